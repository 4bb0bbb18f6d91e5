"""The demo's dashboard and Energy settings."""

from dataclasses import dataclass
from typing import Any, Self

from ..simulator import household as home
from ..simulator.household import Meter
from .client import Client, wait_for

PATH = "dashboard-meters"
WATER = (home.COLD_WATER, home.WARM_WATER, home.GARDEN_WATER)
WITH_TOTALS = (*WATER, home.ELECTRICITY, home.HEAT, home.GAS, home.ALLOCATOR)

type Card = dict[str, Any]


@dataclass(frozen=True, slots=True)
class Entities:
    """The states of each device's main entities, by the device's name."""

    states: dict[str, list[Any]]

    @classmethod
    async def fetch(cls, client: Client) -> Self | None:
        """Return None until every meter has been heard."""
        names = {d["id"]: d["name"] for d in await client.command("config/device_registry/list")}
        states = {state["entity_id"]: state for state in await client.command("get_states")}
        found: dict[str, list[Any]] = {}
        for entity in await client.command("config/entity_registry/list"):
            state, name = states.get(entity["entity_id"]), names.get(entity["device_id"])
            if state and name and not entity["entity_category"]:
                found.setdefault(name, []).append(state)
        wanted = {meter.name for meter in (*WITH_TOTALS, home.ROOM, home.SMOKE, home.DOOR)}
        return cls(found) if wanted <= found.keys() else None

    def total(self, meter: Meter) -> str:
        """The id of the meter's total."""
        return self._having(meter, "state_class", "total", "total_increasing")[0]

    def of_class(self, meter: Meter, *device_classes: str) -> list[str]:
        """The ids of the meter's entities of some device classes."""
        return self._having(meter, "device_class", *device_classes)

    def _having(self, meter: Meter, attribute: str, *values: str) -> list[str]:
        states = self.states[meter.name]
        return [s["entity_id"] for s in states if s["attributes"].get(attribute) in values]


async def create(client: Client) -> None:
    """Create both, unless an earlier run has."""
    boards = {b["url_path"]: b["id"] for b in await client.command("lovelace/dashboards/list")}
    if PATH in boards:
        return
    if "map" in boards:  # Its tiles would come from the internet.
        await client.command("lovelace/dashboards/delete", dashboard_id=boards["map"])
    entities = await wait_for("the household's meters", lambda: Entities.fetch(client))
    await client.command("energy/save_prefs", energy_sources=_energy_sources(entities))
    await client.command(
        "lovelace/dashboards/create", url_path=PATH, title="Meters", icon="mdi:counter"
    )
    await client.command("lovelace/config/save", url_path=PATH, config=_dashboard(entities))
    await client.command("frontend/set_system_data", key="core", value={"default_panel": PATH})


def _energy_sources(entities: Entities) -> list[dict[str, Any]]:
    def source(kind: str, meter: Meter, **more: Any) -> dict[str, Any]:
        return {"type": kind, "name": meter.name, "stat_energy_from": entities.total(meter), **more}

    return [
        source("grid", home.ELECTRICITY, cost_adjustment_day=0),
        # Heat could only be a second gas source, and the dashboard would add its kWh to the m³.
        source("gas", home.GAS),
        *(source("water", meter) for meter in WATER),
    ]


def _dashboard(entities: Entities) -> dict[str, Any]:
    def total(meter: Meter, color: str, name: str = "Total") -> Card:
        return _tile(entities.total(meter), color=color, name=name)

    def tiles(meter: Meter, *classes: str, **options: Any) -> list[Card]:
        return [_tile(entity, **options) for entity in entities.of_class(meter, *classes)]

    def months(*meters: tuple[Meter, str]) -> Card:
        return {
            "type": "statistics-graph",
            "entities": [
                {"entity": entities.total(meter), "name": meter.name, "color": color}
                for meter, color in meters
            ],
            "chart_type": "bar",
            "stat_types": ["change"],
            "period": "month",
            "days_to_show": 365,
            "hide_legend": True,
            "grid_options": {"columns": "full", "rows": 4},
        }

    def metered(meter: Meter, icon: str, color: str) -> Card:
        cards = [total(meter, color), *tiles(meter, "power", color=color), months((meter, color))]
        return _section(meter.name, icon, cards)

    waters = list(zip(WATER, ("blue", "red", "green"), strict=True))
    water = [
        *(total(meter, color, meter.name) for meter, color in waters),
        *tiles(home.COLD_WATER, "moisture")[-1:],
        months(*waters),
    ]
    house = [
        *tiles(home.ROOM, "temperature", "humidity"),
        *tiles(home.SMOKE, "smoke"),
        *tiles(home.DOOR, "door", "opening", name=home.DOOR.name),
        total(home.ALLOCATOR, "teal", home.ALLOCATOR.name),
    ]
    sections = [
        metered(home.ELECTRICITY, "mdi:flash", "amber"),
        metered(home.HEAT, "mdi:heat-wave", "deep-orange"),
        metered(home.GAS, "mdi:fire", "purple"),
        _section("Water", "mdi:water", water) | {"column_span": 2},
        _section("House", "mdi:home", house),
    ]
    view = {"title": "Meters", "type": "sections", "max_columns": 3, "sections": sections}
    return {"views": [view]}


def _section(title: str, icon: str, cards: list[Card]) -> Card:
    return {"type": "grid", "cards": [{"type": "heading", "heading": title, "icon": icon}, *cards]}


def _tile(entity_id: str, **options: Any) -> Card:
    return {"type": "tile", "entity": entity_id, "name": {"type": "entity"}, **options}
