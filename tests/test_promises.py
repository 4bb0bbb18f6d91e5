"""What release 1.0.0 wrote must open for ever. The fixture is never written again.

It is from Home Assistant 2026.10.0, cut down to this integration; its keys are invented.
`shown.json` has each entity's unique id, state and unit at shutdown. The Range Extender was then
in the middle of an upload, with a request pending; `later_uplinks.jsonl` is what it sent next.
"""

import json
import logging
import re
import shutil
from pathlib import Path

import pytest
from freezegun import freeze_time
from homeassistant.config_entries import ConfigEntryState
from homeassistant.helpers import device_registry as dr

from custom_components.wmbus_gateway.const import DOMAIN
from tests.common import until
from tests.meters.records import volume
from tests.receivers.stick.common import call, complaints
from tests.stored_home import hass_storage, load_registries, shown_entities, start_from_disk  # noqa: F401
from wmbus_tools.simulator.telegrams import build_address, build_telegram

FIXTURE = Path(__file__).parent / "fixtures" / "1.0.0"
SHOWN = json.loads((FIXTURE / "shown.json").read_text("utf-8"))
KEYS = {
    build_address("55667788"): b"the new cold key",
    build_address("22334455", "ABC", 1, 6): b"a hot water key.",
    build_address("33445566"): b"a key for plants",
}
MESSAGE = "44 B325 01000000 01 31 78 0413 E8030000"


@pytest.fixture
def hass_config_dir(tmp_path):
    return str(shutil.copytree(FIXTURE, tmp_path / "config"))


class Saved:
    """A copy of the fixture, whose stick has moved to the simulator's port."""

    def __init__(self, hass, stick, connect):
        self.hass, self.stick, self._connect = hass, stick, connect
        entries = self.file("core.config_entries")
        entries.write_text(re.sub(r"socket://[\d.:]+", stick.url, entries.read_text()))

    def file(self, pattern):
        [path] = Path(self.hass.config.path(".storage")).glob(pattern)
        return path

    async def start(self):
        hass = self.hass
        await hass.config.async_set_time_zone("Europe/Berlin")
        await start_from_disk(hass)
        await hass.async_block_till_done()
        self.entries = hass.config_entries.async_entries(DOMAIN)
        assert [entry.state for entry in self.entries] == [ConfigEntryState.LOADED] * 2
        await until(lambda: dict(self.stick.device_list) == KEYS)

    async def carry_on(self):
        """Let a meter send, the extender finish its upload and answer, and the stick transmit."""
        key = KEYS[build_address("55667788")]
        telegram = build_telegram(volume(0.202), id="55667788", security=7, key=key, counter=3)
        await until(lambda: self.stick.receiving)
        assert self.stick.hear(telegram)
        await until(lambda: self.state("sensor.cold_water_dial_reading") == "0.202")
        client = await self._connect()
        for event in (FIXTURE / "later_uplinks.jsonl").read_text().splitlines():
            webhook_id = self.entries[1].data["webhook_id"]
            assert (await client.post(f"/api/webhook/{webhook_id}", data=event)).ok
        await call(self.hass, "send_message", message=MESSAGE)
        await self.hass.async_block_till_done()

    async def stop(self):
        await self.hass.async_stop(force=True)

    def state(self, entity_id):
        return (state := self.hass.states.get(entity_id)) and state.state


@pytest.fixture
def clock(caplog):
    caplog.set_level(logging.WARNING, "aiohttp.access")  # it cannot format a frozen time
    with freeze_time(SHOWN["time"], tick=True):
        yield


@pytest.fixture
async def saved(clock, stick, enable_custom_integrations, hass, hass_client_no_auth):
    return Saved(hass, stick, hass_client_no_auth)


async def test_the_same_entities_show_the_same_readings(hass, saved, caplog):
    await saved.start()
    found = shown_entities(hass)
    counter = "sensor.iu891a_xl_1001_telegrams_received"  # the stick keeps this itself
    found[counter][1] = SHOWN["entities"][counter][1]
    assert {name: found.get(name) for name in SHOWN["entities"]} == SHOWN["entities"]
    assert len(dr.async_get(hass).devices) == 5
    assert not complaints(caplog)


async def test_all_that_was_under_way_carries_on(saved, caplog):
    await saved.start()
    await saved.carry_on()
    assert saved.state("sensor.cold_water_volume") == "412.502"
    assert saved.state("sensor.garden_volume") == "7.04"
    assert saved.state("sensor.range_extender_000001_upload_gaps") == "0"
    request = saved.hass.states.get("event.range_extender_000001_request").attributes
    assert (request["action"], request["event_type"]) == ("get_extender_clock", "done")
    await saved.stop()
    assert len(json.loads(saved.file("*.air_time.*").read_text())["data"]) == 2 + 1
    assert not complaints(caplog)


def with_fields(**fields):
    return lambda content: json.dumps(json.loads(content) | fields).encode()


DAMAGE = {
    "cut short": lambda content: content[: len(content) // 2],
    "zeros": lambda content: bytes(len(content)),
    "no text": lambda content: b"\xff\xfe" + content,
    "no object": lambda content: b"[1]",
    "no version": with_fields(version=None),
    "older": with_fields(version=0),
    "other data": with_fields(data=[["x"]]),
    "newer": with_fields(version=2),
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
async def test_bad_files_lose_no_key_and_stop_nothing(saved, caplog, damage):
    files = [saved.file(f"{DOMAIN}.{name}") for name in ("meters", "air_time.*", "lorawan-*")]
    damaged = [damage(file.read_bytes()) for file in files]
    for file, content in zip(files, damaged, strict=True):
        file.write_bytes(content)
    await saved.start()
    assert all(any(file.name in line for line in complaints(caplog)) for file in files)

    await saved.carry_on()
    assert saved.state("sensor.garden_volume") == "7.04"
    await saved.stop()
    if damage is DAMAGE["newer"]:
        assert [file.read_bytes() for file in files] == damaged
    else:
        assert [json.loads(file.read_bytes())["version"] for file in files] == [1, 1, 1]
    entries = saved.file("core.config_entries").read_text()
    assert all(key.hex().upper() in entries for key in KEYS.values())
