"""Keep a long key list from flooding Repairs. A few meters get one, and one tells of the rest."""

from collections.abc import Callable
from typing import Final

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.singleton import singleton

from ..const import DOMAIN

MOST_OF_A_KIND: Final = 10
MORE_METERS: Final = "more_meters"

type Names = Callable[[], dict[str, str]]


class RepairList:
    """The meters' repairs, shown or waiting for room."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        # Both by problem, and then by subentry.
        self._shown: dict[str, set[str]] = {}
        self._waiting: dict[str, dict[str, tuple[Names, bool]]] = {}

    @callback
    def add(self, problem: str, subentry_id: str, names: Names, *, is_fixable: bool) -> None:
        """Raise a repair, or count it if its kind has enough."""
        shown = self._shown.setdefault(problem, set())
        if len(shown) >= MOST_OF_A_KIND:
            self._waiting.setdefault(problem, {})[subentry_id] = names, is_fixable
            self._tell_of_the_rest()
            return
        shown.add(subentry_id)
        ir.async_create_issue(
            self._hass,
            DOMAIN,
            f"{problem}_{subentry_id}",
            data={"problem": problem, "subentry_id": subentry_id},
            is_fixable=is_fixable,
            severity=ir.IssueSeverity.WARNING,
            translation_key=problem,
            translation_placeholders=names(),
        )

    @callback
    def remove(self, problem: str, subentry_id: str) -> None:
        """Withdraw a repair, and give its room to one that waits."""
        waiting = self._waiting.get(problem, {})
        if not waiting.pop(subentry_id, None):
            self._shown[problem].discard(subentry_id)
            ir.async_delete_issue(self._hass, DOMAIN, f"{problem}_{subentry_id}")
            if waiting:
                successor, (names, is_fixable) = waiting.popitem()
                self.add(problem, successor, names, is_fixable=is_fixable)
        self._tell_of_the_rest()

    def _tell_of_the_rest(self) -> None:
        if count := sum(map(len, self._waiting.values())):
            ir.async_create_issue(
                self._hass,
                DOMAIN,
                MORE_METERS,
                is_fixable=False,
                severity=ir.IssueSeverity.WARNING,
                translation_key=MORE_METERS,
                translation_placeholders={"count": str(count), "limit": str(MOST_OF_A_KIND)},
            )
        else:
            ir.async_delete_issue(self._hass, DOMAIN, MORE_METERS)


@singleton(f"{DOMAIN}_repair_list")
def repair_list(hass: HomeAssistant) -> RepairList:
    """Return the one list that the meters of all receivers share."""
    return RepairList(hass)
