"""What the tests of commands and downloads share."""


class RefusedError(Exception):
    """Its text is the translation key, or else the code."""


async def token_of(hass, user):
    return hass.auth.async_create_access_token(
        await hass.auth.async_create_refresh_token(user, "http://127.0.0.1/")
    )
