"""The names that could be written for another by mistake, with no check of units or grains to object."""

from difflib import SequenceMatcher
from functools import cache

from wesm_spec.book import dispatch_names, standard_rulebook
from wesm_spec.language import Constraint, InForce, Ref, Rule


@cache
def lookalikes(name: str, rule: Rule) -> tuple[str, ...]:
    """Of the names with its unit and grain: the one spelled most like it, and those that it is worked out from.

    Most of the others are so unlike it that any case would tell them apart.
    """
    in_force = _in_force_with(rule)
    candidates = [other for other in _names_in_use(in_force) if other != name and _can_replace(other, name, rule)]
    candidates = [other for other in candidates if _meant_by(other, in_force) != _meant_by(name, in_force)]
    if not candidates:
        return ()
    likest = max(candidates, key=lambda other: SequenceMatcher(a=name, b=other).ratio())
    sources = [other for other in in_force.reads(name) if other in candidates]
    return tuple(dict.fromkeys([likest, *sources]))


def _meant_by(name: str, in_force: InForce) -> str:
    """A rule whose whole formula is another name is that name."""
    formula = in_force.rules[name].formula if name in in_force.rules else None
    return _meant_by(formula.name, in_force) if isinstance(formula, Ref) else name


def _in_force_with(rule: Rule) -> InForce:
    book = standard_rulebook()
    return book.on(max(day for day in book.change_dates if rule.in_force(day)))


@cache
def _names_in_use(in_force: InForce) -> list[str]:
    return sorted({*in_force.rules, *(read for name in in_force.rules for read in in_force.reads(name))})


def _can_replace(other: str, name: str, rule: Rule) -> bool:
    quantities = standard_rulebook().quantities
    if (quantities[other].unit, quantities[other].per) != (quantities[name].unit, quantities[name].per):
        return False
    if isinstance(quantities[other], Constraint) or (other in dispatch_names()) != (name in dispatch_names()):
        return False
    return rule.name not in _with_all_it_reads(other)  # the rule would depend on itself


@cache
def _with_all_it_reads(name: str) -> frozenset[str]:
    return frozenset((name, *standard_rulebook().depends_on(name)))
