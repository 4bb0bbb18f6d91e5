"""A message to be put on the air, checked first: firmware is undefined on inconsistent input."""

import re
import struct
from dataclasses import dataclass, field
from math import ceil
from typing import Final

from .gateway_types import ADDRESS_SIZE, C_FIELDS, Encryption, PacketMode
from .layers import Layers, locate_layers

# Documented for the iM881A-XL only, and taken to hold for all models.
MIN_POWER: Final = -1
MAX_POWER: Final = 13

_MAX_LENGTH: Final = 255
_FORMAT_B: Final = {PacketMode.C_50_B, PacketMode.C_B}
_FILL: Final = b"\x2f\x2f"
_BLOCK: Final = 16
# Mode 7's third byte of configuration: left for the stick to fill in, or as it fills it in.
_KEY_SELECTIONS: Final = (b"\x00", b"\x10")


class InvalidTransmissionError(ValueError):
    """A message that cannot be sent. `cause` is a code for translations."""

    def __init__(self, cause: str, text: str) -> None:
        super().__init__(text)
        self.cause = cause


@dataclass(frozen=True, slots=True)
class Transmission:
    """A frame from its C-field on, without CRCs. With `own_address` it has no link address."""

    content: bytes = field(repr=False)
    mode: PacketMode = PacketMode.T
    power: int = MAX_POWER
    encryption: Encryption | None = None
    own_address: bool = False

    def __post_init__(self) -> None:
        if not MIN_POWER <= self.power <= MAX_POWER:
            raise InvalidTransmissionError(
                "bad_power", f"the power must be from {MIN_POWER} to {MAX_POWER} dBm"
            )
        if len(self._frame()) <= 2 + ADDRESS_SIZE:
            raise InvalidTransmissionError(
                "message_too_short",
                "the message needs a C-field, an address (unless the stick's own is used) "
                "and a CI-field",
            )
        if self.encryption:
            self._check_layers(locate_layers(self._frame()))
        length = self.size_on_air if self.mode in _FORMAT_B else self._size
        if length - 1 > _MAX_LENGTH:
            raise InvalidTransmissionError("message_too_long", "the message does not fit a frame")

    def __bytes__(self) -> bytes:
        encryption = bytes([self.encryption]) if self.encryption else b""
        return encryption + struct.pack("<Bb", self.mode, self.power) + self.content

    @property
    def size_on_air(self) -> int:
        """The bytes of the finished frame, with L-field, fill and CRCs."""
        if self.mode in _FORMAT_B:
            return self._size + (2 if self._size <= 126 else 4)
        return self._size + 2 * (1 + ceil((self._size - 10) / _BLOCK))

    def key_address(self, own_address: bytes = bytes(ADDRESS_SIZE)) -> bytes:
        """Return the address under which the device looks for the key."""
        layers = locate_layers(self._frame(own_address))
        if self.encryption is Encryption.ELL:
            return layers.ell_address or layers.link_address
        return layers.meter_address or layers.link_address

    def _frame(self, own_address: bytes = bytes(ADDRESS_SIZE)) -> bytes:
        """The frame before encryption, with a stand-in for its L-field."""
        address = own_address if self.own_address else b""
        return b"\0" + self.content[:1] + address + self.content[1:]

    @property
    def _size(self) -> int:
        frame = self._frame()
        if self.encryption in (None, Encryption.ELL):
            return len(frame)
        # Mode 7 has one more byte of configuration.
        start = locate_layers(frame).header_end + (self.encryption is Encryption.MODE_7)
        data = _FILL + frame[start:].removeprefix(_FILL)
        return start + _BLOCK * ceil(len(data) / _BLOCK)

    def _check_layers(self, layers: Layers) -> None:
        if self.encryption is Encryption.ELL:
            if not layers.has_session:
                raise InvalidTransmissionError(
                    "needs_ell", "ELL encryption needs an extended link layer (CI 8D or 8F)"
                )
        elif not layers.meter_address:
            raise InvalidTransmissionError(
                "needs_long_header", "modes 5 and 7 need a long transport header"
            )
        elif self.encryption is Encryption.MODE_7:
            self._check_mode_7(layers)

    def _check_mode_7(self, layers: Layers) -> None:
        if not layers.has_counter:
            raise InvalidTransmissionError(
                "needs_counter", "mode 7 needs an authentication layer (CI 90) with a counter"
            )
        if not layers.is_afl_whole:
            raise InvalidTransmissionError(
                "bad_authentication_layer",
                "the authentication layer must hold the fields that its flags announce: "
                "4 bytes for the counter, and 8 for a MAC",
            )
        if self._frame()[layers.header_end :][:1] not in _KEY_SELECTIONS:
            raise InvalidTransmissionError(
                "needs_third_byte", "mode 7 needs a third byte of configuration, 00 or 10"
            )


def parse_message(text: str) -> bytes:
    """Read hex as people paste it. A leading L-field is dropped, where it cannot be a C-field."""
    try:
        message = bytes.fromhex(re.sub(r"0x|[\s:,_-]", "", text.lower()))
    except ValueError:
        raise InvalidTransmissionError("message_not_hex", "give pairs of hex digits") from None
    if len(message) > 1 and message[0] == len(message) - 1:
        length, control = message[:2]
        if control in C_FIELDS and length not in C_FIELDS:
            return message[1:]
    return message
