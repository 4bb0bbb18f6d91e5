"""Bring stored and late values of the totals into the long-term statistics."""

import asyncio
from datetime import timedelta

from homeassistant.components.recorder.entity_options import is_entity_recorded
from homeassistant.const import EVENT_RECORDER_HOURLY_STATISTICS_GENERATED
from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.helpers.recorder import DATA_INSTANCE
from homeassistant.util import dt as dt_util

from ..const import DOMAIN
from ..statistics.ledger import hour_of
from ..statistics.recorder import Booking
from .total_register import TotalRegister

# The recorder closes an hour ten seconds after it. A row written earlier would collide.
CLOSING_TIME = timedelta(minutes=1)


class HistoryImport:
    """Hands the recorder one sensor at a time, so that its other work goes on.

    Values are booked at once, and a second time when the recorder has closed the hour: until
    then it may still write a row from the state before.
    """

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._waiting: dict[str, tuple[TotalRegister, bool]] = {}
        self._booked_once: dict[str, TotalRegister] = {}
        self._worker: asyncio.Task[None] | None = None
        hass.bus.async_listen(EVENT_RECORDER_HOURLY_STATISTICS_GENERATED, self._hour_closed)

    @callback
    def book(self, entity_id: str, register: TotalRegister) -> None:
        """Book a register's values soon, if it has noted new ones."""
        if not (register.has_news or register.is_new):
            return
        register.has_news = False
        if DATA_INSTANCE in self._hass.data and is_entity_recorded(self._hass, entity_id):
            self._queue(entity_id, register, final=False)
        else:
            register.is_new = False
            register.unbooked.clear()

    @callback
    def cancel(self, entity_id: str) -> None:
        """Leave a sensor's values unbooked until it is back."""
        self._waiting.pop(entity_id, None)
        self._booked_once.pop(entity_id, None)

    @callback
    def _hour_closed(self, _event: Event) -> None:
        for entity_id, register in list(self._booked_once.items()):
            self._queue(entity_id, register, final=True)

    def _queue(self, entity_id: str, register: TotalRegister, *, final: bool) -> None:
        self._booked_once.pop(entity_id, None)
        self._waiting[entity_id] = register, final
        if self._worker is None or self._worker.done():
            self._worker = self._hass.async_create_background_task(
                self._work(), f"{DOMAIN} history", eager_start=False
            )

    async def _work(self) -> None:
        recorder = self._hass.data[DATA_INSTANCE]
        # By then it has queued the hours that it missed while Home Assistant was down.
        await recorder.async_recorder_ready.wait()
        while self._waiting:
            entity_id = next(iter(self._waiting))
            register, final = self._waiting.pop(entity_id)
            is_new, register.is_new = register.is_new, False
            entries = list(register.unbooked.values())
            if not (entries or is_new):
                continue
            if final:
                register.unbooked.clear()
            elif entries:
                self._booked_once[entity_id] = register
            now = dt_util.utcnow()
            open_hour = hour_of(now if final else now - CLOSING_TIME)
            booking = Booking(
                entity_id, register.field.unit, register.track, entries, open_hour, is_new
            )
            recorder.queue_task(booking)
            await booking.done.wait()
            if booking.found_other_dial:
                register.cut_history(now)
