"""Keeps the rows of every day, with the figures out of memory once there are many."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.dispatch.day_rows import Parts, texts
from wesm_engine.results import Layout, Part, Table
from wesm_engine.tables.rows import Store, Stored


class _Column(NamedTuple):
    """A column of text is stored as each cell's place among its `distinct_texts`."""

    stored: Stored
    distinct_texts: Array | None = None


class StoredRows:
    def __init__(self) -> None:
        self._store = Store()
        self._days: dict[str, list[dict[str, _Column]]] = defaultdict(list)

    def add(self, parts: Parts) -> None:
        for table, columns in parts.items():
            self._days[table].append({title: self._put(values) for title, values in columns.items()})

    def has(self, layout: Layout) -> bool:
        return layout.name in self._days

    def table(self, layout: Layout) -> Table:
        def parts() -> Iterator[Part]:
            for columns in self._days.get(layout.name, ()):
                yield {title: self._get(column) for title, column in columns.items()}

        return Table(layout, parts)

    def _put(self, values: Array) -> _Column:
        if values.dtype != object:
            return _Column(self._store.put(values))
        codes: dict[str, int] = {}
        coded = np.array([codes.setdefault(text, len(codes)) for text in values.tolist()], np.int32)
        return _Column(self._store.put(coded), texts(codes))

    def _get(self, column: _Column) -> Array:
        values = self._store.joined([column.stored])
        return values if column.distinct_texts is None else column.distinct_texts[values]
