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
_COLUMNWISE, _MINIMISE = 1, 1
_WHOLE = 1e-9


@dataclass(frozen=True)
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


class Solver:
    def __init__(self) -> None:
        self.highs = highspy.Highs()
        for option, value in _OPTIONS.items():
            self.highs.setOptionValue(option, value)
        self._last: Programme | None = None
        self._bases: dict[tuple[int, int], highspy.HighsBasis] = {}

    def solve(self, programme: Programme, times: Times) -> tuple[Array, Array]:
        """The variables and the rows' duals. Those of a programme with binaries are the LP's with them fixed."""
        whole = np.flatnonzero(programme.integer).astype(np.int32)
        self._load(programme)
        self._run(times)
        if len(whole):
            chosen = np.array(self.highs.getSolution().col_value)[whole]
            if np.abs(chosen - chosen.round()).max() > _WHOLE:
                chosen = self._with_binaries(whole, times)
            self.highs.changeColsBounds(len(whole), whole, chosen.round(), chosen.round())
            self._run(times)
        self._bases[len(programme.cost), len(programme.row_lower)] = self.highs.getBasis()
        solution = self.highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)

    def _with_binaries(self, whole: Array, times: Times) -> Array:
        basis = self.highs.getBasis()
        self.highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
        self._run(times)
        chosen = np.array(self.highs.getSolution().col_value)[whole]
        self.highs.changeColsIntegrality(len(whole), whole, np.zeros(len(whole), np.uint8))
        self.highs.setBasis(basis)
        return chosen

    def _load(self, new: Programme) -> None:
        old, self._last = self._last, new
        shape = (len(new.cost), len(new.row_lower))
        same = old and shape == (len(old.cost), len(old.row_lower))
        if same and all(np.array_equal(getattr(old, part), getattr(new, part)) for part in ("row", "column", "factor")):
            columns, rows = (np.arange(size, dtype=np.int32) for size in shape)
            self.highs.changeColsCost(shape[0], columns, new.cost)
            self.highs.changeColsBounds(shape[0], columns, new.lower, new.upper)
            self.highs.changeRowsBounds(shape[1], rows, new.row_lower, new.row_upper)  # type: ignore[attr-defined]
            return
        matrix = csc_array((new.factor, (new.row, new.column)), shape[::-1])
        vectors = (
            new.cost,
            new.lower,
            new.upper,
            new.row_lower,
            new.row_upper,
            matrix.indptr,
            matrix.indices,
            matrix.data,
        )
        self.highs.passModel(*shape, matrix.nnz, _COLUMNWISE, _MINIMISE, 0.0, *vectors, np.zeros(shape[0], np.int32))
        if shape in self._bases:
            self.highs.setBasis(self._bases[shape])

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
