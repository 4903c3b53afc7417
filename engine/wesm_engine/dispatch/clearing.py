"""One run of the market: schedules, then prices, then the unconstrained solution."""

from dataclasses import dataclass, replace

import numpy as np

from wesm_engine.dataset import Array, Times
from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.linearising import SETTLED, Flows, Linearised, MoveLimits
from wesm_engine.dispatch.model import Bounds, Model, Solution, frame_of
from wesm_engine.dispatch.network import Topology
from wesm_engine.dispatch.pairs import group_inputs, tie_inputs
from wesm_engine.dispatch.power_flow import BasePoint, NoPowerFlow
from wesm_spec.calendar import time_label
from wesm_spec.errors import WesmError
from wesm_spec.language import Ref, Rulebook, Violation

MOST_ITERATIONS = 1000
BINDS = 1e-6
_PROBE = 1e-4  # MW
_SAME_PRICE = 1e-4
_PRICES = (
    "locational_marginal_price",
    "system_marginal_price",
    "dispatch_loss_cost",
    "dispatch_congestion_cost",
    "transmission_loss_factor",
)


@dataclass(frozen=True)
class Options:
    losses: str = "dc"  # none, dc, ac or supplied
    horizon: int = 1
    ranges: bool = False


@dataclass(frozen=True, eq=False)
class Cleared:
    """Arrays have a row for each of the `times`."""

    times: Times
    schedules: Solution
    pricing: Solution
    prices: dict[str, Array]  # by node
    monitored: Array
    points: list[BasePoint]
    topologies: list[Topology]
    iterations: int
    converged: bool
    rerun: bool
    lowest: Array | None = None  # the ends of each price's range, or two points in it
    highest: Array | None = None
    unconstrained: Array | None = None  # by node


class Clearer:
    """Runs a day's intervals in turn, and carries the model, its basis and the critical lines from one to the next."""

    def __init__(self, case: DispatchCase, rulebook: Rulebook, options: Options) -> None:
        self.case, self.rulebook, self.options = case, rulebook, options
        self.model, self.flows = Model(rulebook, int(case.times[0])), Flows(case, options.losses)
        self.monitored = np.empty(0, int)
        self.guess: Array | None = None
        self.violations = [name for name, quantity in rulebook.inputs.items() if isinstance(quantity, Violation)]

    def clear(self, times: Times, given: dict[str, Array], full: bool = True) -> Cleared:
        """With `full`, it also tells which prices are not unique, and solves without limits if a meshed one binds."""
        try:
            run = _Run(self, times, given)
            cleared = run.clear()
            self.monitored, self.guess = run.network.monitored, run.network.points[-1].injection
            return run.completed(cleared) if full else cleared
        except NoPowerFlow:
            raise WesmError(
                f"The {self.options.losses.upper()} power flow did not converge at {time_label(times[0])}. Check the "
                "impedances and loads, or choose another source with --losses."
            ) from None


class _Run:
    def __init__(self, clearer: Clearer, times: Times, given: dict[str, Array]) -> None:
        self.clearer, self.case, self.rulebook, self.times = clearer, clearer.case, clearer.rulebook, times
        self.network = Linearised(
            clearer.flows, self.rulebook, times, given["reactive_load"], clearer.monitored, clearer.guess
        )
        self.given = given | {
            "follows_in_run": (np.arange(len(times)) > 0)[:, None],
            "pricing_run": np.zeros(1, bool),
            "limits_lifted": np.zeros(1, bool),
            "probing_load": np.zeros(1),
        }
        sizes = frame_of(self.rulebook, times, self.case.members, self.given).full(Ref("block_size"))
        self.given |= tie_inputs(given, sizes, self.network.island, clearer.options.losses != "none")
        self.given |= group_inputs(given, self.case.pro_rata_groups)
        self.iterations = 0
        self.relaxed: Bounds = {}

    def solve(self, bounds: Bounds | None = None, **more: Array) -> Solution:
        given = self.given | self.network.inputs | more
        pairs = {"tie": range(given["tie_size"].shape[1]), "group_pair": range(len(given["grouped_block"]))}
        return self.clearer.model.solve(self.times, self.case.members | self.network.members | pairs, given, bounds)

    def clear(self) -> Cleared:
        schedules, points, converged = self._schedule()
        grouped = len(self.given["grouped_block"]) and schedules["self_schedule_curtailment"].max() > BINDS
        if grouped:
            self.given["side_of_congestion"] = self._sides(schedules)
            schedules, points, converged = self._schedule()
        self.relaxed = self._relaxations(schedules)
        rerun, pricing = bool(self.relaxed), schedules
        if (
            rerun
            or grouped
            or self.network.iterates
            or schedules["blocks_are_tied"].any()
            or schedules["bid_consumption"].any()
        ):
            self.given["pricing_run"] = np.ones(1, bool)
            self._fix_directions(schedules)
            pricing = self._pricing_run()
        prices = self._prices(pricing)
        return Cleared(
            self.times,
            schedules,
            pricing,
            prices,
            self.network.monitored,
            points,
            self.network.topologies,
            self.iterations,
            converged,
            rerun,
        )

    def completed(self, cleared: Cleared) -> Cleared:
        """A price is unique if a little more load and a little less give the same."""
        self._fix_directions(cleared.schedules)
        price = cleared.prices[_PRICES[0]]
        # Any fixed direction without a pattern will do.
        direction = np.random.default_rng(0).uniform(0.5, 1, price.shape) * _PROBE * min(1, 3 / price.shape[1] ** 0.5)
        direction *= np.where(np.random.default_rng(1).random(price.shape) < 0.3, -1, 1)
        ends = np.stack([price, *(self._probed(sign * direction) for sign in (1, -1))])
        lowest, highest = ends.min(axis=0), ends.max(axis=0)
        if self.clearer.options.ranges:
            for row, node in np.argwhere(highest - lowest > _SAME_PRICE).tolist():
                one = np.zeros(price.shape)
                one[row, node] = _PROBE
                lowest[row, node], highest[row, node] = (self._probed(sign * one)[row, node] for sign in (-1, 1))
        unique = highest - lowest <= _SAME_PRICE
        cleared = replace(cleared, lowest=np.where(unique, price, lowest), highest=np.where(unique, price, highest))
        binding = np.argwhere(np.abs(cleared.pricing["transmission_shadow_cost"]) > BINDS).tolist()
        meshed = any(
            cleared.topologies[row].kind_of_congestion(int(cleared.monitored[at])) == "meshed" for row, at in binding
        )
        return replace(cleared, unconstrained=self._unconstrained(cleared)) if meshed else cleared

    def _schedule(self) -> tuple[Solution, list[BasePoint], bool]:
        limits = MoveLimits()
        for _ in range(MOST_ITERATIONS):
            self.iterations += 1
            solution = self.solve(limits.bounds)
            points = self.network.at(solution["nodal_injection"])
            broken = self.network.watch(points)
            if not self.network.iterates:
                if not broken:
                    return solution, points, True
                continue
            limits = MoveLimits() if broken else limits
            if limits.moved(solution) < SETTLED:
                return solution, points, True
            self.network.move_to(points)
        return solution, points, False

    def _fix_directions(self, schedules: Solution) -> None:
        """Prices come from the programme with the links' binaries as scheduled."""
        fixed = {name: (schedules[name].round(),) * 2 for name in ("flows_forward", "flows_backward")}
        self.relaxed = {**self.relaxed, **fixed}

    def _sides(self, solution: Solution) -> Array:
        nodes = self.network.island.shape[1]
        factors = self.network.inputs["shift_factor"].reshape(len(self.times), -1, nodes)
        effects = np.sign((factors * np.sign(solution["transmission_shadow_cost"].round(6))[:, :, None]).round(2)) + 0.0
        signs = np.concatenate([effects, self.network.island[:, None]], axis=1)[:, :, self.given["connected_at"]]
        return np.array([np.unique(row.T, axis=0, return_inverse=True)[1].ravel() for row in signs], float)

    def _relaxations(self, solution: Solution) -> Bounds:
        found = {}
        for name in self.clearer.violations:
            if (values := solution[name]).max(initial=0) > 0:
                frame = frame_of(
                    self.rulebook, self.times[:1], {"breach": range(values.size)}, {"violation": values.ravel()}
                )
                if (by := frame.full(Ref("rerun_relaxation")).reshape(values.shape)).any():
                    found[name] = (by, np.inf)
        return found

    def _pricing_run(self) -> Solution:
        solution = self.solve(self.relaxed)
        # In an island where nothing can give way, the delta would only show up as the opposite violation.
        stuck = (solution["under_generation"] > BINDS) & (solution["over_generation"] > BINDS)
        if not stuck.any():
            return solution
        balances = {
            name: (np.where(stuck, 0, self.relaxed[name][0]), np.inf)
            for name in self.relaxed.keys() & {"under_generation", "over_generation"}
        }
        self.relaxed = {**self.relaxed, **balances}
        return self.solve(self.relaxed)

    def _probed(self, load: Array) -> Array:
        return self._prices(self.solve(self.relaxed, probing_load=load))[_PRICES[0]]

    def _prices(self, solution: Solution) -> dict[str, Array]:
        """The rules of 4.10, with the nodes as their resources."""
        nodes, shadow = self.network.island.shape[1], solution["transmission_shadow_cost"]
        binding = np.flatnonzero(shadow.any(axis=0))
        factors = solution.given["shift_factor"].reshape(len(self.times), -1 if shadow.size else 0, nodes)[:, binding]
        given = {
            "system_marginal_price": np.take_along_axis(solution["balance_price"], self.network.island, 1),
            "loss_sensitivity": solution.given["node_loss_sensitivity"],
            "affected_resource": np.tile(np.arange(nodes), len(binding)),
            "constraint_price": np.repeat(shadow[:, binding], nodes, axis=1),
            "flow_sensitivity": factors.reshape(len(self.times), -1),
        }
        frame = frame_of(
            self.rulebook,
            self.times,
            {"resource": range(nodes), "constraint_effect": range(nodes * len(binding))},
            given,
        )
        return {name: frame.full(Ref(name)) for name in _PRICES}

    def _unconstrained(self, cleared: Cleared) -> Array:
        carries = cleared.schedules["forward_flow"] + cleared.schedules["backward_flow"] > BINDS
        self.given |= {"limits_lifted": carries, "link_in_service": carries, "pricing_run": np.ones(1, bool)}
        self.network.monitored = np.empty(0, int)
        self.network.move_to(self.network.points)
        # The losses stay linearised about the constrained solution, since no network carries the other.
        solution = self.solve()
        self.relaxed = self._relaxations(solution)
        solution = self._pricing_run() if self.relaxed else solution
        joined = np.tile(np.arange(self.network.islands), (len(self.times), 1))
        for row, link in np.argwhere(carries).tolist():
            one, other = (
                joined[row, self.network.island[row, self.given[end][link]]]
                for end in ("link_from_node", "link_to_node")
            )
            joined[row, joined[row] == max(one, other)] = min(one, other)
        solution = solution.adding(node_price=self._prices(solution)[_PRICES[0]], joined_to=joined)
        return np.take_along_axis(solution["marginal_clearing_price"], self.network.island, 1)
