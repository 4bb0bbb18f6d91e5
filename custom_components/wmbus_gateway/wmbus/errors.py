"""How the layers give up on a telegram. The decoder turns this into a status."""

from .model import Status


class DecodeError(Exception):
    """A telegram cannot be read any further."""

    status: Status


class MalformedError(DecodeError):
    """It is damaged, cut or forged."""

    status = Status.MALFORMED


class UnsupportedError(DecodeError):
    """It uses a part of the standard that carries no readings, or that is not implemented."""

    status = Status.UNSUPPORTED


class UnknownFormatError(DecodeError):
    """The layout of its data is not known."""

    status = Status.UNKNOWN_FORMAT


class IncompleteError(DecodeError):
    """It is one fragment of a longer message."""

    status = Status.INCOMPLETE


class NoKeyError(DecodeError):
    """It is encrypted, and there is no key."""

    status = Status.NO_KEY


class WrongKeyError(DecodeError):
    """The key does not open it."""

    status = Status.WRONG_KEY
