"""A water meter, and ways to see what became of its telegrams."""

import asyncio
import logging
from pathlib import Path

from homeassistant.components import usb
from homeassistant.helpers import entity_registry as er

from custom_components.wmbus_gateway.const import DOMAIN
from tests.common import add_meter, entity_id, until
from wmbus_tools.simulator.telegrams import build_address, build_telegram


class WaterMeter:
    """Counts one more litre with each telegram."""

    def __init__(self, hass, number=1, *, encrypted=True):
        self.hass = hass
        self.id = f"{20_000_000 + number}"
        self.key = f"a secret key {number:03}".encode() if encrypted else None
        self.address = build_address(self.id, "ABC")
        self.listed = (self.address, self.key)
        self.litres = 1000

    def telegram(self):
        self.litres += 1
        return build_telegram(
            b"\x04\x13" + self.litres.to_bytes(4, "little"),
            id=self.id,
            manufacturer="ABC",
            access=self.litres,
            security=5 if self.key else 0,
            key=self.key,
        )

    @property
    def state(self):
        entity = entity_id(self.hass, self.id, "volume")
        return (state := entity and self.hass.states.get(entity)) and state.state

    @property
    def is_current(self):
        return self.state == str(self.litres / 1000)

    async def add(self, stick):
        await add_meter(self.hass, self.id, self.key)
        await self.send(stick)
        return self

    async def send(self, stick):
        """Send a telegram, and wait until its reading shows."""
        assert stick.hear(self.telegram())
        await until(lambda: self.is_current)


class UsbBus:
    """The USB devices that Home Assistant finds."""

    def __init__(self, hass):
        self.devices = {}
        usb.async_register_serial_port_scanner(hass, lambda _: list(self.devices.values()))

    def show(self, path, serial="IMS1001", maker="IMST"):
        """List a device under a link to it, as udev's by-id path is one."""
        self.devices[path] = usb.USBDevice(
            device=str(path),
            resolved_device=str(Path(path).resolve()),
            vid="04B4",
            pid="0003",
            serial_number=serial,
            manufacturer=maker,
            description="iU891A",
        )
        return self.devices[path]


def own_entity(hass, entry, platform, key):
    return er.async_get(hass).async_get_entity_id(platform, DOMAIN, f"{entry.unique_id}_{key}")


def own_state(hass, entry, platform, key):
    return hass.states.get(own_entity(hass, entry, platform, key)).state


async def call(hass, action, *, answer=False, context=None, **data):
    return await hass.services.async_call(
        DOMAIN, action, data, blocking=True, return_response=answer, context=context
    )


async def press(hass, entry, key):
    target = {"entity_id": own_entity(hass, entry, "button", key)}
    await hass.services.async_call("button", "press", target, blocking=True)


def complaints(caplog):
    """The integration's warnings, and anyone's errors."""
    return [
        record.getMessage()
        for record in caplog.records
        if record.levelno >= logging.ERROR
        or (record.levelno == logging.WARNING and DOMAIN in record.name)
    ]


def resources():
    """What a fault could leak: tasks, timers, terminals and sockets."""
    loop = asyncio.get_running_loop()
    timers = [timer._callback for timer in loop._scheduled if not timer.cancelled()]
    opened = [str(link.resolve()) for link in Path("/dev/fd").iterdir()]
    return {
        "tasks": len(asyncio.all_tasks()),
        "timers": sorted(getattr(timer, "__qualname__", "") for timer in timers),
        "ports": sum("socket:" in name or "/dev/pt" in name for name in opened),
    }
