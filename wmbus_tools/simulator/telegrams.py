"""Build telegrams as meters send them."""

from typing import Literal

from .security import ELL, Frame

type Security = Literal[0, 5, 7, "ell"]


def build_address(
    id: str = "12345678", manufacturer: str = "KAM", version: int = 1, device_type: int = 7
) -> bytes:
    """Return an address in link layer order."""
    first, second, third = (ord(letter) - 64 for letter in manufacturer)
    maker = (first << 10 | second << 5 | third).to_bytes(2, "little")
    return maker + bytes.fromhex(id)[::-1] + bytes((version, device_type))


def build_telegram(
    records: bytes,
    *,
    id: str = "12345678",
    manufacturer: str = "KAM",
    version: int = 1,
    device_type: int = 7,
    access: int = 0,
    status: int = 0,
    security: Security = 0,
    key: bytes | None = None,
    counter: int = 0,
) -> bytes:
    """Return a frame without link CRCs. `counter` is mode 7's counter or the ELL's session."""
    frame = Frame(
        link=b"\x00\x44" + build_address(id, manufacturer, version, device_type),
        header=bytes((0x7A, access % 256, status, 0, 0)),
        data=records,
    )
    if security == 7:
        frame.ell = bytes((0x8C, 0x20, access % 256))
        frame.afl = bytes.fromhex("900F002C25") + counter.to_bytes(4, "little") + bytes(8)
        frame.data = b"\x10" + records
    elif security == "ell":
        frame.ell = bytes((0x8D, 0x20, access % 256)) + counter.to_bytes(4, "little") + bytes(2)
        # Such meters send a transport header only if they have a status to tell.
        if not status:
            frame.header = b"\x78"
    if security:
        if key is None:
            raise ValueError("an encrypted telegram needs a key")
        frame.encrypt(ELL if security == "ell" else security, key)
    return frame.with_length()
