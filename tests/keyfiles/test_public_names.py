"""The parts of the package that programs may use by themselves."""

import pytest

from custom_components.wmbus_gateway.keyfiles import (
    KeyEntry,
    KeyFileError,
    RowProblem,
    ValueCause,
    headings,
)
from custom_components.wmbus_gateway.keyfiles.configuration import read_configuration
from custom_components.wmbus_gateway.keyfiles.entries import read_entry
from custom_components.wmbus_gateway.keyfiles.headless import read_by_look
from custom_components.wmbus_gateway.keyfiles.kem import read_kem
from custom_components.wmbus_gateway.keyfiles.model import Row
from custom_components.wmbus_gateway.keyfiles.table import is_header
from custom_components.wmbus_gateway.keyfiles.tree import Fields, load_yaml, walk
from custom_components.wmbus_gateway.keyfiles.wmbusmeters import read_meter
from tests.keyfiles.files import kem

HEX = "0F1E2D3C4B5A69788796A5B4C3D2E1F0"
KEY = bytes.fromhex(HEX)
HEADINGS = ["No.", "Customer", "Meter ID", "Key", "AES key", "Room", "Name", "Radio no."]


@pytest.mark.parametrize(
    ("ids", "key", "found"),
    [
        (["", "4187230", "?", "5"], HEX, KeyEntry("04187230", KEY, "Bath", 3, ("00000005",))),
        (["41872305"], "NOKEY", KeyEntry("41872305", None, "Bath", 3)),
        ([], HEX, KeyEntry(None, KEY, "Bath", 3)),
        (["41872305"], "", RowProblem(3, ValueCause.KEY_MISSING)),
        ([], None, RowProblem(3, ValueCause.ID_MISSING)),
    ],
)
def test_an_entry_is_read_from_texts(ids, key, found):
    assert read_entry(3, ids, key, " Bath ") == found


def test_each_reader_works_alone():
    xml = f"<Meter><SerialNo>41872305</SerialNo><DEK>{HEX}</DEK></Meter>"
    for findings in (
        read_by_look([Row(1, ["41872305", HEX])]),
        read_kem(xml, None),
        read_kem(kem(xml, "secret"), "secret"),
        read_meter(Fields(id="41872305", key=HEX)),
        read_configuration(load_yaml(f"meters:\n- id: 41872305\n  key: {HEX}")),
    ):
        assert [(found.id, found.key) for found in findings] == [("41872305", KEY)]


@pytest.mark.parametrize(
    ("kind", "columns"),
    [("ID", [7, 2, 0]), ("KEY", [4, 3]), ("AES", [4]), ("NAME", [6, 5]), ("OTHER_NUMBER", [1])],
)
def test_columns_are_found_by_their_headings(kind, columns):
    assert is_header(HEADINGS)
    assert headings.columns(HEADINGS, getattr(headings, kind)) == columns


def test_a_tree_is_walked_within_the_limit():
    [tree] = load_yaml("title: x\nmeters: [{id: 1}, y]")
    assert list(walk(tree)) == [("", tree), ("meters", {"id": "1"}), ("meters", "y")]
    with pytest.raises(KeyFileError):
        list(walk(tree, depth=32))
