"""Put exported uplinks into the order in which they were sent, and hold up no live stream."""

import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from queue import Empty, Queue
from threading import Thread
from typing import Final

from custom_components.wmbus_gateway.lorawan.events import Uplink

MAX_BATCH: Final = 200_000
# In seconds: a pipe's batch ends at such a pause, or when the pipe has trickled for so long.
_PAUSE: Final = 0.5
_LONGEST_WAIT: Final = 3.0

type Numbered = tuple[int, Uplink]


def bursts[T](items: Iterable[T]) -> Iterator[list[T]]:
    """Yield together what arrives together."""
    arrivals: Queue[list[T] | Exception | None] = Queue(MAX_BATCH)

    def read() -> None:
        try:
            for item in items:
                arrivals.put([item])
            arrivals.put(None)
        except Exception as error:
            arrivals.put(error)

    Thread(target=read, daemon=True).start()
    batch: list[T] = []
    start = 0.0
    while True:
        try:
            arrival = arrivals.get(timeout=_PAUSE if batch else None)
        except Empty:
            arrival = []
        if not isinstance(arrival, list):
            yield batch
            if arrival:
                raise arrival
            return
        start = start if batch else time.monotonic()
        batch += arrival
        # An export comes at hundreds of events a second, and a live stream does not.
        is_live = time.monotonic() - start > _LONGEST_WAIT + len(batch) / 100
        if not arrival or is_live or len(batch) >= MAX_BATCH:
            yield batch
            batch = []


def in_order(uplinks: Sequence[Numbered]) -> list[Numbered]:
    """Order each device's uplinks, in the places that they have among the others'."""
    devices = defaultdict[str, list[Numbered]](list)
    for each in uplinks:
        devices[each[1].route.name].append(each)
    ordered = {name: iter(min(_orders(own), key=_steps_back)) for name, own in devices.items()}
    return [next(ordered[uplink.route.name]) for _, uplink in uplinks]


def _orders(uplinks: list[Numbered]) -> Iterator[list[Numbered]]:
    yield uplinks
    yield uplinks[::-1]
    if all(uplink.time for _, uplink in uplinks):
        yield sorted(uplinks, key=lambda each: (each[1].time, each[1].counter))


def _steps_back(uplinks: list[Numbered]) -> tuple[int, int]:
    """Count how often the frame counter falls, and how often the time, which is less sure."""
    pairs = list(pairwise(uplink for _, uplink in uplinks))
    return (
        sum(later.counter < earlier.counter for earlier, later in pairs),
        sum(later.time < earlier.time for earlier, later in pairs if earlier.time and later.time),
    )
