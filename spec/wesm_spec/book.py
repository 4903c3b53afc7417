"""Gathers the spec files into the rulebook."""

from dataclasses import replace
from functools import cache
from importlib import import_module
from pkgutil import walk_packages

from wesm_spec.calendar import FIVE_MINUTE_START
from wesm_spec.language import Rule, Rulebook
from wesm_spec.language.rulebook import Declaration, declared_in

_SETTLED = ("five_minute", "hourly", "both_eras")


@cache
def standard_rulebook() -> Rulebook:
    """The manuals as they stand, under the default readings. A rule with no start date is a five-minute one."""
    declared = _declared_under(*_SETTLED, "dispatch")
    return Rulebook(
        tuple(replace(d, start=d.start or FIVE_MINUTE_START) if isinstance(d, Rule) else d for d in declared)
    )


@cache
def dispatch_names() -> frozenset[str]:
    """What only the dispatch model declares."""
    return frozenset(d.name for d in _declared_under("dispatch").keys() - _declared_under(*_SETTLED).keys())


def _declared_under(*packages: str) -> dict[Declaration, None]:
    roots = [import_module(f"wesm_spec.{package}") for package in packages]
    modules = [import_module(found.name) for r in roots for found in walk_packages(r.__path__, f"{r.__name__}.")]
    return dict.fromkeys(item for module in modules for item in declared_in(vars(module).values()))
