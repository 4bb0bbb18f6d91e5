"""A configured meter: it judges each telegram, keeps the values and tells its entities."""

from collections import deque
from collections.abc import Iterable
from datetime import datetime
from typing import TYPE_CHECKING, Any, Final, NamedTuple

from homeassistant.core import CALLBACK_TYPE, callback
from homeassistant.util import dt as dt_util

from ..const import EVENT_TELEGRAM
from ..coordinator import Receiver
from ..reception import Reception
from ..wmbus import Alarm, Hop, Protection, Status, Telegram, as_dict
from .gate import Verdict
from .memory import Memory
from .problems import Problems
from .registers import Order
from .settings import MeterSettings
from .throttle import Throttle

if TYPE_CHECKING:
    from .roster import Roster

# The keys of the entities that are no reading.
LAST_SEEN: Final = "last_seen"
SIGNAL: Final = "signal"
OVERDUE: Final = "overdue"
ANY_ALARM: Final = "alarm"
ALARM_EVENT: Final = "alarm_event"
ALARM_PREFIX: Final = "alarm_"
DIAL: Final = "dial"

RECENT_TELEGRAMS = 5
UNSENT_ALARM_CHANGES = 32
ENCRYPTED = frozenset({Protection.OWNER_KEY, Protection.LOCKED})
NEWS = frozenset({Verdict.FRESH, Verdict.LATE})
UNREAD = frozenset({Verdict.UNREADABLE, Verdict.REFUSED})


class Heard(NamedTuple):
    """A telegram as it came, and what was made of it."""

    reception: Reception
    verdict: Verdict


class Signal(NamedTuple):
    """How one receiver last heard the meter."""

    receiver: Receiver[Any]
    rssi: int | None
    hops: tuple[Hop, ...]

    def as_dict(self) -> dict[str, Any]:
        """Name the receiver, and the repeaters on the way."""
        return {
            "receiver": self.receiver.config_entry.title,
            "rssi": self.rssi,
            "repeaters": [hop._asdict() for hop in self.hops],
        }


class Meter:
    """One meter, whichever receivers hear it."""

    def __init__(
        self, roster: Roster, subentry_id: str, name: str, settings: MeterSettings, memory: Memory
    ) -> None:
        self.roster = roster
        self.subentry_id = subentry_id
        self.name = name
        self.settings = settings
        self.memory = memory
        self.device_id = ""
        self.listeners: dict[str, CALLBACK_TYPE] = {}
        self.signals: dict[str, Signal] = {}
        self.recent: deque[Heard] = deque(maxlen=RECENT_TELEGRAMS)
        self.alarm_changes: deque[tuple[Alarm, bool]] = deque(maxlen=UNSENT_ALARM_CHANGES)
        self.overdue = memory.rhythm.overdue
        last_read = memory.last_seen if memory.registers.main else None
        self.problems = Problems(roster.hass, subentry_id, last_read)
        self._readings = Throttle(roster.hass, self.publish, roster.reading_interval)
        self._presence = Throttle(roster.hass, self.publish, roster.presence_interval)
        self._apply_replacement()

    @property
    def samples(self) -> list[Reception]:
        """The telegrams on which a new key can be tried."""
        if frame := self.memory.locked_frame:
            return [Reception(frame, self.memory.last_seen)]
        return self.roster.hub.heard.receptions_of(self.settings.air_id)

    def decode(self, reception: Reception) -> Telegram:
        """Decode a telegram with the meter's key."""
        return self.roster.hub.decoder.decode(
            reception.frame, decrypted=reception.decrypted, key=self.settings.key
        )

    @callback
    def receive(self, receiver: Receiver[Any], reception: Reception) -> None:
        """Take a telegram from the meter's address."""
        memory, now, telegram = self.memory, dt_util.utcnow(), self.decode(reception)
        time = min(reception.time or now, now)
        was_authenticated = memory.gate.authenticated
        verdict = memory.gate.judge(telegram, time, has_key=self.settings.key is not None)
        self.recent.append(Heard(reception, verdict))
        if telegram.protection in ENCRYPTED and telegram.status is not Status.MALFORMED:
            memory.locked_frame = reception.frame

        if verdict is Verdict.OLD_COUNTER and reception.stored and reception.time:
            self._readings.changed(memory.registers.take_earlier(telegram.readings, time))
            return
        if verdict not in (Verdict.REFUSED, Verdict.OLD_COUNTER):
            self._note_presence(receiver, reception, telegram, time, now)
        if verdict in NEWS:
            self._read(reception, telegram, verdict, time, now)
            self._fire_event(receiver, reception, telegram, time)
        elif verdict is not Verdict.COPY:
            self.problems.failed(telegram, verdict, self.name, now)
        self.roster.hub.store.changed(urgent=memory.gate.authenticated != was_authenticated)

    @callback
    def apply(self, settings: MeterSettings) -> list[Reception]:
        """Take new settings, and return the telegrams that deserve another try."""
        old, self.settings = self.settings, settings
        self.problems.clear()
        if self._apply_replacement():
            self.recent.clear()
            self.signals.clear()
            self.overdue = False
            self.publish(list(self.listeners))
        elif settings.key != old.key:
            self.memory.gate.counter = None
            self.memory.gate.authenticated &= settings.key is not None
        unread: list[Reception] = []
        while self.recent and self.recent[-1].verdict in UNREAD:
            unread.insert(0, self.recent.pop().reception)
        return unread

    @callback
    def check_overdue(self, now: datetime) -> None:
        """Count the silence, unless no receiver that could hear the meter is listening."""
        receivers = [signal.receiver for signal in self.signals.values()]
        listening = any(receiver.listening for receiver in (self.roster.receiver, *receivers))
        self.memory.rhythm.wait(now, listening=listening)
        self._publish_overdue()

    @callback
    def publish(self, keys: Iterable[str]) -> None:
        """Let the entities of these keys write their state."""
        for key in keys:
            if listener := self.listeners.get(key):
                listener()

    @callback
    def stop(self) -> None:
        """Leave no timer or repair behind."""
        self._readings.cancel()
        self._presence.cancel()
        self.problems.clear()
        self.memory.rhythm.counted_until = None

    def _apply_replacement(self) -> bool:
        replaced = self.memory.replacements != self.settings.replacements
        if replaced:
            self.memory.meter_replaced(self.settings.replacements)
        return replaced

    def _note_presence(
        self,
        receiver: Receiver[Any],
        reception: Reception,
        telegram: Telegram,
        time: datetime,
        now: datetime,
    ) -> None:
        memory = self.memory
        memory.last_seen = max(time, memory.last_seen or time)
        memory.rhythm.heard(now, uploaded=reception.stored)
        self.signals[receiver.unique_id] = Signal(receiver, reception.rssi, telegram.hops)
        strengths = (signal.rssi for signal in self.signals.values() if signal.rssi is not None)
        memory.rssi = max(strengths, default=None)
        self._presence.changed((LAST_SEEN, SIGNAL))
        self._publish_overdue()
        if telegram.key_address not in (None, memory.key_address):
            memory.key_address = telegram.key_address
            self.roster.hub.meters_changed()

    def _read(
        self,
        reception: Reception,
        telegram: Telegram,
        verdict: Verdict,
        time: datetime,
        now: datetime,
    ) -> None:
        registers = self.memory.registers
        if reception.time is None or (verdict is Verdict.LATE and not reception.stored):
            order = Order.DOUBTFUL
        else:
            order = Order.BY_TIME if reception.stored else Order.NEWEST
        shape = self._shape()
        if registers.main is None:
            self.memory.medium = telegram.medium
        changed = registers.update(telegram.readings, time, now, order)
        if telegram.readings:
            self.problems.read(now)
        if order is Order.NEWEST or (order is Order.BY_TIME and time == self.memory.last_seen):
            self._note_alarms(telegram)
        if registers.main in changed:
            changed.append(DIAL)
        # A door that opens is as urgent as an alarm.
        self.publish(key for key in changed if registers.is_binary(key))
        self._readings.changed(key for key in changed if not registers.is_binary(key))
        if shape != self._shape():
            self.roster.meter_changed(self, telegram)

    def _shape(self) -> tuple[object, ...]:
        """Return what changes when there are new entities, or a total has jumped."""
        registers = self.memory.registers
        jumps = (total.track.since for total in registers.totals.values())
        sizes = len(registers.plain), len(self.memory.alarms)
        return *sizes, self.memory.medium, registers.main, *jumps

    def _note_alarms(self, telegram: Telegram) -> None:
        alarms, changed = self.memory.alarms, []
        for alarm in telegram.reported_alarms | telegram.alarms:
            before, raised = alarms.get(alarm), alarm in telegram.alarms
            if before is not raised:
                alarms[alarm] = raised
                changed.append(ALARM_PREFIX + alarm)
                if raised or before:
                    self.alarm_changes.append((alarm, raised))
        if changed or telegram.alarm_codes != self.memory.alarm_codes:
            self.memory.alarm_codes = telegram.alarm_codes
            self.publish([*changed, ANY_ALARM, ALARM_EVENT])

    def _publish_overdue(self) -> None:
        if self.overdue != (overdue := self.memory.rhythm.overdue):
            self.overdue = overdue
            self.publish([OVERDUE])
            self.roster.hub.store.changed()

    def _fire_event(
        self, receiver: Receiver[Any], reception: Reception, telegram: Telegram, time: datetime
    ) -> None:
        self.roster.hass.bus.async_fire(
            EVENT_TELEGRAM,
            as_dict(telegram)
            | {
                "device_id": self.device_id,
                "name": self.name,
                "receiver": receiver.unique_id,
                "rssi": reception.rssi,
                "time": time.isoformat(),
            },
        )
