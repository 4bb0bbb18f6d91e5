"""The steps of docs/from-wmbusmeters.md, from a home that has only the older sensor."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from aiohttp import FormData
from homeassistant.components.energy.data import async_get_manager
from homeassistant.components.recorder import get_instance
from homeassistant.setup import async_setup_component

from custom_components.wmbus_gateway.const import DOMAIN
from tests.common import consumption, entity_id, until
from tests.meters.records import KEY, volume
from tests.meters.world import METER, World
from tests.receivers.listeners.conftest import choose, fire, lapse, serve, submit  # noqa: F401
from tests.services.test_journal import OLD_SENSOR, old_sensor
from wmbus_tools.simulator.im871a import SimulatedIm871a

# ruff: noqa: F811

PAGE = (Path(__file__).parents[2] / "docs" / "from-wmbusmeters.md").read_text("utf-8")
ZIP, JOIN = re.findall(r"```sh\n(.*?)\n```", PAGE, re.DOTALL)


def run(command, folder, files, result):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    subprocess.run(command.replace("python3", sys.executable), shell=True, cwd=folder, check=True)
    return (folder / result).read_bytes()


@pytest.fixture
async def wmbusmeters(home, lapse, serve, tmp_path):
    stick = await serve(SimulatedIm871a())
    added = await lapse.run(submit(home, await choose(home, "serial"), device=stick.url))
    meter = f"name=Kitchen\ndriver=multical21\nid={METER}\nkey={KEY.hex()}\n"
    return added, run(ZIP, tmp_path, {"wmbusmeters.d/Kitchen": meter}, "meters.zip"), stick.hear


@pytest.fixture
async def esphome(home, tmp_path):
    files = {
        "secrets.yaml": f'water_key: "{KEY.hex()}"',
        "device.yaml": f"wmbus_meter:\n  - meter_id: 0x{METER}\n    key: !secret water_key\n",
    }
    added = await submit(home, await choose(home, "esphome_feed"))
    return added, run(JOIN, tmp_path, files, "meters.yaml"), lambda frame: fire(home, frame)


@pytest.fixture(params=["wmbusmeters", "esphome"])
def former(request, home):
    return request.getfixturevalue(request.param)


async def test_the_radio_the_keys_and_the_history_are_kept(home, former, hass_client):
    added, key_file, hear = former
    world = World(home, None, added["result"], None)
    assert await async_setup_component(home, "energy", {})
    await old_sensor(world, days=100, until_days=1)
    manager, prices = await async_get_manager(home), {"number_energy_price": 4.2}
    source = {"type": "water", "stat_cost": None, "entity_energy_price": None} | prices
    await manager.async_update({"energy_sources": [source | {"stat_energy_from": OLD_SENSOR}]})

    client = await hass_client()
    (form := FormData()).add_field("file", key_file, filename="keys")
    uploaded = await (await client.post("/api/file_upload", data=form)).json()
    await world.dialog({"key_file": uploaded["file_id"]}, {})
    hear(world.build(volume(126.15), security=5, key=KEY))
    await until(lambda: entity_id(home, METER, "volume") and world.state("volume"))
    assert world.value() == 126.15

    action = yaml.safe_load(re.search(r"```yaml\n(.*?)```", PAGE, re.DOTALL)[1])
    data = action["data"] | {"statistic_id": OLD_SENSOR}
    await home.services.async_call(*action["action"].split("."), data, blocking=True)
    new = entity_id(home, METER, "volume")
    assert await consumption(home, new, "month") == await consumption(home, OLD_SENSOR, "month")
    assert manager.data["energy_sources"] == [source | {"stat_energy_from": new}]
    assert {f"{DOMAIN}_telegram", "esphome.wmbus_frame"} <= get_instance(home).exclude_event_types
