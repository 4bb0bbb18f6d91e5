"""Raise a repair for a stick that is connected but hears nothing."""

from datetime import datetime, timedelta

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir
from homeassistant.util import dt as dt_util

from ...const import DOMAIN
from ..repair import raise_repair

HEARS_NOTHING = "hears_nothing"
PATIENCE = timedelta(hours=1)


class SilenceRepair:
    """How long one receiver has listened in vain."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        self._hass = hass
        self._entry = entry
        self._issue_id = f"{HEARS_NOTHING}_{entry.entry_id}"
        self._since: datetime | None = dt_util.utcnow()
        self.is_reported = False

    @callback
    def end(self) -> None:
        """Note a telegram."""
        self._since = None
        if self.is_reported:
            self.is_reported = False
            ir.async_delete_issue(self._hass, DOMAIN, self._issue_id)

    @callback
    def check(self, now: datetime, *, listening: bool, is_explained: bool) -> None:
        """Report the silence, unless the meters' rhythm explains it."""
        if self._since is None or not listening:
            self._since = now
        if now - self._since >= PATIENCE and not (is_explained or self.is_reported):
            self.is_reported = True
            raise_repair(self._hass, self._entry, self._issue_id, HEARS_NOTHING, is_fixable=True)
