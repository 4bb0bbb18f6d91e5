"""Rules change what a record means. Vendors and media are described with them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from .meaning import Meaning
from .names import Function, Qualifier, Quantity

# A rule that returns None drops the record.
type Rule = Callable[[Meaning], Meaning | None]
type Changes = Mapping[str, Any]

PHASE_CODES = {code: {"phase": f"l{code}"} for code in (1, 2, 3)}


@dataclass(frozen=True)
class When:
    """The first half of a rule; see `when`."""

    conditions: Changes

    def then(self, **changes: Any) -> Rule:
        """Return the rule that makes these changes to the meanings that match."""
        return lambda meaning: replace(meaning, **changes) if self._matches(meaning) else meaning

    def means(self, other: Meaning) -> Rule:
        """Return the rule that gives those that match another meaning, in the same place."""
        return lambda meaning: placed(other, meaning) if self._matches(meaning) else meaning

    def drop(self) -> Rule:
        """Return the rule that leaves out the records that match."""
        return lambda meaning: None if self._matches(meaning) else meaning

    def _matches(self, meaning: Meaning) -> bool:
        return all(
            getattr(meaning, name) in (wanted if isinstance(wanted, set) else (wanted,))
            for name, wanted in self.conditions.items()
        )


def when(**conditions: Any) -> When:
    """Begin a rule: `when(tariff=1).then(tariff=0, ...)`. A set matches any of its members."""
    return When(conditions)


def private_vifs(table: Mapping[str, Meaning]) -> list[Rule]:
    """Return the rules that name a maker's own records, by the codes in their raw keys."""
    return [
        when(quantity=Quantity.VENDOR_VALUE, private=bytes.fromhex(codes)).means(meaning)
        for codes, meaning in table.items()
    ]


def private_codes(table: Mapping[int, Changes]) -> Rule:
    """Return the rule that translates the codes after VIFE FF, if it knows them all."""

    def rule(meaning: Meaning) -> Meaning:
        codes = meaning.private.replace(b"\x7f", b"")
        if not codes or meaning.quantity is Quantity.VENDOR_VALUE or set(codes) - table.keys():
            return meaning
        for code in codes:
            meaning = replace(meaning, private=b"", **table[code])
        return meaning

    return rule


def placed(meaning: Meaning, like: Meaning) -> Meaning:
    """Return a meaning with the function, storage, tariff and subunit of another."""
    place = ("function", "storage", "tariff", "subunit")
    return replace(meaning, **{name: getattr(like, name) for name in place})


def cooling(quantity: Quantity, **place: int) -> Rule:
    """Return the rule that a tariff or subunit of a heat meter is its cooling register."""
    changes = dict.fromkeys(place, 0)
    return when(quantity=quantity, **place).then(qualifier=Qualifier.COOLING, **changes)


def reactive(subunit: int | set[int]) -> tuple[Rule, Rule]:
    """Return the rules that subunits hold reactive energy and power."""
    return _retyped(subunit, (Quantity.REACTIVE_ENERGY, "kvarh"), (Quantity.REACTIVE_POWER, "kvar"))


def apparent(subunit: int | set[int]) -> tuple[Rule, Rule]:
    """Return the rules that subunits hold apparent energy and power."""
    return _retyped(subunit, (Quantity.APPARENT_ENERGY, "kVAh"), (Quantity.APPARENT_POWER, "kVA"))


def _retyped(subunit: int | set[int], *kinds: tuple[Quantity, str]) -> tuple[Rule, Rule]:
    energy, power = (
        when(quantity=active, subunit=subunit).then(quantity=quantity, unit=unit, subunit=0)
        for active, (quantity, unit) in zip((Quantity.ENERGY, Quantity.POWER), kinds, strict=True)
    )
    return energy, power


# Room sensors whose storage 1 and 2 are the means of the last hour and the last day.
RUNNING_MEANS = tuple(
    when(
        quantity={Quantity.EXTERNAL_TEMPERATURE, Quantity.HUMIDITY},
        function=Function.PRESENT,
        storage=storage,
    ).then(storage=0, qualifier=qualifier)
    for storage, qualifier in ((1, Qualifier.HOUR_AVERAGE), (2, Qualifier.DAY_AVERAGE))
)
