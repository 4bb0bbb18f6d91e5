"""CSV, text and workbooks."""

import datetime as dt
from itertools import permutations

import pytest

from .files import BOTH, A, B, edited, grouped, keys, problems, read, refusal, workbook

HEADINGS = [
    ("id", "key", "name"),
    ("meter_id", "aes_key", "Meter name"),
    ("MeterID", "EncryptionKey", "Location"),
    ("Serial No.", "DEK", "Description"),
    ("Zähler-Nr.", "Funkschlüssel", "Wohnung"),
    ("GERAETENUMMER", "SCHLUESSEL", "BEZEICHNUNG"),
    ("Numer licznika", "Klucz szyfrujący", "Lokal"),
    ("Nr wodomierza", "Klucz AES", "Nazwa"),
    ("Målernummer", "Krypteringsnøgle", "Placering"),
    ("Serienr.", "Nøgle", "Navn"),
]


@pytest.mark.parametrize("headings", HEADINGS)
def test_headings_in_any_order(headings):
    rows = [
        (*headings, "Order"),
        ("41872305", A, "Cellar", "70000001"),
        ("520917", B, "12", "70000002"),
    ]
    for order in permutations(range(4)):
        text = "\n".join(";".join(row[column] for column in order) for row in rows)
        assert keys(text) == BOTH
        assert [entry.name for entry in read(text).entries] == ["Cellar", "12"]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings(encoding, line_end):
    text = f"Raum\tZähler\tSchlüssel{line_end}Küche\t41872305\t{A}{line_end}"
    (entry,) = read(text.encode(encoding)).entries
    assert (entry.id, entry.name, entry.row) == ("41872305", "Küche", 2)


def test_stray_byte_in_utf_8():
    content = f"41872305;{A};Küche Süd\n".encode() + b"\xff"
    assert read(content).entries[0].name == "Küche Süd"


def test_polish_code_page():
    text = f"Nazwa;Numer licznika;Klucz\nŁazienka główna;41872305;{A}"
    assert read(text.encode("cp1250")).entries[0].name == "Łazienka główna"


@pytest.mark.parametrize(
    "text",
    [
        f"sep=;\nKeys for order 4711;;\n;;\nid;key\n41872305;{A}\n\n520917;{B}\nTotal: 2;\n",
        f"Order;70000001\nid;key\n41872305;{A}\nid;key\n520917;{B}\n",
        f"id,key\n41872305,{A}\n\nkey,type,serial\n{B},heat,520917\n",
        f'"id", "key"\n"41872305", "{A}"\n"520917", "{B}"\n',
        f'name,id,key\n"Flat 1,\nleft",41872305,{A}\n"Flat ""2""",520917,{B}\n',
        f'name,id,key\n"Stray,41872305,{A}\nPipe 3/4",520917,{B}\n',
        f'id;key\n="41872305";="{A}"\n\'00520917;\'{B}\n',
        f"| id | key |\n|---|---|\n| 41872305 | {A} |\n| 520917 | {B} |\n",
        f"# id,key\n41872305,{A}\n# 11111111,{A}\n520917,{B}\n",
        f"#;Nr.;Kundennummer;Zähler;Key type;Key\n1;1;70000001;41872305;AES;{A}\n"
        f"2;2;70000002;520917;AES;{B}\n",
        f"Meter,Old key,New key\n41872305,{B},{A}\n520917,{A},{B}\n",
        f"Meter,Key index,Code\n41872305,1,{A}\n520917,1,{B}\n",
        f"Compteur;Clé\n41872305;{A}\n520917;{B}\n",
        f"1,70000001,2026-03-01,41872305,{A}\n2,70000001,2026-03-01,520917,{B}\n",
        f"Order 70000001;;\n41872305;{A}\n520917;{B}\n",
        f"name;id;key\n#1 left;41872305;{A}\nA\0B;520917;{B}\nSumme;42393222;\n",
        f"Kundennummer;Wasser;Code\n70000001;41872305;{A}\n70000002;520917;{B}\n",
        f"Nr;Uhr;Schlüssel\n1;41872305;{A}\n2;520917;{B}\n",
        f"20260301;41872305;{A}\n20260302;520917;{B}\n",
        f"{A};41872305\n{B};520917\n",
        f"41872305;{A}\nid;key\n520917;{B}\n",
        f"KAM;41872305;{grouped(A, 2, '-')}\nKAM;00520917;{grouped(B, 2, ':')}",
        f"id key\n41872305   {A}\n520917 {B}\n",
        f"41872305={A}\n00520917: 0x{B}\n",
        f"41872305 {grouped(A, 2)}\n0052 0917 {grouped(B, 2)}\n",
        f"41872305 {grouped(A, 8)}\n{grouped(B, 8)} 00520917\n",
        f"8 KAM 1B 4187 2305 {grouped(A, 4)}\n8KAM1B00520917 {grouped(B, 16)}\n",
        f"Hello,\n\nthe key for meter 41872305 is {A}.\nFor 00520917, use {B}, please.\n",
        f"Zählernummer: 41872305\nSchlüssel: {A}\n\nZählernummer: 520917\nSchlüssel: {B}\n",
    ],
)
def test_layouts(text):
    assert keys(text) == BOTH


def test_short_id_is_told_from_a_row_number_by_its_column():
    assert keys(f"1;41872305;{A}\n2;917;{B}") == {"41872305": A, "00000917": B}


def test_radio_id_comes_before_the_printed_number():
    (entry,) = read(f"Serial number,Radio ID,Key\n70000001,41872305,{A}").entries
    assert (entry.id, entry.other_ids) == ("41872305", ("70000001",))


def test_names_without_headings():
    found = read(f"KAM;41872305;{A};Cold water\n520917 {B} Upper floor")
    assert [entry.name for entry in found.entries] == ["Cold water", "Upper floor"]


def test_keys_alone():
    found = read(f"Keys\n1. {A}\n2. {grouped(B, 2)}\n3. {A}\n")
    assert [(entry.id, entry.key.hex().upper()) for entry in found.entries] == [
        (None, A),
        (None, B),
    ]


def test_keys_of_zeros_of_eight_bytes_and_none():
    text = f"id,key\n11111111,{'0' * 32}\n22222222,{A[:16]}\n33333333,NOKEY"
    expected = {"11111111": "0" * 32, "22222222": A[:16], "33333333": None}
    assert keys(text) == keys(text.partition("\n")[2]) == expected


@pytest.mark.parametrize("header", ["id;key", "Delivery"])
@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("520917;1,23457E+31", "key_is_number"),
        ("520917;12345678901234500000000000000000", "key_is_number"),
        (f"520917;{B[2:]}", "key_too_short"),
        (f"00520917;{B[:24]}", "key_too_short"),
        (f"520917;{grouped(B[:30], 2)}", "key_too_short"),
        (f"520917;00520917{B}", "key_too_long"),
        (f"520917;{B.replace('0', 'O')}", "key_not_hex"),
        ("520917;", "key_missing"),
        (f"5.21E+05;{B}", "id_rounded"),
        (f"520917520917;{B}", "id_invalid"),
    ],
)
def test_bad_row_is_named_and_the_others_are_read(header, row, cause):
    text = f"{header}\n\n{row}\n41872305;{A}\n"
    assert problems(text) == [(3, cause)]
    assert [entry.id for entry in read(text).entries] == ["41872305"]
    assert str(read(text).problems[0]).startswith("row 3: ")


def test_half_an_aes_key_and_zeros_turned_into_a_number():
    text = f"id,AES key\n41872305,{A[:16]}\n520917,0"
    assert problems(text) == [(2, "key_too_short"), (3, "key_is_number")]


def test_id_and_cut_key_do_not_make_a_key():
    found = read(f"41872305 {A[:24]}")
    assert (found.entries, found.problems[0].cause) == ((), "key_too_short")


def test_two_keys_without_headings():
    assert problems(f"41872305,{A},{B}") == [(1, "key_ambiguous")]


def test_keys_of_the_wired_port():
    assert problems(f"64 1 0x{A}\n65 1 0x{B}") == [(1, "wired_port_key"), (2, "wired_port_key")]


def test_duplicates():
    text = f"id,key\n41872305,NOKEY\n41872305,{A}\n520917,{B}\n41872305,{A.lower()}\n520917,{A}"
    assert [(entry.id, entry.row) for entry in read(text).entries] == [("41872305", 3)]
    assert problems(text) == [(4, "keys_conflict"), (6, "keys_conflict")]


def test_names_hold_no_control_character_and_no_key():
    (entry,) = read(f"id,key,name\n41872305,{A},\x1b[2J\x1b[32mHall {A}").entries
    assert entry.name == "[2JHall"
    assert "key" not in repr(entry)


def test_workbook_with_several_sheets():
    content = workbook(
        Cover=[["Delivery", 70000001], ["Date", dt.date(2026, 3, 1)]],
        Water=[["Keys"], [], [None, "Key", "Meter no."], [None, A, 41872305]],
        Heat=[[520917.0, 1.5, B]],
    )
    assert keys(content) == BOTH
    assert [(entry.part, entry.row) for entry in read(content).entries] == [
        ("Water", 4),
        ("Heat", 1),
    ]


@pytest.mark.parametrize("number", [0, 1234567890123456, 1.2345678901234567e31])
def test_workbook_key_stored_as_a_number(number):
    found = read(workbook(One=[["id", "key"], [41872305, A]], Two=[["id", "key"], [5, number]]))
    assert len(found.entries) == 1
    assert str(found.problems[0]).startswith("row 2 of Two: a spreadsheet has turned the key")


def test_damaged_workbook():
    content = workbook(Keys=[[41872305, A]])
    assert refusal(edited(content, "xl/worksheets/sheet1.xml", b"</row>", b"")) == "damaged"
