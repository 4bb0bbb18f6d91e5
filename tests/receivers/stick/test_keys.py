"""Keys go into the stick, and leave it again where the stick spoils the telegrams."""

import pytest
from homeassistant.exceptions import ServiceValidationError

from custom_components.wmbus_gateway.const import DOMAIN
from tests.common import add_meter, add_stick, until
from tests.receivers.stick.common import WaterMeter, call, complaints
from wmbus_tools.simulator.faults import FAULTS, Fault
from wmbus_tools.simulator.quirks import Quirk
from wmbus_tools.simulator.security import Frame
from wmbus_tools.simulator.telegrams import build_address, build_telegram

SPOILING = [
    {Quirk.REMOVES_CHECK},
    {Quirk.REPORTS_FAILURE},
    {Quirk.REPORTS_PLAIN},
    {Quirk.REPORTS_PLAIN, Quirk.CLEARS_MODE},
    {Quirk.REPORTS_FAILURE, Quirk.CLEARS_MODE, Quirk.REMOVES_CHECK},
]
HARMLESS = [
    {Quirk.CLEARS_MODE, Quirk.REMOVES_CHECK},
    {Quirk.KEEPS_CIPHERTEXT},
    {Quirk.KEEPS_CIPHERTEXT, Quirk.REPORTS_FAILURE},
    {Quirk.IGNORES_KEYS},
]


async def air(stick, lapse, make, times=1):
    for _ in range(times):
        stick.hear(make())
        await lapse.skip(16)


def forgeries(meter):
    """Plain telegrams in the meter's name: an honest one, and one that claims encryption."""
    records = b"\x04\x13" + (meter.litres + 1).to_bytes(4, "little")
    fields = {"id": meter.id, "manufacturer": "ABC", "access": meter.litres + 1}
    claimed = Frame.parse(build_telegram(records, security=5, key=meter.key, **fields))
    claimed.decrypt(meter.key)
    return build_telegram(records, **fields), bytes(claimed)


@pytest.mark.parametrize("quirks", SPOILING, ids=lambda quirks: "+".join(sorted(quirks)))
async def test_a_key_leaves_a_stick_that_spoils_telegrams_for_good(
    home, stick, entry, meter, lapse, caplog, hass_storage, quirks
):
    stick.quirks = quirks
    await air(stick, lapse, meter.telegram, 3)
    assert (stick.device_list, meter.state) == ([], "1.001")
    await meter.send(stick)
    assert "decrypts them from now on" in complaints(caplog)[-1]

    assert await home.config_entries.async_reload(entry.entry_id)
    await lapse.skip(30)
    await meter.send(stick)
    assert stick.device_list == []
    stored = hass_storage[f"{DOMAIN}.device_list.{entry.entry_id}"]
    assert (stored["version"], stored["data"]["spoilt"]) == (1, [meter.id])


@pytest.mark.parametrize("neighbours", [0, 2])
async def test_a_key_leaves_a_stick_that_swallows_telegrams(home, stick, meter, lapse, neighbours):
    stick.quirks = {Quirk.SWALLOWS_DECRYPTED}
    for _ in range(8):
        await air(stick, lapse, WaterMeter(home, 2).telegram, neighbours)
        await air(stick, lapse, meter.telegram)
    assert (stick.device_list, meter.is_current) == ([], True)


@pytest.mark.parametrize("sign", ["none", "no status", "restart"])
async def test_a_key_leaves_a_stick_that_shows_no_loss(home, stick, meter, lapse, sign):
    stick.quirks = {Quirk.SWALLOWS_DECRYPTED}
    if sign == "no status":
        stick.faults[9, 0x41] = FAULTS["refused"]
    for _ in range(40):
        stick.hear(meter.telegram())
        stick.counters.clear()
        if sign == "restart" and stick.device_list:
            stick.restart()
        await lapse.skip(11)
        if sign == "none":
            stick.hear(WaterMeter(home, 2).telegram())
    await air(stick, lapse, meter.telegram, 15)
    assert (stick.device_list, meter.is_current) == ([], True)


async def test_a_slow_meter_keeps_its_place(home, stick, meter, lapse, caplog):
    await air(stick, lapse, WaterMeter(home, 2).telegram, 35)
    assert stick.device_list == []
    await meter.send(stick)
    await air(stick, lapse, WaterMeter(home, 2).telegram, 15)
    assert stick.device_list == [meter.listed]
    await meter.send(stick)
    await air(stick, lapse, WaterMeter(home, 2).telegram, 130)
    assert (stick.device_list, complaints(caplog)) == ([meter.listed], [])


@pytest.mark.parametrize("start", [8 + 15, 999], ids=["records", "nothing"])
async def test_a_key_leaves_a_stick_that_drops_the_header(stick, meter, lapse, start):
    stick.faults[9, 0x20] = Fault(True, lambda p: p[:8] + p[start:] if p[4] == 1 else p)
    await air(stick, lapse, meter.telegram, 8)
    assert (stick.device_list, meter.is_current) == ([], True)


@pytest.mark.parametrize("rest", [b"\x2f" * 16, b""], ids=["fillers", "nothing"])
async def test_a_key_leaves_a_stick_that_drops_the_records(stick, meter, lapse, rest):
    def empty(payload):
        frame = payload[9:21] + bytes(2) + rest
        return payload[:8] + bytes([len(frame)]) + frame if payload[4] == 1 else payload

    stick.faults[9, 0x20] = Fault(True, empty)
    await air(stick, lapse, meter.telegram, 4)
    assert (stick.device_list, meter.is_current) == ([], True)


@pytest.mark.parametrize("is_filter", [True, False])
async def test_a_list_that_filters_unasked_is_emptied(home, stick, meter, lapse, is_filter):
    other = WaterMeter(home, 2, encrypted=False)
    await add_meter(home, other.id)
    for _ in range(8):
        stick.counters.update(received=1, rejected=1)
        if not (is_filter and stick.device_list):
            stick.hear(other.telegram())
        await air(stick, lapse, meter.telegram)
    assert (meter.is_current, other.is_current) == (True, True)
    assert stick.device_list == ([] if is_filter else [meter.listed])


async def test_what_the_filter_has_rejected_costs_no_key(home, stick, entry, meter, lapse):
    home.config_entries.async_update_entry(entry, options={"address_filter": True})
    await lapse.skip(15)
    assert not any(stick.hear(WaterMeter(home, 2).telegram()) for _ in range(20))
    home.config_entries.async_update_entry(entry, options={})
    await lapse.skip(30)
    assert stick.device_list == [meter.listed]


@pytest.mark.parametrize("quirks", HARMLESS, ids=lambda quirks: "+".join(sorted(quirks)))
async def test_a_key_stays_while_telegrams_are_readable(stick, meter, lapse, quirks):
    stick.quirks = quirks
    for _ in range(5):
        await air(stick, lapse, meter.telegram)
        assert meter.is_current
    assert stick.device_list == [meter.listed]


@pytest.mark.parametrize(
    "quirks",
    [set(), {Quirk.CALLS_PLAIN_DECRYPTED}, *SPOILING],
    ids=lambda quirks: "+".join(sorted(quirks)),
)
async def test_no_forgery_gets_in_before_or_after(stick, meter, lapse, quirks):
    stick.quirks = quirks
    for frame in forgeries(meter) * 4:
        await air(stick, lapse, lambda frame=frame: frame)
    assert stick.device_list == []
    stick.hear(forgeries(meter)[1], decrypted=True)
    await lapse.skip(60)
    assert meter.state == "1.001"
    await meter.send(stick)


async def test_a_new_key_goes_back_into_the_stick(home, stick, entry, meter, lapse):
    meter.key = b"the supplier's 2"
    await air(stick, lapse, meter.telegram, 4)
    assert stick.device_list == []
    (subentry,) = entry.subentries.values()
    data = {**subentry.data, "key": meter.key.hex().upper()}
    home.config_entries.async_update_subentry(entry, subentry, data=data)
    await lapse.until(lambda: stick.device_list == [(meter.address, meter.key)])


async def test_compact_frames_that_await_their_format_are_no_failure(stick, meter, lapse):
    for number in range(6):
        frame = Frame.parse(meter.telegram()[:10] + bytes([0x8D, 0x20, number, 9, 0, 0, 0, 0, 0]))
        frame.data = bytes.fromhex("79 1234 5678 01020304")
        frame.encrypt(0x80, meter.key)
        await air(stick, lapse, frame.with_length)
    assert stick.device_list == [meter.listed]


async def test_messages_to_the_meter_are_no_failure(stick, meter, lapse):
    header = b"\x5b" + meter.address[2:6] + meter.address[:2] + meter.address[6:] + bytes(4)
    await air(stick, lapse, Frame(b"\0\x53" + build_address(), header=header).with_length, 5)
    assert stick.device_list == [meter.listed]


async def test_ciphertext_is_never_taken_for_an_address(home, stick, lapse):
    await add_stick(home, stick, address_filter=True)
    meter = WaterMeter(home)
    await add_meter(home, meter.id, meter.key)
    stick.quirks = {Quirk.IGNORES_KEYS}
    for number in range(1, 60):
        fields = {"id": meter.id, "manufacturer": "ABC", "counter": number, "key": meter.key}
        assert stick.hear(
            build_telegram(b"\x04\x13" + bytes(4) + b"\x2f" * 20, security="ell", **fields)
        )
        await lapse.skip(1)
    assert (stick.device_list, stick.configuration.options & 1) == ([meter.listed], 1)


@pytest.mark.parametrize("fault", ["refused", "ignored", "unheard"])
async def test_a_stick_that_keeps_the_key_is_restarted(stick, meter, lapse, fault):
    stick.quirks, stick.faults[9, 0x11] = {Quirk.REMOVES_CHECK}, FAULTS[fault]
    await air(stick, lapse, meter.telegram, 5)
    assert (meter.is_current, stick.resets) == (True, 1)


async def test_a_short_key_stays_on_the_host_and_stops_nobody(home, stick, entry, meter, lapse):
    old = WaterMeter(home, 2, encrypted=False)
    await add_meter(home, old.id, b"8 bytes!")
    await old.send(stick)
    assert await home.config_entries.async_reload(entry.entry_id)
    await lapse.skip(20)
    await meter.send(stick)
    assert stick.device_list == [meter.listed]
    message = f"53 5B {bytes.fromhex(old.id)[::-1].hex()} 4304 01 07 01 00 0000 0F"
    with pytest.raises(ServiceValidationError, match="32 hexadecimal digits"):
        await call(home, "send_message", message=message, own_address=True, encryption="5")


@pytest.mark.parametrize("address_filter", [False, True])
async def test_the_option_keeps_every_key_off_the_wire(home, stick, lapse, address_filter):
    stick.quirks = {Quirk.SPOILS_WITH_WRONG_KEY}
    await add_stick(home, stick, keys_on_host=True, address_filter=address_filter)
    meter = await WaterMeter(home).add(stick)
    await lapse.skip(1)
    await air(stick, lapse, meter.telegram, 4)
    assert meter.is_current

    stick.hear(forgeries(meter)[1], decrypted=True)
    message = f"53 5B {bytes.fromhex(meter.id)[::-1].hex()} 4304 01 07 01 00 0000 0F"
    with pytest.raises(ServiceValidationError) as caught:
        await call(home, "send_message", message=message, own_address=True, encryption="5")
    assert caught.value.translation_key == "key_stays_on_host"
    await lapse.skip(60)
    assert meter.is_current
    assert not any(meter.key in request[2] for request in stick.requests)


async def test_choosing_the_option_takes_the_keys_out(home, stick, entry, meter):
    home.config_entries.async_update_entry(entry, options={"keys_on_host": True})
    await until(lambda: not stick.device_list)
    await meter.send(stick)


def with_bit_15(frame):
    return frame[:3] + bytes([frame[3] | 0x80]) + frame[4:]


def behind_an_adapter(frame):
    header = b"\x72" + frame[4:8] + frame[2:4] + frame[8:10] + frame[11:15]
    return Frame(
        b"\x00\x44" + build_address("99887766", "XYZ", 2, 0x37), b"", b"", header, frame[15:]
    ).with_length()


@pytest.mark.parametrize(
    "quirks", [set(), {Quirk.FILTERS_BY_LINK_ADDRESS}], ids=lambda quirks: "+".join(sorted(quirks))
)
@pytest.mark.parametrize("reshape", [with_bit_15, behind_an_adapter])
async def test_the_filter_lists_the_bytes_on_the_air(home, stick, lapse, reshape, quirks):
    stick.quirks = quirks
    entry = await add_stick(home, stick, address_filter=True)
    meter = WaterMeter(home, encrypted=False)
    await add_meter(home, meter.id)
    for _ in range(3):
        await air(stick, lapse, lambda: reshape(meter.telegram()))
        assert meter.is_current
        assert not stick.hear(WaterMeter(home, 2).telegram())
        assert await home.config_entries.async_reload(entry.entry_id)
        await lapse.until(lambda: stick.configuration.options & 1)


@pytest.mark.parametrize("data", [[], {"spoilt": 1, "on_air": {}}, {"on_air": {"00": ["zz"]}}])
async def test_a_damaged_store_stops_nothing(home, stick, entry, meter, hass_storage, data):
    await home.config_entries.async_unload(entry.entry_id)
    hass_storage[f"{DOMAIN}.device_list.{entry.entry_id}"]["data"] = data
    assert await home.config_entries.async_setup(entry.entry_id)
    await meter.send(stick)
