"""An integration that the load benchmark installs, to measure Home Assistant from inside."""

import asyncio
import gc
import sys
import time
from collections import Counter
from collections.abc import Callable
from itertools import cycle, islice
from typing import Any

import psutil
import voluptuous as vol
from homeassistant.components.recorder import statistics
from homeassistant.const import EVENT_STATE_CHANGED
from homeassistant.core import (
    Event,
    EventStateChangedData,
    HomeAssistant,
    ServiceCall,
    State,
    SupportsResponse,
    callback,
)
from homeassistant.helpers.recorder import get_instance
from homeassistant.helpers.typing import ConfigType
from homeassistant.util import dt as dt_util

DOMAIN = "load_probe"
GATEWAY = "wmbus_gateway"
CONFIG_SCHEMA = vol.Schema({}, extra=vol.ALLOW_EXTRA)
REPLAY_TICK = 0.1


async def async_setup(hass: HomeAssistant, _config: ConfigType) -> bool:
    """Offer the probe's methods as actions."""
    probe = Probe(hass)
    for action in (probe.attach, probe.read, probe.memory, probe.replay):
        hass.services.async_register(
            DOMAIN, action.__name__, action, supports_response=SupportsResponse.ONLY
        )
    return True


class Probe:
    """Counts and times. What that costs is charged to the integration."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._telegrams = self._events = 0
        self._writes: Counter[str] = Counter()
        self._compiling = self._collecting = self._longest_collection = 0.0
        self._collecting_since: float | None = None
        self._longest_callback = 0.0
        self._longest_work = 0.0, ""
        self._longest_task = 0.0
        self._time_recorder_tasks()

    async def attach(self, _call: ServiceCall) -> dict[str, Any]:
        """Begin to count and to time."""
        self._count_telegrams()
        self._time_statistics()
        self._time_collections()
        self._time_callbacks()
        return {}

    async def read(self, _call: ServiceCall) -> dict[str, Any]:
        """Return the running totals, and the longest pauses since the last call."""
        seconds, self._longest_callback = self._longest_callback, 0
        (work, worker), self._longest_work = self._longest_work, (0, "")
        collection, self._longest_collection = self._longest_collection, 0
        return {
            "time": time.monotonic(),
            # Statistics are compiled every five minutes, in whichever phase is running.
            "cpu": time.process_time() - self._compiling,
            "telegrams": self._telegrams,
            "events": self._events,
            "writes": self._writes.total(),
            "longest_callback": seconds,
            "longest_work": work,
            "longest_work_name": worker,
            "longest_collection": collection,
            "longest_task": self._longest_task,
            "heard": len(self._hass.data[GATEWAY].heard),
            "backlog": get_instance(self._hass).backlog,
        }

    async def memory(self, _call: ServiceCall) -> dict[str, Any]:
        """Return what is in use after a full collection, which counts as no pause."""
        longest = self._longest_collection
        gc.collect()
        self._longest_collection = longest
        return {"blocks": sys.getallocatedblocks(), "rss": psutil.Process().memory_info().rss}

    async def replay(self, call: ServiceCall) -> dict[str, Any]:
        """Change the entities that have changed before, `rate` times a second, and nothing else."""
        entity_ids = cycle([entity_id for entity_id, count in self._writes.items() if count > 1])
        start, done = time.monotonic(), 0
        while (elapsed := time.monotonic() - start) < call.data["seconds"]:
            due = int(elapsed * call.data["rate"])
            for entity_id in islice(entity_ids, due - done):
                if state := self._hass.states.get(entity_id):
                    self._hass.states.async_set(
                        entity_id, _next(state), state.attributes, state_info=state.state_info
                    )
            done = due
            await asyncio.sleep(REPLAY_TICK)
        return {}

    def _count_telegrams(self) -> None:
        [entry] = self._hass.config_entries.async_loaded_entries(GATEWAY)
        deliver = entry.runtime_data.deliver

        def counted(reception: Any) -> Any:
            self._telegrams += 1
            return deliver(reception)

        @callback
        def count_event(_event: Event) -> None:
            self._events += 1

        @callback
        def count_write(event: Event[EventStateChangedData]) -> None:
            self._writes[event.data["entity_id"]] += 1

        entry.runtime_data.deliver = counted
        self._hass.bus.async_listen(f"{GATEWAY}_telegram", count_event)
        self._hass.bus.async_listen(EVENT_STATE_CHANGED, count_write)

    def _time_statistics(self) -> None:
        compile_statistics: Callable[..., bool] = statistics.compile_statistics

        def timed(*arguments: Any) -> bool:
            start = time.thread_time()
            finished = compile_statistics(*arguments)
            self._compiling += time.thread_time() - start
            return finished

        vars(statistics)["compile_statistics"] = timed

    def _time_recorder_tasks(self) -> None:
        recorder = get_instance(self._hass)
        process = recorder._process_one_task_or_event_or_recover

        def timed(task: Any) -> None:
            start = time.perf_counter()
            process(task)
            if GATEWAY in type(task).__module__:
                self._longest_task = max(self._longest_task, time.perf_counter() - start)

        vars(recorder)["_process_one_task_or_event_or_recover"] = timed

    def _time_collections(self) -> None:
        def timed(phase: str, _info: dict[str, int]) -> None:
            if phase == "start":
                self._collecting_since = time.perf_counter()
            elif self._collecting_since is not None:
                seconds = time.perf_counter() - self._collecting_since
                self._collecting, self._collecting_since = self._collecting + seconds, None
                self._longest_collection = max(self._longest_collection, seconds)

        gc.callbacks.append(timed)

    def _clock(self) -> float:
        """Stands still during a collection, whose thread may let ours run before it says so."""
        return (self._collecting_since or time.perf_counter()) - self._collecting

    def _time_callbacks(self) -> None:
        run = asyncio.Handle._run

        def timed(handle: asyncio.Handle) -> None:
            # A collection stops whichever callback happens to run, so it is shown by itself.
            start, cpu = self._clock(), time.thread_time()
            function = getattr(handle, "_callback", None)
            run(handle)
            seconds = self._clock() - start
            self._longest_callback = max(self._longest_callback, seconds)
            # The rest of its time went to another thread that held the interpreter.
            if (work := min(seconds, time.thread_time() - cpu)) > self._longest_work[0]:
                self._longest_work = work, _name(function)

        setattr(asyncio.Handle, "_run", timed)  # noqa: B010 - mypy refuses the assignment


def _next(state: State) -> str:
    try:
        return str(round(float(state.state) + 0.001, 3))
    except ValueError:
        return dt_util.utcnow().isoformat()


def _name(function: object) -> str:
    owner = getattr(function, "__self__", None)
    named = owner.get_coro() if isinstance(owner, asyncio.Task) else function
    return str(getattr(named, "__qualname__", type(named).__name__))
