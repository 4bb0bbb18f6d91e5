"""Ask the owner about a large jump of a dial that has stayed."""

from typing import Final

from homeassistant.core import callback
from homeassistant.helpers import issue_registry as ir

from ...const import DOMAIN
from ...journal.series import Series
from ...metering.derive import Jump
from ..meter import Meter

DIAL_JUMPED: Final = "dial_jumped"


class JumpIssue:
    """The repair about one total's newest jump that has no answer."""

    def __init__(self, meter: Meter, key: str) -> None:
        self._meter = meter
        self._key = key
        self._shown: Jump | None = None

    @property
    def _issue_id(self) -> str:
        """Each jump has its own, so that ignoring one hides no other."""
        assert self._shown
        return f"{DIAL_JUMPED}_{self._meter.subentry_id}_{self._key}_{self._shown.time:.0f}"

    @callback
    def show(self, series: Series) -> None:
        """Raise, change or withdraw it."""
        jump, meter = series.head.jump, self._meter
        if jump == self._shown:
            return
        self.withdraw()
        self._shown = jump
        if jump:
            ir.async_create_issue(
                meter.hass,
                DOMAIN,
                self._issue_id,
                data={"problem": DIAL_JUMPED, "subentry_id": meter.subentry_id, "key": self._key},
                is_fixable=True,
                severity=ir.IssueSeverity.WARNING,
                translation_key=DIAL_JUMPED,
                translation_placeholders=meter.placeholders,
            )

    @callback
    def withdraw(self) -> None:
        """Take it back."""
        if self._shown:
            ir.async_delete_issue(self._meter.hass, DOMAIN, self._issue_id)
            self._shown = None
