"""The commands that add a meter and give it a key. A key comes in here, and never goes out."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import voluptuous as vol
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import area_registry as ar
from homeassistant.helpers import device_registry as dr

from ..const import DOMAIN
from ..coordinator import HUB, Hub
from ..helpers.errors import invalid
from ..keyfiles import InvalidValue
from ..keyfiles.limits import MAX_NAME_LENGTH
from ..meters.meter import Meter
from ..meters.preview import KeyRefusedError, find_key, preview
from ..meters.settings import MeterSettings
from ..meters.status import status_of
from ..meters.subentries import MeterSubentries
from ..receivers.reception import Reception
from ..wmbus import Address
from . import readings
from .commands import Message, find_meter, register

# Whatever a schema refuses is quoted in the log, so it takes anything for a key.
_KEY: dict[Any, Any] = {vol.Optional("key", default=""): vol.Coerce(str)}
# A sender on the air, by its address, or a number that has been typed.
_WHICH: dict[Any, Any] = {
    vol.Optional("sender"): vol.Match(r"[0-9a-f]{16}\Z"),
    vol.Optional("number", default=""): vol.Coerce(str),
    **_KEY,
}


@callback
def async_setup(hass: HomeAssistant) -> None:
    """Register the commands."""
    details = {
        vol.Optional("name", default=""): vol.All(str, vol.Length(max=MAX_NAME_LENGTH)),
        vol.Optional("area"): str,
        vol.Optional("compared", default=False): bool,
    }
    register(hass, "preview", _async_preview, _WHICH)
    register(hass, "add", _async_add, _WHICH | details)
    register(hass, "set_key", _async_set_key, {vol.Required("meter"): str, **_KEY})


def receiver_for(hass: HomeAssistant, numbers: Iterable[str]) -> MeterSubentries:
    """List new meters under the receiver that hears most of them. Any other feeds them too."""
    hub = hass.data[HUB]
    senders = (sender for number in numbers for sender in hub.heard.with_id(number))
    heard = Counter[str | None](receiver for sender in senders for receiver in sender.by_receiver)
    if entries := hass.config_entries.async_loaded_entries(DOMAIN):
        return hub.entries[max(entries, key=lambda entry: heard[entry.unique_id]).entry_id]
    raise invalid("no_receiver")


async def _async_preview(hass: HomeAssistant, msg: Message) -> dict[str, Any] | None:
    """Say what the meter would show with this key, if it has been heard."""
    hub = hass.data[HUB]
    settings, samples = _new_meter(hub, msg)
    if (telegram := preview(hub.decoder, samples, settings.key)) is None:
        return None
    is_inferred = bool(telegram.primary and telegram.primary.field.scale_inferred)
    return readings.of_telegram(telegram) | {"scale_inferred": is_inferred}


async def _async_add(hass: HomeAssistant, msg: Message) -> dict[str, Any]:
    hub = hass.data[HUB]
    settings, samples = _new_meter(hub, msg)
    target = receiver_for(hass, [settings.meter_id])
    telegram = preview(hub.decoder, samples, settings.key)
    if msg["compared"] and telegram and telegram.address:
        hub.directory.compared.add(telegram.address)
    meter = target.add(settings, msg["name"].strip())
    if area := ar.async_get(hass).async_get_area(msg.get("area", "")):
        dr.async_get(hass).async_update_device(meter.device_id, area_id=area.id)
    await target.platforms.async_wait()
    return _brief(meter)


async def _async_set_key(hass: HomeAssistant, msg: Message) -> dict[str, Any]:
    hub, meter = hass.data[HUB], find_meter(hass, msg["meter"])
    if (key := _key(hub, hub.directory.samples(meter), msg["key"])) is None:
        raise invalid("key_missing")
    owner = hub.entries[meter.entry_id]
    owner.update(meter, replace(meter.settings, key=key))
    await owner.platforms.async_wait()
    return _brief(meter)


def _brief(meter: Meter) -> dict[str, Any]:
    return {"id": meter.subentry_id, "name": meter.shown_name, "status": status_of(meter)}


def _new_meter(hub: Hub, msg: Message) -> tuple[MeterSettings, list[Reception]]:
    if "sender" in msg:
        address = Address.from_bytes(bytes.fromhex(msg["sender"]))
        settings = MeterSettings(address.id, address=address)
    else:
        settings = MeterSettings(_meant_id(hub, msg["number"]))
    if hub.directory.find(settings):
        raise invalid("already_added", meter_id=settings.meter_id)
    senders = (
        s for s in hub.heard.with_id(settings.meter_id) if settings.address in (None, s.address)
    )
    samples = [reception for sender in senders for reception in sender.receptions]
    return replace(settings, key=_key(hub, samples, msg["key"])), samples


def _meant_id(hub: Hub, typed: str) -> str:
    try:
        return hub.heard.meant_id(typed)
    except InvalidValue as error:
        raise invalid(error.cause.value) from None


def _key(hub: Hub, samples: list[Reception], typed: str) -> bytes | None:
    try:
        return find_key(hub.decoder, samples, typed)
    except KeyRefusedError as refusal:
        raise invalid(refusal.cause) from None
