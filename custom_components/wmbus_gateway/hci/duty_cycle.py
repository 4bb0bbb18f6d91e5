"""The share of each hour for which a device may transmit (ERC Recommendation 70-03, annex 1)."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import ceil
from typing import Any, Final, NamedTuple, Self

from .gateway_types import PacketMode
from .transmission import Transmission

WINDOW: Final = 3600.0

# centre frequency in kHz: the seconds of each hour that its band allows
_ALLOWANCES: Final = {868_300: 36.0, 868_950: 3.6, 869_525: 360.0}


@dataclass(frozen=True, slots=True)
class _Radio:
    """The physical layer of a mode (EN 13757-4)."""

    frequency: int
    chips_per_second: int
    chips_per_byte: int
    # Preamble, synchronisation word and postamble, at their longest.
    framing_chips: int

    def seconds(self, transmission: Transmission) -> float:
        chips = self.framing_chips + self.chips_per_byte * transmission.size_on_air
        return chips / self.chips_per_second


_RADIOS: Final = {
    PacketMode.S: _Radio(868_300, 32_768, 16, 584),
    PacketMode.T: _Radio(868_950, 100_000, 12, 56),
    PacketMode.C_A: _Radio(868_950, 100_000, 8, 64),
    PacketMode.C_B: _Radio(868_950, 100_000, 8, 64),
    PacketMode.C_50_A: _Radio(869_525, 50_000, 8, 64),
    PacketMode.C_50_B: _Radio(869_525, 50_000, 8, 64),
}
# IMST does not say which direction of T mode it sends, so the one towards a meter is booked too.
_OTHER_DIRECTION: Final = {PacketMode.T: _Radio(868_300, 32_768, 16, 56)}


class Burst(NamedTuple):
    """One transmission: when (in Unix seconds), on which frequency, and for how long."""

    time: float
    frequency: int
    seconds: float


class DutyCycleError(Exception):
    """The band's allowance is used up for the next `retry_after` seconds."""

    def __init__(self, retry_after: int) -> None:
        super().__init__(f"the band's duty cycle is used up; try again in {retry_after} s")
        self.retry_after = retry_after


def air_time(transmission: Transmission) -> float:
    """Return the seconds for which a transmission occupies its band."""
    return _RADIOS[transmission.mode].seconds(transmission)


class DutyCycle:
    """One device's transmissions of the last hour. Keep `bursts` to carry them over a restart."""

    def __init__(self, bursts: Iterable[Burst] = ()) -> None:
        self.bursts = list(bursts)
        self._latest: list[Burst] = []

    @classmethod
    def from_rows(cls, rows: Iterable[Any]) -> Self:
        """Take up `bursts` as JSON has kept them."""
        return cls(Burst(float(time), int(band), float(seconds)) for time, band, seconds in rows)

    def spend(self, transmission: Transmission, now: float) -> Burst:
        """Book a transmission, or raise `DutyCycleError`."""
        # A clock that was put back must not block the band for longer than an hour.
        self.bursts = [
            burst if burst.time <= now else burst._replace(time=now)
            for burst in self.bursts
            if burst.time > now - WINDOW
        ]
        radios = filter(None, (_RADIOS[transmission.mode], _OTHER_DIRECTION.get(transmission.mode)))
        new = [Burst(now, radio.frequency, radio.seconds(transmission)) for radio in radios]
        if wait := max(map(self._wait_for, new)):
            raise DutyCycleError(wait)
        self.bursts += new
        self._latest = new
        return new[0]

    def refund(self, burst: Burst) -> None:
        """Take back a transmission that the device refused."""
        for booked in self._latest if burst in self._latest else [burst]:
            self.bursts.remove(booked)
        self._latest = []

    def _wait_for(self, new: Burst) -> int:
        """Return the seconds until a burst fits into its band's allowance."""
        left = _ALLOWANCES[new.frequency] - new.seconds
        for burst in reversed(self.bursts):
            if burst.frequency == new.frequency and (left := left - burst.seconds) < 0:
                return ceil(burst.time + WINDOW - new.time)
        return 0
