"""Unpack a ZIP file within the limits."""

import io
import zipfile
import zlib

from .errors import FileCause, KeyFileError, Limit
from .limits import MAX_ROWS, MAX_UNPACKED_SIZE

_ENCRYPTED = 0x01
# Other methods cannot be stopped at a size.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def is_archive(content: bytes) -> bool:
    """Tell whether the content starts as a ZIP file does."""
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


class Unpacker:
    """Unpacks one file and the archives in it, all within one allowance."""

    def __init__(self, password: str | None) -> None:
        self._password = password
        self._size = 0
        self._members = 0

    def unpack(self, content: bytes) -> dict[str, bytes]:
        """Return the members by name."""
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                members = [member for member in archive.infolist() if not member.is_dir()]
                self._size += sum(member.file_size for member in members)
                self._members += len(members)
                if self._size > MAX_UNPACKED_SIZE:
                    raise KeyFileError(FileCause.UNPACKED_TOO_LARGE)
                if self._members > MAX_ROWS:
                    raise KeyFileError(Limit.ARCHIVE_MEMBERS)
                return {member.filename: self._read(archive, member) for member in members}
        except zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError:
            raise KeyFileError(FileCause.DAMAGED) from None

    def _read(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
        if member.compress_type not in _METHODS:
            raise KeyFileError(FileCause.UNKNOWN_FORMAT)
        if member.flag_bits & _ENCRYPTED and not self._password:
            raise KeyFileError(FileCause.PASSWORD_NEEDED)
        try:
            stream = archive.open(member, pwd=(self._password or "").encode(errors="replace"))
        except NotImplementedError:
            raise KeyFileError(FileCause.UNKNOWN_FORMAT) from None
        except RuntimeError:
            raise KeyFileError(FileCause.WRONG_PASSWORD) from None
        with stream:
            # Without a size, a member that understates its own is inflated in full.
            return stream.read(member.file_size)
