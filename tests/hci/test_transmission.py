import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from custom_components.wmbus_gateway.hci.duty_cycle import DutyCycle, DutyCycleError, air_time
from custom_components.wmbus_gateway.hci.gateway_types import Encryption, ListItem, PacketMode
from custom_components.wmbus_gateway.hci.transmission import (
    InvalidTransmissionError,
    Transmission,
    parse_message,
)
from wmbus_tools.simulator.security import Frame

SENDER, METER = "B325 01000000 01 31", "2D2C 78563412 01 07"
LONG_HEADER = "5B 78563412 2D2C 01 07 2A 00 0000"
AFL = "90 0F 002C 25 01000000 0000000000000000"
MODE_7 = {"encryption": Encryption.MODE_7}
KEY = bytes(range(16))


def message(layers="", size=0):
    return bytes.fromhex(f"53 {SENDER} {layers}").ljust(size, b"\x01")


@pytest.mark.parametrize("own_address", [False, True])
@pytest.mark.parametrize(
    ("encryption", "layers", "key_address"),
    [
        (Encryption.MODE_5, LONG_HEADER, METER),
        (Encryption.MODE_5, f"8C 00 01 {LONG_HEADER} 2F2F", METER),
        (Encryption.MODE_7, f"{AFL} {LONG_HEADER} 00", METER),
        (Encryption.ELL, f"8F 00 01 {METER} 01000000 0000 78", METER),
        (Encryption.ELL, "8D 00 01 01000000 0000 78", None),
    ],
)
async def test_key_and_size_are_those_that_the_stick_uses(
    device, gateway, encryption, layers, key_address, own_address
):
    records = b"fifteen  bytes!"
    content = bytes.fromhex(f"53 {'' if own_address else SENDER} {layers}") + records
    sender = device.address if own_address else bytes.fromhex(SENDER)
    transmission = Transmission(content, PacketMode.C_B, 5, encryption, own_address)
    address = transmission.key_address(device.address)
    assert address == (bytes.fromhex(key_address) if key_address else sender)

    await gateway.replace_device_list([ListItem(address, KEY)])
    await gateway.send(transmission)

    (sent,) = device.transmitter.sent
    assert transmission.size_on_air == len(sent.frame) + 2
    assert sent.frame[2:10] == sender
    assert records not in sent.frame
    frame = Frame.parse(sent.frame)
    assert frame.decrypt(KEY)
    assert records in frame.data


@pytest.mark.parametrize(
    ("cause", "content", "settings"),
    [
        ("message_too_short", message(), {}),
        ("message_too_short", b"\x44", {"own_address": True}),
        ("message_too_long", message(size=256), {}),
        ("message_too_long", message(size=252), {"mode": PacketMode.C_B}),
        ("message_too_long", message(LONG_HEADER, 245), {"encryption": Encryption.MODE_5}),
        ("bad_power", message("78"), {"power": 14}),
        ("needs_long_header", message("7A 01 00 0000"), {"encryption": Encryption.MODE_5}),
        ("needs_counter", message(LONG_HEADER), {"encryption": Encryption.MODE_7}),
        ("needs_third_byte", message(f"{AFL} {LONG_HEADER} 2F2F"), MODE_7),
        ("needs_third_byte", message(f"{AFL} {LONG_HEADER}"), MODE_7),
        ("bad_authentication_layer", message(f"90 03 0028 25 {LONG_HEADER} 00"), MODE_7),
        ("bad_authentication_layer", message(f"90 07 002C 25 01000000 {LONG_HEADER} 00"), MODE_7),
        ("needs_ell", message("8C 00 01 78"), {"encryption": Encryption.ELL}),
    ],
)
def test_inconsistent_messages_are_refused(cause, content, settings):
    with pytest.raises(InvalidTransmissionError) as caught:
        Transmission(content, **settings)
    assert caught.value.cause == cause


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(["", "8D", "8F", "90", AFL, LONG_HEADER]),
    st.binary(max_size=30),
    st.sampled_from(Encryption),
)
def test_any_content_is_refused_or_has_a_key_address(layers, rest, encryption):
    try:
        transmission = Transmission(message(layers) + rest, encryption=encryption)
    except InvalidTransmissionError:
        return
    assert len(transmission.key_address()) == 8


def test_a_length_field_is_dropped_unless_it_could_be_a_c_field():
    assert parse_message("0A" + message("78").hex()) == message("78")
    ambiguous = b"\x44\x44" + bytes(67)
    assert parse_message(ambiguous.hex(" ")) == ambiguous


@pytest.mark.parametrize(
    ("mode", "seconds"),
    [
        # 26 bytes make two blocks of format A, or one of format B.
        (PacketMode.S, (584 + 30 * 16) / 32_768),
        (PacketMode.T, (56 + 30 * 12) / 100_000),
        (PacketMode.C_A, (64 + 30 * 8) / 100_000),
        (PacketMode.C_50_B, (64 + 28 * 8) / 50_000),
    ],
)
def test_air_time(mode, seconds):
    assert air_time(Transmission(message(size=25), mode)) == pytest.approx(seconds)


def test_the_budget_is_for_each_band_and_returns_after_an_hour():
    budget, longest = DutyCycle(), Transmission(message(size=255))
    # Each takes 35.36 ms, out of 3.6 s.
    for second in range(101):
        budget.spend(longest, second)
    with pytest.raises(DutyCycleError) as caught:
        budget.spend(longest, 600)
    assert caught.value.retry_after == 3000
    budget.spend(Transmission(longest.content, PacketMode.S), 600)
    with pytest.raises(DutyCycleError):
        budget.spend(longest, 3599)
    budget.spend(longest, 3600)


def test_t_mode_is_booked_on_the_band_of_s_mode_too():
    budget, t_mode = DutyCycle(), Transmission(message(size=255))
    budget.refund(budget.spend(t_mode, 0))
    assert budget.bursts == []
    # Towards a meter each takes 143.9 ms, and in S mode 159.4 ms, out of 36 s.
    for _ in range(101):
        budget.spend(t_mode, 0)
    for _ in range(134):
        budget.spend(Transmission(t_mode.content, PacketMode.S), 0)
    with pytest.raises(DutyCycleError):
        budget.spend(Transmission(t_mode.content, PacketMode.S), 0)


def test_a_clock_put_back_blocks_for_an_hour_at_most():
    budget, longest = DutyCycle(), Transmission(message(size=255))
    for _ in range(101):
        budget.spend(longest, 1_000_000)
    with pytest.raises(DutyCycleError, match="in 3600 s"):
        budget.spend(longest, 0)
    assert budget.spend(longest, 3600).time == 3600
