"""A configured meter: it judges each telegram, keeps the values and tells its entities."""

from collections import deque
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.util import dt as dt_util

from ..const import EVENT_TELEGRAM
from ..helpers.throttle import Throttle
from ..receivers.reception import Outcome, Reception, WantedMeter
from ..wmbus import Address, Alarm, Decoder, Medium, Protection, Reading, Status, Telegram, as_dict
from .alarms import update_alarms
from .entity_keys import DIAL, LAST_SEEN, OVERDUE, SIGNAL, STATUS
from .memory.gate import KEYED, Verdict
from .memory.memory import Memory
from .memory.registers import Order
from .memory.store import MeterStore
from .naming import owners_name, placeholders
from .news import News
from .options import MeterOptions
from .problems import Problems
from .settings import MeterSettings
from .signal import Signal, Source
from .totals.journal import Journal
from .totals.totals import Recorded, Totals

LEAST_PRESENCE_INTERVAL = 60
RECENT_TELEGRAMS = 5
UNSENT_ALARM_CHANGES = 32
ENCRYPTED = frozenset({Protection.OWNER_KEY, Protection.LOCKED})
READ = frozenset({Verdict.FRESH, Verdict.LATE})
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
    journal: Journal
    options: Callable[[], MeterOptions]
    meter_count: Callable[[], int]
    # Whether any entry, loaded or not, has a subentry.
    is_configured: Callable[[str], bool]
    # A telegram has shown under which address a stick looks up the key.
    on_key_address: Callable[[], None]
    # The meter has values that lack an entity, or no longer has some.
    on_new_values: Callable[[Meter], None]
    # Its first total has a scale that the telegram does not state.
    on_inferred_scale: Callable[[Meter, Reading], None]


class Meter:
    """One meter, whichever receivers hear it."""

    def __init__(
        self,
        context: MeterContext,
        subentry_id: str,
        name: str,
        settings: MeterSettings,
        memory: Memory,
        recorded: dict[str, Recorded],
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
        self.problems = Problems(self.hass, subentry_id, memory, lambda: self.placeholders)
        self._readings = Throttle(self.hass, self.publish, lambda: self.options.min_interval)
        self._presence = Throttle(self.hass, self.publish, self._presence_interval)
        # Addresses that have proved to be this meter's too, as after an update of its firmware.
        self._other_addresses: set[Address] = set()
        # The telegram that last brought new values. It tells the model.
        self.described_by: Telegram | None = None
        self._apply_replacement()
        self.totals = self._start_totals(recorded)
        self._known_shape = self._shape()

    @property
    def options(self) -> MeterOptions:
        """The options of the entry that it is listed under."""
        return self._context.options()

    @property
    def shown_name(self) -> str:
        """The present name of its device."""
        return owners_name(self.hass, self.device_id) or self.name

    @property
    def placeholders(self) -> dict[str, str]:
        """Its name and number, for a text about it."""
        return placeholders(self.shown_name, self.settings.air_id)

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
        # What a stick has done to a frame says nothing of the key.
        is_mangled = reception.altered and verdict in UNREAD
        if (
            telegram.protection in ENCRYPTED
            and telegram.status is not Status.MALFORMED
            and not is_mangled
        ):
            memory.locked_frame = reception.frame

        if verdict is Verdict.OLD_COUNTER and reception.stored and reception.time:
            self._count(telegram, [], time, now, Order.BY_TIME)
            return
        if verdict not in (Verdict.REFUSED, Verdict.OLD_COUNTER):
            self._note_presence(source, reception, telegram, time, now)
        if memory.unchecked_keys and verdict in (*READ, Verdict.UNREADABLE):
            self._withdraw_wrong_keys(telegram)
        if verdict in READ:
            self._read(reception, telegram, verdict, time, now)
            self._fire_event(source, reception, telegram, time)
        elif verdict is not Verdict.COPY and not is_mangled:
            self.problems.failed(telegram, verdict, now)
        if verdict is Verdict.UNREADABLE and telegram.status is Status.UNKNOWN_FORMAT:
            # The header's status byte can be read, whatever follows it.
            self._note_alarms(telegram)
        if verdict is not Verdict.COPY and self._known_shape != self._shape():
            self.described_by = telegram
            self._note_new_shape()
        self.publish((STATUS,))
        self._context.store.changed(urgent=memory.gate.authenticated != was_authenticated)

    @callback
    def note_unproved(self, telegram: Telegram) -> None:
        """Take an unreadable telegram with the meter's id, whose sender may be a namesake."""
        now = dt_util.utcnow()
        self.problems.failed(telegram, Verdict.UNREADABLE, now)
        self.memory.rhythm.heard(now)
        self._publish_overdue()
        self.publish((STATUS,))
        self._context.store.changed()

    @callback
    def apply(self, settings: MeterSettings) -> list[Reception]:
        """Take new settings, and return the telegrams that deserve another try."""
        old, self.settings = self.settings, settings
        if (settings.key, settings.air_id) != (old.key, old.air_id):
            self.problems.clear()
        is_replaced = self._apply_replacement()
        self.totals.follow(settings)
        if settings.medium and settings.medium != old.medium:
            self.memory.medium = Medium(settings.medium)
            self.publish(list(self.listeners))
        if is_replaced:
            self.problems.clear()
            self._other_addresses.clear()
            self.recent.clear()
            self.signals.clear()
            self.overdue = False
            self._presence.cancel()
            self.publish(list(self.listeners))
        elif settings.key != old.key:
            self.memory.gate.counter = None
            self.memory.gate.authenticated &= settings.key is not None
        unread: list[Reception] = []
        while self.recent and self.recent[-1].verdict in UNREAD:
            unread.insert(0, self.recent.pop().reception)
        return unread

    @callback
    def start_afresh(self, memory: Memory) -> None:
        """Forget all, since it was a namesake's."""
        for key in list(self.memory.registers.totals):
            self.totals.withdraw(key)
        self.memory = memory
        self.problems.withdraw()
        self.problems = Problems(self.hass, self.subentry_id, memory, lambda: self.placeholders)
        self.totals = self._start_totals({})

    def sends_as(self, address: Address) -> bool:
        """Whether an address is known to be this meter's."""
        return address == self.settings.address or address in self._other_addresses

    def recognises(self, address: Address, reception: Reception) -> bool:
        """Whether a telegram with another version byte is this meter's all the same."""
        own = self.settings.address
        if own is None or (own.manufacturer, own.device_type) != (
            address.manufacturer,
            address.device_type,
        ):
            return False
        telegram = self.decode(reception)
        if self.memory.gate.authenticated:
            is_ours = telegram.status is Status.OK and telegram.protection in KEYED
        else:
            is_ours = bool(telegram.primary and self.totals.goes_on_with(telegram.primary))
        if is_ours:
            self._other_addresses.add(address)
        return is_ours

    @callback
    def check_overdue(self, now: datetime, listening: Container[str], own: str) -> None:
        """Count the silence, unless no receiver that could hear the meter is listening."""
        could_hear = any(source_id in listening for source_id in (own, *self.signals))
        self.memory.rhythm.wait(now, listening=could_hear)
        self.problems.check_unheard()
        self._publish_overdue()
        self.publish((STATUS,))

    @callback
    def publish(self, keys: Iterable[str]) -> None:
        """Let the entities of these keys write their state."""
        for key in keys:
            if listener := self.listeners.get(key):
                listener()

    @callback
    def publish_waiting(self) -> None:
        """Show what the least time between updates is holding back."""
        self._readings.flush()

    @callback
    def stop(self) -> None:
        """Leave no timer or repair behind."""
        self._readings.cancel()
        self._presence.cancel()
        self.totals.stop()
        self.problems.withdraw()
        self.memory.rhythm.counted_until = None

    def _presence_interval(self) -> float:
        """However many meters there are, together they write about one Last seen a second."""
        return max(LEAST_PRESENCE_INTERVAL, self._context.meter_count(), self.options.min_interval)

    def _start_totals(self, recorded: dict[str, Recorded]) -> Totals:
        context = self._context
        totals = Totals(
            context.journal,
            self.subentry_id,
            self.memory,
            context.is_configured,
            self._total_judged,
        )
        totals.start(self.settings, recorded)
        return totals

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
        self.problems.heard()
        memory.rhythm.heard(now, uploaded=reception.stored)
        heard = Signal(source, reception.rssi, telegram.hops, time, time)
        self.signals[source.id] = heard.after(self.signals.get(source.id))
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
        if registers.main is None:
            self.memory.medium = Medium(self.settings.medium or telegram.medium)
            if (primary := telegram.primary) and primary.field.scale_inferred:
                self._context.on_inferred_scale(self, primary)
        changed = registers.update(telegram.readings, time, order)
        if telegram.readings:
            self.problems.read(now)
        if order is Order.NEWEST or (order is Order.BY_TIME and time == self.memory.last_seen):
            self._note_alarms(telegram)
        # A door that opens is as urgent as an alarm.
        self.publish(key for key in changed if registers.is_binary(key))
        self._count(telegram, changed, time, now, order)

    def _withdraw_wrong_keys(self, telegram: Telegram) -> None:
        """Remove the readings that an earlier release got wrong in this kind of telegram."""
        unchecked = self.memory.unchecked_keys
        if wrong := unchecked & telegram.withdrawn_keys:
            for key in wrong:
                self.totals.withdraw(key)
            self._note_new_shape()
        unchecked -= {*wrong, *(reading.field.key for reading in telegram.readings)}

    def _count(
        self, telegram: Telegram, changed: list[str], time: datetime, now: datetime, order: Order
    ) -> None:
        registers = self.memory.registers
        moved = self.totals.take(telegram.readings, changed, time, now, order)
        if registers.main in moved:
            moved.append(DIAL)
            News.COUNTED.send(self.hass, self)
        self._readings.changed([*moved, *(key for key in changed if not registers.is_binary(key))])

    @callback
    def _total_judged(self, key: str) -> None:
        self._readings.changed((key, DIAL))
        self.publish((STATUS,))
        News.COUNTED.send(self.hass, self)
        if self._known_shape != self._shape():
            self._note_new_shape()

    def _shape(self) -> tuple[object, ...]:
        """Return what changes when there are new entities, or a total has jumped."""
        registers = self.memory.registers
        totals = ((key, total.has_value, total.offset) for key, total in registers.totals.items())
        sizes = len(registers.plain), len(self.memory.alarms), bool(self.alarm_changes)
        return *sizes, self.memory.medium, registers.main, *totals

    def _note_new_shape(self) -> None:
        self._known_shape = self._shape()
        self._context.on_new_values(self)

    def _note_alarms(self, telegram: Telegram) -> None:
        changes, keys = update_alarms(self.memory, telegram)
        self.alarm_changes += changes
        for alarm, raised in changes:
            (News.ALARM_RAISED if raised else News.ALARM_CLEARED).send(self.hass, self, alarm)
        self.publish(keys)

    def _publish_overdue(self) -> None:
        if self.overdue != (overdue := self.memory.rhythm.overdue):
            self.overdue = overdue
            self.publish([OVERDUE])
            if overdue:
                News.OVERDUE.send(self.hass, self)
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
