"""Raise a repair about a receiver."""

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir

from ..const import DOMAIN
from ..helpers.markdown import as_text


@callback
def raise_repair(
    hass: HomeAssistant,
    entry: ConfigEntry,
    issue_id: str,
    translation_key: str,
    placeholders: dict[str, str] | None = None,
    *,
    severity: ir.IssueSeverity = ir.IssueSeverity.WARNING,
    is_fixable: bool = False,
) -> None:
    """Its title takes the receiver's `name`, and its Markdown the `quoted_name`."""
    names = {"name": entry.title, "quoted_name": as_text(entry.title)}
    ir.async_create_issue(
        hass,
        DOMAIN,
        issue_id,
        data={"problem": translation_key, "entry_id": entry.entry_id} if is_fixable else None,
        is_fixable=is_fixable,
        severity=severity,
        translation_key=translation_key,
        translation_placeholders=names | (placeholders or {}),
    )
