"""Start Home Assistant as `hass` does, but keep it from calling out.

This script runs in Home Assistant's own environment, so it imports nothing of ours.
"""

import fcntl
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from aiohttp import ThreadedResolver
from homeassistant import __main__ as hass
from homeassistant import bootstrap
from homeassistant.components import brands
from homeassistant.helpers import aiohttp_client
from homeassistant.util import package

# No setting turns the others off: analytics, the marketplace, voice, cameras and more.
KEPT_DEFAULTS = {"backup", "brands", "frontend", "labs", "logger", "person", "system_health"}


class _UnicastResolver(ThreadedResolver):
    """Home Assistant's own resolver joins the network's mDNS group."""

    real_close = ThreadedResolver.close


async def _no_download(*_: Any) -> None:
    """Other integrations' icons come from the internet. Ours comes from its folder."""


@contextmanager
def _environment_locked() -> Iterator[None]:
    """Demos share this environment, and a package that another is installing looks installed."""
    with Path(sys.prefix, "pyvenv.cfg").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _stop_with_parent() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    os.kill(os.getpid(), signal.SIGTERM)


def main() -> int:
    """Run until stopped, and return the exit code."""
    bootstrap.DEFAULT_INTEGRATIONS.intersection_update(KEPT_DEFAULTS)
    bootstrap.DEFAULT_INTEGRATIONS_RECOVERY_MODE.clear()
    vars(aiohttp_client)["_async_make_resolver"] = lambda _: _UnicastResolver()
    vars(brands)["_BrandsBaseView"]._fetch_and_cache = _no_download
    for name in ("is_installed", "install_package"):
        vars(package)[name] = _environment_locked()(vars(package)[name])
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    return hass.main()


if __name__ == "__main__":
    sys.exit(main())
