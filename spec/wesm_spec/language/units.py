"""Units, as a Pint registry in which the peso is a dimension."""

from fractions import Fraction
from functools import cache
from typing import Any

import pint

from wesm_spec.errors import RuleError

Unit = Any  # Pint's unit class belongs to the registry, so it is not a type that mypy can follow

# Pint's default registry takes a third of a second to load, and would accept furlongs.
_REGISTRY: Any = pint.UnitRegistry(
    [
        "PHP = [currency]",
        "MW = [power]",
        "h = [time]",
        "kW = MW / 1000",
        "MVA = MW",
        "MVAr = MW",
        "MWh = MW * h",
        "kWh = kW * h",
        "min = h / 60",
        "day = 24 * h",
    ],
    non_int_type=Fraction,
)
KNOWN_UNITS = "PHP, MW, kW, MVA, MVAr, MWh, kWh, min, h, day"
_LONGEST_UNIT = 40
_USUAL = ("", "PHP", "MW", "MWh", "PHP/MWh", "PHP/h", "h", "MW/min", "PHP/MW", "min", "day")


@cache
def parse_unit(text: str) -> Unit:
    """The unit written as `PHP/MWh`; the empty text is a pure number."""
    try:
        if len(text) > _LONGEST_UNIT or text.count("**") + text.count("^") > 1:
            raise ValueError(text)
        return _REGISTRY.parse_units(text)
    except Exception as error:  # Pint raises whatever its tokenizer does
        raise RuleError(f"{text!r} is not a unit. Build one from {KNOWN_UNITS}, as in PHP/MWh.") from error


@cache
def conversion(source: Unit, target: Unit) -> Fraction | None:
    """How many of `target` make one `source`, or None if they measure different things."""
    if source.dimensionality != target.dimensionality:
        return None
    return Fraction(_REGISTRY.Quantity(Fraction(1), source).to(target).magnitude)


@cache
def same_unit(one: Unit, other: Unit) -> bool:
    """MW × h is MWh, but kWh is not: the engine works on plain numbers and converts nothing."""
    return one == other or conversion(one, other) == 1


def unit_text(unit: Unit) -> str:
    """A unit in words for a message."""
    for text in _USUAL:
        if same_unit(unit, parse_unit(text)):
            return text or "a pure number"
    powers = _REGISTRY.Quantity(1, unit).unit_items()
    return "·".join(name if power == 1 else f"{name}^{power}" for name, power in powers)
