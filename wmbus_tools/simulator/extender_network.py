"""A LoRaWAN network server with one Range Extender, in the shape of any of three servers."""

import json
from base64 import b64decode, b64encode
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from datetime import UTC, datetime
from typing import Any, Final, Literal

from .extender_firmware import ExtenderFirmware

type Flavour = Literal["chirpstack3", "chirpstack4", "things_stack"]

_MAX_DOWNLINK_SIZE: Final = 36
_APPLICATIONS: Final = {
    "chirpstack3": "7",
    "chirpstack4": "5c0f6b1e-8a52-4d0c-9d43-2f6e1b7a9c35",
    "things_stack": "house",
}
_DEVICE: Final = "far-cellar"
_RSSI: Final = -97
_SNR: Final = 4.5


class SimulatedNetwork:
    """Turns the device's frames into a server's events, and queues downlinks for it.

    It has no sockets: the caller carries events to a webhook or a broker, and downlinks back.
    """

    def __init__(
        self, device: ExtenderFirmware, flavour: Flavour = "chirpstack4", *, api_key: str = "demo"
    ) -> None:
        self.device = device
        self.flavour = flavour
        self.api_key = api_key
        self.queue: deque[tuple[int, bytes]] = deque()
        self.counter = 0
        # Faults: how far the frame counter moves, and what the air makes of each frame.
        self.counter_step = 1
        self.on_downlink: Callable[[bytes], bytes | None] = lambda payload: payload
        self.on_answer: Callable[[bytes], bytes | None] = lambda payload: payload
        # ChirpStack 3 tells no time unless it is set to; The Things Stack needs no EUI for ABP.
        self.tells_time = self.tells_eui = True
        self._application = _APPLICATIONS[flavour]
        self._eui = device.eui.hex()
        if flavour == "things_stack":
            topic = f"v3/{self._application}@ttn/devices/{_DEVICE}"
            self.uplink_topic, self.downlink_topic = f"{topic}/up", f"{topic}/down/push"
        else:
            topic = f"application/{self._application}/device/{self._eui}"
            self.uplink_topic, self.downlink_topic = f"{topic}/event/up", f"{topic}/command/down"

    def events(self, copies: int = 1) -> Iterator[str]:
        """Yield an event for each frame that the device sends, a segment `copies` times."""
        self.device.run_calendar()
        while self.device.outbox:
            port, payload = self.device.outbox.popleft()
            # The device listens for a second after its uplink: too soon for any reply to it.
            self.device.sent(port, payload, self._next_downlink())
            if port == 32:
                if (heard := self.on_answer(payload)) is None:
                    self.counter += 1
                    continue
                payload = heard
            for _ in range(copies if port & 0x40 else 1):
                yield self.event(port, payload)

    def join(self) -> str:
        """Begin a new session, which empties the queue, and return the server's event."""
        event = json.loads(self.event(0, b""))
        self.queue.clear()
        self.counter = 0
        for name in ("fCnt", "fPort", "data", "uplink_message"):
            event.pop(name, None)
        if self.flavour == "things_stack":
            return json.dumps(event | {"join_accept": {"session_key_id": "AYZ0"}})
        if self.flavour == "chirpstack4":
            del event["rxInfo"]
        return json.dumps(event | {"devAddr": "01020304"})

    def event(self, port: int, payload: bytes) -> str:
        """Return the server's JSON for the next uplink."""
        counter, self.counter = self.counter, self.counter + self.counter_step
        data = b64encode(payload).decode()
        time = datetime.fromtimestamp(self.device.now(), UTC).strftime("%Y-%m-%dT%H:%M:%S.%f000Z")
        event: dict[str, Any]
        if self.flavour == "chirpstack3":
            event = {
                "applicationID": self._application,
                "deviceName": _DEVICE,
                "devEUI": b64encode(self.device.eui).decode(),
                "rxInfo": [{"rssi": _RSSI, "loRaSNR": _SNR}],
                "fCnt": counter,
                "fPort": port,
                "data": data,
            } | ({"publishedAt": time} if self.tells_time else {})
        elif self.flavour == "chirpstack4":
            info = {"applicationId": self._application, "deviceName": _DEVICE, "devEui": self._eui}
            event = {"time": time, "deviceInfo": info, "rxInfo": [{"rssi": _RSSI, "snr": _SNR}]}
            event |= _without_defaults(fCnt=counter, fPort=port, data=data)
        else:
            event = {
                "end_device_ids": {
                    "device_id": _DEVICE,
                    "application_ids": {"application_id": self._application},
                }
                | ({"dev_eui": self._eui.upper()} if self.tells_eui else {}),
                "received_at": time,
                "uplink_message": _without_defaults(f_cnt=counter, f_port=port, frm_payload=data)
                | {"rx_metadata": [{"rssi": _RSSI, "channel_rssi": _RSSI, "snr": _SNR}]},
            }
        return json.dumps(event)

    def published(self, message: bytes | str) -> None:
        """Take an MQTT message from `downlink_topic`."""
        self._enqueue(json.loads(message))

    def posted(self, path: str, headers: Mapping[str, str], body: bytes | str) -> int:
        """Take a POST to the HTTP API, and return its status."""
        if self.flavour == "things_stack":
            header, wrapper = "Authorization", None
            queue = f"/api/v3/as/applications/{self._application}/devices/{_DEVICE}/down/push"
        else:
            header, queue = "Grpc-Metadata-Authorization", f"/api/devices/{self._eui}/queue"
            wrapper = "queueItem" if self.flavour == "chirpstack4" else "deviceQueueItem"
        if path != queue:
            return 404
        if headers.get(header) != f"Bearer {self.api_key}":
            return 401
        try:
            self._enqueue(json.loads(body)[wrapper] if wrapper else json.loads(body))
        except KeyError, TypeError, ValueError:
            return 400
        return 200

    def _next_downlink(self) -> tuple[int, bytes] | None:
        if not self.queue:
            return None
        port, payload = self.queue.popleft()
        return (port, heard) if (heard := self.on_downlink(payload)) else None

    def _enqueue(self, message: dict[str, Any]) -> None:
        if self.flavour == "things_stack":
            downlinks = [(item["f_port"], item["frm_payload"]) for item in message["downlinks"]]
        elif self.flavour == "chirpstack4" and message["devEui"] != self._eui:
            raise ValueError("the downlink names another device")
        else:
            downlinks = [(message["fPort"], message["data"])]
        for port, data in downlinks:
            if len(payload := b64decode(data, validate=True)) > _MAX_DOWNLINK_SIZE:
                raise ValueError("the downlink is too long for the slowest data rate")
            self.queue.append((port, payload))


def _without_defaults(**fields: int | str) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value}
