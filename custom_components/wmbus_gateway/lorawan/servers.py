"""How LoRaWAN network servers are reached: their MQTT topics, and the downlinks that they take."""

import base64
from typing import Any, Final

from .events import (
    MAX_EVENT_SIZE,
    MAX_PAYLOAD_SIZE,
    EventError,
    Route,
    Server,
    Uplink,
    parse_eui,
    parse_event,
    signal_level,
)

__all__ = [
    "MAX_EVENT_SIZE",
    "MAX_PAYLOAD_SIZE",
    "EventError",
    "Route",
    "Server",
    "Uplink",
    "downlink_topic",
    "http_downlink",
    "http_headers",
    "is_downlink_topic",
    "mqtt_downlink",
    "parse_eui",
    "parse_event",
    "report_topics",
    "signal_level",
    "uplink_topics",
]

# The end of an uplink's topic, and of its downlink's. `rx` is that of early ChirpStack 3.
_TOPIC_ENDS: Final = {"/event/up": "/command/down", "/rx": "/tx", "/up": "/down/push"}


def uplink_topics(eui: str) -> list[str]:
    """Return the MQTT topics on which the servers publish a device's uplinks by default."""
    chirpstack = f"application/+/device/{eui.lower()}"
    return [f"{chirpstack}/event/up", f"{chirpstack}/rx", "v3/+/devices/+/up"]


def report_topics(eui: str) -> list[str]:
    """Return the default topics of the events that become a `Report`."""
    chirpstack = f"application/+/device/{eui.lower()}"
    ends = ("event/join", "event/log", "event/error", "join", "error")
    return [f"{chirpstack}/{end}" for end in ends] + [
        f"v3/+/devices/+/{end}" for end in ("join", "down/failed")
    ]


def is_downlink_topic(topic: str) -> bool:
    """Whether a topic leads to the server, and so holds no event."""
    return topic.endswith((*_TOPIC_ENDS.values(), "/down/replace"))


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
