"""The price at each node, by the rules of PDM 4.10 with the nodes as their resources."""

import numpy as np

from wesm_engine.by_name import ByName, Key
from wesm_engine.dataset import Array
from wesm_engine.dispatch.added_inputs import added_input_names
from wesm_engine.dispatch.frames import frame_of
from wesm_engine.dispatch.missing_values import need_added_inputs
from wesm_engine.dispatch.model import Solution
from wesm_engine.evaluation.fast import Frame
from wesm_spec.dispatch.network import SF, TSC, ac_island, alpha, system_price
from wesm_spec.entities import CONSTRAINT_EFFECT, RESOURCE
from wesm_spec.five_minute.prices import marginal

PRICE_COLUMNS = {
    "lmp": marginal.LMP,
    "lmp_smp": marginal.system_marginal_price,
    "lmp_loss": marginal.dispatch_loss_cost,
    "lmp_congestion": marginal.dispatch_congestion_cost,
}
"""The price and its components, by their columns in the output tables."""


def node_prices(solution: Solution) -> ByName[Array]:
    """Those of `PRICE_COLUMNS`, and the loss factor."""
    frame = price_frame(solution)
    need_added_inputs(frame, marginal.LMP)
    return ByName({quantity: frame.full(quantity) for quantity in (*PRICE_COLUMNS.values(), marginal.TLF)})


def priced_limits(solution: Solution) -> Array:
    """Those that have a shadow price in any of the run's intervals."""
    return np.flatnonzero(solution[TSC].any(axis=0))


def price_frame(solution: Solution) -> Frame:
    """Its resources are the nodes, and its constraint effects are each of the `priced_limits` at each node."""
    island = solution.given[ac_island]
    intervals, nodes = island.shape
    limit_prices = solution[TSC]
    binding = priced_limits(solution)
    given: dict[Key, Array] = {
        **_market_wide_added_inputs(solution),
        marginal.system_marginal_price: np.take_along_axis(solution[system_price], island, axis=1),
        marginal.loss_sensitivity: solution.given[alpha],
        marginal.affected_resource: np.tile(np.arange(nodes), len(binding)),
        marginal.mu: np.repeat(limit_prices[:, binding], nodes, axis=1),
        marginal.a: shift_factors(solution)[:, binding].reshape(intervals, -1),
    }
    members = {RESOURCE: range(nodes), CONSTRAINT_EFFECT: range(nodes * len(binding))}
    return frame_of(solution.inputs.fast.rulebook, solution.inputs.times, members, given)


def shift_factors(solution: Solution) -> Array:
    """By interval, monitored limit and node."""
    intervals, nodes = solution.given[ac_island].shape
    factors = solution.given[SF]
    return factors.reshape(intervals, factors.size // (intervals * nodes), nodes)


def _market_wide_added_inputs(solution: Solution) -> dict[Key, Array]:
    """One that is per resource has no value at a node."""
    rulebook = solution.inputs.fast.rulebook
    names = added_input_names(rulebook, solution.inputs.program.in_force)
    return {
        name: solution.given[name] for name in names if name in solution.given and not rulebook.inputs[name].per.entity
    }
