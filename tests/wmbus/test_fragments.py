import pytest

from custom_components.wmbus_gateway.wmbus import Decoder
from custom_components.wmbus_gateway.wmbus.fragments import MAX_MESSAGE, MAX_SENDERS

from . import frames as f
from .frames import VOLUME, main


def fragment(number, data, *, more=True, access=0, meter_id=f.ID):
    control = bytes((number, 0x40 * more))
    return f.frame("8C 20", bytes((access,)), "90 02", control, data, meter_id=meter_id)


FIRST, SECOND, LAST = fragment(1, "78 0413 08"), fragment(2, "19"), fragment(3, "0000", more=False)


def feed(*lines):
    decoder = Decoder({f.ID: f.KEY})
    *earlier, last = map(decoder.decode, lines)
    assert all((part.status, part.readings) == ("incomplete", ()) for part in earlier)
    return last


def test_mode_7_is_checked_over_the_joined_message():
    counter, mac, transport = f.mode_7_layers()
    first = f.frame("90", f.sized("0168 25", counter), transport[:20])
    assert main(feed(first, f.frame("90", f.sized("0204", mac), transport[20:]))) == VOLUME
    assert (
        feed(first, f.frame("90", f.sized("0204", mac[::-1]), transport[20:])).status == "malformed"
    )


def test_repeats_and_other_senders_do_not_disturb():
    other = fragment(1, "78", meter_id="00000001")
    assert main(feed(FIRST, FIRST, other, SECOND, SECOND, LAST)) == VOLUME


@pytest.mark.parametrize(
    "lines",
    [
        (LAST,),
        (FIRST, LAST),
        (FIRST, LAST, SECOND, LAST),
        (FIRST, SECOND, fragment(3, "0000", more=False, access=40)),
        (FIRST, SECOND, f.ell("90 02 0300 0000")),
    ],
)
def test_nothing_is_joined_across_a_gap_or_a_change_of_protection(lines):
    assert feed(*lines).status == "incomplete"


def test_the_stated_length_must_hold():
    assert feed(f.frame("90 04 0150 0900 78 0413 08"), SECOND, LAST).status == "malformed"
    assert main(feed(f.frame("90 04 0150 0700 78 0413 08"), SECOND, LAST)) == VOLUME


def test_memory_is_bounded():
    flood = [fragment(1, "78", meter_id=f"{n:08}") for n in range(MAX_SENDERS)]
    assert feed(FIRST, SECOND, *flood, LAST).status == "incomplete"
    endless = [fragment(n + 1, bytes(200)) for n in range(MAX_MESSAGE // 200 + 1)]
    assert feed(*endless).status == "malformed"
