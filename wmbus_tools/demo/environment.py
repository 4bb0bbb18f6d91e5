"""Install Home Assistant with uv, each version in an environment of its own."""

import asyncio
import fcntl
import os
import re
import sys
from pathlib import Path

from uv import find_uv_bin

from ..errors import CommandError

OLDEST = "2026.10.0"


async def install_home_assistant(version: str) -> Path:
    """Return a Python that has `version`: "newest", "oldest" or a number. Installs it once."""
    number = await _newest() if version == "newest" else OLDEST if version == "oldest" else version
    if not re.fullmatch(r"\d+\.\d+\.\w+", number):
        raise CommandError(f"{version!r} is not newest, oldest or a version such as {OLDEST}")
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "wmbus-gateway"
    cache.mkdir(parents=True, exist_ok=True)
    folder = cache / f"homeassistant-{number}"
    python, complete = folder / "bin" / "python", folder / ".complete"
    with (cache / "lock").open("w") as lock:
        await asyncio.to_thread(fcntl.flock, lock, fcntl.LOCK_EX)
        # The link to the interpreter dangles once the checkout that it came from is gone.
        if not (complete.exists() and python.exists()):
            print(f"Installing Home Assistant {number} in {folder}", file=sys.stderr)
            await _uv("venv", "--clear", "--no-project", "--python", sys.executable, folder)
            await _uv("pip", "install", "--python", python, f"homeassistant=={number}")
            complete.touch()
    return python


async def _newest() -> str:
    resolve = ("pip", "compile", "-", "--python", sys.executable)
    resolve_alone = (*resolve, "--no-deps", "--no-header", "--no-annotate")
    wanted = f"homeassistant>={OLDEST}"
    try:
        pin = await _uv(*resolve_alone, stdin=wanted)
    except CommandError:
        pin = await _uv(*resolve_alone, "--offline", stdin=wanted)
    return pin.partition("==")[2].strip()


async def _uv(*arguments: str | Path, stdin: str = "") -> str:
    pipe = asyncio.subprocess.PIPE
    process = await asyncio.create_subprocess_exec(
        find_uv_bin(), "--quiet", *arguments, stdin=pipe, stdout=pipe, stderr=pipe
    )
    try:
        output, errors = await process.communicate(stdin.encode())
    except asyncio.CancelledError:
        process.terminate()
        await process.wait()
        raise
    if process.returncode:
        raise CommandError(f"uv could not install Home Assistant:\n{errors.decode().strip()}")
    return output.decode()
