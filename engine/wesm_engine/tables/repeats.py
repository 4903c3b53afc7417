"""Drops the repeated rows that overlapping downloads make, and reports rows that conflict."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from wesm_engine.by_name import Key
from wesm_engine.dataset import Array
from wesm_engine.notices import Notice, counted
from wesm_engine.notices.reading import DUPLICATES_DROPPED
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.rows import Rows, Series, distinct_codes
from wesm_engine.tables.schemas import Schema

_REMEDIES = {
    "meter": "Keep one of them. If both count, as two feeders do, tell them apart in a column meter_part.",
    "contracts": "Keep one of them. If both count, tell them apart in a column contract.",
}


def key_of(*columns: Array) -> Array:
    """One integer for each row, which sorts as the columns do."""
    key = np.zeros(len(columns[0]), np.int64)
    if not len(key):
        return key
    span = 1  # how many values the key can have so far
    for column in columns:
        if column.dtype.kind == "f":
            column = _ranks(column)
        least = int(column.min())
        width = int(column.max()) - least + 1
        if width == 1:
            continue
        if span * width >= 2**62:
            key = _ranks(key)
            span = len(key)
        key *= width
        key += column
        key -= least
        span *= width
    return key


def _ranks(values: Array) -> Array:
    _, ranks = np.unique(values, return_inverse=True)
    return ranks


def _names_used(codes: Array, names: int) -> Array:
    used = np.zeros(names + 1, bool)  # the spare last place is where a blank points
    used[codes] = True
    return used[:-1]


class _DaySurvey(NamedTuple):
    has_repeats: bool
    times: Array
    names_used: dict[str, Array]  # for each column of names, whether each name occurs in it


class Repeats:
    """Finds the rows of one table that have the same key."""

    def __init__(self, schema: Schema, problems: Problems) -> None:
        self.schema = schema
        self.problems = problems
        self.dropped: dict[int, list[int]] = {}  # each sheet's rows
        self.example = ""  # the place of the first that was dropped
        self.within_a_sheet = False  # whether some row repeats another of its own sheet

    def notices(self, could_explain: Iterable[Key] = ()) -> list[Notice]:
        if not self.dropped:
            return []
        rows = counted(sum(map(len, self.dropped.values())), "identical duplicate row")
        return [DUPLICATES_DROPPED(rows=rows, table=self.schema.name, place=self.example, could_explain=could_explain)]

    def distinct(self, rows: Rows) -> Array:
        """The rows to keep, in the order of their key."""
        key = key_of(np.zeros(len(rows), int), *(rows[name] for name in self.schema.key))
        order = np.argsort(key, kind="stable")
        repeats = np.flatnonzero(np.diff(key[order]) == 0) + 1
        if len(repeats):
            self._report_conflicts(rows, earlier=order[repeats - 1], later=order[repeats])
            sheets = rows["_sheet"][order[repeats]]
            for sheet in np.unique(sheets).tolist():
                self.dropped.setdefault(sheet, []).extend(rows["_row"][order[repeats][sheets == sheet]].tolist())
            self.within_a_sheet |= bool((sheets == rows["_sheet"][order[repeats - 1]]).any())
            self.example = self.example or rows.place(order[repeats[0]])
        return np.delete(order, repeats)

    def drop_duplicates(self, series: Series, names: int) -> None:
        """Marks each day's rows to keep, and notes the times and names that the table has."""
        with ThreadPoolExecutor(2) as pool:
            surveys = list(pool.map(lambda day: self._survey(series.on(day), names), series.days))
        if not surveys:
            return
        for day, survey in zip(series.days, surveys, strict=True):
            if survey.has_repeats:
                series.kept[day] = self.distinct(series.on(day)).astype(np.int32)
        series.times = np.concatenate([survey.times for survey in surveys])
        series.used = {
            title: np.flatnonzero(np.logical_or.reduce([survey.names_used[title] for survey in surveys]))
            for title in self._columns_of_names
        }

    @property
    def _columns_of_names(self) -> list[str]:
        return [column.name for column in self.schema.columns if column.kind == "name"]

    def _survey(self, rows: Rows, names: int) -> _DaySurvey:
        key = key_of(*(rows[name] for name in self.schema.key))
        all_distinct = (key[1:] > key[:-1]).all() or np.diff(np.sort(key)).all()
        used = {title: _names_used(rows[title], names) for title in self._columns_of_names}
        return _DaySurvey(has_repeats=not all_distinct, times=distinct_codes(rows["time_interval"]), names_used=used)

    def _report_conflicts(self, rows: Rows, earlier: Array, later: Array) -> None:
        """Of the pairs of rows with the same key, reports those that differ in another column."""
        others = [
            column.name for column in self.schema.columns if column.name not in (*self.schema.key, "period_minutes")
        ]
        differs = np.zeros((len(others), len(later)), bool)
        for at, name in enumerate(others):
            differs[at] = ~np.isclose(rows[name][earlier], rows[name][later], rtol=1e-15, atol=0, equal_nan=True)

        def message(pair: int) -> str:
            key = ", ".join(name for name in self.schema.key if name != "meter_part") or "table"
            column = others[differs[:, pair].argmax()]
            return (
                f"{rows.place(later[pair])} conflicts with {rows.place(earlier[pair])}: "
                f"the same {key} but another {column}. {_REMEDIES.get(self.schema.name, 'Keep one of them.')}"
            )

        self.problems.each(f"conflict in {self.schema.name}", np.flatnonzero(differs.any(axis=0)), message)
