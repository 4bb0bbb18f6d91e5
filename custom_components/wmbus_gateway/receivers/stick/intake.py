"""Hand a stick's packets on, and learn from what becomes of them what its list may hold."""

from collections.abc import Callable

from homeassistant.util import dt as dt_util

from ...const import LOGGER
from ...hci.gateway_types import Decryption, Packet
from ...hci.layers import locate_layers
from ...wmbus import Decoder, Protection, Status
from ..reception import Deliver, Reception
from .device_list import DeviceList


class Intake:
    """Stands between one stick's packets and the meters."""

    def __init__(
        self, name: str, device_list: DeviceList, deliver: Deliver, on_news: Callable[[], None]
    ) -> None:
        """`on_news` is called when the device list may have to change."""
        # Opened by a key that the stick does not have from us.
        self.dropped = 0
        # Of our meters, and lost to a key that the stick should not have.
        self.locked_out = 0
        # The addresses of meters that have just been taken out of the list.
        self.withdrawn: set[bytes] = set()
        # The stick has said that it has no key for a listed meter.
        self.misses_key = False
        self._name = name
        self._list = device_list
        self._deliver = deliver
        self._on_news = on_news

    def take(self, packet: Packet) -> bool:
        """Deliver a packet, and tell whether it was a telegram."""
        layers = locate_layers(packet.frame)
        key_address, addresses = layers.key_address, layers.addresses
        # A spoilt frame may name no meter any more, but its addresses still do.
        listed = self._list.listed_meter(addresses)
        is_altered = listed is not None or packet.met_key
        reception = Reception(
            packet.frame, dt_util.utcnow(), packet.rssi, packet.is_decrypted, altered=is_altered
        )
        if packet.is_decrypted and not self._list.vouches_for(key_address):
            # Another key has opened it, and the ciphertext is gone. That hints at a restart.
            self.dropped += 1
            self._on_news()
            meter_id, was_read = None, False
        else:
            meter_id, was_read = self._deliver(reception)

        self.misses_key |= listed is not None and packet.decryption == Decryption.NO_KEY
        if listed and (was_read or not _awaits_more(reception)):
            if self._list.note_listed(listed, was_read=was_read):
                LOGGER.info("Meter %s leaves the device list of %s", listed.id, self._name)
                self.withdrawn |= addresses
                self._on_news()
        elif packet.met_key and not (was_read or listed):
            self.locked_out += self._list.has_key_for(key_address)
        elif meter_id and was_read and not is_altered and self._list.note_untouched(meter_id):
            LOGGER.warning(
                "The telegrams of meter %s were unreadable while %s had it in its device list. "
                "Home Assistant decrypts them from now on",
                meter_id,
                self._name,
            )
        if meter_id and self._list.learn(meter_id, addresses, was_read=was_read):
            self._on_news()
        return was_read or packet.is_telegram


def _awaits_more(reception: Reception) -> bool:
    """Whether a frame is sound, and unreadable only for want of its format or other fragments."""
    telegram = Decoder().decode(reception.frame, decrypted=reception.decrypted)
    is_opened = telegram.protection is Protection.RECEIVER
    return telegram.status is Status.INCOMPLETE or (is_opened and telegram.awaits_format)
