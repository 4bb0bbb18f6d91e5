"""Find out what is behind a port, without changing it."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Final

from .device import MODELS, DeviceClient, DeviceInfo, FirmwareInfo
from .errors import (
    FAULTS,
    BadAnswerError,
    HciError,
    LinkLostError,
    NoAnswerError,
    PortError,
    PortProblem,
    RefusedError,
    UnidentifiedError,
)
from .framing import Message
from .link import ATTEMPTS, Link, open_link, refuse_if_shared
from .service import BUSY, OK

UNKNOWN_DEVICE: Final = DeviceInfo(0, 0)
UNKNOWN_FIRMWARE: Final = FirmwareInfo(0, 0, 0, "", "")

# IMST has called this firmware WMBus_Range_Extender and WMBus_LoRaWAN_Bridge.
_EXTENDER_NAMES: Final = ("extender", "bus_lorawan")
# The module types of IMST's LoRa products, whose protocol has the same framing.
_LORA_MODULES: Final = range(0x90, 0xA3)
# Harmless requests that only one kind of firmware serves: its settings, and its status.
_GATEWAY_REQUESTS: Final = (Message(0x09, 0x01), Message(0x09, 0x41))
_EXTENDER_REQUESTS: Final = (Message(0x07, 0x43), Message(0x07, 0x03))


@dataclass(frozen=True, slots=True)
class Identity:
    """A gateway (stick or module) or a Range Extender. What it would not tell is zero or empty."""

    device: DeviceInfo
    firmware: FirmwareInfo
    serves_as_extender: bool = False

    def __str__(self) -> str:
        return f"{self.model} {self.serial_number}".strip()

    @property
    def unique_id(self) -> str:
        return f"{self.device.module_id:08X}"

    @property
    def is_anonymous(self) -> bool:
        """Whether the device has not told its id, so that `unique_id` is none."""
        return not self.device.module_id

    @property
    def is_complete(self) -> bool:
        return not self.is_anonymous and self.firmware != UNKNOWN_FIRMWARE

    @property
    def is_extender(self) -> bool:
        """A Range Extender holds an iM881A-XL, so only its firmware tells it apart."""
        name = self.firmware.name.lower()
        return self.serves_as_extender or any(word in name for word in _EXTENDER_NAMES)

    @property
    def model(self) -> str:
        return "Range Extender" if self.is_extender else self.device.model

    @property
    def serial_number(self) -> str:
        return "" if self.is_anonymous else str(self.device.product_id or self.unique_id)


async def identify(link: Link) -> Identity:
    """Ask the device what it is. Raises `PortError` unless it is a Wireless M-Bus receiver."""
    try:
        identity = await _identify(link)
    except LinkLostError as error:
        # This is how a serial server turns a second client away.
        raise PortError(PortProblem.IN_USE, "it closed at once") from error
    link.may_sleep = identity.is_extender
    return identity


async def probe(port: str) -> Identity:
    """Open a port, identify the device and close it again."""
    async with open_link(port) as link:
        identity = await identify(link)
        if not identity.is_complete:
            await refuse_if_shared(port)
        return identity


def is_silence(error: BaseException | None) -> bool:
    """Whether nothing of this protocol was heard, so that the device may speak another."""
    if not isinstance(error, PortError) or isinstance(error, UnidentifiedError):
        return False
    return error.problem is PortProblem.NO_ANSWER


async def complete(link: Link, identity: Identity) -> Identity:
    """Ask again for the first thing that the device has not told. Raises what its answer gives."""
    client = DeviceClient(link)
    if not identity.is_anonymous:
        return replace(identity, firmware=await client.get_firmware_info())
    if not (device := await client.get_device_info()).module_id:
        raise BadAnswerError("the device does not tell its id")
    return replace(identity, device=device)


async def _identify(link: Link) -> Identity:
    """Go by the device's names, and where they do not tell, by the service that it offers."""
    client = DeviceClient(link)
    device, firmware, failure = UNKNOWN_DEVICE, UNKNOWN_FIRMWARE, None
    try:
        device = await client.get_device_info()
    except FAULTS as error:
        failure = error
    is_new_model = not failure and device.module_type not in (0, *MODELS)
    if is_new_model and (device.module_type in _LORA_MODULES or not device.module_id):
        raise PortError(PortProblem.OTHER_DEVICE, device.model)
    if not (link.messages or await _answers_anything(link)):
        raise PortError(PortProblem.NO_ANSWER) from failure
    try:
        firmware = await client.get_firmware_info()
    except FAULTS as error:
        failure = error

    identity, name = Identity(device, firmware), firmware.name.lower()
    if identity.is_extender or device.is_usb_stick or ("bus" in name and "gateway" in name):
        return identity
    if is_new_model:
        raise PortError(PortProblem.OTHER_DEVICE, device.model)
    if await _serves(link, _EXTENDER_REQUESTS):
        return Identity(device, firmware, serves_as_extender=True)
    if "bus" in name or ("lora" not in name and await _serves(link, _GATEWAY_REQUESTS)):
        return identity
    if failure:
        raise UnidentifiedError(_problem(failure), str(failure)) from failure
    raise PortError(PortProblem.OTHER_DEVICE, f"{device.model} running {firmware.name}")


async def _answers_anything(link: Link) -> bool:
    """Try other requests, but each only once: most likely this is the wrong port."""
    for request in (Message(DeviceClient.SAP, 0x05), _GATEWAY_REQUESTS[0], _EXTENDER_REQUESTS[0]):
        with suppress(NoAnswerError):
            await link.request(request, attempts=1)
        if link.messages:
            return True
    return False


async def _serves(link: Link, requests: tuple[Message, ...]) -> bool:
    for request in requests:
        with suppress(NoAnswerError):
            if (await link.request(request, attempts=ATTEMPTS - 1)).startswith(bytes([OK])):
                return True
    return False


def _problem(failure: HciError) -> PortProblem:
    is_busy = isinstance(failure, RefusedError) and failure.status == BUSY
    is_silent = is_busy or isinstance(failure, NoAnswerError)
    return PortProblem.NO_ANSWER if is_silent else PortProblem.OTHER_DEVICE
