import argparse
import asyncio
import sys
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from custom_components.wmbus_gateway.hci.gateway import GatewayClient
from custom_components.wmbus_gateway.hci.gateway_types import Configuration, LinkMode
from custom_components.wmbus_gateway.hci.link import open_link
from wmbus_tools import cli
from wmbus_tools.commands import simulate
from wmbus_tools.simulator.replay import UnplayableError, read_line
from wmbus_tools.simulator.security import Frame, crc
from wmbus_tools.simulator.telegrams import build_telegram

KEY = bytes(range(16))
SHORT = build_telegram(bytes.fromhex("0413 39300000"))
LONG = build_telegram(bytes.fromhex("0413 39300000") * 25)


def with_crcs(*blocks):
    return b"".join(block + crc(block).to_bytes(2) for block in blocks if block)


def format_a(frame):
    return with_crcs(frame[:10], *(frame[at : at + 16] for at in range(10, len(frame), 16)))


def format_b(frame):
    frame = bytes([frame[0] + (4 if len(frame) > 126 else 2)]) + frame[1:]
    return with_crcs(frame[:126], frame[126:])


def wired(layers):
    body = bytes.fromhex("08 01" + layers)
    return bytes((0x68, len(body), len(body), 0x68, *body, sum(body) % 256, 0x16)).hex()


def logged_decrypted(security):
    frame = Frame.parse(build_telegram(SHORT[15:], security=security, key=KEY))
    frame.decrypt(KEY)
    return bytes(frame)


@pytest.mark.parametrize("frame", [SHORT, LONG], ids=["short", "long"])
@pytest.mark.parametrize("on_air", [bytes, format_a, format_b])
def test_link_crcs_are_stripped(frame, on_air):
    assert read_line(on_air(frame).hex()) == (frame, False)


@pytest.mark.parametrize("line", ["  {}  # kitchen", "telegram=|{}|", "0x{}", '"{}"'])
def test_lines_as_people_log_them(line):
    assert read_line(line.format(SHORT.hex(" ").upper())).frame == SHORT


def test_a_wired_frame_gets_a_link_layer():
    layers = "72 78563412 2D2C 01 07 05 00 0000 0413 39300000"
    assert read_line(wired(layers)).frame == bytes.fromhex("1C 44 2D2C 78563412 01 07" + layers)


@pytest.mark.parametrize("security", [5, 7, "ell"])
def test_plaintext_under_an_encrypted_header_is_recognised(security):
    assert read_line(logged_decrypted(security).hex()).decrypted
    assert not read_line(build_telegram(b"", security=security, key=KEY).hex()).decrypted


@pytest.mark.parametrize(("checksum", "decrypted"), [("90", True), ("91", False)])
def test_diehls_own_cipher_is_told_by_its_checksum(checksum, decrypted):
    line = f"14 44 2423 2004 78563412 7A 01 00 00{checksum} 0413 39300000"
    assert read_line(line).decrypted is decrypted


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("hello", "not hexadecimal"),
        ("E5", "not 1"),
        (wired("78 0413 39300000"), "names no meter"),
        (wired("72" + "00" * 250), "too long"),
        (format_a(LONG)[:-1].hex() + "00", "CRCs is wrong"),
    ],
)
def test_unplayable_lines_name_their_cause(line, cause):
    with pytest.raises(UnplayableError, match=cause):
        read_line(line)


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.sampled_from([b"", SHORT[:10], SHORT[:10] + b"\x90", format_a(LONG)[:12]]), st.binary())
def test_any_line_is_played_or_refused(start, rest):
    with suppress(UnplayableError):
        assert 10 <= len(read_line((start + rest).hex() or "00").frame) <= 256


async def test_replay_waits_for_the_host_and_loses_nothing(tmp_path, capsys):
    lines = ["# cellar", format_a(SHORT).hex(), "", "oops", logged_decrypted(5).hex()]
    (tmp_path / "log").write_text("\r\n".join(lines), "utf-16")
    parser = argparse.ArgumentParser()
    simulate.add_arguments(parser)
    options = ["--replay", str(tmp_path / "log"), "--interval=0.01", "--serial=7"]
    command = asyncio.create_task(simulate.run(parser.parse_args(options)))
    await asyncio.sleep(0)
    path, errors = capsys.readouterr()
    assert errors == "Skipping line 4: it is not hexadecimal.\n"

    async with open_link(path.strip()) as link:
        gateway, packets = GatewayClient(link), asyncio.Queue()
        gateway.on_packet(packets.put_nowait)
        assert (await gateway.get_status()).received == 0
        await gateway.set_active_configuration(Configuration(LinkMode.S))
        first, second = await packets.get(), await packets.get()
    command.cancel()
    await asyncio.wait([command])

    assert (first.decryption, first.frame) == (0, SHORT)
    assert (second.decryption, second.frame) == (1, logged_decrypted(5))


async def test_without_a_file_it_plays_a_household(socket_enabled):
    process = await asyncio.create_subprocess_exec(
        sys.executable, "-m", "wmbus_tools", "simulate", "--tcp=0", stdout=asyncio.subprocess.PIPE
    )
    try:
        async with open_link((await process.stdout.readline()).decode().strip()) as link:
            gateway, packets = GatewayClient(link), asyncio.Queue()
            gateway.on_packet(packets.put_nowait)
            await gateway.set_active_configuration(Configuration())
            assert (await packets.get()).frame[1] == 0x44
    finally:
        process.terminate()
        await process.communicate()


async def test_a_file_without_telegrams_is_an_error(tmp_path, capsys):
    (tmp_path / "log").write_text("# nothing\n")
    assert await asyncio.to_thread(cli.run, ["simulate", "--replay", str(tmp_path / "log")]) == 1
    assert "holds no telegram" in capsys.readouterr().err


@pytest.mark.parametrize("option", ["--tcp=70000", "--interval=nan", "--serial=0"])
def test_bad_numbers_are_usage_errors(option):
    with pytest.raises(SystemExit, match="2"):
        cli.run(["simulate", option])
