"""A saved e-mail (.eml): its text and its attachments."""

import email
import re
from contextlib import suppress

from .errors import KeyFileError, Limit

_START = re.compile(rb"[\w-]+: ")
_MIME = re.compile(rb"^(?:MIME-Version|Content-Transfer-Encoding): ", re.IGNORECASE | re.MULTILINE)
_HEADER_SIZE = 50_000
_MAX_PARTS = 200


def is_mail(content: bytes) -> bool:
    """Tell whether the content starts with a mail's header."""
    return bool(_START.match(content) and _MIME.search(content, endpos=_HEADER_SIZE))


def mail_parts(content: bytes) -> dict[str, bytes]:
    """Return the text and the attachments by name."""
    if content.lower().count(b"content-type:") > _MAX_PARTS:
        raise KeyFileError(Limit.DEPTH)
    parts = {}
    for number, part in enumerate(email.message_from_bytes(content).walk(), 1):
        if isinstance(payload := part.get_payload(decode=True), bytes):
            if not part.get_filename():
                with suppress(LookupError, ValueError):
                    payload = payload.decode(part.get_content_charset() or "").encode()
            name = part.get_filename() or part.get_content_type()
            parts[f"{name} {number}" if name in parts else name] = payload
    return parts
