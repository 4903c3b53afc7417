"""Makes a table out of rows that name their fields."""

from collections.abc import Iterable, Mapping
from typing import Any

from wesm_engine.results import Layout, Table

Record = Mapping[str, Any]


def table_of(layout: Layout, records: Iterable[Record]) -> Table:
    header = layout.header
    return layout.of_rows([record[name] for name in header] for record in records)
