"""The repairs that a Range Extender raises. None outlasts its entry's unloading."""

from enum import StrEnum

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir

from ...const import DOMAIN
from ..repair import raise_repair


class Issue(StrEnum):
    """Each value is a translation key."""

    CLOCK = "extender_clock"
    NOT_LOCAL = "extender_not_local"
    NO_EUI = "extender_no_eui"
    REPEATS_DROPPED = "extender_repeats_dropped"
    NOT_LISTENING = "extender_not_listening"
    FILTERED = "extender_filtered"
    SILENT = "extender_silent"


@callback
def report(
    hass: HomeAssistant, entry: ConfigEntry, issue: Issue, raised: object, **placeholders: str
) -> None:
    """Raise a repair, or take it back."""
    issue_id = f"{issue}_{entry.unique_id}"
    if not raised:
        ir.async_delete_issue(hass, DOMAIN, issue_id)
        return
    raise_repair(hass, entry, issue_id, issue, placeholders)


@callback
def clear(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Take back all of an entry's repairs."""
    for issue in Issue:
        report(hass, entry, issue, False)
