"""Name a serial port so that it is found again, whatever the system calls it next time."""

import os
from dataclasses import dataclass
from typing import Final

from homeassistant.components import usb
from homeassistant.core import HomeAssistant
from homeassistant.helpers.service_info.usb import UsbServiceInfo

CONF_USB_ID: Final = "usb_id"


@dataclass(frozen=True, slots=True)
class Port:
    """A path or URL, and the USB device behind it, if it is one."""

    path: str
    usb_id: str | None = None


def usb_id(device: usb.USBDevice | UsbServiceInfo) -> str:
    """Sticks without a serial number share this."""
    return f"{device.vid}:{device.pid}:{device.serial_number or ''}"


async def async_resolve(hass: HomeAssistant, path: str) -> str:
    """Return the one name of a port that has several."""
    return path if _is_url(path) else await hass.async_add_executor_job(os.path.realpath, path)


async def async_stable_port(hass: HomeAssistant, path: str) -> Port:
    """Prefer the by-id path, unless a second stick could claim it. Other links are kept."""
    if _is_url(path):
        return Port(path)
    devices = await _async_usb_devices(hass)
    resolved = await async_resolve(hass, path)
    if not (device := _device_at(resolved, devices)):
        return Port(path)
    if path in (resolved, device.device):
        twins = sum(usb_id(other) == usb_id(device) for other in devices) > 1
        path = resolved if twins else device.device
    return Port(path, usb_id(device))


async def async_candidate_paths(hass: HomeAssistant, port: Port) -> list[str]:
    """Return where the device may be now. Opening any other port could cut off its owner."""
    if not port.usb_id:
        return [port.path]
    devices = await _async_usb_devices(hass)
    occupant = _device_at(await async_resolve(hass, port.path), devices)
    paths = [port.path] if not occupant or usb_id(occupant) == port.usb_id else []
    # Serial adapters of other makers often share one serial number, so theirs proves nothing.
    return paths + [
        device.device
        for device in devices
        if device is not occupant
        and usb_id(device) == port.usb_id
        and "imst" in (device.manufacturer or "").lower()
    ]


async def _async_usb_devices(hass: HomeAssistant) -> list[usb.USBDevice]:
    ports = await usb.async_scan_serial_ports(hass)
    return [port for port in ports if isinstance(port, usb.USBDevice)]


def _device_at(resolved: str, devices: list[usb.USBDevice]) -> usb.USBDevice | None:
    return next((d for d in devices if resolved in (d.resolved_device, d.device)), None)


def _is_url(path: str) -> bool:
    return "://" in path
