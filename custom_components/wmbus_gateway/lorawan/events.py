"""The JSON events that LoRaWAN network servers send."""

import base64
import json
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum, auto
from typing import Any, Final

# An uplink heard by fifty gateways takes about 30 kB.
MAX_EVENT_SIZE: Final = 128 * 1024
MAX_PAYLOAD_SIZE: Final = 255


class EventError(ValueError):
    """A message that is no event of a known network server."""


class Server(StrEnum):
    """The network servers that are understood."""

    CHIRPSTACK_3 = auto()
    CHIRPSTACK_4 = auto()
    THINGS_STACK = auto()


@dataclass(frozen=True, slots=True)
class Route:
    """How a server knows a device, and so how a downlink finds it."""

    server: Server
    eui: str
    application: str = ""
    device: str = ""

    @property
    def name(self) -> str:
        """What tells it from other devices. The Things Stack takes one without an EUI."""
        return self.eui or f"{self.application}/{self.device}"


class ReportKind(StrEnum):
    """What a server tells of a device, apart from its uplinks."""

    JOINED = auto()
    DOWNLINK_FAILED = auto()
    ERROR = auto()


@dataclass(frozen=True, slots=True)
class Report:
    """A server's word on a device. `code` is its own name for an error."""

    route: Route
    kind: ReportKind
    code: str = ""


@dataclass(frozen=True, slots=True)
class Uplink:
    """A LoRaWAN frame from a device, with the signal at the gateway that heard it best."""

    route: Route
    port: int
    counter: int
    payload: bytes
    time: datetime | None = None
    rssi: float | None = None
    snr: float | None = None


@dataclass(frozen=True, slots=True)
class _Shape:
    """Where a server puts each part of an uplink, as dotted paths."""

    eui: str
    application: str
    device: str
    port: str
    counter: str
    payload: str
    time: str
    gateways: str
    snr: str
    error: str


_SHAPES: Final = {
    Server.CHIRPSTACK_3: _Shape(
        eui="devEUI",
        application="applicationID",
        device="deviceName",
        port="fPort",
        counter="fCnt",
        payload="data",
        time="publishedAt",
        gateways="rxInfo",
        snr="loRaSNR",
        error="type",
    ),
    Server.CHIRPSTACK_4: _Shape(
        eui="deviceInfo.devEui",
        application="deviceInfo.applicationId",
        device="deviceInfo.deviceName",
        port="fPort",
        counter="fCnt",
        payload="data",
        time="time",
        gateways="rxInfo",
        snr="snr",
        error="code",
    ),
    Server.THINGS_STACK: _Shape(
        eui="end_device_ids.dev_eui",
        application="end_device_ids.application_ids.application_id",
        device="end_device_ids.device_id",
        port="uplink_message.f_port",
        counter="uplink_message.f_cnt",
        payload="uplink_message.frm_payload",
        time="received_at",
        gateways="uplink_message.rx_metadata",
        snr="snr",
        error="downlink_failed.error.name",
    ),
}


def parse_eui(text: str) -> str:
    """Return a device EUI as 16 upper-case hex digits, however it was grouped."""
    digits = re.sub(r"0X|[\s:,-]", "", text.upper())
    if not re.fullmatch(r"[0-9A-F]{16}", digits):
        raise ValueError("an EUI has 16 hex digits")
    return digits


def parse_event(message: bytes | str) -> Uplink | None:
    """Read a server's event. One that reports no frame from the device gives None."""
    event = parse_message(message)
    return event if isinstance(event, Uplink) else None


def parse_message(message: bytes | str) -> Uplink | Report | None:
    """Read a server's event. One that has no bearing on uploads or requests gives None."""
    if len(message) > MAX_EVENT_SIZE:
        raise EventError(f"larger than {MAX_EVENT_SIZE // 1024} KiB")
    try:
        event = json.loads(message)
    except ValueError, RecursionError:
        raise EventError("not JSON") from None
    return read_event(event)


def is_event(value: Any) -> bool:
    """Whether JSON data has the shape of some server's event."""
    return _server(value) is not None


def read_event(event: Any) -> Uplink | Report | None:
    """Do what `parse_message` does, with JSON data."""
    if _is_downlink(event):
        return None
    if not (server := _server(event)):
        raise EventError("no event of ChirpStack or The Things Stack that names a device")
    shape = _SHAPES[server]
    eui = _field(event, shape.eui, "")
    names = _name(event, shape.application), _name(event, shape.device)
    route = Route(server, eui and _eui(eui), *names)
    if _is_join(event, server):
        return Report(route, ReportKind.JOINED)
    return _uplink(event, route) or _error(event, route)


def signal_level(value: Any) -> float | None:
    """Return a JSON value if it can be a level in decibels."""
    return value if type(value) in (int, float) and abs(value) < 1000 else None


def _server(event: Any) -> Server | None:
    for server, shape in _SHAPES.items():
        if _find(event, shape.eui):
            return server
    has_name = _name(event, _SHAPES[Server.THINGS_STACK].device)
    return Server.THINGS_STACK if has_name else None


def _is_downlink(event: Any) -> bool:
    """Tell a downlink for ChirpStack, which a wide MQTT topic brings back to its sender."""
    names = event.keys() if isinstance(event, dict) else set()
    return "confirmed" in names and names <= {"devEUI", "devEui", "confirmed", "fPort", "data"}


def _is_join(event: dict[str, Any], server: Server) -> bool:
    if server is Server.THINGS_STACK:
        return "join_accept" in event
    # Protobuf's JSON leaves out a counter of 0 in ChirpStack 4, whose join lists no gateways.
    of_uplinks = {"fCnt", "fPort", "data"} | (
        {"rxInfo"} if server is Server.CHIRPSTACK_4 else set()
    )
    return "devAddr" in event and not event.keys() & of_uplinks


def _error(event: dict[str, Any], route: Route) -> Report | None:
    code = _name(event, _SHAPES[route.server].error)
    if "downlink_failed" in event or code.startswith("DOWNLINK"):
        return Report(route, ReportKind.DOWNLINK_FAILED, code)
    return Report(route, ReportKind.ERROR, code) if code else None


def _uplink(event: Any, route: Route) -> Uplink | None:
    shape = _SHAPES[route.server]
    # Protobuf's JSON leaves out what is zero or empty, so each field has that default.
    port, gateways = _number(event, shape.port), _field(event, shape.gateways, list[Any]())
    # A frame without a port, such as a request for the time, still shows the way to the device.
    if not (port or gateways):
        return None
    payload = _base64(_field(event, shape.payload, ""))
    counter = _number(event, shape.counter)
    if len(payload) > MAX_PAYLOAD_SIZE or not 0 <= port < 2**8 or not 0 <= counter < 2**32:
        raise EventError("a port, frame counter or payload beyond LoRaWAN's limits")
    signals = [
        (rssi, signal_level(gateway.get(shape.snr, 0)))
        for gateway in gateways
        if isinstance(gateway, dict) and (rssi := signal_level(gateway.get("rssi"))) is not None
    ]
    return Uplink(
        route,
        port,
        counter,
        payload,
        _time(_field(event, shape.time, "")) or _gateway_time(gateways),
        *max(signals, key=lambda signal: signal[0], default=()),
    )


def _find(value: Any, path: str) -> Any:
    for name in path.split("."):
        value = value.get(name) if isinstance(value, dict) else None
    return value


def _name(event: Any, path: str) -> str:
    """Read an identifier, keeping only what is safe in the path of a URL."""
    name = _find(event, path)
    return re.sub(r"[^\w-]", "", name[:100], flags=re.ASCII) if isinstance(name, str) else ""


def _number(event: Any, path: str) -> int:
    """Read a whole number, which protobuf's JSON may also write as 68.0 or "68"."""
    value = _find(event, path)
    if not (match := re.fullmatch(r"(-?[0-9]{1,20})(\.0+)?", "0" if value is None else str(value))):
        raise EventError(f"{path} has the wrong type")
    return int(match[1])


def _field[T](event: Any, path: str, default: T) -> T:
    if (value := _find(event, path)) is None:
        return default
    if type(value) is not type(default):
        raise EventError(f"{path} has the wrong type")
    return value


def _eui(text: str) -> str:
    # ChirpStack 3 writes hex or base64, as its marshaler is set.
    try:
        return parse_eui(_base64(text).hex() if text.endswith("=") else text)
    except ValueError:
        raise EventError("a malformed device EUI") from None


def _base64(text: str) -> bytes:
    try:
        return base64.b64decode(text + "=" * (-len(text) % 4), altchars=b"-_", validate=True)
    except ValueError:
        raise EventError("a payload that is not base64") from None


def _gateway_time(gateways: list[Any]) -> datetime | None:
    """Return a gateway's time. ChirpStack 3 has no other, unless it is set to protobuf's JSON."""
    texts = (_find(gateway, name) for name in ("nsTime", "time", "gwTime") for gateway in gateways)
    return next((time for text in texts if isinstance(text, str) and (time := _time(text))), None)


def _time(text: str) -> datetime | None:
    try:
        time = datetime.fromisoformat(text)
        return time.astimezone(UTC) if time.tzinfo else None
    except ValueError, OverflowError:
        return None
