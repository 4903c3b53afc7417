"""The network as the model sees it: its critical limits, and losses about a base point."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from wesm_engine.by_name import ByName
from wesm_engine.dataset import Array, Times
from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.frames import MembersOf, frame_of
from wesm_engine.dispatch.missing_values import need_added_inputs
from wesm_engine.dispatch.network import Network, Topology
from wesm_engine.dispatch.power_flow import BasePoint, LosslessFlow, LossyFlow, NoPowerFlow, PowerFlow
from wesm_spec.calendar import time_label
from wesm_spec.dispatch import angle_limits
from wesm_spec.dispatch import network as spec
from wesm_spec.dispatch.entities import AC_ISLAND, LIMIT, SHIFT
from wesm_spec.dispatch.tables import LOSS_FACTORS
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook

_AT_LIMIT = 0.01  # MW. A line that only just holds can make a price ambiguous, so it enters the model too
_MOST_HALVINGS = 12
SAME_EFFECT = 1e-10


class PowerFlows:
    """The power flows of a case, one for each set of lines in service. `losses` is none, dc, ac or supplied."""

    def __init__(self, case: DispatchCase, losses: str) -> None:
        self.case = case
        self.losses = losses
        self._flows: dict[bytes, PowerFlow] = {}

    def during(self, times: Times) -> list[PowerFlow]:
        return [self._flow(in_service) for in_service in self.case.lines_in_service(times)]

    def _flow(self, in_service: Array) -> PowerFlow:
        key = in_service.tobytes()
        if key not in self._flows:
            self._flows[key] = self._new_flow(Topology(self.case.network, in_service))
        return self._flows[key]

    def _new_flow(self, topology: Topology) -> PowerFlow:
        if self.losses == "ac":
            from wesm_engine.dispatch.ac_flow import AcFlow  # it needs an optional package

            generator_nodes = self.case.lasting[spec.connected_at][self.case.generates]
            return AcFlow(topology, generating=np.isin(np.arange(len(topology.network.nodes)), generator_nodes))
        return LossyFlow(topology) if self.losses == "dc" else LosslessFlow(topology)


class Linearised:
    """For the intervals of one run. `monitored` are the limits that are in the model.

    `given` are the run's other inputs, which a draft's limits may read. It starts with no losses and no limits.
    """

    def __init__(
        self,
        power_flows: PowerFlows,
        rulebook: Rulebook,
        times: Times,
        *,
        given: ByName[Array],
    ) -> None:
        self.case = power_flows.case
        self.rulebook = rulebook
        self.times = times
        self.given = given
        self.monitored = np.empty(0, int)
        self.flows = power_flows.during(times)
        self.iterates = power_flows.losses in ("dc", "ac")
        self.topologies = [flow.topology for flow in self.flows]
        self.node_count = len(self.case.network.nodes)
        self.island = np.array([topology.island for topology in self.topologies])
        self.island_count = max(topology.island_count for topology in self.topologies)
        self.reactive = [
            -np.bincount(self.case.lasting[spec.connected_at], np.nan_to_num(loads), self.node_count)
            for loads in self.case.reactive_loads.at(times)
        ]
        self.lasting_limit_inputs = _lasting_limit_inputs(self.case.network)
        for flow in self.flows:
            flow.forget()
        nothing = np.zeros(self.node_count)
        self.points = [LosslessFlow(topology).at(nothing, nothing) for topology in self.topologies]
        self.short_steps = 0  # how many steps have been more than the network could carry
        self.has_losses = False  # whether the base point is from a power flow with losses
        self.is_ac = power_flows.losses == "ac"
        # By line. In an AC flow each does, since it moves the voltages.
        self.bears_on_losses = (self.case.network.resistance != 0) | self.is_ac
        if power_flows.losses == "supplied":
            self.points = self._with_supplied_factors(self.points)
        self._inputs: ByName[Array] | None = None

    def at(self, injections: Array) -> list[BasePoint]:
        return [
            flow.at(injection, reactive)
            for flow, injection, reactive in zip(self.flows, injections, self.reactive, strict=True)
        ]

    def move_to(self, points: list[BasePoint]) -> None:
        if points is not self.points:
            self._inputs = None
        self.points = points
        self.has_losses = True

    def step_to(self, injections: Array) -> bool:
        """Moves the base point there, or as far as the network can carry. Returns whether that was all it took.

        It was not if the step fell short, or if a limit entered the model.
        """
        start = self.base_injection
        for halvings in range(_MOST_HALVINGS):
            with suppress(NoPowerFlow):
                self.move_to(self.at(injections if not halvings else start + (injections - start) / 2**halvings))
                self.short_steps += halvings > 0
                limits_entered = self.watch(self.points)
                return halvings == 0 and not limits_entered
        raise NoPowerFlow

    @property
    def base_injection(self) -> Array:
        return np.array([point.injection for point in self.points])

    def distance_to(self, injections: Array) -> float:
        """The largest change of a node's injection, from the base point."""
        return float(np.abs(injections - self.base_injection).max())

    def largest_change_since(self, before: list[BasePoint]) -> float:
        """Of the flow on a line that bears on the losses, or of the DC flow that its angle stands for."""
        changes = []
        for new, old in zip(self.points, before, strict=True):
            changes.append(new.flows - old.flows)
            if new.angle_flows is not None and old.angle_flows is not None:
                changes.append(new.angle_flows - old.angle_flows)
        return float(np.abs(np.array(changes)[:, self.bears_on_losses]).max(initial=0))

    def places_of_equal_losses(self) -> Array:
        """By interval and node: a label that nodes share if power can move between them with no change in losses."""
        places = []
        for point, island in zip(self.points, self.island, strict=True):
            effect = self._effect_on_losses(point)
            order = np.lexsort([effect, island])
            is_new = (np.diff(island[order]) != 0) | (np.diff(effect[order]) > SAME_EFFECT)
            place = np.zeros(self.node_count, int)
            place[order[1:]] = np.cumsum(is_new)
            places.append(place)
        return np.array(places)

    def _effect_on_losses(self, point: BasePoint) -> Array:
        """Two nodes that move a patternless sum of the lossy lines' flows alike move each of them alike."""
        if not self.iterates:
            return point.sensitivity
        weights = np.random.default_rng(0).uniform(1, 2, len(point.flows)) * self.bears_on_losses
        (effect,) = point.shift_factors(weights[None])
        return effect

    def monitor(self, limits: Array) -> None:
        self.monitored = limits
        self._inputs = None

    @property
    def members(self) -> MembersOf:
        references = max((topology.references for topology in self.topologies), key=len)
        return {
            AC_ISLAND: [self.case.network.nodes[node] for node in references],
            LIMIT: self.monitored.tolist(),
            SHIFT: range(len(self.monitored) * self.node_count),
        }

    @property
    def inputs(self) -> ByName[Array]:
        if self._inputs is None:
            self._inputs = ByName({**self._loss_inputs(), **self._monitored_inputs()})
        return self._inputs

    def watch(self, points: list[BasePoint]) -> bool:
        """If a limit outside the model is reached here, every critical one enters. Returns whether any did."""
        limits = self._limit_inputs(points)
        members = {**self.case.members, LIMIT: range(len(self.case.network.limit_kinds))}
        frame = frame_of(self.rulebook, self.times, members, {**self.given, **limits, **self.lasting_limit_inputs})
        need_added_inputs(frame, spec.most_forward)
        need_added_inputs(frame, spec.most_backward)
        flows = limits[spec.base_flow]
        room = np.fmin(frame.full(spec.most_forward) - flows, frame.full(spec.most_backward) + flows)
        is_reached = (room < _AT_LIMIT).any(axis=0)
        is_reached[self.monitored] = False
        if not is_reached.any():
            return False
        is_critical = (frame.full(spec.critical) == 1).any(axis=0)
        entering = np.setdiff1d(np.flatnonzero(is_reached | is_critical), self.monitored)
        self.monitor(np.concatenate([self.monitored, entering]))  # the others keep their places, and so their basis
        return True

    def _loss_inputs(self) -> ByName[Array]:
        losses = np.zeros((len(self.points), self.island_count))
        for row, point in zip(losses, self.points, strict=True):
            row[: len(point.losses)] = point.losses
        return ByName(
            {
                spec.ac_island: self.island,
                spec.base_injection: self.base_injection,
                spec.base_losses: losses,
                spec.alpha: np.array([point.sensitivity for point in self.points]),
            }
        )

    def _monitored_inputs(self) -> ByName[Array]:
        shift_factors = [
            _shift_factors(point, topology, self.monitored).ravel()
            for point, topology in zip(self.points, self.topologies, strict=True)
        ]
        return ByName(
            {
                **{name: values[:, self.monitored] for name, values in self._limit_inputs(self.points).items()},
                **{name: values[self.monitored] for name, values in self.lasting_limit_inputs.items()},
                spec.shifted_limit: np.repeat(np.arange(len(self.monitored)), self.node_count),
                spec.shifting_node: np.tile(np.arange(self.node_count), len(self.monitored)),
                spec.SF: np.array(shift_factors),
            }
        )

    def _limit_inputs(self, points: list[BasePoint]) -> ByName[Array]:
        """Of every limit, monitored or not."""
        intervals = list(zip(points, self.topologies, strict=True))
        flows = [topology.limit_flows(point.flows, point.angle_flows) for point, topology in intervals]
        return ByName(
            {
                spec.rating: np.array([topology.ratings for topology in self.topologies]),
                spec.base_flow: np.array(flows),
                spec.reactive_flow: np.array([topology.limit_flows(point.reactive) for point, topology in intervals]),
            }
        )

    def _with_supplied_factors(self, points: list[BasePoint]) -> list[BasePoint]:
        is_missing = np.isnan(self.given.get(spec.given_factor, np.full((1, 1), np.nan)))
        if is_missing.any():
            row, node = np.argwhere(is_missing)[0]
            raise WesmError(
                f"Node {self.case.network.nodes[node]} has no loss factor at {time_label(self.times[row])}. "
                f"Add it to the {LOSS_FACTORS.name} table."
            )
        frame = frame_of(self.rulebook, self.times, self.case.members, self.given)
        need_added_inputs(frame, spec.implied_alpha)
        sensitivities = frame.full(spec.implied_alpha)
        fixed_losses = np.nan_to_num(self.case.fixed_losses.at(self.times))
        return [
            replace(
                points[row],
                sensitivity=sensitivities[row],
                losses=np.bincount(topology.island, fixed_losses[row], topology.island_count),
            )
            for row, topology in enumerate(self.topologies)
        ]


def _lasting_limit_inputs(network: Network) -> ByName[Array]:
    """Of every limit: those that no base point changes."""
    inputs: ByName[Array] = ByName({spec.limit_kind: network.limit_kinds})
    limits = network.angle_limits
    if len(limits.lines):
        of_angle_limits = {
            angle_limits.least_angle: limits.least,
            angle_limits.greatest_angle: limits.greatest,
            angle_limits.phase_shift: network.shift[limits.lines],
            angle_limits.flow_per_radian: network.susceptance[limits.lines] * network.base_mva,
        }
        of_other_limits = np.full(network.first_angle_limit, np.nan)
        for declared, values in of_angle_limits.items():
            inputs[declared] = np.concatenate([of_other_limits, values])
    return inputs


def _shift_factors(point: BasePoint, topology: Topology, limits: Array) -> Array:
    weights = topology.weights(limits)
    factors = point.shift_factors(weights)
    if point.angle_shift_factors:
        is_on_angle = limits >= topology.network.first_angle_limit
        factors[is_on_angle] = point.angle_shift_factors(weights[is_on_angle])
    return factors
