"""The AC network, and what follows from which of its lines are in service."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from wesm_engine.dataset import Array
from wesm_spec.errors import WesmError
from wesm_spec.members import LIMIT_KINDS

BASE_CASE, CONTINGENCY, GROUP = map(LIMIT_KINDS.index, ("base_case", "contingency", "branch_group"))
_SPLITS = 1e-8


@dataclass(frozen=True, eq=False)
class Network:
    """Impedances are per unit on `base_mva`, and a rating of NaN is no limit."""

    nodes: list[str]
    region: Array
    reference: Array  # whether a node is its island's reference by choice
    voltage: Array
    shunt_mvar: Array
    lines: list[str]
    start: Array
    end: Array
    resistance: Array
    reactance: Array
    susceptance: Array
    charging: Array
    tap: Array
    shift: Array  # in radians
    rating: Array
    contingency_rating: Array
    base_mva: float = 100.0
    groups: dict[str, tuple[Array, float]] = field(default_factory=dict)  # each line's weight, and the limit
    contingencies: dict[str, Array] = field(default_factory=dict)  # the lines that each takes out

    # The limits that may enter the model are numbered: the lines, the groups, then the lines after each contingency.
    @cached_property
    def limit_kinds(self) -> Array:
        sizes = (len(self.lines), len(self.groups), len(self.lines) * len(self.contingencies))
        return np.repeat([BASE_CASE, GROUP, CONTINGENCY], sizes)

    def limit_parts(self, limit: int) -> tuple[int, str]:
        """The line or group, and the contingency if any."""
        beyond = limit - len(self.lines) - len(self.groups)
        if beyond >= 0:
            return beyond % len(self.lines), list(self.contingencies)[beyond // len(self.lines)]
        return limit, ""

    def limit_name(self, limit: int) -> str:
        element, contingency = self.limit_parts(limit)
        name = self.lines[element] if element < len(self.lines) else list(self.groups)[element - len(self.lines)]
        return f"{name} after {contingency}" if contingency else name

    def lines_of(self, limit: int) -> Array:
        element = self.limit_parts(limit)[0]
        if element < len(self.lines):
            return np.array([element])
        return np.flatnonzero(list(self.groups.values())[element - len(self.lines)][0])


class Topology:
    def __init__(self, network: Network, in_service: Array) -> None:
        self.network, self.in_service = network, in_service
        nodes, lines = len(network.nodes), len(network.lines)
        ends = (np.tile(np.arange(lines), 2), np.concatenate([network.start, network.end]))
        self.incidence = sparse.csr_array((np.repeat([1.0, -1.0], lines), ends), (lines, nodes))
        self.susceptance = network.susceptance * in_service
        self.islands, labels = self._components(in_service)
        order = np.lexsort([np.arange(nodes), ~network.reference])
        self.references = np.sort(order[np.unique(labels[order], return_index=True)[1]])
        self.island = np.argsort(labels[self.references])[labels]
        self.free = np.setdiff1d(np.arange(nodes), self.references, assume_unique=True)
        self.free_incidence = self.incidence[:, self.free]

    @cached_property
    def factors(self) -> Any:
        weighted = sparse.diags_array(self.susceptance) @ self.free_incidence
        return factorised(self.free_incidence.T @ weighted)

    @cached_property
    def outage_factors(self) -> dict[str, tuple[Array, Array] | None]:
        """For each contingency, its lines and how their flows spread over the others. None if it splits an island."""
        found: dict[str, tuple[Array, Array] | None] = {}
        for name, lines in self.network.contingencies.items():
            out = lines[self.in_service[lines]]
            transfer = self.susceptance[:, None] * (
                self.free_incidence @ self.factors.solve(self.free_incidence[out].T.toarray())
            )
            remaining = np.eye(len(out)) - transfer[out]
            if len(out) and np.linalg.svd(remaining, compute_uv=False).min() < _SPLITS:
                found[name] = None
            else:
                spread = transfer @ np.linalg.inv(remaining)
                spread[out] = -np.eye(len(out))
                found[name] = out, spread
        return found

    @cached_property
    def ratings(self) -> Array:
        """Of every limit. One that does not apply has none."""
        network = self.network
        normal, after = (
            np.where(self.in_service, rating, np.nan) for rating in (network.rating, network.contingency_rating)
        )
        cases = [after if factors else after * np.nan for factors in self.outage_factors.values()]
        return np.concatenate([normal, [limit for _, limit in network.groups.values()], *cases])

    def limit_flows(self, flows: Array) -> Array:
        cases = [
            flows + factors[1] @ flows[factors[0]] if factors else flows for factors in self.outage_factors.values()
        ]
        return np.concatenate([flows, [weights @ flows for weights, _ in self.network.groups.values()], *cases])

    def weights(self, limits: Array) -> Array:
        """Each limit's flow as a sum of line flows."""
        weights = np.zeros((len(limits), len(self.network.lines)))
        for row, limit in enumerate(limits.tolist()):
            element, contingency = self.network.limit_parts(limit)
            if element >= len(self.network.lines):
                weights[row] = list(self.network.groups.values())[element - len(self.network.lines)][0]
                continue
            weights[row, element] = 1
            if contingency and (factors := self.outage_factors[contingency]):
                weights[row, factors[0]] += factors[1][element]
        return weights

    def kind_of_congestion(self, limit: int) -> str:
        """Meshed if power has another way round. Circuits between the same two nodes are one way."""
        network, kinds = self.network, set()
        for line in network.lines_of(limit):
            pair = network.start[line], network.end[line]
            corridor = np.isin(network.start, pair) & np.isin(network.end, pair)
            labels = self._components(self.in_service & ~corridor)[1]
            smaller = min(np.count_nonzero(labels == labels[node]) for node in pair)
            kinds.add("meshed" if labels[pair[0]] == labels[pair[1]] else "localized" if smaller == 1 else "radial")
        return next(kind for kind in ("meshed", "radial", "localized") if kind in kinds)

    def _components(self, lines: Array) -> tuple[int, Array]:
        network, size = self.network, len(self.network.nodes)
        graph = sparse.coo_array((np.ones(lines.sum()), (network.start[lines], network.end[lines])), (size, size))
        return connected_components(graph, directed=False)


class _Nothing:
    """The factors of a network of lone nodes."""

    def solve(self, right: Array, trans: str = "N") -> Array:
        return right


def factorised(matrix: Any) -> Any:
    if not matrix.shape[0]:
        return _Nothing()
    try:
        return splu(sparse.csc_array(matrix), permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True})
    except RuntimeError:
        raise WesmError(
            "The network's equations have no solution. Look for reactances that cancel in a loop."
        ) from None
