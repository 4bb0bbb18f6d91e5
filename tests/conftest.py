"""Fixtures for the tests that run Home Assistant."""

import asyncio
import logging

import pymysql
import pytest
import pytest_socket
import sqlalchemy
from freezegun import freeze_time
from homeassistant.components.repairs import repairs_flow_manager
from homeassistant.core import HomeAssistant
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.patch_time import HAFakeDatetime

from custom_components.wmbus_gateway.const import DOMAIN
from tests.common import add_stick
from tests.meters.world import World
from wmbus_tools.simulator.stick import SimulatedStick


def pytest_configure():
    # Home Assistant's plugin logs every SQL statement, which takes longer than running it.
    logging.getLogger("sqlalchemy.engine").setLevel(logging.WARNING)
    logging.getLogger("homeassistant.components.recorder").setLevel(logging.INFO)


def pytest_make_parametrize_id(val, argname):
    # Parallel workers must agree on the tests' names, and an archive's bytes hold the time.
    return argname if isinstance(val, bytes) else None


@pytest.fixture
def hass_config_dir(tmp_path):
    """The journal is a real file, so each test has a folder of its own."""
    return str(tmp_path)


@pytest.fixture
def recorder_db_url(recorder_db_url):
    """The plugin makes a fresh database only for MariaDB's compiled driver."""
    url = sqlalchemy.make_url(recorder_db_url)
    if url.drivername == "mysql+pymysql":
        pytest_socket.enable_socket()
        # The driver picks its encoder by the exact class, which a frozen clock replaces.
        pymysql.converters.conversions[HAFakeDatetime] = pymysql.converters.escape_datetime
        server = sqlalchemy.create_engine(url.set(database=""), poolclass=sqlalchemy.NullPool)
        with server.begin() as connection:
            connection.exec_driver_sql(f"DROP DATABASE IF EXISTS {url.database}")
            connection.exec_driver_sql(f"CREATE DATABASE {url.database} CHARACTER SET utf8mb4")
    return recorder_db_url


@pytest.fixture
def recorder_config():
    """Commit in batches, as a real recorder does."""
    return {"commit_interval": 5}


@pytest.fixture
async def home(recorder_mock, enable_custom_integrations, socket_enabled, hass: HomeAssistant):
    """Home Assistant in Berlin with a real recorder, allowed to use loopback sockets."""
    asyncio.get_running_loop().set_debug(False)
    await hass.config.async_set_time_zone("Europe/Berlin")
    yield hass
    for entry in hass.config_entries.async_loaded_entries(DOMAIN):
        await hass.config_entries.async_unload(entry.entry_id)


@pytest.fixture
async def stick(socket_enabled):
    stick = SimulatedStick()
    await stick.serve_tcp()
    yield stick
    await stick.close()


@pytest.fixture
async def entry(stick, home):
    """The loaded entry of the stick, which is receiving."""
    return await add_stick(home, stick)


@pytest.fixture
def clock():
    """A running clock that starts on a Tuesday at 10:20 in Berlin."""
    with freeze_time("2026-03-10 09:20:30+00:00", tick=True) as clock:
        yield clock


@pytest.fixture
async def world(clock, stick, home, entry):
    return World(home, stick, entry, clock)


@pytest.fixture
async def fix(world):
    """Open a repair's dialog, and answer its steps in turn."""
    assert await async_setup_component(world.hass, "repairs", {})
    manager = repairs_flow_manager(world.hass)

    async def fix(repair, *inputs):
        if isinstance(repair, str):
            issue_id = world.repairs[repair].issue_id
            repair = await manager.async_init(DOMAIN, context={"issue_id": issue_id})
        for user_input in inputs:
            repair = await manager.async_configure(repair["flow_id"], user_input)
        await world.hass.async_block_till_done()
        return repair

    return fix
