"""Requests to a device that answers when it wakes, which may be days later.

The network server holds the downlinks and hands over one after each uplink. An answer is an
uplink too, so once the device is awake the whole queue runs through, in order.
"""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from enum import StrEnum, auto
from typing import Any, Final, NamedTuple, Self

from .readable import (
    describe_event,
    describe_filter,
    describe_status,
    describe_switches,
    switch,
)
from .remote import Answer, Command, Resource, Result, Service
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

# Sent behind a question, it keeps the device talking until the follow-up has been queued.
_STAY_AWAKE: Final = Command(Service.GET, Resource.STATUS)
_MAX_CLOCK_DELAY: Final = timedelta(minutes=10)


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

    @property
    def awaits_follow_up(self) -> bool:
        """Whether more commands will come of its first answer."""
        return self.action in _FOLLOWED_UP and not self.followed_up

    def follow_up(self, answer: Answer, now: datetime) -> None:
        """Make the commands that could not be made before the device had answered."""
        self.followed_up = True
        if self.action is Action.SET_CLOCK:
            # Only now, with the device awake, will the time still be right when it arrives.
            setting = Command(Service.SET, Resource.CLOCK, data=time_to_bytes(now))
            self.unsent = [setting, QUESTIONS[Action.GET_STATUS]]
        elif self.action is Action.SET_OPTIONS:
            options = switch(Options.from_payload(answer.data), self.option_changes)
            self.unsent = [Command(Service.SET, Resource.OPTIONS, data=options.to_payload())]
        elif len(answer.data) == 1 and answer.data[0] <= MAX_ITEMS:
            indexes = range(answer.data[0])
            self.unsent = [Command(Service.GET_ITEM, answer.resource, index) for index in indexes]
        else:
            raise PayloadError("no count of items")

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


class Ending(NamedTuple):
    """A request that is no longer pending."""

    request: Request
    outcome: Outcome
    result: dict[str, Any] | None = None


class _Sent(NamedTuple):
    command: Command
    request_id: str | None
    expires: datetime


@dataclass(slots=True)
class Requests:
    """The pending requests of one device, and the downlinks that await an answer."""

    pending: dict[str, Request] = field(default_factory=dict)
    _sent: list[_Sent] = field(default_factory=list)

    @property
    def next_expiry(self) -> datetime | None:
        """When `expire` next has something to do."""
        expiries = [request.expires for request in self.pending.values()]
        return min(expiries + [sent.expires for sent in self._sent], default=None)

    def take_unsent(self) -> tuple[Request, list[Command]] | None:
        """Return the next commands to queue at the server, and count them as sent."""
        # What a request has asked about must not change until it has followed up.
        reserved: set[Resource] = set()
        for request in self.pending.values():
            resources = {command.resource for command in request.unsent}
            if resources and not resources & reserved:
                commands, request.unsent = request.unsent, []
                self._sent += [_Sent(each, request.id, request.expires) for each in commands]
                if request.awaits_follow_up:
                    commands.append(_STAY_AWAKE)
                    self._sent.append(_Sent(_STAY_AWAKE, None, request.expires))
                return request, commands
            reserved |= resources
            if request.awaits_follow_up:
                reserved.add(QUESTIONS[request.action].resource)
        return None

    def withdraw(self, request: Request, unsent: int) -> list[Ending]:
        """End a request, the last `unsent` of whose commands the server did not take."""
        del self._sent[-unsent:]
        return self._end(request.id, Outcome.NOT_SENT)

    def match(self, answer: Answer, now: datetime) -> list[Ending]:
        """Give an answer to the oldest command that it fits."""
        fitting = (at for at, sent in enumerate(self._sent) if answer.answers(sent.command))
        if (at := next(fitting, None)) is None:
            return []
        *skipped, answered = self._sent[: at + 1]
        del self._sent[: at + 1]
        endings = [end for sent in skipped for end in self._end(sent.request_id, Outcome.LOST)]
        if request := self.pending.get(answered.request_id or ""):
            try:
                endings += self._advance(request, answered.command, answer, now)
            except PayloadError:
                endings += self._end(request.id, Outcome.UNREADABLE)
        return endings

    def expire(self, now: datetime) -> list[Ending]:
        """End the requests whose time is up."""
        self._sent = [sent for sent in self._sent if sent.expires > now]
        overdue = [request.id for request in self.pending.values() if request.expires <= now]
        return [end for request_id in overdue for end in self._end(request_id, Outcome.EXPIRED)]

    def _advance(
        self, request: Request, command: Command, answer: Answer, now: datetime
    ) -> list[Ending]:
        if answer.service is None or answer.result is not Result.SUCCESS:
            return self._end(request.id, Outcome.REFUSED, {"reason": answer.result.name.lower()})
        if request.awaits_follow_up:
            request.follow_up(answer, now)
        elif (
            request.action is Action.SET_CLOCK
            and command.service is Service.SET
            and now - time_from_bytes(command.data) > _MAX_CLOCK_DELAY
        ):
            return self._end(request.id, Outcome.LATE)
        else:
            request.data += answer.data
        if request.unsent or any(sent.request_id == request.id for sent in self._sent):
            return []
        return self._end(request.id, Outcome.DONE, request.result(answer))

    def _end(
        self, request_id: str | None, outcome: Outcome, result: dict[str, Any] | None = None
    ) -> list[Ending]:
        # Its other commands stay among those sent, so that their answers go to no other request.
        request = self.pending.pop(request_id or "", None)
        return [Ending(request, outcome, result)] if request else []

    def as_dict(self) -> dict[str, Any]:
        """Return the state as JSON data."""
        return {
            "pending": [
                {
                    "id": request.id,
                    "action": request.action,
                    "expires": request.expires.timestamp(),
                    "unsent": [command.to_bytes().hex() for command in request.unsent],
                    "option_changes": request.option_changes,
                    "followed_up": request.followed_up,
                    "data": request.data.hex(),
                }
                for request in self.pending.values()
            ],
            "sent": [
                [sent.command.to_bytes().hex(), sent.request_id, sent.expires.timestamp()]
                for sent in self._sent
            ],
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        """Take up a state from `as_dict`."""
        pending = [
            Request(
                str(request["id"]),
                Action(request["action"]),
                datetime.fromtimestamp(request["expires"], UTC),
                [Command.from_bytes(bytes.fromhex(command)) for command in request["unsent"]],
                dict(request["option_changes"]),
                bool(request["followed_up"]),
                bytes.fromhex(request["data"]),
            )
            for request in data["pending"]
        ]
        sent = [
            _Sent(Command.from_bytes(bytes.fromhex(code)), owner, datetime.fromtimestamp(end, UTC))
            for code, owner, end in data["sent"]
        ]
        return cls({request.id: request for request in pending}, sent)
