"""The exact evaluator: walks the formulas one value at a time, in fractions."""

import math
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from wesm_engine.dataset import UNKNOWN, Array, Dataset
from wesm_engine.evaluation.compiler import COMPARISONS
from wesm_engine.evaluation.lookback import feeds_on_itself, offsets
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
Term = tuple[int, int, Value]  # of a sum: its time, its member and its value

_SQRT_DIGITS = 40
_ZERO = Fraction(0)


class TooMuchWork(Exception):
    """`Exact.work_left` ran out."""


def decimal(value: float) -> Fraction:
    """The decimal that a float was read from. A float holds 15 digits faithfully, which is also what Excel shows."""
    return Fraction(f"{value:.15g}")


def missing_among(*values: Value) -> Missing | None:
    gaps = [value for value in values if type(value) is Missing]
    if not gaps:
        return None
    return Missing(tuple({cell.name: cell for gap in reversed(gaps) for cell in gap.causes}.values()))


def _sqrt(value: Fraction) -> Value:
    """Exact for a perfect square, and otherwise cut off after 40 digits."""
    if value < 0:
        return Missing()
    scale = 10**_SQRT_DIGITS
    return Fraction(math.isqrt(value.numerator * value.denominator * scale**2), value.denominator * scale)


def _round(value: Fraction, places: Fraction) -> Fraction:
    size = Fraction(math.floor(abs(value) * 10 ** int(places) + Fraction(1, 2)), 10 ** int(places))
    return size if value >= 0 else -size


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
        self.rulebook, self.dataset = rulebook, dataset
        self.work_left: float = math.inf
        self._memo: dict[Any, Any] = {}

    def named(self, name: str, time: int, member: int = 0) -> Value:
        quantity = self.rulebook.quantities[name]
        key = Cell(name, time, member if quantity.per.entity else 0)
        if key not in self._memo:
            self._spend()
            value = self.supplied(*key)
            self._memo[key] = self._computed(*key) if value is None else value
        return self._memo[key]

    def value(self, formula: n.Node, time: int, member: int = 0) -> Value:
        kind = type(formula)
        if kind is n.Ref:
            return self.named(formula.name, time, member)
        if kind in _STRICT:
            values = [self.value(arg, time, member) for arg in formula.args]
            return missing_among(*values) or _STRICT[kind](*values)
        match formula:
            case n.Amount() | n.Truth():
                return formula.value
            case n.Member():
                return self.rulebook.entities[formula.entity].members.index(formula.label)
            case n.Chosen():
                return self.rulebook.choice(formula.reading, trading_day(time)) == formula.choice
            case n.If(args=(condition, then, otherwise)):
                holds = self.value(condition, time, member)
                return missing_among(holds) or self.value(then if holds else otherwise, time, member)
            case n.And(args=(left, right)) | n.Or(args=(left, right)):
                decisive = kind is n.Or
                if (first := self.value(left, time, member)) is decisive:
                    return decisive
                second = self.value(right, time, member)
                return second if second is decisive else missing_among(first, second) or second
            case n.Known(args=(term,)):
                value = self.value(term, time, member)
                return value >= 0 if type(value) is int else type(value) is not Missing
            case n.Ratio(args=(numerator, denominator, at_zero)):
                if (below := self.value(denominator, time, member)) == 0:
                    return self.value(at_zero, time, member)
                above = self.value(numerator, time, member)
                return missing_among(above, below) or above / below
            case n.At(args=(term, link)):
                target = self.value(link, time, member)
                if type(target) is int and target >= 0:
                    return self.value(term, time, target)
                return target if self.rulebook.type_of(term).target else missing_among(target) or Missing()
            case n.Aggregate() | n.OverPeriod() | n.LookBack():
                key = (formula, time, member if self.rulebook.type_of(formula).grain.entity else 0)
                if key not in self._memo:
                    self._memo[key] = _combined(formula, [value for *_, value in self.terms(*key)])
                return self._memo[key]
        return Missing()

    def terms(self, formula: n.Node, time: int, member: int) -> Iterator[Term]:
        """What a sum, an extreme or a look back ranges over. A term that may or may not belong is missing."""
        for at, who, belongs in self._range(formula, time, member):
            self._spend()
            if belongs is not False:
                value = missing_among(belongs) or self.value(formula.args[0], at, who)
                yield at, who, value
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
        found = self.rulebook.type_of(n.Ref(name))
        if value != value or (found.target and value == UNKNOWN):
            return None
        return int(value) if found.target else bool(value) if found.condition else decimal(value)

    def in_force(self, name: str, time: int) -> InForce:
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

    def _computed(self, name: str, time: int, member: int) -> Value:
        in_force = self.in_force(name, time)
        if name in self.dataset.final:
            return Missing((Cell(name, time, member),))
        if name in in_force.rules and (not feeds_on_itself(in_force, name) or time in self.dataset.times):
            return self.value(in_force.rules[name].formula, time, member)
        value = in_force.parameters.get(name)
        return Missing((Cell(name, time, member),)) if value is None else value

    def _range(self, formula: n.Node, time: int, member: int) -> Iterator[tuple[int, int, Value]]:
        if isinstance(formula, n.OverPeriod):
            times = self.periods.get(time, ())
            for done, at in enumerate(times):
                before = self.work_left
                yield at, member, True
                if done == 1 and (before - self.work_left) * (len(times) - 2) > 2 * self.work_left:
                    raise TooMuchWork  # at this rate the rest is far beyond the budget
        elif isinstance(formula, n.LookBack):
            yield from self._earlier(formula, time, member)
        else:
            linked, unsure = self._groups(formula, time)
            where = formula.args[2]
            group = 0 if formula.args[1] == n.MARKET else member
            yield from ((time, who, self.value(where, time, who)) for who in linked.get(group, ()))
            yield from ((time, who, self.value(where, time, who) and gap) for who, gap in unsure)

    def _groups(self, formula: n.Node, time: int) -> tuple[dict[int, list[int]], list[tuple[int, Missing]]]:
        by, entity = formula.args[1], self.rulebook.checker.range_of(formula)
        # A link that is the same at all times is read once for each set of rules.
        lasting = by == n.MARKET or self.rulebook.type_of(by).grain.span is None
        key = (by, entity, self.rulebook.on(trading_day(time)) if lasting else time)
        if key not in self._memo:
            linked: dict[int, list[int]] = {}
            unsure = []
            for who in range(len(self.dataset.members_of(entity))):
                target = 0 if by == n.MARKET else self.value(by, time, who)
                if type(target) is Missing:
                    unsure.append((who, target))
                else:
                    linked.setdefault(target, []).append(who)
            self._memo[key] = linked, unsure
        return self._memo[key]

    def _earlier(self, formula: n.LookBack, time: int, member: int) -> Iterator[tuple[int, int, Value]]:
        def constant(length: n.Node) -> Fraction | None:
            value = self.value(length, time)
            return None if type(value) is Missing else value

        back = offsets(self.rulebook, formula, time, constant)
        if not back:
            yield time, member, missing_among(*(self.value(arg, time, member) for arg in formula.args[1:])) or Missing()
        elif not isinstance(formula, n.Similar):
            yield from ((containing_interval(time - offset), member, True) for offset in back)
        else:
            _, _, count, _, where, alike = formula.args
            wanted, now = self.value(count, time), self.value(alike, time, member)
            for at in (containing_interval(time - offset) for offset in back):
                if type(wanted) is not Missing and wanted <= 0:
                    return
                then = self.value(alike, at, member)
                same = missing_among(now, then) or now == then
                holds = same and self.value(where, at, member)
                belongs = missing_among(wanted) or (holds and (missing_among(same, holds) or True))
                yield at, member, belongs
                if type(belongs) is Missing:
                    return
                wanted -= belongs

    def _spend(self) -> None:
        self.work_left -= 1
        if self.work_left < 0:
            raise TooMuchWork


def _combined(formula: n.Node, values: list[Value]) -> Value:
    if gap := missing_among(*values):
        return gap
    if isinstance(formula, n.Earlier):
        return values[0]
    if isinstance(formula, n.Largest | n.Smallest):
        return (max if isinstance(formula, n.Largest) else min)(values, default=Missing())
    return sum(values, _ZERO)
