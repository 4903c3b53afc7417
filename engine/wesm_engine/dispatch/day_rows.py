"""Gathers the rows of the output tables for one trading day."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.clearing import Cleared
from wesm_engine.dispatch.programme import SOLVER_NOISE
from wesm_engine.results import Layout
from wesm_spec.dispatch import hvdc, hvdc_timers
from wesm_spec.dispatch.entities import HVDC
from wesm_spec.dispatch.network import TSC, connected_at
from wesm_spec.entities import RESOURCE
from wesm_spec.language import Quantity

Parts = dict[str, dict[str, Array]]
"""The columns of each table, by the table's name."""


class BindingLimit(NamedTuple):
    member: int  # its place among the limits in the model
    name: str
    kind: str  # meshed, radial or localized
    first_node: int


@dataclass(frozen=True, kw_only=True)
class SolvedInterval:
    """One row of a run. Schedules come from `cleared`, and prices from `priced`, which differs after a correction."""

    cleared: Cleared
    priced: Cleared
    row: int
    source: str  # real_time, projection or hour_ahead

    @property
    def time(self) -> int:
        return int(self.cleared.times[self.row])

    @property
    def is_corrected(self) -> bool:
        return self.priced is not self.cleared

    @property
    def link_flows(self) -> Array:
        """What each HVDC link sends; negative for a backward flow."""
        return self.scheduled(hvdc_timers.flow_after)

    @property
    def flows(self) -> Array:
        """On the lines, and then the links."""
        return np.concatenate([self.cleared.points[self.row].flows, self.link_flows])

    def scheduled(self, quantity: Quantity) -> Array:
        return self.cleared.schedules[quantity][self.row]

    def in_pricing_run(self, quantity: Quantity) -> Array:
        return self.priced.pricing[quantity][self.row]

    def at_nodes(self, price: Quantity) -> Array:
        return self.priced.prices[price][self.row]

    @cached_property
    def binding_limits(self) -> list[BindingLimit]:
        topology = self.priced.topologies[self.row]
        network = topology.network
        found = []
        binding = np.flatnonzero(np.abs(self.in_pricing_run(TSC)) > SOLVER_NOISE)
        for member in binding[np.argsort(self.priced.monitored[binding])].tolist():
            limit = int(self.priced.monitored[member])
            found.append(
                BindingLimit(
                    member=member,
                    name=network.limit_name(limit),
                    kind=topology.kind_of_congestion(limit),
                    first_node=network.start[network.lines_of(limit)[0]],
                )
            )
        return found


def texts(names: Iterable[str]) -> Array:
    return np.array(list(names), object)


class DayRows:
    """It also has the case's names as columns. An element is a line or an HVDC link."""

    def __init__(self, case: DispatchCase) -> None:
        self.case = case
        self.nodes = texts(case.network.nodes)
        self.resources = texts(case.members[RESOURCE])
        self.elements = texts([*case.network.lines, *case.members[HVDC]])
        self.node_of_resource = case.lasting[connected_at]
        self.from_nodes = np.concatenate([case.network.start, case.lasting[hvdc.end_a]])
        self.to_nodes = np.concatenate([case.network.end, case.lasting[hvdc.end_b]])
        self._added: dict[str, list[dict[str, Array]]] = defaultdict(list)

    def add(self, layout: Layout, time: int, /, **columns: Any) -> None:
        """A column that is one value is repeated."""
        time_title = next(field.name for field in layout.fields if field.kind == "time")
        arrays = [texts([cells]) if isinstance(cells, str) else np.atleast_1d(cells) for cells in columns.values()]
        rows = dict(zip([time_title, *columns], np.broadcast_arrays(time, *arrays), strict=True))
        self._added[layout.name].append(rows)

    @property
    def parts(self) -> Parts:
        return {
            table: {title: np.concatenate([rows[title] for rows in added]) for title in added[0]}
            for table, added in self._added.items()
        }
