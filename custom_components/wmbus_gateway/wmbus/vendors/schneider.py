"""Schneider Electric."""

from dataclasses import replace

from ..alarms import Flags
from ..meaning import Meaning, date, info
from ..names import Alarm, Direction, Qualifier, Quantity
from ..rules import PHASE_CODES, Changes, apparent, private_codes, private_vifs, reactive, when
from ..vendor import Model

_CODES: dict[int, Changes] = {
    **PHASE_CODES,
    0x00: {"qualifier": Qualifier.AVERAGE},
    0x04: {"phase": "l_n"},
    0x05: {"phase": "l1_l2"},
    0x06: {"phase": "l2_l3"},
    0x07: {"phase": "l3_l1"},
    0x08: {"phase": "l_l"},
    0x09: {"direction": Direction.EXPORT},
    0x0D: {"qualifier": Qualifier.PARTIAL},
}

_RECORDS = {"0A": Meaning(Quantity.POWER_FACTOR), "0B": Meaning(Quantity.FREQUENCY, "Hz")}
_SUBUNITS = (*reactive(subunit=1), *apparent(subunit=2))
# The last part of a readout repeats the energies as reals, in kWh under a VIF that says Wh.
_NO_REALS = when(quantity=Quantity.ENERGY, real=True).drop()
_EVENTS = {0x0C: "partial_reset", 0x0E: "input_reset", 0x39: "overload"}
_NAMES = (
    *(
        when(quantity=Quantity.CLOCK, private=bytes((code,))).means(date(name))
        for code, name in _EVENTS.items()
    ),
    *private_vifs(
        {
            "10": Meaning(Quantity.ACTIVE_TARIFF),
            "20": Meaning(Quantity.OPERATING_TIME, "s", scale_inferred=True),
            "32": info("input_state"),
            "37": replace(info("overload"), reader=Flags({0: Alarm.OVERLOAD})),
            "38": info("overload_acknowledged"),
        }
    ),
)

MODELS = (
    Model(
        "iEM3000",
        "SEC/13,15,18/02",
        records={f"FF{code}": meaning for code, meaning in _RECORDS.items()},
        rules=(_NO_REALS, private_codes(_CODES), *_SUBUNITS),
        names=_NAMES,
        adds_tariffs=False,
    ),
    # The version is only the firmware's, but release 1.0 gave the others raw keys.
    Model(
        "iEM3000",
        "SEC/*/02",
        rules=(_NO_REALS,),
        corrections=_SUBUNITS,
        names=(private_codes(_CODES), *private_vifs(_RECORDS), *_NAMES),
        adds_tariffs=False,
    ),
)
