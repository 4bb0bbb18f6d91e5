import errno
import os
import socket

import pytest

from custom_components.wmbus_gateway.hci.errors import PortError, PortProblem
from custom_components.wmbus_gateway.hci.link import open_link
from custom_components.wmbus_gateway.hci.probe import probe
from wmbus_tools.simulator.device import Answer, Firmware, Model
from wmbus_tools.simulator.stick import MODELS, Configuration, SimulatedStick
from wmbus_tools.simulator.telegrams import build_telegram


async def problem_of(port):
    with pytest.raises(PortError) as caught:
        await probe(str(port))
    return caught.value.problem


@pytest.mark.parametrize(
    ("device", "model"), [(name, name) for name in MODELS], indirect=["device"]
)
async def test_knows_each_model_and_changes_nothing(device, model):
    identity = await probe(device.url)
    assert (identity.model, identity.unique_id) == (model, "00A003E9")
    assert (identity.serial_number, identity.is_extender) == ("1001", False)
    assert [request[:2] for request in device.requests] == [(1, 3), (1, 5)]


@pytest.mark.parametrize("device", ["iM881A-XL"], indirect=True)
async def test_a_range_extender_is_told_by_its_firmware(device):
    device.firmware = Firmware("WMBus_Range_Extender", 1, 1, 60, "02.03.2021")
    identity = await probe(device.url)
    assert (identity.is_extender, identity.model) == (True, "Range Extender")


async def test_a_stick_left_receiving_is_found_amid_its_telegrams():
    stick = SimulatedStick(baud_rate=115_200)
    stick.configuration = Configuration(link_mode=3)
    path = await stick.serve_pty()
    stick.wire.write(b"the rest of a frame\xc0")
    for _ in range(50):
        stick.hear(build_telegram(bytes(20)))
    assert (await probe(path)).model == "iU891A-XL"
    await stick.close()


@pytest.mark.parametrize("port", ["", "socket://", "socket://127.0.0.1:x", "what://ever", "a\0b"])
async def test_nonsense_is_no_port(port):
    assert await problem_of(port) is PortProblem.NO_SUCH_PORT


async def test_missing_files_plain_files_and_folders_are_no_ports(tmp_path):
    (tmp_path / "file").write_text("kept")
    for path in (tmp_path / "missing", tmp_path / "file", tmp_path):
        assert await problem_of(path) is PortProblem.NO_SUCH_PORT
    assert (tmp_path / "file").read_text() == "kept"


async def test_nobody_listening_is_no_port(socket_enabled):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        url = f"socket://127.0.0.1:{reserved.getsockname()[1]}"
        assert await problem_of(url) is PortProblem.NO_SUCH_PORT


async def test_no_permission(tmp_path, monkeypatch):
    # File modes do not stop root, so the system's refusal is staged.
    path, real_open = str(tmp_path / "tty"), os.open

    def refuse(file, *args, **kwargs):
        if file == path:
            raise OSError(errno.EACCES, "Permission denied")
        return real_open(file, *args, **kwargs)

    monkeypatch.setattr(os, "open", refuse)
    assert await problem_of(path) is PortProblem.NO_PERMISSION


async def test_in_use():
    stick = SimulatedStick()
    async with open_link(await stick.serve_pty()):
        assert await problem_of(stick.url) is PortProblem.IN_USE
    assert await probe(stick.url)
    await stick.close()


async def test_a_server_that_hangs_up_is_in_use(device):
    device.unplug()
    assert await problem_of(device.url) is PortProblem.IN_USE


@pytest.mark.parametrize("fate", [Answer.NEVER, Answer.BUSY])
async def test_no_answer(device, lapse, fate):
    device.answers.extend([fate] * 100)
    assert await lapse.run(problem_of(device.url)) is PortProblem.NO_ANSWER


async def test_a_lora_stick_is_another_device(device):
    device.model = Model(0x9B, 0)
    assert await problem_of(device.url) is PortProblem.OTHER_DEVICE


@pytest.mark.parametrize("device", ["iM881A-XL"], indirect=True)
async def test_other_firmware_is_another_device_and_its_name_is_made_safe(device):
    device.firmware = Firmware("LoRa\x1b[2J<b>", 2, 0, 1, "02.03.2021")
    with pytest.raises(PortError, match=r"another IMST device \(iM881A-XL running LoRa2Jb\)"):
        await probe(device.url)


async def test_an_answer_that_makes_no_sense_is_another_device(device):
    device.handlers[1, 3] = lambda _: b"?"
    assert await problem_of(device.url) is PortProblem.OTHER_DEVICE
