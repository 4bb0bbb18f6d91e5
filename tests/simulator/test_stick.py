"""The simulated stick, seen through raw bytes."""

import asyncio

import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from wmbus_tools.simulator import slip
from wmbus_tools.simulator.security import Frame, crc
from wmbus_tools.simulator.stick import C_MODE_A, S_MODE, SimulatedStick
from wmbus_tools.simulator.telegrams import build_address, build_telegram

KEY = bytes(range(16))
RECORDS = bytes.fromhex("0413 39300000")
LISTEN = "03 0E00 0000 3200 A0BB0D00"
HEAD = "02 0A 44 B325 01000000 01 31"


class Host:
    def __init__(self, stick, reader, writer):
        self.stick, self.reader, self.writer = stick, reader, writer

    async def next(self):
        await self.reader.readuntil(b"\xc0")
        (message,) = slip.Reader().feed(await self.reader.readuntil(b"\xc0"))
        return message

    async def ask(self, message_id, payload="", sap=9):
        self.writer.write(slip.frame(sap, message_id, bytes.fromhex(payload)))
        answer = await self.next()
        assert answer[:2] == (sap, message_id + 1)
        return answer[2].hex().upper()

    async def receive(self, frame, **how):
        """Return decryption status and encryption mode, and the frame."""
        assert self.stick.hear(frame, **how)
        payload = (await self.next())[2]
        return tuple(payload[4:6]), payload[8:]


@pytest.fixture
async def host(socket_enabled):
    stick = SimulatedStick(firmware="1.0")
    port = int((await stick.serve_tcp()).rpartition(":")[2])
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    yield Host(stick, reader, writer)
    writer.close()
    await stick.close()


def test_the_crc_has_its_check_value():
    assert crc(b"123456789") == 0xC2B7


def test_built_telegrams():
    assert build_telegram(RECORDS, access=3, status=4) == bytes.fromhex(
        "14 44 2D2C 78563412 01 07 7A 03 04 0000 0413 39300000"
    )
    frame = build_telegram(RECORDS, access=3, security=5, key=KEY)
    assert frame[:15] == bytes.fromhex("1E 44 2D2C 78563412 01 07 7A 03 00 1005")
    cipher = Cipher(algorithms.AES(KEY), modes.CBC(frame[2:10] + b"\x03" * 8))
    assert cipher.decryptor().update(frame[15:]) == (b"//" + RECORDS).ljust(16, b"/")
    with pytest.raises(ValueError, match="needs a key"):
        build_telegram(RECORDS, security=5)


async def test_answers_a_literal_ping_behind_rubbish(host):
    host.writer.write(bytes.fromhex("55 C0C0C0 01 01 16 08 C0 01 01 16 07 C0"))
    assert await host.reader.readexactly(7) == bytes.fromhex("C0 01 02 00 A0 AF C0")


async def test_the_receiver_is_off_at_first_and_after_a_restart(host):
    frame = build_telegram(RECORDS)
    assert not host.stick.hear(frame)
    assert await host.ask(0x03, LISTEN) == "00"
    assert await host.ask(0x13, (build_address() + KEY).hex()) == "0001000700"
    assert not host.stick.hear(frame, mode=S_MODE)
    assert await host.receive(frame, mode=C_MODE_A) == ((0, 0), frame)
    host.stick.restart()
    assert not host.stick.hear(frame)
    assert await host.ask(0x15, "000A") == "00"


@pytest.mark.parametrize("clears", [False, True])
@pytest.mark.parametrize(("security", "mode"), [(5, 5), (7, 7), ("ell", 128)])
async def test_each_decryption_status(host, security, mode, clears):
    host.stick.clears_mode_bits = clears
    frame = build_telegram(RECORDS, security=security, key=KEY)
    await host.ask(0x03, LISTEN)
    assert await host.receive(frame) == ((2, mode), frame)

    await host.ask(0x13, (build_address() + bytes(16)).hex())
    assert await host.receive(frame) == ((4, mode), frame)
    assert not host.stick.decrypted

    await host.ask(0x11)
    await host.ask(0x13, (build_address() + KEY).hex())
    status, plain = await host.receive(frame)
    assert (status, RECORDS in plain) == ((1, mode), True)
    assert Frame.parse(plain).mode == (0 if clears else mode)
    assert list(host.stick.decrypted) == [build_address()]


@pytest.mark.parametrize("rest", ["78 0413 39300000", "7A 01 00 000A 1234"])
async def test_what_it_cannot_judge_has_status_3(host, rest):
    await host.ask(0x03, LISTEN)
    frame = Frame(b"\0\x44" + build_address(), data=bytes.fromhex(rest)).with_length()
    assert await host.receive(frame) == ((3, 255), frame)


@pytest.mark.parametrize(
    ("message_id", "payload", "status"),
    [
        (0x03, "07" + LISTEN[2:], "03"),
        (0x03, "03 0E00 0000 0100 A0BB0D00", "03"),
        (0x03, "03", "07"),
        (0x13, "00" * 23, "07"),
        (0x31, HEAD, "07"),
        (0x31, "09" + HEAD[2:] + "78", "03"),
        (0x35, f"09 {HEAD} 78", "0D"),
        (0x35, f"05 {HEAD} 78", "0F"),
        (0x35, f"80 {HEAD} 8D 0000 00000000 0000 78", "0E"),
        (0x51, "", "02"),
    ],
)
async def test_refusals(host, message_id, payload, status):
    assert await host.ask(message_id, payload) == status
