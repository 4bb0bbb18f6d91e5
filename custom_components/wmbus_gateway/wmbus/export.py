"""A telegram as plain JSON types, the same on the command line, in events and in diagnostics."""

import datetime as dt
from typing import Any

from .manufacturers import manufacturer_name
from .model import Reading, Telegram

_MOMENTS = (dt.date, dt.time)


def as_dict(telegram: Telegram) -> dict[str, Any]:
    """Return the telegram. The first seven names are always there, others only with a value."""
    address = telegram.address
    # The oldest wired frames name neither maker nor version.
    maker = (address and address.manufacturer) or None
    always = {
        "id": address and address.id,
        "manufacturer": maker,
        "version": address.version if address and maker else None,
        "medium": str(telegram.medium),
        "status": str(telegram.status),
        "readings": [_reading(reading) for reading in telegram.readings],
        "alarms": sorted(map(str, telegram.alarms)),
    }
    optional = {
        "alarm_codes": list(telegram.alarm_codes) or None,
        "problem": telegram.problem,
        "manufacturer_name": maker and manufacturer_name(maker),
        "device_type": address and address.device_type,
        "model": telegram.model,
        "printed_number": telegram.printed_number,
        "radio_id": telegram.radio_id if address and telegram.radio_id != address.id else None,
        "protection": address and str(telegram.protection),
        "access_number": telegram.access_number,
        "counter": telegram.counter,
        "repeated": telegram.repeated or None,
        "hops": [hop._asdict() for hop in telegram.hops] or None,
    }
    return always | {name: value for name, value in optional.items() if value is not None}


def _reading(reading: Reading) -> dict[str, Any]:
    field, value, primary, date = reading
    plain = value.isoformat() if isinstance(value, _MOMENTS) else value
    exported = {"key": field.key, "value": plain, "unit": field.unit, "primary": primary}
    if date:
        exported["date"] = date.isoformat()
    if field.scale_inferred:
        exported["scale_inferred"] = True
    return exported
