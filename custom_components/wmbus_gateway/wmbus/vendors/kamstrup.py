"""Kamstrup: info codes and private registers. Its compact formats are in known_formats.py."""

from dataclasses import replace

from ..alarms import Bits, Flags
from ..draft import Draft
from ..meaning import ERROR_FLAGS, Form, Meaning, date, info
from ..names import Alarm, Direction, Quantity
from ..rules import private_vifs, when
from ..values import unsigned
from ..vendor import Model

_WATER_BITS: Bits = {0: Alarm.DRY, 1: Alarm.REVERSE_FLOW, 2: Alarm.LEAK, 3: Alarm.BURST}
_MULTICAL_21 = Flags({**_WATER_BITS, range(4, 16): None})
_FLOW_IQ = Flags(
    {
        **_WATER_BITS,
        4: Alarm.TAMPER,
        5: Alarm.LOW_BATTERY,
        6: Alarm.FROST,
        7: Alarm.HIGH_FLOW,
        9: Alarm.NO_FLOW,
    }
)
_DURATIONS = ("0 h", "1-8 h", "9-24 h", "2-3 d", "4-7 d", "8-14 d", "15-21 d", "22-31 d")
_TIMES = {
    shift: info(f"time_{state}")
    for shift, state in {4: "dry", 7: "reversed", 10: "leaking", 13: "bursting"}.items()
}


def _multical_21(draft: Draft, raw: bytes) -> None:
    word = unsigned(raw)
    _MULTICAL_21.report(draft, word)
    for shift, meaning in _TIMES.items():
        draft.add(meaning, _DURATIONS[word >> shift & 7])


_WATER = Model(
    None,
    "KAM/*/06,07,15,16 KAW/*/*",
    records={
        "02FF20": replace(ERROR_FLAGS, reader=_multical_21),
        "04FF23": replace(ERROR_FLAGS, reader=_FLOW_IQ),
    },
    # What a meter sends when it is dry, or has measured nothing yet.
    rules=(
        when(quantity={Quantity.FLOW_TEMPERATURE, Quantity.EXTERNAL_TEMPERATURE}, exponent=0).then(
            placeholders=(127, -127)
        ),
    ),
)

_MULTICAL_X03 = Flags(
    {
        0: Alarm.POWER_FAILURE,
        1: Alarm.LOW_BATTERY,
        (2, 3, 4, 5, 6, 17, 20, 21, 23): Alarm.SENSOR_FAULT,
        7: Alarm.TEMPERATURE,
        (8, 24): Alarm.AIR,
        (9, 25): Alarm.REVERSE_FLOW,
        (11, 27): Alarm.HIGH_FLOW,
        (12, 13, 18, 19, 30, 31): Alarm.LEAK,
        (14, 15): Alarm.GENERAL,
        (16, 22): Alarm.COMMUNICATION_FAULT,
        (28, 29): Alarm.BURST,
    }
)
_MULTICAL_303 = _MULTICAL_X03.only(0, 1, *range(3, 10), 11)
_MULTICAL_X02 = Flags(
    {
        0: Alarm.POWER_FAILURE,
        (2, 3, 5, 7, 11): Alarm.SENSOR_FAULT,
        (4, 10): Alarm.COMMUNICATION_FAULT,
        (6, 8): Alarm.LEAK,
        9: Alarm.BURST,
        (12, 13): Alarm.AIR,
        (14, 15): Alarm.REVERSE_FLOW,
    }
)
_E8, _E9 = (info(name, Form.SIGNED, "m³·°C") for name in ("e8", "e9"))
_HEAT_RECORDS = {
    **dict.fromkeys(("FF07", "EEFF07"), _E8),
    **dict.fromkeys(("FF08", "EEFF08"), _E9),
    "02F9FF15": info("configuration", Form.FLAGS),
    "01FF21": replace(ERROR_FLAGS, reader=Flags({})),
    "02FF22": replace(ERROR_FLAGS, reader=_MULTICAL_303),
    "04FF22": replace(ERROR_FLAGS, reader=_MULTICAL_X03),
}
_PER_PHASE = {
    0x49: Meaning(Quantity.VOLTAGE, "V"),
    0x4C: Meaning(Quantity.CURRENT, "A", -2),
    0x4F: Meaning(Quantity.POWER, "kW", -3),
}
_FINE_ENERGY = Meaning(Quantity.ENERGY, "kWh", -3, qualifier="fine")
_ELECTRICITY = {
    **{
        f"77{first + n:02X}": replace(meaning, phase=f"l{n + 1}")
        for first, meaning in _PER_PHASE.items()
        for n in range(3)
    },
    "7763": replace(_FINE_ENERGY, direction=Direction.IMPORT),
    "7764": replace(_FINE_ENERGY, direction=Direction.EXPORT),
    "77393B": date("highest_power"),
}
_PRESSURE = Flags({range(5): Alarm.PRESSURE, 5: Alarm.COMMUNICATION_FAULT})

MODELS = (
    _WATER,
    replace(_WATER, name="Multical 21", addresses="KAM/1B/06,07,16"),
    replace(_WATER, name="flowIQ", addresses="KAM/1D/06,07,16 KAW/3A,3C/06,07,16"),
    replace(_WATER, name="Multical 62", addresses="KAM/33/06,07,16"),
    Model("Multical", "KAM/*/04,0A,0B,0C,0D", records=_HEAT_RECORDS, flags=_MULTICAL_X02),
    Model(None, "KAM/18/02", names=private_vifs(_ELECTRICITY)),
    Model("OMNIPOWER", "KAM/30/02"),
    Model("PressureSensor", "KAM/01/18", flags=_PRESSURE),
)
