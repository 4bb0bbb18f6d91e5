"""Write firmware to a device that is in ST's UART bootloader.

The file, the chip and the address range are checked before anything is erased,
and all that is written is read back. A Range Extender enters its bootloader
with a jumper on the BOOT header and a reset. How a USB stick does is not
documented.

example:
  wmbus-gateway flash /dev/ttyUSB0 firmware.hex
"""

import argparse
import asyncio
from itertools import batched
from pathlib import Path

from rich.console import Console
from rich.progress import Progress

from ..errors import CommandError, note
from ..firmware.bootloader import Bootloader, BootloaderError, NackError, open_bootloader
from ..firmware.image import CHIPS, Block, Chip, blocks, pages, read_image
from ..port import add_port_argument, explained, stopping_in_order

_PAGES_AT_ONCE = 32
_UNFINISHED = (
    "the firmware is incomplete, but the bootloader is unharmed: "
    "reset the device into it and run this again"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_argument(parser)
    parser.add_argument("file", metavar="FILE.hex", type=Path, help="the firmware, as Intel HEX")
    parser.add_argument(
        "--chip",
        metavar="ID,FLASH_KB,PAGE_BYTES",
        type=_chip,
        help="another chip than the Range Extender's (0x447,192,128), from ST's data sheet",
    )


async def run(args: argparse.Namespace) -> None:
    image = read_image(args.file)
    with explained(args.port), stopping_in_order():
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
    size = len(image.addresses())
    print(f"Wrote and verified {size:,} bytes. Remove the BOOT jumper and reset the device.")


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
