"""What belongs in the stick's eight list places, and whose decryption is ours to believe."""

import secrets
from collections.abc import Sequence

from ...hci.gateway_types import DEVICE_LIST_SIZE, KEY_SIZE, ListItem
from ...hci.layers import locate_layers
from ..reception import WantedMeter


class DeviceList:
    """The wanted content of a stick's device list."""

    def __init__(self) -> None:
        # A key that a message needs for the time of its transmission.
        self.borrowed: ListItem | None = None
        # False while the stick may hold keys of someone else's: until its list has been
        # replaced, and for good if it has a list in flash, which every restart brings back.
        self.is_all_ours = False
        self._meters: list[ListItem] = []
        self._keyed: set[bytes] = set()
        self._complete = False
        # The filter needs a place for a meter without a key. All zeros would be a real key.
        self._no_key = secrets.token_bytes(KEY_SIZE)

    def update(self, meters: Sequence[WantedMeter]) -> None:
        """Take the meters whose address is known."""
        known = [(meter.address, meter.key) for meter in meters if meter.address]
        self._meters = [
            ListItem(address, key or self._no_key) for address, key in known[:DEVICE_LIST_SIZE]
        ]
        self._keyed = {address for address, key in known if key}
        self._complete = 0 < len(meters) == len(known) <= DEVICE_LIST_SIZE

    @property
    def can_filter(self) -> bool:
        """Whether the address filter would let every meter through."""
        return self._complete and not self.borrowed

    def items(self, *, filtering: bool) -> list[ListItem]:
        items = [item for item in self._meters if filtering or item.address in self._keyed]
        if borrowed := self.borrowed:
            items = [borrowed, *(item for item in items if item.address != borrowed.address)]
        return items[:DEVICE_LIST_SIZE]

    def vouches_for(self, frame: bytes) -> bool:
        """Whether the stick can only have decrypted this frame with a key that it has from us."""
        if self.is_all_ours and not self.borrowed:
            return True
        layers = locate_layers(frame)
        return (layers.meter_address or layers.link_address) in self._keyed
