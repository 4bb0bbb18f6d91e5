"""The `keys` command."""

from tests.keyfiles.files import A, kem
from tests.keyfiles.test_kem import KEM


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
