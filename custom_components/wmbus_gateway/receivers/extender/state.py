"""What is kept of a LoRaWAN extender between restarts."""

from collections import Counter, deque
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from typing import Any, Final, NamedTuple

from homeassistant.core import HomeAssistant, callback

from ...const import DOMAIN, LOGGER
from ...helpers.storage import DAMAGE, Storage
from ...lorawan.clock import Clock
from ...lorawan.requests import Requests
from ...lorawan.resources import ExtenderStatus
from ...lorawan.servers import Route, Server, signal_level
from ...lorawan.uplinks import UplinkReader
from ..reception import Reception

_VERSION: Final = 1
_SAVE_DELAY: Final = 30
KEPT_TELEGRAMS: Final = 500


@dataclass(frozen=True, slots=True)
class Contact:
    """The latest uplink: when, how well, and by which way back."""

    time: datetime
    route: Route
    topic: str | None
    rssi: float | None
    snr: float | None


@dataclass(slots=True)
class State:
    """All that the uplinks have told so far."""

    uplinks: UplinkReader = field(default_factory=UplinkReader)
    clock: Clock = field(default_factory=Clock)
    requests: Requests = field(default_factory=Requests)
    contact: Contact | None = None
    status: ExtenderStatus | None = None
    last_upload: datetime | None = None
    losses: int = 0
    clock_wrong: bool = False
    # Whether it was sent the time on request. An answer that it took late has set it back.
    was_told_time: bool = False
    # How often each kind of message was not understood.
    unknown: Counter[str] = field(default_factory=Counter)
    # The latest answer to each action that reads.
    answers: dict[str, Any] = field(default_factory=dict)
    # The device has erased these, and their meter or its key may be added only later.
    telegrams: deque[Reception] = field(default_factory=lambda: deque(maxlen=KEPT_TELEGRAMS))


def _dump_contact(contact: Contact) -> dict[str, Any]:
    return asdict(contact) | {"time": contact.time.timestamp()}


def _load_contact(data: dict[str, Any]) -> Contact:
    route = Route(**data["route"] | {"server": Server(data["route"]["server"])})
    rssi, snr = signal_level(data["rssi"]), signal_level(data["snr"])
    return Contact(_load_time(data["time"]), route, data["topic"] and str(data["topic"]), rssi, snr)


def _dump_telegrams(telegrams: deque[Reception]) -> list[Any]:
    return [
        [each.frame.hex(), each.time and each.time.timestamp(), each.rssi] for each in telegrams
    ]


def _load_telegrams(data: list[Any]) -> deque[Reception]:
    telegrams = (
        Reception(bytes.fromhex(frame), time and _load_time(time), rssi and int(rssi), stored=True)
        for frame, time, rssi in data
    )
    return deque(telegrams, maxlen=KEPT_TELEGRAMS)


def _load_time(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


class _Codec(NamedTuple):
    dump: Callable[[Any], Any]
    load: Callable[[Any], Any]


_CODECS: Final = {
    "uplinks": _Codec(UplinkReader.as_dict, UplinkReader.from_dict),
    "clock": _Codec(Clock.as_dict, Clock.from_dict),
    "requests": _Codec(Requests.as_dict, Requests.from_dict),
    "contact": _Codec(_dump_contact, _load_contact),
    "status": _Codec(
        lambda status: status.to_bytes().hex(),
        lambda text: ExtenderStatus.from_bytes(bytes.fromhex(text)),
    ),
    "last_upload": _Codec(datetime.timestamp, _load_time),
    "losses": _Codec(int, int),
    "clock_wrong": _Codec(bool, bool),
    "was_told_time": _Codec(bool, bool),
    "unknown": _Codec(dict, lambda data: Counter({kind: int(n) for kind, n in data.items()})),
    "answers": _Codec(dict, dict),
    "telegrams": _Codec(_dump_telegrams, _load_telegrams),
}


class StateStore:
    """Reads and writes a State part by part, so that damage to one spares the others."""

    def __init__(self, hass: HomeAssistant, unique_id: str) -> None:
        self.state = State()
        self._store = Storage[dict[str, Any]](hass, _VERSION, f"{DOMAIN}.{unique_id}", private=True)
        self._save_due = False

    async def async_load(self) -> None:
        """Fill `state` with whatever can be read."""
        data = await self._store.async_read(dict) or {}
        for name in data.keys() & _CODECS:
            try:
                setattr(self.state, name, _CODECS[name].load(data[name]))
            except DAMAGE:
                LOGGER.warning("Dropping the damaged part %r of %s", name, self._store.key)

    @callback
    def save_soon(self) -> None:
        """Write once for all that changes in the next half minute."""
        if not self._save_due:
            self._save_due = True
            self._store.async_delay_save(self._dump, _SAVE_DELAY)

    async def async_save(self) -> None:
        """Write now."""
        await self._store.async_save(self._dump())

    async def async_remove(self) -> None:
        """Delete the file."""
        await self._store.async_remove()

    def _dump(self) -> dict[str, Any]:
        self._save_due = False
        parts = {name: getattr(self.state, name) for name in _CODECS}
        return {name: _CODECS[name].dump(part) for name, part in parts.items() if part is not None}
