"""Engelmann, and Lorenz, which sells its water meters."""

from dataclasses import replace

from ..alarms import Flags
from ..dates import add_half_months, day_of
from ..draft import Draft
from ..history import date_month_ends_among_halves, date_months, last_month_end
from ..meaning import ALLOCATION, ERROR_FLAGS
from ..names import Alarm, Qualifier, Quantity
from ..rules import when
from ..vendor import Model

_FAW = Flags(
    {
        0: Alarm.SENSOR_FAULT,
        1: Alarm.RESET,
        2: Alarm.DEVICE_FAULT,
        3: Alarm.REMOVED,
        4: Alarm.TAMPER,
        5: Alarm.LEAK,
        6: Alarm.NO_FLOW,
        7: Alarm.REVERSE_FLOW,
    }
)
_WATER_STAR = Flags(
    {
        (0, 1): Alarm.DEVICE_FAULT,
        (2, 3): Alarm.SENSOR_FAULT,
        4: Alarm.LOW_BATTERY,
        5: Alarm.TAMPER,
        # It also stands for "no use", but a missed leak costs more than a false one.
        6: Alarm.LEAK,
        7: Alarm.REVERSE_FLOW,
        8: Alarm.OVERLOAD,
    }
)
_SENSO_STAR = Flags(
    {range(5): Alarm.SENSOR_FAULT, 5: Alarm.DEVICE_FAULT, 6: Alarm.RESET, 7: Alarm.LOW_BATTERY}
)
_HCA_E2 = Flags(
    {(0, 6): Alarm.DEVICE_FAULT, 1: Alarm.RESET, 3: Alarm.TAMPER, (4, 5, 7): Alarm.SENSOR_FAULT}
)

_HALF_MONTHS = range(2, 32)
_SUMS = [replace(ALLOCATION, storage=storage) for storage in _HALF_MONTHS]
_DIFFERENCES = when(quantity=Quantity.ALLOCATION, storage=set(_HALF_MONTHS)).then(
    qualifier=Qualifier.INCREMENT
)


def _add_up(draft: Draft) -> None:
    """The HCA e2 sends half-month differences, oldest first. Their running sum is the reading."""
    start, total = day_of(draft.value("date_storage_2")), 0
    for halves, meaning in enumerate(_SUMS):
        difference = draft.value(f"allocation_increment_storage_{meaning.storage}")
        if not isinstance(difference, int):
            return
        total += difference
        if total >= 0:
            draft.add(
                meaning, total, date=start and add_half_months(start, halves) if total else None
            )


def _date_months(draft: Draft) -> None:
    date_months(draft, range(2, 17), last_month_end(draft))


MODELS = (
    Model("FAW", "EFE/00/06,07", flags=_FAW, finish=_date_months),
    Model("WaterStar", "DWZ/00,02/* EFE/03,70/06,07", flags=_WATER_STAR),
    Model("SensoStar", "EFE/00/04", flags=_SENSO_STAR, finish=date_month_ends_among_halves),
    Model(
        "HCA e2",
        "EFE/31/08",
        records={"317F": replace(ERROR_FLAGS, reader=_HCA_E2)},
        rules=(_DIFFERENCES,),
        finish=_add_up,
    ),
)
