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


_RADIOS: Final = {
    PacketMode.S: _Radio(868_300, 32_768, 16, 584),
    PacketMode.T: _Radio(868_950, 100_000, 12, 56),
    PacketMode.C_A: _Radio(868_950, 100_000, 8, 64),
    PacketMode.C_B: _Radio(868_950, 100_000, 8, 64),
    PacketMode.C_50_A: _Radio(869_525, 50_000, 8, 64),
    PacketMode.C_50_B: _Radio(869_525, 50_000, 8, 64),
}
# IMST does not say which direction of T mode it sends. Towards a meter it would be on S mode's
# band and this many times as long: 16 chips a byte for 12, at 32.768 kcps for 100.
_T_BAND, _S_BAND = _RADIOS[PacketMode.T].frequency, _RADIOS[PacketMode.S].frequency
_TOWARDS_METER: Final = 16 / 12 * 100_000 / 32_768


class Burst(NamedTuple):
    """One transmission: when (in Unix seconds), on which frequency, and for how long."""

    time: float
    frequency: int
    seconds: float

    def seconds_on(self, band: int) -> float:
        """What it may have taken of a band. A burst does not tell T mode from C mode."""
        if (self.frequency, band) == (_T_BAND, _S_BAND):
            return self.seconds * _TOWARDS_METER
        return self.seconds if self.frequency == band else 0


class DutyCycleError(Exception):
    """The band's allowance is used up for the next `retry_after` seconds."""

    def __init__(self, retry_after: int) -> None:
        super().__init__(f"the band's duty cycle is used up; try again in {retry_after} s")
        self.retry_after = retry_after


def air_time(transmission: Transmission) -> float:
    """Return the seconds for which a transmission occupies its band."""
    radio = _RADIOS[transmission.mode]
    chips = radio.framing_chips + radio.chips_per_byte * transmission.size_on_air
    return chips / radio.chips_per_second


class DutyCycle:
    """One device's transmissions of the last hour. Keep `bursts` to carry them over a restart."""

    def __init__(self, bursts: Iterable[Burst] = ()) -> None:
        self.bursts = list(bursts)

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
        new = Burst(now, _RADIOS[transmission.mode].frequency, air_time(transmission))
        bands = (_T_BAND, _S_BAND) if transmission.mode is PacketMode.T else (new.frequency,)
        if wait := max(self._wait_for(new, band) for band in bands):
            raise DutyCycleError(wait)
        self.bursts.append(new)
        return new

    def refund(self, burst: Burst) -> None:
        """Take back a transmission that the device refused."""
        self.bursts.remove(burst)

    def _wait_for(self, new: Burst, band: int) -> int:
        """Return the seconds until a burst fits into a band's allowance."""
        left = _ALLOWANCES[band] - new.seconds_on(band)
        for burst in reversed(self.bursts):
            if (left := left - burst.seconds_on(band)) < 0:
                return ceil(burst.time + WINDOW - new.time)
        return 0
