"""Run `wmbus-gateway demo` as a user does, and read Home Assistant's log."""

import asyncio
import re
import signal
import sys
from contextlib import asynccontextmanager
from pathlib import Path
from typing import NamedTuple

COMMAND = Path(sys.executable).with_name("wmbus-gateway")
# The first run installs Home Assistant.
TIMEOUT = 900
# Home Assistant says this of every custom integration.
UNTESTED_NOTICE = "We found a custom integration wmbus_gateway"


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


def complaints(log):
    """Return the log's warnings and errors, whoever they are from."""
    lines = log.read_text().splitlines()
    grave = re.compile(r"WARNING|ERROR|CRITICAL|Warning:")
    return [line for line in lines if grave.search(line) and UNTESTED_NOTICE not in line]
