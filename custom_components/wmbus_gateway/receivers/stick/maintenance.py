"""What a user can have done to a stick. Nothing else in the integration writes its flash."""

from ...hci.control import Control
from ...hci.device import SystemOption
from ...hci.radio import NotTakenError
from .receiver import Stick


async def restart(stick: Stick) -> None:
    async with stick.exclusive():
        await stick.restart_by(stick.control.device.restart())


async def sync_clock(stick: Stick) -> None:
    async with stick.operate() as control:
        await control.set_clock()


async def reset_counters(stick: Stick) -> None:
    async with stick.operate() as control:
        await control.gateway.reset_counters()


async def save(stick: Stick) -> None:
    """Make the stick start with its present configuration and device list, keys included."""
    async with stick.operate() as control:
        await stick.async_require_list()
        if not (configuration := control.radio.configuration):
            raise NotTakenError
        control.has_saved_keys = True
        await control.gateway.save_device_list()
        await stick.restart_by(control.gateway.set_default_configuration(configuration))


async def wipe(stick: Stick) -> None:
    """Undo `save`."""
    async with stick.operate() as control:
        await _erase(stick, control)


async def factory_reset(stick: Stick) -> None:
    """Wipe, and also clear the counters and the system options that a new stick has off."""
    async with stick.operate() as control:
        optional = SystemOption.TRACE | SystemOption.STARTUP_EVENT
        await control.device.set_system_options(optional, SystemOption(0))
        await control.gateway.reset_counters()
        await _erase(stick, control)


async def _erase(stick: Stick, control: Control) -> None:
    await control.set_items([])
    await control.gateway.save_device_list()
    await stick.restart_by(control.gateway.reset_default_configuration())
