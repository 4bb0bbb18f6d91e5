"""Carry out an action over the serial cable, where the device answers at once."""

from dataclasses import dataclass, field
from typing import Any, Final

from homeassistant.util import dt as dt_util

from ...hci.device import DeviceClient
from ...hci.extender import ExtenderClient
from ...hci.extender_events import Verdict, run_event
from ...hci.extender_filters import owners_filters
from ...lorawan import readable
from ...lorawan.requests import Action
from ...lorawan.resources import CalendarEvent, Event, Filter
from .serial import SerialExtender

# In seconds. What takes longer ends as an event of the Activity entity.
_EVENT_TIMEOUT: Final = 30.0


@dataclass(frozen=True, slots=True)
class Changes:
    """What an action writes. None leaves a list as it is."""

    filters: list[Filter] | None = None
    calendar: list[CalendarEvent] | None = None
    options: dict[str, bool] = field(default_factory=dict)
    clock: bool = False


async def async_read(extender: SerialExtender, action: Action) -> dict[str, Any]:
    """Return what the same action gives over LoRaWAN."""
    async with extender.exclusive() as link:
        client = ExtenderClient(link)
        match action:
            case Action.GET_CLOCK:
                return {"time": (await DeviceClient(link).get_time()).isoformat()}
            case Action.GET_OPTIONS:
                return readable.describe_switches(await client.get_options())
            case Action.GET_CALENDAR:
                return {"calendar": list(map(readable.describe_event, await client.get_calendar()))}
            case Action.GET_FILTERS:
                filters = owners_filters(await client.get_filters())
                return {"filters": list(map(readable.describe_filter, filters))}
        return readable.describe_status(await client.get_status())


async def async_write(extender: SerialExtender, changes: Changes) -> None:
    """Write the changes to the device's flash."""
    async with extender.exclusive() as link:
        client = ExtenderClient(link)
        extender.settings_changed()
        if changes.clock:
            await DeviceClient(link).set_time(dt_util.utcnow())
        if changes.filters is not None:
            await client.set_filters(changes.filters)
        if changes.calendar is not None:
            await client.set_calendar(changes.calendar)
        if changes.options:
            await client.set_options(readable.switch(await client.get_options(), changes.options))


async def async_trigger(extender: SerialExtender, event: Event) -> Verdict:
    """Run an event, and raise a HomeAssistantError if the device tells that it has failed."""
    async with extender.exclusive() as link:
        extender.request_check()
        verdict = await run_event(ExtenderClient(link), event, _EVENT_TIMEOUT)
    if verdict in (Verdict.FAILED, Verdict.NOT_STARTED):
        raise extender.error("extender_event_failed", event=event.name.lower())
    return verdict


async def async_reset_counters(extender: SerialExtender) -> None:
    """Set the counts of telegrams to zero."""
    async with extender.exclusive() as link:
        extender.request_check()
        await ExtenderClient(link).reset_counters()


async def async_restart(extender: SerialExtender) -> None:
    """Restart the device, which then listens again."""
    async with extender.exclusive() as link:
        await extender.restart_by(DeviceClient(link).restart())
