"""The worked examples of the OMS specification, through the strict decoder."""

import json
from pathlib import Path

import pytest

from custom_components.wmbus_gateway.wmbus import Decoder

PATH = Path(__file__).resolve().parents[3] / "shared" / "corpus" / "oms-vectors.jsonl"
VECTORS = [json.loads(line) for line in PATH.read_text("utf-8").splitlines()]


@pytest.mark.parametrize("vector", VECTORS, ids=[vector["name"] for vector in VECTORS])
def test_an_example_decrypts_to_its_plaintext(vector):
    decoder = Decoder({vector["id"]: bytes.fromhex(vector["key"])} if vector["key"] else {})
    frames = vector.get("fragments") or [vector["hex"]]
    *earlier, telegram = (decoder.decode(bytes.fromhex(frame)) for frame in frames)

    assert all(fragment.status == "incomplete" for fragment in earlier)
    assert telegram.plaintext.hex().upper() == vector["plaintext"]
    if "sent to" in vector["name"]:
        assert (telegram.status, telegram.readings) == ("unsupported", ())
    if main := vector.get("main"):
        assert telegram.address.id == vector["id"]
        assert telegram.primary.value == main["value"]
        assert telegram.primary.field.unit == main["unit"].replace("HCA", "units")
