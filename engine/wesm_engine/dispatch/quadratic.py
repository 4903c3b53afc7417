"""Hands a convex quadratic programme to Clarabel. HiGHS's own quadratic solver fails on these."""

from dataclasses import dataclass

import clarabel
import numpy as np
from scipy import sparse

from wesm_engine.dataset import Array
from wesm_engine.dispatch.programme import Answer, Programme

_TOLERANCE = 1e-11
_TOLERATED = 1e-8  # where the solver can get no further
_HOLDS = 1e-7  # HiGHS's tolerance for a row
_SOLVED = (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved)


@dataclass(frozen=True, kw_only=True)
class Quadratic:
    """The cost of a step d in the columns that are free: gradient·d + d·hessian·d / 2, in units of `scale`."""

    gradient: Array
    hessian: sparse.sparray
    scale: float = 1.0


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

    # Rows and bounds alike become "sign × row × d + slack = room", with the equations first.
    rows = sparse.vstack([moving, sparse.eye_array(int(free.sum()), format="csr")], format="csr")
    below = np.concatenate([room_below, (programme.lower - start.values)[free]])
    above = np.concatenate([room_above, (programme.upper - start.values)[free]])
    counts = np.concatenate([can_move, np.ones(free.sum(), bool)])
    equations = np.flatnonzero(counts & (below == above))
    at_most = np.flatnonzero(counts & (below < above) & np.isfinite(above))
    at_least = np.flatnonzero(counts & (below < above) & np.isfinite(below))
    chosen = np.concatenate([equations, at_most, at_least])
    sign = np.repeat([1.0, -1.0], [len(equations) + len(at_most), len(at_least)])
    signed_rows = rows[chosen]
    signed_rows.data *= np.repeat(sign, np.diff(signed_rows.indptr))
    found = clarabel.DefaultSolver(
        sparse.csc_matrix(sparse.triu(cost.hessian)),
        cost.gradient,
        sparse.csc_matrix(signed_rows),
        np.concatenate([above[equations], above[at_most], -below[at_least]]),
        [clarabel.ZeroConeT(len(equations)), clarabel.NonnegativeConeT(len(at_most) + len(at_least))],
        _settings(),
    ).solve()
    if found.status not in _SOLVED:
        return None

    values = start.values.copy()
    values[free] += found.x
    duals = -cost.scale * np.bincount(chosen, sign * np.array(found.z), len(counts))[: len(can_move)]
    return Answer(
        values=np.clip(values, programme.lower, programme.upper), duals=np.where(can_move, duals, start.duals)
    )


def _settings() -> clarabel.DefaultSettings:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.direct_solve_method = "qdldl"  # one thread, so that the same programme always has the same answer
    settings.tol_gap_abs = _TOLERANCE
    settings.tol_gap_rel = _TOLERANCE
    settings.tol_feas = _TOLERANCE
    settings.reduced_tol_gap_abs = _TOLERATED
    settings.reduced_tol_gap_rel = _TOLERATED
    settings.reduced_tol_feas = _TOLERATED
    return settings
