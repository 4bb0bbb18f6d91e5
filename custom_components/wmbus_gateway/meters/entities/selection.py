"""Choose the few entities of a meter that start enabled."""

from collections.abc import Iterator
from itertools import islice

from ...wmbus import Alarm, Field, Function, Qualifier, Quantity
from ..entity_keys import ALARM_EVENT, ALARM_PREFIX, ANY_ALARM, DIAL, LAST_SEEN, OVERDUE, STATUS
from ..memory.memory import Memory
from ..memory.registers import BILLING_STORAGE, LAST_STORED, MAIN_KEYS

# Home Assistant allows an entry 10,000 enabled entities. The rest is for the receiver's own.
ROOM = 9_900
# How many a meter gets, by the number of meters.
MOST_ENABLED = {100: 12, 1000: 8, 2000: 3}
BILLED = (None, Qualifier.COOLING)
URGENT_ALARMS = (Alarm.LEAK, Alarm.BURST, Alarm.SMOKE, Alarm.LOW_BATTERY)
USEFUL_ALARMS = (Alarm.FROST, Alarm.DRY, Alarm.REVERSE_FLOW, Alarm.TAMPER, Alarm.REMOVED)
USEFUL_QUANTITIES = (
    Quantity.OPEN,
    Quantity.POWER,
    Quantity.FLOW,
    Quantity.FLOW_TEMPERATURE,
    Quantity.RETURN_TEMPERATURE,
    Quantity.EXTERNAL_TEMPERATURE,
    Quantity.HUMIDITY,
    Quantity.CO2,
    Quantity.PRESSURE,
    Quantity.BATTERY,
    Quantity.BATTERY_LIFE,
    Quantity.BATTERY_VOLTAGE,
    Quantity.ROUTED_MESSAGES,
    Quantity.ROUTING_SLOTS,
    Quantity.LISTENING,
)


def enabled_keys(memory: Memory, meters: int, taken: int) -> set[str]:
    """Return the keys of the entities that most owners of this meter want."""
    most = next((count for up_to, count in MOST_ENABLED.items() if meters <= up_to), 2)
    keys = list(islice(dict.fromkeys(_by_importance(memory)), most))
    if taken + meters + most > ROOM:
        # What room is left is kept for the totals, also of meters that are yet to be heard.
        return memory.registers.totals.keys() & keys
    # These two come only to the few meters that need them.
    return {DIAL, ALARM_EVENT, *keys}


def _by_importance(memory: Memory) -> Iterator[str]:
    registers = memory.registers
    totals = [total.field for total in registers.totals.values()]
    plain = [register.field for register in registers.plain.values()]
    stored = [f for f in plain if f.quantity in MAIN_KEYS and f.function is Function.PRESENT]

    if registers.main:
        yield registers.main
    yield from (field.key for field in totals if field.qualifier == LAST_STORED)
    yield from (STATUS, LAST_SEEN, OVERDUE)
    if memory.alarms:
        yield ANY_ALARM
    yield from (ALARM_PREFIX + alarm for alarm in URGENT_ALARMS if alarm in memory.alarms)
    # Some smoke detectors tell of a fire only by a count and a date.
    yield from (field.key for field in plain if field.qualifier == Qualifier.SMOKE)
    if not totals:
        yield from (field.key for field in stored[:1])
    yield from (field.key for field in totals if _is_billed(field))
    for quantity in USEFUL_QUANTITIES:
        yield from (f.key for f in plain if f.quantity is quantity and _is_plain(f))
    yield from (ALARM_PREFIX + alarm for alarm in USEFUL_ALARMS if alarm in memory.alarms)
    yield from (
        field.key
        for field in stored
        if field.history_of == registers.main and field.storage == BILLING_STORAGE
    )


def _is_billed(field: Field) -> bool:
    if field.quantity is Quantity.PULSES:
        return True
    if field.quantity is Quantity.VOLUME and (field.tariff or field.direction):
        return False
    is_extra = field.phase or field.subunit or field.repeat > 1
    return field.quantity in MAIN_KEYS and field.qualifier in BILLED and not is_extra


def _is_plain(field: Field) -> bool:
    details = field.storage, field.tariff, field.subunit, field.phase, field.qualifier
    return field.function is Function.PRESENT and not any(details)
