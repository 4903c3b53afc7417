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
