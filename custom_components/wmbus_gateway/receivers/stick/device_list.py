"""What belongs in the stick's eight list places, and whose decryption is ours to believe."""

import secrets
from collections.abc import Sequence
from typing import Final

from ...hci.gateway_types import DEVICE_LIST_SIZE, KEY_SIZE, ListItem
from ...hci.key_watch import KeyWatch
from ..reception import WantedMeter
from .list_store import ListStore
from .probation import Probation

# Twice what makes the watchdog restart a stick, so that a restart is tried first.
_OWED_LIMIT: Final = 6


class DeviceList:
    """The wanted content of a stick's device list.

    A meter whose telegrams fail while it is listed is taken out. If they are readable then, the
    stick was at fault and the meter stays out for good. If not, it returns with its next key.
    """

    def __init__(self, store: ListStore) -> None:
        # A key that a message needs for the time of its transmission.
        self.borrowed: ListItem | None = None
        # False while the stick may hold keys of someone else's: until its list has been
        # replaced, and for good if it has a list in flash, which every restart brings back.
        self.is_all_ours = False
        self.is_filtering = False
        # The stick has passed on a sender that its list lacks.
        self.lets_others_in = False
        self._rejected = 0
        self._store = store
        self._watch = KeyWatch[str]()
        self._meters: Sequence[WantedMeter] = ()
        self._items: list[ListItem] = []
        self._listed: dict[bytes, WantedMeter] = {}
        self._keyed: set[bytes] = set()
        self._distrusted: set[bytes] = set()
        self._with_keys = False
        # By id, the key with which a meter has failed.
        self._suspended: dict[str, bytes | None] = {}
        self._once_read: set[str] = set()
        # The listed meters of which the stick has passed on nothing, and what it owes us since.
        self._passed_on: set[str] = set()
        self._unheard: dict[str, bytes | None] = {}
        self._owed = 0
        self._swallowed: set[str] = set()
        self._probation = Probation()
        # The filter needs a place for an address without a key. All zeros would be a real key.
        self._no_key = secrets.token_bytes(KEY_SIZE)

    @property
    def items(self) -> list[ListItem]:
        if not (borrowed := self.borrowed):
            return self._items
        others = (item for item in self._items if item.address != borrowed.address)
        return [borrowed, *others][:DEVICE_LIST_SIZE]

    @property
    def taken_out(self) -> set[str]:
        """The ids of the meters that must not be listed."""
        probation = self._probation
        return {*self._suspended, *self._store.spoilt, *probation.resting, *probation.failed}

    @property
    def shuts_others_out(self) -> bool:
        """Whether the stick takes any list for a filter, although that option is off."""
        return self._rejected >= _OWED_LIMIT

    def update(self, meters: Sequence[WantedMeter]) -> None:
        """Take the configured meters."""
        self._meters = meters
        keys = {(meter.id, meter.key) for meter in meters} if self._suspended else ()
        self._suspended = dict(item for item in self._suspended.items() if item in keys)
        self._keyed = {meter.address for meter in meters if meter.address and meter.key}

    def plan(self, *, with_keys: bool, with_filter: bool) -> None:
        """Decide on the items, and on whether the filter would let every meter through."""
        taken_out = self.taken_out
        with_keys &= not self.shuts_others_out
        # A place that a meter has had to leave stays empty: the next one would fare no better.
        keyed = {
            address: (meter, key)
            for meter, address, key in self._first_with_keys()
            if with_keys and meter.id not in taken_out
        }
        passes = self._filter_places(taken_out) if with_filter and not self.borrowed else {}
        self._with_keys, self.is_filtering = with_keys, bool(passes)
        self._listed = passes or {address: meter for address, (meter, _) in keyed.items()}
        self._items = [
            ListItem(address, keyed[address][1] if address in keyed else self._no_key)
            for address in self._listed
        ]
        unheard = {m.id: m.key for m, _ in keyed.values() if m.id not in self._passed_on}
        if unheard.keys() - self._unheard.keys():
            self._owed = 0
        self._unheard = unheard
        self._distrusted = passes.keys() - keyed.keys()
        if taken_out:
            self._distrusted |= {m.address for m in self._meters if m.address and m.id in taken_out}

    def vouches_for(self, key_address: bytes) -> bool:
        """Whether the stick can only have decrypted a frame with the meter's own key."""
        if not self._with_keys or key_address in self._distrusted:
            return False
        return key_address in self._keyed or (self.is_all_ours and not self.borrowed)

    def lacks_address(self, meter_id: str) -> bool:
        """Whether the filter could serve the meters, but this one has no address here yet."""
        meters = self._meters
        is_few = len(meters) <= DEVICE_LIST_SIZE
        return is_few and not any(meter.address and meter.id == meter_id for meter in meters)

    def has_key_for(self, address: bytes) -> bool:
        """Whether this is a configured meter with a key, wherever that key is."""
        return address in self._keyed

    def listed_meter(self, addresses: set[bytes]) -> WantedMeter | None:
        """Return the meter that has a place under one of a frame's addresses."""
        return next((self._listed[each] for each in addresses if each in self._listed), None)

    def note_listed(self, meter: WantedMeter, *, was_read: bool) -> bool:
        """Take a listed meter's telegram, and tell whether the meter is to be taken out."""
        self._passed_on.add(meter.id)
        self._unheard.pop(meter.id, None)
        if was_read:
            self._once_read.add(meter.id)
        elif not meter.key and meter.id not in self._once_read:
            return False
        if gives_up := self._watch.gives_up(meter.id, was_read=was_read):
            self._suspended[meter.id] = meter.key
        return gives_up

    def note_undelivered(self, telegrams: int) -> None:
        """Take what the stick has counted beyond what arrived: it may swallow what it decrypts."""
        self._owed = max(0, self._owed + telegrams)
        if self._swallowed and telegrams > 0:
            # It loses telegrams without the keys too, so they were not the reason.
            for meter_id in self._swallowed:
                self._suspended.pop(meter_id, None)
            self._passed_on |= self._swallowed
            self._swallowed = set()
        elif self._owed >= _OWED_LIMIT and self._unheard:
            self._suspended |= self._unheard
            self._swallowed = set(self._unheard)

    def note_rejected(self, telegrams: int) -> None:
        """Take what the stick has filtered out since the last plan."""
        if self._items and not (self.is_filtering or self.lets_others_in):
            self._rejected += telegrams

    def note_reception(self, seconds: float) -> None:
        """Take a time in which a listed meter may have sent, and the stick not have shown it."""
        self._probation.advance(self._unheard, seconds)

    def note_untouched(self, meter_id: str) -> bool:
        """Take a telegram that was read without the stick. Tell whether that blames the stick."""
        self._probation.note_heard(meter_id)
        if is_proof := meter_id in self._suspended:
            del self._suspended[meter_id]
            self._store.spoilt.append(meter_id)
            self._store.changed()
        return is_proof

    def learn(self, meter_id: str, addresses: set[bytes], *, was_read: bool) -> bool:
        """Take the addresses in a meter's telegram, and tell whether they are new.

        The decoder may make a meter's address of other bytes than those that the filter compares.
        """
        if len(self._meters) > DEVICE_LIST_SIZE:
            return False
        namesakes = {m.address for m in self._meters if m.address and m.id == meter_id}
        if len(own := namesakes & addresses or namesakes) != 1:
            return False
        seen = self._store.on_air.setdefault(own.pop(), set())
        if addresses <= seen or len(seen) > DEVICE_LIST_SIZE or (seen and not was_read):
            return False
        seen |= addresses
        self._store.changed()
        return True

    def _first_with_keys(self) -> list[tuple[WantedMeter, bytes, bytes]]:
        """The stick knows only AES, and takes no shorter key."""
        found = []
        for meter in self._meters:
            if meter.address and meter.key and len(meter.key) == KEY_SIZE:
                found.append((meter, meter.address, meter.key))
                if len(found) == DEVICE_LIST_SIZE:
                    break
        return found

    def _filter_places(self, taken_out: set[str]) -> dict[bytes, WantedMeter]:
        """Return a place for each address of each meter, or none unless all have one."""
        places: dict[bytes, WantedMeter] = {}
        for meter in self._meters:
            seen = self._store.on_air.get(meter.address or b"", ())
            places |= dict.fromkeys(sorted(seen), meter)
            if not seen or meter.id in taken_out or len(places) > DEVICE_LIST_SIZE:
                return {}
        return places
