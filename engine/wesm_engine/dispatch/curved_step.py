"""A step of the loss iteration that allows for the curvature of the losses, which a linear programme cannot see."""

import numpy as np
from scipy import sparse

from wesm_engine.dataset import Array
from wesm_engine.dispatch.linearising import Linearised
from wesm_engine.dispatch.model import Problem
from wesm_engine.dispatch.programme import SOLVER_NOISE, Answer, Programme
from wesm_engine.dispatch.quadratic import Quadratic, minimise, without_pinned

_NEAR_THE_MARGIN = 0.1  # of the usual price
_LEAST_PRICE = 1e-6
_STEADYING = 1e-3  # of the usual price


def loss_curvature(network: Linearised, prices: Array) -> Array:
    """By interval and line: the second derivative, by its flow, of what its losses cost at these nodal prices."""
    lines = network.case.network
    return lines.resistance / lines.base_mva * (prices[:, lines.start] + prices[:, lines.end])


def lines_with_free_losses(network: Linearised, prices: Array) -> Array:
    """By interval and line: those that lose power, and have a price of zero at both ends."""
    lines = network.case.network
    is_zero = np.abs(prices) < _LEAST_PRICE
    return (lines.resistance > 0) & is_zero[:, lines.start] & is_zero[:, lines.end]


def columns_near_the_margin(programme: Programme, answer: Answer, prices: Array, moved: Array) -> Array:
    """Those that a change in the loss factors could move, and those that are known to have `moved`."""
    margin = _NEAR_THE_MARGIN * _usual_price(prices)
    # A block that is cheap beside energy, as reserves are, is judged against its own price.
    own_margin = np.clip(_NEAR_THE_MARGIN * np.abs(programme.cost), _NEAR_THE_MARGIN * margin, margin)
    free = (np.abs(programme.reduced_costs(answer)) <= np.where(programme.cost == 0, margin, own_margin)) | moved
    free &= (programme.lower < programme.upper) & ~programme.integer
    is_tight = (programme.row_lower == programme.row_upper) | (np.abs(answer.duals) > margin)
    reads_a_moved_column = abs(programme.matrix) @ moved > 0
    return without_pinned(programme, answer, free, is_tight & ~reads_a_moved_column)


def curved_step(
    network: Linearised, problem: Problem, start: Answer, *, free: Array, prices: Array, free_losses: Array
) -> Answer | None:
    """The least cost, with the losses taken to second order about the base point. None if it is not found."""
    costs = problem.programme.cost[free]
    scale = max(_usual_price(prices), _STEADYING * np.abs(costs).max(initial=0))
    at_unit_price = loss_curvature(network, np.ones(prices.shape))
    curvature = loss_curvature(network, prices) / scale
    # At negative prices there is no least cost to aim at. A slight curvature keeps idle moves out.
    curvature = np.where(curvature > 0, curvature, _STEADYING * at_unit_price)
    # Where losses are free, they get a price too slight to displace any offer. That settles what would be a tie.
    least_cost = np.abs(costs[np.abs(costs) > _LEAST_PRICE]).min(initial=np.inf)
    curvature = np.where(free_losses, min(1, _NEAR_THE_MARGIN * least_cost / scale) * at_unit_price, curvature)

    injections = problem.injection_matrix[:, np.flatnonzero(free)]
    off_the_base = problem.injection(start) - network.base_injection
    gradient = costs / scale
    hessian = sparse.csc_array((len(gradient), len(gradient)))
    for row, point in enumerate(network.points):
        own = injections[row * network.node_count : (row + 1) * network.node_count]
        columns = np.unique(own.indices)
        changes = point.flow_changes(np.column_stack([own[:, columns].toarray(), off_the_base[row]]))
        by_column = changes[:, :-1]
        weighted = by_column.T * curvature[row]
        cells = (np.repeat(columns, len(columns)), np.tile(columns, len(columns)))
        hessian += sparse.csc_array(((weighted @ by_column).ravel(), cells), hessian.shape)
        gradient[columns] += weighted @ (changes[:, -1] + point.flows * free_losses[row])
    return minimise(problem.programme, start, free, Quadratic(gradient=gradient, hessian=hessian, scale=scale))


def has_moved(answer: Answer, before: Answer) -> Array:
    return np.abs(answer.values - before.values) > SOLVER_NOISE


def _usual_price(prices: Array) -> float:
    return max(float(np.abs(prices).mean()), _LEAST_PRICE)
