"""DC power flows, each linearised about the injections that it is given. The reference node takes up the losses."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from wesm_engine.dataset import Array
from wesm_engine.dispatch.network import Topology, factorised

_MISMATCH = 1e-8  # MW
_MOST_STEPS = 60


class NoPowerFlow(Exception):
    """The flow equations did not converge."""


@dataclass(frozen=True)
class BasePoint:
    injection: Array
    flows: Array
    reactive: Array
    line_losses: Array
    losses: Array  # by island
    sensitivity: Array  # of the losses, to each node's injection
    shift_factors: Callable[[Array], Array]  # of sums of line flows, to each node's injection


class LosslessFlow:
    def __init__(self, topology: Topology) -> None:
        self.topology, network = topology, topology.network
        self.shifted = topology.susceptance * network.shift * network.base_mva

    def at(self, injection: Array, reactive: Array) -> BasePoint:
        topology = self.topology
        angles = topology.factors.solve(injection[topology.free] + topology.free_incidence.T @ self.shifted)
        flows = topology.susceptance * (topology.free_incidence @ angles) - self.shifted
        none = np.zeros(len(flows))
        return BasePoint(
            injection, flows, none, none, np.zeros(topology.islands), np.zeros(len(injection)), self.shift_factors
        )

    def shift_factors(self, weights: Array, factors: Any = None) -> Array:
        topology = self.topology
        found = np.zeros((len(weights), len(topology.network.nodes)))
        if len(weights):
            right = topology.free_incidence.T @ (weights * topology.susceptance).T
            found[:, topology.free] = (factors or topology.factors).solve(np.asfortranarray(right), "T").T
        return found


class LossyFlow(LosslessFlow):
    """A line loses its resistance times the square of its flow, half at each end. Newton's method solves it."""

    def __init__(self, topology: Topology) -> None:
        super().__init__(topology)
        self.resistance = topology.network.resistance / topology.network.base_mva
        self.angles = np.zeros(len(topology.free))
        self.leaving, self.touching = topology.free_incidence.T.tocsr(), abs(topology.free_incidence.T).tocsr()
        self.factors = topology.factors

    def at(self, injection: Array, reactive: Array) -> BasePoint:
        topology, network = self.topology, self.topology.network
        worst = np.inf
        for _ in range(_MOST_STEPS):
            flows = topology.susceptance * (topology.free_incidence @ self.angles) - self.shifted
            mismatch = (
                injection[topology.free] - self.leaving @ flows - self.touching @ (self.resistance * flows**2 / 2)
            )
            before, worst = worst, np.abs(mismatch).max(initial=0)
            if worst < _MISMATCH or not worst < 1e9:
                break
            if worst > before / 4:  # the last factors no longer serve
                self.factors = self._jacobian(flows)
            self.angles = self.angles + self.factors.solve(mismatch)
        if not worst < 1000 * _MISMATCH:
            self.angles, self.factors = np.zeros(len(topology.free)), topology.factors
            raise NoPowerFlow
        factors = self.factors = self._jacobian(flows)
        lost = self.resistance * flows**2
        sensitivity = self.shift_factors((2 * self.resistance * flows)[None], factors)[0]
        losses = np.bincount(topology.island[network.start], lost, topology.islands)
        return BasePoint(
            injection, flows, flows * 0, lost, losses, sensitivity, lambda weights: self.shift_factors(weights, factors)
        )

    def _jacobian(self, flows: Array) -> object:
        slope, left = self.topology.susceptance, self.leaving.copy()
        left.data = (left.data + (self.resistance * flows)[left.indices]) * slope[left.indices]
        return factorised(sparse.csr_array(left) @ self.topology.free_incidence)
