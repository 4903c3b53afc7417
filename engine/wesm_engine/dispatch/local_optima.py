"""Looks beyond the optimum that the loss iteration reaches, where the problem can have several.

It can where a link or a unit is switched on or off, and where prices are negative, so that more losses pay.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wesm_engine.dataset import Array
from wesm_engine.dispatch.curved_step import loss_curvature
from wesm_engine.dispatch.loss_iteration import Settled, Switches, settle_losses, switches_of, with_switches
from wesm_engine.dispatch.model import Problem
from wesm_engine.dispatch.power_flow import NoPowerFlow
from wesm_engine.dispatch.programme import SOLVER_NOISE, Programme
from wesm_engine.dispatch.run import Run
from wesm_spec.dispatch import energy
from wesm_spec.dispatch.entities import HVDC
from wesm_spec.dispatch.network import Q_OG, connected_at

MOST_SWITCHINGS = 8
MOST_OTHER_STARTS = 8
_SAME_COST = 1e-3  # PHP an hour
_SAME_SHARE_OF_COST = 1e-9
_FAVOUR = 0.3  # of the most negative price: more than loss factors differ by


class Best(NamedTuple):
    settled: Settled
    may_be_local: Array  # by interval


def best_optimum(run: Run) -> Best:
    """It leaves the network at the best one's base point."""
    best, is_proved = _best_switches(run, settle_losses(run))
    if _losses_pay(run, best).any():
        best = _best_start(run, best)
    run.network.move_to(best.points)
    return Best(best, may_be_local=_losses_pay(run, best) | (not is_proved))


def _best_switches(run: Run, best: Settled) -> tuple[Settled, bool]:
    """Linear losses are never above the true ones, so switches that are no better about this point are no better.

    Far from the point they can be negative. The surplus that this makes is not real, and so is not penalised.
    """
    if not best.has_choices:
        return best, True
    worse: list[Switches] = []
    for _ in range(MOST_SWITCHINGS):
        run.network.move_to(best.points)
        problem = run.problem()
        programme = _excluding(problem, worse, best.switches)
        is_waived = problem.columns.by_column({Q_OG: _islands_where_losses_cost(run, best)}, otherwise=0.0) == 1
        programme = replace(programme, cost=np.where(is_waived, 0, programme.cost))
        answer = run.solve(programme)
        if not _is_cheaper(programme.cost_of(answer), best):
            return best, True
        other = settle_losses(run, switches_of(problem, answer))
        if other.converged and _is_cheaper(other.cost, best):
            worse.append(best.switches)
            best = other
        else:
            worse.append(other.switches)
    return best, False


def _islands_where_losses_cost(run: Run, settled: Settled) -> Array:
    """By interval and island: those that have losses, and no negative price."""
    found = np.zeros((len(run.times), run.network.island_count), bool)
    for row, point in enumerate(settled.points):
        found[row, : len(point.losses)] = point.losses > 0
        found[row, run.network.island[row, settled.prices[row] < 0]] = False
    return found


def _excluding(problem: Problem, worse: list[Switches], best: Switches) -> Programme:
    """Each row asks that some switch differs. It reads the links' alone where it can: many others change nothing."""
    programme = problem.programme
    of_links = problem.columns.by_column({switch: 1.0 for switch in best if switch.per.entity == HVDC}, 0.0) == 1
    best_values = problem.columns.by_column(best, 0.0)
    for switches in worse:
        values = problem.columns.by_column(switches, 0.0)
        if np.array_equal(values, best_values):
            continue
        read = of_links if (values != best_values)[of_links].any() else programme.integer
        row = np.where(read, 1 - 2 * values, 0).reshape(1, -1)
        programme = programme.with_rows(
            sparse.csr_array(row), lower=np.array([1 - values[read].sum()]), upper=np.array([np.inf])
        )
    return programme


def _losses_pay(run: Run, settled: Settled) -> Array:
    """By interval."""
    return loss_curvature(run.network, settled.prices + SOLVER_NOISE).min(axis=1, initial=0) < 0


def _best_start(run: Run, best: Settled) -> Settled:
    """Favours one unit at a time, and settles the losses again from any dispatch that then looks cheaper."""
    for cell in _units_to_favour(run, best):
        run.network.move_to(best.points)
        problem = run.problem()
        programme = with_switches(problem, best.switches)
        favour = np.zeros(problem.columns.variables[energy.output.name].shape)
        favour.ravel()[cell] = -_FAVOUR * best.prices.min()
        favoured = programme.cost - problem.columns.by_column({energy.output: favour}, otherwise=0.0)
        answer = run.solve(replace(programme, cost=favoured))
        try:
            points = run.network.at(problem.injection(answer))
        except NoPowerFlow:
            continue
        changes = np.array([point.flows - base.flows for point, base in zip(points, best.points, strict=True)])
        cost = programme.cost_of(answer) + (loss_curvature(run.network, best.prices) * changes**2).sum() / 2
        if _is_cheaper(cost, best):
            run.network.move_to(points)
            other = settle_losses(run, best.switches)
            if other.converged and _is_cheaper(other.cost, best):
                best = other
    return best


def _units_to_favour(run: Run, best: Settled) -> list[int]:
    """The flat cells of the units with the widest range, among those at negative prices."""
    frame = run.frame()
    widths = frame.full(energy.high) - frame.full(energy.low)
    widths = np.where(best.prices[:, run.given[connected_at]] < 0, widths, 0).ravel()
    widest = np.argsort(-widths, kind="stable")[:MOST_OTHER_STARTS]
    return widest[widths[widest] > 0].tolist()


def _is_cheaper(cost: float, than: Settled) -> bool:
    return cost < than.cost - _SAME_COST - _SAME_SHARE_OF_COST * abs(than.cost)
