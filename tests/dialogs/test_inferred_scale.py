"""A meter whose scale is only inferred is added after a look at its dial."""

import html

from tests.meters.world import METER
from tests.wmbus import frames as f

HEAT = "A2 10 9F31 A08601 20 E80300" + "00" * 30


async def pick(world, version_and_type, *, reconfigure=False):
    await world.air(f.frame(HEAT, triple=f"TCH/{version_and_type}", meter_id=METER))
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
