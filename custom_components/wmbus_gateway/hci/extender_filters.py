"""Let meters through a Range Extender's filters, which hold for live reception too.

The same list decides what the device records and uploads. So the owner's filters stay, those for
live reception are marked and taken out again, and none lets everyone in while a calendar records.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Final

from ..lorawan.resources import MAX_ITEMS, Fault, Filter
from ..lorawan.schedule import RECORDING
from .errors import FAULTS, BadAnswerError, NoAnswerError, RefusedError
from .extender import ExtenderClient, UnevenListError
from .service import NOTHING_STORED

# In the place of the manufacturer, which these filters do not compare.
_MARK: Final = b"HA"
_ID_MASK: Final = 0x3C
_EVERYONE: Final = Filter(_MARK + bytes(6), 0)


def owners_filters(filters: Iterable[Filter]) -> list[Filter]:
    """Return a device's filters without those for live reception."""
    return [item for item in filters if item.address[:2] != _MARK or item.mask & ~_ID_MASK]


class LiveFilters:
    """Adds to the filters of one connected device, and puts them back."""

    def __init__(self, client: ExtenderClient) -> None:
        self._client = client
        self._written: list[Filter] | None = None

    async def open(self, meter_ids: Iterable[str] = (), *, is_recording: bool = False) -> list[str]:
        """Let everyone in, or else these ids. Return those for which the list has no room."""
        present = await self._read()
        wanted, left_out = owners_filters(present), []
        if not (is_recording or await self._records()) and len(wanted) < MAX_ITEMS:
            wanted += [_EVERYONE] if all(item.mask for item in wanted) else []
        for meter_id in meter_ids:
            own = Filter(_MARK + bytes.fromhex(meter_id)[::-1] + bytes(2), _ID_MASK)
            if any(not item.mask & ~_ID_MASK and item.passes(own.address) for item in wanted):
                continue
            if len(wanted) < MAX_ITEMS:
                wanted.append(own)
            elif not any(_names_id(item, own) for item in wanted):
                left_out.append(meter_id)
        await self._write(present, wanted)
        return left_out

    async def close(self) -> None:
        """Leave only the owner's filters."""
        if self._written and owners_filters(self._written) != self._written:
            present = self._written
            with suppress(*FAULTS):
                present = await self._client.get_filters()
            await self._write(present, owners_filters(present))

    async def _write(self, present: Sequence[Filter], wanted: list[Filter]) -> None:
        self._written = wanted
        if wanted != present:
            # An answer may be lost, or say ok for nothing. The list itself tells.
            with suppress(NoAnswerError, BadAnswerError):
                await self._client.set_filters(wanted)
            if not await self._holds(len(wanted)):
                raise BadAnswerError("the device did not keep the filters")

    async def _holds(self, count: int) -> bool:
        with suppress(*FAULTS):
            return len(await self._client.get_filters()) == count
        return not count or not await self._reports(Fault.NO_FILTERS)

    async def _read(self) -> list[Filter]:
        """Read the list. Where that fails, the status can still show that it is empty."""
        try:
            return await self._client.get_filters()
        except FAULTS as error:
            if _is_unset(error) or await self._reports(Fault.NO_FILTERS):
                return []
            if isinstance(error, UnevenListError) and error.items == self._written:
                return error.items
            raise

    async def _records(self) -> bool:
        """Whether the calendar has a recording window, or may have one."""
        try:
            return any(item.event in RECORDING for item in await self._client.get_calendar())
        except FAULTS as error:
            return not (_is_unset(error) or await self._reports(Fault.NO_CALENDAR))

    async def _reports(self, fault: Fault) -> bool:
        with suppress(*FAULTS):
            return fault in (await self._client.get_status()).faults
        return False


def _is_unset(error: Exception) -> bool:
    return isinstance(error, RefusedError) and error.status == NOTHING_STORED


def _names_id(item: Filter, own: Filter) -> bool:
    return Filter(item.address, item.mask & _ID_MASK).passes(own.address)
