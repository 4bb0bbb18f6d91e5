"""What a receiver that only listens does with its messages: deliver, count, and raise repairs."""

from collections import Counter
from datetime import datetime, timedelta
from enum import StrEnum, auto
from typing import Any, ClassVar, Final, NamedTuple

from homeassistant.core import HomeAssistant, callback
from homeassistant.util import dt as dt_util

from ...helpers.throttle import Throttle
from ...radios.frames import CRC_SIZE, has_block_crcs
from ...radios.message import Damage, Kind, Message
from ..receiver import ReceiverEntry
from ..reception import Deliver, Reception, Wanted
from ..reconnection import ReconnectingReceiver
from .problems import Problem, Problems

# The counters change with every telegram, and each change is a row in the recorder.
_COUNTER_INTERVAL: Final = 60
_PATIENCE: Final = timedelta(hours=1)
# A fault that has not shown for so long counts as mended.
_MEMORY: Final = timedelta(days=1)
_CUTS: Final[dict[str, Problem]] = {
    Damage.CUT_BY_CUL: Problem.CUTS_LINES,
    Damage.CUT_BY_RTL_433: Problem.LOSES_BYTES,
    Damage.GARBLED_BY_RTL_433: Problem.GARBLES,
}
# The smallest buffer of a CUL has room for more. A shorter line was cut on its way.
_SHORTEST_CUT: Final = 24
_ADDRESS: Final = slice(2, 10)


class Fate(StrEnum):
    """What became of a message."""

    DELIVERED = auto()
    DAMAGED = auto()
    OLD = auto()
    TOO_LONG = auto()
    TOO_MANY = auto()
    # No telegram, such as a weather sensor's message.
    OTHER = auto()


class _Sign(NamedTuple):
    """When a fault last showed, and the frame whose whole arrival would prove it mended."""

    time: datetime
    frame: bytes


class Listener(ReconnectingReceiver[None]):
    """It has no keys, so nothing that it delivers counts as decrypted."""

    SILENCE: ClassVar[Problem]

    def __init__(
        self, hass: HomeAssistant, entry: ReceiverEntry, deliver: Deliver, wanted: Wanted
    ) -> None:
        super().__init__(hass, entry, deliver, wanted)
        self.counts: Counter[Fate] = Counter()
        self.problems = Problems(hass, entry)
        self._signs: dict[Problem, _Sign] = {}
        self._silent_since = dt_util.utcnow()
        self._publish = Throttle(
            hass, lambda _: self.async_update_listeners(), lambda: _COUNTER_INTERVAL
        )

    @property
    def listening(self) -> bool:
        return self.connected

    async def async_stop(self) -> None:
        await super().async_stop()
        self._publish.cancel()
        self.problems.clear()

    def diagnostics(self) -> dict[str, Any]:
        return super().diagnostics() | {
            "listening": self.listening,
            "messages": dict(self.counts),
            "problems": sorted(self.problems.raised),
        }

    @callback
    def check_silence(self, now: datetime, *, is_explained: bool) -> None:
        if not self.listening:
            self._silent_since = now
        elif now - self._silent_since >= _PATIENCE and not is_explained:
            self.problems.report(self.SILENCE)
        for problem, sign in list(self._signs.items()):
            if now - sign.time >= _MEMORY:
                self._forget(problem)

    @callback
    def take(self, message: Message) -> None:
        """Deliver a telegram that has just been on the air, unless it is damaged."""
        self._silent_since = now = dt_util.utcnow()
        self.problems.report(self.SILENCE, False)
        self.count(Fate.DAMAGED if message.damage else Fate.DELIVERED)
        if message.damage:
            self._diagnose(message, message.damage)
            return
        for problem, sign in list(self._signs.items()):
            if _is_whole_form(message.frame, sign.frame):
                self._forget(problem)
        self.deliver(Reception(message.frame, now, message.rssi))

    @callback
    def count(self, fate: Fate) -> None:
        self.counts[fate] += 1
        self._publish.changed([fate])

    @callback
    def note_sign(self, problem: Problem, frame: bytes = b"") -> None:
        """Raise a repair that goes by itself, a day after its last sign."""
        self._signs[problem] = _Sign(dt_util.utcnow(), frame)
        self.problems.report(problem)

    async def _async_update_data(self) -> None:
        """Serve `homeassistant.update_entity`, which shows the counters as they are now."""

    def _diagnose(self, message: Message, damage: str) -> None:
        frame = message.frame
        if message.kind is Kind.CUL and len(frame) < _SHORTEST_CUT:
            return
        if problem := _CUTS.get(damage):
            self.note_sign(problem, frame)
        elif damage == Damage.WRONG_KEPT_CRC or (
            damage == Damage.WRONG_CRC and message.kind is not Kind.CUL and has_block_crcs(frame)
        ):
            self.note_sign(Problem.PASSES_DAMAGE)

    def _forget(self, problem: Problem) -> None:
        del self._signs[problem]
        self.problems.report(problem, False)


def _is_whole_form(frame: bytes, cut: bytes) -> bool:
    """Whether the same sender has got through with as long a telegram."""
    return frame[_ADDRESS] == cut[_ADDRESS] and frame[0] + 2 * CRC_SIZE >= cut[0]
