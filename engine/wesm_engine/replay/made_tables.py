"""Gathers the dispatch tables that a replay makes, as if they had been read."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.tables import Case, Rows
from wesm_engine.tables.columns import Part, blank_column
from wesm_spec.errors import WesmError
from wesm_spec.tables import RESOURCES


class MadeTables:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.names = list(case.names)
        self._codes = dict(case.codes)
        self._places = [*case.tables[RESOURCES.name].places, "a table that the replay made from RTDREG and RTDHS"]
        self._parts: dict[str, list[Part]] = defaultdict(list)

    def code(self, name: str) -> int:
        if name.casefold() not in self._codes:
            self._codes[name.casefold()] = len(self.names)
            self.names.append(name)
        return self._codes[name.casefold()]

    def codes(self, names: Any) -> Array:
        return np.array([self.code(name) for name in names], int)

    def add(self, table: str, source: Rows | None = None, /, **columns: Any) -> None:
        """One value stands for a whole column. Each row keeps the file and row of its `source`, for any error."""
        (size,) = np.broadcast_shapes((1,), *(np.shape(values) for values in columns.values()))
        if not size:
            return
        part = {
            "_row": np.arange(1, size + 1) if source is None else source["_row"],
            "_sheet": np.full(size, len(self._places) - 1) if source is None else source["_sheet"],
        }
        for column in self.case.catalogue[table].columns:
            blank = blank_column(column, size)
            part[column.name] = np.broadcast_to(columns.pop(column.name, blank), size).astype(blank.dtype)
        assert not columns, f"{table} has no {', '.join(columns)}"
        self._parts[table].append(part)

    def has(self, table: str) -> bool:
        return table in self._parts

    def as_case(self) -> Case:
        """The case with these tables added. It may have a resources table of its own, and none of the others."""
        if own := [table for table in self._parts if table != RESOURCES.name and self.case.has_rows(table)]:
            raise WesmError(
                f"The case has the operator's offers, and also these tables, which a replay makes from its files: "
                f"{', '.join(own)}. Move them away, or add nodes and loads to dispatch a case of your own."
            )
        tables = dict(self.case.tables)
        for table, parts in self._parts.items():
            columns = {title: np.concatenate([tables[table][title], *(p[title] for p in parts)]) for title in parts[0]}
            tables[table] = Rows(columns, self._places)
        return replace(self.case, tables=tables, names=self.names, present=self.case.present | self._parts.keys())
