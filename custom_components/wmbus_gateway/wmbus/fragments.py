"""Joins the fragments of a message, in bounded memory."""

from collections.abc import Hashable

from .errors import IncompleteError, MalformedError
from .headers import Authentication

MAX_SENDERS = 64
MAX_MESSAGE = 4096
# Fragments follow each other at once. After a longer pause they belong to another message.
_MAX_ACCESS_GAP = 4


class Fragments:
    """The unfinished message of each recent sender."""

    def __init__(self) -> None:
        self._begun: dict[Hashable, tuple[Authentication, int]] = {}

    def join(self, sender: Hashable, part: Authentication, access_number: int) -> Authentication:
        """Return the whole message if `part` completes it. Nothing is joined across a gap."""
        if part.number > 1:
            part = self._append(sender, part, access_number)
        self._begun.pop(sender, None)
        if len(part.payload) > MAX_MESSAGE:
            raise MalformedError(f"a message of more than {MAX_MESSAGE} bytes")
        if part.more:
            self._begun[sender] = part, access_number
            if len(self._begun) > MAX_SENDERS:
                del self._begun[next(iter(self._begun))]
            raise IncompleteError("more fragments follow")
        stated = int.from_bytes(part.length, "little")
        if part.number > 1 and part.length and stated != len(part.payload):
            raise MalformedError("the fragments do not add up to the message's length")
        return part

    def _append(self, sender: Hashable, part: Authentication, access_number: int) -> Authentication:
        begun, last_access = self._begun.get(sender, (None, 0))
        if begun and part.number == begun.number and begun.payload.endswith(part.payload):
            raise IncompleteError("a repeated fragment")
        in_time = (access_number - last_access) % 256 <= _MAX_ACCESS_GAP
        if not (begun and in_time and part.number == begun.number + 1):
            self._begun.pop(sender, None)
            raise IncompleteError("an earlier fragment is missing")
        return begun._replace(
            number=part.number,
            more=part.more,
            mac=part.mac or begun.mac,
            payload=begun.payload + part.payload,
        )
