"""Where all receivers' telegrams meet: it hands each to its meter, or notes the neighbour."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers.event import async_track_time_interval
from homeassistant.util import dt as dt_util
from homeassistant.util.hass_dict import HassKey

from .const import DOMAIN
from .coordinator import Receiver
from .meters.gate import Verdict
from .meters.heard import HeardList
from .meters.history import Historian
from .meters.meter import Meter
from .meters.preview import is_opened, preview, worth
from .meters.roster import Roster
from .meters.settings import MeterSettings
from .meters.store import MeterStore
from .meters.throttle import Throttle
from .reception import Reception
from .silence import Silence
from .wmbus import Decoder, Status

HUB: HassKey[Hub] = HassKey(DOMAIN)
CHECK_INTERVAL = timedelta(minutes=5)
METERS_A_SECOND = 200


@dataclass(frozen=True, slots=True)
class ListedMeter:
    """A meter as a receiver's device list or filter needs it."""

    address: bytes
    key: bytes | None = field(repr=False)


class Hub:
    """The meters of all receivers. Any receiver feeds any meter."""

    def __init__(self, hass: HomeAssistant) -> None:
        self.hass = hass
        self.decoder = Decoder()
        self.heard = HeardList()
        self.store = MeterStore(hass, self.decoder)
        self.historian = Historian(hass)
        self.rosters: dict[str, Roster] = {}
        self._silences: dict[str, Silence] = {}
        self._by_id: dict[str, list[Meter]] = {}
        self._stop_checking: CALLBACK_TYPE | None = None
        # A receiver then goes through all meters. Doing so for each would make an import quadratic.
        self._news = Throttle(
            hass, self._tell_receivers, lambda: self.meter_count // METERS_A_SECOND
        )

    @property
    def meters(self) -> list[Meter]:
        """Every meter of a loaded receiver."""
        return [meter for roster in self.rosters.values() for meter in roster.meters.values()]

    @property
    def meter_count(self) -> int:
        """How many meters there are."""
        return sum(len(roster.meters) for roster in self.rosters.values())

    @property
    def meter_ids(self) -> set[str]:
        """The meters' ids."""
        return set(self._by_id)

    @property
    def keys(self) -> dict[str, bytes]:
        """The meters' keys by id."""
        return {
            meter.settings.air_id: meter.settings.key for meter in self.meters if meter.settings.key
        }

    def device_list(self, receiver: Receiver[Any]) -> list[ListedMeter]:
        """List the meters of known address: those with keys first, then the receiver's own."""
        meters = sorted(
            self.meters, key=lambda m: (m.settings.key is None, m.roster.receiver is not receiver)
        )
        return [
            ListedMeter(meter.memory.key_address or address.to_bytes(), meter.settings.key)
            for meter in meters
            if (address := meter.settings.address)
        ]

    def find(self, settings: MeterSettings) -> Meter | None:
        """Return the meter that these settings would configure a second time."""
        meters = self._by_id.get(settings.air_id, ())
        return next((meter for meter in meters if meter.settings.overlaps(settings)), None)

    @callback
    def receive(self, receiver: Receiver[Any], reception: Reception) -> None:
        """Take a telegram from a receiver."""
        if silence := self._silences.get(receiver.config_entry.entry_id):
            silence.broken()
        if (identified := self.decoder.identify(reception.frame)) is None:
            return
        address, radio_id = identified
        namesakes = self._by_id.get(address.id, ())
        for meter in namesakes:
            if meter.settings.address == address:
                meter.receive(receiver, reception)
                return
        self.heard.sender(address, radio_id).note(receiver.config_entry.entry_id, reception)
        for meter in dict.fromkeys((*namesakes, *self._by_id.get(radio_id, ()))):
            if self._claim(meter):
                return

    @callback
    def join(self, receiver: Receiver[Any]) -> Roster:
        """Make room for a receiver's meters."""
        entry_id = receiver.config_entry.entry_id
        roster = self.rosters[entry_id] = Roster(self, receiver)
        self._silences[entry_id] = Silence(roster)
        self._stop_checking = self._stop_checking or async_track_time_interval(
            self.hass, self._check, CHECK_INTERVAL, cancel_on_shutdown=True
        )
        return roster

    @callback
    def leave(self, receiver: Receiver[Any]) -> None:
        """Put a receiver's meters to rest."""
        entry_id = receiver.config_entry.entry_id
        self._silences.pop(entry_id).broken()
        self.rosters.pop(entry_id).unload()
        for meter in self.meters:
            meter.signals.pop(receiver.unique_id, None)
        if not self.rosters and self._stop_checking:
            self._news.cancel()
            self._stop_checking()
            self._stop_checking = None

    @callback
    def enlist(self, meter: Meter, unread: Iterable[Reception] = ()) -> None:
        """Start feeding a meter, beginning with what has been heard of it."""
        self._by_id.setdefault(meter.settings.air_id, []).append(meter)
        self.meters_changed()
        for reception in unread:
            meter.receive(meter.roster.receiver, reception)
        if (address := meter.settings.address) is None:
            self._claim(meter)
        elif meter.settings.identity is None:
            meter.roster.bind(meter, address, address.medium)
        elif sender := self.heard.pop(address):
            receiver = self.rosters.get(sender.receiver_id, meter.roster).receiver
            for reception in sender.receptions:
                meter.receive(receiver, reception)

    @callback
    def delist(self, meter: Meter) -> None:
        """Stop feeding a meter."""
        meter_id = meter.settings.air_id
        self._by_id[meter_id].remove(meter)
        if not self._by_id[meter_id]:
            del self._by_id[meter_id]
        self.meters_changed()

    @callback
    def meters_changed(self) -> None:
        """Tell the receivers that a key or an address has changed."""
        self._news.changed(self.rosters)

    def _tell_receivers(self, entry_ids: Iterable[str]) -> None:
        for entry_id in self.rosters.keys() & entry_ids:
            self.rosters[entry_id].receiver.meters_changed()

    def _claim(self, meter: Meter) -> bool:
        """Bind a meter that is known only by its id to the likeliest sender of that id."""
        settings = meter.settings
        # Until its key has opened a telegram, it may be bound to a namesake.
        unproved = settings.key and not (meter.memory.gate.authenticated or settings.replacements)
        if settings.address and not unproved:
            return False
        previews = [
            (sender, telegram)
            for sender in self.heard.with_id(settings.meter_id, settings.manufacturer)
            if (telegram := preview(self.decoder, sender.receptions, settings.key))
        ]
        if not previews:
            return False
        sender, telegram = max(previews, key=lambda pair: worth(pair[1]))
        if settings.address and not is_opened(telegram):
            return False
        if telegram.status in (Status.WRONG_KEY, Status.MALFORMED):
            meter.problems.failed(telegram, Verdict.UNREADABLE, meter.name, dt_util.utcnow())
            return False
        meter.roster.bind(meter, sender.address, telegram.medium)
        return True

    @callback
    def _check(self, now: datetime) -> None:
        for meter in self.meters:
            meter.check_overdue(now)
        for silence in self._silences.values():
            silence.check(now)
