"""The triggers that the automation editor offers for meters."""

from datetime import timedelta
from typing import Any, ClassVar, Final

import voluptuous as vol
from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.const import CONF_EXCLUDE, CONF_FOR, CONF_OPTIONS, CONF_TARGET
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.target import TargetSelection, async_extract_referenced_entity_ids
from homeassistant.helpers.trigger import (
    Trigger,
    TriggerActionRunner,
    TriggerConfig,
    TriggerNotTriggeredReporter,
)
from homeassistant.helpers.typing import ConfigType
from homeassistant.util import dt as dt_util

from .const import DOMAIN
from .helpers.words import Words
from .metering.numbers import exact
from .meters.entities.descriptions import describe
from .meters.memory.counting import in_unit
from .meters.memory.memory import HARMLESS_ALARMS
from .meters.meter import Meter
from .meters.news import News
from .meters.running_water import Flow
from .wmbus import Alarm

CONF_ALARMS: Final = "alarms"
CONF_PAUSE: Final = "pause"
_PERIOD: Final = vol.All(cv.time_period, vol.Range(min=timedelta(seconds=1)))


class MeterTrigger(Trigger):
    """Fires on a piece of news from the meters in its target, or from all if it has none."""

    news: ClassVar[News]
    fields: ClassVar[dict[vol.Marker, Any]] = {}

    @classmethod
    async def async_validate_config(cls, hass: HomeAssistant, config: ConfigType) -> ConfigType:
        """Check the options, and fill in their defaults."""
        schema = {
            vol.Optional(CONF_TARGET): cv.TARGET_FIELDS,
            vol.Required(CONF_OPTIONS, default={}): cls.fields,
        }
        return dict(vol.Schema(schema)(config))

    def __init__(self, hass: HomeAssistant, config: TriggerConfig) -> None:
        super().__init__(hass, config)
        target = config.target or {}
        self._included = TargetSelection(target)
        self._excluded = TargetSelection(target.get(CONF_EXCLUDE) or {})
        self._options = config.options or {}

    async def async_attach_runner(
        self,
        run_action: TriggerActionRunner,
        did_not_trigger: TriggerNotTriggeredReporter | None = None,
    ) -> CALLBACK_TYPE:
        """Listen. The target is looked up at each firing, so it takes in meters added later."""

        @callback
        def heard(meter: Meter, *details: Any) -> None:
            if (variables := self._variables(meter, *details)) and self._is_meant(meter):
                about = {
                    "device_id": meter.device_id,
                    "meter_id": meter.settings.air_id,
                    "name": meter.shown_name,
                }
                run_action(about | variables, variables["message"])

        return self.news.listen(self._hass, heard)

    def _variables(self, meter: Meter, *details: Any) -> dict[str, Any] | None:
        """Return what the actions are told, or None if this is nothing to fire on."""
        raise NotImplementedError

    def _message(self, key: str, meter: Meter, **values: str) -> str:
        return Words(self._hass)("message", key).format(**meter.placeholders, **values)

    def _is_meant(self, meter: Meter) -> bool:
        is_included = not self._included.has_any_target or self._selects(self._included, meter)
        return is_included and not self._selects(self._excluded, meter)

    def _selects(self, selection: TargetSelection, meter: Meter) -> bool:
        """An entity stands for its meter, and a receiver for those that it lists or hears."""
        device = dr.async_get(self._hass).async_get(meter.device_id)
        receivers = {device.via_device_id if isinstance(device, dr.DeviceEntry) else None} | {
            entry.runtime_data.device_id
            for entry in self._hass.config_entries.async_loaded_entries(DOMAIN)
            if entry.unique_id in meter.signals
        }
        if receivers & selection.device_ids:
            return True
        found = async_extract_referenced_entity_ids(
            self._hass, selection, primary_entities_only=False
        )
        entities = er.async_entries_for_device(
            er.async_get(self._hass), meter.device_id, include_disabled_entities=True
        )
        named = found.referenced | found.indirectly_referenced
        return meter.device_id in found.referenced_devices or any(
            entity.entity_id in named for entity in entities
        )


class AlarmRaised(MeterTrigger):
    """A meter has raised one of the chosen alarms, or any that tells of a present fault."""

    news = News.ALARM_RAISED
    fields: ClassVar = {vol.Optional(CONF_ALARMS): vol.All(cv.ensure_list, [vol.In(list(Alarm))])}
    _text = "alarm_raised"

    def _variables(self, meter: Meter, *details: Any) -> dict[str, Any] | None:
        [alarm] = details
        if alarm not in (self._options.get(CONF_ALARMS) or set(Alarm) - HARMLESS_ALARMS):
            return None
        name = Words(self._hass)("alarm", alarm)
        return {"alarm": alarm.value, "message": self._message(self._text, meter, alarm=name)}


class AlarmCleared(AlarmRaised):
    """A meter no longer reports such an alarm."""

    news = News.ALARM_CLEARED
    _text = "alarm_cleared"


class Overdue(MeterTrigger):
    """A meter has been silent for much longer than its rhythm explains."""

    news = News.OVERDUE

    def _variables(self, meter: Meter, *details: Any) -> dict[str, Any]:
        return {"last_seen": meter.memory.last_seen, "message": self._message("overdue", meter)}


class WaterRunning(MeterTrigger):
    """A water total has kept rising. It fires once, and again only after a pause."""

    news = News.COUNTED
    fields: ClassVar = {
        vol.Required(CONF_FOR, default={"hours": 3}): _PERIOD,
        vol.Required(CONF_PAUSE, default={"minutes": 20}): _PERIOD,
    }

    def __init__(self, hass: HomeAssistant, config: TriggerConfig) -> None:
        super().__init__(hass, config)
        self._flows: dict[str, Flow] = {}

    def _variables(self, meter: Meter, *details: Any) -> dict[str, Any] | None:
        if not ((series := meter.totals.series()) and (point := series.point)):
            return None
        flow = self._flows.get(meter.subentry_id)
        if flow and point.total == flow.last.total:
            return None
        if not (flow and flow.goes_on_with(point, self._options[CONF_PAUSE].total_seconds())):
            self._flows[meter.subentry_id] = Flow(point, point)
            return None
        flow.last = point
        if flow.is_reported or flow.duration < self._options[CONF_FOR].total_seconds():
            return None
        flow.is_reported = True
        field = in_unit(meter.memory.registers.totals[series.label.key].field, series.unit)
        if describe(field, meter.memory.medium, total=True).device_class != SensorDeviceClass.WATER:
            return None
        since = dt_util.as_local(dt_util.utc_from_timestamp(flow.first.time))
        volume = f"{Words(self._hass).number(flow.use)} {series.unit}"
        return {
            "since": since,
            "volume": exact(flow.use),
            "unit": series.unit,
            "message": self._message("water_running", meter, volume=volume, since=f"{since:%H:%M}"),
        }


async def async_get_triggers(hass: HomeAssistant) -> dict[str, type[Trigger]]:
    """List the triggers by the names that triggers.yaml describes."""
    return {
        "alarm_raised": AlarmRaised,
        "alarm_cleared": AlarmCleared,
        "overdue": Overdue,
        "water_running": WaterRunning,
    }
