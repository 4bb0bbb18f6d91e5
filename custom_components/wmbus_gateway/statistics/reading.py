"""Read what the recorder has: a sensor's last state, and a statistic as a journal's entries."""

import json
import math
from collections.abc import Iterable

from homeassistant.components.recorder.core import Recorder
from homeassistant.components.recorder.db_schema import StateAttributes, States
from homeassistant.components.sensor import ATTR_LAST_RESET, ATTR_STATE_CLASS, SensorStateClass
from homeassistant.config_entries import ConfigEntry
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.recorder import DATA_INSTANCE, session_scope
from homeassistant.util import dt as dt_util
from sqlalchemy import bindparam, select

from ..const import ATTR_OFFSET, ATTR_OFFSET_UNIT
from ..helpers.units import convert
from ..metering.entries import HOUR, Entry, Origin
from ..metering.numbers import exact
from ..metering.timeline import Span
from ..meters.totals.totals import Recorded
from .rows import Row, Rows


def exclude_event(hass: HomeAssistant, event_type: str) -> None:
    """Keep an event out of the database, which would otherwise get a row for every telegram."""
    if recorder := hass.data.get(DATA_INSTANCE):
        recorder.exclude_event_types.add(event_type)


async def async_last_totals(
    hass: HomeAssistant, entry: ConfigEntry
) -> dict[str, dict[str, Recorded]]:
    """Return the totals of an entry as the recorder last saw them, by subentry and key."""
    totals = {
        entity.entity_id: (entity.config_subentry_id, entity.unique_id.rpartition("-")[2])
        for entity in er.async_entries_for_config_entry(er.async_get(hass), entry.entry_id)
        if entity.config_subentry_id
        and (entity.capabilities or {}).get(ATTR_STATE_CLASS) == SensorStateClass.TOTAL
    }
    recorder = hass.data.get(DATA_INSTANCE)
    if not (totals and recorder and await recorder.async_db_ready):
        return {}
    found = await recorder.async_add_executor_job(_last_recorded, recorder, list(totals))
    last: dict[str, dict[str, Recorded]] = {}
    for entity_id, recorded in found.items():
        subentry_id, key = totals[entity_id]
        last.setdefault(subentry_id, {})[key] = recorded
    return last


async def async_rows(
    recorder: Recorder, statistic: int, span: Span, *, stateless_too: bool = False
) -> list[Row]:
    """Return the hourly rows of a span, with its very first and last row."""

    def read() -> list[Row]:
        with session_scope(session=recorder.get_session(), read_only=True) as session:
            rows = Rows(session, statistic, stateless_too=stateless_too)
            outermost = filter(None, (rows.first(span), rows.last(span)))
            return sorted(
                {row.end: row for row in (*outermost, *rows.within(span, [HOUR]))}.values()
            )

    return await recorder.async_add_executor_job(read)


def as_entries(rows: Iterable[Row], scale: float, source: int) -> list[Entry]:
    """Turn rows into entries of a journal, whose unit times `scale` is theirs."""
    return [
        Entry(
            row.end,
            exact(row.state / scale),
            Origin.TAKEN_OVER,
            source,
            offset=exact((row.sum - row.state) / scale),
        )
        for row in rows
    ]


def _last_recorded(recorder: Recorder, entity_ids: list[str]) -> dict[str, Recorded]:
    """Home Assistant's `get_last_state_changes` builds its query anew for each entity."""
    query = (
        select(States.last_updated_ts, States.state, StateAttributes.shared_attrs)
        .outerjoin(StateAttributes, States.attributes_id == StateAttributes.attributes_id)
        .where(States.metadata_id == bindparam("entity"))
        .order_by(States.last_updated_ts.desc(), States.state_id.desc())
        .limit(1)
    )
    with session_scope(session=recorder.get_session(), read_only=True) as session:
        numbers = recorder.states_meta_manager.get_many(entity_ids, session, from_recorder=False)
        return {
            entity_id: recorded
            for entity_id, number in numbers.items()
            for row in session.connection().execute(query, {"entity": number})
            if (recorded := _recorded(*row))
        }


def _recorded(time: float, state: str | None, attributes_json: str | None) -> Recorded | None:
    try:
        value, attributes = float(state or ""), json.loads(attributes_json or "")
    except ValueError:
        return None
    # The state is in the unit that the user chose to see.
    unit = attributes.get(ATTR_UNIT_OF_MEASUREMENT)
    offset = convert(attributes.get(ATTR_OFFSET, 0), attributes.get(ATTR_OFFSET_UNIT, unit), unit)
    last_reset = dt_util.parse_datetime(attributes.get(ATTR_LAST_RESET, ""))
    cycle = round(last_reset.timestamp(), 6) if last_reset else 0
    return (
        Recorded(round(time, 6), value, offset or 0, unit, cycle) if math.isfinite(value) else None
    )
