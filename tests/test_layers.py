"""The protocol packages stand without Home Assistant, and the decoder without I/O."""

import ast
from pathlib import Path

import pytest

INTEGRATION = Path(__file__).parents[1] / "custom_components" / "wmbus_gateway"
PROTOCOLS = {"hci", "keyfiles", "lorawan", "wmbus"}
INPUT_AND_OUTPUT = {"asyncio", "io", "logging", "os", "pathlib", "serialx", "socket", "sys"}


def imported_by(package):
    """Name the top-level modules, and the integration's own parts, that a package imports."""
    names = set()
    for path in (INTEGRATION / package).rglob("*.py"):
        folder = path.relative_to(INTEGRATION).parent.parts
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                base = folder[: len(folder) + 1 - node.level] if node.level else ()
                first = [*base, *(node.module or node.names[0].name).split(".")][0]
                names.add(f".{first}" if node.level else first)
    return names


@pytest.mark.parametrize("package", sorted(PROTOCOLS))
def test_protocols_never_import_home_assistant(package):
    names = imported_by(package)
    assert f".{package}" in names
    assert not names & {"homeassistant", "custom_components"}
    assert {name[1:] for name in names if name.startswith(".")} <= PROTOCOLS


def test_the_decoder_does_no_input_or_output():
    assert not imported_by("wmbus") & INPUT_AND_OUTPUT


def test_the_integration_needs_nothing_beside_its_folder():
    assert not imported_by(".") & {"wmbus_tools", "tests", "custom_components"}
