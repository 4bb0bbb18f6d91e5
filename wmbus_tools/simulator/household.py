"""The demo's household and its neighbours, as they sound on the air. Ids and keys are invented."""

import asyncio
import math
import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from functools import partial

from .stick import SimulatedStick
from .telegrams import Security, build_telegram
from .usage import INSTALLED, WHILE_AWAKE, Usage

INTERVAL = timedelta(seconds=8)
MONTHS_STORED = 13
# How far a signal wanders, in dB.
FADING = 3
# Meters stay on winter time.
ZONE = timezone(timedelta(hours=1))

# Value information fields (EN 13757-3), named after the unit that they count in.
WATT_HOURS = "03"
KILOWATT_HOURS = "06"
LITRES = "13"
WATTS = "2B"
LITRES_PER_HOUR = "3B"
FLOW_DECIDEGREES = "5A"
RETURN_DECIDEGREES = "5E"
ROOM_DECIDEGREES = "66"
DATE = "6C"
ALLOCATION = "6E"
HUMIDITY_PERMILLE = "FB1A"
NUMBER = "FD3A"
NO_FAULTS = bytes.fromhex("02FD17 0000")
NO_KAMSTRUP_FAULTS = bytes.fromhex("02FF20 0000")


def record(vif: str, value: float, *, size: int = 4, storage: int = 0) -> bytes:
    """Encode an integer of up to four bytes, with a storage number up to 31."""
    dif = size | (storage & 1) << 6
    header = [dif | 0x80, storage >> 1] if storage > 1 else [dif]
    return bytes(header) + bytes.fromhex(vif) + int(value).to_bytes(size, "little")


def stored(vif: str, value: float, day: datetime, storage: int) -> bytes:
    """Encode the value at the end of a day."""
    return record(DATE, _date(day), size=2, storage=storage) + record(vif, value, storage=storage)


def _register(vif: str, total: Callable[[datetime], float], now: datetime) -> bytes:
    """A present value, then each stored month's last day and value."""
    records = record(vif, total(now))
    for storage, midnight in enumerate(_month_starts(now), start=1):
        records += stored(vif, total(midnight), midnight - timedelta(days=1), storage)
    return records


def _month_starts(now: datetime) -> Iterator[datetime]:
    for back in range(MONTHS_STORED):
        year, month = divmod(now.year * 12 + now.month - 1 - back, 12)
        yield datetime(year, month + 1, 1)


def _date(day: datetime) -> int:
    year = day.year - 2000
    return day.day | (year & 7) << 5 | day.month << 8 | year >> 3 << 12


def _drift(now: datetime, mean: float, swing: float) -> float:
    return mean + swing * math.sin((now - INSTALLED) / timedelta(minutes=20))


def _water(litres: Usage, degrees: int, faults: bytes, now: datetime) -> bytes:
    return (
        _register(LITRES, litres.total, now)
        + record(LITRES_PER_HOUR, litres.per_hour(now), size=2)
        + record(FLOW_DECIDEGREES, _drift(now, degrees * 10, 8), size=2)
        + faults
    )


def cold_water(litres: int, winter: float = -0.2) -> Callable[[datetime], bytes]:
    """The records of a meter that counts so many litres a year."""
    return partial(_water, Usage(litres, winter, WHILE_AWAKE), 11, NO_FAULTS)


def _heat(kilowatt_hours: Usage, now: datetime) -> bytes:
    return (
        _register(KILOWATT_HOURS, kilowatt_hours.total, now)
        + record(WATTS, kilowatt_hours.per_hour(now) * 1000)
        + record(FLOW_DECIDEGREES, _drift(now, 520, 25), size=2)
        + record(RETURN_DECIDEGREES, _drift(now, 360, 12), size=2)
        + NO_FAULTS
    )


def _electricity(watt_hours: Usage, now: datetime) -> bytes:
    return _register(WATT_HOURS, watt_hours.total, now) + record(WATTS, watt_hours.per_hour(now))


def allocator(units: Usage, now: datetime) -> bytes:
    """The records of an allocator whose count starts again each year."""

    def this_year(time: datetime) -> float:
        # The midnight that begins a year still shows the old year's sum.
        year = (time - timedelta.resolution).year
        return units.total(time) - units.total(datetime(year, 1, 1))

    return _register(ALLOCATION, this_year, now) + NO_FAULTS


def _room(now: datetime) -> bytes:
    temperature = record(ROOM_DECIDEGREES, _drift(now, 212, 6), size=2)
    return temperature + record(HUMIDITY_PERMILLE, _drift(now, 470, -30), size=2)


def _smoke(_: datetime) -> bytes:
    return bytes.fromhex("02FD971D 0000")


def _door(now: datetime) -> bytes:
    is_open = now.minute % 5 == 0
    return record("FD1B", 0x55 if is_open else 0x11, size=2)


def _repeater(now: datetime) -> bytes:
    clock = bytes([now.second, now.minute, now.hour]) + _date(now).to_bytes(2, "little") + b"\0"
    return (
        record(NUMBER, (now - INSTALLED) / timedelta(minutes=2))  # messages routed
        + bytes.fromhex("8240FD3A 0300")  # slots in use
        + bytes.fromhex("02FD0F 7800")  # software version
        + bytes.fromhex("818040FD3A 01")  # listening
        + bytes.fromhex("84C040FD3A 14000000")  # seconds to the next pause
        + bytes.fromhex("42FD3A 1900  8201FD3A 0000")  # listen and pause timers
        + bytes.fromhex("C101FD3A 7F  8202FD3A FFFF")  # every day, and no start time
        + bytes.fromhex("066D")
        + clock
        + record("FD46", 3580, size=2)  # millivolts
    )


@dataclass(frozen=True, slots=True)
class Meter:
    """A device that transmits."""

    name: str
    id: str
    # Manufacturer, version and device type.
    model: tuple[str, int, int]
    records: Callable[[datetime], bytes]
    rssi: int
    security: Security = 0
    key: str | None = None

    def telegram(self, time: datetime) -> bytes:
        """What it transmits at `time`."""
        now = time.astimezone(ZONE).replace(tzinfo=None)
        counter = (now - INSTALLED) // INTERVAL
        manufacturer, version, device_type = self.model
        return build_telegram(
            self.records(now),
            id=self.id,
            manufacturer=manufacturer,
            version=version,
            device_type=device_type,
            access=counter % 256,
            security=self.security,
            key=bytes.fromhex(self.key) if self.key else None,
            counter=counter,
        )


COLD_WATER = Meter(
    "Cold water",
    "61402817",
    ("KAM", 0x1B, 0x16),
    partial(_water, Usage(88_000, -0.22, WHILE_AWAKE), 11, NO_KAMSTRUP_FAULTS),
    rssi=-58,
    security="ell",
    key="5B1E7C90A4D2368F0C47E9B1D5A8236E",
)
WARM_WATER = Meter(
    "Warm water",
    "20917345",
    ("DWZ", 0x02, 0x06),
    partial(_water, Usage(36_000, 0.15, WHILE_AWAKE), 54, NO_FAULTS),
    rssi=-61,
    security=5,
    key="C83A61F2079DB45E1A6C8E30F7B9D214",
)
HEAT = Meter(
    "Heating",
    "43086129",
    ("EFE", 0x00, 0x04),
    partial(_heat, Usage(9_400, 0.9)),
    rssi=-66,
    security=7,
    key="7E40D9A3B65C1F82E0937A4DC1586BF9",
)
GAS = Meter(
    "Gas",
    "07731560",
    ("ELS", 0x33, 0x03),
    partial(_register, LITRES, Usage(1_250_000, 0.75).total),
    rssi=-74,
)
ELECTRICITY = Meter(
    "Electricity",
    "10558204",
    ("EMH", 0x02, 0x02),
    partial(_electricity, Usage(3_300_000, 0.18)),
    rssi=-55,
    security=7,
    key="19F6C2087BE35DA4906E1C7F38B2A5D0",
)
ALLOCATOR = Meter(
    "Radiator", "35270948", ("INE", 0x55, 0x08), partial(allocator, Usage(820, 0.9)), rssi=-52
)
ROOM = Meter("Living room", "00048213", ("LAS", 0x07, 0x1B), _room, rssi=-49)
SMOKE = Meter("Smoke detector", "00051377", ("LAS", 0x03, 0x1A), _smoke, rssi=-57)
DOOR = Meter("Cellar door", "00039052", ("LAS", 0x07, 0x1D), _door, rssi=-71)
REPEATER = Meter("Repeater", "00026731", ("LAS", 0x0B, 0x32), _repeater, rssi=-63)
HOUSEHOLD = (COLD_WATER, WARM_WATER, HEAT, GAS, ELECTRICITY, ALLOCATOR, ROOM, SMOKE, DOOR, REPEATER)

# Out of the stick's range: only the Range Extender hears it.
GARDEN_WATER = Meter(
    "Garden water",
    "58210463",
    ("ZRI", 0x00, 0x07),
    cold_water(14_000, winter=-0.9),
    rssi=-69,
    security=5,
    key="A2D7480E6F913BC5278D04E1B96AF35C",
)

LOCKED_NEIGHBOUR = Meter(
    "Water next door",
    "72064391",
    ("EFE", 0x70, 0x07),
    cold_water(61_000),
    rssi=-68,
    security=5,
    key="3F9A0C71E5B8426D9D14A7C06E2B58F3",
)
NEIGHBOURS = (
    LOCKED_NEIGHBOUR,
    Meter("Water upstairs", "18830527", ("IMT", 0x01, 0x07), cold_water(104_000), rssi=-79),
    Meter(
        "Radiator upstairs",
        "35271102",
        ("INE", 0x55, 0x08),
        partial(allocator, Usage(1_150, 0.9)),
        rssi=-85,
    ),
    Meter(
        "Heating opposite",
        "43090776",
        ("EFE", 0x00, 0x04),
        partial(_heat, Usage(12_800, 0.9)),
        rssi=-93,
        security=7,
        key="E61B94D7305A8CF2471E0B6D9C83F5A8",
    ),
)


def _repeated(frame: bytes, rssi: int) -> bytes:
    """Append the repeater's number and the signal that it heard, as a Lansen does."""
    number = bytes.fromhex("0C78") + bytes.fromhex(REPEATER.id)[::-1]
    body = frame[1:] + number + bytes.fromhex("01FD71") + rssi.to_bytes(signed=True)
    return bytes([len(body)]) + body


async def play(stick: SimulatedStick, others: tuple[Meter, ...] = ()) -> None:
    """Let the stick hear everybody every few seconds, for ever."""
    while True:
        now = datetime.now(ZONE)
        for meter in HOUSEHOLD + NEIGHBOURS + others:
            stick.hear(meter.telegram(now), rssi=meter.rssi + random.randint(-FADING, FADING))
        stick.hear(_repeated(GAS.telegram(now), rssi=-59), rssi=REPEATER.rssi)
        # A host that has just switched the receiver on need not wait for the next round.
        pause = asyncio.Event().wait() if stick.receiving else stick.until_receiving()
        with suppress(TimeoutError):
            await asyncio.wait_for(pause, INTERVAL.total_seconds())
