"""Gathers the spec files into the rulebook."""

from collections.abc import Collection
from dataclasses import replace
from functools import cache
from importlib import import_module
from pkgutil import walk_packages

from wesm_spec.both_eras.statement import MANUALS_LINES
from wesm_spec.calendar import FIVE_MINUTE_START
from wesm_spec.language import Line, Rule, Rulebook
from wesm_spec.language.rulebook import Declaration, declared_in
from wesm_spec.statement_lines import with_line

_SETTLED = ("five_minute", "hourly", "both_eras")


@cache
def standard_rulebook() -> Rulebook:
    """The manuals as they stand, under the default readings. A rule with no start date is a five-minute one."""
    return rulebook_of(_declared_under(*_SETTLED, "dispatch"))


def rulebook_of(declarations: Collection[Declaration]) -> Rulebook:
    """The statement has the manuals' own lines first, and then any others that are declared."""
    dated = [
        replace(item, start=item.start or FIVE_MINUTE_START) if isinstance(item, Rule) else item
        for item in declarations
        if not isinstance(item, Line)
    ]
    book = Rulebook((*dated, *MANUALS_LINES))
    for line in declarations:
        if isinstance(line, Line) and line not in MANUALS_LINES:
            book = with_line(book, line)
    return book


@cache
def dispatch_names() -> frozenset[str]:
    """What only the dispatch model declares."""
    return frozenset(d.name for d in _declared_under("dispatch").keys() - _declared_under(*_SETTLED).keys())


def _declared_under(*packages: str) -> dict[Declaration, None]:
    roots = [import_module(f"wesm_spec.{package}") for package in packages]
    modules = [import_module(found.name) for r in roots for found in walk_packages(r.__path__, f"{r.__name__}.")]
    return dict.fromkeys(item for module in modules for item in declared_in(vars(module).values()))
