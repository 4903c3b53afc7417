"""Compiles formulas to NumPy.

Each node becomes a function of a frame, which is a block of intervals under one set of rules. A subexpression
that occurs more than once is computed once a frame, and a branch that no cell takes is not computed at all.

Floats cannot be trusted with a close call: a comparison of near-equal values, a denominator that may be only
rounding error, or a figure next to a half. Those cells are referred to the exact evaluator.
"""

import operator
from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from wesm_engine.dataset import UNKNOWN, Array
from wesm_engine.evaluation import kernels as k
from wesm_engine.evaluation.lookback import offsets, read_from_the_past
from wesm_spec.calendar import FIVE_MINUTE_START, containing_interval, to_time
from wesm_spec.language import InForce, Rulebook
from wesm_spec.language import nodes as n

if TYPE_CHECKING:
    from wesm_engine.evaluation.fast import Frame

Step = Callable[["Frame"], Array]

# Wider than the rounding error of a month's sums of billions of pesos.
CLOSE = 1e-6
CLOSE_FRACTION = 1e-14
_FIVE_MINUTE_START = to_time(FIVE_MINUTE_START)

COMPARISONS: dict[type, Callable[[Any, Any], Any]] = {
    n.Less: operator.lt,
    n.AtMost: operator.le,
    n.Greater: operator.gt,
    n.AtLeast: operator.ge,
    n.Equal: operator.eq,
    n.Unequal: operator.ne,
}
_ELEMENTWISE: dict[type, Callable[..., Array]] = {
    n.Plus: np.add,
    n.Minus: np.subtract,
    n.Times: np.multiply,
    n.Max: np.maximum,
    n.Min: np.minimum,
    n.Negate: np.negative,
    n.Abs: np.abs,
    n.Sqrt: np.sqrt,
    n.Power: np.power,
    n.Not: k.negate,
    n.Known: lambda values: k.simplest(k.known(values)),
}
_REDUCTIONS: dict[type, tuple[np.ufunc, float]] = {
    n.Total: (np.add, 0.0),
    n.Largest: (np.maximum, -np.inf),
    n.Smallest: (np.minimum, np.inf),
}
_COPYING = (n.Leaf, n.At, n.Abs, n.Negate, n.Max, n.Min, n.Largest, n.Smallest, n.Earlier)


@lru_cache(maxsize=32)
def program_for(rulebook: Rulebook, in_force: InForce) -> "Program":
    return Program(rulebook, in_force)


class Program:
    """The rules of one day, compiled as they are first needed."""

    def __init__(self, rulebook: Rulebook, in_force: InForce) -> None:
        self.rulebook, self.in_force = rulebook, in_force
        formulas = [rule.formula for rule in in_force.rules.values()]
        self.remembered = frozenset().union(*map(read_from_the_past, formulas)) & in_force.rules.keys()
        self._uses = Counter(part for formula in formulas for part in _compound_parts(formula))
        self._steps: dict[n.Node, Step] = {}

    def step(self, formula: n.Node) -> Step:
        if formula not in self._steps:
            step = self._compile(formula)
            self._steps[formula] = _once_a_frame(step) if self._uses[formula] > 1 else step
        return self._steps[formula]

    def _compile(self, formula: n.Node) -> Step:
        match formula:
            case n.Ref(name=name):
                return lambda frame: frame.named(name)
            case n.Leaf():
                constant = np.full((1, 1), self._constant(formula))
                return lambda frame: constant
            case n.OverPeriod():
                return lambda frame: frame.period_sums[formula]
            case n.LookBack():
                return lambda frame: _look_back(formula, frame)
            case n.Aggregate():
                return self._aggregate(formula)
        steps = [self.step(arg) for arg in formula.args]
        match formula:
            case n.If():
                return _if(*steps)
            case n.And():
                return _connective(k.both, False, *steps)
            case n.Or():
                return _connective(k.either, True, *steps)
            case n.At():
                return lambda frame: k.look_up(steps[0](frame), steps[1](frame))
            case n.Comparison():
                return _comparison(formula, all(map(self._is_exact, formula.args)), *steps)
            case n.Ratio():
                return _ratio(formula, self._is_exact(formula.args[1]), *steps)
            case n.Round():
                return _round(formula, int(formula.args[1].value), steps[0])
        operation = _ELEMENTWISE[type(formula)]
        return lambda frame: operation(*[step(frame) for step in steps])

    def _constant(self, leaf: n.Leaf) -> Any:
        match leaf:
            case n.Amount():
                return float(leaf.value)
            case n.Truth():
                return leaf.value
            case n.Member():
                return self.rulebook.entities[leaf.entity].members.index(leaf.label)
            case n.Chosen():
                return leaf.data in self.in_force.chosen
        return np.nan

    def _is_exact(self, formula: n.Node) -> bool:
        """Whether the values are free of rounding error: supplied ones that were only picked from, or counts."""
        if not self.rulebook.type_of(formula).is_number:
            return True
        if isinstance(formula, n.Ref) and formula.name in self.in_force.rules:
            rule = self.in_force.rules[formula.name]
            return not read_from_the_past(rule.formula) and self._is_exact(rule.formula)
        if isinstance(formula, n.Total):
            return formula.args[0] == n.Amount(1)
        numbers = [arg for arg in formula.args if arg != n.MARKET]
        return isinstance(formula, (*_COPYING, n.If)) and all(map(self._is_exact, numbers))

    def _aggregate(self, formula: n.Node) -> Step:
        term, by, where = formula.args
        source, target = self.rulebook.checker.range_of(formula), self.rulebook.type_of(formula).grain.entity
        operation, neutral = _REDUCTIONS[type(formula)]
        term_step, where_step = self.step(term), self.step(where)
        link_step = self.step(by if target else n.Amount(0))
        counting = operation is np.add and term == n.Amount(1)

        def reduce(frame: "Frame") -> Array:
            size, groups = frame.size(source), frame.size(target)
            link, mask = link_step(frame), k.simplest(where_step(frame))
            if k.always(mask, False) or not size:
                return np.full((1, 1), neutral)
            values = mask if counting else k.restrict(term_step(frame), mask, neutral)
            shape = (max(len(values), len(link)), size)
            values = values if values.shape == shape else np.broadcast_to(values, shape)
            if link.size == 1 and link.item() >= 0:
                result = np.full((shape[0], groups), neutral)
                if values.dtype == bool:
                    result[:, int(link.item())] = [np.count_nonzero(row) for row in values]
                else:
                    result[:, int(link.item())] = operation.reduce(values, axis=1)
                return result
            key = (by, shape)
            if key not in frame.memo:
                frame.memo[key] = k.slots_of(link, *shape, groups)
            if operation is np.add:
                result = k.gather_sums(values, frame.memo[key], groups)
            else:
                result = k.gather_extremes(operation, neutral, values, frame.memo[key], groups)
            if k.has_blanks(link):
                return np.where(((link == UNKNOWN) & (mask != 0)).any(axis=1, keepdims=True), np.nan, result)
            return result

        if operation is np.add:
            return reduce
        return lambda frame: np.where(np.isinf(result := reduce(frame)), np.nan, result)


@lru_cache(maxsize=4096)
def _compound_parts(formula: n.Node) -> tuple[n.Node, ...]:
    return tuple(part for part in n.walk(formula) if part.args)


def _once_a_frame(step: Step) -> Step:
    def shared(frame: "Frame") -> Array:
        if step not in frame.memo:
            frame.memo[step] = step(frame)
        return frame.memo[step]

    return shared


def _if(condition: Step, then: Step, otherwise: Step) -> Step:
    def step(frame: "Frame") -> Array:
        holds = k.simplest(condition(frame))
        if holds.size == 1 and holds.dtype == bool:
            return then(frame) if holds.item() else otherwise(frame)
        return k.choose(holds, then(frame), otherwise(frame))

    return step


def _connective(join: Callable[[Array, Array], Array], decisive: bool, left: Step, right: Step) -> Step:
    def step(frame: "Frame") -> Array:
        first = k.simplest(left(frame))
        if k.always(first, decisive):
            return first
        return right(frame) if k.always(first, not decisive) else join(first, right(frame))

    return step


def _comparison(formula: n.Node, exact: bool, left: Step, right: Step) -> Step:
    operation = COMPARISONS[type(formula)]

    def step(frame: "Frame") -> Array:
        one, other = left(frame), right(frame)
        result = k.compare(operation, one, other)
        if exact:
            return result
        gap = np.abs(one - other)
        return frame.refer(formula, result, (gap > 0) & (gap < CLOSE + CLOSE_FRACTION * np.abs(other)))

    return step


def _ratio(formula: n.Node, exact: bool, numerator: Step, denominator: Step, at_zero: Step) -> Step:
    def step(frame: "Frame") -> Array:
        below = denominator(frame)
        small = np.abs(below) < CLOSE
        if not small.any():
            return numerator(frame) / below
        zero = below == 0
        if zero.all():
            return at_zero(frame)
        result = np.where(zero, at_zero(frame), numerator(frame) / below) if zero.any() else numerator(frame) / below
        return result if exact else frame.refer(formula, result, small & ~zero, widen=True)

    return step


def _round(formula: n.Node, places: int, term: Step) -> Step:
    def step(frame: "Frame") -> Array:
        values = term(frame)
        size = np.abs(values)
        from_half = np.abs(size * 10**places % 1 - 0.5) / 10**places
        close = np.minimum(CLOSE + CLOSE_FRACTION * size, 0.01 / 10**places)
        # The slack decides only a cell that is too large a job for the exact evaluator.
        return frame.refer(formula, k.round_half_away(values, places, close / 100), from_half < close)

    return step


def _look_back(formula: n.LookBack, frame: "Frame") -> Array:
    def constant(length: n.Node) -> Fraction | None:
        value = frame.value(length).item()
        return None if np.isnan(value) else Fraction(value)

    back = offsets(frame.fast.rulebook, formula, int(frame.times[0]), constant)
    term = formula.args[0]
    if not back:
        return frame.blank(formula)
    if isinstance(formula, n.Earlier):
        return frame.earlier(back[0]).value(term)
    if isinstance(formula, n.Similar):
        return _similar(formula, frame, back)
    wanted = frame.times[:, None] - np.array(back)
    times = np.unique(wanted)
    within = times if times[0] >= _FIVE_MINUTE_START else np.array([containing_interval(t) for t in times.tolist()])
    values = frame.fast.value(term, within)
    return np.stack([values[np.searchsorted(times, window)].sum(axis=0) for window in wanted])


def _similar(formula: n.Node, frame: "Frame", back: range) -> Array:
    term, _, count, _, where, alike = formula.args
    wanted, now = frame.value(count), frame.value(alike)
    total = wanted * 0
    for offset in back:
        searching = k.simplest(wanted > 0)
        if k.always(searching, False):
            break
        then = frame.earlier(offset)
        taken = k.simplest(k.both(searching, k.compare(operator.eq, then.value(alike), now)))
        if not k.always(taken, False):
            taken = k.simplest(k.both(taken, then.value(where)))
        if not k.always(taken, False):
            total = total + k.restrict(then.value(term), taken, 0.0)
            wanted = wanted - taken
    return total
