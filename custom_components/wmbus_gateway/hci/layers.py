"""The little that a stick knows of a frame: where the addresses are by which it picks a key."""

from typing import Final, NamedTuple

_LINK_HEADER_SIZE: Final = 10
# CI: the size of the extended link layer, CI included
_ELL_SIZES: Final = {0x8C: 3, 0x8D: 9, 0x8E: 11, 0x8F: 17}
_ELL_WITH_SESSION: Final = {0x8D, 0x8F}
_ELL_WITH_ADDRESS: Final = {0x8E, 0x8F}
_AFL: Final = 0x90
_AFL_HAS_COUNTER: Final = 0x08
# A flag of the AFL: the size of the field that it announces. A stick makes MACs of 8 bytes.
_AFL_FIELDS: Final = {0x20: 1, 0x02: 2, _AFL_HAS_COUNTER: 4, 0x04: 8, 0x10: 2}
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
    # Whether the AFL holds just the fields that its flags announce.
    is_afl_whole: bool = True
    # Whether the extended link layer calls all behind it encrypted, so that it may be noise.
    is_sealed: bool = False

    @property
    def key_address(self) -> bytes:
        """The address under which a stick looks for a received frame's key."""
        return self.link_address if self.is_sealed else self.meter_address or self.link_address

    @property
    def addresses(self) -> set[bytes]:
        """Those by which a stick may know the sender: it is not told which one it compares."""
        return {self.link_address, self.key_address}


def locate_layers(frame: bytes) -> Layers:
    """Walk a frame that starts with its L-field. A layer that is cut short counts as absent."""
    rest = frame[_LINK_HEADER_SIZE:]
    ell_address = meter_address = None
    has_session = has_counter = is_sealed = False
    is_afl_whole = True
    if rest and rest[0] in _ELL_SIZES and len(rest) >= _ELL_SIZES[rest[0]]:
        has_session = rest[0] in _ELL_WITH_SESSION
        is_sealed = has_session and bool(rest[_ELL_SIZES[rest[0]] - 3] >> 5)
        ell_address = rest[3:11] if rest[0] in _ELL_WITH_ADDRESS else None
        rest = rest[_ELL_SIZES[rest[0]] :]
    if len(rest) >= 4 and rest[0] == _AFL:
        has_counter = bool(rest[3] & _AFL_HAS_COUNTER)
        is_afl_whole = rest[1] == 2 + sum(n for flag, n in _AFL_FIELDS.items() if rest[3] & flag)
        rest = rest[2 + rest[1] :]
    if len(rest) >= _LONG_HEADER_SIZE and rest[0] in _LONG_HEADERS:
        meter_address = rest[5:7] + rest[1:5] + rest[7:9]
    header_end = len(frame) - len(rest) + _LONG_HEADER_SIZE
    return Layers(
        frame[2:10],
        ell_address,
        meter_address,
        has_session,
        has_counter,
        header_end,
        is_afl_whole,
        is_sealed,
    )
