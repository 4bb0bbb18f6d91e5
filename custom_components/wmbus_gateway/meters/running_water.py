"""Follow a water total from its first rise to the next pause."""

from dataclasses import dataclass

from ..metering.timeline import Point


@dataclass(slots=True)
class Flow:
    """A time in which a total has kept rising. Times are in seconds."""

    first: Point
    last: Point
    is_reported: bool = False

    def goes_on_with(self, point: Point, pause: float) -> bool:
        """Whether a point is a further rise. A fall or a corrected value is none."""
        return point.total > self.last.total and 0 < point.time - self.last.time <= pause

    @property
    def duration(self) -> float:
        """How long it has lasted."""
        return self.last.time - self.first.time

    @property
    def use(self) -> float:
        """How much has run."""
        return self.last.total - self.first.total
