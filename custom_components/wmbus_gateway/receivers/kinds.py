"""The kinds of receiver: a class and its entities for each."""

from collections.abc import Callable, Iterable
from typing import Any, Final, NamedTuple

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import Platform
from homeassistant.helpers.entity import Entity

from ..const import CONF_KIND, ReceiverKind
from .extender.entities import lorawan_entities, status_entities
from .extender.lorawan import LorawanExtender
from .extender.serial import SerialExtender
from .listeners.entities import listener_entities
from .listeners.feed import Feed
from .listeners.stick import OtherStick
from .receiver import Receiver, ReceiverEntry
from .stick.entities import create_entities
from .stick.receiver import Stick


class _Kind(NamedTuple):
    receiver: type[Receiver[Any]]
    entities: Callable[[Any, Platform], Iterable[Entity]]


_KINDS: Final = {
    ReceiverKind.STICK: _Kind(Stick, create_entities),
    ReceiverKind.SERIAL_EXTENDER: _Kind(SerialExtender, status_entities),
    ReceiverKind.LORAWAN_EXTENDER: _Kind(LorawanExtender, lorawan_entities),
    ReceiverKind.OTHER_STICK: _Kind(OtherStick, listener_entities),
    ReceiverKind.FEED: _Kind(Feed, listener_entities),
}


def receiver_class(entry: ConfigEntry) -> type[Receiver[Any]]:
    """Return the class that serves an entry."""
    return _KINDS[entry.data[CONF_KIND]].receiver


def receiver_entities(entry: ReceiverEntry, platform: Platform) -> Iterable[Entity]:
    """Create the entities of one platform that are on the receiver's own device."""
    return _KINDS[entry.data[CONF_KIND]].entities(entry.runtime_data, platform)
