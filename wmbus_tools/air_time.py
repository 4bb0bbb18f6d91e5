"""Remember each stick's transmissions between runs, for the duty cycle."""

import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from custom_components.wmbus_gateway.hci.duty_cycle import DutyCycle, DutyCycleError
from custom_components.wmbus_gateway.hci.errors import RefusedError
from custom_components.wmbus_gateway.hci.transmission import Transmission

from .errors import CommandError

_VERSION = 1


@contextmanager
def booked(stick_id: str, message: Transmission) -> Iterator[None]:
    """Book a message before it is sent. Only the stick's refusal proves that it was not."""
    state = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state")
    path = state / "wmbus-gateway" / f"air-time-{stick_id}.json"
    duty_cycle = _load(path)
    try:
        burst = duty_cycle.spend(message, time.time())
    except DutyCycleError as error:
        raise CommandError(str(error)) from None
    finally:
        _save(path, duty_cycle)
    try:
        yield
    except RefusedError:
        duty_cycle.refund(burst)
        _save(path, duty_cycle)
        raise


def _load(path: Path) -> DutyCycle:
    try:
        stored = json.loads(path.read_bytes())
        if stored["version"] == _VERSION:
            return DutyCycle.from_rows(stored["bursts"])
    except FileNotFoundError:
        return DutyCycle()
    except ValueError, TypeError, KeyError, OverflowError:
        pass
    raise CommandError(f"{path} cannot be read; delete it an hour after the last transmission")


def _save(path: Path, duty_cycle: DutyCycle) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    new = path.with_suffix(".new")
    new.write_text(json.dumps({"version": _VERSION, "bursts": duty_cycle.bursts}))
    new.replace(path)
