"""One run of the market: schedules, then prices, then the unconstrained solution."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from wesm_engine.by_name import ByName
from wesm_engine.dataset import Array, Times
from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.frames import frame_of
from wesm_engine.dispatch.linearising import Linearised, PowerFlows
from wesm_engine.dispatch.matrix import Range
from wesm_engine.dispatch.missing_values import need_added_inputs
from wesm_engine.dispatch.model import Bounds, Model, Solution
from wesm_engine.dispatch.move_limits import SETTLED, MoveLimits
from wesm_engine.dispatch.network import Topology
from wesm_engine.dispatch.node_prices import node_prices, shift_factors
from wesm_engine.dispatch.pairs import group_inputs, tie_inputs
from wesm_engine.dispatch.power_flow import BasePoint, NoPowerFlow
from wesm_engine.dispatch.price_ranges import PriceRanges, price_ranges
from wesm_spec.calendar import time_label
from wesm_spec.dispatch import energy, hvdc, offers, prices, ramping, ties
from wesm_spec.dispatch.entities import BREACH, GROUP_PAIR, TIE
from wesm_spec.dispatch.network import Q_OG, Q_UG, TSC, connected_at, injection, probe
from wesm_spec.errors import WesmError
from wesm_spec.five_minute.prices.marginal import LMP
from wesm_spec.language import Rulebook, Violation

MOST_ITERATIONS = 1000
SOLVER_NOISE = 1e-6
"""A flow, a violation or a shadow price that is no larger is zero."""
_YES = np.ones(1, bool)
_NO = np.zeros(1, bool)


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
    rerun: bool  # whether a soft constraint gave way, so that the prices are from the automatic re-run
    ranges: PriceRanges | None = None
    unconstrained: Array | None = None  # by node


class _Scheduled(NamedTuple):
    solution: Solution
    points: list[BasePoint]
    converged: bool


class Clearer:
    """Runs a day's intervals in turn, and carries the model, its basis and the critical lines from one to the next."""

    def __init__(self, case: DispatchCase, rulebook: Rulebook, options: Options) -> None:
        self.case = case
        self.rulebook = rulebook
        self.options = options
        self.model = Model(rulebook, int(case.times[0]))
        self.power_flows = PowerFlows(case, options.losses)
        self.monitored = np.empty(0, int)
        self.last_injection: Array | None = None
        self.violations = [declared for declared in rulebook.inputs.values() if isinstance(declared, Violation)]

    def clear(self, times: Times, given: ByName[Array], full: bool = True) -> Cleared:
        """With `full`, it also tells which prices are not unique, and solves without limits if a meshed one binds."""
        try:
            run = _Run(self, times, given)
            cleared = run.clear()
            self.monitored = run.network.monitored
            self.last_injection = run.network.points[-1].injection
            return run.completed(cleared) if full else cleared
        except NoPowerFlow:
            raise WesmError(
                f"The {self.options.losses.upper()} power flow did not converge at {time_label(times[0])}. Check the "
                "impedances and loads, or choose another source with --losses."
            ) from None


class _Run:
    def __init__(self, clearer: Clearer, times: Times, given: ByName[Array]) -> None:
        self.clearer = clearer
        self.case = clearer.case
        self.rulebook = clearer.rulebook
        self.times = times
        self.iterations = 0
        self.pricing_bounds: ByName[Range] = ByName()
        self.given: ByName[Array] = ByName(given)
        self.given[ramping.follows] = (np.arange(len(times)) > 0)[:, None]
        self.given[ties.pricing_run] = _NO
        self.given[hvdc.limits_lifted] = _NO
        self.given[probe] = np.zeros(1)
        self.network = Linearised(
            clearer.power_flows,
            self.rulebook,
            times,
            given=given,
            monitored=clearer.monitored,
            guess=clearer.last_injection,
        )
        sizes = frame_of(self.rulebook, times, self.case.members, self.given).full(offers.size)
        self.given.update(tie_inputs(given, sizes, self.network.island, lossy=clearer.options.losses != "none"))
        self.given.update(group_inputs(given, self.case.pro_rata_groups))
        self.pairs = {TIE: range(self.given[ties.one].shape[1]), GROUP_PAIR: range(len(self.given[ties.first]))}

    def clear(self) -> Cleared:
        scheduled = self._schedule()
        curtails_groups = bool(self.pairs[GROUP_PAIR]) and scheduled.solution[offers.curtailed].max() > SOLVER_NOISE
        if curtails_groups:
            self.given[ties.side] = self._sides_of_congestion(scheduled.solution)
            scheduled = self._schedule()
        schedules = scheduled.solution
        self.pricing_bounds = self._relaxations(schedules)
        rerun = bool(self.pricing_bounds)
        if rerun or curtails_groups or self.network.iterates or _breaks_ties(schedules):
            self.given[ties.pricing_run] = _YES
            self._fix_directions(schedules)
            pricing = self._pricing_run()
        else:
            pricing = schedules
        return Cleared(
            times=self.times,
            schedules=schedules,
            pricing=pricing,
            prices=node_prices(pricing),
            monitored=self.network.monitored,
            points=scheduled.points,
            topologies=self.network.topologies,
            iterations=self.iterations,
            converged=scheduled.converged,
            rerun=rerun,
        )

    def completed(self, cleared: Cleared) -> Cleared:
        """With the ranges of its prices, and with the unconstrained prices if a meshed limit binds."""
        self._fix_directions(cleared.schedules)
        ranges = price_ranges(cleared.prices[LMP], self._prices_with_load, find_ends=self.clearer.options.ranges)
        unconstrained = self._unconstrained_prices(cleared) if _has_meshed_congestion(cleared) else None
        return replace(cleared, ranges=ranges, unconstrained=unconstrained)

    def _solve(self, bounds: Bounds, more: Mapping[Any, Array] | None = None) -> Solution:
        given: ByName[Array] = ByName({**self.given, **self.network.inputs, **(more or {})})
        members = {**self.case.members, **self.network.members, **self.pairs}
        return self.clearer.model.solve(self.times, members, given, bounds)

    def _schedule(self) -> _Scheduled:
        """Solves until no limit outside the model is reached, and the losses have settled."""
        move_limits = MoveLimits()
        for _ in range(MOST_ITERATIONS):
            self.iterations += 1
            solution = self._solve(move_limits.bounds)
            points = self.network.at(solution[injection])
            limits_entered = self.network.watch(points)
            if not self.network.iterates:
                if not limits_entered:
                    return _Scheduled(solution, points, converged=True)
                continue
            if limits_entered:
                move_limits = MoveLimits()
            if move_limits.moved(solution) < SETTLED:
                return _Scheduled(solution, points, converged=True)
            self.network.move_to(points)
        return _Scheduled(solution, points, converged=False)

    def _fix_directions(self, schedules: Solution) -> None:
        """Prices come from the programme with the links' binaries as scheduled."""
        for binary in (hvdc.is_forward, hvdc.is_backward):
            scheduled = schedules[binary].round()
            self.pricing_bounds[binary] = Range(scheduled, scheduled)

    def _sides_of_congestion(self, solution: Solution) -> Array:
        """A label that resources share if they are in one island, and push each binding limit the same way."""
        binding_way = np.sign(solution[TSC].round(6))[:, :, None]
        pushes = np.sign((shift_factors(solution) * binding_way).round(2)) + 0.0  # no negative zero
        of_nodes = np.concatenate([pushes, self.network.island[:, None]], axis=1)
        labels = []
        for of_resources in of_nodes[:, :, self.given[connected_at]]:
            _, label = np.unique(of_resources.T, axis=0, return_inverse=True)
            labels.append(label.ravel())
        return np.array(labels, float)

    def _relaxations(self, solution: Solution) -> ByName[Range]:
        """The bounds by which a pricing re-run relaxes the soft constraints that gave way."""
        bounds: ByName[Range] = ByName()
        for violation in self.clearer.violations:
            values = solution[violation]
            if values.max(initial=0) > 0:
                members = {**self.case.members, BREACH: range(values.size)}
                given: ByName[Array] = ByName(self.given)
                given[prices.violation] = values.ravel()
                frame = frame_of(self.rulebook, self.times, members, given)
                need_added_inputs(frame, prices.relaxation)
                relaxation = frame.full(prices.relaxation)[0].reshape(values.shape)
                if relaxation.any():
                    bounds[violation] = Range(relaxation, np.inf)
        return bounds

    def _pricing_run(self) -> Solution:
        solution = self._solve(self.pricing_bounds)
        # In an island where nothing can give way, the delta would only show up as the opposite violation.
        is_stuck = (solution[Q_UG] > SOLVER_NOISE) & (solution[Q_OG] > SOLVER_NOISE)
        if not is_stuck.any():
            return solution
        for imbalance in (Q_UG, Q_OG):
            if imbalance in self.pricing_bounds:
                relaxation = self.pricing_bounds[imbalance].least
                self.pricing_bounds[imbalance] = Range(np.where(is_stuck, 0, relaxation), np.inf)
        return self._solve(self.pricing_bounds)

    def _prices_with_load(self, load: Array) -> Array:
        return node_prices(self._solve(self.pricing_bounds, {probe: load}))[LMP]

    def _unconstrained_prices(self, cleared: Cleared) -> Array:
        carries_power = cleared.schedules[hvdc.forward] + cleared.schedules[hvdc.backward] > SOLVER_NOISE
        self.given[hvdc.limits_lifted] = carries_power
        self.given[hvdc.in_service] = carries_power
        self.given[ties.pricing_run] = _YES
        # The losses stay linearised about the constrained solution, since no network carries the other.
        self.network.monitor(np.empty(0, int))
        solution = self._solve(bounds={})
        self.pricing_bounds = self._relaxations(solution)
        if self.pricing_bounds:
            solution = self._pricing_run()
        solution = solution.adding(
            {prices.node_price: node_prices(solution)[LMP], prices.joined_to: self._joined_islands(carries_power)}
        )
        return np.take_along_axis(solution[prices.clearing_price], self.network.island, axis=1)

    def _joined_islands(self, carries_power: Array) -> Array:
        """For each island, the first of those that HVDC flows join it to."""
        joined = np.tile(np.arange(self.network.island_count), (len(self.times), 1))
        for row, link in np.argwhere(carries_power).tolist():
            nodes = [self.given[hvdc.end_a][link], self.given[hvdc.end_b][link]]
            ends = joined[row, self.network.island[row, nodes]]
            joined[row, joined[row] == ends.max()] = ends.min()
        return joined


def _breaks_ties(schedules: Solution) -> bool:
    """Whether the scheduling run has tie-breaking terms, which must not move a price."""
    return bool(schedules[ties.tied].any() or schedules[energy.bid].any())


def _has_meshed_congestion(cleared: Cleared) -> bool:
    binding = np.argwhere(np.abs(cleared.pricing[TSC]) > SOLVER_NOISE).tolist()
    return any(
        cleared.topologies[row].kind_of_congestion(int(cleared.monitored[limit])) == "meshed" for row, limit in binding
    )
