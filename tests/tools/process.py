"""Run a command as a process of its own, which can be sent signals."""

import asyncio
import signal
import sys
from contextlib import asynccontextmanager


@asynccontextmanager
async def started(*argv):
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-m", "wmbus_tools", *map(str, argv)),
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.PIPE,
        # A shell makes the jobs that it runs in the background ignore Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        yield process
    finally:
        if process.returncode is None:
            process.kill()
        await process.wait()
