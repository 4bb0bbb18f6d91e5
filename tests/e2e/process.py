"""Run `wmbus-gateway demo` as a user does, and read Home Assistant's log."""

import asyncio
import re
import signal
import sys
from contextlib import asynccontextmanager
from pathlib import Path
from typing import NamedTuple

from wmbus_tools.demo.server import complaints

COMMAND = Path(sys.executable).with_name("wmbus-gateway")
# The first run installs Home Assistant.
TIMEOUT = 900
SLOWNESS = re.compile(
    r"is taking over \d+ seconds|took [\d.]+ seconds|Waiting for integrations to"
    r"|Thread\[\w+\] is still running at shutdown"
)


def faults(log):
    """The log's complaints, without those that a busy machine earns. Benchmarks judge speed."""
    return [line for line in complaints(log) if not SLOWNESS.search(line)]


class Demo(NamedTuple):
    pid: int
    output: str
    url: str
    log: Path


@asynccontextmanager
async def running_demo(*options, command=COMMAND, cwd=None, stop=signal.SIGTERM):
    process = await asyncio.create_subprocess_exec(
        command, "demo", "--http-port", "0", *options, stdout=asyncio.subprocess.PIPE, cwd=cwd
    )
    try:
        output = (await process.stdout.readuntil(b"Stop with Ctrl-C.")).decode()
        url, log = re.search(r"Open (\S+).*log: ([^\n]+)", output, re.DOTALL).groups()
        yield Demo(process.pid, output, url, Path(log))
    finally:
        if process.returncode is None:
            process.send_signal(stop)
        await process.communicate()
    assert process.returncode == 0
