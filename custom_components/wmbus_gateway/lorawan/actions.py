"""What a user can ask of a device over the air, and the commands that it takes."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from enum import StrEnum, auto
from typing import Any, Final, NamedTuple, Self

from .readable import describe_event, describe_filter, describe_status, describe_switches, switch
from .remote import Answer, Command, Resource, Service
from .resources import (
    MAX_ITEMS,
    CalendarEvent,
    ExtenderStatus,
    Filter,
    Options,
    PayloadError,
    items_from_bytes,
    time_from_bytes,
    time_to_bytes,
)


class Action(StrEnum):
    """What a user can ask for."""

    GET_CLOCK = "get_extender_clock"
    SET_CLOCK = "set_extender_clock"
    GET_OPTIONS = "get_extender_options"
    SET_OPTIONS = "set_extender_options"
    GET_CALENDAR = "get_extender_calendar"
    SET_CALENDAR = "set_extender_calendar"
    GET_FILTERS = "get_extender_filters"
    SET_FILTERS = "set_extender_filters"
    GET_STATUS = "get_extender_status"
    SCHEDULE_READINGS = "schedule_extender_readings"
    SEND_COMMAND = "send_extender_command"


class Outcome(StrEnum):
    """How a request ended."""

    DONE = auto()
    REFUSED = auto()
    LOST = auto()  # a later command was answered, and this one never
    LATE = auto()  # the time to be set was stale when it reached the device
    UNREADABLE = auto()
    NOT_SENT = auto()
    EXPIRED = auto()


# The actions that need nothing from the user to begin, and what they ask.
QUESTIONS: Final = {
    Action.GET_CLOCK: Command(Service.GET, Resource.CLOCK),
    Action.SET_CLOCK: Command(Service.GET, Resource.CLOCK),
    Action.GET_OPTIONS: Command(Service.GET, Resource.OPTIONS),
    Action.SET_OPTIONS: Command(Service.GET, Resource.OPTIONS),
    # A whole list does not fit one uplink, so it is counted and then read item by item.
    Action.GET_CALENDAR: Command(Service.COUNT, Resource.CALENDAR),
    Action.GET_FILTERS: Command(Service.COUNT, Resource.FILTERS),
    Action.GET_STATUS: Command(Service.GET, Resource.STATUS),
}
_FOLLOWED_UP: Final = {
    Action.SET_CLOCK,
    Action.SET_OPTIONS,
    Action.GET_CALENDAR,
    Action.GET_FILTERS,
}
# Sent twice by itself, each of these may change the list twice.
_UNREPEATABLE: Final = {Service.SET_ITEM, Service.ADD_ITEM, Service.DELETE_ITEM}


@dataclass(slots=True)
class Request:
    """One action, and how far it has come."""

    id: str
    action: Action
    expires: datetime
    unsent: list[Command]
    option_changes: dict[str, bool] = field(default_factory=dict)
    followed_up: bool = False
    data: bytes = b""  # of its answers so far
    retries: int = 0  # how often in a row its commands may be sent again
    setbacks: int = 0  # how often they have been
    batch: list[Command] = field(default_factory=list)  # the commands that were sent last
    one_by_one: bool = False  # each command waits for the answer to the one before

    @property
    def resources(self) -> set[Resource]:
        """What it reads or changes, but for the status, which nothing can change."""
        return {command.resource for command in self.batch + self.unsent} - {Resource.STATUS}

    @property
    def can_retry(self) -> bool:
        """Whether its commands may be sent once more."""
        is_raw = self.action is Action.SEND_COMMAND
        is_risky = is_raw and any(each.service in _UNREPEATABLE for each in self.batch)
        return self.setbacks < self.retries and not is_risky

    def take_batch(self) -> list[Command]:
        """Return the commands to send now."""
        count = 1 if self.one_by_one else len(self.unsent)
        self.batch, self.unsent = self.unsent[:count], self.unsent[count:]
        return list(self.batch)

    def retry(self, *, one_by_one: bool) -> None:
        """Put the last commands back among the unsent."""
        self.setbacks += 1
        self.unsent, self.batch = self.batch + self.unsent, []
        if self.action is Action.SET_CLOCK:
            self.unsent, self.followed_up = [QUESTIONS[Action.SET_CLOCK]], False
        if one_by_one and not self.one_by_one and len(self.unsent) > 1:
            # Once a count is answered, no answer to the first attempt can still be on its way.
            writes = (each for each in self.unsent if each.service is Service.SET_ITEM)
            if write := next(writes, None):
                self.unsent.insert(0, Command(Service.COUNT, write.resource))
        # One by one, the items of a list that have been read stand.
        if not (self.one_by_one and self.followed_up):
            self.data = b""
        self.one_by_one |= one_by_one

    @property
    def awaits_follow_up(self) -> bool:
        """Whether more commands will come of its first answer."""
        return self.action in _FOLLOWED_UP and not self.followed_up

    def follow_up(self, answer: Answer, now: datetime) -> None:
        """Make the commands that could not be made before the device had answered."""
        if self.action is Action.SET_CLOCK:
            # Only now, with the device awake, will the time still be right when it arrives.
            self.unsent = [Command(Service.SET, Resource.CLOCK, data=time_to_bytes(now))]
        elif self.action is Action.SET_OPTIONS:
            options = switch(Options.from_payload(answer.value), self.option_changes)
            self.unsent = [Command(Service.SET, Resource.OPTIONS, data=options.to_payload())]
        elif answer.value[0] <= MAX_ITEMS:
            indexes = range(answer.value[0])
            self.unsent = [Command(Service.GET_ITEM, answer.resource, index) for index in indexes]
        else:
            raise PayloadError("no count of items")
        self.followed_up = True

    def result(self, last: Answer) -> dict[str, Any]:
        """Return what was read, as JSON data."""
        match self.action:
            case Action.GET_CLOCK:
                return {"time": time_from_bytes(self.data).isoformat()}
            case Action.GET_OPTIONS:
                return describe_switches(Options.from_payload(self.data))
            case Action.GET_CALENDAR:
                events = items_from_bytes(CalendarEvent, self.data)
                return {"calendar": [describe_event(event) for event in events]}
            case Action.GET_FILTERS:
                filters = items_from_bytes(Filter, self.data)
                return {"filters": [describe_filter(item) for item in filters]}
            case Action.GET_STATUS:
                return describe_status(ExtenderStatus.from_bytes(self.data))
            case Action.SEND_COMMAND:
                return {"index": last.index, "data": self.data.hex().upper()}
        return {}

    def as_dict(self) -> dict[str, Any]:
        """Return the request as JSON data."""
        return {
            "id": self.id,
            "action": self.action,
            "expires": self.expires.timestamp(),
            "unsent": [command.to_bytes().hex() for command in self.unsent],
            "option_changes": self.option_changes,
            "followed_up": self.followed_up,
            "data": self.data.hex(),
            "retries": self.retries,
            "setbacks": self.setbacks,
            "batch": [command.to_bytes().hex() for command in self.batch],
            "one_by_one": self.one_by_one,
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        """Take up a request from `as_dict`. One of release 1.0 has no retries."""
        return cls(
            str(data["id"]),
            Action(data["action"]),
            datetime.fromtimestamp(data["expires"], UTC),
            [Command.from_bytes(bytes.fromhex(command)) for command in data["unsent"]],
            dict(data["option_changes"]),
            bool(data["followed_up"]),
            bytes.fromhex(data["data"]),
            int(data.get("retries", 0)),
            int(data.get("setbacks", 0)),
            [Command.from_bytes(bytes.fromhex(command)) for command in data.get("batch", ())],
            bool(data.get("one_by_one")),
        )


class Ending(NamedTuple):
    """A request that is no longer pending."""

    request: Request
    outcome: Outcome
    result: dict[str, Any] | None = None
