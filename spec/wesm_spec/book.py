"""Gathers the spec files into the rulebook."""

from dataclasses import replace
from functools import cache
from importlib import import_module
from pkgutil import walk_packages

from wesm_spec import five_minute
from wesm_spec.calendar import FIVE_MINUTE_START
from wesm_spec.language import Rule, Rulebook
from wesm_spec.language.rulebook import declared_in


@cache
def standard_rulebook() -> Rulebook:
    """The manual as it stands, under the default readings. A rule with no start date starts with its era."""
    modules = [import_module(found.name) for found in walk_packages(five_minute.__path__, f"{five_minute.__name__}.")]
    declared = dict.fromkeys(item for module in modules for item in declared_in(vars(module).values()))
    return Rulebook(
        tuple(replace(d, start=d.start or FIVE_MINUTE_START) if isinstance(d, Rule) else d for d in declared)
    )
