"""Wireless M-Bus telegrams (EN 13757 and OMS) in, readings and alarms out. No I/O."""

from .address import Address
from .decoder import Decoder
from .export import as_dict
from .manufacturers import manufacturer_name
from .model import Field, Hop, Protection, Reading, Status, Telegram, Value
from .names import Alarm, Direction, Function, Medium, Qualifier, Quantity

__all__ = [
    "Address",
    "Alarm",
    "Decoder",
    "Direction",
    "Field",
    "Function",
    "Hop",
    "Medium",
    "Protection",
    "Qualifier",
    "Quantity",
    "Reading",
    "Status",
    "Telegram",
    "Value",
    "as_dict",
    "manufacturer_name",
]
