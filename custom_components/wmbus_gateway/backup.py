"""Keep the journal whole while Home Assistant makes a backup."""

from homeassistant.core import HomeAssistant

from .coordinator import HUB


async def async_pre_backup(hass: HomeAssistant) -> None:
    """Write all that is waiting, and then nothing."""
    await hass.data[HUB].journal.async_pause()


async def async_post_backup(hass: HomeAssistant) -> None:
    """Write again."""
    await hass.data[HUB].journal.async_resume()
