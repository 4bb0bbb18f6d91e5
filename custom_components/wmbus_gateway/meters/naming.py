"""Call a meter what its owner calls it, and tell it from others by its number."""

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import issue_registry as ir

from ..const import DOMAIN
from ..helpers.markdown import as_text


def owners_name(hass: HomeAssistant, device_id: str) -> str | None:
    """Return the name that a device has been given on its own page."""
    device = dr.async_get(hass).async_get(device_id)
    return device.name_by_user if device else None


def placeholders(name: str, meter_id: str) -> dict[str, str]:
    """Fill the texts of a repair. `meter` has the number too."""
    meter = name if meter_id in name else f"{name} ({meter_id})"
    return {
        "name": name,
        "quoted_name": as_text(name),
        "meter": meter,
        "quoted_meter": as_text(meter),
        "meter_id": meter_id,
    }


@callback
def rename_in_repairs(hass: HomeAssistant, subentry_id: str, names: dict[str, str]) -> None:
    """Put a meter's new name into its open repairs."""
    issues = ir.async_get(hass).issues.values()
    for issue in [each for each in issues if subentry_id in each.issue_id and each.active]:
        assert issue.severity
        assert issue.translation_key
        ir.async_create_issue(
            hass,
            DOMAIN,
            issue.issue_id,
            data=issue.data,
            is_fixable=bool(issue.is_fixable),
            is_persistent=issue.is_persistent,
            severity=issue.severity,
            translation_key=issue.translation_key,
            translation_placeholders=(issue.translation_placeholders or {}) | names,
        )
