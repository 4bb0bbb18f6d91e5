"""The list of meters heard stays bounded."""

from custom_components.wmbus_gateway.meters.heard import KINDS_OF_TELEGRAM, MAX_SENDERS, HeardList
from custom_components.wmbus_gateway.meters.signal import Source
from custom_components.wmbus_gateway.receivers.reception import Reception
from custom_components.wmbus_gateway.wmbus import Address

STICK = Source("stick", "Stick")


def hear(heard, number, length=20):
    address = Address("KAM", f"{number:08}", 1, 7)
    heard.sender(address, address.id).note(STICK, Reception(bytes(length), None, -60))


def test_a_flood_of_invented_addresses_spares_the_real_meters():
    heard = HeardList()
    for number in [*range(5000), *range(5000), *range(10_000, 40_000)]:
        hear(heard, number)
    assert len(heard) == MAX_SENDERS
    assert all(heard.with_id(f"{number:08}") for number in range(5000))
    assert not heard.with_id("00010000")


def test_a_full_list_still_takes_a_new_meter():
    heard = HeardList()
    for number in range(2 * MAX_SENDERS):
        hear(heard, number // 2)
    hear(heard, 77_777_777)
    assert (len(heard), len(heard.with_id("77777777"))) == (MAX_SENDERS, 1)


def test_only_the_last_kinds_of_telegram_are_kept():
    heard = HeardList()
    for length in range(20, 200):
        hear(heard, 1, length)
    assert len(heard.receptions_of("00000001")) == KINDS_OF_TELEGRAM
