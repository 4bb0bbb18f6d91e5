"""A key given to an action reaches no event, and so not the database."""

from contextlib import suppress
from types import MappingProxyType

import pytest
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers.json import json_dumps
from homeassistant.helpers.template import Template
from homeassistant.util.read_only_dict import ReadOnlyDict
from pytest_homeassistant_custom_component.common import async_capture_events

from custom_components.wmbus_gateway.const import DOMAIN
from tests.meters.records import KEY

SECRET = KEY.hex()


@pytest.mark.parametrize(
    ("action", "data"),
    [
        ("add_meter", {"meter_id": "1", "key": SECRET}),
        ("import_keys", {"content": f"id,key\n1,{SECRET}", "password": SECRET}),
        ("send_message", {"message": "44", "key": SECRET}),
    ],
)
async def test_no_event_holds_the_key(home, entry, action, data):
    events = async_capture_events(home, "call_service")
    with suppress(ServiceValidationError):
        await home.services.async_call(DOMAIN, action, data, blocking=True)
    [event] = events
    assert "REDACTED" in json_dumps(event.data)
    assert SECRET not in f"{event} {json_dumps(event.data)}"


@pytest.mark.parametrize("kind", [dict, ReadOnlyDict, MappingProxyType])
async def test_no_template_finds_the_key_whatever_the_caller_passes(home, entry, kind):
    events, data = async_capture_events(home, "*"), kind({"meter_id": "1", "key": SECRET})
    await home.services.async_call(DOMAIN, "add_meter", data, blocking=True)
    (event,) = (event for event in events if event.event_type == "call_service")
    assert event.data["service_data"] == {"meter_id": "1", "key": "**REDACTED**"}
    assert [meter.data["key"] for meter in entry.subentries.values()] == [SECRET.upper()]
    if kind is dict:
        template = Template("{{ data.key.value | default('') }}{{ data.key }}", home)
        assert SECRET not in template.async_render({"data": data})
    else:
        assert data["key"] == SECRET


async def test_the_same_data_can_be_passed_again(home, entry):
    data = {"key": SECRET}
    for meter_id in ("1", "2"):
        data["meter_id"] = meter_id
        await home.services.async_call(DOMAIN, "add_meter", data, blocking=True)
    assert [meter.data["key"] for meter in entry.subentries.values()] == [SECRET.upper()] * 2
