"""Read from and write to Home Assistant's recorder."""

import asyncio
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import partial

from homeassistant.components.recorder import history, statistics
from homeassistant.components.recorder.const import DOMAIN as RECORDER
from homeassistant.components.recorder.core import Recorder
from homeassistant.components.recorder.db_schema import Statistics, StatisticsShortTerm
from homeassistant.components.recorder.models import (
    StatisticData,
    StatisticMeanType,
    StatisticMetaData,
)
from homeassistant.components.recorder.tasks import RecorderTask
from homeassistant.core import HomeAssistant, State
from homeassistant.helpers.recorder import DATA_INSTANCE
from homeassistant.util import dt as dt_util

from ..helpers.units import convert
from ..metering.numbers import exact
from ..metering.track import Point, Track
from . import ledger
from .ledger import Entry, Row

EPOCH = dt_util.utc_from_timestamp(0)
LAST_FIVE_MINUTES = timedelta(minutes=55)


def exclude_event(hass: HomeAssistant, event_type: str) -> None:
    """Keep an event out of the database, which would otherwise get a row for every telegram."""
    if recorder := hass.data.get(DATA_INSTANCE):
        recorder.exclude_event_types.add(event_type)


async def async_last_states(hass: HomeAssistant, entity_ids: list[str]) -> dict[str, State]:
    """Return the states that the recorder saw last."""
    recorder = hass.data.get(DATA_INSTANCE)
    if not (entity_ids and recorder and await recorder.async_db_ready):
        return {}
    found = await recorder.async_add_executor_job(
        partial(history.get_significant_states, hass, dt_util.utcnow(), entity_ids=entity_ids)
    )
    return {
        entity_id: states[-1]
        for entity_id, states in found.items()
        if isinstance(states[-1], State)
    }


@dataclass(slots=True)
class Booking(RecorderTask):
    """Books past values of one sensor. It runs in the recorder's thread, between compilations."""

    entity_id: str
    unit: str | None
    track: Track
    entries: list[Entry]
    open_hour: datetime
    is_new: bool
    found_other_dial: bool = False
    done: asyncio.Event = field(default_factory=asyncio.Event)

    def run(self, instance: Recorder) -> None:
        """Book the entries, and say so whatever comes of it."""
        try:
            if metadata := self._metadata(instance.hass):
                self.found_other_dial = self.is_new and self._bridge(instance, metadata)
                if self.entries and not self.found_other_dial:
                    self._book(instance, metadata)
        finally:
            instance.hass.loop.call_soon_threadsafe(self.done.set)

    def _metadata(self, hass: HomeAssistant) -> StatisticMetaData | None:
        """Describe the statistics, unless they exist and count something else."""
        if found := statistics.get_metadata(hass, statistic_ids={self.entity_id}):
            _, metadata = found[self.entity_id]
            fits = convert(0, self.unit, metadata["unit_of_measurement"]) is not None
            return metadata if fits and metadata["has_sum"] else None
        converter = statistics.STATISTIC_UNIT_TO_UNIT_CONVERTER.get(self.unit)
        return StatisticMetaData(
            statistic_id=self.entity_id,
            source=RECORDER,
            name=None,
            has_sum=True,
            mean_type=StatisticMeanType.NONE,
            unit_class=converter.UNIT_CLASS if converter else None,
            unit_of_measurement=self.unit,
        )

    def _bridge(self, instance: Recorder, metadata: StatisticMetaData) -> bool:
        """Where a deleted sensor of the same entity id ended far from this dial, book no jump."""
        if (latest := self._latest_short_term(instance.hass)) is None:
            return False
        unit = metadata["unit_of_measurement"]
        ended = Point(latest.start, convert(latest.state, unit, self.unit) or 0)
        present = Point(self.open_hour + ledger.HOUR, self.track.total)
        pace = self.track.pace
        if pace.allows(ended, present) or pace.is_small(ended.value - present.value, present.value):
            return False
        # The recorder adds what the state has gained since its last five-minute row.
        row = latest._replace(state=self._scaled(present.value, metadata))
        statistics.import_statistics(instance, metadata, [self._data(row)], StatisticsShortTerm)
        return True

    def _book(self, instance: Recorder, metadata: StatisticMetaData) -> None:
        unit = metadata["unit_of_measurement"]
        entries = [e._replace(value=self._scaled(e.value, metadata)) for e in self.entries]
        known, estimated = self._hours(instance.hass, metadata, min(entries).start)
        latest = self._latest_short_term(instance.hass)
        value = self._scaled(self.track.total, metadata)
        anchor = latest or (known[-1] if known else Row(self.open_hour, value, 0))
        if not (rows := ledger.book(entries, known, estimated, anchor.at(self.open_hour, value))):
            return

        # The dashboard counts the first row from zero, so an earlier first row lifts all sums.
        is_first = not known or rows[0].start < known[0].start
        lift = max(-rows[0].sum, 0) if is_first else 0
        if lift:
            statistics.adjust_statistics(instance, self.entity_id, EPOCH, lift, unit or "")
        statistics.import_statistics(
            instance, metadata, [self._data(row, lift) for row in rows], Statistics
        )
        if latest is None:
            # The recorder continues from its last five-minute row, or else from zero.
            seed = rows[-1]._replace(start=rows[-1].start + LAST_FIVE_MINUTES, estimate=False)
            statistics.import_statistics(
                instance, metadata, [self._data(seed, lift)], StatisticsShortTerm
            )

    def _hours(
        self, hass: HomeAssistant, metadata: StatisticMetaData, first: datetime
    ) -> tuple[list[Row], list[datetime]]:
        """Load the hourly rows from the last known one before `first`."""
        unit_class, unit = metadata["unit_class"], metadata["unit_of_measurement"]
        units = {unit_class: unit} if unit_class and unit else None
        for start in (first - ledger.DAY, EPOCH):
            found = statistics.statistics_during_period(
                hass, start, None, {self.entity_id}, "hour", units, {"state", "sum"}
            ).get(self.entity_id, [])
            known = [row for row in map(_known_row, found) if row]
            if known and known[0].start <= first:
                break
        estimated = [row["start"] for row in found if row.get("state") is None]
        return known, [dt_util.utc_from_timestamp(start) for start in estimated]

    def _latest_short_term(self, hass: HomeAssistant) -> Row | None:
        found = statistics.get_last_short_term_statistics(
            hass, 1, self.entity_id, False, {"state", "sum"}
        )
        return _known_row(found[self.entity_id][0]) if found else None

    def _scaled(self, value: float, metadata: StatisticMetaData) -> float:
        return convert(value, self.unit, metadata["unit_of_measurement"]) or 0

    def _data(self, row: Row, lift: float = 0) -> StatisticData:
        data = StatisticData(
            start=row.start, sum=exact(row.sum + lift), last_reset=self.track.last_reset
        )
        if not row.estimate:
            data["state"] = row.state
        return data


def _known_row(row: statistics.StatisticsRow) -> Row | None:
    state, total = row.get("state"), row.get("sum")
    if state is None or total is None:
        return None
    return Row(dt_util.utc_from_timestamp(row["start"]), exact(state), total)
