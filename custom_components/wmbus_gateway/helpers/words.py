"""Put names and readings into words of the server's language, or of a user's."""

from typing import Self

from homeassistant.core import HomeAssistant
from homeassistant.generated.languages import LANGUAGES
from homeassistant.helpers import translation

from ..const import DOMAIN
from ..wmbus import (
    Address,
    Direction,
    Field,
    Function,
    Medium,
    Quantity,
    Reading,
    Telegram,
    manufacturer_name,
)
from .language import async_users_language

FLOW_DIRECTIONS = {Direction.IMPORT: "forward", Direction.EXPORT: "reverse"}
DECIMAL_COMMA = ("da", "de", "pl")
# What an allocator counts in.
UNITS = "units"
WORD_UNITS = (UNITS, "months", "years")


class Words:
    """Looks words up in the translations, which Home Assistant loads with the integration."""

    def __init__(self, hass: HomeAssistant, language: str | None = None) -> None:
        self._hass = hass
        self._language = language or hass.config.language
        self._strings = translation.async_get_cached_translations(
            hass, self._language, "selector", DOMAIN
        )

    @classmethod
    async def async_for_user(cls, hass: HomeAssistant, language: str | None = None) -> Self:
        """Speak the language that a page names, or else that of the user whose dialog this is."""
        if language not in LANGUAGES:
            language = await async_users_language(hass)
        await translation.async_get_translations(hass, language, "selector", {DOMAIN})
        return cls(hass, language)

    def __call__(self, group: str, word: str) -> str:
        """Translate a word; one that no table lists is shown as it is."""
        key = f"component.{DOMAIN}.selector.{group}.options.{word}"
        return self._strings.get(key) or word.replace("_", " ")

    def entity(self, platform: str, key: str) -> str:
        """Return an entity's name, with its placeholders."""
        names = translation.async_get_cached_translations(
            self._hass, self._language, "entity", DOMAIN
        )
        return names.get(f"component.{DOMAIN}.entity.{platform}.{key}.name", key)

    def meter_name(self, medium: Medium, meter_id: str) -> str:
        """Name a meter that its owner has not named."""
        return f"{self('medium', medium)} {meter_id}"

    def meter(self, address: Address, telegram: Telegram) -> str:
        """Say which meter this is, with the number on its label where that is another."""
        number = (
            f"{address.id} ({telegram.printed_number})" if telegram.printed_number else address.id
        )
        kind = self("medium", telegram.medium)
        return f"{number} · {kind} · {manufacturer_name(address.manufacturer)}"

    def reading(self, reading: Reading) -> str:
        """Show a value as the meter's display would."""
        return self.quantity(reading.value, reading.field.unit, reading.field.decimals)

    def quantity(self, value: object, unit: str | None, decimals: int) -> str:
        """Show a value with so many decimals, and its unit."""
        text = f"{value:.{max(decimals, 0)}f}" if isinstance(value, float) else str(value)
        if self._language in DECIMAL_COMMA:
            text = text.replace(".", ",")
        return f"{text} {self.unit(unit)}" if unit else text

    def unit(self, unit: str | None) -> str:
        """Translate a unit that is a word."""
        return self("detail", unit) if unit in WORD_UNITS else unit or ""

    def number(self, value: float) -> str:
        """Show a number with as many decimals as it has."""
        text = f"{value:f}".rstrip("0").rstrip(".")
        return text.replace(".", ",") if self._language in DECIMAL_COMMA else text

    def detail(self, field: Field) -> str:
        """Say, in brackets, what sets a field apart from its plain quantity."""
        of_water = field.quantity in (Quantity.VOLUME, Quantity.FLOW)
        direction = field.direction and (
            FLOW_DIRECTIONS[field.direction] if of_water else field.direction
        )
        words = [field.qualifier, direction]
        if field.function is not Function.PRESENT:
            words.append(f"function_{field.function}")
        parts = [self("detail", word) for word in words if word]
        if field.phase:
            parts.append(field.phase.upper().replace("_", "-"))
        numbers = {"tariff": field.tariff, "subunit": field.subunit, "storage": field.storage}
        parts += [f"{self('detail', word)} {number}" for word, number in numbers.items() if number]
        if field.step:
            parts.append(f"{field.step:+}")
        if field.repeat > 1:
            parts.append(f"#{field.repeat}")
        return f" ({', '.join(parts)})" if parts else ""
