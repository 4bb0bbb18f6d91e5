"""The drivers on the bytes of owners' logs, and the feeds' reader on each kind of message."""

import asyncio
import re

import pytest

from custom_components.wmbus_gateway.hci.gateway_types import LinkMode
from custom_components.wmbus_gateway.radios.amber import Amber
from custom_components.wmbus_gateway.radios.cul import Cul
from custom_components.wmbus_gateway.radios.feed import read_message
from custom_components.wmbus_gateway.radios.im871a import Im871a
from custom_components.wmbus_gateway.wmbus import Decoder
from tests.receivers.listeners.conftest import lapse, serve  # noqa: F401
from tests.shared.test_pasted_lines import SAMPLES, cases
from wmbus_tools.simulator.listener import SimulatedListener

# ruff: noqa: F811

QUOTED = re.findall(r"`([^`\n]+)`", (SAMPLES / "receivers" / "README.md").read_text("utf-8"))


def logged(start):
    """Return the sample that begins so, as it is on the wire."""
    text = next(each for each in QUOTED if each.startswith(start))
    if re.fullmatch("[0-9A-F]+", text):
        return bytes.fromhex(text)
    return re.sub("<(..)>", lambda raw: chr(int(raw[1], 16)), text).encode("latin-1") + b"\r\n"


class Script(SimulatedListener):
    """Answers each expected request in turn."""

    BAUD_RATE = 9600

    def __init__(self, *steps):
        super().__init__()
        self.steps = list(steps)

    def serve_request(self):
        if self.steps and self.steps[0][0] in self.inbox:
            self.inbox = b""
            self.answer(self.steps.pop(0)[1])
        return False

    def report(self, frame, mode, rssi):
        return frame


@pytest.fixture
def hear(lapse, serve):
    async def hear(driver, steps, *starts):
        stick, messages = await serve(Script(*steps)), []
        async with driver(messages.append).opened(stick.url, 9600) as port:
            nameplate = await port.identify(1)
            assert await port.listen(LinkMode.CT) == set()
            stick.wire.write(b"".join(map(logged, starts)))
            await asyncio.sleep(2)
        return nameplate, [facts(each) for each in messages]

    return lambda *args: lapse.run(hear(*args))


def facts(message):
    if message.damage:
        return None
    assert len(message.frame) == message.frame[0] + 1
    telegram = Decoder().decode(message.frame)
    return telegram.address.id, telegram.primary and telegram.primary.value, message.rssi


async def test_im871a(hear):
    steps = (logged("A5010F"), logged("A58110")), (b"\xa5\x01\x03", logged("A58104"))
    starts = "A58106", "A5C20341", "A5C20318", "A58102", "A5E203", "A58203"
    assert await hear(Im871a, steps, *starts) == (
        ("iM871A", "00001234", "1.4"),
        [("91000001", None, -52), *(("91000002", 123.529, rssi) for rssi in (-60, -60, None))],
    )


def amber_steps(dump):
    return (
        (logged("FF0B"), logged("FF8B")),
        (logged("FF0A0200"), b"\xfe" + logged(dump)),
        (logged("FF040109"), logged("FF84")),
    )


async def test_amber_with_command_output(hear):
    assert await hear(Amber, amber_steps("FF8A7A0078008071020001"), "FF035F", "FF0319") == (
        ("AMB8465", "53001234", ""),
        [("92000001", None, -65), ("92000003", 123.529, -80)],
    )


async def test_amber_with_transparent_output(hear):
    _, (techem, built) = await hear(Amber, amber_steps("FF8A7A0078008071020000"), "3744", "1844")
    assert (techem[0], techem[2], built) == ("92000002", None, ("92000003", 123.529, None))


async def test_cul(hear):
    steps = (b"V\r\n", logged("? (")), (b"V\r\n", logged("V 1")), (b"X21\r\nbrc\r\n", b"CMODE\r\n")
    assert await hear(Cul, steps, "b3C44", "bY2544", "bYAD44", "b1844", "bY1A44") == (
        ("nanoCUL868_r568", "", "1.67"),
        [
            ("93000001", 3.191, -34),
            ("93000002", None, -77),
            None,
            *[("93000004", 123.529, -80)] * 2,
        ],
    )


@pytest.mark.parametrize("case", cases("receivers/messages.jsonl"))
def test_a_message_of_a_feed(case):
    found = [facts(each) for each in read_message(case["payload"])]
    expected = [] if case["m3"] is None else [(case["id"], case["m3"], case["rssi"])]
    assert list(filter(None, found)) == expected
