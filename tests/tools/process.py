"""Run a command as a process of its own, which can be sent signals."""

import asyncio
import sys
from contextlib import asynccontextmanager


@asynccontextmanager
async def started(*argv):
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-m", "wmbus_tools", *map(str, argv)),
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.PIPE,
    )
    try:
        yield process
    finally:
        if process.returncode is None:
            process.kill()
        await process.wait()
