"""Format B from a board that leaves its CRCs on, and passes on frames that fail them."""

from collections import OrderedDict
from dataclasses import replace
from typing import Final

from ..wmbus.link import HEADER_SIZE
from .frames import without_format_b_crcs
from .message import Damage, Kind, Message

_MAX_SENDERS: Final = 2000


class KeptCrcs:
    """Such a frame looks clean once it is damaged. Only the meter's earlier frames tell.

    A clean frame ends like a CRC once in 65,536 times, so it takes two in a row as proof.
    """

    def __init__(self) -> None:
        # By length and address: the last frame whose CRCs held, or None once that is proved.
        self._senders: OrderedDict[bytes, bytes | None] = OrderedDict()

    def checked(self, message: Message) -> Message:
        """Take the CRCs off a frame that has them, so that it equals other receivers' copies."""
        if message.damage or message.kind in (Kind.CUL, Kind.RTL_433):
            return message
        frame, sender = message.frame, message.frame[:HEADER_SIZE]
        last, clean = self._senders.pop(sender, frame), without_format_b_crcs(frame)
        if clean or last is None:
            self._senders[sender] = frame if last == frame else None
        if len(self._senders) > _MAX_SENDERS:
            self._senders.popitem(last=False)
        if clean:
            return replace(message, frame=clean)
        return replace(message, damage=Damage.WRONG_KEPT_CRC) if last is None else message
