"""Hands a programme to HiGHS."""

from typing import Any

import highspy
import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.dispatch.programme import Answer, Programme
from wesm_spec.calendar import time_label
from wesm_spec.errors import WesmError

_OPTIONS: dict[str, bool | float | str] = {
    "output_flag": False,
    "presolve": "off",  # it takes longer than it saves on these small programmes, and discards the basis
    "dual_feasibility_tolerance": 1e-9,  # well under the tie-break penalty
    "small_matrix_value": 1e-11,
    "mip_rel_gap": 0.0,
    "mip_feasibility_tolerance": 1e-8,
}
SECONDS_A_SOLVE = 3600.0
_COLUMNWISE = 1
_MINIMISE = 1
_NEARLY_WHOLE = 1e-11
_SAME_COST = 1e-7


class Solver:
    """For the run that starts at `time`. Each solve starts from the basis of the one before."""

    def __init__(self, time: int) -> None:
        self.time = time
        self.highs = highspy.Highs()
        for option, value in _OPTIONS.items():
            self._call("setOptionValue", option, value)
        self._last: Programme | None = None

    def solve(self, programme: Programme) -> Answer:
        """The duals of a programme with binaries are those of the linear one with them fixed."""
        if self._last and programme.has_matrix_of(self._last):
            self._change_costs_and_bounds(programme)
        else:
            self._load(programme)
        self._last = programme
        self._run()
        binaries = np.flatnonzero(programme.choices).astype(np.int32)
        if len(binaries):
            self._choose_binaries(programme, binaries)
        solution = self.highs.getSolution()
        return Answer(values=np.array(solution.col_value), duals=np.array(solution.row_dual))

    def _choose_binaries(self, programme: Programme, binaries: Array) -> None:
        """Most only switch a flow on, at no cost, so rounding them up is tried before a search."""
        least_cost = self.highs.getObjectiveValue()
        rounded_up = np.ceil(self._values(binaries) - _NEARLY_WHOLE)
        self._call("changeColsBounds", len(binaries), binaries, rounded_up, rounded_up)
        if self._is_solved() and self.highs.getObjectiveValue() <= least_cost + _SAME_COST:
            return
        self._call("changeColsBounds", len(binaries), binaries, programme.lower[binaries], programme.upper[binaries])
        basis = self.highs.getBasis()
        self._call("changeColsIntegrality", len(binaries), binaries, np.ones(len(binaries), np.uint8))
        self._run()
        chosen = self._values(binaries).round()
        self._call("changeColsIntegrality", len(binaries), binaries, np.zeros(len(binaries), np.uint8))
        self._call("changeColsBounds", len(binaries), binaries, chosen, chosen)
        if basis.valid:
            self._call("setBasis", basis)
        self._run()

    def _values(self, columns: Array) -> Array:
        return np.array(self.highs.getSolution().col_value)[columns]

    def _change_costs_and_bounds(self, programme: Programme) -> None:
        row_count, column_count = programme.matrix.shape
        rows = np.arange(row_count, dtype=np.int32)
        columns = np.arange(column_count, dtype=np.int32)
        self._call("changeColsCost", column_count, columns, programme.cost)
        self._call("changeColsBounds", column_count, columns, programme.lower, programme.upper)
        self._call("changeRowsBounds", row_count, rows, programme.row_lower, programme.row_upper)

    def _load(self, programme: Programme) -> None:
        basis = _carried_over(self.highs.getBasis(), self._last, programme) if self._last else None
        matrix = programme.matrix
        row_count, column_count = matrix.shape
        self._call(
            "passModel",  # it takes no keywords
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
        if basis:
            self._call("setBasis", basis)

    def _run(self) -> None:
        if self._is_solved():
            return
        # A stale basis can stall it.
        self._call("clearSolver")
        self._call("setOptionValue", "presolve", "on")
        is_solved = self._is_solved()
        self._call("setOptionValue", "presolve", "off")
        if not is_solved:
            raise WesmError(
                f"The dispatch model has no solution at {time_label(self.time)} "
                f"({self.highs.modelStatusToString(self.highs.getModelStatus())}). "
                "Look for limits that cannot all be met, such as a draft's constraint, or for figures of extreme size."
            )

    def _is_solved(self) -> bool:
        # HiGHS counts its time limit over all the solves on one object.
        self._call("setOptionValue", "time_limit", self.highs.getRunTime() + SECONDS_A_SOLVE)
        has_run = self.highs.run() != highspy.HighsStatus.kError
        return has_run and self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal

    def _call(self, method: str, *arguments: Any) -> None:
        """HiGHS reports a failure only by its status, and goes on with the model as it was."""
        if getattr(self.highs, method)(*arguments) == highspy.HighsStatus.kError:
            raise WesmError(
                f"The solver refused the dispatch model at {time_label(self.time)} (in {method}). "
                "Look for figures of extreme size."
            )


def _carried_over(basis: highspy.HighsBasis, old: Programme, new: Programme) -> highspy.HighsBasis | None:
    """New columns start at a bound, and new rows as slack."""
    if not basis.valid:
        return None
    statuses = highspy.HighsBasisStatus
    # Reading a list of statuses out of HiGHS takes as long as a short solve.
    if not np.array_equal(old.column_keys, new.column_keys):
        basis.col_status = _by_key(basis.col_status, old.column_keys, new.column_keys, statuses.kNonbasic)
        basis.alien = True  # HiGHS then mends it, if it has too many or too few members
    if not np.array_equal(old.row_keys, new.row_keys):
        basis.row_status = _by_key(basis.row_status, old.row_keys, new.row_keys, statuses.kBasic)
        basis.alien = True
    return basis


def _by_key(statuses: list[Any], old_keys: Array, new_keys: Array, otherwise: Any) -> list[Any]:
    places = np.searchsorted(old_keys, new_keys)
    places[old_keys.take(places, mode="clip") != new_keys] = len(statuses)
    known = [*statuses, otherwise]
    return [known[place] for place in places.tolist()]
