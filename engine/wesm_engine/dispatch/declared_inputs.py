"""Lays out each input of the dispatch as its declaration says. Nothing here knows an input by name."""

import numpy as np

from wesm_engine.dataset import NONE, Array
from wesm_engine.dispatch.added_inputs import added_inputs
from wesm_engine.dispatch.elements import Elements, Prepared
from wesm_engine.dispatch.profile import Profile
from wesm_engine.evaluation.kernels import has_blanks
from wesm_engine.tables import Case, Rows, Series
from wesm_spec.dispatch.entities import NODE
from wesm_spec.entities import RESOURCE
from wesm_spec.language import CONDITION, Entity, Input, Rulebook, Span, Table
from wesm_spec.tables import DISPATCH, RESOURCES


def bind_declared_inputs(elements: Elements, prepared: Prepared, rulebook: Rulebook, times: Array) -> None:
    """Those of the dispatch's own tables, and any other that the model reads at these times."""
    own = [declared for declared in rulebook.inputs.values() if declared.table and declared.table.topic == DISPATCH]
    for declared in dict.fromkeys([*own, *added_inputs(rulebook, times)]):
        if declared.table and _can_bind(declared, declared.table, prepared):
            _bind(elements, prepared, declared)


def given_rows(elements: Elements, declared: Input) -> Rows:
    """The rows that give the input a value. Those of a resource that is settled but not dispatched are left out."""
    assert declared.table
    case = elements.case
    table = case.table(declared.table.name)
    rows = table.whole() if isinstance(table, Series) else table
    cells = rows[_title(case, declared, declared.column)]
    kept = ~np.isnan(cells) if declared.is_number else cells != NONE
    if declared.per.entity == RESOURCE and declared.table.topic != DISPATCH:
        codes = rows[_title(case, declared, RESOURCE.name)]
        kept &= np.isin(codes, elements.resources.codes) | ~np.isin(codes, case.tables[RESOURCES.name]["resource"])
    return rows.take(np.flatnonzero(kept))


def _can_bind(declared: Input, table: Table, prepared: Prepared) -> bool:
    is_plain = not declared.prepared_by and not table.names_in and declared.per.span is not Span.PERIOD
    has_members = declared.per.entity is None or declared.per.entity in prepared.sets
    has_targets = not isinstance(declared.unit, Entity) or bool(declared.unit.members) or declared.unit == NODE
    return is_plain and has_members and has_targets


def _bind(elements: Elements, prepared: Prepared, declared: Input) -> None:
    assert declared.table
    if declared.table.topic == DISPATCH:
        rows = elements.case.tables[declared.table.name]
    else:
        rows = given_rows(elements, declared)
    entity = declared.per.entity
    size = len(prepared.sets[entity].names) if entity else 1
    members = _members(elements, prepared, declared, rows)
    cells = _cells(elements, declared, rows)
    if declared.per.span is Span.INTERVAL:
        prepared.profiles[declared] = Profile.of(
            time=rows["time_interval"], member=members, value=cells, size=size, blank=_absent(declared)
        )
        return
    values = np.full(size, _absent(declared))
    values[members] = cells
    is_known_condition = declared.unit == CONDITION and not has_blanks(values)
    prepared.lasting[declared] = values.astype(bool) if is_known_condition else values


def _members(elements: Elements, prepared: Prepared, declared: Input, rows: Rows) -> Array:
    if declared.per.entity is None:
        return np.zeros(len(rows), int)
    if declared.per.entity == RESOURCE:  # the operator's tables head the column resource_name
        return elements.resources.find(rows, _title(elements.case, declared, RESOURCE.name))
    return prepared.sets[declared.per.entity].find(rows)


def _cells(elements: Elements, declared: Input, rows: Rows) -> Array:
    """A blank cell is an absent row."""
    title = _title(elements.case, declared, declared.column)
    if declared.unit == NODE:
        return elements.nodes.find(rows, title)
    is_blank = np.isnan(rows[title]) if declared.is_number else rows[title] == NONE
    return np.where(is_blank, _absent(declared), rows[title])


def _absent(declared: Input) -> float:
    if isinstance(declared.unit, Entity):
        return NONE if declared.missing is None else declared.unit.members.index(declared.missing.label)
    return np.nan if declared.missing is None else float(declared.missing)


def _title(case: Case, declared: Input, heading: str) -> str:
    assert declared.table
    return case.catalogue[declared.table.name].column(heading).name
