"""In a container the list of ports has the host's names, and /dev has others."""

import os
import stat
from pathlib import Path

import pytest

from custom_components.wmbus_gateway.receivers.ports import (
    Port,
    async_candidate_paths,
    async_stable_port,
)
from tests.receivers.stick.conftest import bus, home  # noqa: F401

# ruff: noqa: F811

STICK = "04B4:0003:IMS1001"


async def test_the_path_is_tried_when_the_sticks_listed_name_is_missing(home, bus, tmp_path):
    mapped = tmp_path / "ttyACM0"
    mapped.touch()
    bus.show(mapped, "ZIGBEE1", "Nabu Casa")
    assert await async_candidate_paths(home, Port(str(mapped), STICK)) == []
    bus.show(tmp_path / "ttyACM1")
    assert await async_candidate_paths(home, Port(str(mapped), STICK)) == [str(mapped)]


@pytest.mark.skipif(not Path("/sys/dev/char/1:3").exists(), reason="needs sysfs")
async def test_the_device_number_outweighs_the_name(home, bus, tmp_path):
    """The null device stands in for the stick. Nothing is opened."""
    mapped = tmp_path / "ttyACM0"
    try:
        os.mknod(mapped, stat.S_IFCHR, os.makedev(1, 3))
    except OSError:
        pytest.skip("needs the right to make device nodes")
    bus.show(mapped, "ZIGBEE1", "Nabu Casa")
    bus.show("/dev/null")
    assert await async_stable_port(home, str(mapped)) == Port(str(mapped), STICK)
    assert await async_candidate_paths(home, Port(str(mapped), STICK)) == [str(mapped)]
