"""The compiler's step for each operator. A branch that no cell takes is not computed at all.

Floats cannot be trusted with a close call: a comparison of near-equal values, a denominator that may be only
rounding error, or a figure next to a half. The frame has those cells decided exactly.
"""

import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, Protocol

import numpy as np

from wesm_engine.dataset import UNKNOWN, Array, Times
from wesm_engine.evaluation import kernels
from wesm_engine.evaluation.clock_windows import window_end, window_intervals
from wesm_engine.evaluation.lookback import containing_intervals, offsets
from wesm_engine.evaluation.operators import COMPARISONS, term_of
from wesm_spec.language import Entity, Rulebook
from wesm_spec.language import nodes as n

# Wider than the rounding error of a month's sums of billions of pesos.
CLOSE = 1e-6
CLOSE_FRACTION = 1e-14

_REDUCTIONS: dict[type, tuple[np.ufunc, float]] = {
    n.Total: (np.add, 0.0),
    n.Largest: (np.maximum, -np.inf),
    n.Smallest: (np.minimum, np.inf),
}


class Evaluates(Protocol):
    def value(self, formula: n.Node) -> Array:
        """A formula's values, with length 1 along an axis on which they do not vary."""


class FrameLike(Evaluates, Protocol):
    """What a compiled formula needs of the block of intervals that it runs on."""

    times: Times
    period_sums: Mapping[n.Node, Array]
    memo: dict[Any, Any]  # what has been computed for this block

    def named(self, name: str) -> Array:
        """The values of an input, a parameter or a rule."""

    def size(self, entity: Entity | None) -> int:
        """How many members the entity has."""

    def position_of(self, entity: Entity, label: str) -> int:
        """Where the member that a formula names is among the entity's."""

    def covers(self, times: Times) -> Array:
        """Whether each of these intervals is one of the case's."""

    def blank(self, formula: n.Node) -> Array:
        """The value that says that the formula is not known."""

    def earlier(self, minutes: int) -> Evaluates:
        """The same intervals, moved back in time."""

    def value_at(self, formula: n.Node, times: Times) -> Array:
        """A formula at other times, with a row for each."""

    def decide_exactly(self, formula: n.Node, result: Array, doubtful: Array, by_member: bool = False) -> Array:
        """The result, with its doubtful cells decided exactly. `by_member` if they may differ between members."""


Step = Callable[[FrameLike], Array]


def once_a_frame(step: Step) -> Step:
    def shared(frame: FrameLike) -> Array:
        if step not in frame.memo:
            frame.memo[step] = step(frame)
        return frame.memo[step]

    return shared


def branch(condition: Step, then: Step, otherwise: Step) -> Step:
    def step(frame: FrameLike) -> Array:
        holds = kernels.simplest(condition(frame))
        if holds.size == 1 and holds.dtype == bool:
            return then(frame) if holds.item() else otherwise(frame)
        return kernels.choose(holds, then(frame), otherwise(frame))

    return step


def connective(left: Step, right: Step, *, join: Callable[[Array, Array], Array], decisive: bool) -> Step:
    """And, or Or. Where the left side has the `decisive` value throughout, the right side is not needed."""

    def step(frame: FrameLike) -> Array:
        first = kernels.simplest(left(frame))
        if kernels.always(first, decisive):
            return first
        if kernels.always(first, not decisive):
            return right(frame)
        return join(first, right(frame))

    return step


def look_up(term: Step, link: Step) -> Step:
    return lambda frame: kernels.look_up(term(frame), link(frame))


def comparison(formula: n.Node, left: Step, right: Step, *, exact: bool) -> Step:
    operation = COMPARISONS[type(formula)]

    def step(frame: FrameLike) -> Array:
        one = left(frame)
        other = right(frame)
        result = kernels.compare(operation, one, other)
        if exact:
            return result
        gap = np.abs(one - other)
        nearly_equal = (gap > 0) & (gap < CLOSE + CLOSE_FRACTION * np.abs(other))
        return frame.decide_exactly(formula, result, nearly_equal)

    return step


def ratio(formula: n.Node, numerator: Step, denominator: Step, at_zero: Step, *, exact_denominator: bool) -> Step:
    def step(frame: FrameLike) -> Array:
        divisor = denominator(frame)
        small = np.abs(divisor) < CLOSE
        if not small.any():
            return numerator(frame) / divisor
        zero = divisor == 0
        if zero.all():
            return at_zero(frame)
        result = numerator(frame) / divisor
        if zero.any():
            result = np.where(zero, at_zero(frame), result)
        if exact_denominator:
            return result
        return frame.decide_exactly(formula, result, small & ~zero, by_member=True)

    return step


def rounding(formula: n.Node, term: Step, places: int) -> Step:
    def step(frame: FrameLike) -> Array:
        values = term(frame)
        size = np.abs(values)
        from_half = np.abs(size * 10**places % 1 - 0.5) / 10**places
        close = np.minimum(CLOSE + CLOSE_FRACTION * size, 0.01 / 10**places)
        # The slack decides only a cell that is too large a job for the exact evaluator.
        rounded = kernels.round_half_away(values, places, slack=close / 100)
        return frame.decide_exactly(formula, rounded, from_half < close)

    return step


def aggregate(
    formula: n.Node, *, term: Step, link: Step, where: Step, source: Entity | None, target: Entity | None
) -> Step:
    """A sum or an extreme over the members of `source`, for each member of `target` that they link to."""
    _, by, _ = formula.args
    operation, neutral = _REDUCTIONS[type(formula)]
    is_sum = isinstance(formula, n.Total)
    is_count = is_sum and term_of(formula) == n.Amount(1)

    def reduced(frame: FrameLike) -> Array:
        members = frame.size(source)
        groups = frame.size(target)
        links = link(frame)
        included = kernels.simplest(where(frame))
        if kernels.always(included, False) or not members:
            return np.full((1, 1), neutral)
        values = included if is_count else kernels.restrict(term(frame), included, neutral)
        shape = (max(len(values), len(links)), members)
        if values.shape != shape:
            values = np.broadcast_to(values, shape)
        if links.size == 1 and links.item() >= 0:
            return kernels.gather_into_one(operation, neutral, values, int(links.item()), groups)
        key = (by, shape)
        if key not in frame.memo:
            frame.memo[key] = kernels.slots_of(links, *shape, groups)
        if is_sum:
            result = kernels.gather_sums(values, frame.memo[key], groups)
        else:
            result = kernels.gather_extremes(operation, neutral, values, frame.memo[key], groups)
        if kernels.has_blanks(links):  # a member whose link is not known could belong to any group
            in_doubt = ((links == UNKNOWN) & (included != 0)).any(axis=1, keepdims=True)
            return np.where(in_doubt, np.nan, result)
        return result

    def blank_over_no_members(frame: FrameLike) -> Array:
        result = reduced(frame)
        return np.where(np.isinf(result), np.nan, result)

    return reduced if is_sum else blank_over_no_members


def sum_over_window(formula: n.ClockWindow, frame: FrameLike) -> Array:
    """Each hour or day is summed whole, whatever part of it is in the block. It is blank unless the case covers it."""
    ends, window_of_row = np.unique([window_end(formula, time) for time in frame.times.tolist()], return_inverse=True)
    windows = [np.array(window_intervals(formula, end)) for end in ends.tolist()]
    whole = [place for place, times in enumerate(windows) if frame.covers(times).all()]
    if not whole:
        return frame.blank(formula)
    terms = frame.value_at(term_of(formula), np.concatenate([windows[place] for place in whole]))
    _, members = terms.shape
    sums = np.full((len(windows), members), np.nan)
    first = 0
    for place in whole:
        last = first + len(windows[place])
        sums[place] = np.ascontiguousarray(terms[first:last]).sum(axis=0)
        first = last
    return sums[window_of_row]


def look_back(rulebook: Rulebook, formula: n.LookBack, frame: FrameLike) -> Array:
    def constant(length: n.Node) -> Fraction | None:
        value = frame.value(length).item()
        return None if np.isnan(value) else Fraction(value)

    minutes_back = offsets(rulebook, formula, int(frame.times[0]), constant)
    if not minutes_back:
        return frame.blank(formula)
    if isinstance(formula, n.Earlier):
        return frame.earlier(minutes_back.start).value(term_of(formula))
    if isinstance(formula, n.Similar):
        return _sum_of_similar(formula, frame, minutes_back)
    return _rolling_sum(formula, frame, minutes_back)


def _rolling_sum(formula: n.Node, frame: FrameLike, minutes_back: range) -> Array:
    """Each window is summed by itself, so that its result does not depend on the block that it is in."""
    starts = frame.times - minutes_back[-1]
    span = np.arange(starts[0], frame.times[-1] + 1, minutes_back.step)
    next_end = frame.times[np.searchsorted(frame.times, span)]
    times = span[next_end - span <= minutes_back[-1]]
    values = np.ascontiguousarray(frame.value_at(term_of(formula), containing_intervals(times)))
    length = len(minutes_back)
    return np.stack([values[first : first + length].sum(axis=0) for first in np.searchsorted(times, starts).tolist()])


def _sum_of_similar(formula: n.Node, frame: FrameLike, minutes_back: range) -> Array:
    term, _, count, _, where, alike = formula.args
    still_wanted = frame.value(count)
    now = frame.value(alike)
    total = still_wanted * 0  # zero, or blank if the count is
    for minutes in minutes_back:
        searching = kernels.simplest(still_wanted > 0)
        if kernels.always(searching, False):
            break
        then = frame.earlier(minutes)
        is_alike = kernels.compare(operator.eq, then.value(alike), now)
        taken = kernels.simplest(kernels.both(searching, is_alike))
        if not kernels.always(taken, False):
            taken = kernels.simplest(kernels.both(taken, then.value(where)))
        if not kernels.always(taken, False):
            total = total + kernels.restrict(then.value(term), taken, 0.0)
            still_wanted = still_wanted - taken
    return total
