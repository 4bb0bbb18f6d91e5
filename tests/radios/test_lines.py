import datetime as dt

import pytest

from custom_components.wmbus_gateway.radios import MAX_LINE, Kind, Level, TooLongError, read_line
from tests.wmbus import frames as f

from .logs import (
    LONG,
    OTHER,
    PLAIN,
    SPELLINGS,
    SURROUNDINGS,
    only,
    rtl_433,
    rtl_wmbus,
    sound_frames,
)

HEX = PLAIN.hex()


def test_a_literal_line():
    message = only(
        "C1;1;1;2026-05-04 09:12:13.00Z;-67;;;0x1444AE4C7856341268077A01000000041339300000\n"
    )
    assert (message.kind, message.level, message.damage) == (Kind.RTL_WMBUS, (-67, True), None)
    assert message.time == dt.datetime(2026, 5, 4, 9, 12, 13, tzinfo=dt.UTC)
    assert f.main(f.decode(message.frame)) == ("volume", 12.345, "m³")


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("frame", [PLAIN, f.format_a(PLAIN), f.wired("78", f.RECORDS)], ids=len)
def test_each_spelling_in_each_surrounding(spelling, frame):
    for surrounding in SURROUNDINGS:
        line = surrounding.format(SPELLINGS[spelling](frame))
        assert sound_frames(line) == [frame], line


@pytest.mark.parametrize(
    "line",
    [
        f"{HEX[:30]} {HEX[30:34]} {HEX[34:]}",
        f"{HEX[:2]}:{HEX[2:4]}-{HEX[4:20]}; 0x{HEX[20:]} #1",
        f"12:00 telegram=|{HEX[:30]} {HEX[30:34]}.{HEX[34:]}|+3",
        f"received {HEX[:30]} {HEX[30:]}",
        f"2026-05-04 11:12:13 7 {PLAIN[:8].hex(' ')}  {PLAIN[8:].hex(' ')}",
    ],
)
def test_a_frame_in_uneven_pieces(line):
    assert sound_frames(line) == [PLAIN]


@pytest.mark.parametrize("after", [" 74", " 12345678", ",74", ";-74", " (74)", "...74", " 74 C1"])
def test_a_number_does_not_fill_up_a_cut_frame(after):
    for missing in range(1, 5):
        assert sound_frames(f"rx {PLAIN[:-missing].hex()}{after}") == [PLAIN[:-missing]]


@pytest.mark.parametrize(
    ("before", "after"),
    [("A5C203", "7D085D"), ("FF03", "D7"), ("54CD", ""), ("C00920 D1F8D666 020505B4", "B915C0")],
)
def test_a_frame_in_a_sticks_envelope(before, after):
    assert sound_frames(f'received "{f.raw(before, PLAIN, after).hex()}"') == [PLAIN]


def test_the_escapes_of_an_imst_stick_are_no_data():
    sent = f.plain("0413 C0DBDC00")
    dump = f.raw("C00920 00000000 020505B4", sent[:-4], "DBDC DBDD DC00", "1234C0")
    assert sound_frames(dump.hex()) == [sent]


@pytest.mark.parametrize(
    "line",
    [
        "",
        "online",
        "24",
        f.KEY.hex(),
        PLAIN[15:].hex(),
        HEX[1:],
        HEX.encode().hex(),
        "commit 3f786850e387550fdab836ed7e6dc881de23001b",
        "2026-05-04 11:12:13 10 20 30 40 50 60 70 80 90 100",
        '{"rssi": -77, "uptime": 123456789012345678901234}',
        rtl_433(PLAIN, model="KNX-RF"),
        rtl_433(PLAIN, model="Doorbell"),
    ],
)
def test_a_line_without_a_telegram(line):
    assert read_line(line) == []


@pytest.mark.parametrize("between", ["", " ", ",", "<0A>", "|+1 telegram=|", " and "])
def test_two_telegrams(between):
    assert sound_frames(HEX + between + OTHER.hex()) == [PLAIN, OTHER]


def test_bytes_that_look_like_the_head_of_an_rtl_wmbus_line():
    frame = f.plain("0413 C1000100")
    assert sound_frames(SPELLINGS["arduino"](frame)) == [frame]


def test_marks_that_are_escaped_for_markdown():
    assert sound_frames(rf"telegram=\|{HEX[:30]}\_{HEX[30:]}\|+1") == [PLAIN]


def test_two_telegrams_in_two_spellings():
    assert sound_frames(f"{PLAIN.hex('.')} / {OTHER.hex()}") == [PLAIN, OTHER]


def test_a_cut_telegram_takes_no_bytes_of_the_next():
    assert sound_frames((PLAIN[:19] + OTHER).hex()) == [PLAIN[:19], OTHER]


def test_a_telegram_that_carries_another_is_one():
    carrier = f.plain(f.raw("0DFD3B", f.sized(OTHER), "2F"))
    assert sound_frames(f"rx {carrier.hex()}00") == [carrier + b"\0"]


def test_each_message_keeps_its_own_remarks():
    first, second = read_line(rtl_wmbus(PLAIN, good=0) + "<0A>" + rtl_wmbus(OTHER, level=-60))
    assert (bool(first.damage), first.level) == (True, Level(97, is_dbm=False))
    assert (second.damage, second.level) == (None, Level(-60, is_dbm=True))
    assert sound_frames(f"[{rtl_433(OTHER, model='KNX-RF')}, {rtl_433(PLAIN)}]") == [PLAIN]
    unsure = read_line(f"{HEX} -60 dBm {OTHER.hex()} -70 dBm")
    assert [message.level for message in unsure] == [None, None]


@pytest.mark.parametrize(
    "line",
    [
        rtl_wmbus(PLAIN, good=0),
        rtl_wmbus(bytes(30), good=0),
        f'(serial) "rla;{rtl_wmbus(PLAIN, good=0)}<0A>"',
        rtl_wmbus(PLAIN, good=0).replace(";", "\t"),
        rtl_wmbus(PLAIN, good=0).replace(";", '","'),
        rtl_wmbus(PLAIN, good=0).replace(";", "    "),
        rtl_wmbus(PLAIN, good="0.0"),
        rtl_wmbus(PLAIN, good="0,00E+00", time="04.05.2026 11:12"),
        f"CRC error: {HEX}",
        f"{HEX} (crc check failed)",
        f"dropped, bad checksum {HEX}",
        f'{{"frame": "{HEX}", "crcOk": false}}',
        f"crc_valid=0 {HEX}",
        f"CRC-Fehler {HEX}",
        f"dll crc first (calculated 12f4) did not match {HEX}",
        f"dropped corrupt frame {HEX}",
        f'{{"frame": "{HEX}", "valid": false}}',
        f.altered(f.format_a(PLAIN), 20).hex(),
        HEX[:40] + HEX[41:],
    ],
)
def test_damage(line):
    assert only(line).damage


@pytest.mark.parametrize(
    "remark", ["CRC ok", "no CRC error", '"crc_error": false', "crc_fail=0", "[without CRC]"]
)
def test_remarks_that_tell_of_no_damage(remark):
    assert sound_frames(f"{remark} {HEX}") == [PLAIN]


@pytest.mark.parametrize(
    ("line", "level"),
    [
        (f"RSSI: -52dBm T: {HEX}", (-52, True)),
        (f'{{"rssi":"-64","frame":"{HEX}"}}', (-64, True)),
        (f"{HEX} at -71.5 dBm", (-71.5, True)),
        (f"rssi: 27 dBm {HEX}", (27, False)),
        (f"rssi=-3.612 {HEX}", (-3.612, False)),
        (rtl_433(PLAIN, rssi=-12), (-12, False)),
        (rtl_wmbus(PLAIN, level="\u221260"), (-60, True)),
        (HEX, None),
    ],
)
def test_levels(line, level):
    assert only(line).level == level


@pytest.mark.parametrize(
    ("line", "time"),
    [
        (rtl_wmbus(PLAIN), "2026-05-04T11:12:13.500000"),
        (f"2026-06-01 00:00:00 {rtl_wmbus(PLAIN)}", "2026-05-04T11:12:13.500000"),
        (
            f"2026-06-01T00:00:00Z {rtl_433(PLAIN, time='2026-05-04T11:12:13+0200')}",
            "2026-05-04T11:12:13+02:00",
        ),
        (rtl_wmbus(PLAIN, time="1970-01-01 00:04:16.00Z"), None),
        (rtl_wmbus(PLAIN, time="2026-13-45 11:12:13"), None),
    ],
)
def test_times(line, time):
    assert only(line).time == (time and dt.datetime.fromisoformat(time))


@pytest.mark.parametrize("frame", [PLAIN, LONG], ids=len)
@pytest.mark.parametrize(("mark", "on_air"), [("b", f.format_a), ("bY", f.format_b)])
def test_a_cul(frame, mark, on_air):
    line = mark + on_air(frame).hex().upper()
    for signal, level in (("", None), ("80F5", (-79.5, True))):
        message = only(f"CUL_0: {line}{signal}\r\n")
        assert (message.kind, message.level, message.damage) == (Kind.CUL, level, None)
        assert f.values(f.decode(message.frame)) == f.values(f.decode(frame)) != {}
    for end in range(len(line)):
        assert sound_frames(line[:end]) == [], end
    assert only(mark + f.altered(on_air(frame), 20).hex()).damage == "a link CRC is wrong"


def test_a_culs_line_whose_id_was_replaced():
    message = only("b" + f.altered(f.format_a(PLAIN), 4).hex() + "80F5")
    assert f.main(f.decode(message.frame, lenient=True)) == f.VOLUME


def test_a_length_that_begins_with_b_is_no_cul():
    frame = f.plain(f.RECORDS + "2F" * 146)
    assert frame.hex().startswith("b4")
    assert sound_frames(f"rx {frame.hex()}") == [frame]


@pytest.mark.parametrize("fill", range(17))
def test_format_a_of_an_old_rtl_433_is_mended(fill):
    frame = f.plain(f.RECORDS + "2F" * fill)
    data = bytes((frame[0] - 2,)) + frame[1:] + f.format_a(frame)[-2:]
    assert sound_frames(rtl_433(data)) == sound_frames(data.hex()) == [frame]


def test_format_b_of_rtl_433():
    whole = only(rtl_433(f.format_b(PLAIN)[:-2]))
    assert (whole.kind, f.main(f.decode(whole.frame))) == (Kind.RTL_433, f.VOLUME)
    assert "update" in only(rtl_433(f.format_b(PLAIN)[:-4])).damage
    assert "long" in only(rtl_433(f.format_b(LONG)[:-2])).damage
    assert sound_frames(rtl_433(LONG)) == [LONG]


def test_the_limit_of_a_line():
    assert sound_frames(HEX.rjust(MAX_LINE)) == [PLAIN]
    with pytest.raises(TooLongError, match="8,192"):
        read_line(HEX.rjust(MAX_LINE + 1))
