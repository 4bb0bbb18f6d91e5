"""Names, flats, rooms, kinds and factors."""

import pytest

from .files import A, B, read, workbook, zipped


def names(content):
    return [entry.name for entry in read(content).entries]


@pytest.mark.parametrize(
    "header",
    [
        "Flat;Room;Kind;Factor;Meter no.;Key",
        "Wohnung;Raum;Zählerart;Faktor;Zählernummer;Schlüssel",
        "Nutzeinheit;Zimmer;Gerätetyp;Bewertungsfaktor;Geräte-Nr.;AES",
        "Lokal;Pomieszczenie;Rodzaj;Współczynnik;Numer podzielnika;Klucz",
        "Lejlighed;Rum;Målertype;K-faktor;Målernummer;Nøgle",
    ],
)
def test_columns(header):
    (entry,) = read(f"{header}\nWE 1;Bad;HKV;1,25;41872305;{A}").entries
    details = entry.name, entry.flat, entry.room, entry.kind, entry.factor
    assert details == ("WE 1 Bad HKV", "WE 1", "Bad", "HKV", 1.25)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (f"Flat;id;key\nA;1;{A}\nA;2;{B}", ["A 00000001", "A 00000002"]),
        (f"Name;Room;id;key\nLee;Hall;1;{A}\nLee;Bath;2;{B}", ["Lee Hall", "Lee Bath"]),
        (f"Whg.-Nr.;Raum;id;key\n3;Bad;1;{A}", ["Whg 3 Bad"]),
        (f"Flat;Location;id;key\nB;Shaft;1;{A}", ["B Shaft"]),
        (
            f"Flat;Cold meter;Cold key;Hot meter;Hot key\n1;41872305;{A};520917;{B}",
            ["Flat 1 Cold", "Flat 1 Hot"],
        ),
        (f"name;id;key;name;id;key\nHall;41872305;{A};Bath;520917;{B}", ["Hall", "Bath"]),
        (f"name,id,key\nHall, left,41872305,{A}", ["Hall, left"]),
        (f"Room: Hall\nMeter: 41872305\nKey: {A}", ["Hall"]),
        (f"kam;41872305;{A}\nbad;520917;{B}", [None, "bad"]),
    ],
)
def test_names(content, expected):
    assert names(content) == expected


@pytest.mark.parametrize(
    ("name", "code_page"),
    [
        *((name, "cp1250") for name in ("Łazienka", "Ciepła woda", "Piętro", "Garaż", "Wejście")),
        *((name, "cp1252") for name in ("Køkken", "Værelse", "Wasser m³", "Fenêtre", "Baño")),
    ],
)
def test_code_page_is_told_by_the_names(name, code_page):
    assert names(f"id;key;name\n41872305;{A};{name}".encode(code_page)) == [name]


@pytest.mark.parametrize(
    ("content", "factor"),
    [
        (f"id,key,factor\n41872305,{A},1,25", 1.25),
        (f"id;key;KQ;KC;K gesamt\n41872305;{A};2;0,5;1,0", 1),
        (f"id;key;Faktor KQ;Faktor KC\n41872305;{A};2;0,5", None),
        (workbook(One=[["id", "key", "factor"], [41872305, A, 0.875]]), 0.875),
        (f'[{{"id": "41872305", "key": "{A}", "factor": 2.5}}]', 2.5),
    ],
)
def test_factor(content, factor):
    assert read(content).entries[0].factor == factor


@pytest.mark.parametrize("text", ["0", "-1", "01.02.2026", "1. Mai", "1.234,5", "nan", "46023"])
def test_meter_is_imported_without_a_factor_that_is_unclear(text):
    found = read(f"id;key;factor\n41872305;{A};{text}")
    assert (found.entries[0].factor, found.notes[0].cause) == (None, "factor_unclear")


def places(*rows):
    """Each row is "flat;floor;room", or None for an empty line."""
    lines = [f"{row};{41872300 + n};{A}" if row else "" for n, row in enumerate(rows)]
    entries = read("\n".join(["Flat;Floor;Room;Meter no.;Key", *lines])).entries
    return [(entry.flat, entry.floor) for entry in entries]


@pytest.mark.parametrize("last", [[";;"], [";;Cellar"], [None, ";;Shed"]], ids=str)
def test_a_flat_that_is_named_only_on_its_first_row(last):
    found = places("A;Ground;Bath", ";;Bath", ";;Hall", "B;Top;Bath", ";;Hall", *last)
    assert found == [*[("A", "Ground")] * 3, *[("B", "Top")] * 2, (None, None)]


@pytest.mark.parametrize(
    "rows",
    [["A;;Bath", "B;;Bath", ";;Shed"], ["A;;Bath", ";;Hall", "B;;Bath", "B;;Hall", ";;Shed"]],
    ids=["one meter a flat", "a flat is repeated"],
)
def test_in_other_lists_a_blank_is_no_flat(rows):
    assert [flat for flat, _ in places(*rows)] == [row.split(";")[0] or None for row in rows]


@pytest.mark.parametrize(
    "keys",
    [f"Pos.,Key\n2,{B}\n1,{A}", f"Meter no.,Key\n41872306,{B}\n41872305,{A}"],
    ids=["by position", "by id"],
)
def test_two_lists_in_one_archive_are_joined(keys):
    meters = "Pos.;Meter no.;Flat\n1;41872305;North\n2;41872306;South"
    found = read(zipped({"meters.csv": meters, "keys.csv": keys, "note.txt": "Hello, all"}))
    assert [(entry.id, entry.key.hex().upper(), entry.flat) for entry in found.entries] == [
        ("41872306", B, "South"),
        ("41872305", A, "North"),
    ]
    assert not found.problems
