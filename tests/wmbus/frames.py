"""Builds frames byte by byte, with no help from the decoder."""

from cryptography.hazmat.decrepit.ciphers.algorithms import TripleDES
from cryptography.hazmat.primitives.ciphers import Cipher, modes
from cryptography.hazmat.primitives.ciphers.aead import AESCCM
from cryptography.hazmat.primitives.ciphers.algorithms import AES
from cryptography.hazmat.primitives.cmac import CMAC

from custom_components.wmbus_gateway.wmbus import Decoder
from wmbus_tools.simulator.security import crc
from wmbus_tools.simulator.telegrams import build_address

ID = "12345678"
KEY = bytes(range(16, 32))
OTHER_KEY = bytes(range(32, 48))
WATER = "XYZ/01/07"
TOTAL = "0413 08190000"  # 6.408 m³
RECORDS = f"{TOTAL} 4413 70170000 426C 3F3C 023B 1200"
HOP = "0C78 67000100 01FD71 B5"


def raw(*parts):
    """Join bytes and hex."""
    return b"".join(bytes.fromhex(part) if isinstance(part, str) else part for part in parts)


def address(triple=WATER, meter_id=ID):
    maker, version, device_type = triple.split("/")
    return build_address(meter_id, maker, int(version, 16), int(device_type, 16))


def long_address(triple=WATER, meter_id=ID):
    link = address(triple, meter_id)
    return link[2:6] + link[:2] + link[6:]


def sized(*parts):
    body = raw(*parts)
    return bytes((len(body),)) + body


def frame(*parts, triple=WATER, meter_id=ID, control="44"):
    """A link layer, and what follows from the first CI on."""
    return sized(control, address(triple, meter_id), *parts)


def plain(records=RECORDS, triple=WATER, status=0):
    return frame(f"7A 2A {status:02X} 0000", records, triple=triple)


def appended(telegram, *parts):
    return sized(telegram[1:], *parts)


def altered(telegram, position, bits=1):
    changed = bytearray(telegram)
    changed[position] ^= bits
    return bytes(changed)


def crc_low_first(data):
    return crc(data).to_bytes(2, "little")


def with_crc(block):
    return block + crc(block).to_bytes(2)


def format_a(telegram):
    blocks = [telegram[:10], *(telegram[n : n + 16] for n in range(10, len(telegram), 16))]
    return b"".join(map(with_crc, blocks))


def format_b(telegram):
    body = bytes((telegram[0] + (2 if len(telegram) <= 126 else 4),)) + telegram[1:]
    return b"".join(with_crc(block) for block in (body[:126], body[126:]) if block)


def wired(*parts):
    body = raw("08 05", *parts)
    return bytes((0x68, len(body), len(body), 0x68)) + body + bytes((sum(body) % 256, 0x16))


def filled(records, block=16):
    data = raw("2F2F", records)
    return data + b"\x2f" * (-len(data) % block)


def cbc(key, vector, data):
    algorithm = AES(key) if len(key) == 16 else TripleDES(key * 3)
    return Cipher(algorithm, modes.CBC(vector)).encryptor().update(data)


def cmac(key, data):
    mac = CMAC(AES(key))
    mac.update(data)
    return mac.finalize()


def derived(key, purpose, counter):
    return cmac(key, raw(purpose, counter, address()[2:6], "07" * 7))


def mode_5(records=RECORDS, key=KEY, triple=WATER, *, encrypt=True, ci="7A", blocks=None):
    data = filled(records)
    blocks = len(data) // 16 if blocks is None else blocks
    data = cbc(key, address(triple) + b"\x2a" * 8, data) if encrypt else data
    return frame(ci, f"2A 00 {blocks:X}0 05", data, triple=triple)


def mode_7_layers(records=RECORDS, *, encrypt=True, control="25", mac_size=8, tail=""):
    """Return the counter (2739), the MAC and the transport layer."""
    counter, data = raw("B30A0000"), filled(records)
    header = raw(f"7A 2A 00 {len(data) // 16:X}0 07 10")
    sealed = cbc(derived(KEY, "00", counter), bytes(16), data)
    mac = cmac(derived(KEY, "01", counter), raw(control, counter, header, sealed, tail))
    return counter, mac[:mac_size], raw(header, sealed if encrypt else data, tail)


def mode_7(records=RECORDS, *, control="25", **options):
    counter, mac, transport = mode_7_layers(records, control=control, **options)
    return frame("8C 20 2A 90", sized("002C", control, counter, mac), transport)


def mode_10(records=RECORDS):
    counter, data = raw("B30A0000"), raw(records)
    header = raw(f"7A 2A 00 {len(data):02X} 2A 1001")
    nonce = address() + b"\0" + counter[::-1]
    return frame(
        header, counter, AESCCM(derived(KEY, "00", counter), 8).encrypt(nonce, data, header)
    )


def ell(*parts, encrypt=True, triple=WATER, session="91020020"):
    """An extended link layer around the parts. The session's counter is 657."""
    data = crc_low_first(raw(*parts)) + raw(*parts)
    if encrypt:
        start = raw(address(triple), "20", session, "000000")
        data = Cipher(AES(KEY), modes.CTR(start)).encryptor().update(data)
    return frame("8D 20 2A", session, data, triple=triple)


def compact(*records):
    """The body of a compact frame, from pairs of header and data."""
    headers, data = (raw(*column) for column in zip(*records, strict=True))
    return crc_low_first(headers) + crc_low_first(raw(*(h + d for h, d in records))) + data


def scrambled(telegram, key):
    """Diehl's cipher, over all that follows the first 15 bytes."""
    state = 0
    for word in (key[:4], key[4:8], telegram[2:6], telegram[6:10], telegram[10:14]):
        state ^= int.from_bytes(word)
    result = bytearray(telegram)
    for position in range(15, len(telegram)):
        for _ in range(8):
            feedback = (state >> 1 ^ state >> 2 ^ state >> 11 ^ state >> 31) & 1
            state = (state << 1 | feedback) % 2**32
        result[position] ^= state % 256
    return bytes(result)


def decode(telegram, key=None, *, lenient=False, decrypted=False):
    return Decoder(lenient=lenient).decode(telegram, key=key, decrypted=decrypted)


def values(telegram):
    return {reading.field.key: reading.value for reading in telegram.readings}


def reading(telegram, key):
    return next(reading for reading in telegram.readings if reading.field.key == key)


def main(telegram):
    primary = telegram.primary
    return primary and (primary.field.key, primary.value, primary.field.unit)


VOLUME = ("volume", 6.408, "m³")
