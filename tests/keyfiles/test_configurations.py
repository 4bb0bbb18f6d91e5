"""wmbusmeters and ESPHome."""

import json

import pytest

from custom_components.wmbus_gateway.keyfiles import KeyFileError

from .files import BOTH, A, B, keys, problems, read, refusal, zipped

METERS = [
    {"name": "Cellar", "driver": "auto", "id": "41872305", "key": A},
    {"name": "Hall", "driver": "auto", "id": 520917, "key": B},
]
FILES = [f"name=Cellar\ndriver=multical21:c1\nid=41872305\nkey={A}\n", f"id=00520917\nkey={B}\n"]


@pytest.mark.parametrize(
    "content",
    [
        "".join(FILES),
        f"# key={B}\r\n key = {A} \r\n id = 41872305.M=KAM.V=1b.T=16\r\n"
        f"key={B}\r\nid=005209172C2D1B16",
        zipped({f"wmbusmeters.d/meter-{n}": text for n, text in enumerate(FILES)}),
        json.dumps({"conf": {"device": "auto"}, "meters": METERS}, indent="\t"),
        json.dumps({"meters": FILES}),
        json.dumps(METERS),
        "\n".join(map(json.dumps, METERS)),
        json.dumps({"meters": METERS}).replace("}]", "},]"),
        f"meters:\n- name: a\n  id: 41872305\n  key: {A}\n- {{id: 00520917, key: '{B}'}}\n",
        f"```yaml\nmeters:\n- id:\xa041872305\n  key: {A}\n- id: 520917\n  key: {B}\n```",
        f"- id: 41872305\n  key: {A}\n- id: 520917\n  key: {B}\n",
        f"wmbus_meter:\n  - id: a\n    meter_id: 0x41872305\n    key: {A}\n"
        f"  - id: b\n    meter_id: {0x520917}\n    key: {B}\n"
        f"api:\n  encryption:\n    key: {B}\nota:\n  password: {B}\n",
        f"sensor:\n  - platform: wmbus\n    meter_id: {0x41872305}\n    key: {A}\n"
        "    sensors:\n      - name: total\n        lambda: !lambda return 1;\n"
        f"  - platform: wmbus\n    meter_id: 00520917\n    key: {B}\n"
        "  - platform: matrix_keypad\n    id: abc\n    key: 1\n",
        f"water_key: {A}\nsubstitutions:\n  number: '520917'\n  heat: {B}\nwmbus_meter:\n"
        "  - meter_id: 0x41872305\n    key: !secret water_key\n    name: ${elsewhere}\n"
        "  - meter_id: 0x${number}\n    key: $heat\n",
        f".base: &base\n  key: {A}\nwmbus_meter:\n  - <<: *base\n    meter_id: 41872305\n"
        f"  - <<: [*base]\n    meter_id: 0x520917\n    key: {B}\n",
    ],
)
def test_layouts(content):
    assert keys(content) == BOTH


@pytest.mark.parametrize("line", ["", "key=", "key=NOKEY", 'key=""'])
def test_meter_without_a_key(line):
    (entry,) = read(f"name=Hall\nid=41872305\n{line}").entries
    assert (entry.id, entry.key, entry.name) == ("41872305", None, "Hall")


def test_lists_wildcards_and_exclusions():
    text = f"id=41872305,!2222*,!33333333, 00520917,8765*\nkey={A}"
    assert keys(text) == {"41872305": A, "00520917": A, None: A}
    assert refusal("id=*\nkey=NOKEY") == "no_keys"


def test_bad_key_is_named_by_its_line():
    assert problems(f"name=Hall\nid=41872305\nkey={A[1:]}\ndriver=auto") == [(3, "key_too_short")]


def test_digits_stay_text():
    key = "00000000000000001234567012345670"
    assert keys(f"meters:\n  - id: 00001234\n    key: {key}") == {"00001234": key}


def test_esphome_text_key_and_no_key():
    text = "wmbus_meter:\n- meter_id: 0x1\n  key: ABCDEFGH12345678\n- meter_id: 0x2\n  key: ''\n"
    assert keys(text) == {"00000001": b"ABCDEFGH12345678".hex().upper(), "00000002": None}


def test_esphome_decimal_id_offers_the_other_reading():
    (entry,) = read("wmbus_meter:\n  meter_id: 41872305").entries
    assert (entry.id, entry.other_ids) == ("41872305", ("027EEBB1",))


@pytest.mark.parametrize("value", ["!secret water", "${water}", "$water"])
def test_reference_that_the_file_does_not_define(value):
    text = f"wmbus_meter:\n- meter_id: 0x1\n  key: {A}\n- meter_id: 0x2\n  key: {value}\n"
    assert problems(text) == [(4, "unresolved_reference")]


@pytest.mark.parametrize("rest", [f"- key: '{A}", "- *nowhere", "- id: 1\n  id: 2", "&a [*a]"])
def test_broken_yaml(rest):
    assert refusal(f"meters:\n{rest}") == "damaged"


def test_broken_yaml_names_the_line_without_quoting_it():
    with pytest.raises(KeyFileError, match=r"^the file is damaged or incomplete \(line 3\)$"):
        read(f"meters:\n- id: 1\n  key: key: {A}\n")
