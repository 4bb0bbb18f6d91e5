"""The ways in which a device may treat one request, or one event, every time."""

from collections.abc import Callable
from typing import Final, NamedTuple


class Fault(NamedTuple):
    """Whether a request is carried out, and what becomes of the payload. None is no message."""

    is_carried_out: bool
    reshape: Callable[[bytes], bytes | None]


def answering(payload: bytes) -> Fault:
    """Do nothing, and answer so."""
    return Fault(False, lambda _: payload)


def resizing(size: int) -> Fault:
    """Cut the payload to a size, or fill it up."""
    return Fault(True, lambda payload: payload[:size].ljust(size, b"\x5a"))


FAULTS: Final = {
    "refused": answering(b"\x02"),
    "busy": answering(b"\x06"),
    "ignored": answering(b"\x00"),
    "short": Fault(True, lambda payload: payload[: len(payload) // 2]),
    "empty": resizing(0),
    "long": Fault(True, lambda payload: payload + b"\x5a" * 3),
    "unanswered": Fault(True, lambda _: None),
    "unheard": Fault(False, lambda _: None),
}
