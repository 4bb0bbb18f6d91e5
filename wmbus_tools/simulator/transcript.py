"""The transcript that `doctor` writes, and a simulated device that behaves as it tells."""

import json
import struct
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from enum import StrEnum, auto
from typing import Any, Final, Self

from .device import DEVICE_MANAGEMENT, Firmware, SimulatedDevice
from .extender import SimulatedExtender
from .faults import FAULTS, Fault, answering, resizing
from .quirks import Quirk
from .stick import MODELS, SimulatedStick

FORMAT: Final = "wmbus-gateway doctor"
VERSION: Final = 1
MAX_PAYLOAD: Final = 500
_DEVICE_INFO, _FIRMWARE_INFO = (DEVICE_MANAGEMENT, 0x03), (DEVICE_MANAGEMENT, 0x05)


class TranscriptError(ValueError):
    """A text that is no transcript, or not one that this version can play."""


class Result(StrEnum):
    """How a request was answered."""

    OK = auto()
    REFUSED = auto()
    IGNORED = auto()  # "ok", but nothing was done
    SHORT = auto()
    LONG = auto()
    UNANSWERED = auto()


def request_id(name: str) -> tuple[int, int]:
    """Read a name such as 09/41 as service access point and message id."""
    sap, message_id = bytes.fromhex(name.replace("/", " "))
    return sap, message_id


@dataclass(frozen=True, slots=True)
class Exchange:
    """A request, and the size of its answer. `start` is as much of that as may be shown, in hex."""

    request: str
    name: str
    result: Result
    size: int = 0
    start: str = ""

    @classmethod
    def parse(cls, row: dict[str, Any]) -> Self:
        request_id(row["request"])
        if type(row["size"]) is not int or not 0 <= row["size"] <= MAX_PAYLOAD:
            raise ValueError(f"its size must be a whole number up to {MAX_PAYLOAD}")
        start = bytes.fromhex(row["start"])[:MAX_PAYLOAD].hex().upper()
        return cls(row["request"], str(row["name"]), Result(row["result"]), row["size"], start)

    @property
    def fault(self) -> Fault | None:
        payload = bytes.fromhex(self.start)
        if self.result in (Result.UNANSWERED, Result.IGNORED):
            return FAULTS[self.result]
        is_identity = request_id(self.request) in (_DEVICE_INFO, _FIRMWARE_INFO)
        if is_identity or self.result is Result.REFUSED:
            return answering(payload.ljust(self.size, b"\0"))
        return None if self.result is Result.OK else resizing(self.size)


@dataclass(slots=True)
class Transcript:
    """How one device has behaved. It holds no key, and no telegram or address of any meter."""

    is_extender: bool
    requests: list[Exchange] = field(default_factory=list)
    quirks: list[Quirk] = field(default_factory=list)
    # How many packets of each shape arrived, and how many messages of each unknown kind.
    packets: dict[str, int] = field(default_factory=dict)
    not_understood: dict[str, int] = field(default_factory=dict)
    findings: list[str] = field(default_factory=list)

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read what playing needs. The rest is for people."""
        try:
            data = json.loads(text)
        except (RecursionError, ValueError) as error:
            raise TranscriptError(f"it is no valid JSON: {error}") from None
        head = (data.get("format"), data.get("version")) if isinstance(data, dict) else None
        if head != (FORMAT, VERSION):
            raise TranscriptError(f"it is no transcript of `doctor` in version {VERSION}")
        if not isinstance(is_extender := data.get("is_extender"), bool):
            raise TranscriptError('"is_extender" must be true or false')
        requests = _read_list(data, "requests", Exchange.parse)
        return cls(is_extender, requests, _read_list(data, "quirks", Quirk))

    def dump(self) -> str:
        return json.dumps({"format": FORMAT, "version": VERSION, **asdict(self)}, indent=1) + "\n"

    def device(self, baud_rate: int | None = None) -> SimulatedDevice:
        """Create the device, inside a running event loop."""
        device = SimulatedExtender() if self.is_extender else self._stick(baud_rate)
        for exchange in self.requests:
            if fault := exchange.fault:
                device.faults[request_id(exchange.request)] = fault
        return device

    def _stick(self, baud_rate: int | None) -> SimulatedStick:
        told = {request_id(each.request): bytes.fromhex(each.start)[1:] for each in self.requests}
        info, firmware = told.get(_DEVICE_INFO, b""), told.get(_FIRMWARE_INFO, b"")
        models = (name for name, model in MODELS.items() if info[:1] == bytes([model.module_type]))
        stick = SimulatedStick(next(models, "iU891A-XL"), quirks=self.quirks, baud_rate=baud_rate)
        if len(info) >= 5:
            stick.module_id = int.from_bytes(info[1:5], "little")
        if len(firmware) >= 4:
            minor, major, build = struct.unpack_from("<BBH", firmware)
            stick.firmware = Firmware(stick.firmware.name, major, minor, build, stick.firmware.date)
        return stick


def _read_list[T](data: dict[str, Any], name: str, parse: Callable[[Any], T]) -> list[T]:
    if not isinstance(rows := data.get(name), list):
        raise TranscriptError(f'"{name}" must be a list')
    items = []
    for number, row in enumerate(rows, 1):
        try:
            items.append(parse(row))
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:100]
            raise TranscriptError(f'item {number} of "{name}" is damaged: {cause}') from None
    return items
