"""What a bug report needs, without keys and without the neighbours."""

import json
from dataclasses import replace
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.helpers.device_registry import DeviceEntry

from .const import CONF_KEY, CONF_KIND
from .coordinator import HUB
from .journal.records import dump_series
from .meters.memory.storage_format import dump
from .meters.meter import Heard, Meter
from .receivers.receiver import ReceiverEntry
from .wmbus import as_dict


async def async_get_config_entry_diagnostics(
    hass: HomeAssistant, entry: ReceiverEntry
) -> dict[str, Any]:
    """Describe a receiver, and each of its meters in a line."""
    hub = hass.data[HUB]
    return {
        "kind": entry.data[CONF_KIND],
        "receiver": entry.runtime_data.diagnostics(),
        "other_senders_heard": len(hub.heard),
        "meters": [_summary(meter) for meter in hub.entries[entry.entry_id].meters.values()],
    }


async def async_get_device_diagnostics(
    hass: HomeAssistant, entry: ReceiverEntry, device: DeviceEntry
) -> dict[str, Any]:
    """Describe a meter with its last telegrams, or else the receiver."""
    meter = hass.data[HUB].entries[entry.entry_id].meters.get(device.config_subentry_id or "")
    if meter is None:
        return await async_get_config_entry_diagnostics(hass, entry)
    totals = meter.memory.registers.totals
    series = {key: register.series for key, register in totals.items() if register.series}
    return _summary(meter) | {
        "memory": dump(meter.memory),
        "held_back": {
            key: list(each.head.waiting) for key, each in series.items() if each.head.waiting
        },
        "journal": {
            key: json.loads(dump_series(each.label, each.head, each.books), parse_constant=str)
            for key, each in series.items()
        },
        "telegrams": [_telegram(meter, heard) for heard in meter.recent],
    }


def _summary(meter: Meter) -> dict[str, Any]:
    # A flat's column may have held a tenant's name.
    settings = replace(meter.settings, flat=None, room=None, floor=None).as_data()
    return {
        "has_key": settings.pop(CONF_KEY) is not None,
        **settings,
        "last_seen": meter.memory.last_seen,
        "overdue": meter.overdue,
        "problems": sorted(meter.problems.raised),
        "heard_by": [signal.as_dict() for signal in meter.signals.values()],
        "last_frame": meter.recent[-1].reception.frame.hex().upper() if meter.recent else None,
    }


def _telegram(meter: Meter, heard: Heard) -> dict[str, Any]:
    reception = heard.reception
    telegram = meter.decode(reception)
    return {
        "frame": reception.frame.hex().upper(),
        "time": reception.time,
        "rssi": reception.rssi,
        "decrypted_by_receiver": reception.decrypted,
        "verdict": heard.verdict,
        "protection": telegram.protection,
        "read_as": as_dict(telegram),
    }
