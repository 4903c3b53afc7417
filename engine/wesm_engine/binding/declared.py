"""Lays out each input as its declaration says. Nothing here knows an input by name."""

from collections.abc import Mapping
from difflib import get_close_matches

import numpy as np

from wesm_engine.binding.grid import NO_ROW, Grid
from wesm_engine.binding.prepared.named_fuels import named_fuel_columns, named_fuel_notices
from wesm_engine.binding.register import Register
from wesm_engine.binding.short_tables import laid_out
from wesm_engine.by_name import ByName
from wesm_engine.dataset import NONE, Array, Column, Fixed
from wesm_engine.notices import Notice, listed
from wesm_engine.notices.binding import HOURLY_ROWS, UNKNOWN_MEMBERS
from wesm_engine.tables import Case, Rows, Series
from wesm_spec.calendar import LAST_HOURLY_INTERVAL
from wesm_spec.entities import CONTRACT, PARTICIPANT, RESOURCE
from wesm_spec.language import Entity, Input, Rulebook, Span
from wesm_spec.tables import DISPATCH


class Binder:
    """`grids` are tables that are laid out already, by name. The contracts have a grid only where they are settled."""

    def __init__(self, register: Register, grids: Mapping[str, Grid] | None = None, days_kept: int = 3) -> None:
        self.register = register
        self.case = register.case
        self.grids = dict(grids or {})
        self.days_kept = days_kept
        self.notices: list[Notice] = []

    def columns(self, rulebook: Rulebook) -> ByName[Column]:
        """Every input that is plainly read from a table."""
        columns: ByName[Column] = ByName()
        for declared in rulebook.inputs.values():
            table = declared.table
            if not table or declared.prepared_by or table.topic == DISPATCH:
                continue
            if declared.per.entity != CONTRACT or table.name in self.grids:
                columns[declared] = self.column(declared)
        self.notices += named_fuel_notices(self.register, rulebook)
        columns.update(named_fuel_columns(self.register, rulebook))
        return columns

    def column(self, declared: Input) -> Column:
        name = _table_name(declared)
        if name not in self.grids:
            if not self.case.has_rows(name):
                return Fixed(_absent(declared), lambda time, member: NO_ROW)
            self._check_rows(declared)
        if declared.per.span is Span.INTERVAL:
            is_link = isinstance(declared.unit, Entity)
            steady = is_link and declared.per.entity == CONTRACT
            return self._grid(declared).column(lambda rows: self._cells(declared, rows), _absent(declared), steady)
        rows = _rows_of(self.case, declared)
        values = self._cells(declared, rows)
        return laid_out(rows, values, self._members(declared, rows), self._size(declared), _absent(declared))

    def _grid(self, declared: Input) -> Grid:
        name = _table_name(declared)
        if name not in self.grids:
            table = self.case.table(name)
            self.grids[name] = Grid(
                table, lambda rows: self._members(declared, rows), self._size(declared), self.days_kept
            )
        return self.grids[name]

    def _size(self, declared: Input) -> int:
        entity = declared.per.entity
        return 1 if entity is None else len(entity.members or self.register.sets[entity])

    def _members(self, declared: Input, rows: Rows) -> Array:
        """The member that each row is for, or NONE if the case has no such member."""
        entity = declared.per.entity
        if entity is None:
            return np.zeros(len(rows), int)
        codes = rows[self.case.catalogue[_table_name(declared)].column(entity.name).name]
        return codes if entity.members else self.register.sets[entity].index[codes]

    def _cells(self, declared: Input, rows: Rows) -> Array:
        title = _value_title(self.case, declared)
        if title not in rows.columns:  # one grid holds the price tables of both eras
            return np.full(len(rows), _absent(declared))
        cells = rows[title]
        if isinstance(declared.unit, Entity):
            return cells if declared.unit.members else self.register.sets[declared.unit].index[cells]
        if not declared.is_number:
            return np.where(cells == NONE, _absent(declared), cells)
        if declared.optional and declared.missing is not None:
            return np.where(np.isnan(cells), _absent(declared), cells)
        return cells

    def _check_rows(self, declared: Input) -> None:
        """Where an absent row has a meaning, a row that is put in the wrong place would change a result unseen."""
        name = _table_name(declared)
        table = self.case.table(name)
        if declared.missing is None or self.case.catalogue[name].published:
            return
        if declared.per.span is Span.INTERVAL:
            times = table.times[table.times > LAST_HOURLY_INTERVAL]
            if len(times) > 1 and not (times % 60).any() and (np.diff(times) == 60).any():
                self.notices.append(HOURLY_ROWS(table=name, column=declared.column, bears_on=[declared]))
        entity = declared.per.entity
        if entity and not entity.members:
            self._check_members(declared, entity, table)

    def _check_members(self, declared: Input, entity: Entity, table: Rows | Series) -> None:
        members = self.register.sets[entity]
        title = self.case.catalogue[_table_name(declared)].column(entity.name).name
        codes = table.codes(title) if isinstance(table, Series) else np.unique(table[title])
        unknown = [self.case.names[code] for code in codes[members.index[codes] == NONE]]
        if not unknown:
            return
        own = members.codes[self.register.entry >= 0] if entity == RESOURCE else members.codes
        own_names = [self.case.names[code].casefold() for code in own]
        misspelt = any(get_close_matches(name.casefold(), own_names, 1, 0.8) for name in unknown)
        could_be_meant = misspelt or not np.isin(own, codes).all()
        self.notices.append(
            UNKNOWN_MEMBERS(
                table=_table_name(declared),
                entity=entity.name,
                names=listed(unknown),
                bears_on=[declared] if could_be_meant else [],
            )
        )


def is_given(register: Register, declared: Input, participant: int, period: int) -> bool:
    """Whether the case says anything of the input. In a table with a row for each input, it needs its own row."""
    case = register.case
    table = case.table(_table_name(declared))
    if isinstance(table, Series):
        return any(_filled(case, declared, table.on(day)).any() for day in table.days)
    rows = _rows_of(case, declared)
    given = _filled(case, declared, rows)
    if declared.table and declared.table.names_in:
        if declared.per.entity == PARTICIPANT:
            given &= register.participants.index[rows["participant"]] == participant
        if declared.per.span is Span.PERIOD:
            given &= rows["billing_period"] == period
    return bool(given.any())


def _filled(case: Case, declared: Input, rows: Rows) -> Array:
    cells = rows[_value_title(case, declared)]
    return ~np.isnan(cells) if declared.is_number else cells != NONE


def _table_name(declared: Input) -> str:
    assert declared.table
    return declared.table.name


def _absent(declared: Input) -> float:
    if isinstance(declared.unit, Entity):
        return NONE
    return np.nan if declared.missing is None else float(declared.missing)


def _rows_of(case: Case, declared: Input) -> Rows:
    """A short table's rows. Where it has a row for each input, those of this one."""
    rows = case.tables[_table_name(declared)]
    if not (declared.table and (title := declared.table.names_in)):
        return rows
    choices = case.catalogue[declared.table.name].column(title).choices
    return rows.take(np.flatnonzero(rows[title] == choices.index(declared.column)))


def _value_title(case: Case, declared: Input) -> str:
    schema = case.catalogue[_table_name(declared)]
    if declared.table and declared.table.names_in:
        return next(column.name for column in schema.columns if column.kind == "number")
    return schema.column(declared.column).name
