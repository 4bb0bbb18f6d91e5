"""Devices that answer otherwise than the specification says."""

import asyncio
import sys

import pytest

from custom_components.wmbus_gateway.hci.device import DeviceClient
from custom_components.wmbus_gateway.hci.errors import PortError, PortProblem
from custom_components.wmbus_gateway.hci.framing import Message, encode
from custom_components.wmbus_gateway.hci.gateway_types import Configuration, LinkMode, ListItem
from custom_components.wmbus_gateway.hci.probe import identify, probe
from wmbus_tools.simulator.device import Firmware, Model
from wmbus_tools.simulator.extender import SimulatedExtender
from wmbus_tools.simulator.faults import FAULTS
from wmbus_tools.simulator.quirks import Quirk
from wmbus_tools.simulator.stick import SimulatedStick


@pytest.fixture
async def extender(socket_enabled):
    extender = SimulatedExtender()
    await extender.serve_tcp()
    yield extender
    await extender.close()


def test_the_bytes_that_wake_a_device_and_start_its_bootloader():
    assert encode(Message(1, 1), wake_up=True) == b"\xc0" * 40 + bytes.fromhex("C001011607C0")
    assert encode(Message(1, 0xF1)) == bytes.fromhex("C001F199F0C0")


async def test_only_a_device_that_may_sleep_is_woken(device, link):
    written, receive = bytearray(), device.wire._receive
    device.wire._receive = lambda data: (written.extend(data), receive(data))
    await identify(link)
    assert written.count(b"\xc0" * 41) == 2
    written.clear()
    await DeviceClient(link).ping()
    assert written == bytes.fromhex("C001011607C0")


@pytest.mark.parametrize("name", ["WMBus_LoRaWAN_Bridge", "WMBus_RE", "Relay", ""])
async def test_an_extender_is_known_under_any_name(extender, name):
    extender.firmware = Firmware(name, 1, 0, 93, "26.05.2020")
    assert (await probe(extender.url)).is_extender


@pytest.mark.parametrize("device", ["iM881A-XL"], indirect=True)
@pytest.mark.parametrize("fault", FAULTS)
async def test_both_kinds_are_told_apart_without_their_names(device, extender, lapse, fault):
    for each in (device, extender):
        for requests in ([0x03], [0x05], [0x03, 0x05]):
            each.faults = {(1, request): FAULTS[fault] for request in requests}
            assert (await lapse.run(probe(each.url))).is_extender is (each is extender)


async def test_a_new_model_is_known_by_its_firmware(device):
    device.model = Model(0x72, 0)
    assert (await probe(device.url)).model == "module type 0x72"
    device.firmware = Firmware("Sensor", 1, 0, 1, "01.01.2026")
    with pytest.raises(PortError, match="another IMST device"):
        await probe(device.url)


def test_the_configuration_of_old_firmware():
    old = Configuration.parse(bytes.fromhex("03 0600 0000 3200"))
    assert (old.link_mode, old.recalibration_ms) == (LinkMode.CT, None)
    assert bytes(old) == bytes.fromhex("03 0600 0000 3200")


async def test_a_configuration_is_written_in_the_size_that_the_firmware_takes(device, gateway):
    await gateway.set_active_configuration(Configuration(LinkMode.S, recalibration_ms=None))
    assert device.configuration == (1, 0x0E, 0, 50, 900_000)

    device.quirks.add(Quirk.SHORT_CONFIGURATION)
    await gateway.set_active_configuration(Configuration(LinkMode.T))
    assert device.requests[-1] == (9, 0x03, bytes.fromhex("02 0600 0000 3200"))

    device.handlers[9, 0x01] = lambda _: bytes(11) + b"new"
    await gateway.set_active_configuration(Configuration())
    assert bytes(Configuration()) + b"new" in [payload for *_, payload in device.requests]


async def test_the_tally_shows_no_key(gateway):
    await gateway.replace_device_list([ListItem(b"8 bytes!", b"SixteenByteKey!!")])
    await gateway.read_device_list()
    assert gateway.link.tally.as_dict()["answers"]["09/15"] == {"size": 25, "start": "00"}


async def test_a_reader_that_takes_no_lock_is_named(lapse):
    stick = SimulatedStick()
    stick.hung = True
    code = "import os, sys; os.open(sys.argv[1], os.O_NOCTTY); print(flush=True); input()"
    pipe = asyncio.subprocess.PIPE
    reader = await asyncio.create_subprocess_exec(
        sys.executable, "-c", code, await stick.serve_pty(), stdin=pipe, stdout=pipe
    )
    await reader.stdout.readline()
    with pytest.raises(PortError, match="by python") as caught:
        await lapse.run(probe(stick.url))
    assert caught.value.problem is PortProblem.IN_USE
    await reader.communicate(b"\n")
    with pytest.raises(PortError, match="no answer"):
        await lapse.run(probe(stick.url))
    await stick.close()
