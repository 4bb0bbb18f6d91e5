"""A stick's options, and the configuration that they stand for."""

from collections.abc import Mapping
from typing import Any, Final

import voluptuous as vol
from homeassistant.const import UnitOfTime
from homeassistant.helpers import selector

from ...hci.gateway_types import Configuration, Led, LinkMode, Option

CONF_LINK_MODE: Final = "link_mode"
CONF_ADDRESS_FILTER: Final = "address_filter"
CONF_KEYS_ON_HOST: Final = "keys_on_host"
CONF_RECALIBRATION: Final = "recalibration_interval"

LINK_MODES: Final = {mode.name.lower(): mode for mode in LinkMode if mode is not LinkMode.OFF}
_LEDS: Final = {"led_receive": Led.RECEIVE, "led_transmit": Led.TRANSMIT, "led_alive": Led.ALIVE}
_DEFAULTS: Final[dict[str, Any]] = {
    CONF_LINK_MODE: "ct",
    CONF_ADDRESS_FILTER: False,
    CONF_KEYS_ON_HOST: False,
    **dict.fromkeys(_LEDS, False),
    CONF_RECALIBRATION: 15,
}
_SELECTORS: Final[dict[str, selector.Selector[Any]]] = {
    CONF_LINK_MODE: selector.SelectSelector(
        selector.SelectSelectorConfig(
            options=list(LINK_MODES),
            translation_key=CONF_LINK_MODE,
            mode=selector.SelectSelectorMode.DROPDOWN,
        )
    ),
    **dict.fromkeys((CONF_ADDRESS_FILTER, CONF_KEYS_ON_HOST, *_LEDS), selector.BooleanSelector()),
    CONF_RECALIBRATION: selector.NumberSelector(
        selector.NumberSelectorConfig(
            min=0,
            max=1440,
            unit_of_measurement=UnitOfTime.MINUTES,
            mode=selector.NumberSelectorMode.BOX,
        )
    ),
}


def options_fields(options: Mapping[str, Any]) -> dict[vol.Marker, Any]:
    """Return the fields of the options form. One that is left out keeps its value."""
    current = {**_DEFAULTS, **options}
    return {vol.Required(key, default=current[key]): field for key, field in _SELECTORS.items()}


def keeps_keys_on_host(options: Mapping[str, Any]) -> bool:
    return bool({**_DEFAULTS, **options}[CONF_KEYS_ON_HOST])


def wanted_configuration(options: Mapping[str, Any]) -> Configuration:
    """Return the configuration that the options ask for."""
    current = {**_DEFAULTS, **options}
    switches = Option.RECEIVE_EVENTS | Option.TRANSMIT_EVENTS
    if current[CONF_ADDRESS_FILTER]:
        switches |= Option.ADDRESS_FILTER
    if minutes := round(current[CONF_RECALIBRATION]):
        switches |= Option.RECALIBRATION
    return Configuration(
        link_mode=LINK_MODES[current[CONF_LINK_MODE]],
        options=switches,
        leds=Led(sum(led for key, led in _LEDS.items() if current[key])),
        recalibration_ms=60_000 * (minutes or _DEFAULTS[CONF_RECALIBRATION]),
    )
