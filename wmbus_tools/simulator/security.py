"""Encryption as meters and sticks do it: modes 5 and 7, and the extended link layer."""

from dataclasses import dataclass
from typing import Final

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.cmac import CMAC

ELL: Final = 0x80
FILL: Final = b"\x2f\x2f"

_ELL_SIZES: Final = {0x8C: 3, 0x8D: 9, 0x8E: 11, 0x8F: 17}
_SHORT_HEADERS: Final = bytes.fromhex("5A6165676A6E747A7B7D7F82888AC1C4")
_LONG_HEADERS: Final = bytes.fromhex("53555B6064686B6C6D6F7273757C7E808485878BC0C2C3C5")
_TOWARDS_METER: Final = bytes.fromhex("404353735A5B7A7B")
_MAC_SIZES: Final = {3: 2, 4: 4, 5: 8, 6: 12, 7: 16}


def _crc_of_byte(byte: int) -> int:
    value = byte << 8
    for _ in range(8):
        value = (value << 1 ^ (0x3D65 if value & 0x8000 else 0)) & 0xFFFF
    return value


_CRC_TABLE: Final = [_crc_of_byte(byte) for byte in range(256)]


def crc(data: bytes) -> int:
    """The CRC of EN 13757."""
    value = 0
    for byte in data:
        value = (value << 8 & 0xFFFF) ^ _CRC_TABLE[value >> 8 ^ byte]
    return value ^ 0xFFFF


@dataclass
class Frame:
    """A frame cut into its layers, each with its CI. An absent layer is empty."""

    link: bytes
    ell: bytes = b""
    afl: bytes = b""
    header: bytes = b""
    data: bytes = b""

    @classmethod
    def parse(cls, raw: bytes) -> Frame:
        """Cut a frame as far as it can be read: an encrypted ELL hides all behind it."""
        frame = cls(raw[:10], data=raw[10:])
        frame.ell = frame._take(_ELL_SIZES.get(frame._ci, 0))
        if frame.mode == ELL:
            return frame
        if frame._ci == 0x90 and len(frame.data) >= 4:
            frame.afl = frame._take(2 + frame.data[1])
        if frame._ci in _SHORT_HEADERS + _LONG_HEADERS:
            frame.header = frame._take(13 if frame._ci in _LONG_HEADERS else 5)
        return frame

    def __bytes__(self) -> bytes:
        return self.link + self.ell + self.afl + self.header + self.data

    def with_length(self) -> bytes:
        """The frame with a correct L-field."""
        body = bytes(self)[1:]
        return bytes([len(body)]) + body

    @property
    def _ci(self) -> int:
        return self.data[0] if self.data else 0

    def _take(self, size: int) -> bytes:
        if len(self.data) < size:
            return b""
        layer, self.data = self.data[:size], self.data[size:]
        return layer

    @property
    def has_session(self) -> bool:
        return len(self.ell) in (9, 17)

    @property
    def has_long_header(self) -> bool:
        return len(self.header) == 13

    @property
    def has_counter(self) -> bool:
        return len(self.afl) >= 9 and bool(self.afl[3] & 0x08)

    @property
    def mode(self) -> int:
        """The security mode that the frame claims."""
        if self.has_session and self.ell[-3] >> 5:
            return ELL
        return self.header[-1] & 0x1F if self.header else 0

    @property
    def address(self) -> bytes:
        """The meter's address, in link layer order."""
        if self.has_long_header:
            return self.header[5:7] + self.header[1:5] + self.header[7:9]
        return self.link[2:]

    @property
    def is_plaintext(self) -> bool:
        """Whether a frame that claims encryption passes the check of a right key."""
        if self.mode == ELL:
            return self.ell[-2:] == crc(self.data).to_bytes(2, "little")
        return self.data[self.mode == 7 :].startswith(FILL)

    def encrypt(self, mode: int, key: bytes) -> None:
        """Fill, mark and encrypt. For mode 7, `data` starts with the extra configuration byte."""
        if mode == ELL:
            behind = self.afl + self.header + self.data
            marked = self.ell[:-3] + bytes([self.ell[-3] & 0x1F | 0x20])
            self.ell = marked + crc(behind).to_bytes(2, "little")
            self.afl, self.header, self.data = b"", b"", behind
            self._apply_counter_mode(key)
            return
        plain = FILL + self.data[mode == 7 :].removeprefix(FILL)
        plain += b"\x2f" * (-len(plain) % 16)
        blocks = self.header[-2] & 0x0F | len(plain) // 16 << 4
        self.header = self.header[:-2] + bytes((blocks, self.header[-1] & 0xE0 | mode))
        extension = b"\x10" if mode == 7 else b""
        self.data = extension + self._cipher(key).encryptor().update(plain)
        if mode == 7:
            at, mac = self._mac(key)
            self.afl = self.afl[:at] + mac + self.afl[at + len(mac) :]

    def decrypt(self, key: bytes) -> bool:
        """Decrypt in place, and tell whether the key was right."""
        if self.mode == ELL:
            self._apply_counter_mode(key)
            return self.is_plaintext
        if self.mode == 7:
            if not self.has_counter:
                return False
            at, mac = self._mac(key)
            if not self.afl[at:].startswith(mac):
                return False
        start = int(self.mode == 7)
        end = start + 16 * min(self.header[-2] >> 4, max(0, len(self.data) - start) // 16)
        plain = self._cipher(key).decryptor().update(self.data[start:end])
        self.data = self.data[:start] + plain + self.data[end:]
        return plain.startswith(FILL)

    def clear_mode(self) -> None:
        """Remove the claim of encryption, and nothing else."""
        if self.mode == ELL:
            self.ell = self.ell[:-3] + bytes([self.ell[-3] & 0x1F]) + self.ell[-2:]
        else:
            self.header = self.header[:-1] + bytes([self.header[-1] & 0xE0])

    def _apply_counter_mode(self, key: bytes) -> None:
        start = self.link[2:] + bytes([self.ell[1] & 0xED]) + self.ell[-6:-2] + bytes(3)
        cipher = Cipher(algorithms.AES(key), modes.CTR(start))
        result = cipher.encryptor().update(self.ell[-2:] + self.data)
        self.ell, self.data = self.ell[:-2] + result[:2], result[2:]

    def _cipher(self, key: bytes) -> Cipher[modes.CBC]:
        if self.mode == 7:
            return Cipher(algorithms.AES(self._derive(key, 0)), modes.CBC(bytes(16)))
        return Cipher(algorithms.AES(key), modes.CBC(self.address + self.header[-4:-3] * 8))

    @property
    def _counter_at(self) -> int:
        return 4 + bool(self.afl[3] & 0x20) + 2 * bool(self.afl[3] & 0x02)

    def _derive(self, key: bytes, purpose: int) -> bytes:
        constant = purpose | (0x10 if self.link[1] in _TOWARDS_METER else 0)
        counter = self.afl[self._counter_at :][:4]
        return _cmac(key, bytes([constant]) + counter + self.address[2:6] + b"\x07" * 7)

    def _mac(self, key: bytes) -> tuple[int, bytes]:
        """Return the place of the MAC in the AFL, and what it must be."""
        at = self._counter_at + 4
        size = _MAC_SIZES.get(self.afl[4] & 0x0F, 8) if self.afl[3] & 0x04 else 0
        covered = self.afl[4:at] + self.afl[at + size :] + self.header + self.data
        return at, _cmac(self._derive(key, 1), covered)[:size]


def _cmac(key: bytes, data: bytes) -> bytes:
    mac = CMAC(algorithms.AES(key))
    mac.update(data)
    return mac.finalize()
