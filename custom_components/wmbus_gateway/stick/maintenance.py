"""What a user can have done to a stick. Nothing else in the integration writes its flash."""

from typing import TYPE_CHECKING

from homeassistant.util import dt as dt_util

from ..hci.device import SystemOption
from .mirror import Mirror

if TYPE_CHECKING:
    from .coordinator import Stick


async def restart(stick: Stick) -> None:
    async with stick.exclusive():
        await stick.restart_by(stick.mirror.device.restart())


async def sync_clock(stick: Stick) -> None:
    async with stick.operate() as mirror:
        await mirror.device.set_time(dt_util.utcnow())


async def reset_counters(stick: Stick) -> None:
    async with stick.operate() as mirror:
        await mirror.gateway.reset_counters()


async def save(stick: Stick) -> None:
    """Make the stick start with its present configuration and device list, keys included."""
    async with stick.operate() as mirror:
        assert mirror.configuration
        mirror.has_saved_keys = True
        await mirror.gateway.save_device_list()
        await stick.restart_by(mirror.gateway.set_default_configuration(mirror.configuration))


async def wipe(stick: Stick) -> None:
    """Undo `save`."""
    async with stick.operate() as mirror:
        await _erase(stick, mirror)


async def factory_reset(stick: Stick) -> None:
    """Wipe, and also clear the counters and the system options that a new stick has off."""
    async with stick.operate() as mirror:
        optional = SystemOption.TRACE | SystemOption.STARTUP_EVENT
        await mirror.device.set_system_options(optional, SystemOption(0))
        await mirror.gateway.reset_counters()
        await _erase(stick, mirror)


async def _erase(stick: Stick, mirror: Mirror) -> None:
    await mirror.set_items([])
    await mirror.gateway.save_device_list()
    await stick.restart_by(mirror.gateway.reset_default_configuration())
