"""Raise a repair for a stick that is connected but hears nothing."""

from datetime import datetime, timedelta

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir
from homeassistant.util import dt as dt_util

from ...const import DOMAIN
from ...helpers.markdown import as_text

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
        entry = self._entry
        if self._since is None or not listening:
            self._since = now
        if now - self._since >= PATIENCE and not (is_explained or self.is_reported):
            self.is_reported = True
            ir.async_create_issue(
                self._hass,
                DOMAIN,
                self._issue_id,
                data={"problem": HEARS_NOTHING, "entry_id": entry.entry_id},
                is_fixable=True,
                severity=ir.IssueSeverity.WARNING,
                translation_key=HEARS_NOTHING,
                translation_placeholders={"name": entry.title, "quoted_name": as_text(entry.title)},
            )
