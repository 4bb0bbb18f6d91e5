"""Find the language in which the frontend shows itself to the user behind a request."""

import re

from aiohttp import hdrs
from homeassistant.components.frontend.storage import async_user_store
from homeassistant.components.http.const import KEY_HASS_USER
from homeassistant.core import HomeAssistant
from homeassistant.generated.languages import LANGUAGES
from homeassistant.helpers.http import current_request


async def async_users_language(hass: HomeAssistant) -> str:
    """Prefer the user's profile, then the browser, then the server."""
    request = current_request.get()
    if request is None or KEY_HASS_USER not in request:
        return hass.config.language
    store = await async_user_store(hass, request[KEY_HASS_USER].id)
    chosen = (store.data.get("language") or {}).get("language")
    accepted = re.findall(r"(?:^|,)\s*([a-z]{2,3})", request.headers.get(hdrs.ACCEPT_LANGUAGE, ""))
    return next((each for each in (chosen, *accepted) if each in LANGUAGES), hass.config.language)
