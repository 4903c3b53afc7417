"""The scheduling run: the dispatch of least cost within every limit, with ties shared."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from wesm_engine.dataset import Array
from wesm_engine.dispatch.local_optima import best_optimum
from wesm_engine.dispatch.loss_iteration import Settled, Switches, switches_of
from wesm_engine.dispatch.model import Problem, Solution
from wesm_engine.dispatch.power_flow import BasePoint
from wesm_engine.dispatch.programme import Programme
from wesm_engine.dispatch.run import Run
from wesm_engine.dispatch.tie_sharing import shared_pro_rata, tie_inputs
from wesm_spec.dispatch.entities import HVDC
from wesm_spec.dispatch.network import losses

_LEEWAY = 1e-5  # MW
_SAME_LOSSES = 1e-3  # MW


@dataclass(frozen=True, kw_only=True)
class Scheduled:
    solution: Solution
    switches: Switches
    points: list[BasePoint]  # the power flow of the schedules
    converged: bool
    may_be_local: Array  # by interval
    ties_are_shared: bool


def schedule(run: Run) -> Scheduled:
    """Solves again for as long as a limit outside the model is reached."""
    while True:
        best = best_optimum(run) if run.network.iterates else None
        places = run.network.places_of_equal_losses()
        problem = run.problem(tie_inputs(run, places))
        programme = _holding_losses(run, problem, best.settled, places) if best else problem.programme
        answer = run.solve(programme)
        shared = shared_pro_rata(run, problem, programme, answer)
        answer = shared or answer
        points = run.network.at(problem.injection(answer))
        if not run.network.watch(points):
            solution = problem.solution(answer)
            return Scheduled(
                solution=solution,
                switches=switches_of(problem, answer),
                points=points,
                converged=not best or (best.settled.converged and _losses_are_covered(solution, points)),
                may_be_local=best.may_be_local if best else np.zeros(len(run.times), bool),
                ties_are_shared=shared is not None,
            )


def _losses_are_covered(solution: Solution, points: list[BasePoint]) -> bool:
    """Whether the power flow of the schedules loses what the programme allowed for."""
    allowed = solution[losses].sum(axis=1)
    return bool(np.abs(allowed - [point.losses.sum() for point in points]).max() < _SAME_LOSSES)


def _holding_losses(run: Run, problem: Problem, settled: Settled, places: Array) -> Programme:
    """Each place injects what it settled at. All that changes no line's losses is still the programme's to choose."""
    of_links = {switch: values for switch, values in settled.switches.items() if switch.per.entity == HVDC}
    programme = problem.programme
    held = problem.columns.by_column(of_links, otherwise=np.nan)
    programme = programme.fixing(~np.isnan(held), held)
    intervals, nodes = places.shape
    place_of_cell = (places + nodes * np.arange(intervals)[:, None]).ravel()
    totals = sparse.csr_array((np.ones(places.size), (place_of_cell, np.arange(places.size))), (places.size,) * 2)
    rows = totals @ problem.injection_matrix
    injected = totals @ (settled.injection - problem.injections.constant).ravel()
    is_held = (np.diff(rows.indptr) > 0).reshape(places.shape)
    for row, topology in enumerate(run.network.topologies):
        is_held[row, places[row, topology.references]] = False  # the balance decides these
    held_rows = np.flatnonzero(is_held)
    return programme.with_rows(rows[held_rows], injected[held_rows] - _LEEWAY, injected[held_rows] + _LEEWAY)
