"""What a device has said, fit for a bug report: without keys, and without telegrams."""

from collections import Counter
from typing import Any, Final, NamedTuple

from .framing import Message

MAX_KINDS: Final = 50
_OTHERS: Final = "others"

# The requests whose answers tell only of the device. Of any other, status and size are kept.
_SHOWN: Final = {
    0x01: bytes.fromhex("03 05 0B 0F F9"),
    0x07: bytes.fromhex("03 05 1F 27 43"),
    0x09: bytes.fromhex("01 05 13 19 41 51 81"),
}


class Answer(NamedTuple):
    """The size of an answer's payload, and as much of it as may be shown."""

    size: int
    shown: bytes


class Tally:
    """The latest answer to each request, and a count of all that was not understood."""

    def __init__(self) -> None:
        # By request, such as "09/41". None stands for no answer.
        self.answers: dict[str, Answer | None] = {}
        self.unknown: Counter[str] = Counter()
        # The side requests during which the port has closed, and the seconds that each must wait.
        self.cut_off: dict[str, float] = {}

    def note_answer(self, request: Message, payload: bytes | None) -> None:
        is_shown = request.id in _SHOWN.get(request.sap, b"")
        self.answers[request.name] = (
            None if payload is None else Answer(len(payload), payload if is_shown else payload[:1])
        )

    def note_unknown(self, kind: str) -> None:
        """Count a message or a shape. `kind` must hold nothing of its content."""
        has_room = kind in self.unknown or len(self.unknown) < MAX_KINDS
        self.unknown[kind if has_room else _OTHERS] += 1

    def note_unclaimed(self, message: Message) -> None:
        """Count a message that nobody waits for, unless it is a late or second answer."""
        if Message(message.sap, message.id - 1).name not in self.answers:
            self.note_unknown(f"message {message.name}")

    def as_dict(self) -> dict[str, Any]:
        return {
            "answers": {
                name: answer and {"size": answer.size, "start": answer.shown.hex().upper()}
                for name, answer in sorted(self.answers.items())
            },
            "not_understood": dict(self.unknown),
        }
