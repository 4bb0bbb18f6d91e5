"""Diagnostics hold what a bug report needs, and no more."""

from pytest_homeassistant_custom_component.components.diagnostics import (
    get_diagnostics_for_config_entry,
    get_diagnostics_for_device,
)

from tests.meters.records import KEY, volume


async def test_diagnostics_hold_no_key_and_no_neighbour(
    world, hass_client, device_registry, caplog
):
    caplog.set_level("DEBUG", "custom_components.wmbus_gateway")
    await world.add(key=KEY)
    await world.send(volume(1), id="55667788")
    frame = await world.send(volume(6.408), security=5, key=KEY)
    await world.send(volume(900), security=5, key=KEY)
    hass, entry = world.hass, world.entry
    stick, meter = [
        await get_diagnostics_for_device(
            hass, hass_client, entry, device_registry.async_get(device)
        )
        for device in (entry.runtime_data.device_id, world.entity("volume").device_id)
    ]

    assert (
        stick["meters"]
        == (await get_diagnostics_for_config_entry(hass, hass_client, entry))["meters"]
    )
    assert stick["meters"][0]["has_key"]
    assert meter["held_back"] == {"volume": [900]}
    assert meter["telegrams"][0]["frame"] == frame.hex().upper()
    assert meter["telegrams"][0]["read_as"]["readings"][0]["value"] == 6.408
    ours = [r.getMessage() for r in caplog.records if r.name.startswith("custom_components")]
    everything = f"{stick}{meter}{ours}{hass.states.async_all()}".lower()
    assert not [secret for secret in (KEY.hex(), "55667788", "88776655") if secret in everything]
