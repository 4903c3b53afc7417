"""Finds the row of a case's tables that gave an input of the dispatch its value."""

from typing import NamedTuple, Protocol

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.profile import STANDING
from wesm_engine.tables import Case, Rows, Series
from wesm_engine.tables.catalogue.dispatch import MEMBER_KEYS, SECURITY_LIMITS
from wesm_spec.dispatch import energy, hvdc, offers, ramping
from wesm_spec.dispatch.entities import BLOCK, PROVIDER_CAP
from wesm_spec.dispatch.network import rating
from wesm_spec.dispatch.tables import HVDC_LINKS, LOADS, UNITS
from wesm_spec.entities import RESOURCE
from wesm_spec.language import Input, Span
from wesm_spec.members import RESERVE_CATEGORIES

_OF_OFFER_ROW = (offers.offered_size, offers.price, offers.offered_by, offers.product)
_SECURITY_SIDES = {energy.security_minimum: "minimum", energy.security_maximum: "maximum"}
_INITIAL_VALUES = {
    ramping.start_mw: (UNITS.name, "resource", "initial_mw"),
    hvdc.flow_before: (HVDC_LINKS.name, "link", "initial_flow_mw"),
    hvdc.idle_before: (HVDC_LINKS.name, "link", "idle_minutes"),
}


class InputCell(NamedTuple):
    """One value of an input. For a flow limit, `member` is its number in the network."""

    declared: Input
    time: int
    member: int
    value: float


class Origins(Protocol):
    def of(self, cell: InputCell) -> str:
        """The file and row; empty if no row gave the value."""


class TableOrigins:
    """A row is named only if it holds the very value that the dispatch used."""

    def __init__(self, tables: Case, case: DispatchCase) -> None:
        self.tables = tables
        self.case = case

    def of(self, cell: InputCell) -> str:
        declared = cell.declared
        if declared in _OF_OFFER_ROW:
            return self._offer(cell)
        if declared in _SECURITY_SIDES:
            return self._security_limit(cell)
        if declared in _INITIAL_VALUES:
            return self._carried_over(cell)
        if declared == rating:
            return self._rating(cell)
        return self._declared(cell) if declared.table else ""

    def _offer(self, cell: InputCell) -> str:
        (rows,) = self.case.offer_rows.at(np.array([cell.time]))
        row = int(rows[cell.member])
        return self.tables.tables["offers"].place(row) if row >= 0 else ""

    def _security_limit(self, cell: InputCell) -> str:
        rows = self._rows_naming("security_limits", "resource", self._name(cell))
        is_side = rows["limit"] == SECURITY_LIMITS.index(_SECURITY_SIDES[cell.declared])
        return _holding(_in_force(_only(rows, is_side), cell.time), "security_mw", cell.value)

    def _carried_over(self, cell: InputCell) -> str:
        if cell.declared == ramping.start_mw:
            measured = _in_force(self._rows_naming("starting_points", "resource", self._name(cell)), cell.time)
            if place := _holding(measured, "start_mw", cell.value):
                return place
        if cell.time != self.case.times[0]:
            return "from the dispatch of the interval before"
        table, key, title = _INITIAL_VALUES[cell.declared]
        return _holding(self._rows_naming(table, key, self._name(cell)), title, cell.value)

    def _rating(self, cell: InputCell) -> str:
        network = self.case.network
        if group := network.group_of(cell.member):
            rows = self._rows_naming("branch_groups", "branch_group", group.name)
            return _holding(rows, "group_limit_mw", cell.value)
        line, *_ = network.lines_of(cell.member)
        rows = self._rows_naming("lines", "line", network.lines[line])
        return _holding(rows, "limit_mw", cell.value) or _holding(rows, "contingency_limit_mw", cell.value)

    def _declared(self, cell: InputCell) -> str:
        declared = cell.declared
        assert declared.table
        rows = self._rows_of_member(cell, declared.table.name)
        if declared.per.span is Span.INTERVAL:
            rows = _in_force(rows, cell.time)
        title = self.tables.catalogue[declared.table.name].column(declared.column).name
        if not declared.is_number:
            return rows.place(0) if len(rows) else ""
        if place := _holding(rows, title, cell.value):
            return place
        if declared.table == LOADS and (place := _holding(rows, "projected_mw", cell.value)):
            return f"{place}, projected_mw"
        if declared.missing is not None and cell.value == float(declared.missing):
            return f"the {declared.table.name} table gives none, which counts as this"
        return ""

    def _rows_of_member(self, cell: InputCell, table: str) -> Rows:
        entity = cell.declared.per.entity
        if entity is None:
            return self._rows(table)
        if entity == PROVIDER_CAP:  # a cap's name leaves out its category
            return self._rows(table).take(np.array([cell.member]))
        if entity == RESOURCE:
            return self._rows_naming(table, self.tables.catalogue[table].column(RESOURCE.name).name, self._name(cell))
        key, *further_keys = MEMBER_KEYS[entity]
        if not further_keys:
            return self._rows_naming(table, key, self._name(cell))
        name, _, category = self._name(cell).rpartition(" ")
        rows = self._rows_naming(table, key, name)
        return _only(rows, rows["category"] == RESERVE_CATEGORIES.index(category))

    def _name(self, cell: InputCell) -> str:
        entity = cell.declared.per.entity
        assert entity and entity != BLOCK
        return self.case.members[entity][cell.member]

    def _rows_naming(self, table: str, key: str, name: str) -> Rows:
        rows = self._rows(table)
        return _only(rows, rows[key] == self.tables.codes[name.casefold()])

    def _rows(self, table: str) -> Rows:
        found = self.tables.table(table)
        return found.whole() if isinstance(found, Series) else found


def _only(rows: Rows, kept: Array) -> Rows:
    return rows.take(np.flatnonzero(kept))


def _in_force(rows: Rows, time: int) -> Rows:
    """The interval's own rows, or else the standing ones."""
    own = _only(rows, rows["time_interval"] == time)
    return own if len(own) else _only(rows, rows["time_interval"] == STANDING)


def _holding(rows: Rows, title: str, value: float) -> str:
    found = np.flatnonzero(rows[title] == value)
    return rows.place(int(found[0])) if len(found) else ""
