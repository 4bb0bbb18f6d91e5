"""The rows of the page On air: the meters that have been added, and all other senders."""

from collections.abc import Iterable

import voluptuous as vol
from homeassistant.core import HomeAssistant, callback

from ..meters.heard import Sender
from ..meters.meter import Meter
from ..meters.preview import preview
from ..meters.settings import MeterSettings
from ..meters.status import status_of
from ..wmbus import Address, manufacturer_name
from . import readings
from .commands import Message, register_handler
from .feed import Feed, Row


@callback
def async_setup(hass: HomeAssistant) -> None:
    """Register the subscription."""
    register_handler(hass, "air", AirFeed.subscribe, {vol.Optional("receiver"): str})


class AirFeed(Feed[Sender | Meter]):
    """What one receiver hears, or what any of them does."""

    SECONDS_BETWEEN_LOOKS = 0.5

    def __init__(self, hass: HomeAssistant, msg: Message) -> None:
        super().__init__(hass, msg)
        self._receiver: str | None = msg.get("receiver")

    async def async_marks(self) -> dict[Sender | Meter, object]:
        """Mark each by its last telegram, so that nothing is decoded twice."""
        marks: dict[Sender | Meter, object] = {}
        receiver, added = self._receiver, {meter.settings.air_id for meter in self.hub.directory}
        for sender in self.hub.heard:
            if last := sender.last(receiver):
                is_added = sender.address.id in added or sender.radio_id in added
                marks[sender] = (last, is_added) if is_added else last
        for meter in self.hub.directory:
            if (
                signals := meter.signals.get(receiver)
                if receiver
                else tuple(meter.signals.values())
            ):
                series = meter.totals.series()
                marks[meter] = signals, series and series.point
        return marks

    def in_order(self, items: list[Sender | Meter]) -> Iterable[Sender | Meter]:
        """The nearest are likeliest to be the user's."""

        def strength(item: Sender | Meter) -> int:
            return (item.rssi if isinstance(item, Sender) else item.memory.rssi) or -1000

        return sorted(items, key=strength, reverse=True)

    def row(self, item: Sender | Meter) -> Row:
        """Describe a sender as far as it can be read without a key, and a meter as it is known."""
        return self._sender_row(item) if isinstance(item, Sender) else self._meter_row(item)

    def _heard(self, meter: Meter) -> tuple[float, int | None] | None:
        """Return when the meter was last heard since the start, and how well."""
        signals = [s for key, s in meter.signals.items() if self._receiver in (None, key)]
        if not signals:
            return None
        last = max(signal.last for signal in signals).timestamp()
        return last, signals[0].rssi if self._receiver else meter.memory.rssi

    def _meter_row(self, meter: Meter) -> Row:
        time, rssi = self._heard(meter) or (None, None)
        return (
            _who(meter.settings.address, meter.settings.air_id)
            | {
                "id": meter.subentry_id,
                "medium": meter.memory.medium,
                "reading": readings.of_meter(meter),
                "heard": time,
                "rssi": rssi,
            }
            | _added_as(meter)
        )

    def _sender_row(self, sender: Sender) -> Row:
        address, last = sender.address, sender.last(self._receiver)
        telegram = preview(self.hub.decoder, sender.receptions, None)
        assert telegram
        assert last
        # One whose key does not fit is still among the senders.
        ids = (address.id, sender.radio_id)
        found = (
            self.hub.directory.find(MeterSettings(address.id, address=address)),
            *(m for n in ids for m in self.hub.directory.with_id(n) if not m.settings.address),
        )
        meter = next(filter(None, found), None)
        return (
            _who(address, address.id)
            | readings.of_telegram(telegram)
            | {
                "id": address.to_bytes().hex(),
                "module": sender.radio_id if sender.radio_id != address.id else None,
                "heard": last.time and last.time.timestamp(),
                "rssi": last.rssi,
            }
            | (_added_as(meter) if meter else {})
        )


def _added_as(meter: Meter) -> Row:
    return {"meter": meter.subentry_id, "name": meter.shown_name, "status": status_of(meter)}


def _who(address: Address | None, number: str) -> Row:
    return {"number": number, "maker": address and manufacturer_name(address.manufacturer)}
