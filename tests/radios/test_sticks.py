"""The drivers of other makers' sticks, on literal bytes and on streams with faults."""

import asyncio
import random
from functools import partial

import pytest

from custom_components.wmbus_gateway.hci.errors import BadAnswerError, PortError, PortProblem
from custom_components.wmbus_gateway.hci.gateway_types import LinkMode
from custom_components.wmbus_gateway.radios.amber import Amber
from custom_components.wmbus_gateway.radios.cul import Cul
from custom_components.wmbus_gateway.radios.driver import Shortcoming
from custom_components.wmbus_gateway.radios.im871a import Im871a
from custom_components.wmbus_gateway.radios.sticks import find_stick
from tests.receivers.listeners.conftest import lapse, serve  # noqa: F401
from wmbus_tools.simulator.amber import SimulatedAmber
from wmbus_tools.simulator.cul import SimulatedCul
from wmbus_tools.simulator.im871a import SimulatedIm871a
from wmbus_tools.simulator.telegrams import build_telegram

# ruff: noqa: F811

STICKS = {
    "iM871A": (Im871a, SimulatedIm871a),
    "bare": (Amber, SimulatedAmber),
    "bare with RSSI": (Amber, partial(SimulatedAmber, appends_rssi=True)),
    "framed": (Amber, partial(SimulatedAmber, command_output=True)),
    "framed with RSSI": (Amber, partial(SimulatedAmber, command_output=True, appends_rssi=True)),
    "CUL": (Cul, SimulatedCul),
}
FRAME = bytes.fromhex("14 44 2D2C 78563412 01 07 7A 00000000 0413 39300000")


def telegram(chance, size=None):
    size = chance.randint(6, 230) if size is None else size
    return build_telegram(chance.randbytes(size), id=f"{chance.randrange(10**8):08}")


class Line:
    """A driver that is listening to its simulated stick."""

    def __init__(self, lapse, driver, stick):
        self.lapse, self.stick, self.messages = lapse, stick, []
        self.driver = driver(self.messages.append)

    def report(self, frame):
        return self.stick.report(frame, "T", -80)

    async def frames_of(self, *pieces):
        self.messages.clear()
        self.stick.wire.write(b"".join(pieces))
        await self.stick.wire.drain()
        await self.lapse.skip(2)
        return [message.frame for message in self.messages if not message.damage]


@pytest.fixture(params=STICKS)
async def line(request, lapse, serve):
    driver, make = STICKS[request.param]
    line = Line(lapse, driver, await serve(make()))
    async with line.driver.opened(line.stick.url, 9600):
        await line.driver.identify(1)
        assert await line.driver.listen(LinkMode.CT) == set()
        yield line


async def test_telegrams_of_every_size_without_a_pause(line):
    chance = random.Random(1)
    frames = [telegram(chance, size) for size in range(240)]
    assert await line.frames_of(*map(line.report, frames)) == frames


async def test_a_telegram_whose_records_look_like_a_header(line):
    frame = build_telegram(bytes.fromhex("0413 39300020 44 132C 01000000 0413 78000000"))
    assert await line.frames_of(line.report(frame), line.report(frame)) == [frame, frame]


async def test_a_cut_telegram_is_never_filled_up_by_the_next(line):
    chance = random.Random(2)
    for _ in range(150):
        cut, *rest = (telegram(chance, chance.randint(6, 60)) for _ in range(4))
        start = line.report(cut)[: chance.randrange(1, len(line.report(cut)) - 6)]
        assert await line.frames_of(start, *map(line.report, rest)) == rest


async def test_stray_bytes_cost_no_telegram(line):
    chance = random.Random(3)
    for stray in (b"\x00\xcf", b"\xfe", b"\xff", b"\xff\x03", b"\xa5", b"\xa5\xc2\x03", b"b1"):
        frames = [telegram(chance, 9) for _ in range(3)]
        assert await line.frames_of(stray, *map(line.report, frames)) == frames


async def test_noise_gives_no_telegram(line):
    assert await line.frames_of(random.Random(4).randbytes(20_000), b"A" * 5000) == []
    assert await line.frames_of(line.report(FRAME)) == [FRAME]


async def test_an_answer_behind_a_telegram_and_stray_bytes(line):
    line.stick.before_answer = line.report(FRAME) + b"\xcf\x44"
    assert await line.lapse.run(line.driver.listen(LinkMode.T)) == set()
    assert FRAME in [message.frame for message in line.messages]


@pytest.mark.parametrize("line", ["iM871A", "framed", "CUL"], indirect=True)
async def test_no_changed_bit_gets_past_the_checksum(line):
    whole = line.report(FRAME)
    for at in range(len(whole)):
        for bit in (0x01, 0x80):
            changed = whole[:at] + bytes([whole[at] ^ bit]) + whole[at + 1 :]
            assert await line.frames_of(changed) in ([], [FRAME])


@pytest.mark.parametrize(
    ("line", "written", "rssi"),
    [
        ("iM871A", f"A5C203 {FRAME.hex()} 6E 2798", -68),
        ("bare", FRAME.hex(), None),
        ("bare with RSSI", f"15 {FRAME[1:].hex()} 0C", -68),
        ("framed with RSSI", f"FF03 15 {FRAME[1:].hex()} F0 36", -82),
    ],
    indirect=["line"],
)
async def test_literal_bytes(line, written, rssi):
    assert await line.frames_of(bytes.fromhex(written)) == [FRAME]
    assert line.messages[0].rssi == rssi


async def test_an_amber_that_lacks_a_mode_or_hides_its_settings(serve):
    stick = await serve(SimulatedAmber())
    del stick.known_modes[0x09]
    async with Amber().opened(stick.url, 9600) as driver:
        assert await driver.listen(LinkMode.CT) == {Shortcoming.NO_MODE_C}
    del stick.settings[0x40:]
    async with Amber().opened(stick.url, 9600) as driver:
        with pytest.raises(BadAnswerError):
            await driver.listen(LinkMode.T)


async def test_the_stick_for_169_mhz_is_refused(serve):
    stick = await serve(SimulatedIm871a())
    stick.module_type = 0x36
    with pytest.raises(PortError, match="iM170A") as caught:
        await find_stick(stick.url)
    assert caught.value.problem is PortProblem.OTHER_DEVICE


async def test_sticks_are_found_at_their_baud_rates_and_left_as_they_were(serve, tmp_path):
    sticks = [SimulatedCul(), SimulatedAmber(), SimulatedAmber(baud_rate=56_000)]
    for number, stick in enumerate(sticks):
        await serve(stick, tmp_path / str(number))
    found = await asyncio.gather(*(find_stick(stick.url) for stick in sticks))
    assert [(each.driver, each.baud_rate) for each in found] == [
        (Cul, 38_400),
        (Amber, 9600),
        (Amber, 56_000),
    ]
    assert not any(stick.receiving or stick.flash_writes for stick in sticks)
