"""The actions that need a stick."""

from collections.abc import Awaitable, Callable
from datetime import timedelta
from functools import partial
from typing import Any, Final

import voluptuous as vol
from homeassistant.core import (
    HomeAssistant,
    ServiceCall,
    ServiceResponse,
    SupportsResponse,
    callback,
)
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.service import async_register_admin_service
from homeassistant.util import dt as dt_util

from ..const import CONF_KEY, DOMAIN
from ..hci.duty_cycle import DutyCycleError
from ..hci.errors import OwnAddressOnlyError
from ..hci.gateway_types import KEY_SIZE, Encryption, ListItem, PacketMode, ScanMode
from ..hci.transmission import MAX_POWER, InvalidTransmissionError, Transmission, parse_message
from ..helpers.errors import invalid
from ..keyfiles import InvalidValue, parse_key
from ..receivers.stick import maintenance, scanning
from ..receivers.stick.receiver import Stick
from ..receivers.stick.scan import Scan
from ..wmbus import Address
from .concealment import concealing
from .targets import TARGET_SCHEMA, target_receiver

SCAN_MODES: Final = {"s": ScanMode.S, "t": ScanMode.T, "ct": ScanMode.CT, "c": ScanMode.C}
PACKET_MODES: Final = {mode.name.lower(): mode for mode in PacketMode}
ENCRYPTIONS: Final = {
    "none": None,
    "5": Encryption.MODE_5,
    "7": Encryption.MODE_7,
    "ell": Encryption.ELL,
}
FLASH_ACTIONS: Final = {
    "save_to_stick": maintenance.save,
    "wipe_stick": maintenance.wipe,
    "factory_reset": maintenance.factory_reset,
}


def _one_of(choices: dict[str, Any]) -> Callable[[Any], Any]:
    """Accept a choice as people write it too, such as C/T or the number 5."""
    return vol.All(
        cv.string, lambda text: text.lower().replace("/", ""), vol.In(choices), choices.get
    )


_SECONDS: Final = vol.All(vol.Coerce(int), vol.Range(1, 3600))
_SCAN_SCHEMA: Final = TARGET_SCHEMA.extend(
    {
        vol.Optional("link_modes", default=["ct", "s"]): vol.All(
            cv.ensure_list, [_one_of(SCAN_MODES)], lambda modes: ScanMode(sum(set(modes)))
        )
    }
)
SCAN_SCHEMA: Final = _SCAN_SCHEMA.extend({vol.Optional("duration", default=60): _SECONDS})
SET_SCAN_MODE_SCHEMA: Final = _SCAN_SCHEMA.extend(
    {
        vol.Optional("enabled", default=True): cv.boolean,
        vol.Optional("period", default=30): _SECONDS,
    }
)
SEND_MESSAGE_SCHEMA: Final = TARGET_SCHEMA.extend(
    {
        vol.Required("message"): cv.string,
        vol.Optional("packet_mode", default="t"): _one_of(PACKET_MODES | {"c": PacketMode.C_A}),
        vol.Optional("power", default=MAX_POWER): vol.Coerce(int),
        vol.Optional("encryption", default="none"): _one_of(ENCRYPTIONS),
        vol.Optional("own_address", default=False): cv.boolean,
        vol.Optional(CONF_KEY): cv.string,
    }
)


@callback
def async_setup_actions(hass: HomeAssistant) -> None:
    hass.services.async_register(DOMAIN, "scan", _scan, SCAN_SCHEMA, SupportsResponse.OPTIONAL)
    hass.services.async_register(
        DOMAIN, "set_scan_mode", _set_scan_mode, SET_SCAN_MODE_SCHEMA, SupportsResponse.OPTIONAL
    )
    async_register_admin_service(
        hass, DOMAIN, "send_message", _send_message, concealing(SEND_MESSAGE_SCHEMA, CONF_KEY)
    )
    for name, action in FLASH_ACTIONS.items():
        async_register_admin_service(hass, DOMAIN, name, partial(_maintain, action), TARGET_SCHEMA)


async def _maintain(action: Callable[[Stick], Awaitable[None]], call: ServiceCall) -> None:
    await action(target_receiver(call, Stick))


async def _scan(call: ServiceCall) -> ServiceResponse:
    stick = target_receiver(call, Stick)
    modes, duration = call.data["link_modes"], call.data["duration"]
    if not modes:
        raise invalid("no_link_modes")
    scan = Scan(modes, period=max(1, duration // len(modes)))
    await scanning.scan_for(stick, scan, duration)
    return scan.result({meter.id for meter in stick.wanted()})


async def _set_scan_mode(call: ServiceCall) -> ServiceResponse:
    """Switch the scan on or off, and answer with what the scan before it has heard."""
    stick = target_receiver(call, Stick)
    modes, before = call.data["link_modes"], stick.scan
    enabled = call.data["enabled"] and modes
    await scanning.set_scan(stick, Scan(modes, call.data["period"]) if enabled else None)
    return before.result({meter.id for meter in stick.wanted()}) if before else {"meters": []}


async def _send_message(call: ServiceCall) -> None:
    stick = target_receiver(call, Stick)
    transmission = _transmission(call)
    if transmission.own_address and stick.identity and stick.identity.device.is_module:
        raise invalid("no_own_address")
    key = await _key_for(transmission, stick, call) if transmission.encryption else None
    try:
        await stick.async_send(transmission, key)
    except DutyCycleError as error:
        time = dt_util.now() + timedelta(seconds=error.retry_after)
        raise invalid("duty_cycle", seconds=str(error.retry_after), time=f"{time:%X}") from None
    except HomeAssistantError as error:
        if isinstance(error.__cause__, OwnAddressOnlyError):
            raise invalid("needs_own_address") from None
        raise


def _transmission(call: ServiceCall) -> Transmission:
    try:
        return Transmission(
            parse_message(call.data["message"]),
            call.data["packet_mode"],
            call.data["power"],
            call.data["encryption"],
            call.data["own_address"],
        )
    except InvalidTransmissionError as error:
        raise invalid(error.cause) from None


async def _key_for(transmission: Transmission, stick: Stick, call: ServiceCall) -> ListItem:
    address = transmission.key_address()
    if transmission.own_address:
        async with stick.operate() as control:
            address = transmission.key_address(await control.gateway.get_address())
    meter_id = Address.from_bytes(address).id
    try:
        typed = parse_key(call.data[CONF_KEY]) if call.data.get(CONF_KEY) else None
    except InvalidValue:
        raise invalid("bad_send_key") from None
    known = (meter.key for meter in stick.wanted() if meter.id == meter_id)
    if not (key := typed or next(known, None)):
        raise invalid("no_send_key", meter_id=meter_id)
    if not (typed or stick.gets_keys):
        raise invalid("key_stays_on_host")
    if len(key) != KEY_SIZE:
        raise invalid("bad_send_key")
    return ListItem(address, key)
