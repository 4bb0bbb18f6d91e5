"""The 16-bit CRC of EN 13757-4."""

_POLYNOMIAL = 0x13D65


def _remainder(byte: int) -> int:
    value = byte << 8
    for _ in range(8):
        value = value << 1 ^ (_POLYNOMIAL if value & 0x8000 else 0)
    return value


_HIGH = tuple(_remainder(byte) >> 8 for byte in range(256))
_LOW = tuple(_remainder(byte) & 0xFF for byte in range(256))


def crc16(data: bytes) -> int:
    """Return the CRC. The link layer stores it high byte first, other layers low byte first."""
    high = low = 0
    for byte in data:
        index = high ^ byte
        high = low ^ _HIGH[index]
        low = _LOW[index]
    return (high << 8 | low) ^ 0xFFFF
