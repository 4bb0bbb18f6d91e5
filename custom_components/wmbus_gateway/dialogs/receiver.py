"""The steps that add a receiver on a port, move it to another port, or replace it."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any, Final

import voluptuous as vol
from homeassistant.config_entries import SOURCE_USB, ConfigEntry, ConfigFlowResult
from homeassistant.const import CONF_DEVICE
from homeassistant.core import HomeAssistant
from homeassistant.helpers.selector import SerialPortSelector
from homeassistant.helpers.service_info.usb import UsbServiceInfo

from ..const import CONF_KIND, DOMAIN, ReceiverKind
from ..hci.errors import PortError, PortProblem
from ..hci.probe import Identity, is_silence, probe
from ..helpers.markdown import as_text
from ..radios.sticks import FoundStick, find_stick
from ..receivers.listeners.stick import CONF_BAUD_RATE, CONF_DRIVER
from ..receivers.on_port import PortReceiver
from ..receivers.ports import (
    CONF_USB_ID,
    Port,
    async_has_consumer,
    async_resolve,
    async_stable_port,
    usb_id,
)
from ..receivers.replacement import replace_receiver
from .feed import FeedSteps
from .forms import Input
from .lorawan import LorawanSteps

PORT_SCHEMA: Final = vol.Schema({vol.Required(CONF_DEVICE): SerialPortSelector()})
# How the USB id of an iU891A-XL begins.
_IMST_USB_ID: Final = "04B4:0003:"


class SerialSteps(FeedSteps, LorawanSteps):
    """A port is only opened once the user has chosen or confirmed it."""

    _port: Port
    _identity: Identity | FoundStick

    async def async_step_serial(self, user_input: Input = None) -> ConfigFlowResult:
        errors = {}
        if user_input is not None:
            self._port = await async_stable_port(self.hass, user_input[CONF_DEVICE].strip())
            if await self._is_ours(self._port.path):
                return self.async_abort(reason="already_configured")
            if not (errors := await self._probe()):
                return await self._add()
        schema = self.add_suggested_values_to_schema(PORT_SCHEMA, user_input)
        return self.async_show_form(step_id="serial", data_schema=schema, errors=errors)

    async def async_step_usb(self, discovery_info: UsbServiceInfo) -> ConfigFlowResult:
        # Until the port may be opened, the USB strings stand in for the stick's own id.
        found = usb_id(discovery_info)
        await self.async_set_unique_id(found)
        self._abort_if_unique_id_configured()
        if await self._is_ours(discovery_info.device) or self._is_awaited(discovery_info):
            return self.async_abort(reason="already_configured")
        self._port = Port((await async_stable_port(self.hass, discovery_info.device)).path, found)
        self.context["title_placeholders"] = {"name": discovery_info.description or "wM-Bus"}
        return await self.async_step_usb_confirm()

    async def async_step_usb_confirm(self, user_input: Input = None) -> ConfigFlowResult:
        errors = {}
        if user_input is not None and not (errors := await self._probe()):
            return await self._add()
        self._set_confirm_only()
        return self.async_show_form(
            step_id="usb_confirm", errors=errors, description_placeholders={"port": self._port.path}
        )

    async def async_step_serial_extender(self, user_input: Input = None) -> ConfigFlowResult:
        """Warn that listening drains the battery."""
        if user_input is None:
            return self.async_show_form(step_id="serial_extender")
        return self._create()

    async def async_step_reconfigure(self, user_input: Input = None) -> ConfigFlowResult:
        entry = self._get_reconfigure_entry()
        if entry.data[CONF_KIND] == ReceiverKind.LORAWAN_EXTENDER:
            return await self.async_step_reconfigure_lorawan()
        if entry.data[CONF_KIND] == ReceiverKind.FEED:
            return await self.async_step_reconfigure_feed()
        errors = {}
        if user_input is not None:
            self._port = await async_stable_port(self.hass, user_input[CONF_DEVICE].strip())
            async with _unloaded(self.hass, entry):
                errors = await self._probe_for(entry)
                if not errors and self._unique_id == entry.unique_id:
                    self.hass.config_entries.async_update_entry(entry, data=self._data)
                    return self.async_abort(reason="reconfigure_successful")
            if not errors:
                # A CUL is known only by its port, so there is no telling that it is another.
                is_same = self._is_cul and entry.data[CONF_DRIVER] == self._data[CONF_DRIVER]
                return await self.async_step_replace({} if is_same else None)
        schema = self.add_suggested_values_to_schema(PORT_SCHEMA, user_input or entry.data)
        return self.async_show_form(step_id="reconfigure", data_schema=schema, errors=errors)

    async def async_step_replace(self, user_input: Input = None) -> ConfigFlowResult:
        """Ask before another device takes over the entry."""
        entry = self._get_reconfigure_entry()
        if user_input is None:
            names = {"old": as_text(entry.title), "new": as_text(self._title)}
            return self.async_show_form(step_id="replace", description_placeholders=names)
        unique_id = self._unique_id
        await self.async_set_unique_id(unique_id, raise_on_progress=False)
        self._abort_if_unique_id_configured()
        async with _unloaded(self.hass, entry):
            replace_receiver(self.hass, entry, unique_id, self._title, self._data)
        self._dismiss_discovery()
        return self.async_abort(reason="reconfigure_successful")

    @property
    def _title(self) -> str:
        return str(self._identity)

    @property
    def _unique_id(self) -> str:
        identity = self._identity
        is_anonymous = isinstance(identity, Identity) and identity.is_anonymous
        return (not is_anonymous and identity.unique_id) or self._port.unique_id

    @property
    def _is_cul(self) -> bool:
        return isinstance(self._identity, FoundStick) and not self._identity.unique_id

    @property
    def _data(self) -> dict[str, Any]:
        found, port = self._identity, {CONF_DEVICE: self._port.path, CONF_USB_ID: self._port.usb_id}
        if isinstance(found, FoundStick):
            line = {CONF_DRIVER: found.driver.NAME, CONF_BAUD_RATE: found.baud_rate}
            return {CONF_KIND: ReceiverKind.OTHER_STICK.value, **port, **line}
        kind = ReceiverKind.SERIAL_EXTENDER if found.is_extender else ReceiverKind.STICK
        return {CONF_KIND: kind.value, **port}

    async def _probe(self) -> dict[str, str]:
        """Identify the device on the port, and return the form's errors."""
        if await async_has_consumer(self.hass, self._port.path):
            return {"base": PortProblem.IN_USE.name.lower()}
        try:
            self._identity = await self._identify()
        except PortError as error:
            return {"base": error.problem.name.lower()}
        return {}

    async def _identify(self) -> Identity | FoundStick:
        """Ask in each protocol in turn, but in none that the USB strings rule out."""
        is_discovered = self.source == SOURCE_USB
        if is_discovered and not (self._port.usb_id or "").upper().startswith(_IMST_USB_ID):
            return await find_stick(self._port.path)
        try:
            return await probe(self._port.path)
        except PortError as error:
            if is_discovered or not is_silence(error):
                raise
        return await find_stick(self._port.path)

    async def _probe_for(self, entry: ConfigEntry) -> dict[str, str]:
        """As `_probe`, for a device that is to serve an entry."""
        if await self._is_ours(self._port.path):
            return {"base": "other_entry"}
        if errors := await self._probe():
            return errors
        if self._unique_id in self._async_current_ids() - {entry.unique_id}:
            return {"base": "other_entry"}
        return {} if self._data[CONF_KIND] == entry.data[CONF_KIND] else {"base": "other_kind"}

    async def _add(self) -> ConfigFlowResult:
        await self.async_set_unique_id(self._unique_id, raise_on_progress=False)
        self._abort_if_unique_id_configured(updates=self._data, reload_on_update=False)
        if self._data[CONF_KIND] == ReceiverKind.SERIAL_EXTENDER:
            return await self.async_step_serial_extender()
        return self._create()

    def _create(self) -> ConfigFlowResult:
        self._dismiss_discovery()
        return self.async_create_entry(title=self._title, data=self._data)

    def _dismiss_discovery(self) -> None:
        """Withdraw the offer of a stick that the user has just set up by hand."""
        for flow in self._async_in_progress(match_context={"source": SOURCE_USB}):
            if flow["context"].get("unique_id") == self._port.usb_id:
                self.hass.config_entries.flow.async_abort(flow["flow_id"])

    @property
    def _receivers(self) -> list[PortReceiver[Any]]:
        entries = self.hass.config_entries.async_loaded_entries(DOMAIN)
        return [e.runtime_data for e in entries if isinstance(e.runtime_data, PortReceiver)]

    async def _is_ours(self, path: str) -> bool:
        """Whether a receiver has the port open. Probing it would fail, or cut that one off."""
        paths = [receiver.path for receiver in self._receivers if receiver.path]
        return await async_resolve(self.hass, path) in [
            await async_resolve(self.hass, open_path) for open_path in paths
        ]

    def _is_awaited(self, info: UsbServiceInfo) -> bool:
        """Whether an entry will find this stick by itself."""
        entries = self._async_current_entries(include_ignore=False)
        owners = [entry for entry in entries if entry.data.get(CONF_USB_ID) == usb_id(info)]
        # Without a serial number, this may be the twin of a stick that is connected.
        connected = [receiver.config_entry for receiver in self._receivers if receiver.connected]
        return any(info.serial_number or owner not in connected for owner in owners)


@asynccontextmanager
async def _unloaded(hass: HomeAssistant, entry: ConfigEntry) -> AsyncIterator[None]:
    """Take an entry off its port for a moment."""
    await hass.config_entries.async_unload(entry.entry_id)
    try:
        yield
    finally:
        await hass.config_entries.async_reload(entry.entry_id)
