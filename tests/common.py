"""Helpers for the tests that run Home Assistant."""

import asyncio
import inspect
import threading
from datetime import timedelta

from homeassistant.components.recorder import get_instance, statistics
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import MockConfigEntry
from pytest_homeassistant_custom_component.components.recorder.common import (
    async_wait_recording_done,
)

from custom_components.wmbus_gateway.const import DOMAIN


async def until(predicate, tries=4000):
    """Wait for a condition, also while the clock is frozen, and return its value."""
    for attempt in range(tries):
        if result := predicate():
            return result
        await asyncio.sleep(0)
        if attempt > 20:
            await asyncio.to_thread(threading.Event().wait, 0.005)
    raise AssertionError(f"never came true: {inspect.getsource(predicate).strip()}")


async def add_stick(hass, stick, **options):
    entry = MockConfigEntry(
        domain=DOMAIN,
        title=f"Stick {stick.module_id:08X}",
        unique_id=f"{stick.module_id:08X}",
        data={"kind": "stick", "device": stick.url},
        options=options,
    )
    entry.add_to_hass(hass)
    assert await hass.config_entries.async_setup(entry.entry_id)
    await until(lambda: entry.runtime_data.listening)
    await hass.async_block_till_done()
    return entry


async def add_meter(hass, meter_id, key=None, **fields):
    data = {"meter_id": meter_id, **fields} | ({"key": key.hex()} if key else {})
    return await hass.services.async_call(
        DOMAIN, "add_meter", data, blocking=True, return_response=True
    )


def entity_id(hass, meter_id, key):
    """Find a meter's entity by the end of its unique id, or None."""
    found = (
        entity.entity_id
        for entity in er.async_get(hass).entities.values()
        if f"-{meter_id}-" in entity.unique_id and entity.unique_id.endswith(f"-{key}")
    )
    return next(found, None)


async def statistics_booked(hass):
    """Wait until the recorder has the states and the history that were handed to it."""
    await hass.async_block_till_done()
    for task in asyncio.all_tasks():
        if task.get_name() == f"{DOMAIN} history":
            await task
    await async_wait_recording_done(hass)


async def consumption(hass, statistic_id, period="hour"):
    """Return what the Energy dashboard would show, by the local start of each period with use."""
    await statistics_booked(hass)
    rows = await get_instance(hass).async_add_executor_job(
        statistics.statistics_during_period,
        hass,
        dt_util.utcnow() - timedelta(days=20 * 365),
        None,
        {statistic_id},
        period,
        None,
        {"change"},
    )
    pattern = {"hour": "%Y-%m-%d %H", "day": "%Y-%m-%d", "month": "%Y-%m"}[period]
    return {
        dt_util.as_local(dt_util.utc_from_timestamp(row["start"])).strftime(pattern): change
        for row in rows.get(statistic_id, [])
        if (change := round(row["change"], 5))
    }
