"""Raise a repair for a stick that is connected but hears nothing."""

from datetime import datetime, timedelta

from homeassistant.core import callback
from homeassistant.helpers import issue_registry as ir
from homeassistant.util import dt as dt_util

from .const import CONF_KIND, DOMAIN, ReceiverKind
from .meters.roster import Roster
from .meters.words import as_text

HEARS_NOTHING = "hears_nothing"
PATIENCE = timedelta(hours=1)


class Silence:
    """How long one receiver has listened in vain."""

    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self._issue_id = f"{HEARS_NOTHING}_{roster.entry.entry_id}"
        self._since: datetime | None = dt_util.utcnow()
        self._reported = False

    @callback
    def broken(self) -> None:
        """Note a telegram."""
        self._since = None
        if self._reported:
            self._reported = False
            ir.async_delete_issue(self._roster.hass, DOMAIN, self._issue_id)

    @callback
    def check(self, now: datetime) -> None:
        """Report the silence, unless the meters' rhythm explains it."""
        entry = self._roster.entry
        if self._since is None or not self._roster.receiver.listening:
            self._since = now
        if self._reported or entry.data[CONF_KIND] != ReceiverKind.STICK:
            return
        known = (meter for meter in self._roster.meters.values() if meter.memory.last_seen)
        if now - self._since >= PATIENCE and all(meter.overdue for meter in known):
            self._reported = True
            ir.async_create_issue(
                self._roster.hass,
                DOMAIN,
                self._issue_id,
                data={"problem": HEARS_NOTHING, "entry_id": entry.entry_id},
                is_fixable=True,
                severity=ir.IssueSeverity.WARNING,
                translation_key=HEARS_NOTHING,
                translation_placeholders={"name": entry.title, "quoted_name": as_text(entry.title)},
            )
