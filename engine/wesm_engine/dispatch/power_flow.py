"""DC power flows, each linearised about the injections that it is given. The reference node takes up the losses."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from wesm_engine.dataset import Array
from wesm_engine.dispatch.network import Topology, factorised

_SOLVED_MISMATCH = 1e-8  # MW
_TOLERATED_MISMATCH = 1000 * _SOLVED_MISMATCH
_DIVERGED_MISMATCH = 1e9
_MOST_STEPS = 60


class NoPowerFlow(Exception):
    """The flow equations did not converge."""


@dataclass(frozen=True, kw_only=True)
class BasePoint:
    injection: Array
    flows: Array
    reactive: Array  # by line
    line_losses: Array
    losses: Array  # by island
    sensitivity: Array  # of the losses, to each node's injection
    shift_factors: Callable[[Array], Array]  # of sums of line flows, to each node's injection
    flow_changes: Callable[[Array], Array]  # on each line, for each column of changes in the nodes' injections
    # The DC flows that the lines' angles stand for, and their shift factors, where those are not the ones above.
    angle_flows: Array | None = None
    angle_shift_factors: Callable[[Array], Array] | None = None


class PowerFlow(Protocol):
    topology: Topology

    def at(self, injection: Array, reactive: Array) -> BasePoint:
        """From the active and the reactive injection at each node."""

    def forget(self) -> None:
        """Makes the next solution start afresh, and not from the last."""


class LosslessFlow:
    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.phase_shift_flows = topology.susceptance * topology.network.shift * topology.network.base_mva

    def at(self, injection: Array, reactive: Array) -> BasePoint:
        flows = self.flows(self.lossless_angles(injection))
        return BasePoint(
            injection=injection,
            flows=flows,
            reactive=np.zeros(len(flows)),
            line_losses=np.zeros(len(flows)),
            losses=np.zeros(self.topology.island_count),
            sensitivity=np.zeros(len(injection)),
            shift_factors=lambda weights: self.shift_factors(weights, self.topology.factors),
            flow_changes=lambda changes: self.flow_changes(changes, self.topology.factors),
        )

    def forget(self) -> None:
        """It keeps nothing between solutions."""

    def flow_changes(self, changes: Array, factors: Any) -> Array:
        topology = self.topology
        angles = factors.solve(np.asfortranarray(changes[topology.free]))
        return topology.susceptance[:, None] * (topology.free_incidence @ angles)

    def lossless_angles(self, injection: Array) -> Array:
        """Of the free nodes, in radians times the base MVA."""
        topology = self.topology
        return topology.factors.solve(injection[topology.free] + topology.free_incidence.T @ self.phase_shift_flows)

    def flows(self, angles: Array) -> Array:
        return self.topology.susceptance * (self.topology.free_incidence @ angles) - self.phase_shift_flows

    def shift_factors(self, weights: Array, factors: Any) -> Array:
        """`factors` are the LU factors of the flow equations' Jacobian."""
        topology = self.topology
        found = np.zeros((len(weights), len(topology.network.nodes)))
        if len(weights):
            right = topology.free_incidence.T @ (weights * topology.susceptance).T
            found[:, topology.free] = factors.solve(np.asfortranarray(right), "T").T
        return found


class LossyFlow(LosslessFlow):
    """A line loses its resistance times the square of its flow, half at each end. Newton's method solves it."""

    def __init__(self, topology: Topology) -> None:
        super().__init__(topology)
        self.resistance = topology.network.resistance / topology.network.base_mva
        self.leaving = topology.free_incidence.T.tocsr()
        self.touching = abs(topology.free_incidence.T).tocsr()
        self.forget()

    def forget(self) -> None:
        self.angles = np.zeros(len(self.topology.free))
        self.factors = self.topology.factors

    def at(self, injection: Array, reactive: Array) -> BasePoint:
        topology = self.topology
        flows = self._solved_flows(injection[topology.free])
        factors = self._jacobian_factors(flows)
        self.factors = factors
        line_losses = self.resistance * flows**2
        (sensitivity,) = self.shift_factors((2 * self.resistance * flows)[None], factors)
        return BasePoint(
            injection=injection,
            flows=flows,
            reactive=np.zeros(len(flows)),
            line_losses=line_losses,
            losses=np.bincount(topology.island[topology.network.start], line_losses, topology.island_count),
            sensitivity=sensitivity,
            shift_factors=lambda weights: self.shift_factors(weights, factors),
            flow_changes=lambda changes: self.flow_changes(changes, factors),
        )

    def _solved_flows(self, free_injection: Array) -> Array:
        worst = np.inf
        for _ in range(_MOST_STEPS):
            flows = self.flows(self.angles)
            mismatch = free_injection - self.leaving @ flows - self.touching @ (self.resistance * flows**2 / 2)
            worst_before = worst
            worst = np.abs(mismatch).max(initial=0)
            if worst < _SOLVED_MISMATCH or not worst < _DIVERGED_MISMATCH:
                break
            if worst > worst_before / 4:  # the last factors no longer serve
                self.factors = self._jacobian_factors(flows)
            self.angles = self.angles + self.factors.solve(mismatch)
        if not worst < _TOLERATED_MISMATCH:
            self.forget()
            raise NoPowerFlow
        return flows

    def _jacobian_factors(self, flows: Array) -> Any:
        by_line = self.leaving.copy()
        lines = by_line.indices
        by_line.data = (by_line.data + (self.resistance * flows)[lines]) * self.topology.susceptance[lines]
        return factorised(sparse.csr_array(by_line) @ self.topology.free_incidence, is_ordered=True)
