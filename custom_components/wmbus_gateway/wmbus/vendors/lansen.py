"""Lansen: sensors, and the status packet of its repeaters."""

import datetime as dt

from ..alarms import Flags, StatusByte
from ..dates import time_or_none
from ..meaning import Form, Meaning, count
from ..names import Alarm, Medium, Qualifier, Quantity
from ..rules import RUNNING_MEANS, when
from ..vendor import Model

_WEEKDAYS = ("sun", "mon", "tue", "wed", "thu", "fri", "sat")
_DOOR_STATES = {0x11: False, 0x55: True}


def _weekdays(bits: int) -> str:
    return ", ".join(day for bit, day in enumerate(_WEEKDAYS) if bits >> bit & 1) or "none"


def _start_time(minutes: int) -> dt.time | None:
    return time_or_none(*divmod(minutes, 60)) if minutes >= 0 else None


_REPEATER = {
    "04FD3A": Meaning(Quantity.ROUTED_MESSAGES, form=Form.UNSIGNED),
    "8240FD3A": Meaning(Quantity.ROUTING_SLOTS),
    "818040FD3A": Meaning(Quantity.LISTENING, convert=bool),
    "84C040FD3A": Meaning(Quantity.MODE_CHANGE, "s"),
    "42FD3A": Meaning(Quantity.LISTEN_TIMER, "s", form=Form.UNSIGNED),
    "8201FD3A": Meaning(Quantity.PAUSE_TIMER, "s", form=Form.UNSIGNED),
    "C101FD3A": Meaning(Quantity.LISTENING_DAYS, convert=_weekdays),
    "8202FD3A": Meaning(Quantity.START_TIME, convert=_start_time),
}
_OPEN, _OPENINGS = Meaning(Quantity.OPEN, convert=_DOOR_STATES.get), count(Qualifier.OPENINGS)
_DOOR = {"02FD1B": _OPEN, "FD3A": _OPENINGS}
_NUMBER = {"quantity": Quantity.INFO, "qualifier": "number"}
_SMOKE_COUNTS = (
    when(key="info_text_al").means(count(Qualifier.SMOKE)),
    when(key="info_text_ft").means(count(Qualifier.TEST)),
)
_SMOKE = Flags(
    {
        1: Alarm.LOW_BATTERY,
        2: Alarm.SMOKE,
        3: Alarm.TEST,
        4: Alarm.DEVICE_FAULT,
        5: Alarm.COMMUNICATION_FAULT,
        8: Alarm.END_OF_LIFE,
    }
)
_SINCE_TEST = Meaning(Quantity.DURATION, "min", qualifier="since_test")
_HOUSING = StatusByte({6: Alarm.TAMPER})

MODELS = (
    Model("Temperature and humidity", "LAS/07,09/1B", status=_HOUSING, rules=RUNNING_MEANS),
    Model(
        "Door and window",
        "LAS/07/1D",
        Medium.DOOR_SENSOR,
        status=StatusByte({5: None}),
        flags=Flags({0: None}),
        records=_DOOR,
    ),
    # The standard now gives these two device types to alarms for CO and heat.
    Model(
        "Door and window",
        "LAS/*/1D",
        Medium.DOOR_SENSOR,
        corrections=(when(quantity=Quantity.ALLOCATION).means(_OPENINGS),),
        names=(when(key="info_digital_input").means(_OPEN), when(**_NUMBER).means(_OPENINGS)),
    ),
    Model(
        "Leak sensor",
        "LAS/*/1E",
        Medium.LEAK_SENSOR,
        rules=(when(key="info_digital_input").then(reader=Flags({(0, 1): Alarm.LEAK}, "inputs")),),
        names=(when(**_NUMBER).then(qualifier="level"),),
    ),
    Model("Smoke detector", "LAS/0A/1A", names=_SMOKE_COUNTS),
    Model(
        "Pulse counter",
        "LAS/14,1B/00 LAS/0B/02",
        Medium.PULSE_COUNTER,
        status=_HOUSING,
        records={"FD3A": Meaning(Quantity.PULSES)},
    ),
    Model("Smoke detector", "LAS/03/1A", flags=_SMOKE, records={"04FD3A": _SINCE_TEST}),
    Model(
        "Repeater",
        "LAS/0B/32",
        status=Flags({2: Alarm.LOW_BATTERY}, "status"),
        records=_REPEATER,
    ),
)
