"""A stick's duty cycle budget, kept over reloads and restarts."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Final

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ...const import DOMAIN
from ...hci.duty_cycle import DutyCycle
from ...hci.errors import RefusedError
from ...hci.transmission import Transmission
from ...helpers.storage import Storage

_STORAGE_VERSION: Final = 1
_SAVE_DELAY: Final = 60


class AirTime:
    """Books each transmission. A stick that never sends has no file."""

    def __init__(self, hass: HomeAssistant, entry_id: str) -> None:
        self._store = Storage[list[list[float]]](
            hass, _STORAGE_VERSION, f"{DOMAIN}.air_time.{entry_id}"
        )
        self._budget = DutyCycle()
        self._used = False

    async def async_load(self) -> None:
        self._budget = await self._store.async_read(DutyCycle.from_rows) or DutyCycle()

    async def async_flush(self) -> None:
        if self._used:
            await self._store.async_save(self._rows())

    async def async_remove(self) -> None:
        await self._store.async_remove()

    @contextmanager
    def spend(self, transmission: Transmission) -> Iterator[None]:
        """Book the time, or raise `DutyCycleError`. Only a refusal proves that none was used."""
        burst = self._budget.spend(transmission, dt_util.utcnow().timestamp())
        self._used = True
        self._store.async_delay_save(self._rows, _SAVE_DELAY)
        try:
            yield
        except RefusedError:
            self._budget.refund(burst)
            raise

    def _rows(self) -> list[list[float]]:
        return [list(burst) for burst in self._budget.bursts]
