"""The AC power flow, by PYPOWER, linearised about its solution. Generators hold their voltage without limit."""

import warnings
from typing import Any

import numpy as np
from scipy import sparse

from wesm_engine.dataset import Array
from wesm_engine.dispatch.network import Network, Topology, factorised
from wesm_engine.dispatch.power_flow import BasePoint, LosslessFlow, NoPowerFlow
from wesm_spec.errors import WesmError

try:
    from pypower import idx_brch, idx_bus
    from pypower.api import dSbr_dV, dSbus_dV, makeYbus, newtonpf, ppoption
except ImportError:
    raise WesmError('The AC power flow needs PYPOWER. Install the extra: pip install ".[ac]".') from None

_COLUMNS = 13  # of PYPOWER's bus and branch matrices


class AcFlow:
    """`generating` says which nodes have a generator."""

    def __init__(self, topology: Topology, generating: Array) -> None:
        self.topology = topology
        self.network = topology.network
        self.branches = _branch_matrix(topology)
        self.bus_admittance, self.from_admittance, self.to_admittance = makeYbus(
            self.network.base_mva, _bus_matrix(self.network), self.branches
        )
        self.pv_nodes = topology.free[generating[topology.free]]
        self.pq_nodes = topology.free[~generating[topology.free]]
        self.last_voltages: Array | None = None

    def forget(self) -> None:
        self.last_voltages = None

    def at(self, injection: Array, reactive: Array) -> BasePoint:
        topology = self.topology
        base = self.network.base_mva
        if not len(topology.free):
            return LosslessFlow(topology).at(injection, reactive)
        voltages = self._solved_voltages(injection, reactive)
        by_magnitude, by_angle = dSbus_dV(self.bus_admittance, voltages)
        from_by_angle, from_by_magnitude, to_by_angle, to_by_magnitude, at_start, at_end = dSbr_dV(
            self.branches, self.from_admittance, self.to_admittance, voltages
        )
        power = self._by_state(by_angle, by_magnitude)
        factors = factorised(sparse.vstack([power.real[topology.free], power.imag[self.pq_nodes]]))

        def by_injection(by_state: Array) -> Array:
            """Turns gradients by the state into gradients by each node's injection."""
            found = np.zeros((by_state.shape[1], len(injection)))
            if by_state.size:
                found[:, topology.free] = factors.solve(np.asfortranarray(by_state), "T")[: len(topology.free)].T
            return found

        # A line's flow is the mean of its two ends'.
        from_gradient = self._by_state(from_by_angle, from_by_magnitude).real
        to_gradient = self._by_state(to_by_angle, to_by_magnitude).real
        flow_gradient = (from_gradient - to_gradient) / 2

        def flow_changes(changes: Array) -> Array:
            no_reactive = np.zeros((len(self.pq_nodes), changes.shape[1]))
            return flow_gradient @ factors.solve(np.vstack([changes[topology.free], no_reactive]))

        at_middle = (at_start - at_end) / 2 * base
        line_losses = (at_start + at_end).real * base
        (sensitivity,) = by_injection(np.asarray(power.real.sum(axis=0)).reshape(-1, 1))
        angles = np.angle(voltages[self.network.start] / voltages[self.network.end])
        return BasePoint(
            injection=injection,
            flows=at_middle.real,
            reactive=at_middle.imag,
            line_losses=line_losses,
            losses=np.bincount(topology.island[self.network.start], line_losses, topology.island_count),
            sensitivity=sensitivity,
            shift_factors=lambda weights: by_injection(flow_gradient.T @ weights.T),
            flow_changes=flow_changes,
            angle_flows=topology.susceptance * (angles - self.network.shift) * base,
            angle_shift_factors=lambda weights: by_injection(self._angle_flow_gradient(weights)),
        )

    def _angle_flow_gradient(self, weights: Array) -> Array:
        """Of sums of the DC flows that the lines' angles stand for, by the state."""
        by_angle = self.topology.free_incidence.T @ (weights * self.topology.susceptance).T
        return np.vstack([by_angle, np.zeros((len(self.pq_nodes), len(weights)))])

    def _solved_voltages(self, injection: Array, reactive: Array) -> Array:
        start = self._dc_voltages(injection) if self.last_voltages is None else self.last_voltages
        with warnings.catch_warnings(action="ignore"):
            voltages, converged, _ = newtonpf(
                Ybus=self.bus_admittance,
                Sbus=(injection + 1j * reactive) / self.network.base_mva,
                V0=start,
                ref=self.topology.references,
                pv=self.pv_nodes,
                pq=self.pq_nodes,
                ppopt=ppoption(VERBOSE=0, PF_TOL=1e-10, PF_MAX_IT=30),
            )
        if not converged:
            self.forget()
            raise NoPowerFlow
        self.last_voltages = voltages
        return voltages

    def _dc_voltages(self, injection: Array) -> Array:
        """The DC angles are a better start than none."""
        angles = np.zeros(len(injection))
        angles[self.topology.free] = LosslessFlow(self.topology).lossless_angles(injection) / self.network.base_mva
        return self.network.voltage * np.exp(1j * angles)

    def _by_state(self, by_angle: Any, by_magnitude: Any) -> Any:
        """The state is the angles of the free nodes, and then the voltages of those without a generator."""
        parts = [sparse.csc_array(by_angle)[:, self.topology.free], sparse.csc_array(by_magnitude)[:, self.pq_nodes]]
        return sparse.hstack(parts).tocsr()


def _bus_matrix(network: Network) -> Array:
    buses = np.zeros((len(network.nodes), _COLUMNS))
    buses[:, idx_bus.BUS_I] = np.arange(len(buses))
    buses[:, idx_bus.BS] = network.shunt_mvar
    return buses


def _branch_matrix(topology: Topology) -> Array:
    network = topology.network
    branches = np.zeros((len(network.lines), _COLUMNS))
    branches[:, idx_brch.F_BUS] = network.start
    branches[:, idx_brch.T_BUS] = network.end
    branches[:, idx_brch.BR_R] = network.resistance
    branches[:, idx_brch.BR_X] = network.reactance
    branches[:, idx_brch.BR_B] = network.charging
    branches[:, idx_brch.TAP] = network.tap
    branches[:, idx_brch.SHIFT] = np.degrees(network.shift)
    branches[:, idx_brch.BR_STATUS] = topology.in_service
    return branches
