"""An event loop clock that jumps over idle time, so that tests of time-outs take none."""

import asyncio

# While the clock may jump, real time counts so little: a slow disk or a busy machine uses none up.
CRAWL = 0.02
# A job that takes longer, in seconds, may be waiting for a timer, such as the recorder's commit.
STUCK = 1.0


class Clock:
    """Jumps only within `run` and `skip`, and only when no socket or thread has work to do.

    Use it with devices on TCP: a pseudo-terminal delivers its bytes a little later.
    """

    def __init__(self, monkeypatch):
        loop = asyncio.get_running_loop()
        self._time, self._select = loop.time, loop._selector.select
        self._run_in_executor = loop.run_in_executor
        # The loop's time, and the real time at which it was so.
        self._now = self._real = self._time()
        self._jumping = 0
        # When each job began, in real time.
        self._jobs = {}
        # Debugging would take each jump for a slow callback, and makes timers dear.
        loop.set_debug(False)
        # The loop ends with the test, and its time must never go back.
        loop.time = self._read
        monkeypatch.setattr(loop._selector, "select", self._select_or_jump)
        monkeypatch.setattr(loop, "run_in_executor", self._track_job)

    async def run(self, awaitable):
        self._read()
        self._jumping += 1
        try:
            return await awaitable
        finally:
            self._read()
            self._jumping -= 1

    async def skip(self, seconds):
        """Let time pass, with every timer firing in its turn."""
        await self.run(asyncio.sleep(seconds))

    async def leap(self, seconds):
        """Let time pass at once, as after a suspend. This is cheap for long idle stretches."""
        self._now += seconds
        await self.skip(1)

    async def until(self, predicate, within=120):
        """Let time pass until a condition holds."""
        for _ in range(within * 10):
            if predicate():
                return
            await self.skip(0.1)
        raise AssertionError(f"not true within {within} s")

    def _read(self):
        before, self._real = self._real, self._time()
        is_stuck = self._real - min(self._jobs.values(), default=self._real) > STUCK
        self._now += (self._real - before) * (CRAWL if self._jumping and not is_stuck else 1)
        return self._now

    def _track_job(self, *args):
        job = self._run_in_executor(*args)
        self._jobs[job] = self._time()
        job.add_done_callback(self._jobs.pop)
        return job

    def _select_or_jump(self, timeout):
        if not (timeout and self._jumping) or self._jobs:
            return self._select(timeout)
        if not (events := self._select(0)):
            self._now += timeout
        return events
