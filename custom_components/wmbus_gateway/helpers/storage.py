"""A storage file whose loss never stops set-up. None of them holds a key."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Final

from homeassistant.exceptions import HomeAssistantError, UnsupportedStorageVersionError
from homeassistant.helpers.storage import Store

from ..const import LOGGER

# What reading raises when a value is missing, or is not of its kind.
DAMAGE: Final = (ArithmeticError, AttributeError, LookupError, OSError, TypeError, ValueError)


class Storage[DataT: Mapping[str, Any] | Sequence[Any]](Store[DataT]):
    """A damaged file is written anew. A newer version's is left for that version."""

    async def async_read[ResultT](self, parse: Callable[[DataT], ResultT]) -> ResultT | None:
        """Return what `parse` makes of the file, or None if nothing can be made of it."""
        try:
            if (data := await self.async_load()) is not None:
                return parse(data)
        except UnsupportedStorageVersionError:
            LOGGER.warning(
                "%s is from a newer version; it is left as it is, and nothing is saved in it "
                "until you update the integration",
                self.path,
            )
            self.make_read_only()
        except (HomeAssistantError, NotImplementedError, *DAMAGE):
            LOGGER.warning("%s is damaged; starting without it", self.path)
        return None
