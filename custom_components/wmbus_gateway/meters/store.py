"""Keep the meters' memories and the learnt compact formats on disk, written in batches."""

import math
from contextlib import suppress

from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError, UnsupportedStorageVersionError
from homeassistant.helpers.storage import Store

from ..const import DOMAIN, LOGGER
from ..wmbus import Decoder
from .memory import Memory
from .storage_format import DAMAGE, Json, dump, load

STORAGE_KEY = f"{DOMAIN}.meters"
STORAGE_VERSION = 1
# Seconds until a write: of ordinary readings, and of what a power cut must not undo.
ROUTINE_DELAY = 15 * 60
URGENT_DELAY = 10


class MeterStore:
    """The memories of all meters, by subentry id."""

    def __init__(self, hass: HomeAssistant, decoder: Decoder) -> None:
        self._hass = hass
        self._decoder = decoder
        self._file: Store[Json] = Store(
            hass,
            STORAGE_VERSION,
            STORAGE_KEY,
            private=True,
            atomic_writes=True,
            serialize_in_event_loop=False,
        )
        self._delay = math.inf
        self._formats: list[bytes] = []
        self.memories: dict[str, Memory] = {}

    async def async_load(self) -> None:
        """Read the file. Whatever is wrong with it, the meters fill the gaps again."""
        try:
            if data := await self._file.async_load():
                await self._hass.async_add_executor_job(self._read, data)
        except UnsupportedStorageVersionError:
            LOGGER.warning(
                "%s is from a newer version; it is left as it is, and readings will not "
                "survive a restart until you update the integration",
                self._file.path,
            )
            self._file.make_read_only()
        except (HomeAssistantError, NotImplementedError, *DAMAGE):
            LOGGER.warning("%s is damaged; readings return with the next telegram", self._file.path)
        self._decoder.learn_formats(self._formats)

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

    def _read(self, data: Json) -> None:
        for subentry_id, stored in data["meters"].items():
            with suppress(*DAMAGE):
                self.memories[subentry_id] = load(stored)
        self._formats = [bytes.fromhex(text) for text in data["formats"]]
        if len(self.memories) < len(data["meters"]):
            raise ValueError("some meters could not be read")

    def _snapshot(self) -> Json:
        self._delay = math.inf
        return {
            "meters": {key: dump(memory) for key, memory in self.memories.copy().items()},
            "formats": [layout.hex() for layout in self._decoder.formats],
        }
