"""Formulas that are linear in the model's variables, as sparse arrays of coefficients."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wesm_engine.dataset import NONE, Array
from wesm_engine.evaluation.fast import Frame
from wesm_engine.evaluation.lookback import offsets
from wesm_spec.language import Variable
from wesm_spec.language import nodes as n

_NO_CELLS = np.empty(0, np.int64)
_NO_VALUES = np.empty(0)
CELL_BITS = 32
"""A term's variable is coded as its declaration's number, shifted by this, plus its cell."""


class Linear(NamedTuple):
    """For each interval and member a constant, and terms that each belong to one flat cell of that array."""

    constant: Array
    cell: Array = _NO_CELLS
    variable: Array = _NO_CELLS
    factor: Array = _NO_VALUES

    def plus(self, other: "Linear") -> "Linear":
        return Linear(
            constant=self.constant + other.constant,
            cell=np.concatenate([self.cell, other.cell]),
            variable=np.concatenate([self.variable, other.variable]),
            factor=np.concatenate([self.factor, other.factor]),
        )

    def minus(self, other: "Linear") -> "Linear":
        return self.plus(other.times(-1.0))

    def times(self, by: Array | float) -> "Linear":
        by = np.asarray(by)
        factors = by.item() if by.size == 1 else np.broadcast_to(by, self.constant.shape).ravel()[self.cell]
        return Linear(self.constant * by, self.cell, self.variable, self.factor * factors)

    def only(self, where: Array) -> "Linear":
        """Zero in the other cells; not known where the condition is not."""
        if where.size == 1 and where.item() == 1:
            return self
        where = np.broadcast_to(where, self.constant.shape)
        kept = (where == 1).ravel()[self.cell]
        constant = np.where(where == 1, self.constant, np.where(where == 0, 0.0, np.nan))
        return Linear(constant, self.cell[kept], self.variable[kept], self.factor[kept])

    def taken(self, source: Array) -> "Linear":
        """Each cell is the flat cell that `source` gives, and not known where that is negative."""
        constant = np.where(source < 0, np.nan, self.constant.take(source, mode="clip") if self.constant.size else 0)
        term_counts = np.bincount(self.cell, minlength=self.constant.size + 1)  # the spare last cell has none
        first_terms = np.cumsum(term_counts) - term_counts
        sources = np.where(source < 0, self.constant.size, source).ravel()
        cells = np.flatnonzero(term_counts[sources])
        counts = term_counts[sources[cells]]
        # With the terms sorted by cell, each new cell copies one run of them.
        run_shifts = first_terms[sources[cells]] - (np.cumsum(counts) - counts)
        terms = np.argsort(self.cell, kind="stable")[np.repeat(run_shifts, counts) + np.arange(counts.sum())]
        return Linear(constant, np.repeat(cells, counts), self.variable[terms], self.factor[terms])

    def summed(self, group: Array, groups: int) -> "Linear":
        """Each member's cell is added to its group's, unless the group is negative."""
        rows = len(self.constant)
        target = np.where(group < 0, rows * groups, group + np.arange(rows)[:, None] * groups)
        target = np.broadcast_to(target, self.constant.shape).ravel()
        constant = np.bincount(target, self.constant.ravel(), rows * groups + 1)[:-1].reshape(rows, groups)
        cell = target[self.cell]
        kept = cell < rows * groups
        return Linear(constant.astype(float), cell[kept], self.variable[kept], self.factor[kept])

    def widened(self, size: int) -> "Linear":
        """A figure of the whole market, repeated for each member."""
        rows, own_size = self.constant.shape
        return self if own_size == size else self.taken(np.repeat(np.arange(rows)[:, None], size, axis=1))

    def unknown(self) -> Array:
        """Whether each cell's constant, or any of its factors, is missing."""
        unknown = ~np.isfinite(self.constant, order="C")
        unknown.ravel()[self.cell[~np.isfinite(self.factor)]] = True
        return unknown


class Assembler:
    """Walks formulas. `forms` keeps what it finds for each name, and may come from an earlier assembly."""

    def __init__(
        self, frame: Frame, *, varying: frozenset[str], numbers: dict[str, int], forms: dict[str, Linear]
    ) -> None:
        self.frame = frame
        self.varying = varying
        self.numbers = numbers
        self.forms = forms
        self.rulebook = frame.fast.rulebook
        self.rows = len(frame.times)

    def comparisons(self, formula: n.Node, size: int, where: Array) -> Iterator[tuple[type, Linear, Array]]:
        """Each comparison in a constraint: its kind, its left side less its right, and where it applies."""
        if not where.any():
            return
        match formula:
            case n.If(args=(condition, then, otherwise)):
                holds = self.frame.value(condition)
                yield from self.comparisons(then, size, where * holds)
                if otherwise != n.Truth(True):
                    yield from self.comparisons(otherwise, size, where * (1 - holds))
            case n.And(args=parts):
                for part in parts:
                    yield from self.comparisons(part, size, where)
            case n.Comparison(args=(left, right)):
                yield type(formula), self.form(left, size).minus(self.form(right, size)), where

    def form(self, term: n.Node, size: int) -> Linear:
        """A term, for `size` members."""
        if self._is_fixed(term):
            return Linear(np.broadcast_to(self.frame.value(term), (self.rows, size)))
        return self._varying(term, self._size(term)).widened(size)

    def _is_fixed(self, term: n.Node) -> bool:
        return self.varying.isdisjoint(n.names_read(term))

    def _size(self, term: n.Node) -> int:
        return self.frame.size(self.frame.fast.entity_of(term))

    def _varying(self, term: n.Node, size: int) -> Linear:
        if not size:
            return Linear(np.zeros((self.rows, 0)))
        match term:
            case n.Ref(name=name):
                if name not in self.forms:
                    self.forms[name] = self._named(name, size)
                return self.forms[name]
            case n.Plus(args=(left, right)):
                return self.form(left, size).plus(self.form(right, size))
            case n.Minus(args=(left, right)):
                return self.form(left, size).minus(self.form(right, size))
            case n.Negate(args=(negated,)):
                return self.form(negated, size).times(-1.0)
            case n.Times(args=(left, right)) if self._is_fixed(left):
                return self.form(right, size).times(self.frame.value(left))
            case n.Times(args=(left, right)):
                return self.form(left, size).times(self.frame.value(right))
            case n.Ratio(args=(numerator, denominator, at_zero)):
                below = self.frame.value(denominator)
                quotient = self.form(numerator, size).times(1 / np.where(below == 0, 1, below))
                return self._either(below != 0, quotient, at_zero, size)
            case n.If(args=(condition, then, otherwise)):
                holds = self.frame.value(condition)
                if not holds.any():
                    return self.form(otherwise, size)
                return self._either(holds, self.form(then, size), otherwise, size)
            case n.At(args=(looked_up, link)):
                return self._looked_up(looked_up, self.frame.value(link), size)
            case n.Earlier():
                return self._earlier(term, size)
        return self._total(term, size)

    def _looked_up(self, term: n.Node, link: Array, size: int) -> Linear:
        targets = self._size(term)
        source = np.where(link < 0, NONE, link + np.arange(self.rows)[:, None] * targets)
        return self.form(term, targets).taken(np.broadcast_to(source, (self.rows, size)))

    def _total(self, total: n.Node, size: int) -> Linear:
        term, by, where = total.args
        members = self.frame.size(self.rulebook.checker.range_of(total))
        if not members or not (counts := self.frame.value(where)).any():
            return Linear(np.zeros((self.rows, size)))
        group = np.zeros((1, 1), int) if by == n.MARKET else self.frame.value(by)
        return self.form(term, members).only(counts).summed(group, size)

    def _either(self, holds: Array, then: Linear, otherwise: n.Node, size: int) -> Linear:
        return then if (holds == 1).all() else then.only(holds).plus(self.form(otherwise, size).only(1 - holds))

    def _named(self, name: str, size: int) -> Linear:
        variable = self.rulebook.quantities[name]
        if not isinstance(variable, Variable):
            rule = self.frame.program.in_force.rules.get(name)
            return self.form(rule.formula if rule else n.UNDEFINED, size)
        cells = np.flatnonzero(np.broadcast_to(self.frame.value(variable.where) == 1, (self.rows, size)))
        return Linear(
            np.zeros((self.rows, size)), cells, cells + (self.numbers[name] << CELL_BITS), np.ones(len(cells))
        )

    def _earlier(self, term: n.Earlier, size: int) -> Linear:
        times = self.frame.times
        (lag,) = offsets(self.rulebook, term, int(times[0]), lambda length: self.frame.value(length).item())
        row = np.searchsorted(times, times - lag)
        source = np.where((times[row] == times - lag)[:, None], row[:, None] * size + np.arange(size), NONE)
        earlier, *_ = term.args
        return self.form(earlier, size).taken(source)
