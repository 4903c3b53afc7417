"""The AC network, and what follows from which of its lines are in service."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from wesm_engine.dataset import Array
from wesm_spec.errors import WesmError
from wesm_spec.members import LIMIT_KINDS

LEAST_REACTANCE = 1e-12
_SINGULAR = 1e-8


class BranchGroup(NamedTuple):
    name: str
    weights: Array  # by line: 1, or -1 if it counts from its other end, or 0
    limit: float


class AngleLimits(NamedTuple):
    """Of the lines that have any. Angles are in radians, and NaN is no limit on that side."""

    lines: Array = np.empty(0, int)
    least: Array = np.empty(0)
    greatest: Array = np.empty(0)


class OutageFactors(NamedTuple):
    lines_out: Array
    spread: Array  # what each line gains, for each MW that one of those carried


def series_susceptance(resistance: Array, reactance: Array) -> Array:
    return reactance / (resistance**2 + reactance**2)


@dataclass(frozen=True, eq=False, kw_only=True)
class Network:
    """Impedances are per unit on `base_mva`, and a rating of NaN is no limit.

    The limits that may enter the model are numbered: the lines, the groups, the lines after each contingency, and
    then the angle limits.
    """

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
    groups: list[BranchGroup] = field(default_factory=list)
    contingencies: dict[str, Array] = field(default_factory=dict)  # the lines that each takes out
    angle_limits: AngleLimits = field(default_factory=AngleLimits)

    @cached_property
    def limit_kinds(self) -> Array:
        counts = {
            "base_case": len(self.lines),
            "branch_group": len(self.groups),
            "contingency": len(self.lines) * len(self.contingencies),
            "angle": len(self.angle_limits.lines),
        }
        return np.repeat([LIMIT_KINDS.index(kind) for kind in counts], list(counts.values()))

    @property
    def first_angle_limit(self) -> int:
        return len(self.limit_kinds) - len(self.angle_limits.lines)

    def group_of(self, limit: int) -> BranchGroup | None:
        group = limit - len(self.lines)
        return self.groups[group] if 0 <= group < len(self.groups) else None

    def line_and_contingency(self, limit: int) -> tuple[int, str]:
        """Of a limit that is not a group's. A normal limit and an angle limit have no contingency."""
        if limit < len(self.lines):
            return limit, ""
        if limit >= self.first_angle_limit:
            return int(self.angle_limits.lines[limit - self.first_angle_limit]), ""
        contingency, line = divmod(limit - len(self.lines) - len(self.groups), len(self.lines))
        return line, list(self.contingencies)[contingency]

    def limit_name(self, limit: int) -> str:
        if group := self.group_of(limit):
            return group.name
        line, contingency = self.line_and_contingency(limit)
        if limit >= self.first_angle_limit:
            return f"{self.lines[line]} angle limit"
        return f"{self.lines[line]} after {contingency}" if contingency else self.lines[line]

    def lines_of(self, limit: int) -> Array:
        if group := self.group_of(limit):
            return np.flatnonzero(group.weights)
        line, _ = self.line_and_contingency(limit)
        return np.array([line])


class Topology:
    """Islands are numbered in the order of their `references`. The other nodes are `free`: their angles are unknown."""

    def __init__(self, network: Network, in_service: Array) -> None:
        self.network = network
        self.in_service = in_service
        nodes = len(network.nodes)
        lines = len(network.lines)
        self.susceptance = network.susceptance * in_service
        self.island_count, labels = self._components(in_service)
        chosen_first = np.lexsort([np.arange(nodes), ~network.reference])
        _, first_of_each = np.unique(labels[chosen_first], return_index=True)
        self.references = np.sort(chosen_first[first_of_each])
        self.island = np.argsort(labels[self.references])[labels]
        ends = (np.tile(np.arange(lines), 2), np.concatenate([network.start, network.end]))
        incidence = sparse.csr_array((np.repeat([1.0, -1.0], lines), ends), (lines, nodes))
        free = np.setdiff1d(np.arange(nodes), self.references, assume_unique=True)
        self.free = free[_sparsest_order(incidence[:, free])]
        self.free_incidence = incidence[:, self.free]
        self._kinds_of_congestion: dict[int, str] = {}

    @cached_property
    def factors(self) -> Any:
        """The LU factors of the free nodes' susceptance matrix."""
        weighted = sparse.diags_array(self.susceptance) @ self.free_incidence
        return factorised(self.free_incidence.T @ weighted, is_ordered=True)

    @cached_property
    def outage_factors(self) -> dict[str, OutageFactors | None]:
        """For each contingency; None if it splits an island."""
        return {name: self._outage_factors(lines) for name, lines in self.network.contingencies.items()}

    @cached_property
    def ratings(self) -> Array:
        """Of every limit. One that does not apply has none, and nor has an angle limit."""
        network = self.network
        normal = np.where(self.in_service, network.rating, np.nan)
        after = np.where(self.in_service, network.contingency_rating, np.nan)
        not_studied = np.full(len(after), np.nan)
        contingencies = [after if factors else not_studied for factors in self.outage_factors.values()]
        on_angles = np.full(len(network.angle_limits.lines), np.nan)
        return np.concatenate([normal, [group.limit for group in network.groups], *contingencies, on_angles])

    def limit_flows(self, flows: Array, angle_flows: Array | None = None) -> Array:
        """The flow against every limit, from the flows on the lines. Angle limits take `angle_flows`, if given."""
        contingencies = [
            flows + factors.spread @ flows[factors.lines_out] if factors else flows
            for factors in self.outage_factors.values()
        ]
        groups = [group.weights @ flows for group in self.network.groups]
        on_angles = (flows if angle_flows is None else angle_flows)[self.network.angle_limits.lines]
        return np.concatenate([flows, groups, *contingencies, on_angles])

    def weights(self, limits: Array) -> Array:
        """Each limit's flow as a sum of line flows."""
        weights = np.zeros((len(limits), len(self.network.lines)))
        for row, limit in enumerate(limits.tolist()):
            if group := self.network.group_of(limit):
                weights[row] = group.weights
                continue
            line, contingency = self.network.line_and_contingency(limit)
            weights[row, line] = 1
            if contingency and (factors := self.outage_factors[contingency]):
                weights[row, factors.lines_out] += factors.spread[line]
        return weights

    def kind_of_congestion(self, limit: int) -> str:
        if limit not in self._kinds_of_congestion:
            kinds = {self._kind_of_line(line) for line in self.network.lines_of(limit)}
            self._kinds_of_congestion[limit] = min(kinds, key=("meshed", "radial", "localized").index)
        return self._kinds_of_congestion[limit]

    def _kind_of_line(self, line: int) -> str:
        """Meshed if power has another way round. Circuits between the same two nodes are one way."""
        network = self.network
        ends = [network.start[line], network.end[line]]
        in_corridor = np.isin(network.start, ends) & np.isin(network.end, ends)
        _, labels = self._components(self.in_service & ~in_corridor)
        one_side, other_side = labels[ends]
        if one_side == other_side:
            return "meshed"
        cuts_off_one_node = np.bincount(labels)[[one_side, other_side]].min() == 1
        return "localized" if cuts_off_one_node else "radial"

    def _outage_factors(self, lines: Array) -> OutageFactors | None:
        lines_out = lines[self.in_service[lines]]
        angles = self.factors.solve(self.free_incidence[lines_out].T.toarray())
        transfer = self.susceptance[:, None] * (self.free_incidence @ angles)
        remaining = np.eye(len(lines_out)) - transfer[lines_out]
        if len(lines_out) and np.linalg.svd(remaining, compute_uv=False).min() < _SINGULAR:
            return None
        spread = transfer @ np.linalg.inv(remaining)
        spread[lines_out] = -np.eye(len(lines_out))
        return OutageFactors(lines_out, spread)

    def _components(self, lines: Array) -> tuple[int, Array]:
        """How many parts these lines join the nodes into, and each node's part."""
        network = self.network
        size = len(network.nodes)
        graph = sparse.coo_array((np.ones(lines.sum()), (network.start[lines], network.end[lines])), (size, size))
        return connected_components(graph, directed=False)


class _EmptyFactors:
    """The factors of a network of lone nodes."""

    def solve(self, right: Array, trans: str = "N") -> Array:
        return right


def _sparsest_order(incidence: Any) -> Array:
    """Of the nodes, so that the LU factors stay sparse. Finding it takes twice as long as factorising."""
    if not incidence.shape[1]:
        return np.empty(0, int)
    pattern = incidence.T @ incidence + sparse.eye_array(incidence.shape[1])
    return np.argsort(factorised(pattern).perm_c)


def factorised(matrix: Any, *, is_ordered: bool = False) -> Any:
    """`is_ordered` if its rows and columns are a topology's free nodes."""
    if not matrix.shape[0]:
        return _EmptyFactors()
    try:
        order = "NATURAL" if is_ordered else "MMD_AT_PLUS_A"
        return splu(sparse.csc_array(matrix), permc_spec=order, relax=1, panel_size=1, options={"SymmetricMode": True})
    except RuntimeError:
        raise WesmError(
            "The network's equations have no solution. Look for reactances that cancel in a loop."
        ) from None
