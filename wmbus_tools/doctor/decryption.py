"""See how a stick hands over a meter's telegrams: with the right key, and with a wrong one."""

import asyncio
import math
import secrets
from collections.abc import Mapping
from datetime import UTC, datetime

from custom_components.wmbus_gateway.hci.errors import FAULTS
from custom_components.wmbus_gateway.hci.gateway import GatewayClient
from custom_components.wmbus_gateway.hci.gateway_types import KEY_SIZE, Decryption, ListItem, Packet
from custom_components.wmbus_gateway.hci.layers import locate_layers
from custom_components.wmbus_gateway.wmbus import Decoder, Protection, Status

from ..simulator.quirks import Quirk
from ..simulator.security import ELL, FILL, Frame
from ..stick_keys import is_sound, proven

_REPORTS: Mapping[int, Quirk] = {
    Decryption.NOT_ENCRYPTED: Quirk.REPORTS_PLAIN,
    Decryption.FAILED: Quirk.REPORTS_FAILURE,
}
_HOST = "Home Assistant and `listen` decrypt by themselves"
_ADVICE = (
    "Home Assistant takes the key out after a few telegrams; to lose none, choose its option "
    "Keep all keys in Home Assistant."
)


class DecryptionTest:
    """Needs three telegrams of one meter. The first proves its key, on this computer.

    If no second one comes in half of the time left, the key is taken back. A meter that is then
    heard twice is not slow: the stick has swallowed its telegrams.
    """

    def __init__(self, gateway: GatewayClient, keys: Mapping[str, bytes], seconds: float) -> None:
        self.quirks: list[Quirk] = []
        self.is_done = not keys
        self._gateway = gateway
        self._keys = keys
        self._decoder = Decoder(keys)
        self._item: ListItem | None = None
        self._cipher = 0
        self._now = asyncio.get_running_loop().time
        self._end = self._now() + seconds
        # The loop's time at which `keep_time` takes the key back.
        self.due = math.inf
        self._heard_without_key: int | None = None
        self._changed_at = datetime.now(UTC)
        self._has_wrong_key = self._was_listed_again = False
        self._verdicts: list[str] = []

    @property
    def findings(self) -> list[str]:
        if not self._keys:
            return ["Decryption was not tried. To try it, give a meter's key with --key."]
        if self.is_done:
            return self._verdicts
        if self._item:
            ending = "The meter sent too seldom to finish the test of decryption"
        elif self._has_wrong_key:
            return ["A key that was given does not fit its meter. Check it with the supplier."]
        else:
            ending = "No telegram was heard that a given key of 32 digits opens"
        return [*self._verdicts, f"{ending}. Run this again with a longer --duration."]

    async def take(self, packet: Packet, time: datetime) -> None:
        """Go on with the next packet, whoever has sent it, unless it is older than the list."""
        if self.is_done or (self._item and time <= self._changed_at):
            return
        if not self._item:
            await self._begin(packet)
        elif self._item.address in locate_layers(packet.frame).addresses:
            await self._observe(packet, self._item)

    async def keep_time(self) -> None:
        if not self.is_done and self._now() >= self.due:
            self.due, self._heard_without_key = math.inf, 0
            await self._list()

    async def _list(self, *items: ListItem) -> None:
        try:
            await self._gateway.ensure_device_list(items)
            self._changed_at = datetime.now(UTC)
        except FAULTS as error:
            self._verdicts.append(f"The stick takes no key ({error}). {_HOST}.")
            self.is_done = True

    async def _begin(self, packet: Packet) -> None:
        telegram = self._decoder.decode(packet.frame)
        self._has_wrong_key |= telegram.status is Status.WRONG_KEY
        if item := proven(telegram, self._keys):
            self._item, self._cipher = item, Frame.parse(packet.frame).mode
            await self._list(item)
            self.due = (self._now() + self._end) / 2

    async def _observe(self, packet: Packet, item: ListItem) -> None:
        is_intact = self._decoder.decode(packet.frame).protection is Protection.OWNER_KEY
        self.due = math.inf
        if self._heard_without_key is not None:
            self._heard_without_key += is_intact
            if self._heard_without_key > 1:
                self._judge_swallowing()
        elif self._verdicts:
            if is_intact or packet.decryption == Decryption.FAILED:
                self._judge_wrong_key(is_intact=is_intact)
        elif is_intact and not (packet.met_key or self._was_listed_again):
            # It may be a double of the first telegram, or a restart may have emptied the list.
            self._was_listed_again = True
            await self._list(item)
        else:
            self._judge_right_key(packet, is_intact=is_intact)
            self.is_done = Quirk.IGNORES_KEYS in self.quirks
            await self._list(ListItem(item.address, secrets.token_bytes(KEY_SIZE)))

    def _judge_swallowing(self) -> None:
        self.is_done = True
        self.quirks.append(Quirk.SWALLOWS_DECRYPTED)
        self._verdicts.append(
            f"The stick swallows a meter's telegrams while it holds the key. {_ADVICE}"
        )

    def _judge_right_key(self, packet: Packet, *, is_intact: bool) -> None:
        frame = Frame.parse(packet.frame)
        if is_intact and not packet.met_key:
            self.quirks.append(Quirk.IGNORES_KEYS)
            self._verdicts.append(f"The stick does not use the key. {_HOST}.")
            return
        signs = {
            Quirk.KEEPS_CIPHERTEXT: is_intact,
            Quirk.CLEARS_MODE: not frame.mode,
            Quirk.REMOVES_CHECK: not (is_intact or self._cipher == ELL or FILL in frame.data[:3]),
        }
        self.quirks += [quirk for quirk, holds in signs.items() if holds]
        self.quirks += filter(None, [_REPORTS.get(packet.decryption)])
        shape = ", ".join(self.quirks).replace("_", " ") or "mode and 2F2F kept"
        seen = (
            f"With the right key the stick reports status {packet.decryption} "
            f"and encryption {packet.encryption} ({shape})."
        )
        if is_sound(self._decoder.decode(packet.frame, decrypted=packet.is_decrypted)):
            self._verdicts.append(f"{seen} That is readable.")
        else:
            self._verdicts.append(f"{seen} That is not readable. {_ADVICE}")

    def _judge_wrong_key(self, *, is_intact: bool) -> None:
        self.is_done = True
        if not is_intact:
            self.quirks.append(Quirk.SPOILS_WITH_WRONG_KEY)
        fate = "leaves a telegram as it was" if is_intact else "spoils a telegram"
        self._verdicts.append(f"With a wrong key the stick {fate}.")
