import datetime as dt
import json
import subprocess
import sys

import pytest

from tests.wmbus import frames as f
from wmbus_tools.output import print_telegram

PLAIN, SECRET, KEY = f.plain().hex(), f.mode_5().hex(), f.KEY.hex()


@pytest.fixture
def decode(command, tmp_path):
    def run(content, *options):
        path = tmp_path / "telegrams.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return command("decode", path, *options)

    return run


def totals(result):
    return [telegram["readings"][0]["value"] for telegram in result.objects]


def test_standard_input():
    done = subprocess.run(
        [sys.executable, "-m", "wmbus_tools", "decode", "--key", f"{f.ID}={KEY}"],
        input=f"{SECRET}\n",
        capture_output=True,
        text=True,
        check=True,
    )
    assert json.loads(done.stdout)["readings"][0] == {
        "key": "volume",
        "value": 6.408,
        "unit": "m³",
        "primary": True,
    }


async def test_one_object_for_each_line_whatever_it_holds(decode):
    lines = ["# a comment", "", "  ", PLAIN, "hello", "ABC", "\0\x1b[31m", "00" * 9000, SECRET, ";"]
    result = await decode("\n".join(lines).encode() + b"\n\xff\xfe\n")
    statuses = [telegram["status"] for telegram in result.objects]
    assert statuses == ["ok", *["malformed"] * 4, "no_key", *["malformed"] * 2]
    assert (result.code, result.objects[1]["id"], result.objects[1]["readings"]) == (0, None, [])


async def test_lines_as_people_log_them(decode):
    lines = [
        f.plain().hex(" ").upper(),
        f.plain().hex(":") + "  # kitchen",
        ", ".join(f"0x{byte:02X}" for byte in f.plain()),
        f'"{PLAIN}"',
        f"telegram=|{PLAIN[:30]}_{PLAIN[30:]}|+12",
        f"(wmbus) telegram=|{PLAIN[:30]}#{PLAIN[30:]}|",
        f"T1;1;1;2026-01-01 10:00:00.000;97;148;12345678;0x{PLAIN}",
    ]
    assert totals(await decode("\n".join(lines))) == [6.408] * len(lines)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
async def test_files_as_people_save_them(decode, encoding, ending):
    content = ending.join(["# Zähler", PLAIN, PLAIN]).encode(encoding)
    assert totals(await decode(content)) == [6.408] * 2


async def test_a_key_file_and_its_bad_rows(decode, tmp_path):
    keys = tmp_path / "keys.csv"
    keys.write_text(f"id,key\n{f.ID},{KEY}\n11111111,{KEY[:20]}\n")
    result = await decode(SECRET, "--keys", keys)
    assert totals(result) == [6.408]
    assert "row 3" in result.err
    overridden = await decode(SECRET, "--keys", keys, "--key", f"{f.ID}={'00' * 16}")
    assert overridden.facts["status"] == "wrong_key"


@pytest.mark.parametrize("option", [KEY, f"{f.ID}={KEY}Z", f"meter={KEY}"])
async def test_a_bad_key_option_is_refused_without_showing_the_key(decode, option):
    result = await decode(SECRET, "--key", option)
    assert result.code == 2
    assert KEY not in result.err.lower()


async def test_files_that_cannot_be_read(command, decode, tmp_path):
    assert (await command("decode", tmp_path / "missing")).code == 1
    keys = tmp_path / "keys.pdf"
    keys.write_bytes(b"%PDF-1.7")
    result = await decode(PLAIN, "--keys", keys)
    assert (result.code, result.out) == (1, "")
    assert "keys.pdf" in result.err


def test_a_received_telegram_has_its_signal_and_time(capsys):
    time = dt.datetime(2026, 1, 2, 3, 4, 5, tzinfo=dt.UTC)
    print_telegram(f.decode(f.plain()), -70, time)
    printed = json.loads(capsys.readouterr().out)
    assert (printed["rssi"], dt.datetime.fromisoformat(printed["time"])) == (-70, time)
    print_telegram(f.decode(f.plain()), -70, received=True)
    assert json.loads(capsys.readouterr().out)["time"] is None


def test_a_terminal_gets_a_table_in_which_text_stays_text(capsys, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    records = f.raw(f.TOTAL, "0D78", f.sized(b"[red]x[/]"[::-1]), f.HOP)
    print_telegram(f.decode(f.plain(records, "KAM/1B/16", status=4)))
    out = capsys.readouterr().out
    for text in (
        "Kamstrup",
        "cold water",
        "6.408 m³",
        "[red]x[/]",
        "low_battery",
        "00010067 (-75 dBm)",
    ):
        assert text in out
