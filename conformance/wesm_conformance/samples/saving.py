"""A generated market or network as the tables of a case."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wesm_conformance.samples import Sample
from wesm_conformance.samples.generated import Generated
from wesm_conformance.samples.intervals import Interval, member_name, name_in
from wesm_engine.tables.catalogue import catalogue_of
from wesm_engine.tables.catalogue.declared import key_columns
from wesm_engine.tables.schemas import PERIOD, TIME, heading
from wesm_spec import tables
from wesm_spec.both_eras.compensation import award, regional_withdrawal, security_minimum
from wesm_spec.both_eras.interconnections import north_of, northward_flow, south_end
from wesm_spec.both_eras.interventions import SQ, intervened
from wesm_spec.calendar import LAST_HOURLY_INTERVAL, MINUTES_A_DAY, period_end, period_label, time_label
from wesm_spec.entities import CONTRACT, FUEL, PARTICIPANT, REGION, RESOURCE, ZONE
from wesm_spec.five_minute import inputs
from wesm_spec.five_minute.prices import inputs as price_inputs
from wesm_spec.five_minute.resources import estimated_quantity
from wesm_spec.hourly.administered_amounts import trade_node
from wesm_spec.hourly.prices import EPESP
from wesm_spec.hourly.trading_amounts import EAESP, EAQ, seller_pays
from wesm_spec.language import Entity, Input, Span

_STEADY_DAYS = 7
_HOURLY_REGIONS = 2  # Mindanao was not in the hourly market
# The links by which a case comes to have a member of each set.
_NAMED_BY = {PARTICIPANT: (inputs.owner, inputs.direct_member), ZONE: (inputs.zone,), FUEL: (price_inputs.fuel,)}

Row = dict[str, Any]


class _Key(NamedTuple):
    """What a row is for. Each part is empty where the table has no such key."""

    when: str = ""
    member: str = ""
    input: str = ""


@dataclass(frozen=True, kw_only=True)
class SavedCase:
    tables: dict[str, str]  # each table's CSV text
    incomplete: list[str]  # the inputs of a draft that have values for which their table has no row


def saved_case(sample: Sample) -> SavedCase:
    if not isinstance(sample, Generated):
        return SavedCase(tables=sample.tables, incomplete=[])
    case = _Case(sample)
    for time in case.times:
        case.add_interval(Interval(sample, time))
    for declared in sample.added_inputs:
        case.add_input(declared)
    case.add_charges()
    texts = {name: _csv_text(list(rows.values())) for name, rows in case.rows.items() if rows}
    return SavedCase(tables=texts, incomplete=sorted(case.incomplete))


class _Case:
    def __init__(self, market: Generated) -> None:
        self.market = market
        self.times = market.times
        if market.steady:
            self.times = list(range(market.times[0] - _STEADY_DAYS * MINUTES_A_DAY, market.times[0] + 1, 5))
        self.last = Interval(market, self.times[-1])
        self.rows: dict[str, dict[_Key, Row]] = defaultdict(dict)
        self.incomplete: set[str] = set()
        self._add_resources()
        self._add_reference_nodes()

    def add_interval(self, interval: Interval) -> None:
        for resource in interval.resources:
            self._add_prices(interval, resource)
            self._add_quantities(interval, resource)
        self._add_contracts(interval)
        self._add_interventions(interval)
        self._add_flows(interval)
        self._add_congestion(interval)

    def add_input(self, declared: Input) -> None:
        """An input of a draft goes in the rows that its table has already, and in new ones where it can."""
        assert declared.table
        rows = self.rows[declared.table.name]
        title = declared.column if declared.column.isidentifier() else heading(declared.column)
        for when in self._times_of(declared):
            for member, value in self._values_of(declared).items():
                key = _Key(when=when, member=member, input=title if declared.table.names_in else "")
                row = rows.get(key) or self._new_row(declared, key)
                if row is None:
                    self.incomplete.add(declared.name)
                elif declared.table.names_in:
                    rows[key] = row | {declared.table.names_in: title, "amount_php": value}
                else:
                    rows[key] = row | {title: value}

    def add_charges(self) -> None:
        """A generated market has one fee, and one other amount, for every participant and period."""
        for declared in (inputs.OTA, inputs.MF):
            if not (amount := self.market.values.get(declared)):
                continue
            for when in self._times_of(declared):
                for member in self._members_of(PARTICIPANT):
                    key = _Key(when=when, member=member_name(PARTICIPANT, member), input=declared.column)
                    row = self._new_row(declared, key) or {}
                    self.rows[tables.CHARGES.name][key] = row | {
                        tables.CHARGES.names_in: key.input,
                        "amount_php": amount,
                    }

    def _add_resources(self) -> None:
        last = self.last
        for resource in last.resources:
            name = member_name(RESOURCE, resource)
            row = {
                "resource": name,
                "participant": last.label(inputs.owner, resource),
                "kind": last.label(inputs.kind, resource),
                "region": last.label(inputs.region, resource),
                "zone": last.label(inputs.zone, resource),
                "direct_member": last.label(inputs.direct_member, resource),
            }
            if self.market.has_input_per(FUEL) or price_inputs.fuel in self.market.values:
                row[price_inputs.fuel.column] = last.label(price_inputs.fuel, resource)
            self.rows[tables.RESOURCES.name][_Key(member=name)] = row

    def _add_reference_nodes(self) -> None:
        if trade_node not in self.market.values:
            return
        for region in range(_HOURLY_REGIONS):
            name = member_name(REGION, region)
            row = {"region": name, "reference_node": self.last.label(trade_node, region)}
            self.rows["reference_nodes"][_Key(member=name)] = row

    def _add_prices(self, interval: Interval, resource: int) -> None:
        key = _Key(when=interval.time_label, member=member_name(RESOURCE, resource))
        whose = {
            "time_interval": key.when,
            "region_name": interval.label(inputs.region, resource),
            "resource_name": key.member,
            "pricing_flag": interval.label(inputs.flag, resource) or "OK",
        }
        loss = float(np.nan_to_num(interval[inputs.nodal_loss_cost][resource]))
        congestion = float(np.nan_to_num(interval[inputs.nodal_congestion_cost][resource]))
        for table, quantity in {tables.PRICES.name: inputs.nodal_price, "raw_prices": price_inputs.EDP}.items():
            price = interval[quantity][resource]
            if not np.isnan(price):
                self.rows[table][key] = {title.upper(): cell for title, cell in whose.items()} | {
                    "LMP": price,
                    "SCHED_MW": interval[inputs.EDS][resource],
                    "LMP_SMP": round(price - loss - congestion, 6),
                    "LMP_LOSS": loss,
                    "LMP_CONGESTION": congestion,
                }
        if interval.time <= LAST_HOURLY_INTERVAL:
            self.rows[tables.HOURLY_PRICES.name][key] = whose | {
                EAESP.column: interval[EAESP][resource],
                EAQ.column: interval[EAQ][resource],
                "ex_post_price": interval[EPESP][resource],
            }

    def _add_quantities(self, interval: Interval, resource: int) -> None:
        """The tables that hold one number for a resource in an interval."""
        if interval.time == self.last.time or inputs.GESQ in self.market.values:
            self._add_number(inputs.GESQ, interval, resource, interval[estimated_quantity][resource])
        self._add_number(SQ, interval, resource, interval[SQ][resource])
        for published in (price_inputs.cleared_price, security_minimum):
            self._add_number(published, interval, resource, interval[published][resource], title="resource_name")
        region = interval[inputs.region][resource]
        if interval[award][resource] and interval[regional_withdrawal][region]:
            self._add_number(award, interval, resource, interval[award][resource])

    def _add_number(
        self, declared: Input, interval: Interval, resource: int, value: float, *, title: str = "resource"
    ) -> None:
        assert declared.table
        if not np.isnan(value):
            key = _Key(when=interval.time_label, member=member_name(RESOURCE, resource))
            self.rows[declared.table.name][key] = {TIME.name: key.when, title: key.member, declared.column: value}

    def _add_contracts(self, interval: Interval) -> None:
        for contract in interval.contracts:
            key = _Key(when=interval.time_label, member=member_name(CONTRACT, contract))
            self.rows[tables.CONTRACTS.name][key] = {
                "time_interval": key.when,
                "seller": interval.label(inputs.seller, contract),
                "buyer": interval.label(inputs.buyer, contract),
                "reference": interval.label(inputs.reference, contract),
                "contract": key.member,
                inputs.BCQ.column: interval[inputs.BCQ][contract],
                "line_rental_payer": "seller" if interval[seller_pays][contract] else "buyer",
            }

    def _add_interventions(self, interval: Interval) -> None:
        for region in np.flatnonzero(interval[intervened] == 1).tolist():
            key = _Key(when=interval.time_label, member=member_name(REGION, region))
            row = {"region": key.member, "first_interval": key.when, "last_interval": key.when}
            self.rows["interventions"][key] = row

    def _add_flows(self, interval: Interval) -> None:
        if northward_flow not in self.market.values:
            return
        for link, flow in enumerate(interval[northward_flow]):
            south = int(interval[south_end][link])
            key = _Key(when=interval.time_label, member=member_name(REGION, south))
            self.rows["interconnections"][key] = {
                "time_interval": key.when,
                "from_region": key.member,
                "to_region": interval.label(north_of, south),
                "flow_mw": flow,
            }

    def _add_congestion(self, interval: Interval) -> None:
        given = self.market.values
        if price_inputs.constraint_kind not in given:
            return
        key = _Key(when=interval.time_label)
        self.rows["congestion"][key] = {
            "time_interval": key.when,
            "region": given[price_inputs.congested_region],
            "equipment": "LINE",
            "constraint_kind": given[price_inputs.constraint_kind],
        }
        self.rows["unconstrained"][key] = {
            "time_interval": key.when,
            "unconstrained_price": given[price_inputs.unconstrained_price],
        }

    def _times_of(self, declared: Input) -> list[str]:
        if declared.per.span is Span.INTERVAL:
            return [time_label(time) for time in self.times]
        if declared.per.span is Span.PERIOD:
            return sorted({period_label(period_end(time)) for time in self.times})
        return [""]

    def _values_of(self, declared: Input) -> dict[str, Any]:
        """By the name of each member that the saved case has."""
        entity = declared.per.entity
        values = self.market.values[declared]
        if entity is None:
            return {"": values[0]}
        return {name_in(self.market, entity, member): values[member] for member in self._members_of(entity)}

    def _members_of(self, entity: Entity) -> list[int]:
        if entity == CONTRACT:
            return self.last.contracts
        if entity == RESOURCE or entity.members:
            return list(range(len(self.market.dataset.members_of(entity))))
        linked = {int(member) for link in _NAMED_BY.get(entity, ()) for member in self.last[link]}
        return sorted(member for member in linked if member >= 0)

    def _new_row(self, declared: Input, key: _Key) -> Row | None:
        """A row that says nothing but the input's value; None if the table needs more than that."""
        assert declared.table
        if declared.per.entity == CONTRACT:
            return None
        rulebook = self.market.declared_in
        schema = catalogue_of(rulebook)[declared.table.name]
        row: Row = {}
        for column in key_columns(declared.per):
            row[schema.column(column.name).name] = key.when if column in (TIME, PERIOD) else key.member
        if declared.table.names_in:
            return row
        neighbours = {
            schema.column(other.column).name: other
            for other in rulebook.inputs.values()
            if other.table and other.table.name == schema.name
        }
        for column in schema.needed:
            other = neighbours.get(column.name)
            if column.name in row or other in self.market.added_inputs:
                continue
            if other is None or other.missing is None:
                return None
            row[column.name] = float(other.missing)
        return row


def _csv_text(rows: list[Row]) -> str:
    header = list(dict.fromkeys(title for row in rows for title in row))
    lines = [header, *([_cell_text(row.get(title, "")) for title in header] for row in rows)]
    return "".join(",".join(cells) + "\n" for cells in lines)


def _cell_text(cell: Any) -> str:
    return f"{cell:z.15g}" if isinstance(cell, float) else str(cell)
