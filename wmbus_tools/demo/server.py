"""Run Home Assistant as a child process, with this integration installed."""

import asyncio
import json
import re
import shutil
import socket
from collections.abc import AsyncIterator, Coroutine
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import Any

from custom_components.wmbus_gateway import const

from ..errors import CommandError

HOST = "127.0.0.1"
USUAL_PORT = 8123
RESTART_EXIT_CODE = 100
STOP_TIMEOUT = 60
LOG_LINES_SHOWN = 15

# Home Assistant warns of every custom integration that it has not tested it.
_COMPLAINT = re.compile(r"^.*(?:WARNING|ERROR|CRITICAL|Warning:)(?!.*We found a custom).*", re.M)
# aiohttp logs this when a browser leaves a page while a large message is being compressed.
_CUT_OFF = re.compile(
    r"^.*\nTraceback.*\n.*_send_compressed_frame.*\n(?: .*\n)*.*Cannot write to closing transport",
    re.M,
)
_HERE = Path(__file__).parent
_INTEGRATION = Path(const.__file__).parent
_BLUEPRINTS = _HERE.parents[1] / "blueprints"


def free_port(port: int = 0) -> int:
    """Return `port`, or any for 0. Raises OSError if it is taken."""
    with socket.create_server((HOST, port)) as probe:
        address = probe.getsockname()
        # A connection that the server's end closes first keeps the system from giving the port
        # to others for a minute (TIME_WAIT), while one who asks for it by number still gets it.
        with socket.create_connection(address):
            probe.accept()[0].close()
    return int(address[1])


def complaints(log: Path) -> list[str]:
    """Return a log's warnings and errors, whoever they are from."""
    return _COMPLAINT.findall(_CUT_OFF.sub("", log.read_text(errors="replace")))


@asynccontextmanager
async def alongside(work: Coroutine[Any, Any, None]) -> AsyncIterator[None]:
    """Do `work` for as long as the block lasts. An error in either ends both."""
    try:
        async with asyncio.TaskGroup() as tasks:
            task = tasks.create_task(work)
            yield
            task.cancel()
    except ExceptionGroup as errors:
        raise errors.exceptions[0] from None


class Server:
    """One Home Assistant and its configuration folder."""

    def __init__(self, python: Path, folder: Path, port: int) -> None:
        self.folder = folder.resolve()
        self.url = f"http://{HOST}:{port}"
        self.log = self.folder / "output.log"
        self._python = python
        self._port = port

    def configure(self) -> None:
        """Prepare the folder, and keep what an earlier run left in it."""
        self.folder.mkdir(parents=True, exist_ok=True)
        mark = self.folder / ".wmbus-gateway-demo"
        if not mark.exists() and any(self.folder.iterdir()):
            raise CommandError(f"{self.folder} is not empty, and no demo has made it")
        mark.touch()
        link = self.folder / "custom_components" / const.DOMAIN
        link.parent.mkdir(exist_ok=True)
        link.unlink(missing_ok=True)
        link.symlink_to(_INTEGRATION)
        if not (self.folder / "configuration.yaml").exists():
            shutil.copy(_HERE / "configuration.yaml", self.folder)
            (self.folder / "automations.yaml").write_text("[]\n")
            if _BLUEPRINTS.exists():  # They are in a checkout, and not in the installed package.
                shutil.copytree(_BLUEPRINTS, self.folder / _BLUEPRINTS.name)
            # Taking these steps through the API would set up weather, radio and speech services.
            self._store("onboarding", 4, {"done": ["core_config", "analytics", "integration"]})
        # Given in YAML, the address would be on trial, and fall back to every interface.
        self._store("http", 1, {"server_host": [HOST], "server_port": self._port})

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Run for as long as the block does, and end the block if Home Assistant ends."""
        self.log.write_text("")
        async with alongside(self._supervise()):
            yield

    async def _supervise(self) -> None:
        while (code := await self._run()) == RESTART_EXIT_CODE:
            pass
        tail = self.log.read_text(errors="replace").splitlines()[-LOG_LINES_SHOWN:]
        raise CommandError("\n".join([f"Home Assistant ended with code {code}:", *tail]))

    async def _run(self) -> int:
        with self.log.open("a") as log:
            process = await asyncio.create_subprocess_exec(
                *(self._python, "-I", _HERE / "launch.py", "--config", self.folder),
                "--log-no-color",
                stdin=asyncio.subprocess.PIPE,  # It stops when this closes, even if we are killed.
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        try:
            return await process.wait()
        finally:
            await _stop(process)

    def _store(self, key: str, version: int, data: dict[str, Any]) -> None:
        path = self.folder / ".storage" / key
        path.parent.mkdir(exist_ok=True)
        path.write_text(json.dumps({"key": key, "version": version, "data": data}))


async def _stop(process: asyncio.subprocess.Process) -> None:
    with suppress(ProcessLookupError):
        process.terminate()
        try:
            await asyncio.wait_for(process.wait(), STOP_TIMEOUT)
        except TimeoutError:
            process.kill()
    await process.wait()
