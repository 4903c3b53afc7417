"""The solution without line limits, whose price is substituted where a meshed element is congested."""

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.dispatch.loss_iteration import switches_of
from wesm_engine.dispatch.model import Solution
from wesm_engine.dispatch.node_prices import node_prices
from wesm_engine.dispatch.pricing_run import PricingRun
from wesm_engine.dispatch.programme import SOLVER_NOISE
from wesm_engine.dispatch.run import YES, Run
from wesm_spec.dispatch import hvdc, prices, rerun
from wesm_spec.five_minute.prices.marginal import LMP


def unconstrained_prices(run: Run, constrained: Solution) -> Array:
    """By node. It lifts the run's limits, so it is the run's last use."""
    carries_power = constrained[hvdc.forward] + constrained[hvdc.backward] > SOLVER_NOISE
    run.given[hvdc.limits_lifted] = carries_power
    run.given[hvdc.in_service] = carries_power
    # The losses stay linearised about the constrained solution, since no network carries the other.
    run.network.monitor(np.empty(0, int))
    problem = run.problem({rerun.pricing_run: YES})
    answer = run.solve(problem.programme)
    solution = PricingRun(run, problem.solution(answer), switches_of(problem, answer)).solution
    joined_to = np.tile(np.arange(run.network.island_count), (len(run.times), 1))
    np.put_along_axis(joined_to, run.network.island, run.joined(run.network.island, by=carries_power), axis=1)
    solution = solution.adding({prices.node_price: node_prices(solution)[LMP], prices.joined_to: joined_to})
    return np.take_along_axis(solution[prices.clearing_price], run.network.island, axis=1)
