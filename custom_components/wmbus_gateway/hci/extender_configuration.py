"""A Range Extender's whole configuration: read it, change it, check it and write it."""

import asyncio
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from datetime import UTC, datetime
from typing import Any, Final, Self

import voluptuous as vol

from ..lorawan import readable
from ..lorawan.checks import Finding, check_calendar, check_filters, check_options
from ..lorawan.resources import CalendarEvent, Filter, Options
from .device import RESTART_TIME, DeviceClient
from .extender import Activation, ExtenderClient, StackOption, StackSettings
from .link import Link

FORMAT_VERSION: Final = 1
_STACK_NUMBERS: Final = {
    "retries": readable.number(0, 255),
    "data_rate": readable.number(0, 5),
    "power_dbm": readable.number(-1, 13),
    "mac_capacity": readable.number(0, 15),
}
_EUI: Final = readable.hex_bytes(8)
_KEY: Final = readable.hex_bytes(16)

# Whatever a file leaves out stays as it is in the device.
SCHEMA: Final = vol.Schema(
    {
        "version": readable.number(FORMAT_VERSION, FORMAT_VERSION),
        "lorawan": {
            "device_eui": _EUI,
            "activation": readable.named(Activation),
            "application_eui": _EUI,
            "application_key": _KEY,
            "device_address": vol.All(readable.hex_bytes(4), int.from_bytes),
            vol.Inclusive("network_session_key", "session keys"): _KEY,
            vol.Inclusive("application_session_key", "session keys"): _KEY,
            **{name.lower(): vol.Boolean() for name in StackOption.__members__},
            **_STACK_NUMBERS,
        },
        "options": readable.OPTION_FIELDS,
        "calendar": readable.CALENDAR,
        "filters": readable.FILTERS,
    }
)


class MissingKeyError(ValueError):
    """A setting that the device takes only together with a key."""


@dataclass(frozen=True, slots=True)
class Lorawan:
    """The LoRaWAN settings. Keys are there only on their way into the device."""

    device_eui: bytes = bytes(8)
    activation: Activation = Activation.OTAA
    application_eui: bytes = bytes(8)
    device_address: int = 0
    stack: StackSettings = field(default_factory=StackSettings)
    application_key: bytes | None = field(default=None, repr=False, compare=False)
    network_session_key: bytes | None = field(default=None, repr=False, compare=False)
    application_session_key: bytes | None = field(default=None, repr=False, compare=False)

    def changed(self, changes: dict[str, Any]) -> Self:
        """Return the settings with those of a file laid over them."""
        options = readable.switch(self.stack.options, changes)
        numbers = {name: changes[name] for name in changes.keys() & _STACK_NUMBERS}
        own = {each.name: changes[each.name] for each in fields(self) if each.name in changes}
        return replace(self, stack=replace(self.stack, options=options, **numbers), **own)

    def describe(self) -> dict[str, Any]:
        """Return the settings as a file has them, without keys."""
        return {
            "device_eui": self.device_eui.hex().upper(),
            "activation": self.activation.name.lower(),
            "application_eui": self.application_eui.hex().upper(),
            "device_address": f"{self.device_address:08X}",
            **readable.describe_switches(self.stack.options),
            **{name: getattr(self.stack, name) for name in _STACK_NUMBERS},
        }


@dataclass(frozen=True, slots=True)
class Configuration:
    """All that can be set, but for the clock."""

    lorawan: Lorawan = field(default_factory=Lorawan)
    options: Options = field(default_factory=lambda: Options(0))
    calendar: list[CalendarEvent] = field(default_factory=list)
    filters: list[Filter] = field(default_factory=list)

    def changed(self, changes: dict[str, Any]) -> Configuration:
        """Return the configuration with a file, validated by SCHEMA, laid over it."""
        return Configuration(
            self.lorawan.changed(changes.get("lorawan", {})),
            readable.switch(self.options, changes.get("options", {})),
            changes.get("calendar", self.calendar),
            changes.get("filters", self.filters),
        )

    def describe(self) -> dict[str, Any]:
        """Return what SCHEMA reads."""
        return {
            "version": FORMAT_VERSION,
            "lorawan": self.lorawan.describe(),
            "options": readable.describe_switches(self.options),
            "calendar": [readable.describe_event(event) for event in self.calendar],
            "filters": [readable.describe_filter(item) for item in self.filters],
        }

    def check(self, now: datetime) -> Iterator[Finding]:
        """Find what would keep the device from doing its job."""
        if StackOption.DUTY_CYCLE_CONTROL not in self.lorawan.stack.options:
            yield Finding.DUTY_CYCLE_OFF
        yield from check_filters(self.calendar, self.filters)
        yield from check_calendar(self.calendar, now)
        yield from check_options(self.options)


async def read_configuration(link: Link) -> Configuration:
    """Read all that the device gives away."""
    client = ExtenderClient(link)
    lorawan = Lorawan(
        await client.get_device_eui(),
        await client.get_activation(),
        await client.get_application_eui(),
        await client.get_abp_address(),
        await client.get_stack(),
    )
    return Configuration(
        lorawan, await client.get_options(), await client.get_calendar(), await client.get_filters()
    )


async def write_configuration(link: Link, present: Configuration, wanted: Configuration) -> None:
    """Write in the order that the device needs: LoRaWAN, restart, clock, calendar, filters."""
    client, device = ExtenderClient(link), DeviceClient(link)
    old, new = present.lorawan, wanted.lorawan
    if new.application_eui != old.application_eui and not new.application_key:
        raise MissingKeyError("a new application_eui needs the application_key")
    if new.device_address != old.device_address and not new.network_session_key:
        raise MissingKeyError("a new device_address needs both session keys")
    # Touching these ends the LoRaWAN session, so they are left alone where nothing changes.
    if new != old or new.application_key or new.network_session_key:
        await _write_lorawan(client, new)
        await device.restart()
        await asyncio.sleep(RESTART_TIME)
    await device.set_time(datetime.now(UTC))
    await client.set_calendar(wanted.calendar)
    await client.set_filters(wanted.filters)
    await client.set_options(wanted.options)


async def _write_lorawan(client: ExtenderClient, lorawan: Lorawan) -> None:
    await client.set_device_eui(lorawan.device_eui)
    if lorawan.application_key:
        await client.set_otaa(lorawan.application_eui, lorawan.application_key)
    if lorawan.network_session_key and lorawan.application_session_key:
        keys = lorawan.network_session_key, lorawan.application_session_key
        await client.set_abp(lorawan.device_address, *keys)
    await client.set_activation(lorawan.activation)
    await client.set_stack(lorawan.stack)
