"""Requests against a device and a server that lose, swap and reshape what passes them."""

import json
import random
from datetime import UTC, datetime, timedelta

import pytest

from custom_components.wmbus_gateway.lorawan.readable import describe_filter
from custom_components.wmbus_gateway.lorawan.remote import Command, Resource, Service, write_list
from custom_components.wmbus_gateway.lorawan.requests import (
    QUESTIONS,
    Action,
    Outcome,
    Request,
    Requests,
)
from custom_components.wmbus_gateway.lorawan.resources import Filter
from custom_components.wmbus_gateway.lorawan.servers import parse_event
from custom_components.wmbus_gateway.lorawan.uplinks import UplinkReader
from wmbus_tools.simulator.extender_firmware import SEND_STATUS, UPLOAD, ExtenderFirmware
from wmbus_tools.simulator.extender_network import SimulatedNetwork


def filters(numbers):
    return [Filter(bytes([number] * 8), 0xFF) for number in numbers]


class World:
    """A device that wakes once a day, and requests that are stored after every uplink."""

    def __init__(self, shuffle=lambda batch: None):
        self.now = datetime(2027, 1, 15, 8, tzinfo=UTC)
        self.device = ExtenderFirmware(now=lambda: self.now.timestamp())
        self.device.commission()
        self.network = SimulatedNetwork(self.device)
        self.requests, self.reader, self.shuffle = Requests(), UplinkReader(), shuffle
        self.endings, self.downlinks = [], 0

    def ask(self, action, commands=None, **changes):
        name, expires = str(len(self.requests.pending)), self.now + timedelta(days=90)
        request = Request(
            name, action, expires, commands or [QUESTIONS[action]], changes, retries=3
        )
        self.requests.pending[name] = request
        self.send()

    def set_filters(self, numbers):
        self.ask(Action.SET_FILTERS, write_list(Resource.FILTERS, filters(numbers)))

    def holds(self, numbers):
        return self.device.filters == [each.to_bytes() for each in filters(numbers)]

    def send(self):
        batch = []
        while unsent := self.requests.take_unsent():
            batch += [(32, command.to_bytes()) for command in unsent[1]]
        self.shuffle(batch)
        self.network.queue += batch
        self.downlinks += len(batch)

    def day(self, events=(SEND_STATUS,)):
        for event in events:
            self.device.trigger(event)
        for message in self.network.events():
            if (content := self.reader.read(parse_event(message))).answer:
                self.endings += self.requests.match(content.answer, self.now)
            self.endings += self.requests.heard(self.now, uploading=self.reader.unfinished)
            self.requests = Requests.from_dict(json.loads(json.dumps(self.requests.as_dict())))
            self.send()
        self.now += timedelta(days=1)
        self.endings += self.requests.expire(self.now)
        self.send()

    def run(self, days):
        for _ in range(days):
            self.day()
        return [ending.outcome for ending in self.endings]


@pytest.mark.parametrize("seed", range(30))
def test_any_order_of_downlinks_ends_in_the_right_list(seed):
    world = World(random.Random(seed).shuffle)
    world.set_filters(range(6))
    assert world.run(2) == [Outcome.DONE]
    assert world.holds(range(6))


def test_a_clock_is_set_though_every_pair_is_swapped():
    world = World(list.reverse)
    world.device.set_clock(1000)
    world.ask(Action.SET_CLOCK)
    world.day()
    assert world.endings[0].outcome is Outcome.DONE
    assert world.device.clock == world.now.timestamp()


@pytest.mark.parametrize("seed", range(60))
def test_done_means_done_whatever_is_lost_or_swapped(seed):
    chance = random.Random(seed)
    world = World(lambda batch: chance.random() < 0.3 and chance.shuffle(batch))
    world.network.on_downlink = world.network.on_answer = lambda payload: (
        None if chance.random() < 0.05 else payload
    )
    world.set_filters(range(7))
    world.set_filters(range(10, 16))
    world.ask(Action.GET_FILTERS)
    assert world.run(25) == [Outcome.DONE] * 3
    assert world.holds(range(10, 16))
    assert world.endings[2].result["filters"] == [*map(describe_filter, filters(range(10, 16)))]


def test_a_sound_network_takes_no_extra_downlink():
    world = World()
    world.set_filters(range(32))
    assert (world.run(1), world.downlinks) == ([Outcome.DONE], 30)


def test_a_device_that_never_answers_is_not_flooded():
    world = World()
    world.network.on_downlink = lambda payload: None
    world.ask(Action.GET_STATUS)
    assert (world.run(10), world.downlinks) == ([Outcome.LOST], 4)


def test_a_queue_that_drains_into_an_upload_is_filled_again():
    world = World()
    world.device.habits.deaf_while_uploading = True
    world.device.store(bytes([200, 0x44]) + bytes(199), 0)
    world.set_filters(range(5))
    world.day([UPLOAD])
    assert not world.device.filters
    assert world.run(1) == [Outcome.DONE]
    assert world.holds(range(5))


def test_an_item_set_beyond_the_end_tells_its_new_index():
    world = World()
    world.ask(Action.SEND_COMMAND, [Command(Service.SET_ITEM, Resource.FILTERS, 9, bytes(10))])
    assert world.run(1) == [Outcome.DONE]
    assert world.endings[0].result["index"] == 0


def test_a_command_that_does_harm_twice_is_sent_once():
    world = World()
    world.network.on_answer = lambda payload: None
    world.ask(Action.SEND_COMMAND, [Command(Service.ADD_ITEM, Resource.FILTERS, data=bytes(10))])
    assert (world.run(5), len(world.device.filters)) == ([Outcome.LOST], 1)


def test_a_whole_list_in_segments():
    world = World()
    world.device.habits.segments_answers = True
    world.device.filters[:] = [each.to_bytes() for each in filters(range(32))]
    world.ask(Action.SEND_COMMAND, [Command(Service.GET, Resource.FILTERS)])
    world.day()
    assert bytes.fromhex(world.endings[0].result["data"]) == b"".join(world.device.filters)
