"""Names shared by the whole integration."""

import logging
from enum import StrEnum
from typing import Final

DOMAIN: Final = "wmbus_gateway"
LOGGER: Final = logging.getLogger(__package__)

CONF_KIND: Final = "kind"
CONF_KEY: Final = "key"
CONF_METER_ID: Final = "meter_id"
CONF_MANUFACTURER: Final = "manufacturer"

ATTR_OFFSET: Final = "offset"
ATTR_OFFSET_UNIT: Final = "offset_unit"

SUBENTRY_METER: Final = "meter"
EVENT_TELEGRAM: Final = f"{DOMAIN}_telegram"
# What the manual's YAML makes an ESP32 board fire.
EVENT_ESPHOME: Final = "esphome.wmbus_frame"


class ReceiverKind(StrEnum):
    """What a config entry stands for."""

    STICK = "stick"
    SERIAL_EXTENDER = "serial_extender"
    LORAWAN_EXTENDER = "lorawan_extender"
    OTHER_STICK = "other_stick"
    FEED = "feed"
