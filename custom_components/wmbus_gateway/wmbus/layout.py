"""Reads records. A meter repeats its layout, so each layout is worked out once and kept."""

import datetime as dt
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from . import media
from .crc import crc16
from .dates import NEVER
from .draft import Draft
from .explain import explain
from .interpret import locate
from .meaning import LITRES, TOTALS, Form, Meaning, Reader
from .model import Field, Reading, new_reading
from .names import Function, Medium, Quantity, can_fall
from .profiles import Profile
from .records import MORE_RECORDS, PRIVATE_DATA, Coding, Record, split
from .values import Converter, converter
from .vendor import Model

# The last block's CRC, which some receivers leave in the frame.
STRAY_BYTES = 2
# A shape is a model and a length of data.
MAX_SHAPES = 256
MAX_LAYOUTS_PER_SHAPE = 4
_PADDING = 0xFF
_CONVINCING_RECORDS = 4
_MANY_RECORDS = 6
_NEVER = NEVER.toordinal()

# A value's key, field, converter and place, and whether it is primary.
type _Slot = tuple[str, Field, Converter, slice, bool]


class Layout:
    """Where the values lie in data with certain record headers, and what they mean."""

    def __init__(self, model: Model, medium: Medium, data: bytes, truncated: bool) -> None:
        records, end, cut = split(data)
        ending = None if cut or end == len(data) else data[end]
        only_stray = len(data) - end <= STRAY_BYTES
        self.end = end
        self.cut = cut and not only_stray
        self.clean = only_stray or ending in (PRIVATE_DATA, MORE_RECORDS, _PADDING)
        self._tail = end + 1 if ending in (PRIVATE_DATA, MORE_RECORDS) else None

        self.format = b"".join(record.header.raw for record in records)
        if self._tail:
            self.format += data[end : self._tail]
        self.signature = crc16(self.format)

        mask = bytearray(b"\xff" * len(data))
        for record in records:
            mask[record.start : record.end] = bytes(record.end - record.start)
        if ending is not None:
            mask[end + 1 :] = bytes(len(data) - end - 1)
        self.mask = int.from_bytes(mask)
        self.pattern = int.from_bytes(data) & self.mask

        # Fill or a closing DIF shows that a frame which is cut short has lost no records.
        closed = ending is not None or (not cut and bool(records) and records[-1].end < end)
        whole = not self.cut and (closed or not truncated)
        adds_up = ending != MORE_RECORDS if model.adds_tariffs is None else model.adds_tariffs

        # Zero padding and stray bytes can pass for records without data, which tell nothing.
        known, named, self._withdrawn = explain(model, medium, records)
        known = [pair for pair in known if _has_data(pair[0])]
        records = list(filter(_has_data, records))
        adds_up = adds_up and not _lost_tariff(records, known)
        self._plan(medium, known + named, whole=whole, adds_up=adds_up)
        # Whether there is data, and none of it is understood.
        in_error = any(locate(LITRES, r.header).function is Function.ERROR for r in records)
        self.opaque = bool(records or self._tail) and not (
            self._undated or self._readers or in_error
        )

        # Ciphertext parses too, but mostly into maxima, error values and remote storages.
        ordinary = sum(_is_ordinary(meaning) for _, meaning in known)
        self.plausible = 3 * ordinary >= len(records) and bool(records or self._tail)
        if self.clean and not self._tail and len(records) >= _MANY_RECORDS:
            peaks = sum(_is_peak(meaning) for _, meaning in known)
            self.plausible |= 4 * (ordinary + peaks) >= 3 * len(records)
        if self.clean and self.has_primary:
            faults = sum(_is_fault(record, meaning) for record, meaning in known)
            self.plausible |= 3 * ordinary >= len(records) - faults
        only_ordinary = ordinary == len(records) > 0 and ending is None
        mostly_ordinary = 2 * ordinary > len(records) and ordinary >= _CONVINCING_RECORDS
        self.convincing = self.clean and (mostly_ordinary or (only_ordinary and self.has_primary))

    def _plan(
        self,
        medium: Medium,
        known: Sequence[tuple[Record, Meaning]],
        *,
        whole: bool,
        adds_up: bool,
    ) -> None:
        meanings = [meaning for _, meaning in known if not meaning.profile]
        main = media.main_key(medium, meanings, whole=whole)
        self._tariffs = media.tariffs(medium, meanings) if whole and adds_up and not main else []
        self._total = _total(self._tariffs) if self._tariffs else None
        self.has_primary = bool(main or self._total)

        # Each stored register's key, and that of its present value.
        sent = {each.key for each in meanings if not can_fall(medium, each.quantity)}
        self._history = [
            (m.key, key) for m in meanings if (key := m.field.history_of or "") in sent
        ]
        date_keys = _date_keys(meanings)
        self._undated: list[_Slot] = []
        # By the key of their date, which is read before them.
        self._dated: dict[str, list[_Slot]] = {}
        self._readers: list[tuple[Reader, slice]] = []
        for (_, coding, start, end), meaning in known:
            place = slice(start, end)
            date_key = date_keys.get((meaning.storage, meaning.tariff, meaning.subunit))
            date_key = date_key or date_keys.get((meaning.storage, 0, 0))
            if meaning.profile:
                if coding is Coding.TEXT:
                    self._readers.append((Profile.of(meaning, date_key), place))
                continue
            if convert := converter(meaning, coding, end - start):
                slots = self._undated
                if date_key and meaning.storage and meaning.form is not Form.DATE:
                    slots = self._dated.setdefault(date_key, [])
                slots.append((meaning.key, meaning.field, convert, place, meaning.key == main))
            if meaning.reader:
                self._readers.append((meaning.reader, place))

    def values(self, data: bytes) -> dict[str, Reading]:
        """Return the value of each record, for data that has this layout."""
        readings: dict[str, Reading] = {}
        for key, field, convert, place, primary in self._undated:
            if (value := convert(data[place])) is not None:
                readings[key] = new_reading((field, value, primary, None))
        for date_key, slots in self._dated.items():
            date = _date_of(readings, date_key)
            for key, field, convert, place, primary in slots:
                if (value := convert(data[place])) is not None:
                    readings[key] = new_reading((field, value, primary, date))
        return readings

    def read(self, draft: Draft[Model], data: bytes) -> None:
        """Give the draft all the readings and alarms of data that has this layout."""
        draft.readings = self.values(data)
        if self._withdrawn:
            draft.withdraw(self._withdrawn)
        if self._total:
            draft.add_sum(self._total, [part.key for part in self._tariffs], primary=True)
        for reader, place in self._readers:
            reader(draft, data[place])
        model = draft.model
        if model.tail and self._tail:
            model.tail(draft, data[self._tail :])
        readings: dict[str, Any] = draft.readings
        for key, present_key in self._history:
            stored, present = readings.get(key), readings.get(present_key)
            if stored and present and not 0 <= stored.value <= present.value:
                draft.drop_if_contradicted(stored)
        if model.finish:
            model.finish(draft)


def _date_of(readings: dict[str, Reading], key: str) -> dt.date | None:
    """Return the date of a stored value. One still to come is only the next billing date."""
    stored, clock = readings.get(key), readings.get("clock")
    if not (stored and isinstance(date := stored.value, dt.date)):
        return None
    if (day := date.toordinal()) == _NEVER:
        return None
    is_ahead = clock and isinstance(today := clock.value, dt.date) and today.toordinal() < day
    return None if is_ahead else date


@lru_cache(maxsize=MAX_SHAPES)
def _layouts(*_shape: Hashable) -> list[Layout]:
    """Return the list in which the layouts of one shape are kept."""
    return []


def layout_of(draft: Draft[Model], data: bytes) -> Layout:
    """Return the layout of some records, from the cache if their headers have been seen."""
    layouts = _layouts(draft.model, draft.telegram.medium, len(data), draft.truncated)
    number = int.from_bytes(data)
    for layout in layouts:
        if number & layout.mask == layout.pattern:
            return layout
    layout = Layout(draft.model, draft.telegram.medium, data, draft.truncated)
    layouts[:] = layout, *layouts[: MAX_LAYOUTS_PER_SHAPE - 1]
    return layout


def _date_keys(meanings: Sequence[Meaning]) -> dict[tuple[int, int, int], str]:
    """Return the key of the date of each storage, tariff and subunit."""
    return {
        (meaning.storage, meaning.tariff, meaning.subunit): meaning.key
        for meaning in reversed(meanings)
        if meaning.form is Form.DATE
        and meaning.function is Function.PRESENT
        and not (meaning.qualifier or meaning.private)
    }


def _lost_tariff(records: Sequence[Record], known: Sequence[tuple[Record, Meaning]]) -> bool:
    """Whether a tariff's present value is in error, so that a sum would lack it."""
    unread = set(records) - {record for record, _ in known}
    places = (locate(Meaning(Quantity.ENERGY), record.header) for record in unread)
    return any(place.tariff and not place.storage for place in places)


def _total(tariffs: Sequence[Meaning]) -> Meaning:
    finest = min(tariffs, key=lambda tariff: tariff.resolution)
    return replace(finest, tariff=0, span=None)


def _has_data(record: Record) -> bool:
    return record.end > record.start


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
