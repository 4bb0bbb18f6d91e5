"""Run one of a Range Extender's events, and see how it ends."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from enum import StrEnum, auto
from typing import Final

from ..lorawan.resources import Event, Fault
from .errors import FAULTS
from .extender import ExtenderClient
from .extender_types import COURSES, Course, Notification

# In seconds. A device that has told of no start by then tells nothing.
_POLL_INTERVAL: Final = 3.0


class Verdict(StrEnum):
    """What is known of an event after waiting for it."""

    DONE = auto()
    FAILED = auto()
    NOT_STARTED = auto()  # an activation, for lack of valid settings
    RUNNING = auto()
    ACCEPTED = auto()  # and the device has told no more


async def run_event(
    client: ExtenderClient,
    event: Event,
    timeout: float,
    on_notification: Callable[[Notification], None] = lambda notification: None,
) -> Verdict:
    """Trigger an event, and wait up to `timeout` seconds for the notice of its end."""
    course = COURSES.get(event, Course())
    heard: asyncio.Queue[Notification] = asyncio.Queue()
    unsubscribes = [client.on_notification(each) for each in (on_notification, heard.put_nowait)]
    try:
        await client.trigger(event)
        return await _await_end(client, event, course, heard, timeout)
    finally:
        for unsubscribe in unsubscribes:
            unsubscribe()


async def _await_end(
    client: ExtenderClient,
    event: Event,
    course: Course,
    heard: asyncio.Queue[Notification],
    timeout: float,
) -> Verdict:
    if not (course.start and course.ends):
        return Verdict.DONE
    now = asyncio.get_running_loop().time
    deadline, has_started = now() + timeout, False
    while not heard.empty() or now() < deadline:
        try:
            async with asyncio.timeout(min(_POLL_INTERVAL, deadline - now())):
                notification = await heard.get()
        except TimeoutError:
            # The status shows an activation, also where its notice was lost.
            if event is Event.ACTIVATE and await _is_activated(client):
                return Verdict.DONE
            if event is not Event.ACTIVATE and not has_started:
                break
            continue
        has_started |= notification.notice is course.start
        if notification.notice in course.ends:
            if not notification.failed:
                return Verdict.DONE
            return Verdict.FAILED if notification.notice is course.ends[0] else Verdict.NOT_STARTED
    return Verdict.RUNNING if has_started or event is Event.ACTIVATE else Verdict.ACCEPTED


async def _is_activated(client: ExtenderClient) -> bool:
    with suppress(*FAULTS):
        return not (await client.get_status()).faults & (Fault.NOT_ACTIVATED | Fault.ACTIVATING)
    return False
