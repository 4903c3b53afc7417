"""Puts one stage's result tables into a case, as the input tables that the next stage reads."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.results import Part, Table
from wesm_engine.tables import Case, Rows, Series
from wesm_engine.tables.columns import blank_column
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.repeats import Repeats
from wesm_engine.tables.rows import joined
from wesm_engine.tables.schemas import NO_YES, Column, Schema, heading


def with_results(case: Case, results: Iterable[Table], replacing: Iterable[str], stage: str) -> Case:
    """The case without the tables `replacing`, and with the rows of the results added to the tables of their names."""
    handover = _Handover(case, stage)
    for name in replacing:
        handover.empty(name)
    for table in results:
        handover.add(table)
    return replace(
        case, tables=handover.tables, series=handover.series, names=handover.names, present=frozenset(handover.present)
    )


class _Handover:
    def __init__(self, case: Case, stage: str) -> None:
        self.catalogue = case.catalogue
        self.stage = stage
        self.tables = dict(case.tables)
        self.series = dict(case.series)
        self.present = set(case.present)
        self.names = list(case.names)
        self.codes = dict(case.codes)
        self.places = case.tables["resources"].places

    def empty(self, name: str) -> None:
        if name in self.series:
            self.series[name] = Series(self.series[name].empty, self.series[name].store)
        else:
            self.tables[name] = self.tables[name].take(np.empty(0, int))

    def add(self, table: Table) -> None:
        """A row with a key that the case's table has already is left out."""
        schema = self.catalogue[table.layout.name]
        self.present.add(schema.name)
        self.places.append(f"the {schema.name} from {self.stage}")
        repeats = Repeats(schema, Problems())
        first_row = 2
        for part in table.parts():
            columns = self._columns(schema, part, first_row)
            first_row += len(columns["_row"])
            if schema.long:
                self.series[schema.name].add(columns)
            else:
                self.tables[schema.name] = joined(self.tables[schema.name], Rows(columns, self.places))
        if schema.long:
            repeats.drop_duplicates(self.series[schema.name], len(self.names))
        elif len(rows := self.tables[schema.name]):
            self.tables[schema.name] = rows.take(repeats.distinct(rows))

    def _columns(self, schema: Schema, part: Part, first_row: int) -> dict[str, Array]:
        given = {heading(title): np.asarray(values) for title, values in part.items()}
        size = len(next(iter(given.values())))
        columns = {
            "_row": np.arange(first_row, first_row + size, dtype=np.int32),
            "_sheet": np.broadcast_to(np.int32(len(self.places) - 1), size),
        }
        for column in schema.columns:
            blank = blank_column(column, size)
            values = given.get(heading(column.name))
            columns[column.name] = blank if values is None else self._coded(column, values).astype(blank.dtype)
        return columns

    def _coded(self, column: Column, values: Array) -> Array:
        if column.kind not in ("name", "choice") or column.choices == NO_YES:
            return values
        code: Any = column.choices.index if column.choices else self._code
        texts = values.tolist()
        codes = {text: code(text) for text in dict.fromkeys(texts)}
        return np.array([codes[text] for text in texts], int)

    def _code(self, name: str) -> int:
        if name.casefold() not in self.codes:
            self.codes[name.casefold()] = len(self.names)
            self.names.append(name)
        return self.codes[name.casefold()]
