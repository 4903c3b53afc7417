"""The plain arrays that the evaluators read.

Every value is a 2-D array with a row for each time and a column for each member of an entity. Either axis has
length 1 where the value does not vary along it.

| Kind | Array | Not known |
| --- | --- | --- |
| number | float64 | NaN |
| condition | bool, or float64 of 0 and 1 | NaN |
| link | integers that index the target entity's members; `NONE` where it points at nothing | `UNKNOWN` |
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from wesm_engine.by_name import ByName
from wesm_spec.calendar import MINUTES_A_DAY, period_start
from wesm_spec.language import Entity, Quantity

Array = NDArray[Any]
Times = NDArray[np.int64]

NONE = -1
UNKNOWN = -2


def trading_days(times: Times) -> list[Times]:
    """Ascending times, split by trading day."""
    if not len(times):
        return []
    days = (times - 1) // MINUTES_A_DAY
    bounds = [0, *(np.flatnonzero(days[1:] != days[:-1]) + 1).tolist(), len(times)]
    return [times[first:last] for first, last in pairwise(bounds)]


def is_one_day(times: Times) -> bool:
    """Whether there are times, and all are of one trading day."""
    return bool(len(times)) and (times[0] - 1) // MINUTES_A_DAY == (times[-1] - 1) // MINUTES_A_DAY


class Column(Protocol):
    """One quantity's values, at any times that are asked for."""

    def rows(self, times: Times) -> Array:
        """The values at these ascending times, with blanks where there are none. Callers never write to it."""

    def origin(self, time: int, member: int) -> str:
        """Where one value came from, such as `meter.csv, row 12`; empty if there is nothing to say."""


def no_origin(time: int, member: int) -> str:
    return ""


@dataclass(frozen=True)
class Fixed:
    """A column that is the same at all times: one value, or one for each member."""

    values: Any
    origin: Callable[[int, int], str] = no_origin

    def rows(self, times: Times) -> Array:
        return np.asarray(self.values).reshape(1, -1)


@dataclass(frozen=True)
class Dense:
    """A column held whole, with a row for each of its ascending `times` and `blank` at any other time."""

    times: Times
    values: Array
    origin: Callable[[int, int], str] = no_origin
    blank: float = np.nan

    def rows(self, times: Times) -> Array:
        first = int(np.searchsorted(self.times, times[0])) if len(times) else 0
        if np.array_equal(self.times[first : first + len(times)], times):
            return self.values[first : first + len(times)]
        at = np.searchsorted(self.times, times)
        found = np.append(self.times, NONE)[at] == times
        if found.all():
            return self.values.take(at, axis=0)
        rows = np.full((len(times), self.values.shape[1]), self.blank, np.result_type(self.values, self.blank))
        rows[found] = self.values[at[found]]
        return rows


@dataclass(frozen=True)
class Derived:
    """A column made on demand, such as a calendar or another column's presence."""

    rows: Callable[[Times], Array]
    origin: Callable[[int, int], str] = no_origin
    times: Times | None = None  # it is blank at any other time
    # A quicker way to the rows of one day for some members alone.
    rows_of_members: Callable[[Times, Array], Array] | None = None


def rows_of_members(column: Column, times: Times, members: Array) -> Array:
    """A column's values for some of its members. One that is the same for all members stays one value wide."""
    if isinstance(column, Derived) and column.rows_of_members and is_one_day(times):
        return column.rows_of_members(times, members)
    values = column.rows(times)
    if values.shape[1] == 1:
        return values
    if values.strides[0] or len(values) == 1:
        return values[:, members]
    return np.broadcast_to(values[:1, members], (len(values), len(members)))


@dataclass(frozen=True)
class Dataset:
    """The intervals to evaluate, the members of each entity, and a column for each supplied quantity.

    An input with no column is missing throughout. A column named after a rule or a parameter stands in for
    it, cell by cell, wherever the column is not blank. Columns may also hold earlier times, as history.
    """

    times: Times
    members: Mapping[str, Sequence[str]]
    columns: Mapping[Any, Column]  # given by declaration or by name, and kept by name
    # For an entity whose members are slots that different things fill in different intervals.
    namers: Mapping[str, Callable[[int, int], str]] = field(default_factory=dict)
    final: frozenset[str] = frozenset()  # the rules whose columns stand even where they are blank

    def __post_init__(self) -> None:
        object.__setattr__(self, "columns", dict(ByName(self.columns)))

    def members_of(self, entity: Entity | None) -> Sequence[str]:
        """An entity's members; for a figure of the whole market, one nameless member."""
        if entity is None:
            return ("",)
        return entity.members or self.members.get(entity.name, ())

    def position_of(self, entity: Entity, label: str) -> int:
        """Of a member that a formula names. If the case has none of that name, a position that no link points at."""
        labels = entity.members or [name.upper() for name in self.members_of(entity)]
        return labels.index(label) if label in labels else len(labels)

    def name_of(self, entity: Entity | None, time: int, member: int) -> str:
        if entity and entity.name in self.namers:
            return self.namers[entity.name](time, member)
        return self.members_of(entity)[member]

    def column(self, quantity: Quantity) -> Column:
        return self.columns[quantity.name]

    def with_columns(self, columns: Mapping[Any, Column] | None = None, /, **named: Column) -> "Dataset":
        """`columns` are keyed by declaration, or by name."""
        return replace(self, columns={**self.columns, **ByName(columns), **named})

    def times_in(self, period: int) -> Times:
        return self.times[(self.times > period_start(period)) & (self.times <= period)]

    def during(self, times: Times) -> "Dataset":
        return replace(self, times=times)
