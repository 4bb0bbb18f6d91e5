"""Firmware updates through the simulated bootloader."""

import asyncio
import io
import os
import random
import signal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from intelhex import IntelHex

from tests.common import until
from wmbus_tools.firmware.image import CHIPS, MAX_FILE_SIZE, blocks
from wmbus_tools.simulator.bootloader import FLASH_START, SimulatedBootloader
from wmbus_tools.simulator.extender import SimulatedExtender
from wmbus_tools.simulator.faults import FAULTS

from .process import started

FIRMWARE = random.Random(1).randbytes(5000)
START_BOOTLOADER = (0x01, 0xF1, b"")
TINY = ":020000040800F2\n:04000000DEADBEEFC4\n:00000001FF\n"


def hex_text(data, address=FLASH_START):
    image, text = IntelHex(), io.StringIO()
    image.puts(address, data)
    image.write_hex_file(text)
    return text.getvalue()


@pytest.fixture
async def chip():
    chip = SimulatedBootloader()
    chip.wire.serve_pty()
    yield chip
    await chip.wire.close()


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "firmware.hex"
    path.write_text(hex_text(FIRMWARE))
    return path


async def test_simulator_speaks_an3155(chip):
    dialogue = [
        ("7F", "79"),
        ("02FD", "79 01 0447 79"),
        ("44BB FFFF00", "79 1F"),
        ("44BB 0000 0001 01", "79 79"),
        ("31CE 0800008088 03 01020304 07", "79 79 79"),
        ("31CE 0800008088 03 01020304 07", "79 79 1F"),
        ("11EE 0800008088 04FB", "79 79 79 0102030400"),
        ("11EE 0800008000", "79 1F"),
    ]
    port = os.open(chip.wire.url, os.O_RDWR | os.O_NOCTTY)
    with os.fdopen(port, "rb") as answers:
        os.write(port, bytes.fromhex("".join(request for request, _ in dialogue)))
        expected = bytes.fromhex("".join(answer for _, answer in dialogue))
        assert await asyncio.to_thread(answers.read, len(expected)) == expected


async def test_writes_only_the_pages_of_the_image(command, chip, file):
    firmware = random.Random(2).randbytes(4001)
    file.write_text(hex_text(firmware, FLASH_START + 64_000))
    result = await command("flash", chip.wire.url, file)
    assert (result.code, result.out[:30]) == (0, "Wrote and verified 4,001 bytes")
    assert chip.flash[64_000:68_096] == firmware.ljust(4096, b"\0")
    assert set(chip.flash[:64_000] + chip.flash[68_096:]) == {0xA5}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
async def test_file_as_an_editor_saves_it_and_a_second_run(command, chip, file, encoding):
    file.write_bytes(TINY.lower().replace("\n", " \r\n\r\n").encode(encoding))
    for _ in range(2):
        assert (await command("flash", chip.wire.url, file)).code == 0
    assert chip.flash[:5] == b"\xde\xad\xbe\xef\0"


async def test_interrupted_write_leaves_nothing_that_starts_and_can_be_repeated(
    command, chip, file
):
    chip.writes_until_unplugged = 7
    result = await command("flash", chip.wire.url, file)
    assert result.code == 1
    assert "reset the device into it and run this again" in result.err
    assert chip.flash[:512] == bytes(256) + FIRMWARE[256:512]

    chip.reset()
    assert (await command("flash", chip.wire.plug_in(), file)).code == 0
    assert chip.flash.startswith(FIRMWARE)


async def test_ctrl_c_says_what_to_do(file):
    chip = SimulatedBootloader(baud_rate=4800)
    async with started("flash", chip.wire.serve_pty(), file) as process:
        await until(lambda: chip.flash[0] == 0)
        process.send_signal(signal.SIGINT)
        _, err = await process.communicate()
    await chip.wire.close()
    assert process.returncode == 130
    assert b"the firmware is incomplete" in err


async def test_read_back_finds_a_worn_cell(command, chip, file):
    chip.worn_offset = 0x234
    result = await command("flash", chip.wire.url, file)
    assert result.code == 1
    assert "0x08000200 reads back differently" in result.err


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"chip_id": 0x410}, "id is 0x410, not 0x447"),
        ({"read_protected": True}, "read-protected"),
        ({"flash": bytearray(b"\xa5" * 4096)}, "too small"),
    ],
)
async def test_wrong_chip_is_not_erased(command, chip, file, fault, message):
    vars(chip).update(fault)
    result = await command("flash", chip.wire.url, file)
    assert (result.code, set(chip.flash)) == (1, {0xA5})
    assert message in result.err


async def test_chip_that_the_user_describes(command, chip, file):
    chip.chip_id = 0x417
    for bad in ("0x417", "0x417,64,0"):
        assert (await command("flash", chip.wire.url, file, "--chip", bad)).code == 2
    assert (await command("flash", chip.wire.url, file, "--chip", "0x417,64,128")).code == 0
    assert chip.flash.startswith(FIRMWARE)


BAD_FILES = {
    "outside the flash": hex_text(b"1234", 0),
    "0x08030000, outside the flash": hex_text(b"12", FLASH_START + 192 * 1024 - 1),
    "cut short": TINY.removesuffix(":00000001FF\n"),
    "line 2 has invalid checksum": TINY.replace("EFC4", "EFC5"),
    "records after": TINY + TINY,
    "holds no firmware": "",
    "no Intel HEX file": "\x7fELF\1\1\1\0",
    "larger than 4 MB": " " * (MAX_FILE_SIZE + 1),
}


@pytest.mark.parametrize("message", BAD_FILES)
async def test_bad_file_erases_nothing(command, chip, file, message):
    file.write_text(BAD_FILES[message])
    result = await command("flash", chip.wire.url, file)
    assert (result.code, set(chip.flash)) == (1, {0xA5})
    assert message in result.err


async def test_an_extender_that_is_not_in_its_bootloader(command, serve, file):
    extender = await serve(SimulatedExtender())
    assert "set the BOOT jumper" in (await command("flash", extender.url, file, "--yes")).err
    assert START_BOOTLOADER not in extender.requests


@pytest.mark.parametrize("fault", [None, "unanswered"])
async def test_a_stick_is_started_into_its_bootloader(command, stick, file, monkeypatch, fault):
    monkeypatch.setattr("sys.stdin", io.StringIO("yes\n"))
    if fault:
        stick.faults[1, 0xF1] = FAULTS[fault]
    result = await command("flash", stick.url, file)
    assert result.code == 0, result.err
    assert "untried on real hardware" in result.err
    assert list(stick.requests).count(START_BOOTLOADER) == 1
    assert stick.bootloader.flash[:6145] == FIRMWARE.ljust(6144, b"\xff") + b"\xa5"


@pytest.mark.parametrize(
    ("answer", "address", "message"),
    [("", FLASH_START, "not confirmed"), ("yes", 0, "outside the flash")],
)
async def test_a_stick_keeps_running_without_consent_or_a_fitting_file(
    command, stick, file, monkeypatch, answer, address, message
):
    monkeypatch.setattr("sys.stdin", io.StringIO(answer))
    file.write_text(hex_text(FIRMWARE, address))
    assert message in (await command("flash", stick.url, file)).err
    assert START_BOOTLOADER not in stick.requests


async def test_missing_port(command, file, tmp_path):
    assert "no such port" in (await command("flash", tmp_path / "tty", file)).err


@settings(derandomize=True, max_examples=50, deadline=None)
@given(
    st.dictionaries(st.integers(FLASH_START, FLASH_START + 999), st.integers(1, 255), min_size=1)
)
def test_blocks_hold_each_byte_once(content):
    written = [
        (address + offset, byte)
        for address, data in blocks(IntelHex(content), CHIPS[0])
        for offset, byte in enumerate(data)
        if byte
    ]
    assert written == sorted(content.items())


@pytest.mark.parametrize("is_late", [False, True], ids=["last packets", "slow start"])
async def test_a_bootloader_that_does_not_answer_first(command, stick, file, is_late):
    receive, ready_at = stick.bootloader.receive, []
    now = asyncio.get_running_loop().time

    def receive_late(data):
        if not ready_at:
            ready_at.append(now() + 3.5 * is_late)
            stick.wire.write(b"" if is_late else bytes.fromhex("C001F200A8D3C0") * 9)
        if now() >= ready_at[0]:
            receive(data)

    stick.bootloader.receive = receive_late
    result = await command("flash", stick.url, file, "--yes")
    assert (result.code, stick.bootloader.flash[:5000]) == (0, FIRMWARE), result.err
