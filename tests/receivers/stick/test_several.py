"""Several sticks, one of them behind a real ser2net."""

import asyncio
import shutil
import socket
from pathlib import Path

import pytest

from custom_components.wmbus_gateway.hci.errors import PortError, PortProblem
from custom_components.wmbus_gateway.hci.probe import probe
from tests.common import add_stick, until
from tests.receivers.stick.common import WaterMeter, complaints

SER2NET = shutil.which("ser2net") or shutil.which("ser2net", path="/usr/sbin")
CONFIGURATION = """\
connection: &stick
  accepter: tcp,127.0.0.1,{port}
  connector: serialdev,{device},115200n81,local
  options:
    kickolduser: {kick}
"""


async def test_one_of_two_sticks_fails(home, stick, entry, meter, new_stick, lapse, caplog):
    other = await new_stick()
    other_entry = await add_stick(home, other)
    assert other.device_list == [meter.listed]

    stick.unplug()
    await lapse.skip(100)
    await meter.send(other)

    assert (other.wire.connections, other.resets) == (1, 0)
    assert other_entry.runtime_data.listening
    (warning,) = complaints(caplog)
    assert entry.title in warning


class Ser2net:
    def __init__(self, device, folder):
        with socket.socket() as free:
            free.bind(("127.0.0.1", 0))
            self._port = free.getsockname()[1]
        self.url = f"socket://127.0.0.1:{self._port}"
        self.module_id = device.module_id
        self._device, self._file = Path(device.url).resolve(), folder / "ser2net.yaml"

    async def start(self, *, kick):
        text = CONFIGURATION.format(port=self._port, device=self._device, kick=str(kick).lower())
        self._file.write_text(text)
        self._process = await asyncio.create_subprocess_exec(SER2NET, "-n", "-u", "-c", self._file)

    async def stop(self):
        self._process.kill()
        await self._process.wait()


@pytest.mark.skipif(not SER2NET, reason="ser2net is not installed")
async def test_over_ser2net(home, new_stick, tmp_path):
    stick = await new_stick(path=tmp_path / "tty")
    server = Ser2net(stick, tmp_path)
    await server.start(kick=False)
    try:
        entry = await add_stick(home, server)
        meter = await WaterMeter(home).add(stick)
        with pytest.raises(PortError) as caught:
            await probe(server.url)
        assert caught.value.problem is PortProblem.IN_USE

        await server.stop()
        await until(lambda: not entry.runtime_data.connected)
        stick.restart()
        await server.start(kick=True)
        await until(lambda: entry.runtime_data.listening)
        await meter.send(stick)
        assert list(stick.decrypted) == [meter.address]
    finally:
        await server.stop()
