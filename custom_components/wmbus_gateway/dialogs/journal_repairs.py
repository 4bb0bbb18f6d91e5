"""The dialogs that fix a repair about a total's history."""

import math
from bisect import bisect_left
from typing import Final

from homeassistant.components.repairs import RepairsFlow, RepairsFlowResult
from homeassistant.util import dt as dt_util

from ..coordinator import HUB
from ..helpers.markdown import as_text
from ..helpers.words import Words
from ..journal.series import Series
from ..journal.update import Update
from ..metering.derive import Jump
from ..metering.entries import Act, Event
from ..meters.meter import Meter
from ..meters.totals.corrections import Corrections
from ..statistics.dashboard import async_swap
from .forms import Input

_SHOWN_EACH_SIDE: Final = 3


class JumpRepair(RepairsFlow):
    """Shows the readings around a jump, and offers its explanations."""

    def __init__(self, meter: Meter, key: str) -> None:
        self._meter = meter
        self._key = key
        series = meter.totals.series(key)
        self._jump = series.head.jump if series else None

    async def async_step_init(self, user_input: Input = None) -> RepairsFlowResult:
        """Open the menu."""
        return await self.async_step_explain()

    async def async_step_explain(self, user_input: Input = None) -> RepairsFlowResult:
        """Say how the jump is counted so far."""
        if not ((corrections := self._corrections()) and self._jump):
            return self.async_abort(reason="jump_gone")
        counted_as = "new_count" if self._jump.event is Event.NEW_COUNT else "real_use"
        words = await Words.async_for_user(self.hass)
        return self.async_show_menu(
            step_id="explain",
            menu_options=["real_use", "new_count", "wrong_since", "wrong_before"],
            description_placeholders={
                **self._meter.placeholders,
                "readings": await self._async_readings(words, corrections.series, self._jump),
                "counted_as": words("jump", counted_as),
            },
        )

    async def async_step_real_use(self, user_input: Input = None) -> RepairsFlowResult:
        """Count the jump."""
        return await self._async_answer(Act.REAL_USE)

    async def async_step_new_count(self, user_input: Input = None) -> RepairsFlowResult:
        """Count on from the new level."""
        return await self._async_answer(Act.NEW_COUNT)

    async def async_step_wrong_since(self, user_input: Input = None) -> RepairsFlowResult:
        """Set the new level aside."""
        return await self._async_answer(Act.WRONG_READINGS)

    async def async_step_wrong_before(self, user_input: Input = None) -> RepairsFlowResult:
        """Set the old level aside."""
        return await self._async_answer(Act.STRIKE)

    def _corrections(self) -> Corrections | None:
        """The meter may have been unloaded, or the dial come back, while the dialog stood open."""
        series = self._meter.totals.series(self._key)
        if series is None or series.head.jump != self._jump:
            return None
        return Corrections(self.hass.data[HUB].journal, series)

    async def _async_answer(self, act: Act) -> RepairsFlowResult:
        if not (corrections := self._corrections()):
            return self.async_abort(reason="jump_gone")
        await corrections.async_explain_jump(act)
        self._meter.publish_waiting()
        return self.async_create_entry(data={})

    async def _async_readings(self, words: Words, series: Series, jump: Jump) -> str:
        [shown] = await self.hass.data[HUB].journal.async_read([series], Update.shown)
        timeline = shown.timeline
        index = bisect_left(timeline, jump.time, key=lambda point: point.time)
        near = range(max(index - _SHOWN_EACH_SIDE, 0), min(index + _SHOWN_EACH_SIDE, len(timeline)))
        points = (timeline[n] for n in near)
        lines = []
        for point in (point for point in points if not math.isnan(point.dial)):
            time = dt_util.as_local(dt_util.utc_from_timestamp(point.time))
            dial = f"{words.number(point.dial)} {words.unit(series.unit)}".strip()
            line = f"{time:%Y-%m-%d %H:%M} · {dial}"
            lines.append(f"- **{line}**" if point.time == jump.time else f"- {line}")
        return "\n".join(lines)


class SwapRepair(RepairsFlow):
    """Puts our sensor in the place of the one whose history it has taken over."""

    def __init__(self, old: str, new: str) -> None:
        self._old, self._new = old, new

    async def async_step_init(self, user_input: Input = None) -> RepairsFlowResult:
        """Open the step."""
        return await self.async_step_confirm()

    async def async_step_confirm(self, user_input: Input = None) -> RepairsFlowResult:
        """Change the dashboard."""
        if user_input is None:
            placeholders = {"old": as_text(self._old), "new": as_text(self._new)}
            return self.async_show_form(step_id="confirm", description_placeholders=placeholders)
        await async_swap(self.hass, self._old, self._new)
        return self.async_create_entry(data={})
