"""The demo's dashboard and Energy settings."""

from typing import Any

from ..simulator import household as home
from ..simulator.household import Meter
from .client import Client, wait_for

PATH = "dashboard-meters"
STRATEGY = {"strategy": {"type": "custom:wmbus-gateway"}}
WATER = (home.COLD_WATER, home.WARM_WATER, home.GARDEN_WATER)
WITH_TOTALS = (*WATER, home.ELECTRICITY, home.HEAT, home.GAS, home.ALLOCATOR)


async def main_totals(client: Client) -> dict[str, str] | None:
    """Return each main total's entity by its meter's name, once the household has been heard."""
    names = {d["id"]: d["name"] for d in await client.command("config/device_registry/list")}
    states = await client.command("get_states")
    main = {state["entity_id"] for state in states if "medium" in state["attributes"]}
    totals = {
        names[entity["device_id"]]: entity["entity_id"]
        for entity in await client.command("config/entity_registry/list")
        if entity["entity_id"] in main
    }
    return totals if all(meter.name in totals for meter in WITH_TOTALS) else None


async def create(client: Client) -> None:
    """Create both, unless an earlier run has."""
    boards = {b["url_path"]: b["id"] for b in await client.command("lovelace/dashboards/list")}
    if PATH in boards:
        return
    if "map" in boards:  # Its tiles would come from the internet.
        await client.command("lovelace/dashboards/delete", dashboard_id=boards["map"])
    totals = await wait_for("the household's meters", lambda: main_totals(client))
    await client.command("energy/save_prefs", energy_sources=_energy_sources(totals))
    await client.command(
        "lovelace/dashboards/create", url_path=PATH, title="Consumption", icon="mdi:chart-bar"
    )
    await client.command("lovelace/config/save", url_path=PATH, config=STRATEGY)
    await client.command("frontend/set_system_data", key="core", value={"default_panel": PATH})


def _energy_sources(totals: dict[str, str]) -> list[dict[str, Any]]:
    def source(kind: str, meter: Meter, **more: Any) -> dict[str, Any]:
        return {"type": kind, "name": meter.name, "stat_energy_from": totals[meter.name], **more}

    return [
        source("grid", home.ELECTRICITY, cost_adjustment_day=0),
        # Heat could only be a second gas source, and those must all have one kind of unit.
        source("gas", home.GAS),
        *(source("water", meter) for meter in WATER),
    ]
