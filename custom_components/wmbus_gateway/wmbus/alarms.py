"""Words of flags, and the standard's status byte (EN 13757-7, 7.5.6)."""

from collections.abc import Mapping
from functools import lru_cache

from .draft import Draft, union
from .names import Alarm

type Bits = Mapping[int | tuple[int, ...] | range, Alarm | None]


class Flags:
    """The alarm of each bit, or of each group of bits. None marks bits that are no fault."""

    def __init__(self, bits: Bits, label: str = "flags") -> None:
        self.label = label
        self._bits = {
            bit: alarm
            for group, alarm in bits.items()
            for bit in ((group,) if isinstance(group, int) else group)
        }
        self.reported = frozenset(filter(None, self._bits.values()))
        self._known = sum(1 << bit for bit in self._bits)
        # A meter repeats its word for as long as a fault lasts.
        self._alarms = lru_cache(maxsize=64)(lambda word: frozenset(self._raised(word)))

    def __call__(self, draft: Draft, raw: bytes) -> None:
        """Report the word in a record's data."""
        self.report(draft, int.from_bytes(raw, "little"))

    def report(self, draft: Draft, word: int) -> None:
        """Raise the alarms of the set bits, and keep unknown ones as a code."""
        telegram = draft.telegram
        others = telegram.reported_alarms
        telegram.reported_alarms = union(others, self.reported) if others else self.reported
        if word:
            telegram.alarms = union(telegram.alarms, self._alarms(word))
            if unknown := word & ~self._known:
                draft.code(self.label, unknown)

    def only(self, *bits: int) -> Flags:
        """Return the flags of a model that has just some of these."""
        return Flags({bit: self._bits[bit] for bit in bits}, self.label)

    def _raised(self, word: int) -> list[Alarm]:
        return [alarm for bit, alarm in self._bits.items() if alarm and word >> bit & 1]


class StatusByte(Flags):
    """Its two lowest bits are one number: fine, busy, application error, or alarm."""

    def __init__(self, own: Bits | None = None, abnormal: Alarm = Alarm.GENERAL) -> None:
        standard: Bits = {
            (0, 1): None,
            2: Alarm.LOW_BATTERY,
            3: Alarm.PERMANENT_ERROR,
            4: Alarm.TEMPORARY_ERROR,
        }
        super().__init__({**standard, **(own or {})}, "status")
        self._states = {2: [Alarm.GENERAL], 3: [abnormal]}
        self.reported |= {Alarm.GENERAL, abnormal}

    def _raised(self, word: int) -> list[Alarm]:
        return super()._raised(word) + self._states.get(word & 3, [])


STANDARD_STATUS = StatusByte()
UNKNOWN_FLAGS = Flags({})
