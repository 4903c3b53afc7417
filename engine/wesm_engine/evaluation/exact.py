"""The exact evaluator: walks the formulas one value at a time, in fractions."""

import math
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from wesm_engine.by_name import Key, name_of
from wesm_engine.dataset import UNKNOWN, Array, Dataset
from wesm_engine.evaluation.clock_windows import window_end, window_intervals
from wesm_engine.evaluation.lookback import feeds_on_itself, offsets
from wesm_engine.evaluation.operators import COMPARISONS, term_of
from wesm_spec.both_eras.clock_windows import covered_interval
from wesm_spec.calendar import containing_interval, period_end, trading_day
from wesm_spec.language import InForce, Rulebook, Span
from wesm_spec.language import nodes as n


class Cell(NamedTuple):
    name: str
    time: int
    member: int


@dataclass(frozen=True)
class Missing:
    """A value that cannot be had, with one example of each input that it lacks. No causes: the rules give none."""

    causes: tuple[Cell, ...] = ()


Value = Any  # a Fraction, a bool, a link's index, or Missing
Candidate = tuple[int, int, Value]  # a time, a member, and whether its term belongs in the sum


class Term(NamedTuple):
    """One term of a sum, an extreme or a look back."""

    time: int
    member: int
    value: Value


class _Sum(NamedTuple):
    """A sum, an extreme or a look back, for one cell."""

    formula: n.Node
    time: int
    member: int


class _Groups(NamedTuple):
    """The members that link to each target, and those whose link is missing."""

    linked: dict[int, list[int]]
    unlinked: list[tuple[int, Missing]]


_SQRT_DIGITS = 40
_ZERO = Fraction(0)
_DEEPEST_LOOK_BACK = 3  # how many may wait for one another on Python's stack


class TooMuchWork(Exception):
    """`Exact.work_left` ran out."""


class _TooDeep(Exception):
    """Look-backs are nested too deeply. `waiting` has those that were given up, the innermost first."""

    def __init__(self, innermost: _Sum) -> None:
        self.waiting = [innermost]


def decimal(value: float) -> Fraction:
    """The decimal that a float was read from. A float holds 15 digits faithfully, which is also what Excel shows."""
    return Fraction(f"{value:.15g}")


def missing_among(*values: Value) -> Missing | None:
    """All that the values lack, with the first example of each input. None if they lack nothing."""
    gaps = [value for value in values if type(value) is Missing]
    if not gaps:
        return None
    return Missing(tuple({cell.name: cell for gap in reversed(gaps) for cell in gap.causes}.values()))


def points_somewhere(link: Value) -> bool:
    return type(link) is int and link >= 0


def _sqrt(value: Fraction) -> Value:
    """Exact for a perfect square, and otherwise cut off after 40 digits."""
    if value < 0:
        return Missing()
    scale = 10**_SQRT_DIGITS
    return Fraction(math.isqrt(value.numerator * value.denominator * scale**2), value.denominator * scale)


def _round(value: Fraction, places: Fraction) -> Fraction:
    size = Fraction(math.floor(abs(value) * 10 ** int(places) + Fraction(1, 2)), 10 ** int(places))
    return size if value >= 0 else -size


# These are missing if any operand is.
_STRICT: dict[type, Callable[..., Value]] = {
    **COMPARISONS,
    n.Plus: operator.add,
    n.Minus: operator.sub,
    n.Times: operator.mul,
    n.Max: max,
    n.Min: min,
    n.Negate: operator.neg,
    n.Abs: abs,
    n.Sqrt: _sqrt,
    n.Power: operator.pow,
    n.Round: _round,
    n.Not: operator.not_,
}


class Exact:
    """Evaluates formulas on a dataset. A time is an interval's, or a billing period's for what is per period."""

    def __init__(self, rulebook: Rulebook, dataset: Dataset) -> None:
        self.rulebook = rulebook
        self.dataset = dataset
        self.work_left: float = math.inf
        self._memo: dict[Any, Any] = {}
        self._open_look_backs = 0

    def named(self, quantity: Key, time: int, member: int = 0) -> Value:
        """An input, a parameter or a rule, given by its declaration or its name."""
        name = name_of(quantity)
        cell = Cell(name, time, member if self.rulebook.quantities[name].per.entity else 0)
        if cell not in self._memo:
            self._spend()
            value = self.supplied(*cell)
            self._memo[cell] = self._computed(cell) if value is None else value
        return self._memo[cell]

    def value(self, formula: n.Operand, time: int, member: int = 0) -> Value:
        """A formula, or a declaration."""
        node = formula.as_node()
        kind = type(node)
        if kind is n.Ref:
            return self.named(node.name, time, member)
        if kind in _STRICT:
            values = [self.value(arg, time, member) for arg in node.args]
            return missing_among(*values) or _STRICT[kind](*values)
        match node:
            case n.Amount() | n.Truth():
                return node.value
            case n.Member():
                return self.dataset.position_of(self.rulebook.entities[node.entity], node.label)
            case n.Chosen():
                return self.rulebook.choice(node.reading, trading_day(time)) == node.choice
            case n.If(args=(condition, then, otherwise)):
                holds = self.value(condition, time, member)
                return missing_among(holds) or self.value(then if holds else otherwise, time, member)
            case n.And() | n.Or():
                return self._connective(node, time, member)
            case n.Known(args=(term,)):
                value = self.value(term, time, member)
                return value >= 0 if type(value) is int else type(value) is not Missing
            case n.Ratio():
                return self._ratio(node, time, member)
            case n.At():
                return self._look_up(node, time, member)
            case n.ClockWindow():
                return self._over_terms(node, window_end(node, time), member)
            case n.Aggregate() | n.OverPeriod() | n.LookBack():
                return self._over_terms(node, time, member)
        return Missing()

    def terms(self, formula: n.Node, time: int, member: int) -> Iterator[Term]:
        """What a sum, an extreme or a look back ranges over. A term that may or may not belong is missing."""
        term = term_of(formula)
        for when, who, belongs in self._candidates(formula, time, member):
            self._spend()
            if belongs is False:
                continue
            value = missing_among(belongs) or self.value(term, when, who)
            yield Term(when, who, value)
            if type(value) is Missing and isinstance(formula, n.Rolling):  # one gap is enough in a long window
                return

    def supplied(self, name: str, time: int, member: int) -> Value | None:
        """The dataset's own value for a cell, if it has one."""
        if name not in self.dataset.columns:
            return None
        if (name, time) not in self._memo:
            self._memo[name, time] = self.dataset.columns[name].rows(np.array([time]))[0]
        row: Array = self._memo[name, time]
        value = row.item(member if len(row) > 1 else 0)
        if math.isnan(value):
            return None
        found = self.rulebook.type_of(n.Ref(name))
        if found.target:
            return None if value == UNKNOWN else int(value)
        return bool(value) if found.condition else decimal(value)

    def in_force(self, name: str, time: int) -> InForce:
        """What is per billing period follows the rules of the period's first day in the dataset."""
        if self.rulebook.quantities[name].per.span is Span.PERIOD:
            time = self.periods.get(time, [time])[0]
        return self.rulebook.on(trading_day(time))

    def forget_beyond(self, values: int) -> None:
        if len(self._memo) > values:
            self._memo.clear()

    @cached_property
    def periods(self) -> dict[int, list[int]]:
        """The dataset's intervals in each billing period."""
        periods: dict[int, list[int]] = {}
        for time in self.dataset.times.tolist():
            periods.setdefault(period_end(time), []).append(time)
        return periods

    def _computed(self, cell: Cell) -> Value:
        name, time, member = cell
        if name in self.dataset.final:
            return Missing((cell,))
        in_force = self.in_force(name, time)
        if name in in_force.rules and (not feeds_on_itself(in_force, name) or time in self.dataset.times):
            return self.value(in_force.rules[name].formula, time, member)
        value = in_force.parameters.get(name)
        return Missing((cell,)) if value is None else value

    def _connective(self, formula: n.Node, time: int, member: int) -> Value:
        """One false side decides an And, and one true side an Or, even where the other side is missing."""
        left, right = formula.args
        decisive = type(formula) is n.Or
        first = self.value(left, time, member)
        if first is decisive:
            return decisive
        second = self.value(right, time, member)
        if second is decisive:
            return decisive
        return missing_among(first, second) or second

    def _ratio(self, formula: n.Node, time: int, member: int) -> Value:
        numerator, denominator, at_zero = formula.args
        divisor = self.value(denominator, time, member)
        if divisor == 0:
            return self.value(at_zero, time, member)
        dividend = self.value(numerator, time, member)
        return missing_among(dividend, divisor) or dividend / divisor

    def _look_up(self, formula: n.Node, time: int, member: int) -> Value:
        term, link = formula.args
        target = self.value(link, time, member)
        if points_somewhere(target):
            return self.value(term, time, target)
        if self.rulebook.type_of(term).target:  # a link that is reached through no member points at none
            return target
        return missing_among(target) or Missing()

    def _over_terms(self, formula: n.Node, time: int, member: int) -> Value:
        key = _Sum(formula, time, member if self.rulebook.type_of(formula).grain.entity else 0)
        if key not in self._memo:
            if not isinstance(formula, n.LookBack):
                self._combine(key)
            elif self._open_look_backs:
                self._look_back(key)
            else:
                self._look_back_earliest_first(key)
        return self._memo[key]

    def _combine(self, key: _Sum) -> None:
        self._memo[key] = _combined(key.formula, [term.value for term in self.terms(*key)])

    def _look_back_earliest_first(self, key: _Sum) -> None:
        """A rule may read its own earlier values through any number of intervals, so the chain is kept in a list."""
        waiting = [key]
        while waiting:
            try:
                self._look_back(waiting.pop())
            except _TooDeep as given_up:
                waiting += reversed(given_up.waiting)

    def _look_back(self, key: _Sum) -> None:
        if self._open_look_backs == _DEEPEST_LOOK_BACK:
            raise _TooDeep(key)
        self._open_look_backs += 1
        try:
            self._combine(key)
        except _TooDeep as given_up:
            given_up.waiting.append(key)
            raise
        finally:
            self._open_look_backs -= 1

    def _candidates(self, formula: n.Node, time: int, member: int) -> Iterator[Candidate]:
        if isinstance(formula, n.OverPeriod):
            return self._intervals_of_period(time, member)
        if isinstance(formula, n.ClockWindow):
            return self._intervals_of_window(formula, time, member)
        if isinstance(formula, n.LookBack):
            return self._earlier_intervals(formula, time, member)
        return self._members_of_group(formula, time, member)

    def _intervals_of_period(self, period: int, member: int) -> Iterator[Candidate]:
        times = self.periods.get(period, ())
        for done, time in enumerate(times, 1):
            before = self.work_left
            yield time, member, True
            if done == 2:  # the first also paid for what all intervals share, so the second shows the rate
                work_to_come = (before - self.work_left) * (len(times) - done)
                if work_to_come > 2 * self.work_left:
                    raise TooMuchWork

    def _intervals_of_window(self, formula: n.ClockWindow, time: int, member: int) -> Iterator[Candidate]:
        """Outside the case an absent row may read as zero, so an interval that it lacks is never evaluated."""
        times = window_intervals(formula, time)
        uncovered = np.setdiff1d(times, self.dataset.times).tolist()
        if uncovered:
            yield uncovered[0], member, Missing((Cell(covered_interval.name, uncovered[0], 0),))
        else:
            yield from ((when, member, True) for when in times)

    def _members_of_group(self, formula: n.Node, time: int, member: int) -> Iterator[Candidate]:
        _, by, where = formula.args
        groups = self._groups(formula, time)
        for who in groups.linked.get(0 if by == n.MARKET else member, ()):
            yield time, who, self.value(where, time, who)
        for who, missing_link in groups.unlinked:
            yield time, who, self.value(where, time, who) and missing_link

    def _groups(self, formula: n.Node, time: int) -> _Groups:
        _, by, _ = formula.args
        entity = self.rulebook.checker.range_of(formula)
        # A link that is the same at all times is read once for each set of rules.
        lasting = by == n.MARKET or self.rulebook.type_of(by).grain.span is None
        key = (by, entity, self.rulebook.on(trading_day(time)) if lasting else time)
        if key not in self._memo:
            groups = _Groups(linked={}, unlinked=[])
            for who in range(len(self.dataset.members_of(entity))):
                target = 0 if by == n.MARKET else self.value(by, time, who)
                if type(target) is Missing:
                    groups.unlinked.append((who, target))
                else:
                    groups.linked.setdefault(target, []).append(who)
            self._memo[key] = groups
        return self._memo[key]

    def _earlier_intervals(self, formula: n.LookBack, time: int, member: int) -> Iterator[Candidate]:
        def constant(length: n.Node) -> Fraction | None:
            value = self.value(length, time)
            return None if type(value) is Missing else value

        minutes_back = offsets(self.rulebook, formula, time, constant)
        earlier = (containing_interval(time - minutes) for minutes in minutes_back)
        if not minutes_back:
            _, *settings = formula.args
            yield time, member, missing_among(*(self.value(arg, time, member) for arg in settings)) or Missing()
        elif isinstance(formula, n.Similar):
            yield from self._similar_intervals(formula, earlier, time, member)
        else:
            yield from ((when, member, True) for when in earlier)

    def _similar_intervals(
        self, formula: n.Node, earlier: Iterator[int], time: int, member: int
    ) -> Iterator[Candidate]:
        """The search ends once it has enough, or at the first interval that may or may not qualify."""
        _, _, count, _, where, alike = formula.args
        still_wanted = self.value(count, time)
        now = self.value(alike, time, member)
        for when in earlier:
            if type(still_wanted) is not Missing and still_wanted <= 0:
                return
            then = self.value(alike, when, member)
            is_alike = missing_among(now, then) or now == then
            holds = is_alike and self.value(where, when, member)
            belongs: Value
            if type(still_wanted) is Missing:
                belongs = still_wanted
            elif holds is False:
                belongs = False
            else:
                belongs = missing_among(is_alike, holds) or True
            yield when, member, belongs
            if type(belongs) is Missing:
                return
            if belongs:
                still_wanted -= 1

    def _spend(self) -> None:
        self.work_left -= 1
        if self.work_left < 0:
            raise TooMuchWork


def _combined(formula: n.Node, values: list[Value]) -> Value:
    if gap := missing_among(*values):
        return gap
    if isinstance(formula, n.Earlier):
        return values[0]
    if isinstance(formula, n.Largest):
        return max(values, default=Missing())
    if isinstance(formula, n.Smallest):
        return min(values, default=Missing())
    return sum(values, _ZERO)
