"""The device's resources as people write and read them, in YAML files and in actions."""

import re
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from enum import IntEnum, IntFlag
from typing import Any, Final

import voluptuous as vol

from .remote import Answer
from .resources import (
    ALL_GROUPS,
    MAX_ITEMS,
    CalendarEvent,
    Event,
    ExtenderStatus,
    Filter,
    Options,
    Repeat,
)

# Each part of a link address: its bits in a filter's mask, and its bytes.
_ADDRESS_PARTS: Final = {
    "manufacturer": (0xC0, slice(0, 2)),
    "id": (0x3C, slice(2, 6)),
    "version": (0x02, slice(6, 7)),
    "device_type": (0x01, slice(7, 8)),
}
_LETTER_SHIFTS: Final = (10, 5, 0)


def number(lowest: int, highest: int) -> Callable[[Any], int]:
    """Accept a whole number in a range, in decimal or with 0x."""

    def validate(value: Any) -> int:
        text = str(value).strip().lower()
        if re.fullmatch(r"-?[0-9]{1,10}|0x[0-9a-f]{1,8}", text) and (
            lowest <= (whole := int(text, 16 if "x" in text else 10)) <= highest
        ):
            return whole
        raise vol.Invalid(f"expected a whole number from {lowest} to {highest}")

    return validate


def named[Code: IntEnum](codes: type[Code]) -> Callable[[Any], Code]:
    """Accept the name of a code."""

    def validate(value: Any) -> Code:
        try:
            return codes[str(value).strip().upper()]
        except KeyError:
            raise vol.Invalid(f"expected one of {', '.join(codes.__members__).lower()}") from None

    return validate


def hex_bytes(size: int) -> Callable[[Any], bytes]:
    """Accept so many bytes in hex. The error never quotes the value, which may be a key."""

    def validate(value: Any) -> bytes:
        digits = re.sub(r"0x|[\s:,-]", "", str(value).lower())
        if not re.fullmatch(f"[0-9a-f]{{{2 * size}}}", digits):
            raise vol.Invalid(f"expected {2 * size} hex digits")
        return bytes.fromhex(digits)

    return validate


def _time(value: Any) -> datetime:
    try:
        time = datetime.fromisoformat(str(value).strip())
    except ValueError:
        raise vol.Invalid("expected a time such as 2027-01-04 03:00") from None
    time = time if time.tzinfo else time.replace(tzinfo=UTC)
    if not 0 <= time.timestamp() < 2**32:
        raise vol.Invalid("expected a time from 1970 to 2105")
    return time.astimezone(UTC).replace(microsecond=0)


def _manufacturer(value: Any) -> bytes:
    if not re.fullmatch("[A-Z]{3}", letters := str(value).strip().upper()):
        raise vol.Invalid("expected three letters, such as KAM")
    shifted = zip(letters, _LETTER_SHIFTS, strict=True)
    return sum(ord(letter) - 64 << shift for letter, shift in shifted).to_bytes(2, "little")


def _id(value: Any) -> bytes:
    return hex_bytes(4)(str(value).strip().zfill(8) if str(value).strip() else "")[::-1]


def _filter(fields: dict[str, Any]) -> Filter:
    parts = fields.keys() & _ADDRESS_PARTS
    raw = fields.keys() & {"address", "mask"}
    if len(raw) != (0 if parts else 2):
        raise vol.Invalid(f"expected any of {', '.join(_ADDRESS_PARTS)}, or address and mask")
    if raw:
        return Filter(**fields)
    address, mask = bytearray(8), 0
    for name in parts:
        bits, place = _ADDRESS_PARTS[name]
        address[place], mask = fields[name], mask | bits
    return Filter(bytes(address), mask, fields.get("group", ALL_GROUPS))


def _list_of(item: Any) -> Callable[[Any], Any]:
    items = vol.Schema([item])

    def validate(value: Any) -> Any:
        if not isinstance(value, list) or len(value) > MAX_ITEMS:
            raise vol.Invalid(f"expected a list of at most {MAX_ITEMS} items")
        return items(value)

    return validate


def _byte(value: Any) -> bytes:
    """Accept a number, or two hex digits that cannot be one in decimal."""
    text = str(value).strip()
    is_hex = re.fullmatch("[0-9a-fA-F]{2}", text) and not text.isdigit()
    return bytes([int(text, 16) if is_hex else number(0, 255)(text)])


_EVENT_FIELDS: Final = {
    vol.Required("event"): named(Event),
    vol.Required("first"): _time,
    vol.Optional("repeat"): named(Repeat),
    vol.Optional("every"): number(1, 256),
    vol.Optional("group"): number(0, 255),
}
_FILTER_FIELDS: Final = {
    vol.Optional("manufacturer"): _manufacturer,
    vol.Optional("id"): _id,
    vol.Optional("version"): _byte,
    vol.Optional("device_type"): _byte,
    vol.Optional("address"): hex_bytes(8),
    vol.Optional("mask"): number(0, 255),
    vol.Optional("group"): number(0, 255),
}
CALENDAR: Final = _list_of(vol.All(_EVENT_FIELDS, lambda fields: CalendarEvent(**fields)))
FILTERS: Final = _list_of(vol.All(_FILTER_FIELDS, _filter))
OPTION_FIELDS: Final[dict[Any, Any]] = {
    vol.Optional(name.lower()): vol.Boolean() for name in Options.__members__
}


def id_filter(meter_id: str) -> Filter:
    """Return the filter that lets an id in, whatever the rest of its address."""
    return _filter({"id": _id(meter_id)})


def switch[Bits: IntFlag](bits: Bits, changes: Mapping[str, Any]) -> Bits:
    """Set or clear the bits that `changes` names, and leave all others."""
    value = int(bits)
    for name, bit in type(bits).__members__.items():
        if (wanted := changes.get(name.lower())) is not None:
            value = value | bit.value if wanted else value & ~bit.value
    return type(bits)(value)


def describe_switches(bits: IntFlag) -> dict[str, bool]:
    """Return each known bit by its name."""
    return {name.lower(): bit in bits for name, bit in type(bits).__members__.items()}


def describe_event(event: CalendarEvent) -> dict[str, Any]:
    """Return a calendar event as CALENDAR reads it."""
    return {
        "event": event.event.name.lower(),
        "first": event.first.isoformat(),
        "repeat": event.repeat.name.lower(),
        **({} if event.every == 1 else {"every": event.every}),
        **_describe_group(event.group),
    }


def describe_filter(item: Filter) -> dict[str, Any]:
    """Return a filter as FILTERS reads it: by its parts where they say it all."""
    code = int.from_bytes(item.address[:2], "little")
    values = {
        "manufacturer": "".join(chr(64 + (code >> shift & 0x1F)) for shift in _LETTER_SHIFTS),
        "id": item.address[2:6][::-1].hex().upper(),
        "version": item.address[6],
        "device_type": item.address[7],
    }
    parts = {name: values[name] for name, (bits, _) in _ADDRESS_PARTS.items() if item.mask & bits}
    whole_parts = sum(_ADDRESS_PARTS[name][0] for name in parts) == item.mask
    spelt = "manufacturer" not in parts or (code < 0x8000 and str(parts["manufacturer"]).isalpha())
    if not (parts and whole_parts and spelt):
        parts = {"address": item.address.hex().upper(), "mask": item.mask}
    return parts | _describe_group(item.group)


def describe_status(status: ExtenderStatus) -> dict[str, Any]:
    """Return a status as JSON data."""
    return {
        "time": status.time.isoformat(),
        "firmware": status.firmware,
        "firmware_type": status.firmware_type,
        "last_sync": status.last_sync.isoformat(),
        "resets": status.resets,
        "faults": [name for name, raised in describe_switches(status.faults).items() if raised],
        "received": status.received,
        "stored": status.stored,
        "uploaded": status.uploaded,
        "battery_millivolts": status.battery_millivolts,
    }


def describe_answer(answer: Answer) -> dict[str, Any]:
    """Return an answer of remote access as JSON data."""
    return {
        "command": answer.service.name.lower() if answer.service else None,
        "resource": answer.resource.name.lower(),
        "index": answer.index,
        "result": answer.result.name.lower(),
        "data": answer.data.hex().upper(),
    }


def _describe_group(group: int) -> dict[str, int]:
    return {} if group == ALL_GROUPS else {"group": group}
