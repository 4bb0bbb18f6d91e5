"""Write firmware to a stick, a module or a Range Extender, through ST's UART bootloader.

This is untried on real hardware. The file, the chip and the address range are
checked before anything is erased, and all that is written is read back. A stick
or module is asked to start its bootloader, once you have confirmed that. A Range
Extender enters it with a jumper on the BOOT header and a reset.

example:
  wmbus-gateway flash /dev/ttyACM0 firmware.hex
"""

import argparse
import asyncio
from contextlib import suppress
from itertools import batched
from pathlib import Path

from intelhex import IntelHex
from rich.console import Console
from rich.progress import Progress

from custom_components.wmbus_gateway.hci.device import RESTART_TIME, DeviceClient
from custom_components.wmbus_gateway.hci.errors import (
    BadAnswerError,
    LinkLostError,
    NoAnswerError,
    PortError,
    PortProblem,
)
from custom_components.wmbus_gateway.hci.link import open_link
from custom_components.wmbus_gateway.hci.probe import Identity, probe

from ..errors import CommandError, confirm, note
from ..firmware.bootloader import (
    Bootloader,
    BootloaderError,
    NackError,
    NoBootloaderError,
    open_bootloader,
)
from ..firmware.image import CHIPS, STM32WLE5, Block, Chip, blocks, pages, read_image
from ..port import add_port_argument, explained, stopping_in_order

# A stick that restarts may leave USB for a moment.
_REOPEN_ATTEMPTS = 10
_SILENT_ATTEMPTS = 2
_PAGES_AT_ONCE = 32
_UNFINISHED = (
    "the firmware is incomplete, but the bootloader is unharmed: "
    "reset the device into it and run this again; leave a stick plugged in for that"
)
_WARNING = (
    "This replaces the firmware of {device}, which is {version} now. It is untried on real "
    "hardware: a wrong file or a failure can leave a device that only IMST's own tool restores."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_argument(parser)
    parser.add_argument("file", metavar="FILE.hex", type=Path, help="the firmware, as Intel HEX")
    parser.add_argument(
        "--chip",
        metavar="ID,FLASH_KB,PAGE_BYTES",
        type=_chip,
        help="another chip than 0x447,192,128 or 0x497,256,2048, from ST's data sheet",
    )
    parser.add_argument("--yes", action="store_true", help="do not ask for confirmation")


def run(args: argparse.Namespace) -> None:
    image = read_image(args.file)
    with explained(args.port):
        # The bootloader is tried first: it would take any other byte for its baud rate.
        if identity := asyncio.run(_flash_or_identify(args, image)):
            # Refuse what cannot fit while the device still runs.
            blocks(image, args.chip or STM32WLE5)
            warning = _WARNING.format(device=identity, version=identity.firmware.version)
            (note if args.yes else confirm)(warning)
            asyncio.run(_restart_and_flash(args, image))


async def _flash_or_identify(args: argparse.Namespace, image: IntelHex) -> Identity | None:
    """Flash a device that is in its bootloader, or return the stick that runs its firmware."""
    try:
        await _flash(args, image)
    except NoBootloaderError:
        with suppress(PortError):
            if not (identity := await probe(args.port)).is_extender:
                return identity
        raise
    return None


async def _restart_and_flash(args: argparse.Namespace, image: IntelHex) -> None:
    async with open_link(args.port) as link:
        # The restart may overtake its answer.
        with suppress(BadAnswerError, LinkLostError, NoAnswerError):
            await DeviceClient(link).start_bootloader()
    note("The device was asked into its bootloader, where it stays until it is unplugged.")
    silences = 0
    for attempts_left in reversed(range(_REOPEN_ATTEMPTS)):
        await asyncio.sleep(RESTART_TIME)
        try:
            await _flash(args, image)
        except PortError as error:
            if not attempts_left or error.problem is PortProblem.IN_USE:
                raise
        except NoBootloaderError:
            silences += 1
            if not attempts_left or silences == _SILENT_ATTEMPTS:
                raise
        else:
            break


async def _flash(args: argparse.Namespace, image: IntelHex) -> None:
    with stopping_in_order():
        async with open_bootloader(args.port) as bootloader:
            chip = _expected(await bootloader.identify(), (args.chip,) if args.chip else CHIPS)
            content = blocks(image, chip)
            await _check_access(bootloader, content[-1])
            try:
                with Progress(console=Console(stderr=True)) as progress:
                    await _update(bootloader, pages(image, chip), content, progress)
            except BootloaderError as error:
                raise CommandError(f"{error}; {_UNFINISHED}") from None
            except asyncio.CancelledError:
                note(f"Interrupted; {_UNFINISHED}.")
                raise
    ending = "Unplug the device and plug it in again"
    if chip != STM32WLE5:
        ending = "Remove the BOOT jumper, if one is set, and reset the device"
    print(f"Wrote and verified {len(image.addresses()):,} bytes. {ending}.")


def _expected(chip_id: int, chips: tuple[Chip, ...]) -> Chip:
    for chip in chips:
        if chip.id == chip_id:
            return chip
    known = " or ".join(f"{chip.id:#05x}" for chip in chips)
    raise CommandError(f"the chip's id is {chip_id:#05x}, not {known}; nothing was erased")


async def _check_access(bootloader: Bootloader, last: Block) -> None:
    """Chips with one id come in several sizes, and a protected one cannot be read back."""
    try:
        await bootloader.read(last.address, len(last.data))
    except NackError:
        raise CommandError(
            "the chip is read-protected, or too small for this firmware; nothing was erased"
        ) from None


async def _update(
    bootloader: Bootloader, page_numbers: list[int], content: list[Block], progress: Progress
) -> None:
    batches = list(batched(page_numbers, _PAGES_AT_ONCE, strict=False))
    for batch in progress.track(batches, description="Erasing"):
        await bootloader.erase(batch)
    # The vector table goes last, so that half a firmware never starts.
    for block in progress.track(content[1:] + content[:1], description="Writing"):
        await bootloader.write(*block)
    for address, data in progress.track(content, description="Reading back"):
        if await bootloader.read(address, len(data)) != data:
            raise BootloaderError(f"the block at {address:#010x} reads back differently")


def _chip(text: str) -> Chip:
    try:
        chip_id, kilobytes, page_size = (int(number, 0) for number in text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError("give three numbers, such as 0x447,192,128") from None
    if page_size < 1 or not 0 < kilobytes * 1024 // page_size < 0xFFF0:
        raise argparse.ArgumentTypeError("no chip has such pages")
    return Chip(chip_id, kilobytes * 1024, page_size)
