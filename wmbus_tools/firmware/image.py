"""A firmware image from an Intel HEX file, and how it lies in a chip's flash."""

import io
from dataclasses import dataclass
from itertools import batched, groupby
from pathlib import Path
from typing import NamedTuple

from intelhex import IntelHex, IntelHexError

from ..errors import CommandError
from ..lines import read_text
from .bootloader import BLOCK_SIZE

FLASH_START = 0x0800_0000
MAX_FILE_SIZE = 4 * 1024 * 1024
_END_OF_FILE = ":00000001FF"
# The largest unit in which an STM32 of this class writes its flash.
_WORD_SIZE = 8


@dataclass(frozen=True, slots=True)
class Chip:
    """A microcontroller's flash."""

    id: int
    flash_size: int
    page_size: int
    name: str = "the chip"
    erased_byte: int = 0xFF


STM32L07X = Chip(0x447, 192 * 1024, 128, "STM32L07x", erased_byte=0x00)
STM32WLE5 = Chip(0x497, 256 * 1024, 2048, "STM32WLE5")
CHIPS = (STM32L07X, STM32WLE5)


class Block(NamedTuple):
    """What one command writes."""

    address: int
    data: bytes


def read_image(path: Path) -> IntelHex:
    """Read a whole, undamaged Intel HEX file."""
    text = read_text(path, MAX_FILE_SIZE, "Intel HEX file")
    lines = [line.strip().upper() for line in text.split("\n")]
    if not (text.strip() or ":").startswith(":"):
        raise CommandError(f"{path} is no Intel HEX file")
    try:
        image = IntelHex(io.StringIO("\n".join(lines)))
    except IntelHexError as error:
        raise CommandError(f"{path} is no valid Intel HEX file: {error}") from None
    if not image.addresses():
        raise CommandError(f"{path} holds no firmware")
    if _END_OF_FILE not in lines:
        raise CommandError(f"{path} is cut short: its end-of-file record is missing")
    if any(line.startswith(":") for line in lines[lines.index(_END_OF_FILE) + 1 :]):
        raise CommandError(f"{path} has records after its end-of-file record")
    return image


def blocks(image: IntelHex, chip: Chip) -> list[Block]:
    """Cut the image into aligned blocks, leaving out its gaps."""
    addresses = image.addresses()
    end = FLASH_START + chip.flash_size
    if addresses[0] < FLASH_START or addresses[-1] >= end:
        raise CommandError(
            f"the firmware lies at {addresses[0]:#010x} to {addresses[-1]:#010x}, outside the "
            f"flash of {chip.name} ({FLASH_START:#010x} to {end - 1:#010x}); nothing was erased"
        )
    image.padding = chip.erased_byte
    words = sorted({address // _WORD_SIZE for address in addresses})
    result = []
    for _, run in groupby(enumerate(words), lambda item: item[1] - item[0]):
        for batch in batched((word for _, word in run), BLOCK_SIZE // _WORD_SIZE, strict=False):
            start = batch[0] * _WORD_SIZE
            result.append(Block(start, image.tobinstr(start, size=len(batch) * _WORD_SIZE)))
    return result


def pages(image: IntelHex, chip: Chip) -> list[int]:
    """Return the numbers of the pages that the image touches."""
    return sorted({(address - FLASH_START) // chip.page_size for address in image.addresses()})
