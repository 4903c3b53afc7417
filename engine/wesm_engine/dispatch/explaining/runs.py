"""One solve of an interval, with names for its members and an origin for each input."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from wesm_engine.dataset import Array, Column, Dataset, Dense, Derived
from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.clearing import Cleared
from wesm_engine.dispatch.explaining.origins import InputCell, Origins
from wesm_engine.dispatch.model import Solution
from wesm_engine.dispatch.node_prices import price_frame, priced_limits
from wesm_engine.evaluation.fast import Fast, Frame
from wesm_spec.calendar import trading_day
from wesm_spec.dispatch import offers, prices, pro_rata
from wesm_spec.dispatch.entities import AC_ISLAND, BLOCK, GROUP_PAIR, LIMIT, NODE, SHIFT
from wesm_spec.dispatch.network import SF, TSC, ac_island, alpha, flow, most_backward, most_forward, system_price
from wesm_spec.entities import CONSTRAINT_EFFECT, RESOURCE
from wesm_spec.five_minute.prices import marginal
from wesm_spec.language import Entity, InForce, Input, Quantity, Rulebook, ShadowPrice, Variable

_FLOAT_DUST = 9  # the decimals beyond which a solver's figure means nothing


@dataclass(frozen=True, eq=False, kw_only=True)
class Run:
    """`solution` is the schedules or the pricing of `cleared`, and `row` is the interval's among its times."""

    solution: Solution
    cleared: Cleared
    row: int
    case: DispatchCase
    rulebook: Rulebook
    origins: Origins
    kind: str  # as runs.csv has it: scheduling_run, automatic_rerun or corrected_inputs
    title: str  # in words

    def __getitem__(self, quantity: Quantity) -> Array:
        """By member, in the interval."""
        return self.frame.full(quantity)[self.row]

    @property
    def time(self) -> int:
        return int(self.cleared.times[self.row])

    @property
    def in_force(self) -> InForce:
        return self.rulebook.on(trading_day(self.time))

    @cached_property
    def frame(self) -> Frame:
        return self.frame_on(self.dataset)

    def frame_on(self, dataset: Dataset) -> Frame:
        fast = Fast(self.rulebook, dataset)
        fast.renew_budget(0)  # a solver's figures are not exact, so close calls are left to the floats
        return Frame(fast, fast.program(self.time), self.cleared.times)

    def names(self, entity: Entity | None) -> Sequence[str]:
        return self.dataset.members_of(entity)

    def origin(self, declared: Input, member: int) -> str:
        return self.dataset.column(declared).origin(self.time, member)

    @cached_property
    def dataset(self) -> Dataset:
        plain = self.solution.dataset
        members = {entity: _numbered(entity, found) for entity, found in plain.members.items()}
        limits = [self.case.network.limit_name(int(limit)) for limit in self.cleared.monitored]
        references = self.cleared.topologies[self.row].references
        islands = [self.case.network.nodes[node] for node in references]
        members[AC_ISLAND.name] = [*islands, *members[AC_ISLAND.name][len(islands) :]]
        members[LIMIT.name] = limits
        members[SHIFT.name] = self._at_each_node(limits)
        members[BLOCK.name] = _told_apart(members[BLOCK.name])
        if members.get(GROUP_PAIR.name):
            members[GROUP_PAIR.name] = self._names_of_pairs()
        columns = {name: self._with_origin(name, column) for name, column in plain.columns.items()}
        columns[prices.node_price.name] = Dense(
            self.cleared.times, self.cleared.prices[marginal.LMP], lambda time, node: prices.node_price.source
        )
        return replace(plain, members=members, columns=columns)

    @cached_property
    def price_dataset(self) -> Dataset:
        """For the rules of PDM 4.10, which take the nodes as their resources."""
        plain = price_frame(self.solution).fast.dataset
        limits = [self.names(LIMIT)[limit] for limit in priced_limits(self.solution)]
        members = {RESOURCE.name: self.names(NODE), CONSTRAINT_EFFECT.name: self._at_each_node(limits)}

        def of_island(time: int, node: int) -> str:
            return (
                f"{system_price.name} of the island of {self.names(AC_ISLAND)[self[ac_island][node]]}, {self._whence}"
            )

        origins = {
            marginal.system_marginal_price: of_island,
            marginal.loss_sensitivity: lambda time, node: alpha.source,
            marginal.mu: lambda time, effect: f"{TSC.name}, {self._whence}",
            marginal.a: lambda time, effect: f"{SF.name}, from {SF.source}",
        }
        columns = {declared: Derived(plain.column(declared).rows, origin) for declared, origin in origins.items()}
        return replace(plain, members=members).with_columns(columns)

    def blocks_of(self, resource: int) -> list[int]:
        """Those of which something can be cleared."""
        return np.flatnonzero((self[offers.offered_by] == resource) & (self[offers.size] > 0)).tolist()

    def limits_of_island(self, node: int) -> list[int]:
        """The limits in the model that are on a line of the node's island."""
        grid = self.case.network
        islands = self[ac_island]
        monitored = enumerate(self.cleared.monitored.tolist())
        return [member for member, limit in monitored if islands[node] in islands[grid.start[grid.lines_of(limit)]]]

    def limit_rule(self, limit: int) -> Quantity:
        """The limit of the direction that the flow has less room in."""
        forward_room = self[most_forward][limit] - self[flow][limit]
        return most_forward if forward_room == self.flow_room(limit) else most_backward

    def flow_room(self, limit: int) -> float:
        """Negative for an overload, and NaN if the limit does not apply."""
        carried = self[flow][limit]
        return float(np.fmin(self[most_forward][limit] - carried, self[most_backward][limit] + carried))

    def flow_limit(self, limit: int) -> float:
        return float(self[self.limit_rule(limit)][limit])

    @property
    def _whence(self) -> str:
        return f"from {self.title}"

    def _names_of_pairs(self) -> list[str]:
        owners = np.array(self.case.members[RESOURCE])[self.case.lasting[offers.offered_by]]
        pairs = zip(self.solution[pro_rata.first][self.row], self.solution[pro_rata.second][self.row], strict=True)
        return [f"{owners[first]} and {owners[second]}" if first >= 0 else "no pair" for first, second in pairs]

    def _at_each_node(self, limits: list[str]) -> list[str]:
        return [f"{limit} at {node}" for limit in limits for node in self.case.network.nodes]

    def _with_origin(self, name: str, column: Column) -> Column:
        declared = self.rulebook.quantities[name]
        if isinstance(declared, Variable | ShadowPrice):  # it has no value outside the run's own intervals
            values = self.solution[declared].round(_FLOAT_DUST) + 0.0
            return Dense(self.cleared.times, values, lambda time, member: self._whence)
        if isinstance(declared, Input):
            return Derived(column.rows, partial(self._input_origin, declared, column))
        return column

    def _input_origin(self, declared: Input, column: Column, time: int, member: int) -> str:
        (values,) = column.rows(np.array([time]))
        value = values.item(member if len(values) > 1 else 0)
        if declared.per.entity == LIMIT:
            member = int(self.cleared.monitored[member])
        place = self.origins.of(InputCell(declared, time, member, value))
        return place or ("" if declared.table else declared.source)


def _numbered(entity: str, members: Sequence[object]) -> list[str]:
    """A member that has no name gets a number."""
    return [name if isinstance(name, str) and name else f"{entity} {at}" for at, name in enumerate(members, 1)]


def _told_apart(blocks: Sequence[str]) -> list[str]:
    """The blocks of a network file bear only their generator's name."""
    seen: Counter[str] = Counter()
    names = []
    for name in blocks:
        seen[name] += 1
        names.append(name if " block " in name else f"{name} block {seen[name]}")
    return names
