"""What a user can have done to a stick. Nothing else in the integration writes its flash."""

from homeassistant.util import dt as dt_util

from ...hci.device import SystemOption
from .receiver import Stick
from .volatile import VolatileState


async def restart(stick: Stick) -> None:
    async with stick.exclusive():
        await stick.restart_by(stick.volatile.device.restart())


async def sync_clock(stick: Stick) -> None:
    async with stick.operate() as volatile:
        await volatile.device.set_time(dt_util.utcnow())


async def reset_counters(stick: Stick) -> None:
    async with stick.operate() as volatile:
        await volatile.gateway.reset_counters()


async def save(stick: Stick) -> None:
    """Make the stick start with its present configuration and device list, keys included."""
    async with stick.operate() as volatile:
        assert volatile.configuration
        volatile.has_saved_keys = True
        await volatile.gateway.save_device_list()
        await stick.restart_by(volatile.gateway.set_default_configuration(volatile.configuration))


async def wipe(stick: Stick) -> None:
    """Undo `save`."""
    async with stick.operate() as volatile:
        await _erase(stick, volatile)


async def factory_reset(stick: Stick) -> None:
    """Wipe, and also clear the counters and the system options that a new stick has off."""
    async with stick.operate() as volatile:
        optional = SystemOption.TRACE | SystemOption.STARTUP_EVENT
        await volatile.device.set_system_options(optional, SystemOption(0))
        await volatile.gateway.reset_counters()
        await _erase(stick, volatile)


async def _erase(stick: Stick, volatile: VolatileState) -> None:
    await volatile.set_items([])
    await volatile.gateway.save_device_list()
    await stick.restart_by(volatile.gateway.reset_default_configuration())
