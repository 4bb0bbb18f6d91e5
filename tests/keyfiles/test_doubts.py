"""Settling what a file leaves open."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from custom_components.wmbus_gateway.keyfiles import UnknownColumnError, choose, prove, questions

from .files import A, B, read, zipped
from .test_layouts import RIGHT, C, D, M, N, X, Y, pairs

FOUR_COLUMNS = f"{M},{X},{C},{A}\n{N},{Y},{D},{B}"


def test_one_proof_decides_the_rows_with_like_columns():
    assert pairs(prove(read(FOUR_COLUMNS), {(X, bytes.fromhex(A))})) == RIGHT


def test_proofs_that_disagree_decide_only_their_rows():
    found = prove(read(f"{M},{X},{A}\n{Y},{N},{B}\n11111111,22222222,{C}"), RIGHT)
    assert (pairs(found), [problem.row for problem in found.problems]) == (RIGHT, [3])


def test_half_an_answer_leaves_the_other_half_open():
    found = choose(read(FOUR_COLUMNS), key_column="4")
    (question,) = questions(found)
    assert (found.entries, question.asks_id, question.asks_key) == ((), True, False)
    assert pairs(choose(found, id_column="2")) == RIGHT


def test_an_answer_leaves_the_sure_rows_alone():
    sure = f"Radio no.;Serial;Key\n{Y};{N};{B}"
    found = read(zipped({"a": f"Meter;Serial;Key\n{M};{X};{A}", "b": sure}))
    assert pairs(choose(found, "Serial")) == RIGHT


def test_without_a_doubt_a_column_overrules_the_headings():
    found = read(f"Meter;Order;AppKey;Key\n{M};{X};{A};{C}\n{N};{Y};{B};{D}")
    chosen = choose(found, "order", "AppKey")
    assert pairs(chosen) == RIGHT
    assert {note.heading for note in chosen.notes} == {"Key"}
    with pytest.raises(UnknownColumnError):
        choose(found, "Key")


def test_joined_meter_files_in_different_orders():
    found = read(f"id={M}\nname=a\nkey={A}\nname=b\nid={X}")
    assert (found.entries[-1].key, found.problems[0].cause) == (None, "id_ambiguous")


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    st.lists(
        st.lists(
            st.sampled_from([X, Y, M, A, B, C, "Meter", "Key", "Order", "AppKey", "old", "#", ""]),
            max_size=5,
        ),
        min_size=1,
        max_size=6,
    ),
    st.sampled_from([";", ",", " ", "  ", ": ", "="]),
)
def test_every_key_is_imported_or_accounted_for(rows, separator):
    text = "\n".join([*map(separator.join, rows), "", f"{N} {D}"])
    found = read(text)
    imported = {entry.key.hex().upper() for entry in found.entries if entry.key}
    named_rows = {problem.row for problem in (*found.problems, *found.notes)}
    entries = [*found.entries, *(problem.entry for problem in found.problems if problem.entry)]
    # A candidate that has lost is noted on its meter's row.
    in_doubt = {key for entry in entries if entry.row in named_rows for _, key in entry.keys}
    for key in {A, B, C} - imported:
        lines = {number for number, cells in enumerate(rows, 1) if key in cells}
        assert not lines or lines & named_rows or bytes.fromhex(key) in in_doubt
