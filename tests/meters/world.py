"""A home with a stick, meters on the air, and a clock that can be put forward."""

import itertools
from datetime import datetime, timedelta

from homeassistant.components.recorder import get_instance
from homeassistant.components.recorder.tasks import StatisticsTask
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.entity_registry import async_get as entity_registry
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util

from custom_components.wmbus_gateway.const import DOMAIN
from custom_components.wmbus_gateway.coordinator import HUB
from tests.common import add_meter, consumption, entity_id, statistics_booked, until
from tests.meters.records import volume
from wmbus_tools.simulator.telegrams import build_telegram

METER = "12345678"
BEACON = "99999999"
FIVE_MINUTES = timedelta(minutes=5)


class World:
    def __init__(self, hass, stick, entry, clock):
        self.hass, self.stick, self.entry, self.clock = hass, stick, entry, clock
        self._access = {}
        self._beacons = itertools.count()

    @property
    def hub(self):
        return self.hass.data[HUB]

    async def add(self, meter_id=METER, key=None, **fields):
        await add_meter(self.hass, meter_id, key, **fields)

    def build(self, records, id=METER, **fields):
        """Build a meter's next telegram."""
        self._access[id] = access = self._access.get(id, 0) + 1
        return build_telegram(records, id=id, **{"access": access, "counter": access} | fields)

    async def send(self, records, *, rssi=-60, **fields):
        frame = self.build(records, **fields)
        await self.air(frame, rssi=rssi)
        return frame

    async def air(self, *frames, stick=None, **how):
        """Put frames on the air, and wait until Home Assistant has dealt with them."""
        stick = stick or self.stick
        await until(lambda: stick.receiving)
        for frame in frames:
            assert stick.hear(frame, **how)
        # The line keeps its order, so a neighbour's telegram shows that all before it are in.
        beacon = build_telegram(
            b"\x04\x78" + next(self._beacons).to_bytes(4, "little"), id=BEACON, device_type=0x0E
        )
        assert stick.hear(beacon, rssi=-120)
        await until(lambda: beacon in [r.frame for r in self.hub.heard.receptions_of(BEACON)])
        await self.hass.async_block_till_done()

    async def wait(self, **duration):
        """Let time pass, with the recorder closing each hour on the way."""
        await self.wait_until(dt_util.utcnow() + timedelta(**duration))

    async def wait_until(self, end, *, recording=True):
        if isinstance(end, str):
            end = dt_util.as_utc(datetime.fromisoformat(end))
        if self.stick.receiving:
            await self.air()
        await statistics_booked(self.hass)
        now = dt_util.utcnow()
        self.clock.move_to(end)
        period = now.replace(minute=now.minute // 5 * 5, second=0, microsecond=0)
        while recording and period + FIVE_MINUTES <= end:
            get_instance(self.hass).queue_task(StatisticsTask(period, True))
            period = (period + FIVE_MINUTES).replace(minute=55)
        await statistics_booked(self.hass)
        await statistics_booked(self.hass)

    async def restart(self, *, down_until=None, while_down=None, power_cut=False):
        """Start the integration afresh from what it has written."""
        await statistics_booked(self.hass)
        # In a power cut the recorder does not see the entities become unavailable.
        get_instance(self.hass).set_enable(not power_cut)
        await self.hass.config_entries.async_unload(self.entry.entry_id)
        await statistics_booked(self.hass)
        get_instance(self.hass).set_enable(True)
        await until(lambda: not self.stick.receiving)
        await self.wait(minutes=16)
        if down_until:
            await self.wait_until(down_until, recording=False)
        if while_down:
            while_down()
        self.hass.config.components.remove(DOMAIN)
        self.hass.data["setup_tasks"].pop(DOMAIN, None)
        assert await async_setup_component(self.hass, DOMAIN, {})
        await until(lambda: self.entry.runtime_data.listening)
        await self.hass.async_block_till_done()

    async def act(self, action, **data):
        """Perform an action on the meter, and return its answer."""
        data = {"meter_id": METER} | data
        answers = action != "erase_journal"
        return await self.hass.services.async_call(
            DOMAIN, action, data, blocking=True, return_response=answers
        )

    async def period(self, start, end, **data):
        [meter] = (await self.act("get_consumption", start=start, end=end, **data))["meters"]
        return meter

    async def play(self, *steps, records=volume, **fields):
        """Send a telegram for each number or record. A text lets time pass until then."""
        for step in steps:
            if isinstance(step, str):
                await self.wait_until(step)
            else:
                await self.send(step if isinstance(step, bytes) else records(step), **fields)

    async def wait_for_the_bars(self):
        await self.wait(hours=1, minutes=5)

    def entity(self, key, meter_id=METER):
        return entity_registry(self.hass).async_get(entity_id(self.hass, meter_id, key) or "")

    def state(self, key, meter_id=METER):
        return self.hass.states.get(entity_id(self.hass, meter_id, key))

    def value(self, key="volume", meter_id=METER):
        return float(self.state(key, meter_id).state)

    async def used(self, period="hour", key="volume"):
        return await consumption(self.hass, entity_id(self.hass, METER, key), period)

    @property
    def repairs(self):
        issues = ir.async_get(self.hass).issues.values()
        return {issue.translation_key: issue for issue in issues if issue.domain == DOMAIN}

    @property
    def subentry(self):
        [subentry] = self.entry.subentries.values()
        return subentry

    async def dialog(self, *inputs, reconfigure=False):
        """Open the meter dialog, and answer its steps in turn."""
        context = {"source": "user"}
        if reconfigure:
            context = {"source": "reconfigure", "subentry_id": self.subentry.subentry_id}
        result = await self.hass.config_entries.subentries.async_init(
            (self.entry.entry_id, "meter"), context=context
        )
        return await self.answer(result, *inputs)

    async def answer(self, result, *inputs):
        for user_input in inputs:
            result = await self.hass.config_entries.subentries.async_configure(
                result["flow_id"], user_input
            )
        await self.hass.async_block_till_done()
        return result
