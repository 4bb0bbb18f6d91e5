"""Tells a meter's records from ciphertext, which parses too.

Ciphertext mostly parses into maxima, error values and remote storages.
"""

from collections.abc import Sequence

from .meaning import TOTALS, Meaning
from .names import Function
from .records import Coding, Record

_CONVINCING_RECORDS = 4
_MANY_RECORDS = 6


class Census:
    """How many of some records are of the kinds that meters send. `known` have a meaning."""

    def __init__(self, records: Sequence[Record], known: Sequence[tuple[Record, Meaning]]) -> None:
        self._all = len(records)
        self._ordinary = sum(_is_ordinary(meaning) for _, meaning in known)
        self._peaks = sum(_is_peak(meaning) for _, meaning in known)
        self._faults = sum(_is_fault(record, meaning) for record, meaning in known)

    def is_plausible(self, *, clean: bool, has_tail: bool, has_primary: bool) -> bool:
        """Whether a meter may have sent them. More is forgiven where they end cleanly."""
        if 3 * self._ordinary >= self._all and (self._all or has_tail):
            return True
        is_long = not has_tail and self._all >= _MANY_RECORDS
        mostly_peaks = is_long and 4 * (self._ordinary + self._peaks) >= 3 * self._all
        broken_sensor = has_primary and 3 * self._ordinary >= self._all - self._faults
        return clean and (mostly_peaks or broken_sensor)

    def is_convincing(self, *, fill_the_data: bool, has_primary: bool) -> bool:
        """Whether they are too ordinary to be chance."""
        if 2 * self._ordinary > self._all and self._ordinary >= _CONVINCING_RECORDS:
            return True
        return self._ordinary == self._all > 0 and fill_the_data and has_primary


def _is_peak(meaning: Meaning) -> bool:
    """Whether this is a maximum, or its time, such as heat meters send by the dozen."""
    is_near = meaning.storage < 64 and meaning.tariff < 4 and not meaning.subunit
    return meaning.function is Function.MAXIMUM and meaning.quantity not in TOTALS and is_near


def _is_fault(record: Record, meaning: Meaning) -> bool:
    """Whether this is what a meter with a broken sensor sends for a flow or a temperature."""
    is_plain = len(record.header.raw) == 2 and record.coding is Coding.BCD and not meaning.storage
    return is_plain and meaning.function is Function.ERROR


def _is_ordinary(meaning: Meaning) -> bool:
    return meaning.function is Function.PRESENT and meaning.storage < 64 and meaning.tariff < 16
