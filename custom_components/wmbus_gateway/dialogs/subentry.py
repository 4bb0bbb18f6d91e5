"""What the steps of the meter dialogs share."""

from homeassistant.config_entries import ConfigEntryState, ConfigSubentryFlow
from homeassistant.data_entry_flow import AbortFlow

from ..coordinator import HUB, Hub
from ..meters.meter import Meter
from ..meters.subentries import MeterSubentries


class SubentrySteps(ConfigSubentryFlow):
    """Steps that work on a loaded receiver's meters."""

    @property
    def _hub(self) -> Hub:
        if self._get_entry().state is not ConfigEntryState.LOADED:
            raise AbortFlow("entry_not_loaded")
        return self.hass.data[HUB]

    @property
    def _subentries(self) -> MeterSubentries:
        return self._hub.entries[self._get_entry().entry_id]

    @property
    def _meter(self) -> Meter:
        return self._subentries.meters[self._get_reconfigure_subentry().subentry_id]
