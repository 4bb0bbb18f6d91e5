"""Announces a simulated stick as Home Assistant's USB discovery announces a real one."""

import voluptuous as vol
from homeassistant.helpers import discovery_flow
from homeassistant.helpers.service_info.usb import UsbServiceInfo

CONFIG_SCHEMA = vol.Schema({}, extra=vol.ALLOW_EXTRA)


async def async_setup(hass, config):
    async def plug_in(call):
        found = UsbServiceInfo(
            device=call.data["device"],
            vid="04B4",
            pid="0003",
            serial_number="IMS0001",
            manufacturer="IMST GmbH",
            description="iU891A-XL",
        )
        discovery_flow.async_create_flow(hass, "wmbus_gateway", {"source": "usb"}, found)

    hass.services.async_register("usb_socket", "plug_in", plug_in)
    return True
