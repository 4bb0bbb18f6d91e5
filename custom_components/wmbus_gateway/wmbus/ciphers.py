"""The ciphers of EN 13757-7, from `cryptography`. A key of the wrong size opens nothing."""

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.decrepit.ciphers.algorithms import TripleDES
from cryptography.hazmat.primitives.ciphers import Cipher, modes
from cryptography.hazmat.primitives.ciphers.aead import AESCCM
from cryptography.hazmat.primitives.ciphers.algorithms import AES
from cryptography.hazmat.primitives.cmac import CMAC

AES_SIZE = 16
DES_SIZE = 8


def aes_cbc(key: bytes, vector: bytes, blocks: bytes) -> bytes:
    """Decrypt whole blocks."""
    if len(key) != AES_SIZE:
        return b""
    return Cipher(AES(key), modes.CBC(vector)).decryptor().update(blocks)


def aes_ctr(key: bytes, counter: bytes, data: bytes) -> bytes:
    """Decrypt data of any length."""
    if len(key) != AES_SIZE:
        return b""
    return Cipher(AES(key), modes.CTR(counter)).decryptor().update(data)


def aes_ccm(key: bytes, nonce: bytes, data: bytes, tag: bytes, associated: bytes) -> bytes | None:
    """Decrypt data, if its tag holds."""
    if len(key) != AES_SIZE:
        return None
    try:
        return AESCCM(key, len(tag)).decrypt(nonce, data + tag, associated)
    except InvalidTag:
        return None


def des_cbc(key: bytes, vector: bytes, blocks: bytes) -> bytes:
    """Decrypt whole blocks. Triple DES with one key three times is plain DES."""
    if len(key) != DES_SIZE:
        return b""
    return Cipher(TripleDES(key * 3), modes.CBC(vector)).decryptor().update(blocks)


def cmac(key: bytes, data: bytes) -> bytes:
    """Return the AES-CMAC."""
    if len(key) != AES_SIZE:
        return b""
    mac = CMAC(AES(key))
    mac.update(data)
    return mac.finalize()


def derive(key: bytes, purpose: int, counter: bytes, meter_id: bytes) -> bytes:
    """Return the key for one message (key derivation function A)."""
    return cmac(key, bytes((purpose,)) + counter + meter_id + b"\x07" * 7)
