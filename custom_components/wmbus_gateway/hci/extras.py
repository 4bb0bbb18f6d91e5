"""Requests that reception can do without: a failure is told once, and tried again ever later."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, replace
from typing import Final

from .errors import FAULTS, HciError, LinkLostError, RefusedError
from .link import Link

# In seconds.
FIRST_WAIT: Final = 5.0
LONGEST_WAIT: Final = 900.0


@dataclass(frozen=True, slots=True)
class _Failure:
    error: HciError
    wait: float
    retry_at: float
    # How many messages the device had sent before the request.
    messages: int


class Extras:
    """The failures on one link, by a name such as "setting the clock"."""

    def __init__(self, link: Link, told: set[str] | None = None) -> None:
        """Pass the same `told` for each link to a device, and no failure is told twice."""
        self._link = link
        self._told = set() if told is None else told
        self._now = asyncio.get_running_loop().time
        # Once may be chance. After that, the request may be what takes the device off USB.
        self._failures = {
            name: _Failure(LinkLostError(), wait, self._now() + wait, messages=0)
            for name, wait in link.tally.cut_off.items()
            if wait > FIRST_WAIT
        }

    @property
    def failures(self) -> dict[str, HciError]:
        """Why each request that fails at present does so."""
        return {name: failure.error for name, failure in self._failures.items()}

    async def attempt(
        self,
        name: str,
        request: Callable[[], Awaitable[object]],
        longest_wait: float = LONGEST_WAIT,
    ) -> bool:
        """Make a request, unless it has failed too recently. Tell whether it has succeeded."""
        before, messages = self._failures.get(name), self._link.messages
        if before and self._now() < before.retry_at:
            return False
        cut_off = self._link.tally.cut_off
        last_wait = cut_off.pop(name, None)
        try:
            await request()
        except LinkLostError:
            cut_off[name] = min(4 * last_wait, longest_wait) if last_wait else FIRST_WAIT
            raise
        except FAULTS as error:
            wait = min(2 * before.wait, longest_wait) if before else FIRST_WAIT
            self._failures[name] = _Failure(error, wait, self._now() + wait, messages)
            return False
        self._failures.pop(name, None)
        return True

    def note(self, name: str, error: HciError) -> None:
        """Take a failure that the caller has overcome by itself."""
        self._failures[name] = _Failure(error, FIRST_WAIT, self._now(), messages=0)

    def forget(self, *names: str) -> None:
        """Let these requests be tried at once."""
        for name in names:
            self._failures.pop(name, None)

    def start_over(self) -> None:
        """Try all at once after a restart, except what keeps failing: it may be the cause."""
        self._failures = {
            name: failure if failure.wait > 2 * FIRST_WAIT else replace(failure, retry_at=0)
            for name, failure in self._failures.items()
            if not isinstance(failure.error, RefusedError)
        }

    def news(self) -> str:
        """Describe the failures not told yet. A device that is silent altogether has none."""
        new = {
            name: failure.error
            for name, failure in self._failures.items()
            if name not in self._told and self._link.messages > failure.messages
        }
        self._told.update(new)
        return "; ".join(f"{name} ({reason})" for name, reason in new.items())
