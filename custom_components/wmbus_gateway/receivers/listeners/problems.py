"""The repairs of a receiver that only listens. None outlasts its entry's unloading."""

from enum import StrEnum, auto

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir

from ...const import DOMAIN
from ..repair import raise_repair


class Problem(StrEnum):
    """What the owner can mend. With `listener_` in front, each is a translation key."""

    NO_MODE_C = auto()
    NO_SUCH_MODE = auto()
    STORED_SETTINGS = auto()
    CUTS_LINES = auto()
    LOSES_BYTES = auto()
    GARBLES = auto()
    PASSES_DAMAGE = auto()
    FLOODED = auto()
    OFF_FREQUENCY = auto()
    SILENT_STICK = auto()
    SILENT_FEED = auto()


class Problems:
    """The repairs that are raised for one entry."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        self.raised: set[Problem] = set()
        self._hass = hass
        self._entry = entry

    @callback
    def report(self, problem: Problem, holds: bool = True) -> None:
        """Raise a repair, or take it back."""
        if holds == (problem in self.raised):
            return
        self.raised ^= {problem}
        key = f"listener_{problem}"
        issue_id = f"{key}_{self._entry.entry_id}"
        if not holds:
            ir.async_delete_issue(self._hass, DOMAIN, issue_id)
            return
        raise_repair(self._hass, self._entry, issue_id, key)

    @callback
    def clear(self) -> None:
        for problem in tuple(self.raised):
            self.report(problem, False)
