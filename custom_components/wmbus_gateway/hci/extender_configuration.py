"""A Range Extender's whole configuration: read it, change it, check it and write it."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import UTC, datetime
from functools import partial
from typing import Any, Final, Self

import voluptuous as vol

from ..lorawan import readable
from ..lorawan.checks import (
    Finding,
    check_airtime,
    check_calendar,
    check_filters,
    check_open_filters,
    check_options,
)
from ..lorawan.resources import CalendarEvent, Filter, Options
from .device import RESTART_TIME, DeviceClient
from .errors import FAULTS, HciError, RefusedError
from .extender import Activation, ExtenderClient, StackOption, StackSettings
from .link import Link

FORMAT_VERSION: Final = 1
_INVALID_CONTENT: Final = 0x09
_STACK_NUMBERS: Final = {
    "retries": readable.number(0, 255),
    "data_rate": readable.number(0, 5),
    "power_dbm": readable.number(-1, 13),
    "mac_capacity": readable.number(0, 15),
}
# The parts that the device reads and writes one by one, and their names in a file's `lorawan`.
STACK: Final = "stack"
_LORAWAN_PARTS: Final = {
    "device_eui": {"device_eui"},
    "activation": {"activation"},
    "application_eui": {"application_eui"},
    "device_address": {"device_address"},
    STACK: {*_STACK_NUMBERS, *(name.lower() for name in StackOption.__members__)},
}
PARTS: Final = (*_LORAWAN_PARTS, "options", "calendar", "filters")
# These are written only together with their keys.
_KEYS: Final = {"application_eui": "application_key", "device_address": "network_session_key"}
_EUI: Final = readable.hex_bytes(8)
_KEY: Final = readable.hex_bytes(16)

# Whatever a file leaves out stays as it is in the device.
SCHEMA: Final = vol.Schema(
    {
        "version": readable.number(FORMAT_VERSION, FORMAT_VERSION),
        "lorawan": {
            "device_eui": _EUI,
            "activation": readable.named(Activation),
            "application_eui": _EUI,
            "application_key": _KEY,
            "device_address": vol.All(readable.hex_bytes(4), int.from_bytes),
            vol.Inclusive("network_session_key", "session keys"): _KEY,
            vol.Inclusive("application_session_key", "session keys"): _KEY,
            **{name.lower(): vol.Boolean() for name in StackOption.__members__},
            **_STACK_NUMBERS,
        },
        "options": readable.OPTION_FIELDS,
        "calendar": readable.CALENDAR,
        "filters": readable.FILTERS,
    }
)


class MissingKeyError(ValueError):
    """A setting that the device takes only together with a key."""


@dataclass(frozen=True, slots=True)
class Lorawan:
    """The LoRaWAN settings. Keys are there only on their way into the device."""

    device_eui: bytes = bytes(8)
    activation: Activation = Activation.OTAA
    application_eui: bytes = bytes(8)
    device_address: int = 0
    stack: StackSettings = field(default_factory=StackSettings)
    application_key: bytes | None = field(default=None, repr=False, compare=False)
    network_session_key: bytes | None = field(default=None, repr=False, compare=False)
    application_session_key: bytes | None = field(default=None, repr=False, compare=False)

    def changed(self, changes: dict[str, Any]) -> Self:
        """Return the settings with those of a file laid over them."""
        options = readable.switch(self.stack.options, changes)
        numbers = {name: changes[name] for name in changes.keys() & _STACK_NUMBERS}
        own = {each.name: changes[each.name] for each in fields(self) if each.name in changes}
        return replace(self, stack=replace(self.stack, options=options, **numbers), **own)

    def describe(self) -> dict[str, Any]:
        """Return the settings as a file has them, without keys."""
        return {
            "device_eui": self.device_eui.hex().upper(),
            "activation": self.activation.name.lower(),
            "application_eui": self.application_eui.hex().upper(),
            "device_address": f"{self.device_address:08X}",
            **readable.describe_switches(self.stack.options),
            **{name: getattr(self.stack, name) for name in _STACK_NUMBERS},
        }


@dataclass(frozen=True, slots=True)
class Configuration:
    """All that can be set, but for the clock."""

    lorawan: Lorawan = field(default_factory=Lorawan)
    options: Options = field(default_factory=lambda: Options(0))
    calendar: list[CalendarEvent] = field(default_factory=list)
    filters: list[Filter] = field(default_factory=list)
    # The parts that the device did not give, and why. They hold defaults, which are never written.
    unread: Mapping[str, HciError] = field(default_factory=dict, compare=False)

    def changed(self, changes: dict[str, Any]) -> Configuration:
        """Return the configuration with a file, validated by SCHEMA, laid over it."""
        lorawan = changes.get("lorawan", {})
        given: set[str] = {part for part in ("calendar", "filters") if part in changes}
        given |= {"options"} if changes.get("options") else set()
        for part, names in _LORAWAN_PARTS.items():
            if names & lorawan.keys() and (part not in _KEYS or _KEYS[part] in lorawan):
                given.add(part)
        return Configuration(
            self.lorawan.changed(lorawan),
            readable.switch(self.options, changes.get("options", {})),
            changes.get("calendar", self.calendar),
            changes.get("filters", self.filters),
            {part: error for part, error in self.unread.items() if part not in given},
        )

    def part(self, name: str) -> Any:
        """Return one of the parts that the device reads and writes."""
        return getattr(self.lorawan if name in _LORAWAN_PARTS else self, name)

    def describe(self) -> dict[str, Any]:
        """Return what SCHEMA reads."""
        hidden = {name for part in self.unread for name in _LORAWAN_PARTS.get(part, {part})}
        lorawan = self.lorawan.describe()
        parts = {
            "version": FORMAT_VERSION,
            "lorawan": {name: value for name, value in lorawan.items() if name not in hidden},
            "options": readable.describe_switches(self.options),
            "calendar": [readable.describe_event(event) for event in self.calendar],
            "filters": [readable.describe_filter(item) for item in self.filters],
        }
        return {name: value for name, value in parts.items() if name not in hidden}

    @property
    def load(self) -> dict[str, Any]:
        """What the estimates of battery and air time take besides the calendar."""
        data_rate = min(self.lorawan.stack.data_rate, 5)
        return {"meters": len(self.filters), "options": self.options, "data_rate": data_rate}

    def check(self, now: datetime) -> Iterator[Finding]:
        """Find what would keep the device from doing its job."""
        switches = self.lorawan.stack.options
        if StackOption.DUTY_CYCLE_CONTROL not in switches:
            yield Finding.DUTY_CYCLE_OFF
        if "filters" not in self.unread:
            yield from check_filters(self.calendar, self.filters)
            yield from check_open_filters(self.calendar, self.filters)
        if "calendar" not in self.unread:
            yield from check_calendar(self.calendar, now)
        yield from check_options(self.options)
        for finding in check_airtime(self.calendar, now, **self.load):
            if finding is not Finding.OVER_FAIR_USE or StackOption.PRIVATE_NETWORK not in switches:
                yield finding


async def read_configuration(link: Link) -> Configuration:
    """Read all that the device gives away. Raises only if it gives nothing."""
    client = ExtenderClient(link)
    requests: dict[str, Callable[[], Awaitable[Any]]] = {
        "device_eui": client.get_device_eui,
        "activation": client.get_activation,
        "application_eui": client.get_application_eui,
        "device_address": client.get_abp_address,
        STACK: client.get_stack,
        "options": client.get_options,
        "calendar": client.get_calendar,
        "filters": client.get_filters,
    }
    read, unread = await _attempt_each(requests)
    if not read and not all(_is_never_stored(error) for error in unread.values()):
        raise unread["device_eui"]
    lorawan = Lorawan(**{part: read.pop(part) for part in _LORAWAN_PARTS if part in read})
    return Configuration(lorawan, **read, unread=unread)


async def write_configuration(link: Link, present: Configuration, wanted: Configuration) -> None:
    """Do `write_parts`, and raise its first error."""
    for error in (await write_parts(link, present, wanted)).values():
        raise error


async def write_parts(
    link: Link, present: Configuration, wanted: Configuration
) -> dict[str, HciError]:
    """Write in the order that the device needs: LoRaWAN, restart, clock, calendar, filters.

    A step that fails does not stop the others. Return why each of those did.
    """
    client, device = ExtenderClient(link), DeviceClient(link)
    changing = {
        part
        for part in set(PARTS) - wanted.unread.keys()
        if part in present.unread or present.part(part) != wanted.part(part)
    }
    lorawan = _lorawan_steps(client, wanted, changing)
    steps: dict[str, Callable[[], Awaitable[Any]]] = {}
    # Touching these ends the LoRaWAN session, so they are left alone where nothing changes.
    # Firmware 1.0 has no stack settings, and must not lose its session to an attempt.
    if (changing & _LORAWAN_PARTS.keys()) - (
        present.unread.keys() & {STACK}
    ) or lorawan.keys() & _KEYS:
        steps = lorawan | {"restart": partial(_restart, device)}
    elif STACK in changing:
        steps = {STACK: lorawan[STACK]}
    steps["clock"] = lambda: device.set_time(datetime.now(UTC))
    setters: dict[str, Callable[[Any], Awaitable[None]]] = {
        "calendar": client.set_calendar,
        "filters": client.set_filters,
        "options": client.set_options,
    }
    steps |= {
        part: partial(setters[part], wanted.part(part)) for part in setters if part in changing
    }
    _, failures = await _attempt_each(
        {part: step for part, step in steps.items() if part not in wanted.unread}
    )
    return failures


def _is_never_stored(error: HciError) -> bool:
    return isinstance(error, RefusedError) and error.status == _INVALID_CONTENT


def _lorawan_steps(
    client: ExtenderClient, wanted: Configuration, changing: set[str]
) -> dict[str, Callable[[], Awaitable[Any]]]:
    new = wanted.lorawan
    if "application_eui" in changing and not new.application_key:
        raise MissingKeyError("a new application_eui needs the application_key")
    if "device_address" in changing and not new.network_session_key:
        raise MissingKeyError("a new device_address needs both session keys")
    for part, key in _KEYS.items():
        if getattr(new, key) and part in wanted.unread:
            raise MissingKeyError(f"the device does not tell its {part}, so the file must give it")
    steps: dict[str, Callable[[], Awaitable[Any]]] = {
        "device_eui": partial(client.set_device_eui, new.device_eui)
    }
    if new.application_key:
        steps["application_eui"] = partial(
            client.set_otaa, new.application_eui, new.application_key
        )
    if new.network_session_key and new.application_session_key:
        keys = new.network_session_key, new.application_session_key
        steps["device_address"] = partial(client.set_abp, new.device_address, *keys)
    steps["activation"] = partial(client.set_activation, new.activation)
    return steps | {STACK: partial(client.set_stack, new.stack)}


async def _restart(device: DeviceClient) -> None:
    try:
        await device.restart()
    finally:
        await asyncio.sleep(RESTART_TIME)


async def _attempt_each(
    requests: Mapping[str, Callable[[], Awaitable[Any]]],
) -> tuple[dict[str, Any], dict[str, HciError]]:
    results: dict[str, Any] = {}
    failures: dict[str, HciError] = {}
    for name, request in requests.items():
        try:
            results[name] = await request()
        except FAULTS as error:
            failures[name] = error
    return results, failures
