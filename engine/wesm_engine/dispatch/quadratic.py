"""Solves a convex quadratic programme in some of a linear programme's columns.

Clarabel's interior-point method solves most. It can fail where the limits leave no room inside them, and HiGHS's
active-set method, which fails on many others, then takes over.
"""

from dataclasses import dataclass
from typing import NamedTuple

import clarabel
import highspy
import numpy as np
from scipy import sparse

from wesm_engine.dataset import Array
from wesm_engine.dispatch.programme import Answer, Programme

# Each has a tolerance, and says whether to refine each step, which takes half as long again. A programme with no room
# inside its limits may meet only the looser tolerance.
_ATTEMPTS = ((1e-11, False), (1e-11, True), (1e-9, True))
_TOLERATED = 1e-8  # where the solver can get no further
_HOLDS = 1e-7  # HiGHS's tolerance for a row
_MOST_ACTIVE_SET_STEPS = 10_000
_TRIANGULAR = 1
_SOLVED = (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved)


@dataclass(frozen=True, kw_only=True)
class Quadratic:
    """The cost of a step d in the columns that are free: gradient·d + d·hessian·d / 2, in units of `scale`."""

    gradient: Array
    hessian: sparse.sparray
    scale: float = 1.0


class _Limits(NamedTuple):
    """below <= rows × d <= above. The last rows are the bounds of the step itself."""

    rows: sparse.csr_array
    below: Array
    above: Array


class _Step(NamedTuple):
    values: Array
    duals: Array  # of the limits


def without_pinned(programme: Programme, start: Answer, free: Array, tight_rows: Array) -> Array:
    """The free columns, less each that is the only one in a row that it must go on meeting exactly."""
    activity = programme.matrix @ start.values
    is_met = np.minimum(np.abs(activity - programme.row_lower), np.abs(activity - programme.row_upper)) < _HOLDS
    pattern = (programme.matrix != 0).astype(float)
    while True:
        pinning_rows = tight_rows & is_met & (pattern @ free == 1)
        if not pinning_rows.any():
            return free
        free = free & (pattern.T @ pinning_rows == 0)


def minimise(programme: Programme, start: Answer, free: Array, cost: Quadratic) -> Answer | None:
    """Moves only the `free` columns. A row with none of them keeps its dual. None if no answer is found."""
    moving = programme.matrix[:, np.flatnonzero(free)].tocsr()
    moving.eliminate_zeros()
    activity = programme.matrix @ start.values
    room_below = programme.row_lower - activity
    room_above = programme.row_upper - activity
    can_move = np.diff(moving.indptr) > 0
    if (np.maximum(room_below, -room_above)[~can_move] > 2 * _HOLDS).any():
        return None
    if not free.any():
        return start

    rows = sparse.vstack([moving[can_move], sparse.eye_array(int(free.sum()), format="csr")], format="csr")
    below = np.concatenate([room_below[can_move], (programme.lower - start.values)[free]])
    above = np.concatenate([room_above[can_move], (programme.upper - start.values)[free]])
    # A limit that the start only just breaks counts as met, or a programme that pins it there would have no answer.
    above[(above < 0) & (above > -2 * _HOLDS) & (below < above)] = 0
    below[(below > 0) & (below < 2 * _HOLDS) & (below < above)] = 0
    limits = _Limits(rows, below, above)
    step = _by_interior_point(limits, cost) or _by_active_set(limits, cost)
    if step is None:
        return None
    values = start.values.copy()
    values[free] += step.values
    duals = start.duals.copy()
    duals[can_move] = cost.scale * step.duals[: can_move.sum()]
    return Answer(values=np.clip(values, programme.lower, programme.upper), duals=duals)


def _by_interior_point(limits: _Limits, cost: Quadratic) -> _Step | None:
    """Clarabel takes each limit as "sign × row × d + slack = room", with the equations first."""
    rows, below, above = limits
    equations = np.flatnonzero(below == above)
    at_most = np.flatnonzero((below < above) & np.isfinite(above))
    at_least = np.flatnonzero((below < above) & np.isfinite(below))
    chosen = np.concatenate([equations, at_most, at_least])
    sign = np.repeat([1.0, -1.0], [len(equations) + len(at_most), len(at_least)])
    signed_rows = rows[chosen]
    signed_rows.data *= np.repeat(sign, np.diff(signed_rows.indptr))
    for tolerance, refines in _ATTEMPTS:
        found = clarabel.DefaultSolver(
            sparse.csc_matrix(sparse.triu(cost.hessian)),
            cost.gradient,
            sparse.csc_matrix(signed_rows),
            np.concatenate([above[equations], above[at_most], -below[at_least]]),
            [clarabel.ZeroConeT(len(equations)), clarabel.NonnegativeConeT(len(at_most) + len(at_least))],
            _settings(tolerance, refines=refines),
        ).solve()
        if found.status in _SOLVED:
            return _Step(np.array(found.x), -np.bincount(chosen, sign * np.array(found.z), len(below)))
    return None


def _by_active_set(limits: _Limits, cost: Quadratic) -> _Step | None:
    count = len(cost.gradient)
    rows = limits.rows[:-count]
    triangle = sparse.csc_array(sparse.tril(cost.hessian))
    highs = highspy.Highs()
    statuses = [
        highs.setOptionValue("output_flag", False),
        highs.setOptionValue("qp_iteration_limit", _MOST_ACTIVE_SET_STEPS),
        highs.setOptionValue("qp_regularization_value", 1e-10),
        highs.addVars(count, limits.below[-count:], limits.above[-count:]),
        highs.changeColsCost(count, np.arange(count, dtype=np.int32), cost.gradient),
        highs.addRows(
            rows.shape[0], limits.below[:-count], limits.above[:-count], rows.nnz, rows.indptr, rows.indices, rows.data
        ),
        highs.passHessian(count, triangle.nnz, _TRIANGULAR, triangle.indptr, triangle.indices, triangle.data),
        highs.run(),
    ]
    if highspy.HighsStatus.kError in statuses or highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = highs.getSolution()
    return _Step(np.array(solution.col_value), np.array(solution.row_dual))


def _settings(tolerance: float, *, refines: bool) -> clarabel.DefaultSettings:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.iterative_refinement_enable = refines
    settings.direct_solve_method = "qdldl"  # one thread, so that the same programme always has the same answer
    settings.tol_gap_abs = tolerance
    settings.tol_gap_rel = tolerance
    settings.tol_feas = tolerance
    settings.reduced_tol_gap_abs = _TOLERATED
    settings.reduced_tol_gap_rel = _TOLERATED
    settings.reduced_tol_feas = _TOLERATED
    return settings
