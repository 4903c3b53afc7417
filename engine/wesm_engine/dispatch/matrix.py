"""Makes rows out of constraints and columns out of variables, and puts them together as one programme."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.dispatch.linear import CELL_BITS, Assembler, Linear
from wesm_engine.dispatch.missing_values import need_added_inputs, refuse_unknown
from wesm_engine.dispatch.solver import Programme
from wesm_engine.evaluation.fast import Frame
from wesm_spec.language import Constraint, Node, Variable
from wesm_spec.language import nodes as n


class Range(NamedTuple):
    least: Array | float
    most: Array | float


@dataclass(frozen=True, kw_only=True)
class MatrixRows:
    """The rows that one comparison of a constraint makes: one for each of the flat `cells` in which it applies."""

    constraint: str
    cells: Array
    lower: Array
    upper: Array
    # One for each term.
    row: Array
    variable: Array
    factor: Array


class MatrixColumns(NamedTuple):
    """The columns of one variable: one for each of the flat `cells` of `shape` in which it exists."""

    shape: tuple[int, int]
    cells: Array
    lower: Array
    upper: Array
    integer: Array

    def narrowed(self, bounds: Range | None) -> "MatrixColumns":
        if bounds is None:
            return self
        return self._replace(lower=self._clipped(bounds.least), upper=self._clipped(bounds.most))

    def _clipped(self, bound: Array | float) -> Array:
        return np.clip(np.broadcast_to(bound, self.shape).ravel()[self.cells], self.lower, self.upper)


def constraint_rows(constraint: Constraint, assembler: Assembler) -> list[MatrixRows]:
    size = assembler.frame.size(constraint.per.entity)
    found = []
    for kind, difference, applies in assembler.comparisons(constraint.formula, size, np.ones((assembler.rows, size))):
        form = difference.only(applies)
        refuse_unknown(assembler.frame, constraint, form.unknown())
        cells = np.flatnonzero(applies == 1)
        right_side = -form.constant.ravel()[cells]
        unbounded = np.full(len(cells), np.inf)
        row_of_cell = np.cumsum(applies == 1) - 1
        rows = MatrixRows(
            constraint=constraint.name,
            cells=cells,
            lower=-unbounded if kind is n.AtMost else right_side,
            upper=unbounded if kind is n.AtLeast else right_side,
            row=row_of_cell[form.cell],
            variable=form.variable,
            factor=form.factor,
        )
        found.append(rows)
    return found


def variable_columns(variable: Variable, frame: Frame) -> MatrixColumns:
    size = frame.size(variable.per.entity)
    shape = (len(frame.times), size)
    exists = np.zeros(shape, bool)
    if size:
        need_added_inputs(frame, variable, variable.where)
        exists[:] = frame.value(variable.where) == 1
    cells = np.flatnonzero(exists)

    def bound(formula: Node, if_missing: float) -> Array:
        if not len(cells):
            return np.empty(0)
        need_added_inputs(frame, variable, formula, where=exists)
        values = np.broadcast_to(frame.value(formula), shape).ravel()[cells]
        return np.where(np.isnan(values), if_missing, values)

    return MatrixColumns(
        shape=shape,
        cells=cells,
        lower=bound(variable.lower, if_missing=-np.inf),
        upper=bound(variable.upper, if_missing=np.inf),
        integer=np.full(len(cells), variable.integer),
    )


def programme_of(gain: Linear, variables: list[MatrixColumns], comparisons: list[MatrixRows]) -> Programme:
    """`variables` are in the order of their declarations' numbers."""
    first_cells = np.cumsum([0, *(intervals * size for intervals, size in (columns.shape for columns in variables))])
    existing = np.concatenate([columns.cells + first for columns, first in zip(variables, first_cells, strict=False)])
    column_of_cell = np.zeros(first_cells[-1], np.int32)
    column_of_cell[existing] = np.arange(len(existing))

    def column_of(coded: Array) -> Array:
        return column_of_cell[first_cells[coded >> CELL_BITS] + (coded & ((1 << CELL_BITS) - 1))]

    first_rows = np.cumsum([0, *(len(rows.cells) for rows in comparisons)])
    return Programme(
        cost=-np.bincount(column_of(gain.variable), gain.factor, len(existing)),
        lower=np.concatenate([columns.lower for columns in variables]),
        upper=np.concatenate([columns.upper for columns in variables]),
        integer=np.concatenate([columns.integer for columns in variables]),
        row_lower=np.concatenate([rows.lower for rows in comparisons]),
        row_upper=np.concatenate([rows.upper for rows in comparisons]),
        row=np.concatenate([rows.row + first for rows, first in zip(comparisons, first_rows, strict=False)]),
        column=column_of(np.concatenate([rows.variable for rows in comparisons])),
        factor=np.concatenate([rows.factor for rows in comparisons]),
    )
