"""The network as the model sees it: its critical limits, and losses about a base point."""

from dataclasses import replace
from typing import Any

import numpy as np

from wesm_engine.dataset import Array, Times
from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.model import Bounds, Solution, frame_of
from wesm_engine.dispatch.network import Topology
from wesm_engine.dispatch.power_flow import BasePoint, LosslessFlow, LossyFlow
from wesm_spec.calendar import time_label
from wesm_spec.errors import WesmError
from wesm_spec.language import Ref, Rulebook

SETTLED = 1e-4
"""The largest move, in MW, at which the loss iteration has converged."""
_AT_LIMIT = 0.01  # MW. A line that only just holds can make a price ambiguous, so it enters the model too
_MOVING = ("output", "forward_flow", "backward_flow", "load_curtailment")


class Flows:
    """The power flows of a case, one for each set of lines in service. `source` is none, dc, ac or supplied."""

    def __init__(self, case: DispatchCase, source: str) -> None:
        self.case, self.source = case, source
        self._flows: dict[bytes, Any] = {}

    def during(self, times: Times) -> list[Any]:
        return [self._flow(in_service) for in_service in self.case.in_service("line", times)]

    def _flow(self, in_service: Array) -> Any:
        key = in_service.tobytes()
        if key not in self._flows:
            topology = Topology(self.case.network, in_service)
            if self.source == "ac":
                from wesm_engine.dispatch.ac_flow import AcFlow

                nodes = np.arange(len(self.case.network.nodes))
                self._flows[key] = AcFlow(
                    topology, np.isin(nodes, self.case.lasting["connected_at"][self.case.generators])
                )
            else:
                self._flows[key] = (LossyFlow if self.source == "dc" else LosslessFlow)(topology)
        return self._flows[key]


class Linearised:
    """For the intervals of one run."""

    def __init__(
        self,
        flows: Flows,
        rulebook: Rulebook,
        times: Times,
        reactive_loads: Array,
        monitored: Array,
        guess: Array | None,
    ) -> None:
        self.case, self.rulebook, self.times, self.monitored = flows.case, rulebook, times, monitored
        self.flows, self.iterates = flows.during(times), flows.source in ("dc", "ac")
        self.topologies: list[Topology] = [flow.topology for flow in self.flows]
        nodes, at = len(self.case.network.nodes), self.case.lasting["connected_at"]
        self.reactive = [
            -np.bincount(at, np.nan_to_num(row), nodes)
            for row in np.broadcast_to(reactive_loads, (len(times), len(at)))
        ]
        self.island = np.array([topology.island for topology in self.topologies])
        self.islands = max(topology.islands for topology in self.topologies)
        if self.iterates and guess is not None:
            self.points = self.at(np.broadcast_to(guess, (len(times), nodes)))
        else:
            self.points = [LosslessFlow(topology).at(np.zeros(nodes), np.zeros(nodes)) for topology in self.topologies]
        if flows.source == "supplied":
            self._take_supplied_factors()
        self._inputs: dict[str, Array] | None = None

    def at(self, injections: Array) -> list[BasePoint]:
        return [
            flow.at(row, reactive) for flow, row, reactive in zip(self.flows, injections, self.reactive, strict=True)
        ]

    def move_to(self, points: list[BasePoint]) -> None:
        self.points, self._inputs = points, None

    @property
    def members(self) -> dict[str, Any]:
        names = [self.case.network.nodes[node] for node in max((t.references for t in self.topologies), key=len)]
        return {
            "ac_island": names,
            "flow_limit": self.monitored,
            "shift": range(len(self.monitored) * self.island.shape[1]),
        }

    @property
    def inputs(self) -> dict[str, Array]:
        if self._inputs is None:
            limits, nodes = len(self.monitored), self.island.shape[1]
            factors = [
                p.shift_factors(t.weights(self.monitored)).ravel()
                for p, t in zip(self.points, self.topologies, strict=True)
            ]
            self._inputs = {name: values[:, self.monitored] for name, values in self._limits(self.points).items()} | {
                "island_of_node": self.island,
                "base_injection": np.array([point.injection for point in self.points]),
                "base_losses": np.array(
                    [np.pad(point.losses, (0, self.islands - len(point.losses))) for point in self.points]
                ),
                "node_loss_sensitivity": np.array([point.sensitivity for point in self.points]),
                "kind_of_limit": self.case.network.limit_kinds[self.monitored],
                "shifted_limit": np.repeat(np.arange(limits), nodes),
                "shifting_node": np.tile(np.arange(nodes), limits),
                "shift_factor": np.array(factors),
            }
        return self._inputs

    def watch(self, points: list[BasePoint]) -> bool:
        """If a limit outside the model is reached here, every critical one enters. Returns whether any did."""
        given = self._limits(points)
        frame = frame_of(self.rulebook, self.times, {"flow_limit": range(given["base_flow"].shape[1])}, given)
        broken = (np.abs(given["base_flow"]) > frame.full(Ref("mw_limit")) - _AT_LIMIT).sum(axis=0) > 0
        broken[self.monitored] = False
        if broken.any():
            critical = (frame.full(Ref("is_critical")) == 1).any(axis=0)
            self.monitored, self._inputs = np.union1d(self.monitored, np.flatnonzero(broken | critical)), None
        return bool(broken.any())

    def _limits(self, points: list[BasePoint]) -> dict[str, Array]:
        pairs = list(zip(points, self.topologies, strict=True))
        return {
            "limit_rating": np.array([topology.ratings for topology in self.topologies]),
            "base_flow": np.array([topology.limit_flows(point.flows) for point, topology in pairs]),
            "reactive_flow": np.array([topology.limit_flows(point.reactive) for point, topology in pairs]),
        }

    def _take_supplied_factors(self) -> None:
        nodes = self.case.network.nodes
        factors, fixed = (self.case.other(name, self.times, len(nodes)) for name in ("tlf", "fixed_loss"))
        for row, node in np.argwhere(np.isnan(factors))[:1].tolist():
            raise WesmError(
                f"Node {nodes[node]} has no loss factor at {time_label(self.times[row])}. "
                "Add it to the loss_factors table."
            )
        frame = frame_of(self.rulebook, self.times, {"node": nodes}, {"supplied_loss_factor": factors})
        rows = zip(
            self.points, self.topologies, frame.full(Ref("implied_loss_sensitivity")), np.nan_to_num(fixed), strict=True
        )
        self.points = [
            replace(p, sensitivity=alpha, losses=np.bincount(t.island, lost, t.islands)) for p, t, alpha, lost in rows
        ]


class MoveLimits:
    """A linear model would flip between units of nearly equal cost. Each flip halves how far a unit may move."""

    def __init__(self) -> None:
        self.last: dict[str, Array] = {}
        self.step: dict[str, Array] = {}
        self.limit: dict[str, Array] = {}

    @property
    def bounds(self) -> Bounds:
        return {name: (self.last[name] - limit, self.last[name] + limit) for name, limit in self.limit.items()}

    def moved(self, solution: Solution) -> float:
        """Notes a solution, and returns its largest move from the one before."""
        largest = np.inf if not self.last else 0.0
        for name in _MOVING:
            values = solution[name]
            step = values - self.last.get(name, values)
            step[np.abs(step) < SETTLED / 100] = 0
            limit, turn = self.limit.get(name, np.full(values.shape, np.inf)), step * self.step.get(name, 0)
            pressed = (turn > 0) & (np.abs(step) > 0.99 * limit)
            limit = np.where(
                turn < 0,
                np.minimum(limit, np.maximum(np.abs(step), np.abs(self.step.get(name, 0)))) / 2,
                np.where(pressed, limit * 1.3, limit),
            )
            self.last[name], self.step[name], self.limit[name] = (
                values,
                np.where(turn < 0, 0, step),
                np.maximum(limit, SETTLED / 4),
            )
            largest = max(largest, np.abs(step).max(initial=0))
        return largest
