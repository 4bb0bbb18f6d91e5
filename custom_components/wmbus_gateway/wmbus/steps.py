"""What some layouts need once their values are read. Each is None where it has nothing to do."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from .draft import Draft
from .meaning import Meaning, Reader
from .names import Medium, can_fall
from .vendor import Model

_REAL_DECIMALS = 3


def withdrawing(keys: Collection[str]) -> Reader | None:
    """Return the step that names the keys which release 1.0 filled wrongly."""
    return (lambda draft, _: draft.withdraw(keys)) if keys else None


def adding_up(tariffs: Sequence[Meaning]) -> Reader | None:
    """Return the step that makes the main reading from the tariffs."""
    if not tariffs:
        return None
    finest = min(tariffs, key=lambda tariff: tariff.resolution)
    total, keys = replace(finest, tariff=0, span=None), [tariff.key for tariff in tariffs]
    if any(tariff.real for tariff in tariffs):
        # A floating-point number has decimals beyond its scale.
        total = replace(total, exponent=total.exponent - _REAL_DECIMALS)
    return lambda draft, _: draft.add_sum(total, keys, primary=True)


def checking_history(medium: Medium, meanings: Sequence[Meaning]) -> Reader | None:
    """Return the step that takes out stored values which contradict their present one."""
    sent = {each.key for each in meanings if not can_fall(medium, each.quantity)}
    pairs = [(each.key, key) for each in meanings if (key := each.field.history_of or "") in sent]

    def check(draft: Draft, _: bytes) -> None:
        readings: dict[str, Any] = draft.readings
        for key, present_key in pairs:
            if key in readings and present_key in readings:
                stored = readings[key]
                if not 0 <= stored.value <= readings[present_key].value:
                    draft.drop_if_contradicted(stored)

    return check if pairs else None


def finishing(model: Model) -> Reader | None:
    """Return the step in which a model adds what follows from several records."""
    finish = model.finish
    return (lambda draft, _: finish(draft)) if finish else None
