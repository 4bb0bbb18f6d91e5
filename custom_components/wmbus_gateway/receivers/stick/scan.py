"""A scan: the stick takes turns with several link modes, and reports only who is sending."""

from collections.abc import Container
from dataclasses import dataclass, field
from typing import Final

from homeassistant.util.json import JsonObjectType, JsonValueType

from ...hci.gateway_types import PacketMode, ScanMode, ScanPacket
from ...wmbus import Address, manufacturer_name

MAX_SENDERS: Final = 10_000


@dataclass(slots=True)
class _Sender:
    rssi: int
    telegrams: int = 0


@dataclass(eq=False, slots=True)
class Scan:
    """What to scan, each mode for `period` seconds, and who has been heard."""

    modes: ScanMode
    period: int
    _senders: dict[tuple[bytes, PacketMode | None], _Sender] = field(default_factory=dict)

    def add(self, packet: ScanPacket) -> None:
        key = packet.address, packet.mode
        if key in self._senders or len(self._senders) < MAX_SENDERS:
            sender = self._senders.setdefault(key, _Sender(packet.rssi))
            sender.rssi = max(sender.rssi, packet.rssi)
            sender.telegrams += 1

    def result(self, configured: Container[str]) -> JsonObjectType:
        """List the meters heard, strongest first."""
        meters: list[JsonValueType] = []
        for (raw, mode), sender in sorted(self._senders.items(), key=lambda item: -item[1].rssi):
            address = Address.from_bytes(raw)
            meters.append(
                {
                    "id": address.id,
                    "manufacturer": address.manufacturer,
                    "manufacturer_name": manufacturer_name(address.manufacturer),
                    "version": address.version,
                    "device_type": address.device_type,
                    "mode": mode.name[0] if mode else None,
                    "rssi": sender.rssi,
                    "telegrams": sender.telegrams,
                    "configured": address.id in configured,
                }
            )
        return {"meters": meters}
