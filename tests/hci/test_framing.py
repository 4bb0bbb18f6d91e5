import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from custom_components.wmbus_gateway.hci.framing import MAX_PAYLOAD, Deframer, Message, encode
from wmbus_tools.simulator import slip

quick = settings(max_examples=100, derandomize=True, deadline=None, database=None)
awkward_bytes = st.lists(st.sampled_from(b"\xc0\xdb\xdc\xdd\x00\xff"), max_size=40).map(bytes)
payloads = awkward_bytes | st.binary(max_size=MAX_PAYLOAD)
messages = st.builds(Message, st.integers(0, 255), st.integers(0, 255), payloads)
PING_ANSWER = bytes.fromhex("C0 01 02 00 A0 AF C0")


def test_ping_as_the_specification_gives_it():
    assert encode(Message(1, 1)) == bytes.fromhex("C0 01 01 16 07 C0")
    assert Deframer().feed(PING_ANSWER) == [Message(1, 2, b"\0")]


@quick
@given(messages)
def test_agrees_with_the_simulators_own_framing(message):
    assert encode(message) == slip.frame(*message)
    assert list(slip.Reader().feed(encode(message))) == [message]


@quick
@given(st.lists(st.tuples(payloads, messages), max_size=4), st.integers(1, 30))
def test_messages_survive_any_noise_between_them_and_any_cut(parts, size):
    stream = b"".join(noise + slip.frame(*message) for noise, message in parts)
    deframer = Deframer()
    found = [m for at in range(0, len(stream), size) for m in deframer.feed(stream[at:][:size])]
    assert found == [message for _, message in parts]


def test_every_flipped_bit_is_noticed():
    for bit in range(8, 8 * (len(PING_ANSWER) - 1)):
        deframer = Deframer()
        assert deframer.feed((int.from_bytes(PING_ANSWER) ^ 1 << bit).to_bytes(7)) == []
        assert deframer.bad_frames


def test_endless_noise_is_not_kept():
    deframer = Deframer()
    for _ in range(100):
        deframer.feed(b"x" * 10_000)
    assert len(deframer._rest) < 1100
    assert deframer.feed(PING_ANSWER) == [Message(1, 2, b"\0")]


def test_a_payload_past_the_limit_is_refused_both_ways():
    with pytest.raises(ValueError, match="at most 500"):
        encode(Message(1, 1, bytes(501)))
    assert Deframer().feed(slip.frame(1, 1, bytes(501))) == []
