"""The keys of a meter's entities that are no reading. They end the unique ids."""

from typing import Final

LAST_SEEN: Final = "last_seen"
SIGNAL: Final = "signal"
OVERDUE: Final = "overdue"
ANY_ALARM: Final = "alarm"
ALARM_EVENT: Final = "alarm_event"
ALARM_PREFIX: Final = "alarm_"
DIAL: Final = "dial"
STATUS: Final = "status"
