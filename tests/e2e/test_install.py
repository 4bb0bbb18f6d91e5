"""A wheel and an install from git each work outside the checkout."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from uv import find_uv_bin

from wmbus_tools.demo.client import log_in
from wmbus_tools.demo.environment import OLDEST
from wmbus_tools.simulator.household import LITRES, record
from wmbus_tools.simulator.telegrams import build_telegram

from .process import TIMEOUT, faults, running_demo

ROOT = Path(__file__).parents[2]
pytestmark = [pytest.mark.install, pytest.mark.timeout(TIMEOUT)]


def uv(*arguments):
    subprocess.run([find_uv_bin(), "--quiet", *arguments], check=True)


def install(source, folder):
    """Install into a new environment, check that `decode` works, and return the command."""
    uv("venv", "--no-project", "--python", sys.executable, folder / "venv")
    uv("pip", "install", "--python", folder / "venv", source)
    command = folder / "venv/bin/wmbus-gateway"
    line = build_telegram(record(LITRES, 6408)).hex()
    decoded = subprocess.check_output([command, "decode"], input=line, text=True, cwd=folder)
    assert json.loads(decoded)["readings"][0]["value"] == 6.408
    return command


@pytest.fixture
def from_wheel(tmp_path):
    uv("build", "--python", sys.executable, "--out-dir", tmp_path, ROOT)
    [wheel] = tmp_path.glob("*.whl")
    return install(wheel, tmp_path)


@pytest.fixture
def from_git(tmp_path):
    return install(f"git+{ROOT.as_uri()}", tmp_path)


async def test_wheel_with_the_newest_home_assistant(from_wheel, tmp_path):
    async with running_demo(command=from_wheel, cwd=tmp_path) as demo:
        assert (
            (demo.log.parent / "custom_components/wmbus_gateway").resolve().is_relative_to(tmp_path)
        )
        assert faults(demo.log) == []


async def test_git_with_the_oldest_home_assistant(from_git, tmp_path):
    async with (
        running_demo("--home-assistant", "oldest", command=from_git, cwd=tmp_path) as demo,
        log_in(demo.url) as client,
    ):
        assert (await client.get("/api/config"))["version"] == OLDEST
        assert faults(demo.log) == []
