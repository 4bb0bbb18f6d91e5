import json
import random
import struct
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from custom_components.wmbus_gateway.lorawan.resources import Fault
from custom_components.wmbus_gateway.lorawan.servers import Route, Server, Uplink
from custom_components.wmbus_gateway.lorawan.uplinks import UplinkReader

ROUTE = Route(Server.CHIRPSTACK_4, "70B3D5FFFE000001")
STATUS = bytes.fromhex("00D2496B 0101 00C4496B 07000000 0403 0A000000 09000000 08000000 7A0D 01")


def record(number, rssi=b""):
    """35 bytes, of which the last 21 are as random as ciphertext."""
    frame = bytes.fromhex("1E 44 2D2C 78563412 01 07") + random.Random(number).randbytes(21)
    return struct.pack("<I", 1_800_000_000 + 3600 * number) + rssi + frame


def records(numbers, rssi=b""):
    return [record(number, rssi) for number in numbers]


def segments(payload, size):
    pieces = [payload[at : at + size] for at in range(0, len(payload), size)]
    last = len(pieces) - 1
    return [bytes([n % 128 | (n == last) << 7]) + piece for n, piece in enumerate(pieces)]


def upload(numbers, size, rssi=b""):
    return segments(b"".join(records(numbers, rssi)), size)


def on_air(payloads, port=68, first=0):
    return [Uplink(ROUTE, port, first + n, payload) for n, payload in enumerate(payloads)]


def without(items, *places):
    return [item for place, item in enumerate(items) if place not in places]


def contents(uplinks, reader=None):
    reader = reader or UplinkReader()
    return [content for uplink in uplinks if (content := reader.read(uplink))]


def read(uplinks, reader=None):
    return [each.to_bytes() for content in contents(uplinks, reader) for each in content.records]


def test_literal_record():
    payload = bytes.fromhex("80 00D2496B 0B 44 2D2C 78563412 01 07 7A01")
    [content] = contents(on_air([payload]))
    assert content.records == [(datetime(2027, 1, 15, 8, tzinfo=UTC), payload[5:], None)]


def test_literal_record_with_rssi_and_no_segment_header():
    payload = bytes.fromhex("00D2496B B5 0B 44 2D2C 78563412 01 07 7A01")
    [content] = contents(on_air([payload], port=11))
    assert content.records == [(datetime(2027, 1, 15, 8, tzinfo=UTC), payload[5:], -75)]


@pytest.mark.parametrize("size", [1, 2, 3, 7, 35, 50, 241])
@pytest.mark.parametrize(("port", "rssi"), [(68, b""), (75, b"\xb0")])
def test_any_segment_size_wraps_and_repeats(size, port, rssi):
    twice = [payload for payload in upload(range(20), size, rssi) for _ in range(2)]
    assert read(on_air(twice, port)) == records(range(20), rssi)
    assert not any(content.problem for content in contents(on_air(twice, port)))


def test_late_repeats_and_redelivery():
    payloads = upload(range(6), 20)
    uplinks = on_air([*payloads[:4], payloads[1], *payloads[4:]])
    assert read([*uplinks[:6], uplinks[0], *uplinks[6:]]) == records(range(6))


@pytest.mark.parametrize(
    ("lost", "kept"),
    [(0, [2, 3, 4, 5, 6, 7]), (2, [0, 1, 5, 6, 7]), (4, [0, 1, 2, 3, 4]), (5, range(7))],
)
@pytest.mark.parametrize("counter_shows_it", [True, False])
def test_a_lost_segment_costs_only_the_records_in_it(lost, kept, counter_shows_it):
    payloads = upload(range(8), 50)
    uplinks = without(on_air(payloads), lost)
    assert read(uplinks if counter_shows_it else on_air(without(payloads, lost))) == records(kept)


def test_a_loss_is_reported():
    problems = [content.problem for content in contents(without(on_air(upload(range(4), 50)), 1))]
    assert problems == [None, "a segment was lost on port 68"]


def test_new_transmission_in_mid_flight():
    uplinks = on_air(upload(range(4), 50)[:2] + upload(range(10, 13), 50))
    assert read(uplinks) == records([0, 1, 10, 11, 12])


def test_segment_numbers_that_fit_by_chance_are_not_joined():
    first, second = upload(range(4), 50), upload(range(10, 14), 50)
    assert read(without(on_air(first + second), 1, 2, 3)) == records([0, 12, 13])


def test_a_whole_turn_of_the_numbers_lost():
    uplinks = without(on_air(upload(range(136), 35)), *range(3, 131))
    shifted = without(on_air(upload(range(200), 50)), *range(3, 131))
    assert read(uplinks) == records([0, 1, 2, *range(131, 136)])
    assert read(shifted) == records([0, 1, 2, 3, *range(188, 200)])


def test_segment_zero_after_a_loss_may_be_a_wrap():
    assert read(on_air(without(upload(range(14), 3), 127))) == records(without(range(14), 10))


def test_a_new_transmission_just_where_the_wrap_is_due():
    uplinks = on_air(upload(range(200), 50)[:128] + upload([300, 301], 50))
    assert read(uplinks) == records([*range(182), 300, 301])


def test_no_join_across_a_new_session():
    first, second = upload(range(4), 50), upload(range(10, 14), 50)
    assert read(on_air(first[:1], first=900) + on_air(second)[1:]) == records([0, 12, 13])


def test_a_frame_without_data_in_mid_upload_is_no_gap():
    first, *rest = upload(range(4), 50)
    uplinks = [*on_air([first]), Uplink(ROUTE, 0, 1, b""), *on_air(rest, first=2)]
    assert read(uplinks) == records(range(4))


def timed(payloads, counters, minutes, port=68):
    start = datetime(2027, 1, 16, tzinfo=UTC)
    return [
        Uplink(ROUTE, port, counter, payload, start + timedelta(minutes=minute))
        for payload, counter, minute in zip(payloads, counters, minutes, strict=False)
    ]


@pytest.mark.parametrize("step", [2, 3, 13])
@pytest.mark.parametrize("size", [3, 20, 50])
@pytest.mark.parametrize(("port", "rssi"), [(68, b""), (75, b"\xb0")])
def test_a_frame_counter_that_skips_is_no_loss(step, size, port, rssi):
    uplinks = timed(upload(range(24), size, rssi), range(0, 9999, step), range(999), port)
    assert read(uplinks) == records(range(24), rssi)
    assert not any(content.problem for content in contents(uplinks))


def test_one_skipped_value_needs_no_time():
    first, second = upload([0], 20)
    assert read([Uplink(ROUTE, 68, 10, first), Uplink(ROUTE, 68, 12, second)]) == records([0])


@pytest.mark.parametrize("counter", [2, 3])
def test_the_halves_of_two_days_are_not_joined(counter):
    uplinks = timed([upload([0], 20)[0], upload([1], 20)[1]], [0, counter], [0, 1440])
    assert read(uplinks) == []
    assert contents(uplinks)[1].problem


@pytest.mark.parametrize("count", [1, 4])
def test_a_likely_joint_that_does_not_split_is_a_loss(count):
    other = segments(b"\xee" * 3 + b"".join(records(range(10, 10 + count))), 20)
    uplinks = timed([upload([0], 20)[0], *other[1:]], range(0, 99, 3), range(99))
    assert read(uplinks) == records(range(11, 10 + count))
    assert any(content.problem for content in contents(uplinks))


@pytest.mark.parametrize("size", [4, 50, 241])
@pytest.mark.parametrize(
    "layout", [lambda each: each + b"\xb0", lambda each: b"\xb0" + each], ids=["last", "first"]
)
def test_the_signal_strength_in_another_place(layout, size):
    payloads = segments(b"".join(map(layout, records(range(5)))), size)
    assert read(on_air(payloads, 75)) == records(range(5), b"\xb0")


def test_an_upload_on_the_port_that_release_1_0_presumed():
    assert read(on_air(upload(range(3), 50, b"\xb0"), 69)) == records(range(3), b"\xb0")


@pytest.mark.parametrize("suffix", [b"\0", bytes(2), bytes(range(40))])
def test_a_status_of_later_firmware(suffix):
    for port, payloads in [
        (3, [STATUS + suffix]),
        (67, segments(STATUS + suffix, 10)),
        (32, [b"\x02\x03" + STATUS + suffix]),
    ]:
        assert contents(on_air(payloads, port))[-1].status.to_bytes() == STATUS


def test_segmented_answers_and_the_request_for_the_time():
    found = contents(on_air(segments(b"\x02\x06" + bytes(320), 50) + [b"\x80\x08\x06\0"] * 2, 96))
    assert [each.answer.data for each in found if each.answer] == [bytes(320), b"", b""]
    [content] = contents(on_air([b"\x01\x01"], 32))
    assert (content.asks_for_time, content.problem) == (True, None)


def test_a_counter_that_begins_anew_shows_a_join():
    uplinks = [Uplink(ROUTE, 0, counter, b"") for counter in (70, 72, 71, 0, 1)]
    assert [each.rejoined for each in contents(uplinks)] == [False] * 3 + [True, False]


def test_ports_do_not_disturb_each_other():
    pairs = zip(upload(range(3), 4), segments(STATUS, 1), strict=False)
    frames = [frame for pair in pairs for frame in zip((68, 67), pair, strict=True)]
    frames += [(67, payload) for payload in segments(STATUS, 1)[27:]]
    found = contents(Uplink(ROUTE, port, n, data) for n, (port, data) in enumerate(frames))
    assert [each.to_bytes() for c in found for each in c.records] == records(range(3))
    assert found[-1].status.to_bytes() == STATUS


@pytest.mark.parametrize(
    ("port", "payloads"),
    [
        (4, [record(0) + b"\0"]),
        (68, [b"\x80" + record(0) + record(1)[:-1]]),
        (68, [b"\x80" + bytes(40)]),
        (75, upload(range(5), 50)),
        (75, segments(b"".join(each + b"\x50" for each in records(range(5))), 50)),
        (75, [b"\x80" + record(1, b"\x6a")]),
        (69, [bytes.fromhex("80 0100010800FF 1E 00 0000000000BC614E")]),
        (9, [record(0)]),
        (75, segments(b"".join(records(range(5), b"\xb0")) + b"\0", 50)),
        (3, [STATUS[:27]]),
        (32, [b"\x08"]),
    ],
)
def test_a_payload_that_does_not_split_exactly_is_refused(port, payloads):
    found = contents(on_air(payloads, port))
    assert not any(content.records or content.status or content.answer for content in found)
    assert any(content.problem for content in found)


def test_records_with_rssi_wait_for_the_end_but_not_for_ever():
    reader = UplinkReader()
    assert read(on_air(upload(range(4), 50, b"\xb0")[:2], 75), reader) == []
    assert reader.unfinished
    assert [each.to_bytes() for each in reader.release()] == records([0, 1], b"\xb0")


def test_status_of_both_firmwares():
    [old], [new] = contents(on_air([STATUS[:28]], 3)), contents(on_air([b"\x80" + STATUS], 67))
    assert new.status.firmware == "1.1"
    assert new.status.time == datetime(2027, 1, 15, 8, tzinfo=UTC)
    assert new.status.faults == Fault.CLOCK_NOT_SET | Fault.STORE_FULL | Fault.STORE_DAMAGED
    assert (new.status.resets, new.status.received, new.status.uploaded) == (7, 10, 8)
    assert (new.status.battery_millivolts, new.status.firmware_type) == (3450, 1)
    assert old.status == replace(new.status, battery_millivolts=None, firmware_type=None)


def test_a_status_with_a_gap_is_dropped_though_its_size_fits():
    assert not any(c.status for c in contents(without(on_air(segments(STATUS, 3), 67), 4)))


@pytest.mark.parametrize(("port", "rssi"), [(68, b""), (75, b"\xb0")])
def test_a_restart_after_every_segment_changes_nothing(port, rssi):
    reader, found = UplinkReader(), []
    uplinks = without(on_air(upload(range(8), 11, rssi), port), 8)
    for uplink in uplinks:
        found += read([uplink], reader)
        reader = UplinkReader.from_dict(json.loads(json.dumps(reader.as_dict())))
    assert found == read(uplinks) == records([0, 1, 3, 4, 5, 6, 7], rssi)


@pytest.mark.parametrize(("port", "rssi"), [(68, b""), (75, b"\xb0")])
def test_a_full_store_needs_no_more_state_than_a_small_one(port, rssi):
    reader, count, largest = UplinkReader(), 0, 0
    for uplink in on_air(upload(range(29_000), 241, rssi), port):
        count += len(reader.read(uplink).records)
        largest = max(largest, len(json.dumps(reader.as_dict())))
    assert count == 29_000
    assert largest < 25_000


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.integers(1, 60), st.randoms(use_true_random=True), st.sampled_from([0.01, 0.1, 0.4]))
def test_whatever_is_lost_no_record_is_made_up(size, chance, loss):
    payloads = [each for first in (0, 20, 40) for each in upload(range(first, first + 20), size)]
    sent = on_air(each for each in payloads for _ in range(chance.choice([1, 1, 2])))
    found = read(uplink for uplink in sent if chance.random() > loss)
    assert set(found) <= set(records(range(60)))
    assert len(set(found)) == len(found)


@settings(derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(st.sampled_from([3, 4, 9, 11, 32, 67, 68, 75, 96]), st.binary(max_size=60)))
)
def test_rubbish_spoils_no_later_upload(rubbish):
    reader = UplinkReader()
    contents((Uplink(ROUTE, port, n, data) for n, (port, data) in enumerate(rubbish)), reader)
    assert read(on_air(upload(range(3), 50), first=len(rubbish)), reader)[-3:] == records(range(3))
