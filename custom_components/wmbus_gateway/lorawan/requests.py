"""Requests to a device that answers when it wakes, which may be days later.

The network server holds the downlinks and hands over one after each uplink. An answer is an
uplink too, so once the device is awake the whole queue runs through. On the way a downlink or
its answer can be lost, and ChirpStack can swap two. A request then starts over, one by one.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any, Final, Self

from .actions import QUESTIONS, Action, Ending, Outcome, Request
from .remote import Answer, Command, Resource, Result, Service
from .resources import PayloadError, time_from_bytes

__all__ = ["QUESTIONS", "Action", "Ending", "Outcome", "Request", "Requests"]

# Sent behind a command, it keeps the device talking until the next has been queued.
_STAY_AWAKE: Final = Command(Service.GET, Resource.STATUS)
_MAX_CLOCK_DELAY: Final = timedelta(minutes=10)
# An answer is given up when the device has been quiet so long, or has talked so often without it.
_QUIET_TIME: Final = timedelta(minutes=30)
_CHANCES: Final = 3


@dataclass(slots=True)
class _Sent:
    command: Command
    request_id: str | None
    expires: datetime


@dataclass(slots=True)
class Requests:
    """The pending requests of one device, and the downlinks that await an answer."""

    pending: dict[str, Request] = field(default_factory=dict)
    _sent: list[_Sent] = field(default_factory=list)
    # So many of those the server has handed over, going by the uplinks. The rest is in its queue.
    _offered: int = 0
    _chances: int = 0  # uplinks since then, in which an answer could have come
    _due: datetime | None = None

    @property
    def next_expiry(self) -> datetime | None:
        """When `expire` next has something to do."""
        times = [request.expires for request in self.pending.values()]
        times += [sent.expires for sent in self._sent] + ([self._due] if self._due else [])
        return min(times, default=None)

    def take_unsent(self) -> tuple[Request, list[Command]] | None:
        """Return the next commands to queue at the server, and count them as sent."""
        # What a request is about must not change while it may follow up or start over.
        reserved: set[Resource] = set()
        for request in self.pending.values():
            if request.unsent and not request.resources & reserved and not self._awaits(request):
                commands = request.take_batch()
                self._sent += [_Sent(each, request.id, request.expires) for each in commands]
                # The status that comes of it also shows that a clock has been put right.
                if self._is_followed(request) or request.action is Action.SET_CLOCK:
                    commands.append(self._stay_awake(request))
                return request, commands
            if request.unsent or request.awaits_follow_up or request.can_retry:
                reserved |= request.resources
        last = self._owner(self._sent[-1]) if self._sent else None
        return (last, [self._stay_awake(last)]) if last and self._is_followed(last) else None

    def withdraw(self, request: Request, unsent: int) -> list[Ending]:
        """End a request, the last `unsent` of whose commands the server did not take."""
        del self._sent[-unsent:]
        return self._end(request, Outcome.NOT_SENT)

    def expects(self, answer: Answer) -> bool:
        """Whether an answer fits a command that was sent."""
        return self._find(answer) is not None

    def match(self, answer: Answer, now: datetime) -> list[Ending]:
        """Give an answer to the oldest command that it fits."""
        if (at := self._find(answer)) is None:
            return []
        answered = self._sent.pop(at)
        skipped = self._sent[:at]
        if self._offered:
            # They may only have changed places, which does no harm to another request's.
            self._offered -= 1
            skipped = [sent for sent in skipped if sent.request_id == answered.request_id]
        else:
            del self._sent[:at]
        if answered.command != _STAY_AWAKE or not self._offered:
            self._chances = 0
        lost = self._owners(skipped)
        endings = [end for request in lost for end in self._set_back(request, Outcome.LOST)]
        if (request := self._owner(answered)) and request not in lost:
            try:
                endings += self._advance(request, answered.command, answer, now)
            except PayloadError:
                endings += self._set_back(request, Outcome.UNREADABLE)
        return endings

    def heard(self, now: datetime, *, uploading: bool = False) -> list[Ending]:
        """Take note of any uplink, since the server hands over a downlink after each."""
        self._chances += bool(self._offered) and not uploading
        endings = self._give_up(self._offered) if self._chances >= _CHANCES else []
        self._offered = min(self._offered + 1, len(self._sent))
        self._due = now + _QUIET_TIME if self._offered else None
        return endings

    def queue_lost(self) -> list[Ending]:
        """Start over, since the server has dropped its queue, as it does at a join."""
        return self._give_up(len(self._sent), one_by_one=False)

    def downlink_failed(self) -> list[Ending]:
        """Retry what the server could not send. The rest of its queue stands."""
        return self._give_up(max(self._offered, 1))

    def expire(self, now: datetime) -> list[Ending]:
        """End the requests whose time is up, and retry those whose answers are overdue."""
        overdue = [request for request in self.pending.values() if request.expires <= now]
        endings = [end for request in overdue for end in self._end(request, Outcome.EXPIRED)]
        if self._due and self._due <= now:
            endings += self._give_up(self._offered)
        self._offered -= sum(sent.expires <= now for sent in self._sent[: self._offered])
        self._sent = [sent for sent in self._sent if sent.expires > now]
        return endings

    def _give_up(self, count: int, *, one_by_one: bool = True) -> list[Ending]:
        """Wait no longer for the answers to the oldest downlinks."""
        requests = self._owners(self._sent[:count])
        del self._sent[:count]
        self._offered, self._chances, self._due = 0, 0, None
        return [end for each in requests for end in self._set_back(each, Outcome.LOST, one_by_one)]

    def _find(self, answer: Answer) -> int | None:
        fitting = [at for at, sent in enumerate(self._sent) if answer.answers(sent.command)]
        exact = (at for at in fitting if not _is_misplaced(answer, self._sent[at].command))
        # One by one, no item goes astray, and a lower index answers a repeat of an earlier one.
        astray = (
            at
            for at in fitting
            if not ((owner := self._owner(self._sent[at])) and owner.one_by_one)
        )
        return next(exact, next(astray, None))

    def _advance(
        self, request: Request, command: Command, answer: Answer, now: datetime
    ) -> list[Ending]:
        is_raw = request.action is Action.SEND_COMMAND
        if command.service is Service.SET_ITEM and not is_raw:
            is_early = answer.result is Result.ITEM_NOT_FOUND and request.can_retry
            if _is_misplaced(answer, command) or (is_early and not request.one_by_one):
                return self._set_back(request, Outcome.LOST)
        if answer.service is None or answer.result is not Result.SUCCESS:
            return self._end(request, Outcome.REFUSED, {"reason": answer.result.name.lower()})
        if request.awaits_follow_up:
            request.follow_up(answer, now)
        elif (
            request.action is Action.SET_CLOCK
            and command.service is Service.SET
            and now - time_from_bytes(command.data) > _MAX_CLOCK_DELAY
        ):
            return self._set_back(request, Outcome.LATE)
        else:
            request.data += answer.data if is_raw else answer.value
            if request.one_by_one and request.unsent:
                request.setbacks = 0
        if request.unsent or self._awaits(request):
            return []
        return self._end(request, Outcome.DONE, request.result(answer))

    def _set_back(
        self, request: Request, outcome: Outcome, one_by_one: bool = True
    ) -> list[Ending]:
        """Let a request start over, or end it if it cannot."""
        if not request.can_retry:
            return self._end(request, outcome)
        for sent in self._sent:
            if sent.request_id == request.id:
                sent.request_id = None
        request.retry(one_by_one=one_by_one)
        return []

    def _end(
        self, request: Request, outcome: Outcome, result: dict[str, Any] | None = None
    ) -> list[Ending]:
        # Its other commands stay among those sent, so that their answers go to no other request.
        return [Ending(request, outcome, result)] if self.pending.pop(request.id, None) else []

    def _stay_awake(self, request: Request) -> Command:
        self._sent.append(_Sent(_STAY_AWAKE, None, request.expires))
        return _STAY_AWAKE

    def _is_followed(self, request: Request) -> bool:
        """Whether commands wait for a request's answers: its own, or another's."""
        return request.awaits_follow_up or any(
            each.unsent and (each is request or each.resources & request.resources)
            for each in self.pending.values()
        )

    def _awaits(self, request: Request) -> bool:
        return any(sent.request_id == request.id for sent in self._sent)

    def _owner(self, sent: _Sent) -> Request | None:
        return self.pending.get(sent.request_id or "")

    def _owners(self, sents: Iterable[_Sent]) -> list[Request]:
        ids = {sent.request_id for sent in sents}
        return [request for request in self.pending.values() if request.id in ids]

    def as_dict(self) -> dict[str, Any]:
        """Return the state as JSON data."""
        return {
            "pending": [request.as_dict() for request in self.pending.values()],
            "sent": [
                [sent.command.to_bytes().hex(), sent.request_id, sent.expires.timestamp()]
                for sent in self._sent
            ],
            "offered": self._offered,
            "chances": self._chances,
            "due": self._due and self._due.timestamp(),
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        """Take up a state from `as_dict`."""
        return cls(
            {request.id: request for request in map(Request.from_dict, data["pending"])},
            [
                _Sent(
                    Command.from_bytes(bytes.fromhex(code)), owner, datetime.fromtimestamp(end, UTC)
                )
                for code, owner, end in data["sent"]
            ],
            int(data.get("offered", 0)),
            int(data.get("chances", 0)),
            datetime.fromtimestamp(data["due"], UTC) if data.get("due") else None,
        )


def _is_misplaced(answer: Answer, command: Command) -> bool:
    return answer.service is Service.SET_ITEM and answer.index != command.index
