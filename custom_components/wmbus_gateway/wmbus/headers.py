"""The headers between the link layer and the data (EN 13757-4 and -7).

Each parser takes the bytes from its CI on. The extended link layer comes first, then
authentication and fragmentation, then the transport header; only the last is always there.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from .errors import MalformedError, UnsupportedError

AUTHENTICATION = b"\x90"
NETWORK = b"\x81"
MANUFACTURER_CIS = range(0xA0, 0xB8)


class Content(Enum):
    """What a transport header announces."""

    RECORDS = auto()
    COMPACT = auto()
    FORMAT = auto()
    ERROR = auto()
    ALARM = auto()
    NOTHING = auto()
    PRIVATE = auto()
    COMMAND = auto()
    OTHER = auto()


# The CIs with no header, with a short one, and with a long one.
_CIS = {
    Content.RECORDS: ("78", "7A", "72"),
    Content.COMPACT: ("79", "7B", "73"),
    Content.FORMAT: ("69", "6A", "6B"),
    Content.ERROR: ("70", "6E", "6F"),
    Content.ALARM: ("71", "74", "75"),
    Content.NOTHING: ("", "8A", "8B"),
    Content.PRIVATE: (bytes(MANUFACTURER_CIS).hex(), "", ""),
    Content.COMMAND: (
        "50 51 52 54 5C 83 B8 B9 BA BB BC BD BE BF",
        "5A 61 65 82",
        "53 55 5B 60 64 6C 6D 80 84 85 C0 C3",
    ),
    Content.OTHER: ("66 89", "67 7D 7F 88 C1 C4", "68 7C 7E 87 C2 C5"),
}
_NO_HEADER, _SHORT, _LONG = 1, 5, 13
_TRANSPORT = {
    ci: (content, size)
    for content, columns in _CIS.items()
    for size, cis in zip((_NO_HEADER, _SHORT, _LONG), columns, strict=True)
    for ci in bytes.fromhex(cis)
}

# The optional fields of the extended link layer, as CI 86 flags them. The other CIs imply theirs.
_RECEIVER, _SESSION, _DELAY, _LEVEL, _PAYLOAD_CRC = 0x01, 0x02, 0x0C, 0x10, 0x80
_EXTENSION_FIELDS = {
    b"\x8c": 0,
    b"\x8d": _SESSION | _PAYLOAD_CRC,
    b"\x8e": _RECEIVER,
    b"\x8f": _RECEIVER | _SESSION | _PAYLOAD_CRC,
}
_VARIABLE_EXTENSION = b"\x86"
EXTENSIONS = frozenset((*_EXTENSION_FIELDS, _VARIABLE_EXTENSION))
# Any of the layers that may come before the transport header.
LOWER_LAYERS = EXTENSIONS | {NETWORK, AUTHENTICATION}

_MAC_SIZES = {3: 2, 4: 4, 5: 8, 6: 12, 7: 16}
_MORE_FRAGMENTS = 1 << 14


class Extension(NamedTuple):
    """The extended link layer. The payload begins with its CRC, if it has one."""

    control: int
    access_number: int
    session: bytes
    has_crc: bool
    payload: bytes

    @property
    def repeated(self) -> bool:
        """Whether a repeater has set the hop bit."""
        return bool(self.control & 0x10)

    @property
    def cipher(self) -> int:
        """0 for none, 1 for AES in counter mode."""
        return self.session[3] >> 5 if self.session else 0


class Authentication(NamedTuple):
    """The authentication and fragmentation layer. Absent fields are empty."""

    number: int
    more: bool
    control: bytes
    key_information: bytes
    counter: bytes
    mac: bytes
    length: bytes
    payload: bytes

    @property
    def mac_size(self) -> int | None:
        """The size that the message control gives the MAC, if that is an AES-CMAC."""
        return _MAC_SIZES.get(self.control[0] & 0x0F) if self.control else None


@dataclass(slots=True)
class Transport:
    """The transport header. A long one names the meter; here in the link layer's order."""

    content: Content
    header: bytes
    payload: bytes
    address: bytes | None = None
    access_number: int | None = None
    status: int | None = None
    configuration: int = 0
    # The security mode.
    mode: int = 0

    @property
    def repeated(self) -> bool:
        """Whether a repeater has set the hop bit, in the modes that have room for one."""
        return self.configuration & 1 == 1 and self.mode in (0, 5)


class _Fields:
    """Hands out the optional fields of a header in turn."""

    def __init__(self, data: bytes) -> None:
        self.rest = data

    def take(self, size: int, present: object = True) -> bytes:
        if not present:
            return b""
        if size > len(self.rest):
            raise MalformedError("a header is cut short")
        taken, self.rest = self.rest[:size], self.rest[size:]
        return taken


def parse_extension(data: bytes) -> Extension:
    """Read the extended link layer."""
    fields = _Fields(data)
    ci = fields.take(1)
    control, access_number = fields.take(2)
    flags = fields.take(1)[0] if ci == _VARIABLE_EXTENSION else _EXTENSION_FIELDS[ci]
    fields.take(8, flags & _RECEIVER)
    session = fields.take(4, flags & _SESSION)
    fields.take(2, flags & _DELAY)
    fields.take(1, flags & _LEVEL)
    return Extension(control, access_number, session, bool(flags & _PAYLOAD_CRC), fields.rest)


def parse_authentication(data: bytes) -> Authentication:
    """Read the authentication and fragmentation layer."""
    outer = _Fields(data[1:])
    fields = _Fields(outer.take(outer.take(1)[0]))
    flags = int.from_bytes(fields.take(2), "little")
    control = fields.take(1, flags & 1 << 13)
    key_information = fields.take(2, flags & 1 << 9)
    counter = fields.take(4, flags & 1 << 11)
    # Only the first fragment tells the MAC's type, so its size is whatever is left.
    mac = fields.take(max(len(fields.rest) - (2 if flags & 1 << 12 else 0), 0), flags & 1 << 10)
    length = fields.take(2, flags & 1 << 12)
    more = bool(flags & _MORE_FRAGMENTS)
    return Authentication(
        flags & 0xFF, more, control, key_information, counter, mac, length, outer.rest
    )


def parse_transport(data: bytes) -> Transport:
    """Read the transport header."""
    if not data:
        return Transport(Content.NOTHING, b"", b"")
    if not (kind := _TRANSPORT.get(data[0])):
        raise UnsupportedError(f"CI {data[0]:02X} carries no readings")
    content, size = kind
    header, payload = data[:size], data[size:]
    if len(header) < size:
        raise MalformedError("a header is cut short")
    if size == _NO_HEADER:
        return Transport(content, header, payload)
    address = link_order(header[1:9]) if size == _LONG else None
    access_number, status, low, high = header[-4:]
    return Transport(
        content, header, payload, address, access_number, status, high << 8 | low, high & 0x1F
    )


def link_order(address: bytes) -> bytes:
    """Put a long header's address, which has the id before the maker, in the link's order."""
    return address[4:6] + address[:4] + address[6:]
