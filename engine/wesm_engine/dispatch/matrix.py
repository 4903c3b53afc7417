"""Makes rows out of constraints and columns out of variables, and puts them together as one programme."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wesm_engine.dataset import Array
from wesm_engine.dispatch.linear import CELL_BITS, Assembler, Linear
from wesm_engine.dispatch.missing_values import need_added_inputs, refuse_unknown
from wesm_engine.dispatch.programme import Programme
from wesm_engine.evaluation.fast import Frame
from wesm_spec.language import Constraint, Node, Variable
from wesm_spec.language import nodes as n

_MOST_COMPARISONS = 1 << 16  # in one constraint


@dataclass(frozen=True, kw_only=True)
class MatrixRows:
    """The rows that one comparison of a constraint makes: one for each of the flat `cells` in which it applies."""

    constraint: str
    number: int  # of the comparison, among all the constraints'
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


def constraint_rows(constraint: Constraint, number: int, assembler: Assembler) -> list[MatrixRows]:
    size = assembler.frame.size(constraint.per.entity)
    found: list[MatrixRows] = []
    for kind, difference, applies in assembler.comparisons(constraint.formula, size, np.ones((assembler.rows, size))):
        form = difference.only(applies)
        refuse_unknown(assembler.frame, constraint, form.unknown())
        cells = np.flatnonzero(applies == 1)
        right_side = -form.constant.ravel()[cells]
        unbounded = np.full(len(cells), np.inf)
        row_of_cell = np.cumsum(applies == 1) - 1
        rows = MatrixRows(
            constraint=constraint.name,
            number=number * _MOST_COMPARISONS + len(found),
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


class ColumnOrder:
    """The columns of all the variables, side by side. `variables` are in the order of their declarations' numbers."""

    def __init__(self, variables: dict[str, MatrixColumns]) -> None:
        self.variables = variables
        shapes = [columns.shape for columns in variables.values()]
        self._first_cells = np.cumsum([0, *(intervals * size for intervals, size in shapes)])
        cells = [columns.cells + first for columns, first in zip(variables.values(), self._first_cells, strict=False)]
        ends = np.cumsum([len(own) for own in cells]).tolist()
        self.spans = {name: slice(end - len(own), end) for name, own, end in zip(variables, cells, ends, strict=True)}
        self.count = ends[-1]
        self._column_of_cell = np.zeros(self._first_cells[-1], np.int32)
        self._column_of_cell[np.concatenate(cells)] = np.arange(self.count)

    def of_terms(self, coded: Array) -> Array:
        """The column of each term of a linear form."""
        return self._column_of_cell[self._first_cells[coded >> CELL_BITS] + (coded & ((1 << CELL_BITS) - 1))]

    def by_column(self, cells: Mapping[Variable, Array | float], otherwise: float) -> Array:
        """From a figure for each interval and member of some variables, to one for every column."""
        found = np.full(self.count, otherwise)
        for variable, values in cells.items():
            columns = self.variables[variable.name]
            found[self.spans[variable.name]] = np.broadcast_to(values, columns.shape).ravel()[columns.cells]
        return found

    def by_cell(self, values: Array) -> dict[str, Array]:
        """From a figure for every column, to one for each interval and member of each variable."""
        found = {}
        for name, columns in self.variables.items():
            found[name] = np.zeros(columns.shape)
            found[name].ravel()[columns.cells] = values[self.spans[name]]
        return found


def programme_of(gain: Linear, order: ColumnOrder, comparisons: list[MatrixRows]) -> Programme:
    variables = order.variables.values()
    first_rows = np.cumsum([0, *(len(rows.cells) for rows in comparisons)])
    row = np.concatenate([rows.row + first for rows, first in zip(comparisons, first_rows, strict=False)])
    column = order.of_terms(np.concatenate([rows.variable for rows in comparisons]))
    factor = np.concatenate([rows.factor for rows in comparisons])
    return Programme(
        cost=-np.bincount(order.of_terms(gain.variable), gain.factor, order.count).astype(float),
        lower=np.concatenate([columns.lower for columns in variables]),
        upper=np.concatenate([columns.upper for columns in variables]),
        integer=np.concatenate([columns.integer for columns in variables]),
        row_lower=np.concatenate([rows.lower for rows in comparisons]),
        row_upper=np.concatenate([rows.upper for rows in comparisons]),
        matrix=sparse.csc_array((factor, (row.astype(np.int32), column)), (first_rows[-1], order.count)),
        column_keys=np.concatenate([columns.cells + (number << CELL_BITS) for number, columns in enumerate(variables)]),
        row_keys=np.concatenate([rows.cells + (rows.number << CELL_BITS) for rows in comparisons]),
    )
