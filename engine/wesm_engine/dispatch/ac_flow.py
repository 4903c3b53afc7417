"""The AC power flow, by PYPOWER, linearised about its solution. Generators hold their voltage without limit."""

import warnings
from typing import Any

import numpy as np
from scipy import sparse

from wesm_engine.dataset import Array
from wesm_engine.dispatch.network import Topology, factorised
from wesm_engine.dispatch.power_flow import BasePoint, LosslessFlow, NoPowerFlow
from wesm_spec.errors import WesmError

try:
    from pypower import idx_brch, idx_bus
    from pypower.api import dSbr_dV, dSbus_dV, makeYbus, newtonpf, ppoption
except ImportError:
    raise WesmError('The AC power flow needs PYPOWER. Install the extra: pip install ".[ac]".') from None


class AcFlow:
    def __init__(self, topology: Topology, generating: Array) -> None:
        self.topology, network = topology, topology.network
        buses, self.branches = np.zeros((len(network.nodes), 13)), np.zeros((len(network.lines), 13))
        buses[:, idx_bus.BUS_I], buses[:, idx_bus.BS] = np.arange(len(buses)), network.shunt_mvar
        columns = {
            idx_brch.F_BUS: network.start,
            idx_brch.T_BUS: network.end,
            idx_brch.BR_R: network.resistance,
            idx_brch.BR_X: network.reactance,
            idx_brch.BR_B: network.charging,
            idx_brch.TAP: network.tap,
            idx_brch.SHIFT: np.degrees(network.shift),
            idx_brch.BR_STATUS: topology.in_service,
        }
        for column, values in columns.items():
            self.branches[:, column] = values
        self.admittances = makeYbus(network.base_mva, buses, self.branches)
        self.held, self.floating = topology.free[generating[topology.free]], topology.free[~generating[topology.free]]
        self.voltages: Array | None = None

    def at(self, injection: Array, reactive: Array) -> BasePoint:
        topology, network, base = self.topology, self.topology.network, self.topology.network.base_mva
        if not len(topology.free):
            return LosslessFlow(topology).at(injection, reactive)
        nodal, sending, receiving = self.admittances
        if self.voltages is None:  # the DC angles are a better start than none
            shifted = topology.free_incidence.T @ LosslessFlow(topology).shifted
            angles = np.zeros(len(injection))
            angles[topology.free] = topology.factors.solve(injection[topology.free] + shifted) / base
            self.voltages = network.voltage * np.exp(1j * angles)
        with warnings.catch_warnings(action="ignore"):
            options = ppoption(VERBOSE=0, PF_TOL=1e-10, PF_MAX_IT=30)
            voltages, converged, _ = newtonpf(
                nodal,
                (injection + 1j * reactive) / base,
                self.voltages,
                topology.references,
                self.held,
                self.floating,
                options,
            )
        if not converged:
            self.voltages = None
            raise NoPowerFlow
        self.voltages = voltages
        by_size, by_angle = dSbus_dV(nodal, voltages)
        angle_from, size_from, angle_to, size_to, at_start, at_end = dSbr_dV(
            self.branches, sending, receiving, voltages
        )

        def by_state(angle: Any, size: Any) -> Any:
            return sparse.hstack(
                [sparse.csc_array(angle)[:, topology.free], sparse.csc_array(size)[:, self.floating]]
            ).tocsr()

        power = by_state(by_angle, by_size)
        factors = factorised(sparse.vstack([power.real[topology.free], power.imag[self.floating]]))

        def response(gradient: Array) -> Array:
            found = np.zeros((gradient.shape[1], len(injection)))
            if gradient.size:
                found[:, topology.free] = factors.solve(np.asfortranarray(gradient), "T")[: len(topology.free)].T
            return found

        # A line's flow is the mean of its two ends'.
        flow = (by_state(angle_from, size_from).real - by_state(angle_to, size_to).real) / 2
        lost, middle = (at_start + at_end).real * base, (at_start - at_end) / 2 * base
        losses = np.bincount(topology.island[network.start], lost, topology.islands)
        sensitivity = response(np.asarray(power.real.sum(axis=0)).reshape(-1, 1))[0]
        return BasePoint(
            injection, middle.real, middle.imag, lost, losses, sensitivity, lambda weights: response(flow.T @ weights.T)
        )
