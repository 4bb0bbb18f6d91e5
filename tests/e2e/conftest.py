import pytest


@pytest.fixture(autouse=True)
def loopback(socket_enabled):
    """Home Assistant runs in another process, which these tests reach over TCP."""
