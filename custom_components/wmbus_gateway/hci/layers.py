"""The little that a stick knows of a frame: where the addresses are by which it picks a key."""

from typing import Final, NamedTuple

_LINK_HEADER_SIZE: Final = 10
# CI: the size of the extended link layer, CI included
_ELL_SIZES: Final = {0x8C: 3, 0x8D: 9, 0x8E: 11, 0x8F: 17}
_ELL_WITH_SESSION: Final = {0x8D, 0x8F}
_ELL_WITH_ADDRESS: Final = {0x8E, 0x8F}
_AFL: Final = 0x90
_AFL_HAS_COUNTER: Final = 0x08
_LONG_HEADER_SIZE: Final = 13
_LONG_HEADERS: Final = bytes.fromhex("53555B5F6064686B6C6D6F7273757C7E808485878BC0C2C3C5")


class Layers(NamedTuple):
    """What was found. All addresses are in link layer order."""

    link_address: bytes
    ell_address: bytes | None
    meter_address: bytes | None
    has_session: bool
    has_counter: bool
    # Where the long transport header ends, if there is one.
    header_end: int


def locate_layers(frame: bytes) -> Layers:
    """Walk a frame that starts with its L-field. A layer that is cut short counts as absent."""
    rest = frame[_LINK_HEADER_SIZE:]
    ell_address = meter_address = None
    has_session = has_counter = False
    if rest and rest[0] in _ELL_SIZES and len(rest) >= _ELL_SIZES[rest[0]]:
        has_session = rest[0] in _ELL_WITH_SESSION
        ell_address = rest[3:11] if rest[0] in _ELL_WITH_ADDRESS else None
        rest = rest[_ELL_SIZES[rest[0]] :]
    if len(rest) >= 4 and rest[0] == _AFL:
        has_counter = bool(rest[3] & _AFL_HAS_COUNTER)
        rest = rest[2 + rest[1] :]
    if len(rest) >= _LONG_HEADER_SIZE and rest[0] in _LONG_HEADERS:
        meter_address = rest[5:7] + rest[1:5] + rest[7:9]
    header_end = len(frame) - len(rest) + _LONG_HEADER_SIZE
    return Layers(frame[2:10], ell_address, meter_address, has_session, has_counter, header_end)
