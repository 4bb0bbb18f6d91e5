"""What was said of a dial, what its owner decided, and what can be made of either."""

from enum import IntEnum, StrEnum, auto
from typing import Final, NamedTuple

HOUR: Final = 3600
DAY: Final = 24 * HOUR
# The least time between two entries that are to keep their order.
INSTANT: Final = 0.001
# Use between readings further apart than this is spread. A daily reading stays within it.
FAR: Final = 26 * HOUR


class Origin(IntEnum):
    """Where a value comes from. The numbers are stored."""

    TELEGRAM = 0
    UPLOAD = 1
    # A telegram that may be older than its time says.
    LATE = 2
    # What the sensor showed at a time of which the journal knows nothing else.
    RECORDED = 3
    STORED = 4
    # The value that the meter stored on its billing date.
    BILLED = 5
    TYPED = 6
    TAKEN_OVER = 7
    ESTIMATE = 8


class Entry(NamedTuple):
    """A dial's value at a time."""

    time: float
    value: float
    origin: Origin = Origin.TELEGRAM
    # Counts the replacements. For a value taken over, it is the decision that brought it.
    meter: int = 0
    resolution: float = 0
    # Where the register wraps, or 0 if its coding does not tell.
    capacity: float = 0
    # What made a sensor's total of a recorded value, or a statistic's sum of one taken over.
    # A stored value has no offset, and keeps `retold_at` here.
    offset: float = 0
    # When the billing period of a recorded value began, or 0.
    cycle: float = 0

    @property
    def retold_at(self) -> float:
        """When the meter told this stored value in another's place, or 0."""
        return self.offset

    @property
    def is_live(self) -> bool:
        """Whether it was the dial's present value when it was sent."""
        return self.origin <= Origin.RECORDED


class Act(StrEnum):
    """What an owner can decide."""

    ADD_READING = auto()
    STRIKE = auto()
    # The three answers to a jump, which `start` names.
    REAL_USE = auto()
    NEW_COUNT = auto()
    WRONG_READINGS = auto()
    # The dial is `factor` times what the meter sends, plus `value`.
    MATCH_DIAL = auto()
    TAKE_OVER = auto()
    # Takes back the decision whose number is `value`.
    UNDO = auto()


class Decision(NamedTuple):
    """The owner's word. Decisions are numbered from 1 in the order in which they were made."""

    number: int
    act: Act
    start: float = 0
    end: float = 0
    value: float = 0
    factor: float = 1
    meter: int = 0
    # The unit of a matched dial, or the statistic that was taken over.
    text: str = ""


class Verdict(StrEnum):
    """Why an entry counts, or does not."""

    COUNTED = auto()
    # It does not follow from the last counted reading, and nothing confirms it yet.
    WAITING = auto()
    # The readings before and after it agree with each other, and not with it.
    CONTRADICTED = auto()
    ZERO = auto()
    OVERTAKEN = auto()
    # It is the dial of a slightly different time: good for a bill, but not for the bars.
    NEARBY = auto()
    BEFORE_INSTALLATION = auto()
    STRUCK = auto()


class Event(IntEnum):
    """What happened to the dial just before a reading. The numbers are stored."""

    NONE = 0
    BACK_FLOW = 1
    ROLL_OVER = 2
    LEAP = 3
    NEW_COUNT = 4
    BILLING_RESTART = 5
    REPLACEMENT = 6


def standing(decisions: list[Decision]) -> list[Decision]:
    """Return the decisions that have not been undone, oldest first."""
    undone = {int(decision.value) for decision in decisions if decision.act is Act.UNDO}
    return sorted(d for d in decisions if d.act is not Act.UNDO and d.number not in undone)
