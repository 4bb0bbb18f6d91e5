"""Files that are too much, or no key files at all."""

import zipfile
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from custom_components.wmbus_gateway.keyfiles import (
    MAX_FILE_SIZE,
    MAX_ROWS,
    MAX_UNPACKED_SIZE,
    KeyFileError,
)

from .files import A, edited, kem, keys, read, refusal, workbook, zipped
from .test_kem import KEM, KEM2

SHEET = "xl/worksheets/sheet1.xml"
BOOK = workbook(Keys=[["id", "key"], [41872305, A]])
LAUGHS = "meters:\n- &a0 [x, x]\n" + "".join(f"- &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))
ENTITY = '<!DOCTYPE a [<!ENTITY b "c">]>'
# One id and key A, in a ZIP with the password 4711, which Python cannot write.
LOCKED = bytes.fromhex(
    "504b030414000100000000002100de326b7a360000002a000000010000006b4b500c81112bc8ebccf4845ecdf3f1"
    "be24813844a1aea62c0a94787e33ea4b840d12668147f4ed5192d5f7f4b1092098c00356874104504b0102140014"
    "000100000000002100de326b7a360000002a0000000100000000000000000000000000000000006b504b05060000"
    "0000010001002f000000550000000000"
)

REFUSED = {
    "too_large": [lambda: bytes(MAX_FILE_SIZE + 1)],
    "unpacked_too_large": [
        lambda: zipped({"a": bytes(MAX_UNPACKED_SIZE + 1)}),
        lambda: zipped(dict.fromkeys("ab", zipped({"a": bytes(MAX_UNPACKED_SIZE // 2)}))),
    ],
    "too_many_rows": [
        lambda: f"1,{A}\n" * (MAX_ROWS + 1),
        lambda: "id=1\n" * (MAX_ROWS + 1),
        lambda: "meters:\n" + f"- key: {A}\n" * (MAX_ROWS + 1),
        lambda: f'{{"key": "{A}"}}\n' * (MAX_ROWS + 1),
        lambda: "id=" + "1," * (MAX_ROWS + 1),
        lambda: "<a>" + "<Meter></Meter>" * (MAX_ROWS + 1) + "</a>",
        lambda: edited(BOOK, SHEET, b"</row>", b"</row><row></row>" * MAX_ROWS),
        lambda: edited(BOOK, SHEET, b'<row r="2"', b'<row r="999999999999"'),
    ],
    "too_complex": [
        lambda: LAUGHS,
        lambda: "meters: " + "[" * 100_000,
        lambda: '{"meters":' + "[" * 1_000_000,
        lambda: '{"meters":' + "[" * 50 + "]" * 50 + "}",
        lambda: "<a>" * 100_000,
        lambda: f"{ENTITY}<a>&b;</a>",
        lambda: kem(f"{ENTITY}<a>&b;</a>", "4711"),
        lambda: edited(BOOK, SHEET, b"<worksheet", ENTITY.encode() + b"<worksheet"),
        lambda: edited(BOOK, "xl/styles.xml", b"</cellXfs>", b"<xf/>" * 300_000 + b"</cellXfs>"),
        lambda: "a\t" * 300,
        lambda: "a" * 100_000,
        lambda: "\n" * 3_000_000,
        lambda: zipped({"a": zipped({"b": zipped({"c": zipped({"d": A})})})}),
    ],
    "damaged": [lambda: BOOK[:-30]],
    "unsupported_spreadsheet": [
        lambda: b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
        lambda: zipped({"mimetype": "", "content.xml": ""}),
    ],
    "unknown_format": [
        lambda: "%PDF-1.7",
        lambda: b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
        lambda: zipped({"[Content_Types].xml": "", "word/document.xml": ""}),
        lambda: zipped({"a": A}, zipfile.ZIP_BZIP2),
    ],
    "no_keys": [lambda: "", lambda: "id,key\n", lambda: "Order 70000001", lambda: zipped({})],
}


@pytest.mark.parametrize(
    ("cause", "make"), [(cause, make) for cause, makers in REFUSED.items() for make in makers]
)
def test_refused(cause, make):
    assert refusal(make(), "4711") == cause


def test_ten_thousand_rows():
    rows = "".join(f"{number},{A}\n" for number in range(10_000))
    assert len(keys(f"id,key\n{rows}")) == 10_000


def test_zip_with_a_password():
    assert keys(LOCKED, "4711") == {"41872305": A}
    assert refusal(LOCKED) == "password_needed"
    assert refusal(LOCKED, "0815") == "wrong_password"


@settings(derandomize=True, max_examples=400, deadline=None)
@given(
    st.sampled_from(
        [
            LOCKED,
            zipped({"a.csv": f"41872305,{A}"}),
            *map(
                str.encode,
                [
                    f'id;key;name\n41872305;{A};"Hall"\n',
                    f"id=41872305\nkey={A}\n",
                    f"wmbus_meter:\n- &a\n  meter_id: 0x41872305\n  key: {A}\n- *a\n",
                    f'{{"meters": [{{"id": 41872305, "key": "{A}"}}]}}',
                    KEM2,
                    kem(KEM, "4711"),
                ],
            ),
        ]
    ),
    st.floats(0, 1),
    st.integers(0, 8),
    st.binary(max_size=8),
)
def test_altered_file_gives_a_result_or_a_cause(content, place, removed, added):
    start = int(place * len(content))
    with suppress(KeyFileError):
        found = read(content[:start] + added + content[start + removed :], "4711")
        assert all(entry.key is None or len(entry.key) in (8, 16) for entry in found.entries)
        assert A[8:24] not in repr(found).upper()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,key\n" + "a" * 10_001, r"longer than 10,000 characters \(line 2\)"),
        ("id,key\n\n" + "a," * 201, r"more than 200 columns \(line 3\)"),
        ("<a>" * 40, "more than 32 levels"),
        (f"{ENTITY}<a/>", "XML entities"),
        (zipped({"a": zipped({"b": zipped({"c": zipped({})})})}), "ZIP files are nested"),
    ],
    ids=["line", "columns", "depth", "entities", "archives"],
)
def test_each_limit_has_its_message(content, message):
    with pytest.raises(KeyFileError, match=message):
        read(content)
