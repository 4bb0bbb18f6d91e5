"""Hand a stick's packets on, and learn from what becomes of them what its list may hold."""

from collections.abc import Callable

from homeassistant.util import dt as dt_util

from ...const import LOGGER
from ...hci.gateway_types import Decryption, Packet
from ...hci.layers import Layers, locate_layers
from ...wmbus import Decoder, Protection, Status
from ...wmbus.link import TO_METER
from ..reception import Deliver, Outcome, Reception, WantedMeter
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
        # Opened by the stick, and left with no header that tells whose they were.
        self.garbled = 0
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
        listed = self._list.listed_meter(layers.addresses)
        is_altered = listed is not None or packet.met_key
        reception = Reception(
            packet.frame, dt_util.utcnow(), packet.rssi, packet.is_decrypted, altered=is_altered
        )
        if packet.is_decrypted and not self._list.vouches_for(layers.key_address):
            # Another key has opened it, and the ciphertext is gone. That hints at a restart.
            self.dropped += 1
            self._on_news()
            outcome = Outcome(listed.id if listed else None)
        else:
            outcome = self._deliver(reception)
        meter_id, was_read = outcome.meter_id, outcome.read
        if listed and was_read and _is_emptied(reception):
            was_read = False
        self._list.lets_others_in |= not listed and bool(self._list.items)

        if listed:
            self.misses_key |= packet.decryption == Decryption.NO_KEY
            if self._is_of(listed, meter_id, layers) and (was_read or not _is_sound(reception)):
                self._watch(listed, layers, was_read=was_read)
        elif packet.met_key:
            self.garbled += not (was_read or packet.is_telegram)
            self.locked_out += not was_read and self._list.has_key_for(layers.key_address)
        elif meter_id and was_read and self._list.note_untouched(meter_id):
            LOGGER.warning(
                "The telegrams of meter %s were unreadable while %s had it in its device list. "
                "Home Assistant decrypts them from now on",
                meter_id,
                self._name,
            )
        if meter_id and self._list.learn(meter_id, layers.addresses, was_read=was_read):
            self._on_news()
        return was_read or packet.is_telegram

    def _is_of(self, listed: WantedMeter, meter_id: str | None, layers: Layers) -> bool:
        """A spoilt frame may name no meter any more, but its address bytes still do."""
        if meter_id:
            return meter_id == listed.id
        return self._list.listed_meter({layers.key_address}) is listed

    def _watch(self, meter: WantedMeter, layers: Layers, *, was_read: bool) -> None:
        if self._list.note_listed(meter, was_read=was_read):
            LOGGER.info("Meter %s leaves the device list of %s", meter.id, self._name)
            self.withdrawn |= layers.addresses
            self._on_news()


def _is_emptied(reception: Reception) -> bool:
    """Whether the stick has opened a frame, and passed on none of its records."""
    if not reception.decrypted:
        return False
    telegram = Decoder().decode(reception.frame, decrypted=True)
    return telegram.status is Status.OK and not telegram.readings


def _is_sound(reception: Reception) -> bool:
    """Whether an unread frame was sent to the meter, or only lacks its format or fragments."""
    if reception.frame[1] in TO_METER:
        return True
    telegram = Decoder().decode(reception.frame, decrypted=reception.decrypted)
    is_opened = telegram.protection is Protection.RECEIVER
    return telegram.status is Status.INCOMPLETE or (is_opened and telegram.awaits_format)
