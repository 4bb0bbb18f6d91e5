"""Reads records. A meter repeats its layout, so each layout is worked out once and kept."""

from collections.abc import Hashable, Sequence
from functools import lru_cache

from . import dating, media, steps
from .crc import crc16
from .draft import Draft
from .explain import explain
from .interpret import locate
from .meaning import LITRES, Form, Meaning, Reader
from .model import Field, Reading, new_reading
from .names import Function, Medium, Quantity
from .plausibility import Census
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
_NO_DATA = slice(0)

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
        tail = end + 1 if ending in (PRIVATE_DATA, MORE_RECORDS) else None

        self.format = b"".join(record.header.raw for record in records)
        if tail:
            self.format += data[end:tail]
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
        known, named, lost, withdrawn = explain(model, medium, records)
        known = [pair for pair in known if _has_data(pair[0])]
        records = list(filter(_has_data, records))
        meanings = [meaning for _, meaning in known + named if not meaning.profile]
        main = media.main_key(medium, meanings, whole=whole, lost=lost)
        needs_sum = whole and adds_up and not main and not _lost_tariff(records, known)
        tariffs = media.tariffs(medium, meanings) if needs_sum else []
        self.has_primary = bool(main or tariffs)

        self._undated: list[_Slot] = []
        # By the key of their date, which is read before them.
        self._dated: dict[str, list[_Slot]] = {}
        readers = self._place(known + named, meanings, main)
        # Whether there is data, and none of it is understood.
        in_error = any(locate(LITRES, r.header).function is Function.ERROR for r in records)
        self.opaque = bool(records or tail) and not (self._undated or readers or in_error)

        # What follows the values, in this order. Most layouts need none of it.
        wanted: list[tuple[Reader | None, slice]] = [
            (steps.withdrawing(withdrawn), _NO_DATA),
            (steps.adding_up(tariffs), _NO_DATA),
            *readers,
            (model.tail if tail else None, slice(tail, None)),
            (steps.checking_history(medium, meanings), _NO_DATA),
            (steps.finishing(model), _NO_DATA),
        ]
        self._steps = [(step, place) for step, place in wanted if step]

        census = Census(records, known)
        self.plausible = census.is_plausible(
            clean=self.clean, has_tail=bool(tail), has_primary=self.has_primary
        )
        self.convincing = self.clean and census.is_convincing(
            fill_the_data=ending is None, has_primary=self.has_primary
        )

    def _place(
        self,
        known: Sequence[tuple[Record, Meaning]],
        meanings: Sequence[Meaning],
        main: str | None,
    ) -> list[tuple[Reader, slice]]:
        """Give each value its slot, and return the readers that find more in the records."""
        readers: list[tuple[Reader, slice]] = []
        for (_, coding, start, end), meaning in known:
            place = slice(start, end)
            date_key = dating.key_of_date(meaning, meanings)
            if meaning.profile:
                if coding is Coding.TEXT:
                    readers.append((Profile.of(meaning, date_key).read, place))
                continue
            if convert := converter(meaning, coding, end - start):
                slots = self._undated
                if date_key and meaning.storage and meaning.form is not Form.DATE:
                    slots = self._dated.setdefault(date_key, [])
                slots.append((meaning.key, meaning.field, convert, place, meaning.key == main))
            if meaning.reader:
                readers.append((meaning.reader, place))
        return readers

    def values(self, data: bytes) -> dict[str, Reading]:
        """Return the value of each record, for data that has this layout."""
        readings: dict[str, Reading] = {}
        for key, field, convert, place, primary in self._undated:
            if (value := convert(data[place])) is not None:
                readings[key] = new_reading((field, value, primary, None))
        for date_key, slots in self._dated.items():
            date = dating.date_under(date_key, readings)
            for key, field, convert, place, primary in slots:
                if (value := convert(data[place])) is not None:
                    readings[key] = new_reading((field, value, primary, date))
        return readings

    def read(self, draft: Draft[Model], data: bytes) -> None:
        """Give the draft all the readings and alarms of data that has this layout."""
        draft.readings = self.values(data)
        for step, place in self._steps:
            step(draft, data[place])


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


def _lost_tariff(records: Sequence[Record], known: Sequence[tuple[Record, Meaning]]) -> bool:
    """Whether a tariff's present value is in error, so that a sum would lack it."""
    unread = set(records) - {record for record, _ in known}
    places = (locate(Meaning(Quantity.ENERGY), record.header) for record in unread)
    return any(place.tariff and not place.storage for place in places)


def _has_data(record: Record) -> bool:
    return record.end > record.start
