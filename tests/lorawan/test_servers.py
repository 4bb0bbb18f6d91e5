import json
from datetime import UTC, datetime

import pytest
from chirpstack_api import api, integration
from google.protobuf import json_format
from hypothesis import given, settings
from hypothesis import strategies as st

from custom_components.wmbus_gateway.lorawan.events import parse_message
from custom_components.wmbus_gateway.lorawan.servers import (
    MAX_EVENT_SIZE,
    EventError,
    Route,
    Server,
    Uplink,
    downlink_topic,
    http_downlink,
    mqtt_downlink,
    parse_eui,
    parse_event,
)
from wmbus_tools.simulator.extender_firmware import ExtenderFirmware
from wmbus_tools.simulator.extender_network import SimulatedNetwork

EUI = "70B3D5FFFE000001"
NOON = datetime(2027, 1, 4, 12, tzinfo=UTC)
V3 = {"applicationID": "7", "devEUI": "cLPV//4AAAE=", "fCnt": 3, "fPort": 68, "data": "gAE="}
THINGS = {
    "end_device_ids": {
        "device_id": "cellar",
        "application_ids": {"application_id": "house"},
        "dev_eui": EUI,
    },
    "received_at": "2027-01-04T12:00:00.000000123Z",
    "uplink_message": {
        "f_port": 68,
        "frm_payload": "gAE=",
        "rx_metadata": [{"rssi": -110, "snr": -3.5}, {"rssi": -90}, {"packet_broker": {}}],
    },
}


def test_chirpstack_4_as_its_own_definitions_write_it():
    event = integration.UplinkEvent(f_port=68, f_cnt=0, data=b"\x80\xff\xfe")
    event.time.FromDatetime(NOON)
    event.device_info.dev_eui = EUI.lower()
    event.device_info.application_id = "app"
    event.rx_info.add(rssi=-101, snr=2.5)
    event.rx_info.add(rssi=-80, snr=0)
    route = Route(Server.CHIRPSTACK_4, EUI, "app")
    expected = Uplink(route, 68, 0, b"\x80\xff\xfe", NOON, -80, 0)
    assert parse_event(json_format.MessageToJson(event)) == expected


@pytest.mark.parametrize("name", ["Join", "Ack", "TxAck", "Status", "Log", "Location"])
def test_other_chirpstack_4_events(name):
    event = getattr(integration, f"{name}Event")()
    event.device_info.dev_eui = EUI.lower()
    assert parse_event(json_format.MessageToJson(event)) is None


def test_chirpstack_4_takes_our_downlinks():
    route = Route(Server.CHIRPSTACK_4, EUI)
    path, body = http_downlink(route, 32, b"\x01\x03")
    message = mqtt_downlink(route, 32, b"\x01\x03")
    assert path == "/api/devices/70b3d5fffe000001/queue"
    for item in (
        json_format.ParseDict(body, api.EnqueueDeviceQueueItemRequest()).queue_item,
        json_format.ParseDict(message, integration.DownlinkCommand()),
    ):
        assert (item.dev_eui, item.f_port, item.data) == (EUI.lower(), 32, b"\x01\x03")


def test_the_simulator_writes_what_chirpstack_4_defines():
    event = SimulatedNetwork(ExtenderFirmware(), "chirpstack4").event(68, b"\x80")
    assert json_format.Parse(event, integration.UplinkEvent()).data == b"\x80"


@pytest.mark.parametrize("eui", ["cLPV//4AAAE=", "70b3d5fffe000001"])
def test_chirpstack_3_with_either_marshaler(eui):
    event = V3 | {"devEUI": eui, "rxInfo": [{"rssi": -70, "loRaSNR": 7, "time": None}]}
    route = Route(Server.CHIRPSTACK_3, EUI, "7")
    assert parse_event(json.dumps(event)) == Uplink(route, 68, 3, b"\x80\x01", None, -70, 7)
    assert http_downlink(route, 32, b"\x01\x03") == (
        "/api/devices/70b3d5fffe000001/queue",
        {
            "deviceQueueItem": {
                "devEUI": EUI.lower(),
                "confirmed": False,
                "fPort": 32,
                "data": "AQM=",
            }
        },
    )


def test_numbers_as_protobuf_also_allows_them():
    uplink = parse_event(json.dumps(V3 | {"fPort": "68", "fCnt": 3.0}))
    assert (uplink.port, uplink.counter) == (68, 3)


def test_things_stack():
    route = Route(Server.THINGS_STACK, EUI, "house", "cellar")
    assert parse_event(json.dumps(THINGS)) == Uplink(route, 68, 0, b"\x80\x01", NOON, -90, 0)
    assert http_downlink(route, 32, b"\x01\x03") == (
        "/api/v3/as/applications/house/devices/cellar/down/push",
        {"downlinks": [{"f_port": 32, "frm_payload": "AQM=", "priority": "NORMAL"}]},
    )


def test_a_things_stack_downlink_event_is_no_uplink():
    event = {"end_device_ids": THINGS["end_device_ids"], "downlink_sent": THINGS["uplink_message"]}
    assert parse_event(json.dumps(event)) is None


def test_chirpstack_3_tells_the_time_only_by_its_gateways():
    event = V3 | {"rxInfo": [{"rssi": -70, "time": None}, {"time": "2027-01-04T12:00:00Z"}]}
    assert parse_event(json.dumps(event)).time == NOON


def test_a_device_without_an_eui():
    ids = {"device_id": "cellar", "application_ids": {"application_id": "house"}}
    assert parse_event(json.dumps(THINGS | {"end_device_ids": ids})).route.name == "house/cellar"


@pytest.mark.parametrize("server", [Server.CHIRPSTACK_3, Server.CHIRPSTACK_4])
def test_our_own_downlink_is_no_uplink(server):
    assert parse_message(json.dumps(mqtt_downlink(Route(server, EUI), 32, b"\x01\x03"))) is None


def chirpstack_4(event):
    event.device_info.dev_eui = EUI.lower()
    return json_format.MessageToDict(event)


@pytest.mark.parametrize(
    ("event", "kind", "code"),
    [
        ({"devEUI": EUI, "devAddr": "01020304", "rxInfo": [{"rssi": -70}]}, "joined", ""),
        (chirpstack_4(integration.JoinEvent(dev_addr="01020304")), "joined", ""),
        ({"end_device_ids": THINGS["end_device_ids"], "join_accept": {}}, "joined", ""),
        ({"devEUI": EUI, "type": "DOWNLINK_GATEWAY"}, "downlink_failed", "DOWNLINK_GATEWAY"),
        (
            chirpstack_4(integration.LogEvent(code="UPLINK_F_CNT_RETRANSMISSION")),
            "error",
            "UPLINK_F_CNT_RETRANSMISSION",
        ),
        (
            {
                "end_device_ids": {"dev_eui": EUI},
                "downlink_failed": {"error": {"name": "no_session"}},
            },
            "downlink_failed",
            "no_session",
        ),
    ],
)
def test_reports(event, kind, code):
    report = parse_message(json.dumps(event))
    assert (report.route.eui, report.kind, report.code) == (EUI, kind, code)


def test_names_cannot_leave_their_place_in_a_path():
    ids = THINGS["end_device_ids"] | {"device_id": "../a?b\ud800"}
    assert parse_event(json.dumps(THINGS | {"end_device_ids": ids})).route.device == "ab"


@pytest.mark.parametrize(
    ("up", "down"),
    [
        ("eu/application/7/device/ab/event/up", "eu/application/7/device/ab/command/down"),
        ("application/7/device/ab/rx", "application/7/device/ab/tx"),
        ("v3/house@ttn/devices/cellar/up", "v3/house@ttn/devices/cellar/down/push"),
        ("meters/cellar", None),
    ],
)
def test_downlink_topics(up, down):
    assert downlink_topic(up) == down


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (b"\x0a\x24\xff", "not JSON"),
        ("[" * 100_000, "not JSON"),
        ("[]", "no event"),
        (" " * (MAX_EVENT_SIZE + 1), "larger than 128 KiB"),
        (json.dumps(V3 | {"devEUI": "abc"}), "malformed device EUI"),
        (json.dumps(V3 | {"data": "*"}), "not base64"),
        (json.dumps(V3 | {"data": "A" * 400}), "limits"),
        (json.dumps(V3 | {"fCnt": -1}), "limits"),
        (json.dumps(V3 | {"fPort": True}), "fPort has the wrong type"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_messages(message, cause):
    with pytest.raises(EventError, match=cause):
        parse_event(message)


@pytest.mark.parametrize("text", ["70-b3-d5-ff-fe-00-00-01", " 0x70B3D5FFFE000001 "])
def test_eui_as_people_paste_it(text):
    assert parse_eui(text) == EUI


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(st.sampled_from(["rssi", "loRaSNR"]), inner),
    max_leaves=5,
)


@settings(derandomize=True, deadline=None)
@given(st.sampled_from([*V3, "rxInfo", "publishedAt"]), JSON)
def test_any_value_in_any_field_is_read_or_refused(name, value):
    try:
        uplink = parse_event(json.dumps(V3 | {name: value}))
    except EventError:
        return
    assert uplink is None or json.dumps([uplink.rssi, uplink.snr], allow_nan=False)
