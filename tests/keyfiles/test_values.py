"""Ids and keys as people type them."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from custom_components.wmbus_gateway.keyfiles import (
    FileCause,
    InvalidValue,
    ValueCause,
    id_candidates,
    key_candidates,
    parse_id,
    parse_key,
)
from custom_components.wmbus_gateway.keyfiles.errors import MESSAGES

from .files import A, B, grouped


@pytest.mark.parametrize(
    "text",
    [
        A,
        A.lower(),
        f" 0x{A}\n",
        f'"{A}"',
        f"\u201e{A}\u201c",
        f"{A}]",
        f'="{A}"',
        f"\ufeff{A}\u200b",
        f"{A[:9]}\r\n{A[9:]}",
        grouped(A, 2),
        grouped(A, 2, "-"),
        grouped(A, 2, ":"),
        grouped(A, 4, "\xa0"),
        "{0x" + grouped(A, 2, ", 0x") + "}",
        "\\x" + grouped(A, 2, "\\x"),
    ],
)
def test_key_spellings(text):
    assert parse_key(text) == bytes.fromhex(A)
    assert key_candidates(text)[0] == bytes.fromhex(A)


def test_keys_of_zeros_and_of_eight_bytes():
    assert parse_key("0" * 32) == parse_key("0" * 16) == bytes(16)
    assert parse_key(A[:16]) == bytes.fromhex(A[:16])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" ", "key_missing"),
        (A[:-1], "key_too_short"),
        (B.lstrip("0"), "key_too_short"),
        ("0", "key_too_short"),
        (A + "41872305", "key_too_long"),
        (A + " " * 300 + "00", "key_too_long"),
        (A.replace("0", "O"), "key_not_hex"),
        ("1.23457E+31", "key_is_number"),
        ("1,2345678901234E+31", "key_is_number"),
        ("1.234567890123E31", "key_is_number"),
    ],
)
def test_refused_keys(text, cause):
    with pytest.raises(InvalidValue) as caught:
        parse_key(text)
    assert caught.value.cause == cause
    assert str(caught.value) == MESSAGES[cause]


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        (B.lstrip("0"), B),
        (A.replace("0", "O").replace("1", "l"), A),
        ("41872305" + A, A),
        (A + "41872305", A),
        (A[:16] + "41872305" + A[16:], A),
        (bytes.fromhex(A)[::-1].hex(), A),
        ("Sixteen letters!", b"Sixteen letters!".hex()),
        (A[:16], A[:16].encode().hex()),
        ("0" * 16, "0" * 16),
        ("0" * 16, "30" * 16),
        ("0", "0" * 32),
    ],
)
def test_key_candidates(text, meant):
    assert bytes.fromhex(meant) in key_candidates(text)


@pytest.mark.parametrize("text", ["", "password", "1.23457E+31", A * 2])
def test_no_key_candidates(text):
    assert key_candidates(text) == []


@pytest.mark.parametrize(
    "text",
    [
        "00520917",
        "520917",
        "0000520917",
        " 0052 0917 ",
        "0x520917",
        "'00520917",
        '="00520917"',
        "520917.0",
        "520.917",
        "520,917.00",
        "5.20917E+05",
        "8 DME 76 0052 0917",
        "8dme7600520917",
        "KAM 00520917",
        "00520917.M=KAM.V=1b.T=16",
        "005209172C2D1B16",
    ],
)
def test_id_spellings(text):
    assert parse_id(text) == id_candidates(text)[0] == "00520917"


def test_ids_with_letters():
    assert parse_id("1234e567") == "1234E567"
    assert parse_id("abc12345") == "ABC12345"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "id_missing"),
        ("418723051", "id_invalid"),
        ("kitchen", "id_invalid"),
        ("01.03.2026", "id_invalid"),
        ("12.5", "id_invalid"),
        (A, "id_invalid"),
        ("4.19E+07", "id_rounded"),
    ],
)
def test_refused_ids(text, cause):
    with pytest.raises(InvalidValue) as caught:
        parse_id(text)
    assert caught.value.cause == cause


@pytest.mark.parametrize(
    "text",
    [f"{41872305:#x}", str(0x41872305), "05238741", "418723O5", "990041872305", "41872305/K8/21"],
)
def test_id_candidates(text):
    assert "41872305" in id_candidates(text)


def test_every_cause_has_a_message():
    assert set(MESSAGES) == {*ValueCause, *FileCause}


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.text() | st.text("0123456789abcdefOx .,E+-", max_size=45))
def test_any_text_gives_whole_values_or_a_cause(text):
    assert all(len(key) in (8, 16) for key in key_candidates(text))
    assert all(parse_id(meter_id) == meter_id for meter_id in id_candidates(text))
    with suppress(InvalidValue):
        assert parse_key(text) == key_candidates(text)[0]
