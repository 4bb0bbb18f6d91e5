import json
from datetime import UTC, datetime, timedelta

import pytest

from custom_components.wmbus_gateway.lorawan.remote import (
    Answer,
    Command,
    Resource,
    Result,
    Service,
    write_list,
)
from custom_components.wmbus_gateway.lorawan.requests import (
    QUESTIONS,
    Action,
    Outcome,
    Request,
    Requests,
)
from custom_components.wmbus_gateway.lorawan.resources import (
    CalendarEvent,
    Event,
    Filter,
    PayloadError,
    Repeat,
)
from wmbus_tools.simulator.extender_firmware import ExtenderFirmware

NOW = datetime(2027, 1, 15, 8, tzinfo=UTC)
EVENT = CalendarEvent(Event.RECORD_CT, NOW, Repeat.HOURLY, every=3)
ITEM = bytes.fromhex("41FF0202 00D2496B")


def test_every_service_against_the_device():
    device = ExtenderFirmware()
    for service, index, data, downlink, answer in [
        (Service.SET, None, EVENT.to_bytes(), "0702 41FF020200D2496B", "080200"),
        (Service.ADD_ITEM, None, ITEM, "0B02 41FF020200D2496B", "0C020100"),
        (Service.SET_ITEM, 1, bytes(8), "090201 0000000000000000", "0A020100"),
        (Service.COUNT, None, b"", "0302", "040202"),
        (Service.GET_ITEM, 0, b"", "050200", "060200 41FF020200D2496B"),
        (Service.DELETE_ITEM, 1, b"", "0F0201", "10020100"),
        (Service.GET, None, b"", "0102", "0202 41FF020200D2496B"),
        (Service.DELETE, None, b"", "0D02", "0E0200"),
    ]:
        command = Command(service, Resource.CALENDAR, index, data)
        assert command.to_bytes() == bytes.fromhex(downlink)
        assert Command.from_bytes(command.to_bytes()) == command
        device.downlink(32, command.to_bytes())
        assert device.outbox.pop() == (32, bytes.fromhex(answer))
        assert Answer.from_bytes(bytes.fromhex(answer)).answers(command)
    assert device.calendar == []


def test_a_bare_refusal():
    assert Answer.from_bytes(b"\0\x06\x03") == Answer(None, 6, result=Result.ITEM_NOT_FOUND)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ((Service.SET, Resource.STATUS), "there is no set of status"),
        ((Service.GET_ITEM, Resource.FILTERS), "takes an index"),
        ((Service.GET, Resource.CLOCK, 1), "takes no index"),
        ((Service.SET, Resource.CALENDAR, None, bytes(40)), "8 or 16 or 24 or 32 bytes"),
    ],
)
def test_commands_outside_the_protocol(command, cause):
    with pytest.raises(PayloadError, match=cause):
        Command(*command)


@pytest.mark.parametrize("count", [0, 1, 3, 4, 5, 32])
def test_lists_of_any_length_fit_36_bytes(count):
    device = ExtenderFirmware()
    device.calendar[:] = [bytes(8)] * 7
    events = [CalendarEvent(Event.UPLOAD, NOW + timedelta(hours=n)) for n in range(count)]
    filters = [Filter(bytes([n] * 8), 0xFF) for n in range(count)]
    for command in write_list(Resource.CALENDAR, events) + write_list(Resource.FILTERS, filters):
        assert len(command.to_bytes()) <= 36
        device.downlink(32, command.to_bytes())
    assert device.calendar == [event.to_bytes() for event in events]
    assert device.filters == [item.to_bytes() for item in filters]


class Conversation:
    """Requests and a device, with a restart after every answer."""

    def __init__(self):
        self.requests, self.device, self.queue, self.endings = (
            Requests(),
            ExtenderFirmware(),
            [],
            [],
        )

    def ask(self, action, commands=None, **changes):
        commands = commands or [QUESTIONS[action]]
        request = Request(str(len(self.queue)), action, NOW + timedelta(1), commands, changes)
        request.id += str(len(self.requests.pending))
        self.requests.pending[request.id] = request
        self.send()

    def send(self):
        while unsent := self.requests.take_unsent():
            self.queue += unsent[1]

    def hear(self, payload, now=NOW):
        self.endings += self.requests.match(Answer.from_bytes(payload), now)
        self.requests = Requests.from_dict(json.loads(json.dumps(self.requests.as_dict())))
        self.send()

    def run(self, count=100, now=NOW):
        while self.queue and (count := count - 1) >= 0:
            self.device.downlink(32, self.queue.pop(0).to_bytes())
            self.hear(self.device.outbox.pop()[1], now)
        return [(ending.outcome, ending.result) for ending in self.endings]


@pytest.fixture
def talk():
    return Conversation()


def test_two_changes_of_options_both_hold_and_spare_reserved_bits(talk):
    talk.device.options = 0x8001
    talk.ask(Action.SET_OPTIONS, led=True)
    talk.ask(Action.SET_OPTIONS, rssi=True, drop_duplicates=False)
    assert talk.run() == [(Outcome.DONE, {})] * 2
    assert talk.device.options == 0x8030


def test_a_list_is_not_changed_while_it_is_read(talk):
    talk.device.calendar[:] = [ITEM] * 2
    talk.ask(Action.GET_CALENDAR)
    talk.ask(Action.SET_CALENDAR, write_list(Resource.CALENDAR, []))
    event = {"event": "record_ct", "first": NOW.isoformat(), "repeat": "hourly", "every": 3}
    assert talk.run() == [(Outcome.DONE, {"calendar": [event] * 2}), (Outcome.DONE, {})]


def test_a_lost_downlink_fails_its_request_alone(talk):
    talk.ask(Action.SET_CALENDAR, write_list(Resource.CALENDAR, [EVENT] * 6))
    talk.ask(Action.GET_FILTERS)
    del talk.queue[1]
    assert talk.run() == [(Outcome.LOST, None), (Outcome.DONE, {"filters": []})]


def test_a_time_that_arrives_stale_is_reported(talk):
    talk.ask(Action.SET_CLOCK)
    talk.run(2)
    assert talk.run(now=NOW + timedelta(hours=5)) == [(Outcome.LATE, None)]


@pytest.mark.parametrize(
    ("action", "answer", "outcome"),
    [
        (Action.GET_CLOCK, "000102", Outcome.REFUSED),
        (Action.GET_CLOCK, "020100", Outcome.UNREADABLE),
        (Action.GET_FILTERS, "0406FF", Outcome.UNREADABLE),
    ],
)
def test_bad_answers(talk, action, answer, outcome):
    talk.ask(action)
    talk.hear(bytes.fromhex("080500"))  # to someone else's downlink
    assert talk.endings == []
    talk.hear(bytes.fromhex(answer))
    assert [ending.outcome for ending in talk.endings] == [outcome]
