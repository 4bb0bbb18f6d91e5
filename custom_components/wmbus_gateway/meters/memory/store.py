"""Keep the meters' memories and the learnt compact formats on disk, written in batches."""

import math
from contextlib import suppress

from homeassistant.core import HomeAssistant, callback

from ...const import DOMAIN, LOGGER
from ...helpers.storage import DAMAGE, Storage
from ...wmbus import Decoder
from .memory import Memory
from .storage_format import Json, dump, load

STORAGE_KEY = f"{DOMAIN}.meters"
STORAGE_VERSION = 1
# Since 2 the journal has a total's past, and this file only where it stands.
STORAGE_MINOR_VERSION = 2
# Seconds until a write: of ordinary readings, and of what a power cut must not undo.
ROUTINE_DELAY = 15 * 60
URGENT_DELAY = 10


class MeterStore:
    """The memories of all meters, by subentry id."""

    def __init__(self, hass: HomeAssistant, decoder: Decoder) -> None:
        self._hass = hass
        self._decoder = decoder
        self._file: Storage[Json] = Storage(
            hass,
            STORAGE_VERSION,
            STORAGE_KEY,
            minor_version=STORAGE_MINOR_VERSION,
            private=True,
            atomic_writes=True,
            serialize_in_event_loop=False,
        )
        self._delay = math.inf
        self.memories: dict[str, Memory] = {}

    async def async_load(self) -> None:
        """Read the file. Whatever is wrong with it, the meters fill the gaps again."""
        stored = await self._file.async_read(self._read_outline) or {}
        self.memories = await self._hass.async_add_executor_job(_load_whole_ones, stored)
        if lost := len(stored) - len(self.memories):
            LOGGER.warning(
                "%s is damaged; starting without %d meters' readings", self._file.path, lost
            )

    @callback
    def changed(self, *, urgent: bool = False) -> None:
        """See that a write follows. One that is already due is never put off."""
        delay = URGENT_DELAY if urgent else ROUTINE_DELAY
        if delay < self._delay:
            self._delay = delay
            self._file.async_delay_save(self._snapshot, delay)

    async def async_remove(self) -> None:
        """Delete the file."""
        self.memories.clear()
        self._delay = math.inf
        await self._file.async_remove()

    def _read_outline(self, data: Json) -> dict[str, Json]:
        self._decoder.learn_formats([bytes.fromhex(text) for text in data["formats"]])
        return dict(data["meters"])

    def _snapshot(self) -> Json:
        self._delay = math.inf
        return {
            "meters": {key: dump(memory) for key, memory in self.memories.copy().items()},
            "formats": [layout.hex() for layout in self._decoder.formats],
        }


def _load_whole_ones(stored: dict[str, Json]) -> dict[str, Memory]:
    memories = {}
    for subentry_id, data in stored.items():
        with suppress(*DAMAGE):
            memories[subentry_id] = load(data)
    return memories
