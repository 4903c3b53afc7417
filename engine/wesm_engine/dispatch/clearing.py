"""One run of the market: schedules, then prices, then the unconstrained solution."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from wesm_engine.by_name import ByName
from wesm_engine.dataset import Array, Times
from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.linearising import PowerFlows
from wesm_engine.dispatch.model import Model, Solution
from wesm_engine.dispatch.network import Topology
from wesm_engine.dispatch.node_prices import node_prices
from wesm_engine.dispatch.power_flow import BasePoint, NoPowerFlow
from wesm_engine.dispatch.price_ranges import PriceRanges, price_ranges
from wesm_engine.dispatch.pricing_run import PricingRun
from wesm_engine.dispatch.pro_rata_groups import group_inputs
from wesm_engine.dispatch.programme import SOLVER_NOISE
from wesm_engine.dispatch.run import Run
from wesm_engine.dispatch.scheduling import schedule
from wesm_engine.dispatch.unconstrained import unconstrained_prices
from wesm_spec.calendar import time_label
from wesm_spec.dispatch.network import Q_OG, Q_UG, TSC, is_out_of_balance
from wesm_spec.errors import WesmError
from wesm_spec.five_minute.prices.marginal import LMP
from wesm_spec.language import Rulebook


@dataclass(frozen=True)
class Options:
    losses: str = "dc"  # none, dc, ac or supplied
    horizon: int = 1
    ranges: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Cleared:
    """Arrays and lists have a row for each of the `times`."""

    times: Times
    schedules: Solution
    pricing: Solution
    prices: ByName[Array]  # by node
    monitored: Array  # the limits that are in the model
    points: list[BasePoint]
    topologies: list[Topology]
    iterations: int
    converged: bool
    may_be_local: Array  # whether a cheaper dispatch may exist, far from this one
    ties_are_shared: bool
    relaxed: Array  # whether a soft constraint gave way, so that the prices are from the automatic re-run
    ranges: PriceRanges | None = None
    unconstrained: Array | None = None  # by node

    @property
    def rerun(self) -> bool:
        return bool(self.relaxed.any())


class Clearer:
    """Runs a day's intervals in turn. Only the parts of the matrix that are the same carry over between them."""

    def __init__(self, case: DispatchCase, rulebook: Rulebook, options: Options) -> None:
        self.case = case
        self.options = options
        self.model = Model(rulebook, int(case.times[0]))
        self.power_flows = PowerFlows(case, options.losses)

    def clear(self, times: Times, given: ByName[Array], full: bool = True) -> Cleared:
        """With `full`, it also tells which prices are not unique, and solves without limits if a meshed one binds."""
        try:
            # The matrices are so small that BLAS's threads spend more on waiting than they save.
            with _thread_pools().limit(limits=1, user_api="blas"):
                return self._cleared(Run(self.model, self.power_flows, times, given), full)
        except NoPowerFlow:
            raise WesmError(
                f"The {self.options.losses.upper()} power flow did not converge at {time_label(times[0])}. Check the "
                "impedances and loads, or choose another source with --losses."
            ) from None

    def _cleared(self, run: Run, full: bool) -> Cleared:
        scheduled = schedule(run)
        imbalances = scheduled.solution[Q_UG] + scheduled.solution[Q_OG] > SOLVER_NOISE
        if imbalances.any() and len(run.case.network.nodes) > 1:
            run.given[is_out_of_balance] = imbalances
            scheduled = schedule(run)
        if groups := group_inputs(run, scheduled.solution):
            run.given.update(groups)
            scheduled = schedule(run)
        iterations = run.solves
        pricing = PricingRun(run, scheduled.solution, scheduled.switches)
        cleared = Cleared(
            times=run.times,
            schedules=scheduled.solution,
            pricing=pricing.solution,
            prices=node_prices(pricing.solution),
            monitored=run.network.monitored,
            points=scheduled.points,
            topologies=run.network.topologies,
            iterations=iterations,
            converged=scheduled.converged,
            may_be_local=scheduled.may_be_local,
            ties_are_shared=scheduled.ties_are_shared,
            relaxed=pricing.relaxed,
        )
        if not full:
            return cleared
        ranges = price_ranges(
            cleared.prices[LMP], lambda load: node_prices(pricing.with_load(load))[LMP], find_ends=self.options.ranges
        )
        unconstrained = unconstrained_prices(run, cleared.schedules) if _has_meshed_congestion(cleared) else None
        return replace(cleared, ranges=ranges, unconstrained=unconstrained)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _has_meshed_congestion(cleared: Cleared) -> bool:
    binding = np.argwhere(np.abs(cleared.pricing[TSC]) > SOLVER_NOISE).tolist()
    return any(
        cleared.topologies[row].kind_of_congestion(int(cleared.monitored[limit])) == "meshed" for row, limit in binding
    )
