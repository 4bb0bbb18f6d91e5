"""Follow a meter's alarms from telegram to telegram."""

from typing import NamedTuple

from ..wmbus import Alarm, Telegram
from .entity_keys import ALARM_EVENT, ALARM_PREFIX, ANY_ALARM
from .memory.memory import Memory


class AlarmUpdate(NamedTuple):
    """What a telegram has changed."""

    # Each alarm that was raised or cleared. One that is first told as clear is neither.
    changes: list[tuple[Alarm, bool]]
    entity_keys: list[str]


def update_alarms(memory: Memory, telegram: Telegram) -> AlarmUpdate:
    """Take a telegram's word on each alarm that it reports."""
    update = AlarmUpdate([], [])
    for alarm in telegram.reported_alarms | telegram.alarms:
        before, raised = memory.alarms.get(alarm), alarm in telegram.alarms
        if before is not raised:
            memory.alarms[alarm] = raised
            update.entity_keys.append(ALARM_PREFIX + alarm)
            if raised or before:
                update.changes.append((alarm, raised))
    if update.entity_keys or telegram.alarm_codes != memory.alarm_codes:
        memory.alarm_codes = telegram.alarm_codes
        update.entity_keys.extend((ANY_ALARM, ALARM_EVENT))
    return update
