"""Drive Home Assistant through the REST and WebSocket APIs, as its frontend does."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any

import aiohttp

from ..errors import CommandError

USERNAME = "demo"
PASSWORD = "demo"
# The first start installs the frontend, which is a large download.
START_TIMEOUT = 600
POLL_INTERVAL = 0.2


async def wait_for[T](what: str, probe: Callable[[], Awaitable[T | None]], timeout: int = 90) -> T:
    """Ask `probe` until it has an answer."""
    with suppress(TimeoutError):
        async with asyncio.timeout(timeout):
            while True:
                if answer := await probe():
                    return answer
                await asyncio.sleep(POLL_INTERVAL)
    raise CommandError(f"waited {timeout} s in vain for {what}")


@asynccontextmanager
async def log_in(url: str) -> AsyncIterator[Client]:
    """Wait until Home Assistant runs, and log in as its owner, who is created if need be."""
    async with aiohttp.ClientSession(url) as session:
        client = Client(session, url)
        await client.log_in()
        yield client


class Client:
    """An administrator's session."""

    def __init__(self, session: aiohttp.ClientSession, url: str) -> None:
        self._session = session
        self._client_id = f"{url}/"
        self._token = ""

    async def log_in(self) -> None:
        """Get a token, which lasts half an hour."""
        await wait_for("Home Assistant's web server", self._is_serving, START_TIMEOUT)
        code = await self._onboard() or await self._enter_password()
        grant = {"grant_type": "authorization_code", "code": code, "client_id": self._client_id}
        async with self._session.post("/auth/token", data=grant, raise_for_status=True) as reply:
            self._token = (await reply.json())["access_token"]
        self._session.headers["Authorization"] = f"Bearer {self._token}"
        await wait_for("Home Assistant to start", self._is_running, START_TIMEOUT)

    async def get(self, path: str) -> Any:
        """Read from the REST API."""
        return await self._request("GET", path)

    async def post(self, path: str, /, **body: Any) -> Any:
        """Write to the REST API."""
        return await self._request("POST", path, body)

    async def command(self, kind: str, /, **arguments: Any) -> Any:
        """Send one WebSocket command and return its result."""
        async with self._session.ws_connect("/api/websocket", max_msg_size=0) as socket:
            await socket.receive()
            await socket.send_json({"type": "auth", "access_token": self._token})
            await socket.receive()
            await socket.send_json({"id": 1, "type": kind, **arguments})
            answer = await socket.receive_json()
        if not answer["success"]:
            raise CommandError(f"Home Assistant refused {kind}: {answer['error']['message']}")
        return answer["result"]

    async def action(self, domain: str, name: str, /, **data: Any) -> None:
        """Perform an action."""
        await self.command("call_service", domain=domain, service=name, service_data=data)

    async def _request(self, method: str, path: str, body: Any = None) -> Any:
        async with self._session.request(method, path, json=body) as reply:
            if not reply.ok:
                raise CommandError(f"Home Assistant refused {path}: {await reply.text()}")
            return await reply.json()

    async def _is_serving(self) -> bool:
        with suppress(aiohttp.ClientConnectionError):
            async with self._session.get("/manifest.json") as reply:
                return reply.ok
        return False

    async def _is_running(self) -> bool:
        return bool((await self.get("/api/core/state"))["state"] == "RUNNING")

    async def _onboard(self) -> str | None:
        owner = {"name": "Demo", "username": USERNAME, "password": PASSWORD, "language": "en"}
        async with self._session.post(
            "/api/onboarding/users", json={"client_id": self._client_id, **owner}
        ) as reply:
            return (await reply.json())["auth_code"] if reply.ok else None

    async def _enter_password(self) -> str:
        form = await self.post(
            "/auth/login_flow",
            client_id=self._client_id,
            redirect_uri=self._client_id,
            handler=["homeassistant", None],
        )
        answer = await self.post(
            f"/auth/login_flow/{form['flow_id']}",
            client_id=self._client_id,
            username=USERNAME,
            password=PASSWORD,
        )
        if "result" not in answer:
            raise CommandError(f"the user {USERNAME} no longer has the password {PASSWORD}")
        return str(answer["result"])
