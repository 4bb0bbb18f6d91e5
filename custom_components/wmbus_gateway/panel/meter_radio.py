"""Which receivers hear a meter, and what its last telegram said."""

import datetime as dt
from typing import Any

from homeassistant.core import HomeAssistant

from ..coordinator import HUB
from ..helpers.words import Words
from ..meters.entities.descriptions import NAMES
from ..meters.memory.gate import Verdict
from ..meters.memory.registers import BINARY
from ..meters.meter import Meter
from ..meters.signal import Signal
from ..wmbus import Decoder, Field, Medium, Reading, Telegram
from ..wmbus.anatomy import Part, Role, take_apart

_REFUSED = (Verdict.REFUSED, Verdict.OLD_COUNTER)


def describe_radio(hass: HomeAssistant, meter: Meter, words: Words) -> dict[str, Any]:
    """Describe the receivers and the telegram."""
    signals = sorted(meter.signals.values(), key=lambda signal: signal.source.name)
    return {
        "last_heard": meter.memory.last_seen,
        "receivers": [_receiver(signal) for signal in signals] or _of_senders(hass, meter),
        "telegram": _last_telegram(hass, meter, words),
    }


def name_field(words: Words, field: Field, medium: Medium) -> str:
    """Name a value as its entity is named."""
    platform = "binary_sensor" if field.quantity in BINARY else "sensor"
    name = words.entity(platform, NAMES.get((field.quantity, medium), field.quantity))
    return name.replace("{detail}", "") + words.detail(field)


def _receiver(signal: Signal) -> dict[str, Any]:
    gaps, seconds = signal.telegrams - 1, (signal.last - signal.first).total_seconds()
    return signal.as_dict() | {
        "last_heard": signal.last,
        "telegrams": signal.telegrams,
        "interval": seconds / gaps if gaps else None,
    }


def _of_senders(hass: HomeAssistant, meter: Meter) -> list[dict[str, Any]]:
    """A meter whose key has never fitted is heard all the same, as any sender is."""
    settings = meter.settings
    return [
        {
            "receiver": sender.source.name,
            "rssi": sender.rssi,
            "repeaters": [],
            "last_heard": sender.receptions[-1].time,
            "telegrams": None,
            "interval": None,
        }
        for sender in hass.data[HUB].heard.with_id(settings.air_id, settings.manufacturer)[:1]
        if sender.source and not settings.address
    ]


def _last_telegram(hass: HomeAssistant, meter: Meter, words: Words) -> dict[str, Any] | None:
    hub = hass.data[HUB]
    receptions = [heard.reception for heard in meter.recent] or hub.directory.samples(meter)
    if not receptions:
        return None
    # A decoder of its own, since the one for reception may be in the middle of a long message.
    decoder = Decoder()
    decoder.learn_formats(hub.decoder.formats)
    *_, telegram = (
        decoder.decode(reception.frame, decrypted=reception.decrypted, key=meter.settings.key)
        for reception in receptions
    )
    return {
        "time": receptions[-1].time,
        "status": telegram.status,
        "is_refused": bool(meter.recent) and meter.recent[-1].verdict in _REFUSED,
        "protection": telegram.protection,
        "parts": [
            {
                "role": part.role,
                "header": part.header.hex(" ").upper(),
                "data": part.data.hex(" ").upper(),
                "value": _meaning(part, telegram),
                "readings": [_reading(each, telegram.medium, words) for each in part.readings],
            }
            for part in take_apart(receptions[-1].frame, telegram)
        ],
    }


def _meaning(part: Part, telegram: Telegram) -> object:
    """Some makers have their own meanings for the byte that gives the kind of device."""
    address = telegram.address
    is_own_kind = part.role is Role.DEVICE_TYPE and address and part.data[0] == address.device_type
    return telegram.medium if is_own_kind else part.value


def _reading(reading: Reading, medium: Medium, words: Words) -> dict[str, Any]:
    field, value, is_primary, date = reading
    return {
        "name": name_field(words, field, medium),
        # JSON has no place for the largest numbers that a record can hold.
        "value": str(value) if isinstance(value, int) and abs(value) >= 2**53 else value,
        "is_date": isinstance(value, dt.date),
        "unit": field.unit,
        "decimals": field.decimals,
        "primary": is_primary,
        "date": date,
    }
