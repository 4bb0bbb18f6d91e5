"""The senders in range that are not configured, in bounded memory."""

from collections import OrderedDict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain

from ..keyfiles import id_candidates, parse_id
from ..receivers.reception import Reception
from ..wmbus import Address
from .signal import Source

MAX_SENDERS = 8000
# So many of those heard only once keep their place however full the list is.
ROOM_FOR_NEWCOMERS = 1000
KINDS_OF_TELEGRAM = 3


@dataclass(eq=False, slots=True)
class Sender:
    """A meter that has been heard. Nothing of it is decoded until somebody asks."""

    address: Address
    radio_id: str
    source: Source | None = None
    rssi: int | None = None
    # The newest of each length, oldest first: a meter may take turns with several kinds.
    by_length: dict[int, Reception] = field(default_factory=dict)
    by_receiver: dict[str, Reception] = field(default_factory=dict)

    @property
    def receptions(self) -> list[Reception]:
        """Its last telegrams, oldest first."""
        return list(self.by_length.values())

    def last(self, receiver: str | None) -> Reception | None:
        """Return its newest telegram from the receiver with this id, or from any."""
        return self.by_receiver.get(receiver or (self.source.id if self.source else ""))

    def note(self, source: Source, reception: Reception) -> None:
        """Remember a telegram."""
        self.source, self.rssi = source, reception.rssi
        self.by_receiver[source.id] = reception
        self.by_length.pop(len(reception.frame), None)
        self.by_length[len(reception.frame)] = reception
        if len(self.by_length) > KINDS_OF_TELEGRAM:
            del self.by_length[next(iter(self.by_length))]


class HeardList:
    """A flood of invented addresses pushes out its own kind, not the meters that keep sending."""

    def __init__(self) -> None:
        self._newcomers: OrderedDict[Address, Sender] = OrderedDict()
        self._regulars: OrderedDict[Address, Sender] = OrderedDict()
        self._by_id: dict[str, dict[Address, Sender]] = {}

    def __len__(self) -> int:
        return len(self._newcomers) + len(self._regulars)

    def __iter__(self) -> Iterator[Sender]:
        return chain(self._regulars.values(), self._newcomers.values())

    def sender(self, address: Address, radio_id: str) -> Sender:
        """Return the sender that has just been heard, making room for it if it is new."""
        if sender := self._regulars.pop(address, None) or self._newcomers.pop(address, None):
            self._regulars[address] = sender
            return sender
        if len(self) >= MAX_SENDERS:
            crowded = len(self._newcomers) >= ROOM_FOR_NEWCOMERS
            self.pop(next(iter(self._newcomers if crowded else self._regulars)))
        sender = self._newcomers[address] = Sender(address, radio_id)
        for meter_id in {address.id, radio_id}:
            self._by_id.setdefault(meter_id, {})[address] = sender
        return sender

    def pop(self, address: Address) -> Sender | None:
        """Take a sender off the list."""
        if sender := self._regulars.pop(address, None) or self._newcomers.pop(address, None):
            for meter_id in {address.id, sender.radio_id}:
                del self._by_id[meter_id][address]
                if not self._by_id[meter_id]:
                    del self._by_id[meter_id]
        return sender

    def clear(self) -> None:
        """Forget all senders."""
        for sender in list(self):
            self.pop(sender.address)

    def with_id(self, meter_id: str, manufacturer: str | None = None) -> list[Sender]:
        """List the senders with this id, or with a radio module of this id, strongest first."""
        senders = self._by_id.get(meter_id, {}).values()
        return _strongest_first(
            s for s in senders if manufacturer in (None, s.address.manufacturer)
        )

    def meant_id(self, typed: str) -> str:
        """People confuse decimal and hex, or copy reversed bytes: prefer what has been heard."""
        return next(filter(self.with_id, id_candidates(typed)), None) or parse_id(typed)

    def receptions_of(self, meter_id: str, manufacturer: str | None = None) -> list[Reception]:
        """List the last telegrams of all senders with this id."""
        senders = self.with_id(meter_id, manufacturer)
        return [reception for sender in senders for reception in sender.receptions]

    def strongest_first(self) -> list[Sender]:
        """List all senders by their last signal."""
        return _strongest_first(self)


def _strongest_first(senders: Iterable[Sender]) -> list[Sender]:
    return sorted(senders, key=lambda sender: (sender.rssi is None, -(sender.rssi or 0)))
