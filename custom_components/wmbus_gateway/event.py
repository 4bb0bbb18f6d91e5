"""The event entity that tells when one of a meter's alarms is raised or cleared."""

from collections.abc import Iterator

from homeassistant.components.event import EventEntity
from homeassistant.const import EntityCategory, Platform
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .const import DOMAIN
from .entity import set_up_platform
from .helpers.words import Words
from .meters.entities.entity import EntityFactory, MeterEntity, unique_id
from .meters.entity_keys import ALARM_EVENT
from .meters.meter import Meter
from .receivers.receiver import ReceiverEntry

PARALLEL_UPDATES = 0
RAISED, CLEARED = "raised", "cleared"


async def async_setup_entry(
    hass: HomeAssistant, entry: ReceiverEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add the event entities of a receiver and its meters."""
    set_up_platform(hass, entry, Platform.EVENT, async_add_entities, _meter_events)


def _meter_events(meter: Meter) -> Iterator[tuple[str, EntityFactory]]:
    """It comes with the first change, since until then it could only show "Unknown"."""
    own = unique_id(meter, ALARM_EVENT)
    is_there = er.async_get(meter.hass).async_get_entity_id(Platform.EVENT, DOMAIN, own)
    if meter.alarm_changes or is_there:
        yield ALARM_EVENT, AlarmEvent


class AlarmEvent(MeterEntity, EventEntity):
    """Fires once for each alarm that changes."""

    _attr_entity_category = EntityCategory.DIAGNOSTIC

    def describe(self) -> None:
        """List the event types."""
        self._attr_event_types = [RAISED, CLEARED]

    async def async_added_to_hass(self) -> None:
        """Tell of the alarms in the telegram that brought this entity."""
        await super().async_added_to_hass()
        if self.state is None and not self.meter.alarm_changes:
            # Release 1.0.0 gave one to every meter. Only its name can explain the "Unknown".
            self._attr_name = Words(self.hass).entity(Platform.EVENT, "no_alarm_event")
        self.async_on_remove(self.hass.loop.call_soon(self.meter_updated).cancel)

    @callback
    def meter_updated(self) -> None:
        """Fire the changes in their order."""
        while self.meter.alarm_changes:
            alarm, raised = self.meter.alarm_changes.popleft()
            if hasattr(self, "_attr_name"):
                del self._attr_name
            self._trigger_event(RAISED if raised else CLEARED, {"alarm": alarm.value})
            self.async_write_ha_state()
