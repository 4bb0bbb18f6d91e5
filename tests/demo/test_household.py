"""The demo's meters, as the decoder reads them."""

import json
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path

import pytest

from custom_components.wmbus_gateway.wmbus import Decoder, Status
from wmbus_tools.demo.environment import OLDEST
from wmbus_tools.simulator import flats, household
from wmbus_tools.simulator.usage import WHILE_AWAKE, Usage

EVERYBODY = (*household.HOUSEHOLD, household.GARDEN_WATER, *household.NEIGHBOURS, *flats.ON_THE_AIR)


def read(meter, time):
    return Decoder().decode(meter.telegram(time), key=meter.key and bytes.fromhex(meter.key))


@pytest.mark.parametrize("meter", EVERYBODY, ids=lambda meter: meter.name)
@pytest.mark.parametrize("time", ["2026-12-31 23:00Z", "2028-02-29 02:30Z", "2036-07-01 11:00Z"])
def test_every_meter_is_readable_and_raises_no_alarm(meter, time):
    telegram = read(meter, datetime.fromisoformat(time))
    assert (telegram.status, telegram.address.id) == (Status.OK, meter.id)
    assert not telegram.alarms
    assert not telegram.alarm_codes


def test_a_stored_value_is_what_the_meter_showed_at_that_month_s_end():
    then = read(household.GAS, datetime(2027, 3, 1, tzinfo=household.ZONE))
    later = read(household.GAS, datetime(2027, 11, 17, tzinfo=UTC))
    by_day = {str(r.date): r.value for r in later.readings if r.field.history_of == "volume"}
    assert len(by_day) == 13
    assert by_day["2027-02-28"] == then.primary.value


@pytest.mark.parametrize("usage", [Usage(1000, 0.9), Usage(1000, -0.9, WHILE_AWAKE)])
def test_totals_never_fall_and_add_up_to_the_year(usage):
    start = datetime(2027, 1, 1)
    totals = [usage.total(start + timedelta(minutes=40 * step)) for step in range(36 * 365 + 1)]
    assert all(first <= second for first, second in pairwise(totals))
    assert totals[-1] - totals[0] == pytest.approx(1000, rel=0.01)


def test_the_oldest_home_assistant_is_the_one_that_hacs_demands():
    hacs = json.loads((Path(__file__).parents[2] / "hacs.json").read_text())
    assert hacs["homeassistant"] == OLDEST
