"""`listen` and `simulate` with other makers' sticks."""

import asyncio
import json

import pytest

from tests.common import until
from tests.receivers.listeners.conftest import lapse, serve  # noqa: F401
from tests.tools.lapsed import KEY, KEY_OPTION, run_lapsed
from wmbus_tools import cli
from wmbus_tools.commands.simulate import OTHER_MODELS
from wmbus_tools.simulator.cul import SimulatedCul
from wmbus_tools.simulator.telegrams import build_telegram

# ruff: noqa: F811


@pytest.mark.parametrize("model", OTHER_MODELS)
async def test_it_finds_the_stick_and_outlasts_a_restart(lapse, capsys, serve, model):
    stick = await serve(OTHER_MODELS[model](1))

    def hear(frame):
        if stick.hear(frame, rssi=-72):
            stick.restart()

    result = await run_lapsed(
        lapse, capsys, "listen", stick.url, KEY_OPTION, "--count", 2, hear=hear
    )
    shown = [(each["readings"][0]["value"], each["rssi"]) for each in result.objects]
    assert shown == [(12.345, None if model == "AMB8465" else -72)] * 2
    assert (result.err, stick.flash_writes) == ("", 0)


async def test_it_tells_once_what_the_owner_can_mend(lapse, capsys, serve):
    stick = await serve(SimulatedCul("t", longest_line=100))

    def hear(frame):
        stick.hear(build_telegram(bytes(100)))
        stick.hear(frame)

    result = await run_lapsed(lapse, capsys, "listen", stick.url, "--count", 3, hear=hear)
    mode, cut = result.err.splitlines()
    assert ("listens in mode T" in mode, "too small a buffer" in cut) == (True, True)


@pytest.mark.parametrize(
    ("built_in", "mode", "words"),
    [("", "ct", "lacks Wireless M-Bus"), ("cts", "enhanced-t", "only the link modes")],
)
async def test_a_mode_that_it_lacks(lapse, capsys, serve, built_in, mode, words):
    stick = await serve(SimulatedCul(built_in))
    result = await run_lapsed(lapse, capsys, "listen", stick.url, "--link-mode", mode)
    assert (result.code, words in result.err) == (1, True)


async def test_a_silent_port_and_a_lost_one(lapse, capsys, serve):
    stick = await serve(SimulatedCul())
    stick.hung = True
    assert "no answer" in (await run_lapsed(lapse, capsys, "listen", stick.url)).err
    stick.restart()
    result = await run_lapsed(
        lapse, capsys, "listen", stick.url, hear=lambda _: stick.wire.unplug()
    )
    assert "the connection was lost" in result.err


@pytest.mark.parametrize("replays", [False, True])
async def test_simulate(lapse, capsys, socket_enabled, tmp_path, replays):
    frame = build_telegram(bytes.fromhex("0413 39300000"), security=5, key=KEY)
    (path := tmp_path / "log").write_text(frame.hex())
    argv = ["simulate", "--model", "nanoCUL", "--tcp", "0", *(["--replay", str(path)] * replays)]
    args = cli._parser(argv).parse_args(argv)
    simulator = asyncio.create_task(args.run(args))
    url = await until(lambda: capsys.readouterr().out.strip())
    result = await run_lapsed(lapse, capsys, "listen", url, KEY_OPTION, "--count", 1)
    simulator.cancel()
    await asyncio.wait([simulator])
    assert json.loads(result.out)["rssi"] < 0
    assert not replays or result.facts["readings"][0]["value"] == 12.345
