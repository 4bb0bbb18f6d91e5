"""Keep the keys in an action's data out of Home Assistant's events and database.

Home Assistant puts that data, as the caller gave it, into its `call_service` event, which the
recorder stores. Only the schema sees the data before that.
"""

from contextlib import suppress
from typing import Any

import voluptuous as vol
from homeassistant.helpers.redact import REDACTED
from homeassistant.helpers.typing import VolSchemaType


class _Concealed:
    """Shows nothing, but still works if the caller passes the same data again."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __repr__(self) -> str:
        return REDACTED

    def as_dict(self) -> str:
        """Stand in for the value in Home Assistant's JSON."""
        return REDACTED


def concealing(schema: vol.Schema, *secrets: str) -> VolSchemaType:
    """Extend an action's schema: its handler gets the secret fields, and nobody else does."""

    def conceal(data: dict[str, Any]) -> dict[str, Any]:
        plain = {k: v.value if isinstance(v, _Concealed) else v for k, v in data.items()}
        # A caller may pass on data that is read-only.
        with suppress(AttributeError, RuntimeError):
            data.update({name: _Concealed(plain[name]) for name in secrets if name in plain})
        return plain

    return vol.All(conceal, schema)
