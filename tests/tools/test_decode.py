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


async def test_what_the_receiver_said_is_kept(decode):
    lines = [
        f"T1;1;1;2026-01-01 10:00:00.000;97;148;12345678;0x{PLAIN}",
        f"T1;1;1;2026-01-01 10:00:00.00Z;-71;;;0x{PLAIN}",
        PLAIN,
    ]
    remarks = [
        {name: each[name] for name in ("source", "rssi", "level", "time") if name in each}
        for each in (await decode("\n".join(lines))).objects
    ]
    assert remarks == [
        {"source": "rtl_wmbus", "level": 97, "time": "2026-01-01T10:00:00"},
        {"source": "rtl_wmbus", "rssi": -71, "time": "2026-01-01T10:00:00+00:00"},
        {},
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"T1;0;1;2026-01-01 10:00:00.000;97;148;12345678;0x{PLAIN}", "failed its CRC"),
        (f"b{f.format_a(f.plain()).hex()[:-1]}", "cut short"),
        (KEY, "no telegram"),
        (PLAIN + " " * 9000 + PLAIN, "longer than 8,192 characters"),
        (" " * 9000 + PLAIN, "longer than 8,192 characters"),
    ],
    ids=["damaged", "cut", "key", "long", "long and blank"],
)
async def test_a_refused_line_names_its_cause_and_no_meter(decode, line, cause):
    refused, following = (await decode(f"{line}\n{PLAIN}")).objects
    assert (refused["status"], refused["id"], refused["readings"]) == ("malformed", None, [])
    assert cause in refused["problem"]
    assert following["status"] == "ok"


async def test_a_wired_request_is_unsupported(decode):
    result = await decode("E5\n10 5B FD 58 16")
    assert [each["status"] for each in result.objects] == ["unsupported"] * 2


async def test_two_telegrams_on_a_line(decode, monkeypatch):
    line = f"{PLAIN} {f.frame('78 0413 39300000', meter_id='87654321').hex()}"
    facts = (await decode(line)).facts
    assert (facts["id"], [each["id"] for each in facts["others"]]) == (f.ID, ["87654321"])
    assert "2 telegrams" in facts["problem"]
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    out = (await decode(line)).out
    assert "6.408 m³" in out
    assert "12.345 m³" in out


@pytest.mark.parametrize("content", ["", "\ufeff", "\n \n# nothing\n"])
async def test_an_empty_file(decode, content):
    result = await decode(content)
    assert (result.code, result.out) == (1, "")
    assert "telegrams.txt is empty" in result.err


async def test_an_endless_line(command):
    result = await command("decode", "/dev/zero")
    assert (result.code, [each["status"] for each in result.objects]) == (1, ["malformed"])
    assert "line 1 has no end in 100,000,000 characters" in result.err


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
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


@pytest.mark.parametrize(("kind", "is_inferred"), [("39/C3", True), ("27/C3", False)])
def test_the_table_says_that_a_scale_is_inferred(capsys, monkeypatch, kind, is_inferred):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    print_telegram(
        f.decode(f.frame("A2 10 9F31 A08601 20 E80300", "00" * 30, triple=f"TCH/{kind}"))
    )
    [line] = [line for line in capsys.readouterr().out.splitlines() if "101000 MJ" in line]
    assert ("scale inferred" in line) == is_inferred
