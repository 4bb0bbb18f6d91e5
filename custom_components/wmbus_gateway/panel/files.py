"""Serve the folder `frontend`. It needs no login, so no data belongs there."""

import hashlib
from pathlib import Path

from homeassistant.components.http.server import StaticPathConfig
from homeassistant.core import HomeAssistant
from homeassistant.util.hass_dict import HassKey

from ..const import DOMAIN

FOLDER = Path(__file__).with_name("frontend")
_BASE_URL: HassKey[str] = HassKey(f"{DOMAIN}_files")


async def async_serve_files(hass: HomeAssistant) -> None:
    """Serve the files under their fingerprint, since browsers keep them for a month."""
    fingerprint = await hass.async_add_executor_job(_fingerprint)
    url = hass.data[_BASE_URL] = f"/{DOMAIN}_files/{fingerprint}"
    await hass.http.async_register_static_paths([StaticPathConfig(url, str(FOLDER))])


def url_of(hass: HomeAssistant, name: str) -> str:
    """Return the address of a file in the folder."""
    return f"{hass.data[_BASE_URL]}/{name}"


def _fingerprint() -> str:
    digest = hashlib.sha256()
    for path in sorted(FOLDER.rglob("*.*")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]
