"""A meter whose scale is only inferred is added after a look at its dial."""

import html

import pytest

from tests.common import until
from tests.meters.world import METER
from tests.wmbus import frames as f

HEAT = "A2 10 9F31 A08601 20 E80300" + "00" * 30


async def hear(world, version_and_type):
    await world.air(f.frame(HEAT, triple=f"TCH/{version_and_type}", meter_id=METER))


async def pick(world, version_and_type, *, reconfigure=False):
    await hear(world, version_and_type)
    steps = [{"next_step_id": "replace"}] if reconfigure else []
    return await world.dialog(*steps, {"meter_id": METER}, reconfigure=reconfigure)


async def test_the_owner_is_asked_to_compare_an_inferred_reading(world):
    result = await pick(world, "39/C3")
    assert result["step_id"] == "compare_with_dial"
    assert html.unescape(result["description_placeholders"]["reading"]) == "101000 MJ"
    assert not world.entry.subentries

    result = await world.answer(result, {})
    assert result["step_id"] == "confirm"
    await world.answer(result, {"name": "Heating"})
    assert world.subentry.title == "Heating"
    assert world.entity("energy")


async def test_a_checked_scale_needs_no_comparison(world):
    assert (await pick(world, "27/43"))["step_id"] == "confirm"


async def test_a_replacement_is_compared_too(world):
    await world.add("00000001")
    result = await pick(world, "39/C3", reconfigure=True)
    assert result["step_id"] == "compare_with_dial"
    assert (await world.answer(result, {}))["step_id"] == "confirm_replacement"


async def test_a_comparison_in_the_dialog_is_not_asked_for_again(world):
    await world.answer(await pick(world, "39/C3"), {}, {"name": "Heating"})
    await hear(world, "39/C3")
    assert world.entity("energy")
    assert not world.repairs


@pytest.mark.parametrize(
    ("kind", "dial"), [("39/C3", {"value": 101000, "unit": "MJ"}), ("27/C3", None)]
)
async def test_the_action_answers_with_the_reading_to_compare(world, kind, dial):
    await hear(world, kind)
    assert (await world.act("add_meter")).get("compare_with_dial") == dial
    assert ("scale_inferred" in world.repairs) == bool(dial)


async def test_a_meter_that_is_heard_later_gets_one_repair(world, fix):
    await world.add(name="Heating")
    assert not world.repairs
    await hear(world, "39/C3")
    shown = world.repairs["scale_inferred"].translation_placeholders
    assert (shown["name"], html.unescape(shown["reading"])) == ("Heating", "101000 MJ")

    assert (await fix("scale_inferred", {}))["type"] == "create_entry"
    await world.restart()
    await world.air(f.frame(HEAT.replace("E803", "E903"), triple="TCH/39/C3", meter_id=METER))
    assert not world.repairs


async def test_the_repair_has_the_users_decimal_mark(world, fix, hass_client):
    await world.add()
    await hear(world, "39/C3")
    issue = world.repairs["scale_inferred"]
    issue.data.update(value=1234.5, unit="units", decimals=1)
    reply = await (await hass_client()).post(
        "/api/repairs/issues/fix",
        json={"handler": issue.domain, "issue_id": issue.issue_id},
        headers={"Accept-Language": "de"},
    )
    shown = (await reply.json())["description_placeholders"]
    assert (shown["reading"], shown["meter_id"]) == ("1234,5 Einheiten", METER)


async def test_the_repair_goes_with_its_meter(world):
    await world.add()
    await hear(world, "39/C3")
    assert "scale_inferred" in world.repairs
    world.hass.config_entries.async_remove_subentry(world.entry, world.subentry.subentry_id)
    await until(lambda: not world.repairs)
