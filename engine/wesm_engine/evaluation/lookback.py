"""Which earlier intervals a formula reads. Both evaluators ask here."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

import numpy as np

from wesm_engine.dataset import Times
from wesm_spec.calendar import (
    FIVE_MINUTE_START,
    MINUTES_A_DAY,
    containing_interval,
    interval_minutes,
    to_time,
    trading_day,
)
from wesm_spec.errors import RuleError
from wesm_spec.language import InForce, Rulebook
from wesm_spec.language import nodes as n
from wesm_spec.language.graph import reachable

LONGEST_LOOK_BACK_DAYS = 400
_FIVE_MINUTE_START = to_time(FIVE_MINUTE_START)


def offsets(rulebook: Rulebook, formula: n.LookBack, time: int, constant: Callable[[n.Node], Fraction | None]) -> range:
    """How many minutes back each interval that the node reads lies, nearest first; none if a length is missing."""
    lengths = {}
    for slot, length in zip(formula.slots, formula.args, strict=True):
        if slot in ("lag", "window", "step", "within"):
            value = constant(length)
            if value is None:
                return range(0)
            lengths[slot] = round(value * rulebook.checker.minutes_in_unit(length))
            if not 5 <= lengths[slot] <= LONGEST_LOOK_BACK_DAYS * MINUTES_A_DAY:
                limits = f"from 5 minutes to {LONGEST_LOOK_BACK_DAYS} days"
                raise RuleError(f"In `{rulebook.text(formula)}`, the {slot} must be {limits}.")
    if isinstance(formula, n.Earlier):
        return range(lengths["lag"], lengths["lag"] + 1)
    if isinstance(formula, n.Rolling):
        return range(0, lengths["window"], interval_minutes(trading_day(time)))
    return range(lengths["step"], lengths["within"] + 1, lengths["step"])


def containing_intervals(times: Times) -> Times:
    """For ascending times on the five-minute grid. One in the hourly market means the hour that it falls in."""
    if times[0] >= _FIVE_MINUTE_START:
        return times
    return np.array([containing_interval(time) for time in times.tolist()])


@lru_cache(maxsize=4096)
def read_from_the_past(formula: n.Node) -> frozenset[str]:
    return frozenset(name for part in n.walk(formula) if isinstance(part, n.LookBack) for name in n.names_read(part))


@lru_cache(maxsize=4096)
def feeds_on_itself(in_force: InForce, name: str) -> bool:
    """Whether a rule looks back at its own results. Outside the intervals evaluated, they must be supplied."""
    past = read_from_the_past(in_force.rules[name].formula)
    return name in past or name in in_force.depends_on(*past)


@lru_cache(maxsize=4096)
def reads_itself(in_force: InForce, name: str) -> bool:
    """Whether a rule depends on its own earlier values, directly or through other rules."""
    return name in in_force.depends_on(name)


@lru_cache(maxsize=256)
def moved_within_a_day(rulebook: Rulebook, in_force: InForce, name: str) -> frozenset[str]:
    """The rules whose values may depend on this one's values of the same trading day. It may be one of them."""
    readers: dict[str, list[str]] = {}
    for rule in in_force.rules.values():
        for read in _read_within_a_day(rulebook, rule.formula):
            readers.setdefault(read, []).append(rule.name)
    return frozenset(reachable([name], lambda read: readers.get(read, ())))


@lru_cache(maxsize=256)
def summed_over_windows(in_force: InForce) -> frozenset[str]:
    """The names that a rolling sum reads."""
    parts = (part for rule in in_force.rules.values() for part in n.walk(rule.formula))
    return frozenset(name for part in parts if isinstance(part, n.Rolling) for name in n.names_read(part))


def _read_within_a_day(rulebook: Rulebook, formula: n.Node) -> frozenset[str]:
    match formula:
        case n.Ref():
            return frozenset([formula.name])
        case n.Earlier(args=(_, length)) if _is_a_day_or_more(rulebook, length):
            return frozenset()
        case n.Similar(args=(_, step, count, within, _, alike)) if _is_a_day_or_more(rulebook, step):
            parts = (count, within, alike)
        case _:
            parts = formula.args
    return frozenset().union(*(_read_within_a_day(rulebook, part) for part in parts))


def _is_a_day_or_more(rulebook: Rulebook, length: n.Node) -> bool:
    """Only a constant is known to be."""
    return isinstance(length, n.Amount) and length.value * rulebook.checker.minutes_in_unit(length) >= MINUTES_A_DAY
