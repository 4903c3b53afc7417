"""Formulas that are linear in the model's variables, as sparse arrays of coefficients."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.evaluation.fast import Frame
from wesm_engine.evaluation.lookback import offsets
from wesm_spec.language import Variable
from wesm_spec.language import nodes as n

_NO_CELLS, _NO_VALUES = np.empty(0, np.int64), np.empty(0)
CELL_BITS = 32
"""A term's variable is coded as its declaration's number, shifted by this, plus its cell."""


class Linear(NamedTuple):
    """For each interval and member a constant, and terms that each belong to one flat cell of that array."""

    constant: Array
    cell: Array = _NO_CELLS
    variable: Array = _NO_CELLS
    factor: Array = _NO_VALUES

    def plus(self, other: "Linear") -> "Linear":
        terms = (np.concatenate(pair) for pair in zip(self._terms, other._terms, strict=True))
        return Linear(self.constant + other.constant, *terms)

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
        return Linear(constant, *(terms[kept] for terms in self._terms))

    def taken(self, source: Array) -> "Linear":
        """Each cell is the flat cell that `source` gives, and not known where that is negative."""
        constant = np.where(source < 0, np.nan, self.constant.take(source, mode="clip") if self.constant.size else 0)
        counts = np.bincount(self.cell, minlength=self.constant.size + 1)
        flat = np.where(source < 0, self.constant.size, source).ravel()
        cells = np.flatnonzero(counts[flat])
        sizes, order = counts[flat[cells]], np.argsort(self.cell, kind="stable")
        firsts = (np.cumsum(counts) - counts)[flat[cells]]
        terms = order[np.repeat(firsts - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())]
        return Linear(constant, np.repeat(cells, sizes), self.variable[terms], self.factor[terms])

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
        rows, own = self.constant.shape
        return self if own == size else self.taken(np.repeat(np.arange(rows)[:, None], size, axis=1))

    @property
    def _terms(self) -> tuple[Array, Array, Array]:
        return self.cell, self.variable, self.factor


class Assembler:
    """Walks formulas. `forms` keeps what it finds for each name, and may come from an earlier assembly."""

    def __init__(
        self, frame: Frame, varying: frozenset[str], numbers: dict[str, int], forms: dict[str, Linear]
    ) -> None:
        self.frame, self.varying, self.numbers, self.forms = frame, varying, numbers, forms
        self.rulebook, self.rows = frame.fast.rulebook, len(frame.times)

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
                yield type(formula), self.form(left, size).plus(self.form(right, size).times(-1.0)), where

    def form(self, term: n.Node, size: int) -> Linear:
        """A term, for `size` members."""
        if self.varying.isdisjoint(n.names_read(term)):
            return Linear(np.broadcast_to(self.frame.value(term), (self.rows, size)))
        return self._varying(term, self._size(term)).widened(size)

    def _size(self, term: n.Node) -> int:
        return self.frame.size(self.frame.fast.entity_of(term))

    def _varying(self, term: n.Node, size: int) -> Linear:
        args, value = term.args, self.frame.value
        if not size:
            return Linear(np.zeros((self.rows, 0)))
        match term:
            case n.Ref(name=name):
                if name not in self.forms:
                    self.forms[name] = self._named(name, size)
                return self.forms[name]
            case n.Plus():
                return self.form(args[0], size).plus(self.form(args[1], size))
            case n.Minus():
                return self.form(args[0], size).plus(self.form(args[1], size).times(-1.0))
            case n.Negate():
                return self.form(args[0], size).times(-1.0)
            case n.Times():
                fixed, varied = args if self.varying.isdisjoint(n.names_read(args[0])) else args[::-1]
                return self.form(varied, size).times(value(fixed))
            case n.Ratio():
                below = value(args[1])
                quotient = self.form(args[0], size).times(1 / np.where(below == 0, 1, below))
                return self._either(below != 0, quotient, args[2], size)
            case n.If():
                holds = value(args[0])
                if not holds.any():
                    return self.form(args[2], size)
                return self._either(holds, self.form(args[1], size), args[2], size)
            case n.At():
                link, width = value(args[1]), self._size(args[0])
                source = np.where(link < 0, -1, link + np.arange(self.rows)[:, None] * width)
                return self.form(args[0], width).taken(np.broadcast_to(source, (self.rows, size)))
            case n.Earlier():
                return self._earlier(term, size)
        width = self.frame.size(self.rulebook.checker.range_of(term))
        if not width or not (where := value(args[2])).any():
            return Linear(np.zeros((self.rows, size)))
        group = np.zeros((1, 1), int) if args[1] == n.MARKET else value(args[1])
        return self.form(args[0], width).only(where).summed(group, size)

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
        source = np.where((times[row] == times - lag)[:, None], row[:, None] * size + np.arange(size), -1)
        return self.form(term.args[0], size).taken(source)
