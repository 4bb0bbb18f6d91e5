"""How talking to a device can fail. No message ever holds a payload, which may be a key."""

import re
from enum import StrEnum
from typing import Final


class HciError(Exception):
    """The root of all errors of this package."""


class PortProblem(StrEnum):
    """Why a port does not lead to a receiver. The lower-case names are translation keys."""

    NO_SUCH_PORT = "no such port"
    NO_PERMISSION = "no permission to open the port"
    IN_USE = "the port is in use"
    NO_ANSWER = "no answer"
    OTHER_DEVICE = "another IMST device"


class PortError(HciError):
    """A port cannot be opened, or what is behind it is no receiver."""

    def __init__(self, problem: PortProblem, detail: str = "") -> None:
        super().__init__(f"{problem} ({detail})" if detail else problem.value)
        self.problem = problem
        self.detail = detail


class UnidentifiedError(PortError):
    """A device speaks IMST's protocol, but does not tell what it is."""


class LinkLostError(HciError):
    """The port has closed."""

    def __init__(self) -> None:
        super().__init__("the connection was lost")


class NoAnswerError(HciError):
    """The device did not answer in time."""


class BadAnswerError(HciError):
    """An answer or event does not hold what it must."""


class RefusedError(HciError):
    """The device answered with a status other than ok."""

    def __init__(self, status: int, reason: str) -> None:
        super().__init__(f"the device refused: {reason}")
        self.status = status
        self.reason = reason


class TransmitError(HciError):
    """The device accepted a message but could not put it on the air."""


class OwnAddressOnlyError(RefusedError):
    """A stick lacks the request that sends a message under any address."""


# The ways in which one request fails while the link stands.
FAULTS: Final = (NoAnswerError, BadAnswerError, RefusedError)


def printable(data: bytes) -> str:
    """Keep of a name only what is safe in a log, a terminal and a page."""
    return re.sub(rb"[^\w .:;/+-]", b"", data).decode()
