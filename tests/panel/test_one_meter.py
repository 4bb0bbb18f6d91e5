"""The commands of one meter's page."""

import json
from functools import partial

import pytest

from tests.common import add_stick
from tests.meters.records import KEY, OTHER_KEY, month_ends, record, volume
from wmbus_tools.simulator.stick import SimulatedStick

from .asking import RefusedError

MONTH_ENDS = {"2025-10-31": 96, "2025-12-31": 108, "2026-01-31": 117.5, "2026-02-28": 124}


@pytest.fixture
async def page(world, ask):
    await world.add(name="Cellar")

    async def page(command, **fields):
        return await ask(f"meter/{command}", meter=world.subentry.subentry_id, **fields)

    return page


@pytest.fixture
def describe(page):
    return partial(page, "describe", language="en")


async def test_a_meter_that_was_never_heard_is_described(page, describe):
    meter = await describe()
    assert (meter["name"], meter["status"]) == ("Cellar", "never_heard")
    assert (meter["total"], meter["telegram"], meter["receivers"]) == (None, None, [])
    with pytest.raises(RefusedError, match="no_total"):
        await page("months", year=2026)


async def test_months_are_marked_where_they_are_estimated_or_partial(world, page):
    await world.send(volume(126.4) + month_ends(MONTH_ENDS))
    answer = await page("months", year=2026)
    assert [
        (m["month"], round(m["use"], 1), m["estimated"], m["partial"]) for m in answer["months"]
    ] == [
        ("2025-11-01", 5.9, True, False),
        ("2025-12-01", 6.1, True, False),
        ("2026-01-01", 9.5, False, False),
        ("2026-02-01", 6.5, False, False),
        ("2026-03-01", 2.4, False, True),
    ]
    assert answer["first_day"] == "2025-11-01"


async def test_the_first_month_counts_from_the_first_reading(world, page):
    await world.play(100, 100.25)
    assert (await page("months", year=2026))["months"] == [
        {"month": "2026-03-01", "use": 0.25, "estimated": False, "partial": True}
    ]


async def test_a_bill_is_checked(world, page):
    await world.send(volume(126.4) + month_ends(MONTH_ENDS))
    [row] = await page("period", start="2026-01-01", end="2026-02-28")
    assert (row["start"], row["use"]) == (
        {"value": 108, "date": "2025-12-31", "origin": "stored"},
        16,
    )
    with pytest.raises(RefusedError, match="end_before_start"):
        await page("period", start="2026-01-02", end="2026-01-01")


async def test_the_journal_is_paged_and_filtered(world, page, describe):
    await world.play(volume(126.4) + month_ends(MONTH_ENDS), 5000, 126.5, 126.6, 126.7)

    async def values(**fields):
        answer = await page("journal", **{"limit": 3} | fields)
        return answer["count"], [reading["value"] for reading in answer["readings"]]

    assert await values() == (9, [126.7, 126.6, 126.5])
    assert await values(skip=7) == (9, [108, 96])
    assert await values(show="stored", until="2025-12-31") == (2, [108, 96])
    [odd] = (await page("journal", show="set_aside", limit=3))["readings"]
    assert (odd["value"], odd["verdict"], odd["date"]) == (5000, "contradicted", "2026-03-10")
    with pytest.raises(RefusedError, match="invalid_format"):
        await values(limit=201)

    revision = (await describe())["total"]["revision"]
    await world.act("add_reading", value=90, time="2025-09-30")
    assert (await page("journal", limit=1))["corrections"][0]["kind"] == "add_reading"
    assert (await describe())["total"]["revision"] != revision


async def test_a_jump_is_answered_once(world, page, describe):
    await world.play(100, 100.1, "2026-03-10 11:20", 900, 900, 900.1)
    jump = (await describe())["total"]["jump"]
    assert (jump["before"], jump["after"]) == (100.1, 900)
    with pytest.raises(RefusedError, match="jump_gone"):
        await page("explain_jump", time="2026-03-09T10:00:00+01:00", answer="real_use")
    await page("explain_jump", time=jump["time"], answer="new_count")
    assert (world.value(), world.repairs, (await describe())["total"]["jump"]) == (100.2, {}, None)


async def test_the_factor_is_kept_and_taken_away(world, page, describe):
    await page("set_factor", factor="1,25")
    assert world.subentry.data["factor"] == (await describe())["factor"] == 1.25
    for wrong in (0, -1, 1e9):
        with pytest.raises(RefusedError, match="factor_out_of_range"):
            await page("set_factor", factor=wrong)
    await page("set_factor", factor=None)
    assert "factor" not in world.subentry.data


async def test_each_receiver_tells_how_well_and_how_often(world, describe):
    other = SimulatedStick(serial=1002)
    await other.serve_tcp()
    await add_stick(world.hass, other)
    await world.play(1, "2026-03-10 10:30:30", 1.1, "2026-03-10 10:40:30", 1.2, rssi=-70)
    await world.air(world.build(volume(1.3)), stick=other, rssi=-95)
    heard = {each["rssi"]: each for each in (await describe())["receivers"]}
    await other.close()
    assert (heard[-70]["telegrams"], heard[-70]["interval"]) == (3, pytest.approx(600, abs=30))
    assert (heard[-95]["telegrams"], heard[-95]["interval"]) == (1, None)


async def test_the_last_telegram_is_in_the_users_language(world, page):
    await world.send(volume(1.5) + record("025A", 123, 2))
    parts = (await page("describe", language="de"))["telegram"]["parts"]
    assert [
        (part["header"], part["data"], part["readings"][0]["name"], part["readings"][0]["value"])
        for part in parts
        if part["role"] == "record"
    ] == [("04 13", "DC 05 00 00", "Volumen", 1.5), ("02 5A", "7B 00", "Wassertemperatur", 12.3)]


@pytest.mark.parametrize(("key", "status"), [(KEY, "ok"), (OTHER_KEY, "wrong_key")])
async def test_no_key_is_told(world, ask, key, status):
    await world.add(key=key)
    await world.send(volume(1.5), security=5, key=KEY)
    meter = await ask("meter/describe", meter=world.subentry.subentry_id, language="en")
    assert (meter["telegram"]["status"], meter["receivers"][0]["rssi"]) == (status, -60)
    assert key.hex() not in json.dumps(meter).lower().replace(" ", "")


async def test_the_kind_of_device_is_what_its_maker_means_by_it(world, describe):
    await world.send(record("02FD1B", 0x11, 2), manufacturer="LAS", version=7, device_type=0x1D)
    parts = (await describe())["telegram"]["parts"]
    assert [part["value"] for part in parts if part["role"] == "device_type"] == ["door_sensor"]


async def test_a_telegram_without_the_key_is_shown_as_refused(world, ask):
    await world.add(key=KEY)
    await world.send(volume(1.5), security=5, key=KEY)
    await world.send(volume(9))
    meter = await ask("meter/describe", meter=world.subentry.subentry_id, language="en")
    assert (meter["telegram"]["is_refused"], meter["total"]["dial"]["value"]) == (True, 1.5)


async def test_only_administrators_are_answered(page, hass_read_only_user):
    for command, fields in {
        "describe": {"language": "en"},
        "months": {"year": 2026},
        "period": {"start": "2026-01-01", "end": "2026-01-31"},
        "journal": {"limit": 1},
        "explain_jump": {"time": "", "answer": "real_use"},
        "set_factor": {"factor": 2},
    }.items():
        with pytest.raises(RefusedError, match="unauthorized"):
            await page(command, user=hass_read_only_user, **fields)
