"""The rows of the page Meters."""

from contextlib import suppress

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.util import dt as dt_util

from ..journal.database import Database, JournalError
from ..journal.records import Head
from ..journal.series import Series
from ..journal.update import Update
from ..metering.period import known_part, period
from ..metering.timeline import Span
from ..meters.memory.memory import HARMLESS_ALARMS
from ..meters.meter import Meter
from ..meters.status import status_of
from ..services.fields import days
from . import readings
from .commands import Message, register_handler
from .feed import BATCH, Feed, Row

# A month's use is read from the journal's file: so many for the first time, and so many anew.
NEW_MONTHS_A_LOOK = 200
OLD_MONTHS_A_LOOK = 10


@callback
def async_setup(hass: HomeAssistant) -> None:
    """Register the subscription."""
    register_handler(hass, "meters", MeterFeed.subscribe)


class MeterFeed(Feed[Meter]):
    """Every meter with its reading, its month and its status."""

    SECONDS_BETWEEN_LOOKS = 1

    def __init__(self, hass: HomeAssistant, msg: Message) -> None:
        super().__init__(hass, msg)
        self._devices = dr.async_get(hass)
        # What each use was worked out from, and the use. The one read longest ago is first.
        self._months: dict[Series, tuple[tuple[Span, Head], Row | None]] = {}

    async def async_marks(self) -> dict[Meter, object]:
        """Mark each by what its row is made from. A long list does not wait for its months."""
        if self._sent or len(self.hub.directory) <= BATCH:
            with suppress(JournalError):
                await self._async_read_months()
        return {meter: self._mark(meter) for meter in self.hub.meters}

    def _mark(self, meter: Meter) -> object:
        series = meter.totals.series()
        return (
            meter.memory.last_seen or self._heard_in_vain(meter),
            meter.memory.rssi,
            meter.recent[-1] if meter.recent else None,
            meter.settings,
            status_of(meter),
            self._devices.async_get(meter.device_id),
            series and (series.head, self._months.get(series)),
        )

    def row(self, meter: Meter, /) -> Row:
        """Describe a meter."""
        memory, series = meter.memory, meter.totals.series()
        device = self._devices.async_get(meter.device_id)
        raised = (a for a, is_on in memory.alarms.items() if is_on and a not in HARMLESS_ALARMS)
        return {
            "id": meter.subentry_id,
            "device": meter.device_id,
            "name": meter.shown_name,
            "area": device and device.area_id,
            "number": meter.settings.air_id,
            "printed": getattr(device, "serial_number", None),
            "medium": memory.medium,
            "reading": readings.of_meter(meter),
            "month": self._months[series][1] if series and series in self._months else None,
            "rssi": memory.rssi,
            "heard": memory.last_seen and memory.last_seen.timestamp(),
            "status": status_of(meter),
            "alarms": sorted(raised),
        } | self._heard_in_vain(meter)

    def _heard_in_vain(self, meter: Meter) -> Row:
        """A meter whose key has never fitted is known only as a sender."""
        settings = meter.settings
        if settings.address is None:
            for sender in self.hub.heard.with_id(settings.meter_id, settings.manufacturer):
                time = sender.receptions[-1].time
                medium = sender.address.medium
                return {"medium": medium, "rssi": sender.rssi, "heard": time and time.timestamp()}
        return {}

    async def _async_read_months(self) -> None:
        now = dt_util.now()
        span = days(now.date().replace(day=1), now.date())
        present = dict.fromkeys(filter(None, (meter.totals.series() for meter in self.hub.meters)))
        months = self._months = {s: month for s, month in self._months.items() if s in present}
        new = [series for series in present if series not in months]
        old = [s for s, ((then, head), _) in months.items() if head is not s.head or then != span]
        marks = {s: (span, s.head) for s in (*new[:NEW_MONTHS_A_LOOK], *old[:OLD_MONTHS_A_LOOK])}

        def read(view: Update, database: Database) -> Row | None:
            return _use(view, database, span)

        for series, use in zip(marks, await self.hub.journal.async_read(marks, read), strict=True):
            months.pop(series, None)
            months[series] = marks[series], use


def _use(view: Update, database: Database, span: Span) -> Row | None:
    timeline, dated, _ = view.shown(database)
    whole = period(timeline, dated, span, dt_util.utcnow().timestamp())
    known = known_part(timeline, whole, span)
    if known.consumption is None or known.start is None:
        return None
    since = None if whole.start else known.start.time
    return {"value": known.consumption, "estimated": known.estimated, "since": since}
