"""Find the programs that have a port open. Its lock binds only those that ask for it."""

import os
from contextlib import suppress
from pathlib import Path

from .errors import printable


def other_users(port: str) -> list[str]:
    """Name the other processes with this port open, as far as Linux shows them. This blocks."""
    try:
        number = Path(port).stat().st_rdev
    except OSError, ValueError:
        return []
    names = set()
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if int(process.name) != os.getpid() and _uses(process, number):
                names.add(printable((process / "comm").read_bytes()))
    return sorted(names)


def _uses(process: Path, device_number: int) -> bool:
    found = False
    for descriptor in (process / "fd").iterdir():
        with suppress(OSError):
            target = descriptor.readlink()
            # Whoever serves a pseudo-terminal, as socat does, holds both of its ends.
            if target.name == "ptmx":
                return False
            found |= target.is_relative_to("/dev") and descriptor.stat().st_rdev == device_number
    return found
