"""Eltako, and the wired NZR and EMH meters that flag their errors alike."""

from ..alarms import Flags
from ..meaning import Meaning, info
from ..names import Alarm, Quantity
from ..rules import private_codes, reactive, when
from ..vendor import Model

_FLAGS = Flags(
    {
        0: None,
        1: Alarm.GENERAL,
        2: Alarm.LOW_BATTERY,
        3: Alarm.PERMANENT_ERROR,
        4: Alarm.TEMPORARY_ERROR,
    }
)
_TOTAL = when(quantity=Quantity.ENERGY, tariff=1).then(tariff=0)
_PER_PHASE = {Quantity.VOLTAGE, Quantity.CURRENT, Quantity.POWER}
_STORAGES_ARE_PHASES = [
    when(quantity=_PER_PHASE, storage=2 * n).then(storage=0, phase=f"l{n}") for n in (1, 2, 3)
]

MODELS = (
    Model(
        None,
        "ELT/01/02",
        flags=_FLAGS,
        records={"FF13": Meaning(Quantity.ACTIVE_TARIFF), "FF68": info("transformer_ratio")},
        rules=(private_codes({0x00: {}}), *reactive(subunit=1)),
        adds_tariffs=True,
    ),
    Model(None, "NZR,EMH/00/02", flags=_FLAGS, rules=(_TOTAL, *_STORAGES_ARE_PHASES)),
    Model("eHZ-P", "EMH/02/02"),
)
