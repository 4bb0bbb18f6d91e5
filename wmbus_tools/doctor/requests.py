"""Try each request that writes no flash and transmits nothing, and note how it is answered."""

import struct
import time
from collections.abc import Callable, Container
from contextlib import suppress
from typing import Final, NamedTuple

from custom_components.wmbus_gateway.hci.errors import NoAnswerError
from custom_components.wmbus_gateway.hci.framing import MAX_PAYLOAD, Message
from custom_components.wmbus_gateway.hci.link import Link

from ..simulator.transcript import Exchange, Result, request_id

# A list item that is no meter's, to see whether the list takes one.
_TEST_ITEM: Final = bytes.fromhex("B325 00000000 00 31") + bytes(range(16))


class Trial(NamedTuple):
    """A request, and the sizes that its answer may have, status included."""

    request: str
    name: str
    sizes: Container[int]
    payload: Callable[[], bytes] = bytes
    has_status: bool = True


def _list_of(size: int) -> range:
    return range(1, MAX_PAYLOAD, size)


_COMMON: Final = (
    Trial("01/01", "ping", (1,)),
    Trial("01/03", "device information", (6, 14)),
    Trial("01/05", "firmware information", range(16, MAX_PAYLOAD)),
    Trial("01/0F", "reading the clock", (5,)),
)
STICK_READS: Final = (
    *_COMMON,
    Trial("01/0B", "operation mode", (2,)),
    Trial("01/F9", "system options", (5,)),
    Trial("09/01", "reading the configuration", (12,)),
    Trial("09/05", "reading the saved configuration", (12,)),
    Trial("09/41", "status report", (40,)),
    Trial("09/15", "reading the device list", _list_of(24), lambda: b"\x00\x0a"),
)
OWN_ADDRESS: Final = Trial("09/81", "own address", (9,))
RADIO_CONTROL: Final = Trial("09/51", "radio control", (7,))
STICK_CHANGES: Final = (
    Trial("01/0D", "setting the clock", (1,), lambda: struct.pack("<I", int(time.time()))),
    Trial("09/21", "ending the scan mode", (1,), lambda: bytes(3)),
    Trial("09/19", "loading the saved device list", (3,)),
    Trial("09/13", "adding to the device list", (5,), lambda: _TEST_ITEM),
    Trial("09/11", "clearing the device list", (1,)),
)
EXTENDER_READS: Final = (
    *_COMMON,
    # The specification shows this answer alone without a status byte.
    Trial("07/05", "status", (28, 29, 31, 32), has_status=False),
    Trial("07/03", "reading the calendar", _list_of(8)),
    Trial("07/0D", "reading the filters", _list_of(10)),
    Trial("07/43", "reading the options", (5,)),
    Trial("07/13", "reading the device EUI", (9,)),
    Trial("07/17", "reading the OTAA settings", (9,)),
    Trial("07/1B", "reading the ABP settings", (5,)),
    Trial("07/1F", "reading the activation type", (2,)),
    Trial("07/27", "reading the stack settings", (9,)),
)


async def make(link: Link, trial: Trial) -> Exchange:
    """Send a request, twice if need be."""
    with suppress(NoAnswerError):
        await link.request(Message(*request_id(trial.request), trial.payload()), attempts=2)
    return judge(link, trial)


def judge(link: Link, trial: Trial) -> Exchange:
    """Describe the latest answer to a request, with only what the tally keeps of it."""
    if not (answer := link.tally.answers.get(trial.request)):
        return Exchange(trial.request, trial.name, Result.UNANSWERED)
    if any(answer.shown[:1]) and (trial.has_status or answer.size == 1):
        result = Result.REFUSED
    elif answer.size in trial.sizes:
        result = Result.OK
    else:
        nearest = min(
            range(MAX_PAYLOAD), key=lambda n: (n not in trial.sizes, abs(n - answer.size))
        )
        result = Result.SHORT if answer.size < nearest else Result.LONG
    return Exchange(trial.request, trial.name, result, answer.size, answer.shown.hex().upper())
