"""Hands a programme to HiGHS."""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy.sparse import csc_array

from wesm_engine.dataset import Array, Times
from wesm_spec.calendar import time_label
from wesm_spec.errors import WesmError

_OPTIONS: dict[str, bool | float | str] = {
    "output_flag": False,
    "presolve": "off",  # it takes longer than it saves on these small programmes, and discards the basis
    "dual_feasibility_tolerance": 1e-9,  # well under the tie-break penalty
    "small_matrix_value": 1e-11,
    "mip_rel_gap": 0.0,
    "mip_feasibility_tolerance": 1e-8,
    "time_limit": 3600.0,
}
_COLUMNWISE = 1
_MINIMISE = 1
_NEARLY_WHOLE = 1e-9


@dataclass(frozen=True, kw_only=True)
class Programme:
    """A minimisation. The matrix is given by its entries, which may repeat."""

    cost: Array
    lower: Array
    upper: Array
    integer: Array
    row_lower: Array
    row_upper: Array
    row: Array
    column: Array
    factor: Array

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return len(self.row_lower), len(self.cost)

    def has_matrix_of(self, other: "Programme") -> bool:
        return (
            self.shape == other.shape
            and np.array_equal(self.row, other.row)
            and np.array_equal(self.column, other.column)
            and np.array_equal(self.factor, other.factor)
        )


class Solver:
    def __init__(self) -> None:
        self.highs = highspy.Highs()
        for option, value in _OPTIONS.items():
            self.highs.setOptionValue(option, value)
        self._last: Programme | None = None
        self._bases: dict[tuple[int, int], highspy.HighsBasis] = {}

    def solve(self, programme: Programme, times: Times) -> tuple[Array, Array]:
        """The variables and the rows' duals. Those of a programme with binaries are the LP's with them fixed."""
        binaries = np.flatnonzero(programme.integer).astype(np.int32)
        if self._last and programme.has_matrix_of(self._last):
            self._change_costs_and_bounds(programme)
        else:
            self._load(programme)
        self._last = programme
        self._run(times)
        if len(binaries):
            chosen = np.array(self.highs.getSolution().col_value)[binaries]
            if np.abs(chosen - chosen.round()).max() > _NEARLY_WHOLE:
                chosen = self._solve_for_binaries(binaries, times)
            self.highs.changeColsBounds(len(binaries), binaries, chosen.round(), chosen.round())
            self._run(times)
        self._bases[programme.shape] = self.highs.getBasis()
        solution = self.highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)

    def _solve_for_binaries(self, binaries: Array, times: Times) -> Array:
        basis = self.highs.getBasis()
        self.highs.changeColsIntegrality(len(binaries), binaries, np.ones(len(binaries), np.uint8))
        self._run(times)
        chosen = np.array(self.highs.getSolution().col_value)[binaries]
        self.highs.changeColsIntegrality(len(binaries), binaries, np.zeros(len(binaries), np.uint8))
        self.highs.setBasis(basis)
        return chosen

    def _change_costs_and_bounds(self, programme: Programme) -> None:
        row_count, column_count = programme.shape
        rows = np.arange(row_count, dtype=np.int32)
        columns = np.arange(column_count, dtype=np.int32)
        self.highs.changeColsCost(column_count, columns, programme.cost)
        self.highs.changeColsBounds(column_count, columns, programme.lower, programme.upper)
        self.highs.changeRowsBounds(row_count, rows, programme.row_lower, programme.row_upper)  # type: ignore[attr-defined]

    def _load(self, programme: Programme) -> None:
        """It starts from the basis of the last programme of the same shape."""
        row_count, column_count = programme.shape
        matrix = csc_array((programme.factor, (programme.row, programme.column)), programme.shape)
        self.highs.passModel(  # it takes no keywords
            column_count,
            row_count,
            matrix.nnz,
            _COLUMNWISE,
            _MINIMISE,
            0.0,  # the objective's constant
            programme.cost,
            programme.lower,
            programme.upper,
            programme.row_lower,
            programme.row_upper,
            matrix.indptr,
            matrix.indices,
            matrix.data,
            np.zeros(column_count, np.int32),  # every column is continuous
        )
        if programme.shape in self._bases:
            self.highs.setBasis(self._bases[programme.shape])

    def _run(self, times: Times) -> None:
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:  # a stale basis can stall it
            self.highs.clearSolver()
            self.highs.setOptionValue("presolve", "on")
            self.highs.run()
            self.highs.setOptionValue("presolve", "off")
        if (status := self.highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise WesmError(
                f"The dispatch model has no solution at {time_label(times[0])} "
                f"({self.highs.modelStatusToString(status)}). "
                "Look for limits that cannot all be met, such as a draft's constraint, or for figures of extreme size."
            )
