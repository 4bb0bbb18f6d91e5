"""Try keys on the telegrams at hand, and see what they would show."""

from collections.abc import Iterable

from ..keyfiles import InvalidValue, key_candidates, parse_key
from ..receivers.reception import Reception
from ..wmbus import Decoder, Protection, Status, Telegram

WRONG_KEY = "wrong_key"


class KeyRefusedError(Exception):
    """A text that is no key, or not the meter's. The cause is a translation key."""

    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        self.cause = cause


def preview(
    decoder: Decoder, receptions: Iterable[Reception], key: bytes | None
) -> Telegram | None:
    """Return the most telling of a meter's telegrams, the newest among equals."""
    telegrams = [
        decoder.decode(reception.frame, decrypted=reception.decrypted, key=key)
        for reception in receptions
    ]
    return max(reversed(telegrams), key=worth, default=None)


def worth(telegram: Telegram) -> tuple[bool, ...]:
    """Rank a telegram: opened by the key, with a total, locked, readable, not damaged."""
    return (
        is_opened(telegram) and telegram.primary is not None,
        is_opened(telegram),
        telegram.primary is not None,
        telegram.status in (Status.NO_KEY, Status.WRONG_KEY),
        bool(telegram.readings),
        telegram.status is not Status.MALFORMED,
    )


def is_opened(telegram: Telegram) -> bool:
    """Whether the owner's key has been proved on this telegram."""
    return telegram.protection is Protection.OWNER_KEY and telegram.status is not Status.WRONG_KEY


def fits(decoder: Decoder, receptions: Iterable[Reception], key: bytes) -> bool | None:
    """Whether a key opens the telegrams; None where none of them needs it."""
    telegrams = [decoder.decode(r.frame, key=key) for r in receptions if not r.decrypted]
    if any(map(is_opened, telegrams)):
        return True
    return False if any(t.status is Status.WRONG_KEY for t in telegrams) else None


def find_key(decoder: Decoder, receptions: list[Reception], text: str) -> bytes | None:
    """Read a typed key, taking an unusual spelling only where a telegram proves it."""
    if not text.strip():
        return None
    for candidate in key_candidates(text):
        if fits(decoder, receptions, candidate):
            return candidate
    try:
        key = parse_key(text)
    except InvalidValue as error:
        raise KeyRefusedError(error.cause.value) from None
    if fits(decoder, receptions, key) is False:
        raise KeyRefusedError(WRONG_KEY)
    return key
