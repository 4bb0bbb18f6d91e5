"""Name a serial port so that it is found again, whatever the system calls it next time."""

import os
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Final

from homeassistant.components import usb
from homeassistant.core import HomeAssistant
from homeassistant.helpers.service_info.usb import UsbServiceInfo

from ..const import DOMAIN

CONF_USB_ID: Final = "usb_id"
_PORT_ID_PREFIX: Final = "PORT"


@dataclass(frozen=True, slots=True)
class Port:
    """A path or URL, and the USB device behind it, if it is one."""

    path: str
    usb_id: str | None = None

    @property
    def unique_id(self) -> str:
        """Stands in for the id of a device that does not tell its own."""
        return f"{_PORT_ID_PREFIX}{zlib.crc32(self.path.encode()):08X}"


def is_named_after_port(unique_id: str) -> bool:
    return unique_id.startswith(_PORT_ID_PREFIX)


def usb_id(device: usb.USBDevice | UsbServiceInfo) -> str:
    """Sticks without a serial number share this."""
    return f"{device.vid}:{device.pid}:{device.serial_number or ''}"


async def async_resolve(hass: HomeAssistant, path: str) -> str:
    """Return the one name of a port that has several: the kernel's."""
    return path if _is_url(path) else await hass.async_add_executor_job(_kernel_path, path)


async def async_has_consumer(hass: HomeAssistant, path: str) -> bool:
    """Whether another integration or an app that is running is set to use the port."""
    ports = await usb.async_scan_serial_ports(hass)
    resolved = await async_resolve(hass, path)
    for device, consumers in (await usb.async_get_serial_port_consumers(hass, ports)).items():
        is_used = any(consumer.active and consumer.domain != DOMAIN for consumer in consumers)
        if is_used and await async_resolve(hass, device) == resolved:
            return True
    return False


async def async_stable_port(hass: HomeAssistant, path: str) -> Port:
    """Prefer the by-id path, unless a second stick could claim it. Other links are kept."""
    if _is_url(path):
        return Port(path)
    devices = await _async_usb_devices(hass)
    resolved = await async_resolve(hass, path)
    if not (device := _device_at(resolved, devices)):
        return Port(path)
    if path in (resolved, device.device):
        twins = sum(_by_id_name(other) == _by_id_name(device) for other in devices) > 1
        path = resolved if twins else device.device
    return Port(path, usb_id(device))


async def async_candidate_paths(hass: HomeAssistant, port: Port) -> list[str]:
    """Return where the device may be now. Opening any other port could cut off its owner."""
    if not port.usb_id:
        return [port.path]
    devices = await _async_usb_devices(hass)
    occupant = _device_at(await async_resolve(hass, port.path), devices)
    # Serial adapters of other makers often share one serial number, so theirs proves nothing.
    listed = [
        device
        for device in devices
        if device is not occupant
        and usb_id(device) == port.usb_id
        and "imst" in (device.manufacturer or "").lower()
    ]
    # The list has the host's names. In a container such a name may be missing, or another's.
    others = [d.device for d in listed if await hass.async_add_executor_job(_is_at_its_name, d)]
    if not occupant or usb_id(occupant) == port.usb_id:
        return [port.path, *others]
    # Unless its device number bears the occupant out, the name alone may mislead.
    is_doubtful = listed and not await hass.async_add_executor_job(_name_by_number, port.path)
    return [*others, port.path] if is_doubtful else others


async def _async_usb_devices(hass: HomeAssistant) -> list[usb.USBDevice]:
    ports = await usb.async_scan_serial_ports(hass)
    return [port for port in ports if isinstance(port, usb.USBDevice)]


def _by_id_name(device: usb.USBDevice) -> tuple[str, str | None]:
    """Sticks of different makers share adapters and even serial numbers, but not their strings."""
    return usb_id(device), device.description


def _device_at(resolved: str, devices: list[usb.USBDevice]) -> usb.USBDevice | None:
    return next((d for d in devices if resolved in (d.resolved_device, d.device)), None)


def _kernel_path(path: str) -> str:
    name = _name_by_number(path)
    return f"/dev/{name}" if name else os.path.realpath(path)


def _name_by_number(path: str) -> str | None:
    """A container may give a device any name, but its number stays the host's."""
    with suppress(OSError, ValueError):
        if number := Path(path).stat().st_rdev:
            entry = Path(f"/sys/dev/char/{os.major(number)}:{os.minor(number)}")
            return entry.resolve(strict=True).name
    return None


def _is_at_its_name(device: usb.USBDevice) -> bool:
    is_there = Path(device.device).exists()
    return is_there and _kernel_path(device.device) in (device.resolved_device, device.device)


def _is_url(path: str) -> bool:
    return "://" in path
