"""Find out what is behind a port, without changing it."""

from dataclasses import dataclass

from .device import MODELS, DeviceClient, DeviceInfo, FirmwareInfo
from .errors import (
    BadAnswerError,
    LinkLostError,
    NoAnswerError,
    PortError,
    PortProblem,
    RefusedError,
)
from .link import Link, open_link
from .service import BUSY


@dataclass(frozen=True, slots=True)
class Identity:
    """A gateway (stick or module) or a Range Extender."""

    device: DeviceInfo
    firmware: FirmwareInfo

    @property
    def unique_id(self) -> str:
        return f"{self.device.module_id:08X}"

    @property
    def is_extender(self) -> bool:
        """A Range Extender holds an iM881A-XL, so only its firmware tells it apart."""
        return "extender" in self.firmware.name.lower()

    @property
    def model(self) -> str:
        return "Range Extender" if self.is_extender else self.device.model

    @property
    def serial_number(self) -> str:
        return str(self.device.product_id or self.unique_id)


async def identify(link: Link) -> Identity:
    """Ask the device what it is. Raises `PortError` unless it is a Wireless M-Bus receiver."""
    client = DeviceClient(link)
    try:
        device = await client.get_device_info()
        if device.module_type not in MODELS:
            raise PortError(PortProblem.OTHER_DEVICE, device.model)
        firmware = await client.get_firmware_info()
    except NoAnswerError as error:
        raise PortError(PortProblem.NO_ANSWER) from error
    except (BadAnswerError, RefusedError) as error:
        busy = isinstance(error, RefusedError) and error.status == BUSY
        problem = PortProblem.NO_ANSWER if busy else PortProblem.OTHER_DEVICE
        raise PortError(problem, str(error)) from error
    except LinkLostError as error:
        # This is how a serial server turns a second client away.
        raise PortError(PortProblem.IN_USE, "it closed at once") from error
    identity = Identity(device, firmware)
    if not (device.is_usb_stick or identity.is_extender or "bus" in firmware.name.lower()):
        raise PortError(PortProblem.OTHER_DEVICE, f"{device.model} running {firmware.name}")
    return identity


async def probe(port: str) -> Identity:
    """Open a port, identify the device and close it again."""
    async with open_link(port) as link:
        return await identify(link)
