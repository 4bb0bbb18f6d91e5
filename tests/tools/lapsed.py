"""Run a command in the test's own loop, so that its time-outs take no time."""

import asyncio
from itertools import count

from tests.tools.conftest import Result
from wmbus_tools import cli
from wmbus_tools.errors import CommandError
from wmbus_tools.simulator.telegrams import build_telegram

KEY = bytes.fromhex("5C0E91B7A3D2486F1E7B09C4D8A6F235")
KEY_OPTION = f"--key=12345678={KEY.hex()}"
NEIGHBOUR = "87654321"


async def run_lapsed(lapse, capsys, *argv, hear=None, security=5, neighbour=False):
    """Meanwhile, `hear` is given a water meter's telegram every 10 seconds."""

    async def transmit():
        for number in count(1):
            await asyncio.sleep(10)
            fields = {"access": number, "counter": number, "security": security, "key": KEY}
            hear(build_telegram(bytes.fromhex("0413 39300000"), **fields))
            if neighbour:
                hear(build_telegram(bytes.fromhex("0413 C1D2E3F4"), id=NEIGHBOUR))

    argv = list(map(str, argv))
    args, code, error = cli._parser(argv).parse_args(argv), 0, ""
    meter = asyncio.create_task(transmit() if hear else asyncio.sleep(0))
    try:
        await lapse.run(asyncio.wait_for(args.run(args), 1000))
    except CommandError as failure:
        code, error = 1, str(failure)
    finally:
        meter.cancel()
    out, err = capsys.readouterr()
    return Result(code, out, err + error)
