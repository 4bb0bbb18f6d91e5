import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from custom_components.wmbus_gateway.wmbus import Decoder

from . import frames as f
from .frames import VOLUME, decode, main
from .fuzzing import SEEDS, any_input, check

quick = settings(derandomize=True, deadline=None, database=None, max_examples=150)


@quick
@given(st.binary(max_size=300), st.booleans())
def test_any_bytes_get_an_answer(data, lenient):
    decoder = Decoder(lenient=lenient)
    check(decoder, data)
    check(decoder, f.frame("78", data[:240]))


@pytest.mark.parametrize("lenient", [False, True])
def test_damaged_and_invented_telegrams_get_an_answer(lenient):
    rng, decoder = random.Random(lenient), Decoder(lenient=lenient)
    statuses = {
        check(decoder, any_input(rng), key=rng.choice((None, f.KEY)), decrypted=n % 5 == 0).status
        for n in range(1500)
    }
    assert statuses >= {"ok", "no_key", "wrong_key", "unknown_format", "unsupported", "malformed"}


@pytest.mark.parametrize("lenient", [False, True])
def test_a_cut_telegram_never_has_another_total(lenient):
    decoder = Decoder({f.ID: f.KEY}, lenient=lenient)
    for line in SEEDS:
        whole = main(decoder.decode(line))
        for size in range(1, len(line)):
            for cut in (line[:size], f.sized(line[1:size])):
                assert main(check(decoder, cut)) in (None, whole)


@pytest.mark.parametrize("line", [f.mode_7(), f.mode_10(), f.ell("78", f.RECORDS)])
def test_no_flipped_bit_changes_a_protected_total(line):
    for position in range(len(line)):
        for bit in range(8):
            telegram = decode(f.altered(line, position, 1 << bit), f.KEY)
            if telegram.protection == "owner_key":
                assert main(telegram) in (None, VOLUME)


@quick
@given(st.binary(min_size=16, max_size=16).filter(lambda key: key != f.KEY))
def test_a_wrong_key_is_called_wrong(key):
    for line in (f.mode_5(), f.mode_7(), f.mode_10(), f.ell("78", f.RECORDS)):
        assert decode(line, key).status == "wrong_key"


@quick
@given(st.integers(0, 2**31 - 2), st.integers(0, 5))
def test_numbers_are_exact(count, vif):
    telegram = decode(f.plain(f.raw(f"041{vif}", count.to_bytes(4, "little"))))
    assert telegram.primary.value == float(f"{count}e{vif - 6}")
