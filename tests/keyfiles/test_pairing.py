"""Ids and keys that stand apart, or beside something that looks like them."""

import json

import pytest

from .files import BOTH, A, B, keys, problems, read, workbook, zipped
from .test_layouts import C, D, M, N, X, Y

ONE = {X: A}
FILLER = ";".join(f"{n}0000" for n in range(10, 50))
FILLER_HEADINGS = ";".join(f"Q{n}" for n in range(10, 50))


def pairs(content):
    return {e.id: e.key.hex().upper() for e in read(content).entries if e.id and e.key}


@pytest.mark.parametrize(
    "content",
    [
        f"Meter location ID;Meter ID;Key\n{M};{X};{A}\n{N};{Y};{B}",
        f"Box serial;Number;Key\n{M};{X};{A}\n{N};{Y};{B}",
        f"Meter no.;Radio no.;Key\n{M};{X};{A}\n{Y};0;{B}",
        f"Meter;Key\nNr. {X};{A}\nS/N: {Y};{B}",
        f"|Meter|Customer|Key|\n|---|---|---|\n| `{X}` | {M} | `{A}` |\n| **{Y}** | {N} | {B} |",
        f"Key: (none)\nMeter: {M}\nKey: {A}\nMeter: {X}\nKey: {B}\nMeter: {Y}",
        f"Key: {A}\nMeter: {X}\nKey: {B}\nMeter: {Y}\nKey: will follow\nMeter: {M}",
        f"Meter.......{X}\nKey.........{A}\nMeter.......{Y}\nKey.........{B}",
        f"https://example.org/k?serial={X}&key={A}\nhttps://example.org/k?serial={Y}&key={B}",
        f"kitchen:\n  key: {A}\n  id: {X}\nbath:\n  id: {Y}\n  key: {B}",
        f'wmbusmeters im871a[{M}]:c1 \\\n a auto {X} {A} \\\n c izar {N} "" b auto {Y} {B}',
        f"Delivery note\nMeter no.\n{X}\n{Y}\nCustomer no.\n{M}\n{N}\nAES key\n{A}\n{B}",
        f"Note\nMeter no.\nCustomer no.\nAES key\n{X}\n{M}\n{A}\n{Y}\n{N}\n{B}\nRegards",
        f"AES key\nCustomer no.\nMeter no.\n{A}\n{M}\n{X}\n{B}\n{N}\n{Y}",
        f"Meter no.\nKey\n{X}\n{A}\n\nAlso, meter {Y} has the key {B}.",
        f"{FILLER_HEADINGS};Meter;Key\n{FILLER};{X};{A}\n{FILLER};{Y};{B}",
        f"{FILLER};{X};{A}\n{FILLER};{Y};{B}",
        f"{X} Mieter Schmidt\nKey: {A}\n\n{Y} model Multical\nKey: {B}",
        f"Pos Order no. Meter no. Key\n1 {M} {X} {A}\n2 {N} {Y} {B}",
        zipped({f"keys/{X}.key": A, f"keys/meter_{Y}.txt": B}),
    ],
)
def test_each_key_finds_its_meter(content):
    assert pairs(content) == BOTH


@pytest.mark.parametrize(
    "heading", ["Encrypted key", "Key (encrypted)", "AES IV", "AES CMAC", "M-Bus key (wired)"]
)
def test_what_only_sounds_like_the_radio_key(heading):
    assert keys(f"Meter;{heading};Key\n{X};{C};{A}\n{Y};{D};{B}") == BOTH


@pytest.mark.parametrize(
    "text",
    [
        f"{X} meter number\n{M} customer number\n{A} key",
        f"{X} is your meter number, {M} is your customer number and {A} is the key.",
        f"We write about the device with the number\n{X}, customer number\n{M}.\nKey: {A}",
        f"Meter number:\nCustomer number:\nKey:\n{X}\n{M}\n{A}",
    ],
)
def test_labels_that_do_not_stand_before_their_values(text):
    assert keys(text) == ONE


@pytest.mark.parametrize(
    "content",
    [
        f"Case {M}\nYour key: {A}",
        f"Sent 20240115\nYour key: {A}",
        f"Your key is {A}.\nCall us on {M}.",
        f"Meter;Key\n00000000;{A}",
        zipped({"20240115.txt": A, f"order_{M}.txt": B}),
    ],
)
def test_a_key_goes_to_no_number_that_merely_is_there(content):
    found = read(content)
    assert pairs(content) == {}
    assert found.entries or found.problems


def test_sheets_are_joined_by_a_column_that_they_share():
    book = workbook(
        Meters=[["Delivery"], ["Pos", "Meter no.", "Room"], [1, X, "Bath"], [2, Y, "Hall"]],
        Keys=[["Pos", "AES key"], [2, B], [1, A]],
    )
    assert keys(book) == BOTH
    assert [entry.room for entry in read(book).entries] == ["Hall", "Bath"]


def test_another_sheet_gives_radio_numbers_and_rooms_but_no_successors():
    book = workbook(
        Keys=[["Pos", "Meter no.", "Key"], [1, M, A], [2, Y, B]],
        Meters=[
            ["Pos", "Meter no.", "Radio no.", "New meter no.", "Room"],
            [1, Y, "", N, "Hall"],
            [2, M, X, "", "Bath"],
        ],
    )
    assert keys(book) == BOTH
    assert [entry.room for entry in read(book).entries] == ["Bath", "Hall"]


@pytest.mark.parametrize(
    "others",
    [
        {"Meters": [["Flat", "Meter"], [1, X], [2, Y]]},
        {"Meters": [["Pos", "Meter"], [1, X], [2, Y], [3, M]]},
        {"Water": [["Pos", "Meter"], [1, X], [2, Y]], "Heat": [["Pos", "Meter"], [1, M], [2, N]]},
    ],
)
def test_sheets_without_one_sure_link_leave_the_keys_to_a_telegram(others):
    book = workbook(Keys=[["Pos", "Key"], [1, A], [2, B]], **others)
    assert [entry.id for entry in read(book).entries] == [None, None]


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(
            {
                "meters": [{"id": 1, "serial": X}, {"id": 2, "serial": Y}],
                "keys": [{"meterId": 2, "key": B}, {"meterId": 1, "key": A}],
            }
        ),
        f'<D><Meters><M ref="a"><SN>{X}</SN></M><M ref="b"><SN>{Y}</SN></M></Meters>'
        f'<Keys><Key ref="b">{B}</Key><Key ref="a">{A}</Key></Keys></D>',
    ],
)
def test_lists_are_joined_by_their_references_and_not_by_their_order(content):
    assert keys(content) == BOTH


def test_a_row_of_a_wide_table_that_has_slipped_is_read_whole():
    text = f"Meter;Key;{FILLER_HEADINGS}\n{X};{A};{FILLER}\n{FILLER};{Y};{N};{B}"
    assert pairs(text) == ONE
    assert problems(text) == [(3, "id_ambiguous")]
