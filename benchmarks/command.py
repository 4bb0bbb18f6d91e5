"""How a benchmark that runs Home Assistant ends."""

import asyncio
import sys
from collections.abc import Coroutine
from typing import Any, NoReturn

from wmbus_tools.errors import CommandError


def run_and_exit(benchmark: Coroutine[Any, Any, int]) -> NoReturn:
    """Exit with its code, or with the reason why it could not run."""
    try:
        sys.exit(asyncio.run(benchmark))
    except CommandError as error:
        sys.exit(str(error))
