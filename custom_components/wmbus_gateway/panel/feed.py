"""A list that a page follows: all rows at first, then those that have changed.

A feed looks at what is in memory a few times a second. So no telegram has to tell it anything,
a flood sends no more than the list holds, and nothing runs while no page is open.
"""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable
from itertools import batched
from typing import Any, ClassVar

from homeassistant.components.websocket_api.connection import ActiveConnection
from homeassistant.core import HomeAssistant, callback
from homeassistant.util import dt as dt_util
from homeassistant.util.hass_dict import HassKey

from ..const import DOMAIN, LOGGER
from ..coordinator import HUB
from ..helpers.errors import invalid
from ..receivers.stick.receiver import Stick
from ..receivers.stick.settings import wanted_configuration
from .commands import Message, refuse

type Row = dict[str, Any]

# Others get their turn after so many rows.
BATCH = 100
MAX_FEEDS = 20
_RUNNING: HassKey[set[asyncio.Task[None]]] = HassKey(f"{DOMAIN}_feeds")


class Feed[Item: Hashable](ABC):
    """One page's subscription."""

    SECONDS_BETWEEN_LOOKS: ClassVar[float]

    def __init__(self, hass: HomeAssistant, msg: Message) -> None:
        self.hass = hass
        self.hub = hass.data[HUB]
        # Each item's mark when its row was last sent, and the row's id.
        self._sent: dict[Item, tuple[object, str]] = {}
        self._receivers: list[Row] | None = None

    @classmethod
    @callback
    def subscribe(cls, hass: HomeAssistant, connection: ActiveConnection, msg: Message) -> None:
        """Send events until the page or its connection ends."""
        running = hass.data.setdefault(_RUNNING, set())
        if len(running) >= MAX_FEEDS:
            refuse(connection, msg, invalid("too_many_pages", limit=str(MAX_FEEDS)))
            return
        connection.send_result(msg["id"])
        work = cls(hass, msg)._async_run(lambda event: connection.send_event(msg["id"], event))
        task = hass.async_create_background_task(work, f"{DOMAIN} feed")
        running.add(task)
        task.add_done_callback(running.discard)
        connection.subscriptions[msg["id"]] = task.cancel

    @abstractmethod
    async def async_marks(self) -> dict[Item, object]:
        """Give each item something that is quickly had, and changes whenever its row does."""

    @abstractmethod
    def row(self, item: Item, /) -> Row:
        """Describe an item, under an `id`."""

    def in_order(self, items: list[Item]) -> Iterable[Item]:
        """Put first what a page wants to show first."""
        return items

    async def _async_run(self, send: Callable[[Message], None]) -> None:
        while True:
            await self._async_look(send)
            await asyncio.sleep(self.SECONDS_BETWEEN_LOOKS)

    async def _async_look(self, send: Callable[[Message], None]) -> None:
        marks, sent = await self.async_marks(), self._sent
        changed = [
            item
            for item, mark in marks.items()
            if (old := sent.get(item)) is None or (old[0] is not mark and old[0] != mark)
        ]
        news: Message = {}
        if self._receivers is None:
            # After a lost connection, the page still has the rows of an earlier subscription.
            news["reset"] = True
        if self._receivers != (receivers := describe_receivers(self.hass)):
            news["receivers"] = self._receivers = receivers
        if gone := sent.keys() - marks.keys():
            news["gone"] = [sent.pop(item)[1] for item in gone]
        batches = list(batched(self.in_order(changed), BATCH, strict=False))
        for batch in batches or ([()] if news else []):
            rows = [row for item in batch if (row := self._row_to_send(item, marks[item]))]
            is_last = not batches or batch is batches[-1]
            send(news | {"rows": rows, "now": dt_util.utcnow().timestamp(), "whole": is_last})
            news = {}
            await asyncio.sleep(0)

    def _row_to_send(self, item: Item, mark: object) -> Row | None:
        try:
            row = self.row(item)
        except Exception:
            # A mistake of ours about one sender must not freeze the list.
            LOGGER.debug("A row of the panel cannot be made", exc_info=True)
            self._sent[item] = mark, self._sent.get(item, (None, ""))[1]
            return None
        self._sent[item] = mark, row["id"]
        return row


def describe_receivers(hass: HomeAssistant) -> list[Row]:
    """List the receivers that are not disabled. Only one that can scan has a link mode."""
    entries = hass.config_entries.async_entries(
        DOMAIN, include_ignore=False, include_disabled=False
    )
    loaded = {e.entry_id: e.runtime_data for e in hass.config_entries.async_loaded_entries(DOMAIN)}
    rows = []
    for entry in entries:
        receiver = loaded.get(entry.entry_id)
        row: Row = {
            "id": entry.unique_id,
            "entry": entry.entry_id,
            "name": entry.title,
            "device": receiver and receiver.device_id,
            "listening": bool(receiver and receiver.listening),
        }
        if isinstance(receiver, Stick):
            row["link_mode"] = wanted_configuration(entry.options).link_mode.name.lower()
            row["scanning"] = receiver.scan is not None
        rows.append(row)
    return rows
