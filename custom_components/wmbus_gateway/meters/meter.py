"""A configured meter: it judges each telegram, keeps the values and tells its entities."""

from collections import deque
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Final, NamedTuple

from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.util import dt as dt_util

from ..const import EVENT_TELEGRAM
from ..helpers.throttle import Throttle
from ..receivers.reception import Outcome, Reception, WantedMeter
from ..wmbus import Alarm, Decoder, Protection, Status, Telegram, as_dict
from .gate import Verdict
from .memory import Memory
from .options import MeterOptions
from .problems import Problems
from .registers import Order
from .settings import MeterSettings
from .signal import Signal, Source
from .store import MeterStore

# The keys of the entities that are no reading.
LAST_SEEN: Final = "last_seen"
SIGNAL: Final = "signal"
OVERDUE: Final = "overdue"
ANY_ALARM: Final = "alarm"
ALARM_EVENT: Final = "alarm_event"
ALARM_PREFIX: Final = "alarm_"
DIAL: Final = "dial"

LEAST_PRESENCE_INTERVAL = 60
RECENT_TELEGRAMS = 5
UNSENT_ALARM_CHANGES = 32
ENCRYPTED = frozenset({Protection.OWNER_KEY, Protection.LOCKED})
NEWS = frozenset({Verdict.FRESH, Verdict.LATE})
UNREAD = frozenset({Verdict.UNREADABLE, Verdict.REFUSED})


class Heard(NamedTuple):
    """A telegram as it came, and what was made of it."""

    reception: Reception
    verdict: Verdict


@dataclass(frozen=True, slots=True)
class MeterContext:
    """What the meters of one entry are handed."""

    hass: HomeAssistant
    entry_id: str
    decoder: Decoder
    store: MeterStore
    options: Callable[[], MeterOptions]
    meter_count: Callable[[], int]
    # A telegram has shown under which address a stick looks up the key.
    on_key_address: Callable[[], None]
    # A telegram has brought values that have no entity yet.
    on_new_values: Callable[[Meter, Telegram], None]


class Meter:
    """One meter, whichever receivers hear it."""

    def __init__(
        self,
        context: MeterContext,
        subentry_id: str,
        name: str,
        settings: MeterSettings,
        memory: Memory,
    ) -> None:
        self.hass = context.hass
        self.entry_id = context.entry_id
        self._context = context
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
        self.problems = Problems(self.hass, subentry_id, last_read)
        self._readings = Throttle(self.hass, self.publish, lambda: self.options.min_interval)
        self._presence = Throttle(self.hass, self.publish, self._presence_interval)
        self._apply_replacement()

    @property
    def options(self) -> MeterOptions:
        """The options of the entry that it is listed under."""
        return self._context.options()

    @property
    def wanted(self) -> WantedMeter:
        """What a receiver is told of the meter."""
        settings = self.settings
        address = None
        if settings.address:
            address = self.memory.key_address or settings.address.to_bytes()
        return WantedMeter(settings.air_id, address, settings.key)

    @property
    def outcome(self) -> Outcome:
        """What came of its last telegram."""
        is_read = bool(self.recent) and self.recent[-1].verdict not in UNREAD
        return Outcome(self.settings.air_id, is_read)

    def decode(self, reception: Reception) -> Telegram:
        """Decode a telegram with the meter's key."""
        return self._context.decoder.decode(
            reception.frame, decrypted=reception.decrypted, key=self.settings.key
        )

    @callback
    def receive(self, source: Source, reception: Reception) -> None:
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
            self._note_presence(source, reception, telegram, time, now)
        if verdict in NEWS:
            self._read(reception, telegram, verdict, time, now)
            self._fire_event(source, reception, telegram, time)
        elif verdict is not Verdict.COPY:
            self.problems.failed(telegram, verdict, self.name, now)
        self._context.store.changed(urgent=memory.gate.authenticated != was_authenticated)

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
    def check_overdue(self, now: datetime, listening: Container[str], own: str) -> None:
        """Count the silence, unless no receiver that could hear the meter is listening."""
        could_hear = any(source_id in listening for source_id in (own, *self.signals))
        self.memory.rhythm.wait(now, listening=could_hear)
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

    def _presence_interval(self) -> float:
        """However many meters there are, together they write about one Last seen a second."""
        return max(LEAST_PRESENCE_INTERVAL, self._context.meter_count(), self.options.min_interval)

    def _apply_replacement(self) -> bool:
        replaced = self.memory.replacements != self.settings.replacements
        if replaced:
            self.memory.meter_replaced(self.settings.replacements)
        return replaced

    def _note_presence(
        self,
        source: Source,
        reception: Reception,
        telegram: Telegram,
        time: datetime,
        now: datetime,
    ) -> None:
        memory = self.memory
        memory.last_seen = max(time, memory.last_seen or time)
        memory.rhythm.heard(now, uploaded=reception.stored)
        self.signals[source.id] = Signal(source, reception.rssi, telegram.hops)
        strengths = (signal.rssi for signal in self.signals.values() if signal.rssi is not None)
        memory.rssi = max(strengths, default=None)
        self._presence.changed((LAST_SEEN, SIGNAL))
        self._publish_overdue()
        if telegram.key_address not in (None, memory.key_address):
            memory.key_address = telegram.key_address
            self._context.on_key_address()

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
            self._context.on_new_values(self, telegram)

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
            self._context.store.changed()

    def _fire_event(
        self, source: Source, reception: Reception, telegram: Telegram, time: datetime
    ) -> None:
        self.hass.bus.async_fire(
            EVENT_TELEGRAM,
            as_dict(telegram)
            | {
                "device_id": self.device_id,
                "name": self.name,
                "receiver": source.id,
                "rssi": reception.rssi,
                "time": time.isoformat(),
            },
        )
