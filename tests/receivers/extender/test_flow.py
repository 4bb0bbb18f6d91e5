import pytest
from homeassistant.exceptions import HomeAssistantError

from custom_components.wmbus_gateway.const import DOMAIN
from tests.receivers.stick.conftest import home  # noqa: F401

from .conftest import API_KEY, EUI, WEBHOOK_ID

# ruff: noqa: F811


async def answer(hass, form, **fields):
    result = await hass.config_entries.flow.async_configure(form["flow_id"], fields)
    await hass.async_block_till_done()
    return result


async def begin(hass, **fields):
    menu = await hass.config_entries.flow.async_init(DOMAIN, context={"source": "user"})
    form = await answer(hass, menu, next_step_id="lorawan")
    return await answer(hass, form, **{"device_eui": EUI} | fields)


async def test_a_webhook_entry_needs_only_the_eui(home):
    await home.config.async_update(internal_url="http://127.0.0.1:8123")
    form = await begin(home, device_eui="70-b3-d5-ff-fe-00-00-01")
    entry = (await answer(home, form))["result"]
    webhook_id = entry.data["webhook_id"]
    assert form["description_placeholders"] == {
        "webhook_url": f"http://127.0.0.1:8123/api/webhook/{webhook_id}"
    }
    assert (entry.title, entry.unique_id) == ("Range Extender 000001", f"lorawan-{EUI}")
    assert (entry.data["local_only"], len(webhook_id)) == (True, 64)
    assert (await begin(home))["reason"] == "already_configured"


async def test_a_device_that_its_server_knows_only_by_name(home):
    result = await answer(home, await begin(home), server_device=" Shed ")
    assert result["data"]["server_device"] == "shed"


async def test_without_a_known_address_the_path_is_shown(home):
    form = await begin(home)
    home.config.api = home.config.internal_url = home.config.external_url = None
    form = await answer(home, form, api_key="without an address")
    assert form["description_placeholders"]["webhook_url"].startswith("/api/webhook/")


async def test_a_wrong_eui_and_missing_mqtt(home):
    assert (await begin(home, device_eui="1234"))["errors"] == {"device_eui": "invalid_eui"}
    assert (await begin(home, transport="mqtt"))["errors"] == {"transport": "no_mqtt"}


async def test_api_settings(home):
    form = await begin(home)
    for url in ("127.0.0.1:8090", "http://me:secret@127.0.0.1", "http://127.0.0.1:x", ""):
        result = await answer(home, form, api_url=url, api_key="key")
        assert result["errors"] == {"api_url": "invalid_api_url"}
    result = await answer(home, form, api_url="http://127.0.0.1:8090")
    assert result["errors"] == {"api_key": "invalid_api_key"}
    result = await answer(home, form, api_url=" http://127.0.0.1:8090/api/v3/", api_key="key ")
    assert (result["data"]["api_url"], result["data"]["api_key"]) == (
        "http://127.0.0.1:8090",
        "key",
    )


@pytest.mark.parametrize("topic", [{}, {"topic": "eu/application/+/device/#"}])
async def test_an_mqtt_entry(connect_mqtt, home, topic):
    await connect_mqtt()
    form = await begin(home, transport="mqtt")
    assert (await answer(home, form, topic="a/#/b"))["errors"] == {"topic": "invalid_topic"}
    expected = {"kind": "lorawan_extender", "device_eui": EUI, "transport": "mqtt"} | topic
    assert (await answer(home, form, **topic))["data"] == expected


async def test_reconfigure_keeps_the_address_and_the_unseen_key(home, site):
    form = await site.entry.start_reconfigure_flow(home)
    assert (await answer(home, form, transport="mqtt"))["errors"] == {"transport": "no_mqtt"}
    form = await answer(home, form, transport="webhook")
    assert API_KEY not in str([field.description for field in form["data_schema"].schema])
    elsewhere = await answer(home, form, api_url="http://127.0.0.1:1")
    assert elsewhere["errors"] == {"api_key": "invalid_api_key"}
    result = await answer(home, form, local_only=False, api_url=site.entry.data["api_url"])
    assert result["reason"] == "reconfigure_successful"
    data = site.entry.data
    assert (data["webhook_id"], data["api_key"], data["local_only"]) == (WEBHOOK_ID, API_KEY, False)
    await site.wake()
    assert site.state("battery_voltage").state == "3.6"


async def test_a_refused_api_key_is_asked_for_again(home, site):
    await site.wake()
    site.network.api_key = "renewed"
    for _ in range(2):
        with pytest.raises(HomeAssistantError, match="refused the API key"):
            await site.call("get_extender_status")
        await home.async_block_till_done()
    [form] = site.entry.async_get_active_flows(home, {"reauth"})
    form = await answer(home, form, api_key="two words")
    assert form["errors"] == {"api_key": "invalid_api_key"}
    assert form["description_placeholders"] == {"name": "Cellar"}

    before = dict(site.entry.data)
    assert (await answer(home, form, api_key=" renewed\n"))["reason"] == "reauth_successful"
    assert site.entry.data == before | {"api_key": "renewed"}
    await site.call("get_extender_status")
    assert len(site.network.queue) == 1


async def test_options(home, site):
    form = await home.config_entries.options.async_init(site.entry.entry_id)
    await home.config_entries.options.async_configure(form["flow_id"], {"request_days": 40})
    assert site.entry.options["request_days"] == 40
