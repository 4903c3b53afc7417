"""Drops the repeated rows that overlapping downloads make, and reports rows that conflict."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.notices import Notice, counted
from wesm_engine.notices.reading import DUPLICATES_DROPPED
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.rows import Rows, Series
from wesm_engine.tables.schemas import Schema


def key_of(*columns: Array) -> Array:
    """One integer for each row, which sorts as the columns do."""
    key, span = np.zeros(len(columns[0]), np.int64), 1
    for column in columns if len(key) else ():
        if column.dtype.kind == "f":
            column = np.unique(column, return_inverse=True)[1]
        least, most = int(column.min()), int(column.max())
        if least < most:
            if span * (most - least + 1) >= 2**62:
                key, span = np.unique(key, return_inverse=True)[1], len(key)
            key *= most - least + 1
            key += column
            key -= least
            span *= most - least + 1
    return key


class Repeats:
    def __init__(self, schema: Schema, problems: Problems) -> None:
        self.schema, self.problems = schema, problems
        self.dropped, self.example = 0, ""

    @property
    def notices(self) -> list[Notice]:
        if not self.dropped:
            return []
        rows = counted(self.dropped, "identical duplicate row")
        return [DUPLICATES_DROPPED(rows=rows, table=self.schema.name, place=self.example)]

    def distinct(self, rows: Rows) -> Array:
        """The rows to keep, in the order of their key."""
        key = key_of(np.zeros(len(rows), int), *(rows[name] for name in self.schema.key))
        order = np.argsort(key, kind="stable")
        repeat = np.flatnonzero(np.diff(key[order]) == 0)
        first, second = order[repeat], order[repeat + 1]
        others = [column.name for column in self.schema.columns if column.name not in self.schema.key]
        if len(repeat):
            same = [np.isclose(rows[n][first], rows[n][second], rtol=1e-15, atol=0, equal_nan=True) for n in others]
            differs = ~np.array(same, bool).reshape(len(others), len(repeat))
            self.problems.each(
                f"conflict in {self.schema.name}",
                np.flatnonzero(differs.any(axis=0)),
                lambda at: (
                    f"{rows.place(second[at])} conflicts with {rows.place(first[at])}: the same "
                    f"{', '.join(self.schema.key) or 'table'} but another "
                    f"{others[differs[:, at].argmax()]}. Keep one of them."
                ),
            )
            self.dropped += len(repeat)
            self.example = self.example or rows.place(second[0])
        return np.delete(order, repeat + 1)

    def drop_duplicates(self, series: Series, names: int) -> None:
        """Marks each day's rows to keep, and notes the times and names that the table has."""
        titles = [column.name for column in self.schema.columns if column.kind == "name"]

        def survey(day: int) -> tuple[bool, Array, list[Array]]:
            rows = series.on(day)
            key = key_of(*(rows[name] for name in self.schema.key))
            clean = (key[1:] > key[:-1]).all() or np.diff(np.sort(key)).all()
            first = int(rows["time_interval"].min())
            times = np.flatnonzero(np.bincount(rows["time_interval"] - first)) + first
            return bool(clean), times, [np.bincount(rows[title] + 1, minlength=names + 1)[1:] > 0 for title in titles]

        with ThreadPoolExecutor(2) as pool:
            days = list(pool.map(survey, series.days))
        for day, (clean, _, _) in zip(series.days, days, strict=True):
            if not clean:
                series.kept[day] = self.distinct(series.on(day)).astype(np.int32)
        if days:
            series.times = np.concatenate([times for _, times, _ in days])
            used = np.logical_or.reduce([used for _, _, used in days])
            series.used = {title: np.flatnonzero(found) for title, found in zip(titles, used, strict=True)}
