"""The names under which a Range Extender's entry keeps its settings."""

from enum import StrEnum, auto
from typing import Final

MODEL: Final = "Range Extender"

CONF_DEVICE_EUI: Final = "device_eui"
CONF_TRANSPORT: Final = "transport"
CONF_LOCAL_ONLY: Final = "local_only"
CONF_API_URL: Final = "api_url"
CONF_TOPIC: Final = "topic"
# How The Things Stack names a device that was registered without its EUI.
CONF_SERVER_DEVICE: Final = "server_device"

CONF_REQUEST_DAYS: Final = "request_days"
DEFAULT_REQUEST_DAYS: Final = 14
CONF_METER_MODE: Final = "meter_mode"


class TransportKind(StrEnum):
    """How the network server and Home Assistant talk."""

    WEBHOOK = auto()
    MQTT = auto()


class MeterMode(StrEnum):
    """The link modes in which the device can listen."""

    CT = auto()
    S = auto()
