"""The `keys` command."""

import sys

import pytest

from tests.keyfiles.files import BOTH, A, B, kem
from tests.keyfiles.test_kem import KEM
from tests.meters.records import volume
from wmbus_tools.simulator.telegrams import build_telegram


async def test_prints_the_keys_and_names_the_bad_rows(command, tmp_path):
    file = tmp_path / "keys.csv"
    file.write_text(f"id,key,name\n520917,{A.lower()},Hall\n11111111,{A[1:]}\n22222222,NOKEY\n")
    result = await command("keys", file)
    assert (result.code, result.objects) == (1, [{"id": "00520917", "key": A, "name": "Hall"}])
    assert "row 3: the key is too short" in result.err
    assert "22222222 has no key" in result.err
    assert A[1:] not in result.err


async def test_password(command, tmp_path):
    file = tmp_path / "order.kem"
    file.write_text(kem(KEM, "4711"))
    assert "--password" in (await command("keys", file)).err
    result = await command("keys", file, "--password", "4711")
    assert (result.code, len(result.objects)) == (0, 2)


async def test_missing_file(command, tmp_path):
    result = await command("keys", tmp_path / "none")
    assert (result.code, result.out) == (1, "")
    assert "No such file" in result.err


@pytest.fixture
def in_doubt(tmp_path):
    file = tmp_path / "keys.csv"
    file.write_text(f"Meter no.;Serial no.;Key\n70013344;41872305;{A}\n70029911;520917;{B}\n")
    return file


@pytest.fixture
def telegrams(tmp_path):
    frame = build_telegram(volume(7), id="41872305", security=5, key=bytes.fromhex(A))
    file = tmp_path / "telegrams.txt"
    file.write_text(f"{frame.hex()}\n")
    return file


def pairs(result):
    return {row["id"]: row["key"] for row in result.objects}


async def test_a_doubt_is_named_with_its_flag(command, in_doubt):
    result = await command("keys", in_doubt)
    assert (result.code, result.out) == (1, "")
    assert result.err == (
        f'{in_doubt}: rows 2-3: ambiguous: the id may be in column 1 "Meter no." (70013344) '
        'or 2 "Serial no." (41872305); say which with --id-column\n'
    )


@pytest.mark.parametrize("column", ["2", "serial no."])
async def test_a_flag_settles_it(command, in_doubt, column):
    result = await command("keys", in_doubt, "--id-column", column)
    assert (result.code, pairs(result), result.err) == (0, BOTH, "")


async def test_a_column_that_holds_no_ids(command, in_doubt):
    result = await command("keys", in_doubt, "--id-column", "3")
    assert (result.code, result.out) == (1, "")
    assert "in the columns named" in result.err


async def test_one_telegram_settles_all_rows(command, in_doubt, telegrams):
    result = await command("keys", in_doubt, "--telegrams", telegrams)
    assert (result.code, pairs(result)) == (0, BOTH)


async def test_a_telegram_gives_a_key_its_meter(command, tmp_path, telegrams):
    file = tmp_path / "keys.txt"
    file.write_text(f"{B}\n{A}\n")
    result = await command("keys", file, "--telegrams", telegrams)
    assert pairs(result) == {None: B, "41872305": A}


async def test_decode_tries_each_id_in_doubt(command, in_doubt, telegrams):
    assert (await command("decode", telegrams, "--keys", in_doubt)).facts["status"] == "ok"


async def test_details_and_what_was_passed_over(command, tmp_path, monkeypatch):
    file = tmp_path / "keys.csv"
    file.write_text(f"id;AppKey;key;Raum;Faktor\n41872305;{B};{A};Küche;1,5\n", "utf-8")
    result = await command("keys", file)
    facts = {"id": "41872305", "key": A, "name": "Küche", "room": "Küche", "factor": 1.5}
    assert result.facts == facts
    assert 'row 2 ("AppKey"): this key was passed over' in result.err

    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    _, row = (await command("keys", file)).out.splitlines()
    assert row.split() == ["41872305", A, "Küche", "Küche", "1.5"]
