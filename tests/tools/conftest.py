"""Run commands as the user does, against simulated devices."""

import asyncio
import json
from typing import NamedTuple

import pytest

from wmbus_tools import cli
from wmbus_tools.simulator.stick import SimulatedStick


class Result(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def objects(self):
        return [json.loads(line) for line in self.out.splitlines()]

    @property
    def facts(self):
        assert self.code == 0, self.err
        (facts,) = self.objects
        return facts


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Run a command in a thread, so that this loop can go on serving the device."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))

    def run(argv):
        try:
            code = cli.run(argv)
        except SystemExit as usage:
            code = usage.code
        return Result(code, *capsys.readouterr())

    return lambda *argv: asyncio.create_task(asyncio.to_thread(run, list(map(str, argv))))


@pytest.fixture
async def serve():
    """Put a simulated device on a terminal."""
    devices = []

    async def serve(device):
        devices.append(device)
        await device.serve_pty()
        return device

    yield serve
    for device in devices:
        await device.close()


@pytest.fixture
async def module(serve):
    return await serve(SimulatedStick("iM891A-XL"))
