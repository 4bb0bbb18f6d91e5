"""Layouts that mislead. Each gives the right pairs, or names its doubt and gives none."""

import base64
import io
import json
from email.message import EmailMessage

import openpyxl
import pytest

from custom_components.wmbus_gateway.keyfiles import pairs_to_try, prove

from .files import BOTH, A, B, grouped, kem, keys, problems, read, refusal, workbook, zipped
from .test_kem import KEM, KEM2

X, Y = "41872305", "00520917"
# Numbers and keys that are not the meters'.
M, N = "70013344", "70029911"
C, D = "5D20C1A97E3B48F6A0D4E17C92B6F038", "E7A1503C8B9D26F4417C0AD58E63B2F9"
RIGHT = {(X, bytes.fromhex(A)), (Y, bytes.fromhex(B))}

TABLES = {
    "network keys": f"Serial,Dev EUI,Join EUI,App key,NwkSKey,AES key\n{X},70B3D5AA00000001,"
    f"70B3D5AA00000000,{C},{D},{A}\n{Y},70B3D5AA00000002,70B3D5AA00000000,{D},{C},{B}",
    "two radios": f"Meter;LoRaWAN AES key;wM-Bus key\n{X};{C};{A}\n{Y};{D};{B}",
    "LoRaWAN": f"Meter;LoRaWAN AES key;Key\n{X};{C};{A}\n{Y};{D};{B}",
    "checksum": f"Meter;MD5;Key;GUID\n{X};{C};{A};{D}\n{Y};{D};{B};{C}",
    "master key": f"Meter;Master key;Encryption key\n{X};{C};{A}\n{Y};{C};{B}",
    "old key": f"Zähler;Schlüssel (alt);Schlüssel\n{X};{C};{A}\n{Y};{D};{B}",
    "exchange": f"Zählernr. alt;Zählernr. neu;Schlüssel\n{M};{X};{A}\n{N};{Y};{B}",
    "fitted and removed": f"Ausbau Nr.;Einbau Nr.;Schlüssel\n{M};{X};{A}\n{N};{Y};{B}",
    "gateway": f"Gateway ID;Device ID;Key\n{M};{X};{A}\n{M};{Y};{B}",
    "module": f"Meter serial;Module serial;Key\n{M};{X};{A}\n{N};{Y};{B}",
    "record number": f"ID;Serial;Key\n10001;{X};{A}\n10002;{Y};{B}",
    "no radio module": f"Meter no.;Radio no.;Key\n{M};{X};{A}\n{Y};n/a;{B}",
    "secondary address": f"Secondary address;Key\n{X}2C2D1B16;{A}\n{Y}2C2D1B16;{B}",
    "secondary address alone": f"{X}2C2D1B16;{A}\n{Y}2C2D1B16;{B}",
    "labels on the meter": f"Meter;Key\n{X}/K/21;{A}\nKAM-{Y};{B}",
    "French": f"N° client;N° compteur;Clé\n{M};{X};{A}\n{N};{Y};{B}",
    "spaces": f"Customer no.   Meter no.   Key\n------------   ---------   ---\n"
    f"{M}       {X}    {A}\n{N}       {Y}    {B}",
    "single spaces": f"Serial Radio Key\n{M} {X} {A}\n{N} {Y} {B}",
    "spaces and a gap": f"Serial no.  Radio no.  Key\n{M}    {X}   {A}\n{Y}               {B}",
    "spaces and names": f"Flat    Meter no.  Key\nFlat 1  {X}   {A}\nFlat 2  {Y}   {B}",
    "stacked headings": f"Customer;Radio;AES\nno.;no.;key\n{M};{X};{A}\n{N};{Y};{B}",
    "spanning headings": "Old meter;;New meter;\nNo.;Reading;No.;Key\n"
    f"{M};12;{X};{A}\n{N};9;{Y};{B}",
    "units below": f"Order;Meter;Key\ndigits;digits;hex\n{M};{X};{A}\n{N};{Y};{B}",
    "title of two cells": f"Customer;Waterworks\nid;key\n{X};{A}\n{Y};{B}",
    "note in the table": f"Serial;Radio no.;Key\n{M};{X};{A}\nno meter;yet;key follows\n"
    f"{N};{Y};{B}",
    "second table": f"Serial;Radio no.;Key\n{M};{X};{A}\n\nRadio no.;Serial;Key\n{Y};{N};{B}",
    "side by side": f"id;key;;id;key\n{X};{A};;{Y};{B}",
    "side by side, bare": f"{X};{A};{Y};{B}",
    "keys at the end": f"Cold meter;Hot meter;Hot key;Cold key\n{X};{Y};{B};{A}",
    "compounds": "Kaltwasserzähler;Warmwasserzähler;Schlüssel warm;Schlüssel kalt\n"
    f"{X};{Y};{B};{A}",
    "numbered": f"id1,id2,key1,key2\n{X},{Y},{A},{B}",
    "half a row": f"Cold meter;Cold key;Hot meter;Hot key\n{X};{A};;\n;;{Y};{B}",
    "turned": f"Order;{M};{N}\nMeter;{X};{Y}\nRoom;Hall;Bath\nKey;{A};{B}",
    "turned, bare": f"{X};{Y}\n{A};{B}",
    "form": f"Customer;Jones\nCustomer no.;{M}\nMeter no.;{X}\nKey;{A}\n;\nMeter no.;{Y}\nKey;{B}",
    "labels in the row": f"Order;{M};Meter;{X};Key;{A}\nOrder;{N};Meter;{Y};Key;{B}",
    "key in four cells": f"Meter;Key 1;Key 2;Key 3;Key 4\n{X};{grouped(A, 8, ';')}\n"
    f"{Y};{grouped(B, 8, ';')}",
    "key in two cells": f"Meter;Key high;Key low\n{X};{grouped(A, 16, ';')}\n"
    f"{Y};{grouped(B, 16, ';')}",
    "key in bytes": f"id,key\n{X},{grouped(A, 2, ',')}\n{Y},{grouped(B, 2, ',')}",
    "key on two rows": f"Meter;Key\n{X};{A[:16]}\n;{A[16:]}\n{Y};{B[:16]}\n;{B[16:]}",
    "key on two lines of a cell": f'Meter;Key\n{X};"{A[:16]}\n{A[16:]}"\n{Y};{B}',
    "lists in cells": f'Meters;Keys\n"{X}\n{Y}";"{A}\n{B}"',
    "Base64": f"id,key\n{X},{base64.b64encode(bytes.fromhex(A)).decode()}\n{Y},{B}",
    "dashes as in a UUID": f"id,key\n{X},{A[:8]}-{grouped(A[8:20], 4, '-')}-{A[20:]}\n{Y},{B}",
    "name with a hash": f"Name;id;key\n# 2 left;{X};{A}\n# was;{Y};{C}\nRoof;{Y};{B}",
    "name with a comma": f"name,customer,meter,key\nHall, left,{M},{X},{A}\nRoof,{N},{Y},{B}",
    "lines in quotes": f'"id,key"\n"{X},{A}"\n"{Y},{B}"',
    "key in a remark": f"Meter;Remark\n{X};key: {A}\n{Y};key: {B}",
    "title in brackets": f"<Keys of house 4>\nid;key\n{X};{A}\n{Y};{B}",
    "line called id": f"id=house 4\nMeter;Key\n{X};{A}\n{Y};{B}",
    "row number first": f"No.;Water;Key\n1001;{X};{A}\n1002;{Y};{B}",
    "no heading, then one": f"Sheet of keys;printed today\n{X};{A}\n{Y};{B}",
    "short header": f"Meter;Key\n1;{X};{A}\n2;{Y};{B}",
    "headings swapped": f"Key;Meter\n{X};{A}\n{Y};{B}",
    "main meter": f"Main meter;Meter type;Serial;Key\n{M};{N};{X};{A}\n{M};{N};{Y};{B}",
    "a row for each key": f"Meter;Key type;Key\n{X};DEK;{A}\n{X};GPK;{C}\n{Y};KEK;{D}\n{Y};DEK;{B}",
    "two separators": f"id;key\n{X};{A}\n{Y},{B}",
    "footer": f"Meter;Key\n{X};{A}\n{Y};{B}\nQuestions? Call {M}\nPage 1;of 1\n12345 Town;",
    "colons": f"order:meter:key\n{M}:{X}:{A}\n{N}:{Y}:{B}",
    "headings of two words": f"Serial no. Radio no. AES key\n{M} {X} {A}\n{N} {Y} {B}",
    "web page": f"<html><style>p {{}}</style><p>Order {M}<table><tr><th>Order<th>Meter<th>Key"
    f"<tr><td>{M}<td><b>{X}</b><td>{A}<tr><td>{N}<td>{Y}&nbsp;<td>{B}</table>",
    "Excel's XML": '<?xml version="1.0"?><Workbook xmlns:ss="a"><Table>'
    "<Row><Cell><Data>Order</Data></Cell><Cell><Data>id</Data></Cell><Cell><Data>key</Data></Cell>"
    f'</Row><Row><Cell ss:Index="2"><Data>{X}</Data></Cell><Cell><Data>{A}</Data></Cell></Row>'
    f'<Row><Cell ss:Index="2"><Data>{Y}</Data></Cell><Cell><Data>{B}</Data></Cell></Row>'
    "</Table></Workbook>",
}
TEXTS = {
    "letter": f"Waterworks\n12345 Town\nTel. {N}\nIBAN DE89370400440532013000\n\n"
    f"Customer number: {M}\n\nDear Sir,\n\n"
    f"Meter: {X}\nKey: {A}\n\nMeter: {Y}\nKey: {B}\n\n54321 City",
    "key first": f"Order {M}\nKey: {A}\nMeter: {X}\nKey: {B}\nMeter: {Y}\n",
    "labels above": f"Meter\n{X}\nKey\n{A}\nCustomer no.\n{M}\nMeter\n{Y}\nKey\n{B}",
    "double spaced": f"Meter: {X}\n\nKey: {A}\n\nMeter: {Y}\n\nKey: {B}\n",
    "bare lines": f"{X}\n{A}\n{Y}\n{B}",
    "wrapped sentence": f"The key of meter {X} is\n{A} and meter {Y} has\n{B}.",
    "wrapped keys": f"> Meter {X}: {A[:20]}\n> {A[20:]}\n> Meter {Y}: {grouped(B[:16], 4)}\n"
    f"> {grouped(B[16:], 4)}, regards",
    "exchange": f"Your old meter {M} has been replaced by {X}, key {A}.\n"
    f"Meter {Y} replaces meter {N}. Its key is {B}.",
    "remarks": f"{M} (old), {X} (new): {A}\n{N} (Kundennummer) {Y} {B}",
    "respectively": f"Meters {X} and {Y} have the keys {A} and {B}.",
    "two lists": f"Meters: {X}, {Y}\nKeys: {A}, {B}",
    "listing": f"Meter Name: MC21\nSerial number: {X}\nConfig number: {M}\n"
    f"Data Encryption Key: {A}\n"
    f"General purpose Key 1: {C}\nMeter Name: MC21\nSerial number: {Y}\nConfig number: {N}\n"
    f"Data Encryption Key: {B}\nGeneral purpose Key 1:",
    "script's listing": f"Found meter MC21\n  number : {X}\n  serial : {X}\n  type   : 021YC0C8B\n"
    f"  key    : {A}\nFound meter MC21\n  number : {Y}\n  serial : {Y}\n  key    : {B}",
    "command line": f"wmbusmeters auto:t1 a auto {X} {A} \\\n  b auto {Y} {B}",
    "flags": f"decode --key {X}={A} --key {Y}={B}",
    "one setting": f'Bridge wmbus [ encryptionKeys="{X}:{A};{Y}:{B}" ]',
    "environment": f"WATER_ID={X}\nHEAT_ID={Y}\nHEAT_KEY={B}\nWATER_KEY={A}\nMQTT_PASSWORD={C}",
    "sections": f"[water]\nserial = {X}\naes_key = {A}\n[heat]\naes_key = {B}\nserial = {Y}",
    "sections by id": f"[{X}]\nkey = {A}\n\n[{Y}]\nkey = {B}",
    "TOML": f'[[meter]]\nid = "{X}"\nkey = "{A}"\n[[meter]]\nid = "{Y}"\nkey = "{B}"',
    "C": f"#define METER_ID 0x{X}\nuint8_t key[16] = {{ 0x{grouped(A, 2, ', 0x')} }};\n"
    f"#define METER_ID 0x{Y}\nuint8_t key[16] = {{ 0x{grouped(B[:16], 2, ', 0x')},\n"
    f"  0x{grouped(B[16:], 2, ', 0x')} }};",
    "word meters": f"Here are your\nmeters:\n{X} {A}\n{Y} {B}",
    "bullets": f"Hello,\n- name: Hall, meter {X}, key {A}\n- name: Roof, meter {Y}, key: {B}",
    "address first": f"<office@example.org> wrote:\n{X} {A}\n{Y} {B}",
    "plain YAML": f"water:\n  key: {A}\n  serial: {X}\nheat:\n  key: {B}\n  serial: {Y}",
    "glued labels": f"Meter #{X}: {A}\nMeter Nr.{Y}: Key:{B}",
    "grouped ids": f"Meter: 4187 2305\nKey: {A}\nMeter: 00 520 917\nKey: {B}",
    "FHEM": f"define w WMBUS KAM {X} 27 22\ndefine n WMBUS TCH {M} 105 128\n"
    f"define h WMBUS b2E442D2C170952001B16\nattr h AESkey {B}\nattr w AESkey {A}\n",
    "comment in a meter file": f"id={X}\n# from the letter\nkey={A}\nid={Y}\nkey={B}",
    "meter files": f"id={X}\nkey={A}\n\nname=n\nkey={B}\nid={Y}",
    "other field": f"id={X}\naeskey={A}\nid={Y}\naeskey={B}",
}
TREES = {
    "by id": json.dumps({"keys": {X: A, Y: B}}),
    "objects by id": json.dumps({X: {"name": "Hall", "aesKey": A}, Y: {"key": B}}),
    "pairs": json.dumps([[X, A], [Y, B]]),
    "record numbers": json.dumps(
        [{"id": 1, "serialNumber": X, "key": A}, {"id": 2, "serialNumber": Y, "key": B}]
    ),
    "nested": json.dumps(
        {
            "order": M,
            "apiKey": C,
            "devices": [
                {"identity": {"serial": X}, "lorawan": {"key": D}, "wmbus": {"key": A}},
                {"address": Y, "keys": [{"type": "GPK", "value": C}, {"type": "DEK", "value": B}]},
            ],
        }
    ),
    "comments": f'// keys\n[\n# first\n{{"id": "{X}", "key": "{A}"}},'
    f'{{"id": "{Y}", "key": "{B}"}}]',
    "capitals": json.dumps({"Meters": [{"ID": X, "Key": A}, {"ID": Y, "Key": B}]}),
    "bytes": json.dumps([{"id": X, "key": list(bytes.fromhex(A))}, {"id": Y, "key": B}]),
    "ioBroker": json.dumps(
        {
            "aeskeys": [
                {"id": f"KAM-{X}", "key": A},
                {"id": f"QDS-{M}", "key": "UNKNOWN"},
                {"id": f"DME-{Y}", "key": B},
            ],
            "blacklist": [{"id": f"TCH-{N}"}],
        }
    ),
    "setting": json.dumps({"encryptionKeys": f"{X}:{A};{Y}:{B}"}),
    "bridge": f"meters:\n- id: a\n  meter_id: '{X}'\n  key: {A}\n- id: {M}\n  meter_id: '{Y}'\n"
    f"  key: {B}\nmbus_meters:\n- id: wired\n  address: {N}\n",
    "map of meters": f"meters:\n  {X}: {A}\n  {Y}: {B}\n",
    "other field": f"meters:\n- id: {X}\n  aes_key: {A}\n- serial: {Y}\n  encryption_key: {B}\n",
    "joined": f"sensor:\n- platform: wmbus\n  meter_id: 0x{X}\n  key: {A}\n"
    f"sensor:\n- platform: other_wmbus\n  meter_id: 0x{Y}\n  aes_key: {B}\n",
    "own component": f"esphome:\n  name: a\nsubstitutions:\n  k: {B}\nmultical21:\n"
    f"  - meter_id: 0x{X}\n    key: {A}\n  - meter_id: '{Y}'\n    key: ${{k}}\n",
    "all meters": f"wmbus_meter:\n- meter_id: 0x0\n  key: '{'0' * 32}'\n- meter_id: 0x{X}\n"
    f"  key: {A}\n- meter_id: 0x{Y}\n  key: {B}\n",
    "packages": f"packages:\n  a: !include\n    file: m.yaml\n    vars:\n      meter_id: 0x{X}\n"
    f"      key: {A}\n  b: !include {{file: m.yaml, vars: {{meter_id: 0x{Y}, meter_key: {B}}}}}\n"
    "esphome:\n  name: a\n",
    "attributes": f'<keys order="{M}"><meter id="{X}" key="{A}"/>'
    f'<meter id="{Y}" key="{B}"/></keys>',
    "text of an element": f'<keys><key meter="{X}">{A}</key><key meter="{Y}">{B}</key></keys>',
    "flat XML": f"<keys><id>{X}</id><key>{A}</key><id>{Y}</id><key>{B}</key></keys>",
    "properties": f'<a><b><v name="Serial">{X}</v><v name="Order">{M}</v><v name="Key">{A}</v></b>'
    f'<b><v name="Serial" value="{Y}"/><v name="Key" value="{B}"/></b></a>',
    "KEM's other tags": KEM.replace("DEK>", "DEKKey>", 2).replace("DEK>", "Key>") + "\x04" * 4,
    "KEM2's other tags": KEM2.replace("SerialNumber", "Id").replace(
        "<Key><Type>DEK</Type>", '<Key Type="AES">'
    ),
    "joined XML": f'<?xml version="1.0"?><a><b>A & B</b><Id>{X}</Id><Key>{A}</Key></a>'
    f'<?xml version="1.0"?><a><Id>{Y}</Id><Key>{B}</Key></a>',
    "blacklist": json.dumps({"keys": {X: A, Y: B}, "blacklist": [{"id": M, "key": C}]}),
    "control characters": KEM.replace("MC21", "MC\x1021"),
}
DOUBTS = {
    "meter and serial": f"Meter no.;Serial no.;Key\n{M};{X};{A}\n{N};{Y};{B}",
    "unknown language": f"Asiakas;Mittari;Avain\n{M};{X};{A}\n{N};{Y};{B}",
    "no headings": f"{M};{X};{A}\n{N};{Y};{B}",
    "no heading for the key": f"Order no. Meter no.\n{M} {X} {A}\n{N} {Y} {B}",
    "two keys": f"Meter;Key 1;Key 2\n{X};{C};{A}\n{Y};{D};{B}",
    "two of each": f"{M},{X},{C},{A}\n{N},{Y},{D},{B}",
    "only a customer's number": f"Customer;Key\n{X};{A}\n{Y};{B}",
    "only another key": f"Meter;AppKey\n{X};{A}\n{Y};{B}",
    "one number too many": f"{M}\n{A}\n{X}\n{B}\n{Y}",
    "sentences": f"{M} or {X} has {A}\n{N} or {Y} has {B}",
    "listing": f"Meter number: {M}\nSerial number: {X}\nKey: {A}\n"
    f"Meter number: {N}\nSerial number: {Y}\nKey: {B}",
    "tree": json.dumps([{"a": M, "b": X, "key": A}, {"a": N, "b": Y, "key": B}]),
}


def cases(**groups):
    return [
        pytest.param(content, id=f"{group}: {name}")
        for group, contents in groups.items()
        for name, content in contents.items()
    ]


def pairs(found):
    return {(entry.id, entry.key) for entry in found.entries}


@pytest.mark.parametrize("content", cases(table=TABLES, text=TEXTS, tree=TREES))
def test_read_without_a_question(content):
    assert keys(content) == BOTH


@pytest.mark.parametrize("content", cases(doubt=DOUBTS))
def test_doubt_is_named_and_telegrams_settle_it(content):
    found = read(content)
    assert found.entries == ()
    assert {problem.cause for problem in found.problems} <= {"id_ambiguous", "key_ambiguous"}
    settled = prove(found, RIGHT.intersection(pairs_to_try(found)))
    assert (pairs(settled), settled.problems) == (RIGHT, ())


@pytest.mark.parametrize(
    "content",
    [
        f'id;key\n{X};{A}\n{Y};"',
        f"id;key\n{X};{A}\n{Y};dito",
        f"id;key\n{X}, {Y};{A}",
        f"Meters {X} and {Y} have the key {A}.",
        f"Key for all meters: {A}\n\n{X}\n{Y}",
        f"Key for all meters;{A}\nMeter no.;Room\n{X};Hall\n{Y};Bath",
        json.dumps({"key": A, "meters": [X, Y]}),
    ],
)
def test_shared_key(content):
    assert keys(content) == {X: A, Y: A}


def test_merged_cells_and_formatted_blank_rows():
    book = openpyxl.Workbook()
    sheet = book.active
    for row in [["Flat", "Room", "id", "key"], ["WE 1", "Hall", X, A], [None, "Bath", Y]]:
        sheet.append(row)
    sheet.merge_cells("A2:A3")
    sheet.merge_cells("D2:D3")
    sheet["D50000"].number_format = "@"
    book.save(file := io.BytesIO())
    assert keys(file.getvalue()) == {X: A, Y: A}
    assert read(file.getvalue()).entries[1].name == "WE 1 Bath"


def test_form_in_a_workbook():
    rows = [["Order", 70013344], ["Meter", 41872305], ["Key", A]]
    assert keys(workbook(One=rows, Two=[["Key", B], ["Meter", 520917]])) == BOTH


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (f"Meter;AppKey;Key\n{X};{C};{A}\n{Y};{D};", [(3, "key_missing")]),
        (f"Meter;AppKey;Key\n{X};{C};{A}\n{Y};{D};{B[1:]}", [(3, "key_too_short")]),
        (f"Meter: {M}\nMeter: {X}\nKey: {A}", [(1, "key_missing")]),
        (f"{M}\n\n{X}\n{A}", [(1, "key_missing")]),
        (f"{Y};{B[:24]}\n{X};{A}", [(1, "key_too_short")]),
        (f"{X} {A}\n\nBest wishes\n{B[:16]}", [(4, "key_too_short")]),
        (
            json.dumps([{"serial": X, "key": A}, {"serial": Y, "key": B[1:]}]),
            [(2, "key_too_short")],
        ),
    ],
)
def test_meter_without_a_good_key_borrows_none(content, expected):
    assert pairs(read(content)) == {(X, bytes.fromhex(A))}
    assert problems(content) == expected


@pytest.mark.parametrize(
    "content",
    [
        f"Meter;Serial;Key\n{M};;{A}\n{N};{Y};{B}",
        f"No.;Meter;Key\n1001;;{A}\n1002;{Y};{B}\n10003;;{C}",
        f"{M};;{A}\n{N};{Y};{B}",
        f"Meter;LoRa AES key;Key 1;Key 2\n{X};{D};{C};\n{Y};{C};{D};{B}",
        f"Meter;{X};{Y}\nKey;;{B}",
        f"Key:\nMeter: {X}\nKey: {B}\nMeter: {Y}",
        f"Your meters:\n{X}\n{Y} {B}",
        f"The key of meter {X} is\n{A}. Meter {Y} has none.",
        f"Meter {X} has the key\n{A}. Meter {Y} has none.",
        f"Meters {X} and {Y} have the keys {A} and",
        f"Meters: {X}, {Y}\nKeys: {A}",
        f"The key {A} and for {Y} we have {B}",
    ],
)
def test_a_gap_shifts_no_key_to_another_meter(content):
    assert {(meter, key) for meter, key in pairs(read(content)) if meter} <= RIGHT


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (f"Meter;AppKey;Key\n{X};{C};{A}", (2, "other_key")),
        (f"id,key\n{X},{A}\n# {Y},{B}", (3, "stray_key")),
        (f"id,key,remark\n{X},{A},was {B} before", (2, "stray_key")),
        (f"id={X}\n#key={B}\nkey={A}", (2, "stray_key")),
        (f"ota:\n  password: {C}\nwmbus_meter:\n- meter_id: 0x{X}\n  key: {A}", (2, "stray_key")),
        (zipped({"a.csv": f"{X},{A}", "b.pdf": "%PDF-1.7"}), (0, "part_not_read")),
    ],
)
def test_what_is_passed_over_is_accounted_for(content, note):
    assert keys(content) == {X: A}
    assert [(found.row, found.cause) for found in read(content).notes] == [note]


def test_file_with_only_other_keys_says_so():
    assert problems(f"ota_password: {C}") == [(1, "stray_key")]


def test_archive_with_secrets():
    content = zipped(
        {
            "esphome/water.yaml": f"wmbus_meter:\n- meter_id: 0x{X}\n  key: !secret water\n",
            "esphome/secrets.yaml": f"ota: {C}\nwater: {A}\n",
        }
    )
    assert keys(content) == {X: A}
    assert [(note.part, note.row) for note in read(content).notes] == [("esphome/secrets.yaml", 1)]


def test_archive_with_a_kem_file_a_list_and_litter():
    members = {
        "water.kem": kem(KEM, "4711"),
        "heat.csv": f"{M},{C}",
        "__MACOSX/._heat.csv": b"\0\5\x16\7",
        "old.xls": b"\xd0\xcf\x11\xe0",
    }
    found = read(zipped(members), "4711")
    assert pairs(found) == RIGHT | {(M, bytes.fromhex(C))}
    assert [(problem.part, problem.cause) for problem in found.problems] == [
        ("old.xls", "part_not_read")
    ]


def test_saved_mail():
    mail = EmailMessage()
    mail["Message-ID"] = f"<{C}@example.org>"
    text = f"Grüße! Für den Zähler {X} in der Küche lautet der Schlüssel {A}."
    mail.set_content(text, cte="quoted-printable")
    mail.add_alternative(f"<p>{text}</p>", subtype="html")
    mail.add_attachment(f"{Y};{B}".encode(), "text", "csv", filename="keys.csv")
    assert keys(bytes(mail)) == BOTH


def test_keys_under_a_transport_key():
    value = base64.b64encode(bytes(24)).decode()
    assert refusal(f"<Device><CipherValue>{value}</CipherValue></Device>") == "wrapped_keys"
