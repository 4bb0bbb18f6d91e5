import asyncio
from datetime import timedelta

import pytest
import pytest_socket

from wmbus_tools.demo.client import log_in
from wmbus_tools.demo.environment import install_home_assistant
from wmbus_tools.demo.server import Server, free_port

from .house import install_usb_socket, now, visit

LONGEST_TEST = timedelta(minutes=3)


@pytest.fixture(autouse=True)
def loopback(socket_enabled):
    """Home Assistant runs in another process, which these tests reach over TCP."""


@pytest.fixture(autouse=True)
async def within_one_month():
    """The clock is real here, and "this month" must keep its meaning while a test runs."""
    month = (now() + LONGEST_TEST).month
    while now().month != month:  # noqa: ASYNC110
        await asyncio.sleep(1)


@pytest.fixture(
    scope="session", params=["newest", pytest.param("oldest", marks=pytest.mark.install)]
)
def server(request, tmp_path_factory):
    """One Home Assistant for many tests. Its loop runs only to start it and to stop it."""
    pytest_socket.enable_socket()
    loop = asyncio.new_event_loop()
    started, stop = loop.create_future(), asyncio.Event()

    async def serve():
        python = await install_home_assistant(request.param)
        server = Server(python, tmp_path_factory.mktemp("home"), free_port())
        server.configure()
        install_usb_socket(server.folder)
        async with server.running(), log_in(server.url):
            started.set_result(server)
            await stop.wait()

    task = loop.create_task(serve())
    first, _ = loop.run_until_complete(
        asyncio.wait([started, task], return_when=asyncio.FIRST_COMPLETED)
    )
    yield first.pop().result()
    stop.set()
    loop.run_until_complete(task)
    loop.run_until_complete(loop.shutdown_default_executor())
    loop.close()


@pytest.fixture
async def new_house(server, stick):
    """Home Assistant without the integration, and Chromium logged in to it."""
    async with visit(server, stick) as house:
        yield house


@pytest.fixture
async def house(new_house):
    """The same with the stick set up and receiving, and no meter."""
    await new_house.plug_in()
    return new_house
