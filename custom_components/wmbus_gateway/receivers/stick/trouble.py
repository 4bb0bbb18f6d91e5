"""Raise a repair that says why a connected stick gives no readings."""

from enum import StrEnum, auto
from typing import Final

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir

from ...const import DOMAIN
from ...hci.control import Control
from ...hci.device import OperationMode
from ...hci.gateway_types import StatusFlag
from ...hci.radio import CONFIGURATION
from ..repair import raise_repair

NO_READINGS: Final = "no_readings"

# Seconds for which a cause must last. A scan that a user has asked for may take an hour.
_PATIENCE: Final = 15
_SCAN_PATIENCE: Final = 3700
# So many telegrams in a row show a pattern. After as many a stalled stick is restarted.
_PATTERN: Final = 3


class Cause(StrEnum):
    """Why no readings arrive."""

    APPROVAL_MODE = auto()
    CONFIGURATION = auto()
    RADIO_LOCKED = auto()
    SCAN = auto()
    STUCK_IN_SCAN = auto()
    NOT_UNDERSTOOD = auto()
    STALLED = auto()
    FOREIGN_KEYS = auto()


class TroubleRepair:
    """What has happened since a stick's last telegram."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        self.cause: Cause | None = None
        self._hass = hass
        self._entry = entry
        self._issue_id = f"{NO_READINGS}_{entry.entry_id}"
        self._since = 0.0
        self._is_raised = False
        self._has_heard = False
        self._has_worked = False
        self._is_failing = False
        self._missed = 0
        self._unknown_before = 0

    @property
    def is_deaf(self) -> bool:
        """Whether the radio is known not to work."""
        return self.cause in (Cause.APPROVAL_MODE, Cause.CONFIGURATION, Cause.RADIO_LOCKED)

    @callback
    def note_telegram(self) -> None:
        self._has_heard = self._has_worked = True
        if self.cause not in (None, Cause.FOREIGN_KEYS):
            self.end()

    @callback
    def note_set_up(self) -> None:
        """From here on, earlier telegrams no longer show that the radio works."""
        self._has_worked = False

    @callback
    def check(self, control: Control, *, counted: int, locked_out: int) -> None:
        """Take the telegrams that the stick has counted, and those lost to its own keys."""
        unknown = control.gateway.link.tally.unknown.total()
        self._missed += counted
        was_failing, self._is_failing = self._is_failing, CONFIGURATION in control.extras.failures
        if self._is_failing and not was_failing:
            self._has_worked = self._has_heard
        if self._has_heard or control.scanner.is_scanning:
            self._has_heard, self._missed, self._unknown_before = False, 0, unknown
        cause = self._find_cause(control, unknown - self._unknown_before, locked_out)
        now = self._hass.loop.time()
        if cause is not self.cause:
            self.end()
            self.cause, self._since = cause, now
        patience = _SCAN_PATIENCE if cause is Cause.SCAN else _PATIENCE
        if cause and not self._is_raised and now - self._since >= patience:
            self._raise(cause, str(control.extras.failures.get(CONFIGURATION, "")))

    @callback
    def end(self) -> None:
        if self._is_raised:
            ir.async_delete_issue(self._hass, DOMAIN, self._issue_id)
        self.cause, self._is_raised = None, False

    def _find_cause(self, control: Control, unknown: int, locked_out: int) -> Cause | None:
        status, scanner = control.status, control.scanner
        # Many a stick works although it says otherwise.
        reported = control.radio.reported
        is_off = self._is_failing and not (self._has_worked or (reported and reported.receives_all))
        is_locked = status and StatusFlag.RADIO_ACCESS not in status.flags and not self._has_worked
        signs = {
            Cause.APPROVAL_MODE: is_off and control.operation_mode is OperationMode.APPROVAL_TEST,
            Cause.CONFIGURATION: is_off,
            Cause.SCAN: scanner.wanted,
            Cause.STUCK_IN_SCAN: scanner.is_stuck,
            Cause.RADIO_LOCKED: is_locked,
            Cause.NOT_UNDERSTOOD: unknown >= _PATTERN and (self._missed >= _PATTERN or not status),
            Cause.STALLED: self._missed >= 2 * _PATTERN,
            Cause.FOREIGN_KEYS: locked_out >= _PATTERN,
        }
        return next((cause for cause, holds in signs.items() if holds), None)

    def _raise(self, cause: Cause, reason: str) -> None:
        self._is_raised = True
        raise_repair(
            self._hass,
            self._entry,
            self._issue_id,
            f"{NO_READINGS}_{cause}",
            {"reason": reason},
            severity=ir.IssueSeverity.ERROR,
        )
