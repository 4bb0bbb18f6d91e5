"""Tell whether the device on a port is an entry's own, as far as it says what it is."""

from functools import partial

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry as dr

from ..const import CONF_KIND, ReceiverKind
from ..hci.errors import PortError, PortProblem, UnidentifiedError
from ..hci.link import Link
from ..hci.probe import UNKNOWN_DEVICE, UNKNOWN_FIRMWARE, Identity, identify
from .ports import is_named_after_port


async def identify_for(entry: ConfigEntry, link: Link) -> Identity:
    """A device that answers but does not tell what it is counts as one of the entry's kind."""
    try:
        return await identify(link)
    except UnidentifiedError:
        return Identity(UNKNOWN_DEVICE, UNKNOWN_FIRMWARE, _is_extender(entry))


def require_own(entry: ConfigEntry, identity: Identity) -> None:
    """Raise `PortError` if the device shows itself to be another."""
    if identity.is_anonymous or is_named_after_port(entry.unique_id or ""):
        is_other = identity.is_extender != _is_extender(entry)
    else:
        is_other = identity.unique_id != entry.unique_id
    if is_other:
        raise PortError(PortProblem.OTHER_DEVICE, f"{identity}; reconfigure to use it instead")


@callback
def describe_device(hass: HomeAssistant, device_id: str, identity: Identity) -> None:
    """Show on the device's page what it has told, and keep the rest as it is."""
    update = partial(dr.async_get(hass).async_update_device, device_id)
    if not identity.is_anonymous:
        update(model=identity.model, serial_number=identity.serial_number)
    if identity.firmware != UNKNOWN_FIRMWARE:
        update(sw_version=identity.firmware.version)


def _is_extender(entry: ConfigEntry) -> bool:
    return bool(entry.data[CONF_KIND] == ReceiverKind.SERIAL_EXTENDER)
