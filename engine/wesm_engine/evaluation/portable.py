"""One trading day of a dataset, in a form that can be sent to another machine."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from wesm_engine.dataset import Array, Column, Dataset, Dense, Fixed, Times

_NARROW = 8  # members; a column this narrow travels whole, with its history
_NEVER = np.array([5], np.int64)  # a time at which every column is blank


class NeedsHistory(Exception):
    """The day reads other days' data, so it must be run where the whole case is."""


@dataclass(frozen=True)
class _OneDay:
    day: Dense
    known_times: Times | None  # where the column has values, if that is known

    def rows(self, times: Times) -> Array:
        others = np.setdiff1d(times, self.day.times)
        if len(others) and (self.known_times is None or np.isin(others, self.known_times).any()):
            raise NeedsHistory
        return self.day.rows(times)

    def origin(self, time: int, member: int) -> str:
        return ""


def portable(dataset: Dataset, times: Times, names: Iterable[str]) -> Dataset:
    columns = {name: _column(dataset.columns[name], times) for name in names if name in dataset.columns}
    return Dataset(dataset.times, dataset.members, columns, final=dataset.final)


def _column(column: Column, times: Times) -> Column:
    if isinstance(column, Fixed):
        return Fixed(column.values)
    if isinstance(column, Dense) and column.values.shape[1] <= _NARROW:
        return Dense(column.times, column.values, blank=column.blank)
    values = column.rows(times)
    known_times = getattr(column, "times", None)
    blank = column.rows(_NEVER).flat[0] if known_times is not None and values.size else np.nan
    members = values.shape[1]
    if known_times is not None and len(known_times) and members <= _NARROW:
        return Dense(known_times, np.array(column.rows(known_times)), blank=blank)
    day = Dense(times, np.broadcast_to(values, (len(times), members)), blank=blank)
    return _OneDay(day, known_times)
