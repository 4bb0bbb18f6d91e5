"""See how a stick hands over a meter's telegrams: with the right key, and with a wrong one."""

import secrets
from collections.abc import Mapping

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


class DecryptionTest:
    """Needs three telegrams of one meter. The first proves its key, on this computer."""

    def __init__(self, gateway: GatewayClient, keys: Mapping[str, bytes]) -> None:
        self.quirks: list[Quirk] = []
        self.is_done = not keys
        self._gateway = gateway
        self._keys = keys
        self._decoder = Decoder(keys)
        self._item: ListItem | None = None
        self._cipher = 0
        self._skipped = 0
        self._has_wrong_key = False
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

    async def take(self, packet: Packet) -> None:
        """Go on with the next packet, whoever has sent it."""
        if self.is_done:
            return
        try:
            if not self._item:
                await self._begin(packet)
            elif self._item.address in locate_layers(packet.frame).addresses:
                await self._observe(packet, self._item)
        except FAULTS as error:
            self._verdicts.append(f"The stick takes no key ({error}). {_HOST}.")
            self.is_done = True

    async def _begin(self, packet: Packet) -> None:
        telegram = self._decoder.decode(packet.frame)
        self._has_wrong_key |= telegram.status is Status.WRONG_KEY
        if item := proven(telegram, self._keys):
            self._item, self._cipher = item, Frame.parse(packet.frame).mode
            await self._gateway.ensure_device_list([item])

    async def _observe(self, packet: Packet, item: ListItem) -> None:
        is_intact = self._decoder.decode(packet.frame).protection is Protection.OWNER_KEY
        if self._verdicts:
            # One that the right key has opened was on its way before the list changed.
            if is_intact or packet.decryption == Decryption.FAILED:
                self._judge_wrong_key(is_intact=is_intact)
        elif is_intact and not packet.met_key and not self._skipped:
            # This one too may have been on its way.
            self._skipped += 1
        else:
            self._judge_right_key(packet, is_intact=is_intact)
            self.is_done = Quirk.IGNORES_KEYS in self.quirks
            wrong = ListItem(item.address, secrets.token_bytes(KEY_SIZE))
            await self._gateway.ensure_device_list([wrong])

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
            self._verdicts.append(
                f"{seen} That is not readable. Home Assistant takes the key out after three "
                "telegrams; to lose none, choose its option Keep all keys in Home Assistant."
            )

    def _judge_wrong_key(self, *, is_intact: bool) -> None:
        self.is_done = True
        if not is_intact:
            self.quirks.append(Quirk.SPOILS_WITH_WRONG_KEY)
        fate = "leaves a telegram as it was" if is_intact else "spoils a telegram"
        self._verdicts.append(f"With a wrong key the stick {fate}.")
