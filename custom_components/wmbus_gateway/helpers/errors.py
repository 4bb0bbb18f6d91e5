"""Errors that reach the user, in the user's language."""

from homeassistant.exceptions import HomeAssistantError, ServiceValidationError

from ..const import DOMAIN


def invalid(cause: str, /, **placeholders: str) -> ServiceValidationError:
    """Make the error for something that cannot be done as it was asked for."""
    return ServiceValidationError(
        translation_domain=DOMAIN, translation_key=cause, translation_placeholders=placeholders
    )


def failed(cause: str, /, **placeholders: str) -> HomeAssistantError:
    """Make the error for a device or a server that has let us down."""
    return HomeAssistantError(
        translation_domain=DOMAIN, translation_key=cause, translation_placeholders=placeholders
    )
