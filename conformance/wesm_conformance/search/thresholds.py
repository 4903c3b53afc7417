"""The constants that a draft compares things with, and the market sizes and values that lie beyond them."""

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from wesm_conformance.rules_in_force import names_behind
from wesm_engine.evaluation import Exact, Missing
from wesm_spec.book import standard_rulebook
from wesm_spec.calendar import trading_day
from wesm_spec.language import CONSTANT, Input, Rulebook
from wesm_spec.language import nodes as n
from wesm_spec.language.checking import declared_type

LARGEST_MARKET = 1500  # resources; the real one has about 1,200


class Threshold(NamedTuple):
    term: n.Node
    value: Fraction


def thresholds(claim: n.Node, exact: Exact, time: int) -> list[Threshold]:
    """Those in the claim and in the rules behind it, apart from the ones that the manuals' own rules have."""
    rulebook = exact.rulebook
    standard = Exact(standard_rulebook(), exact.dataset)
    rules = rulebook.on(trading_day(time)).rules
    standard_rules = standard.rulebook.on(trading_day(time)).rules
    found = list(_thresholds_in(claim, exact, time))
    for name in names_behind(claim, rulebook.on(trading_day(time))):
        if name in rules:
            usual = set(_thresholds_in(standard_rules[name].formula, standard, time)) if name in standard_rules else ()
            found += [each for each in _thresholds_in(rules[name].formula, exact, time) if each not in usual]
    return list(dict.fromkeys(found))


def _thresholds_in(formula: n.Node, exact: Exact, time: int) -> Iterator[Threshold]:
    for part in n.walk(formula):
        if not isinstance(part, n.Comparison | n.Max | n.Min):
            continue
        for term, constant in (part.args, part.args[::-1]):
            found = exact.rulebook.type_of(constant)
            if found.is_number and found.grain == CONSTANT:
                value = exact.value(constant, time)
                if not isinstance(value, Missing) and value != 0:
                    yield Threshold(term, value)


def sizes_near(found: list[Threshold], rulebook: Rulebook, time: int) -> list[int]:
    """For each count that is compared with a constant: that many, and one more."""
    sizes = set()
    for term, value in found:
        if _is_a_count(term, rulebook, time):
            sizes |= {math.floor(value), math.floor(value) + 1}
    return sorted(size for size in sizes if 2 <= size <= LARGEST_MARKET)


def _is_a_count(term: n.Node, rulebook: Rulebook, time: int) -> bool:
    rules = rulebook.on(trading_day(time)).rules
    match term:
        case n.Total(args=(summed, _, _)):
            return isinstance(summed, n.Amount) or (isinstance(summed, n.If) and isinstance(summed.args[1], n.Amount))
        case n.Ref(name=name) if name in rules:
            return _is_a_count(rules[name].formula, rulebook, time)
        case n.At(args=(looked_up, _)) | n.OverPeriod(args=(looked_up,)):
            return _is_a_count(looked_up, rulebook, time)
        case n.Plus() | n.Minus():
            return any(_is_a_count(side, rulebook, time) for side in term.args)
    return False


def values_near(found: list[Threshold], rulebook: Rulebook, time: int) -> list[tuple[Input, Fraction]]:
    """For each input that is compared with constants in its own unit: values between them, and beyond them."""
    in_force = rulebook.on(trading_day(time))
    limits: dict[Input, set[Fraction]] = defaultdict(set)
    for term, value in found:
        for name in names_behind(term, in_force):
            declared = rulebook.inputs.get(name)
            if declared and declared.is_number and declared_type(declared).fits(rulebook.type_of(term)):
                limits[declared].add(value)
    return [(declared, value) for declared, values in limits.items() for value in _around(sorted(values))]


def _around(limits: list[Fraction]) -> list[Fraction]:
    between = [(lower + upper) / 2 for lower, upper in pairwise(limits)]
    return [*between, limits[-1] + abs(limits[-1]) / 10, limits[0] - abs(limits[0]) / 10]
