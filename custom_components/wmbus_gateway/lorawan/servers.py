"""The JSON that LoRaWAN network servers send and take."""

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
    ),
}

# The end of an uplink's topic, and of its downlink's. `rx` is that of early ChirpStack 3.
_TOPIC_ENDS: Final = {"/event/up": "/command/down", "/rx": "/tx", "/up": "/down/push"}


def parse_eui(text: str) -> str:
    """Return a device EUI as 16 upper-case hex digits, however it was grouped."""
    digits = re.sub(r"0X|[\s:,-]", "", text.upper())
    if not re.fullmatch(r"[0-9A-F]{16}", digits):
        raise ValueError("an EUI has 16 hex digits")
    return digits


def parse_event(message: bytes | str) -> Uplink | None:
    """Read a server's event. One that reports no frame from the device gives None."""
    if len(message) > MAX_EVENT_SIZE:
        raise EventError(f"larger than {MAX_EVENT_SIZE // 1024} KiB")
    try:
        event = json.loads(message)
    except ValueError, RecursionError:
        raise EventError("not JSON") from None
    for server, shape in _SHAPES.items():
        if eui := _field(event, shape.eui, ""):
            return _uplink(event, server, _eui(eui))
    raise EventError("no event of ChirpStack or The Things Stack that names a device EUI")


def signal_level(value: Any) -> float | None:
    """Return a JSON value if it can be a level in decibels."""
    return value if type(value) in (int, float) and abs(value) < 1000 else None


def uplink_topics(eui: str) -> list[str]:
    """Return the MQTT topics on which the servers publish a device's uplinks by default."""
    chirpstack = f"application/+/device/{eui.lower()}"
    return [f"{chirpstack}/event/up", f"{chirpstack}/rx", "v3/+/devices/+/up"]


def downlink_topic(uplink_topic: str) -> str | None:
    """Return the MQTT topic that answers another. Only the topic tells tenant and prefix."""
    for up, down in _TOPIC_ENDS.items():
        if uplink_topic.endswith(up):
            return uplink_topic.removesuffix(up) + down
    return None


def mqtt_downlink(route: Route, port: int, payload: bytes) -> dict[str, Any]:
    """Return the MQTT message that queues a downlink."""
    data = base64.b64encode(payload).decode()
    if route.server is Server.THINGS_STACK:
        return {"downlinks": [{"f_port": port, "frm_payload": data, "priority": "NORMAL"}]}
    eui = "devEUI" if route.server is Server.CHIRPSTACK_3 else "devEui"
    return {eui: route.eui.lower(), "confirmed": False, "fPort": port, "data": data}


def http_downlink(route: Route, port: int, payload: bytes) -> tuple[str, dict[str, Any]]:
    """Return the path and the body of the POST that queues a downlink."""
    message = mqtt_downlink(route, port, payload)
    if route.server is Server.THINGS_STACK:
        device = f"applications/{route.application}/devices/{route.device}"
        return f"/api/v3/as/{device}/down/push", message
    item = "deviceQueueItem" if route.server is Server.CHIRPSTACK_3 else "queueItem"
    return f"/api/devices/{route.eui.lower()}/queue", {item: message}


def http_headers(route: Route, api_key: str) -> dict[str, str]:
    """Return the header that carries the API key."""
    prefix = "" if route.server is Server.THINGS_STACK else "Grpc-Metadata-"
    return {f"{prefix}Authorization": f"Bearer {api_key}"}


def _uplink(event: Any, server: Server, eui: str) -> Uplink | None:
    shape = _SHAPES[server]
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
        Route(server, eui, _name(event, shape.application), _name(event, shape.device)),
        port,
        counter,
        payload,
        _time(_field(event, shape.time, "")),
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


def _time(text: str) -> datetime | None:
    try:
        time = datetime.fromisoformat(text)
        return time.astimezone(UTC) if time.tzinfo else None
    except ValueError, OverflowError:
        return None
