"""Keep the keys in an action's data out of Home Assistant's events and database.

Home Assistant puts that data, as the caller gave it, into its `call_service` event, which the
recorder stores. The schema sees the data before that. Where it cannot change the data, the event
gets a copy.
"""

from contextlib import suppress
from typing import Any

import voluptuous as vol
from homeassistant.const import ATTR_DOMAIN, ATTR_SERVICE_DATA, EVENT_CALL_SERVICE
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.redact import REDACTED
from homeassistant.helpers.typing import VolSchemaType

from ..const import DOMAIN

# The names of all actions' secret fields.
_SECRETS: set[str] = set()


class _Concealed:
    """Shows nothing, but still works if the caller passes the same data again."""

    # A template cannot reach a name that starts with an underscore.
    __slots__ = ("_value",)

    def __init__(self, value: Any) -> None:
        self._value = value

    def __repr__(self) -> str:
        return REDACTED

    def as_dict(self) -> str:
        """Stand in for the value in Home Assistant's JSON."""
        return REDACTED


def concealing(schema: vol.Schema, *secrets: str) -> VolSchemaType:
    """Extend an action's schema: its handler gets the secret fields, and nobody else does."""
    _SECRETS.update(secrets)

    def conceal(data: dict[str, Any]) -> dict[str, Any]:
        plain = {k: v._value if isinstance(v, _Concealed) else v for k, v in data.items()}
        # A caller may pass on data that is read-only.
        with suppress(AttributeError, RuntimeError):
            data.update({name: _Concealed(plain[name]) for name in secrets if name in plain})
        return plain

    return vol.All(conceal, schema)


@callback
def async_conceal_in_events(hass: HomeAssistant) -> None:
    """Redact the events of callers whose data is read-only, before the recorder gets them."""

    @callback
    def redact(event_data: Any) -> bool:
        if event_data[ATTR_DOMAIN] == DOMAIN:
            event_data[ATTR_SERVICE_DATA] = {
                name: REDACTED if name in _SECRETS else value
                for name, value in event_data[ATTR_SERVICE_DATA].items()
            }
        return False

    # A filter runs while the event is fired, ahead of all that listen to every event.
    hass.bus.async_listen(EVENT_CALL_SERVICE, lambda _: None, event_filter=redact)
