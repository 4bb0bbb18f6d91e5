"""Raise a repair when a meter's telegrams keep giving no reading."""

from collections import Counter
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import NamedTuple

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir

from ..const import DOMAIN
from ..helpers.words import Words
from ..wmbus import Reading, Status, Telegram
from .memory.gate import Verdict
from .memory.memory import Memory, Problem
from .repair_list import repair_list

SCALE_INFERRED = "scale_inferred"
NEVER_HEARD = "never_heard"
# Seconds of office hours. That is more than one day's, so a night has passed too.
PATIENCE_UNHEARD = 7 * 3600


class Patience(NamedTuple):
    """How many failures in a row, and how long since the last reading, make a problem."""

    failures: int
    since_reading: timedelta


PATIENCE = {
    # Some meters mix telegrams that cannot be read with plain ones that give the reading.
    Problem.KEY_MISSING: Patience(1, timedelta(days=1)),
    Problem.UNKNOWN_FORMAT: Patience(1, timedelta(days=1)),
    Problem.KEY_WRONG: Patience(3, timedelta()),
    Problem.COUNTER_RESET: Patience(3, timedelta(hours=1)),
}
BY_STATUS = {
    Status.NO_KEY: Problem.KEY_MISSING,
    Status.WRONG_KEY: Problem.KEY_WRONG,
    Status.UNKNOWN_FORMAT: Problem.UNKNOWN_FORMAT,
    Status.UNSUPPORTED: Problem.UNKNOWN_FORMAT,
}


class Problems:
    """The repairs of one meter."""

    def __init__(
        self,
        hass: HomeAssistant,
        subentry_id: str,
        memory: Memory,
        names: Callable[[], dict[str, str]],
    ) -> None:
        self._names = names
        self._repairs = repair_list(hass)
        self._subentry_id = subentry_id
        self._memory = memory
        self._last_read = memory.last_seen if memory.registers.main else None
        self._failures: Counter[Problem] = Counter()
        self.raised: set[str] = set()
        # Whether the newest telegram was turned away without counting as a sign of life.
        self.is_refusing = False

    @callback
    def failed(self, telegram: Telegram, verdict: Verdict, now: datetime) -> None:
        """Count a telegram that gave nothing."""
        self.heard()
        old_counter = verdict is Verdict.OLD_COUNTER
        problem = Problem.COUNTER_RESET if old_counter else BY_STATUS.get(telegram.status)
        if problem is None or telegram.awaits_format:
            return
        self.is_refusing = verdict is not Verdict.UNREADABLE
        if problem in self.raised or not self._memory.was_read:
            self._memory.problem = problem
        if problem in self.raised:
            return
        self._failures[problem] += 1
        patience = PATIENCE[problem]
        recently_read = self._last_read and now - self._last_read < patience.since_reading
        if self._failures[problem] >= patience.failures and not recently_read:
            self._memory.problem = problem
            self._raise(problem.value, is_fixable=problem is not Problem.UNKNOWN_FORMAT)

    @callback
    def check_unheard(self) -> None:
        """Say so if no telegram at all has come in all the time that a receiver has listened."""
        memory = self._memory
        is_unheard = not (memory.last_seen or memory.problem)
        if is_unheard and memory.rhythm.silence > PATIENCE_UNHEARD and not self.raised:
            self._raise(NEVER_HEARD, is_fixable=False)

    @callback
    def heard(self) -> None:
        """Note that a telegram has come, whatever it gives."""
        if NEVER_HEARD in self.raised:
            self.withdraw()

    @callback
    def read(self, now: datetime) -> None:
        """Note that a telegram gave readings."""
        self._last_read = now
        if self._failures or self._memory.problem:
            self.clear()

    @callback
    def clear(self) -> None:
        """Take the problem for solved."""
        self._memory.problem, self.is_refusing = None, False
        self.withdraw()

    @callback
    def withdraw(self) -> None:
        """Withdraw the repairs, and count anew."""
        for problem in self.raised:
            self._repairs.remove(problem, self._subentry_id)
        self.raised.clear()
        self._failures.clear()

    def _raise(self, problem: str, *, is_fixable: bool) -> None:
        self.raised.add(problem)
        self._repairs.add(problem, self._subentry_id, self._names, is_fixable=is_fixable)


@callback
def ask_to_compare(
    hass: HomeAssistant, subentry_id: str, names: dict[str, str], total: Reading
) -> None:
    """Ask the owner once to compare a reading of inferred scale with the dial."""
    assert isinstance(total.value, int | float)
    shown = {"value": total.value, "unit": total.field.unit, "decimals": total.field.decimals}
    ir.async_create_issue(
        hass,
        DOMAIN,
        f"{SCALE_INFERRED}_{subentry_id}",
        data={"problem": SCALE_INFERRED, **shown},
        is_fixable=True,
        is_persistent=True,
        severity=ir.IssueSeverity.WARNING,
        translation_key=SCALE_INFERRED,
        translation_placeholders=names | {"reading": Words(hass).reading(total)},
    )


@callback
def withdraw_comparison(hass: HomeAssistant, subentry_id: str) -> None:
    """Ask no more."""
    ir.async_delete_issue(hass, DOMAIN, f"{SCALE_INFERRED}_{subentry_id}")
