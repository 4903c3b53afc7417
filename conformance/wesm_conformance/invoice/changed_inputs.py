"""Lists the cells that differ between two issues of a case."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from wesm_engine.results import Field, Layout
from wesm_engine.tables import Case, Rows
from wesm_engine.tables.repeats import key_of
from wesm_engine.tables.schemas import Schema
from wesm_spec.calendar import period_label, time_label

MOST_CHANGES = 100_000
CHANGED_INPUTS = Layout(
    "changed_inputs",
    f"The cells that differ between the two issues' tables, up to {MOST_CHANGES:,}.",
    tuple(
        Field(name, "text", text)
        for name, text in {
            "table": "The table.",
            "row": "The row's key.",
            "column": "The column; or that the row was added or removed.",
            "previous": "The earlier value.",
            "final": "This one.",
            "place": "The file and row.",
        }.items()
    ),
)


def changed_rows(old: Case, new: Case, tables: Iterable[str]) -> Iterator[tuple[Any, ...]]:
    for name in tables:
        schema = new.catalogue[name]
        if not schema.long:
            yield from _differences(schema, old.tables[name], new.tables[name], old.names)
        elif old.series[name] is not new.series[name]:
            for day in sorted({*old.series[name].days, *new.series[name].days}):
                yield from _differences(schema, old.series[name].on(day), new.series[name].on(day), old.names)


def _differences(schema: Schema, old: Rows, new: Rows, names: list[str]) -> Iterator[tuple[Any, ...]]:
    def shown(rows: Rows, title: str, at: int) -> str:
        column = schema.column(title)
        value = rows[title][at]
        if column.kind == "number":
            return "" if np.isnan(value) else f"{value:.15g}"
        labels: dict[str, Callable[[int], str]] = {
            "name": names.__getitem__,
            "choice": column.choices.__getitem__,
            "period": period_label,
        }
        return "" if value < 0 else labels.get(column.kind, time_label)(int(value))

    def label(rows: Rows, at: int) -> str:
        return ", ".join(filter(None, (shown(rows, title, at) for title in schema.key)))

    keys = key_of(
        np.zeros(len(old) + len(new), int), *(np.concatenate([old[title], new[title]]) for title in schema.key)
    )
    _, was, now = np.intersect1d(keys[: len(old)], keys[len(old) :], assume_unique=True, return_indices=True)
    for title in (column.name for column in schema.columns if column.name not in schema.key):
        differs = ~np.isclose(old[title][was], new[title][now], rtol=1e-14, atol=0, equal_nan=True)
        for before, after in zip(was[differs], now[differs], strict=True):
            values = (shown(old, title, before), shown(new, title, after))
            yield (schema.name, label(new, after), title, *values, new.place(after))
    for rows, common, what in ((old, was, "removed"), (new, now, "added")):
        for at in np.setdiff1d(np.arange(len(rows)), common):
            yield (schema.name, label(rows, at), what, "", "", rows.place(at))
