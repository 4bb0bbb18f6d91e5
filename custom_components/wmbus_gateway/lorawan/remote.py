"""The commands and answers of IMST's remote access protocol, version 1.3."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Final, Self

from .resources import CalendarEvent, Filter, OpenEnum, PayloadError, items_to_bytes, time_to_bytes

REMOTE_PORT: Final = 32
MAX_DOWNLINK_SIZE: Final = 36
_REFUSAL: Final = 0x00
# The device's own "get clock". IMST gives the bytes only for its sister, the iOKE868.
TIME_REQUEST: Final = b"\x01\x01"


class Service(OpenEnum):
    """What to do with a resource. Each answer's code is one higher."""

    GET = 0x01
    COUNT = 0x03
    GET_ITEM = 0x05
    SET = 0x07
    SET_ITEM = 0x09
    ADD_ITEM = 0x0B
    DELETE = 0x0D
    DELETE_ITEM = 0x0F


class Resource(OpenEnum):
    """What can be reached from afar."""

    CLOCK = 0x01
    CALENDAR = 0x02
    STATUS = 0x03
    OPTIONS = 0x05
    FILTERS = 0x06


class Result(OpenEnum):
    """How the device took a command."""

    SUCCESS = 0x00
    FAILURE = 0x01
    RESOURCE_NOT_FOUND = 0x02
    ITEM_NOT_FOUND = 0x03


_SERVICES: Final = {
    Resource.CLOCK: {Service.GET, Service.SET},
    Resource.CALENDAR: set(Service),
    Resource.STATUS: {Service.GET},
    Resource.OPTIONS: {Service.GET, Service.SET},
    Resource.FILTERS: set(Service),
}
ITEM_SIZES: Final = {Resource.CALENDAR: CalendarEvent.SIZE, Resource.FILTERS: Filter.SIZE}
_VALUE_SIZE: Final = 4
_WITH_INDEX: Final = {Service.GET_ITEM, Service.SET_ITEM, Service.DELETE_ITEM}
_WITH_DATA: Final = {Service.SET, Service.SET_ITEM, Service.ADD_ITEM}
_READING: Final = {Service.GET, Service.COUNT, Service.GET_ITEM}


@dataclass(frozen=True, slots=True)
class Command:
    """One downlink. Only what the protocol allows can be made."""

    service: Service
    resource: Resource
    index: int | None = None
    data: bytes = b""

    def __post_init__(self) -> None:
        name = f"{self.service.name} of {self.resource.name}".lower()
        if self.service not in _SERVICES.get(self.resource, ()):
            raise PayloadError(f"there is no {name}")
        if (self.index is not None) != (self.service in _WITH_INDEX):
            raise PayloadError(f"{name} takes {'an' if self.index is None else 'no'} index")
        if len(self.data) not in (sizes := self._data_sizes()):
            raise PayloadError(f"{name} takes {' or '.join(map(str, sizes))} bytes of data")

    def _data_sizes(self) -> Sequence[int]:
        size = ITEM_SIZES.get(self.resource, _VALUE_SIZE)
        if self.service is Service.SET and self.resource in ITEM_SIZES:
            return range(size, _items_in_a_set(self.resource) * size + 1, size)
        return [size if self.service in _WITH_DATA else 0]

    def to_bytes(self) -> bytes:
        """Code the command."""
        index = [] if self.index is None else [self.index]
        return bytes([self.service, self.resource, *index]) + self.data

    @classmethod
    def from_bytes(cls, payload: bytes) -> Self:
        """Read a command."""
        service, resource, *rest = payload
        index = rest.pop(0) if service in _WITH_INDEX and rest else None
        return cls(Service(service), Resource(resource), index, bytes(rest))


@dataclass(frozen=True, slots=True)
class Answer:
    """The device's reply. A bare refusal does not say which service it refuses."""

    service: Service | None
    resource: Resource
    index: int | None = None
    result: Result = Result.SUCCESS
    data: bytes = b""

    @classmethod
    def from_bytes(cls, payload: bytes) -> Self:
        """Read an answer. What later firmware appends to a result is left out."""
        try:
            code, resource, *rest = payload
            service = None if code == _REFUSAL else Service(code - 1)
            index = rest.pop(0) if service in {*_WITH_INDEX, Service.ADD_ITEM} else None
            if service in _READING:
                return cls(service, Resource(resource), index, data=bytes(rest))
            result = rest[0]
        except ValueError, IndexError:
            raise PayloadError(f"{len(payload)} bytes are no answer to a command") from None
        return cls(service, Resource(resource), index, Result(result))

    def answers(self, command: Command) -> bool:
        """Whether this can be the reply to a command. The protocol has no request numbers."""
        if self.resource != command.resource or self.service not in (None, command.service):
            return False
        if self.service is Service.SET_ITEM:
            # An item beyond the end of the list is appended, and the answer has its new index.
            return (self.index or 0) <= (command.index or 0)
        return self.service in (None, Service.ADD_ITEM) or self.index == command.index

    @property
    def value(self) -> bytes:
        """The data, without what later firmware appends to a count, an item or a value."""
        if self.service is Service.COUNT:
            size = 1
        elif self.service is Service.GET_ITEM:
            size = ITEM_SIZES.get(self.resource, 0)
        elif self.service is Service.GET and self.resource in (Resource.CLOCK, Resource.OPTIONS):
            size = _VALUE_SIZE
        else:
            return self.data
        if len(self.data) < size:
            raise PayloadError(f"an answer has {len(self.data)} of {size} bytes")
        return self.data[:size]


def time_answer(now: datetime) -> bytes:
    """Return the downlink that answers `TIME_REQUEST`."""
    return bytes([Service.GET + 1, Resource.CLOCK]) + time_to_bytes(now)


def write_list(resource: Resource, items: Sequence[CalendarEvent | Filter]) -> list[Command]:
    """Return the commands that replace the calendar or the filters."""
    if not items:
        return [Command(Service.DELETE, resource)]
    fitting = _items_in_a_set(resource)
    # Unlike adding, setting an item by its index does no harm when it arrives twice.
    return [Command(Service.SET, resource, data=items_to_bytes(items[:fitting]))] + [
        Command(Service.SET_ITEM, resource, index, item.to_bytes())
        for index, item in enumerate(items[fitting:], fitting)
    ]


def _items_in_a_set(resource: Resource) -> int:
    return (MAX_DOWNLINK_SIZE - 2) // ITEM_SIZES[resource]
