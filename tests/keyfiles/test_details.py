"""Names, flats, rooms, kinds and factors."""

import pytest

from .files import A, B, read, workbook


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
