"""Gathers the spec files into the rulebook."""

from dataclasses import replace
from functools import cache
from importlib import import_module
from pkgutil import walk_packages

from wesm_spec.calendar import FIVE_MINUTE_START, HOURLY_START
from wesm_spec.language import Rule, Rulebook
from wesm_spec.language.rulebook import Declaration, declared_in

# A rule that both eras share is declared under five_minute with `start=HOURLY_START`.
_ERAS = (
    ("wesm_spec.five_minute", FIVE_MINUTE_START, None),
    ("wesm_spec.hourly", HOURLY_START, FIVE_MINUTE_START),
)


@cache
def standard_rulebook() -> Rulebook:
    """The manuals as they stand, under the default readings."""
    found: dict[Declaration, Declaration] = {}
    for package, start, end in _ERAS:
        for module in walk_packages(import_module(package).__path__, f"{package}."):
            for item in declared_in(vars(import_module(module.name)).values()):
                if item not in found:
                    dated = isinstance(item, Rule) and replace(item, start=item.start or start, end=item.end or end)
                    found[item] = dated or item
    return Rulebook(tuple(found.values()))
