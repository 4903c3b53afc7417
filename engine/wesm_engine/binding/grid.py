"""A table by time and member. It is laid out a trading day at a time, so memory stays flat over any span."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from wesm_engine.dataset import NONE, Array, Column, Dense, Derived, Times, is_one_day, trading_days
from wesm_engine.notices import listed
from wesm_engine.tables import Case, Rows
from wesm_engine.tables.rows import Timed, day_of
from wesm_spec.calendar import MINUTES_A_DAY

Values = str | Callable[[Rows], Array]
NO_ROW = "no row in the case"


class Members:
    """An entity's members in alphabetical order, so that the order of rows and files changes nothing."""

    def __init__(self, case: Case, *columns: Array) -> None:
        used = np.zeros(len(case.names) + 1, bool)  # the spare last place is where NONE points
        for codes in columns:
            used[codes] = True
        self.codes = np.array(sorted(np.flatnonzero(used[:-1]).tolist(), key=lambda c: case.names[c].casefold()), int)
        self.names = [case.names[code] for code in self.codes]
        self.index = np.full(len(used), NONE, np.int32)
        self.index[self.codes] = np.arange(len(self.codes))

    def __len__(self) -> int:
        return len(self.names)

    def of(self, title: str) -> Callable[[Rows], Array]:
        return lambda rows: self.index[rows[title]]

    def some(self, which: Array) -> str:
        """The first few of these members, by name."""
        return listed(self.names[at] for at in which)


@dataclass
class Page:
    """Which row holds each time and member of one day."""

    rows: Rows
    times: Times
    at: Array
    full: bool
    made: dict[object, Dense] = field(default_factory=dict)
    _parts: dict[bytes, "Page"] = field(default_factory=dict)

    def of_members(self, members: Array) -> "Page":
        """A page with only their rows."""
        key = members.tobytes()
        if key not in self._parts:
            at = self.at[:, members]
            present = at >= 0
            renumbered = np.where(present, np.cumsum(present).reshape(at.shape) - 1, NONE)
            self._parts[key] = Page(self.rows.take(at[present]), self.times, renumbered, bool(present.all()))
        return self._parts[key]


class Grid:
    """`member` gives each row's member. `keep` is how many days stay laid out."""

    def __init__(self, table: Timed, member: Values, size: int, keep: int = 3) -> None:
        self.table = table
        self.member = member
        self.size = size
        self.times = table.times
        self._regular_days: dict[int, Array] = {}  # each with the members of any one interval, in their order
        self.page = lru_cache(keep)(self._page)
        self.present = self._paged(lambda page: page.at >= 0, False)
        self.at = replace(self._paged(lambda page: page.at, NONE), rows_of_members=None)  # those rows are renumbered

    def column(self, values: Values, blank: float = np.nan, steady: bool = False) -> Column:
        """`values` has one for each row, from that row alone.

        `steady` if a day's rows are often all the same, as a contract's parties are.
        """

        def laid_out(page: Page) -> Array:
            if isinstance(values, str) and values not in page.rows.columns:
                return np.full(page.at.shape, blank)
            cells = page.rows[values] if isinstance(values, str) else values(page.rows)
            grid = cells.take(page.at) if page.full else np.append(cells, np.array(blank, cells.dtype))[page.at]
            return np.broadcast_to(grid[0], grid.shape) if steady and (grid == grid[0]).all() else grid

        return self._paged(laid_out, blank)

    def origin(self, time: int, member: int) -> str:
        row = self.at.rows(np.array([time]))[0, member]
        return self.page(int(day_of(time))).rows.place(row) if row >= 0 else NO_ROW

    def _paged(self, laid_out: Callable[[Page], Array], blank: float) -> Derived:
        def of_day(times: Times, members: Array | None = None) -> Array:
            page = self.page(int(day_of(times[0])))
            if members is not None:
                page = page.of_members(members)
            if not len(page.times):
                return np.broadcast_to(blank, (len(times), page.at.shape[1]))
            if laid_out not in page.made:
                page.made[laid_out] = Dense(page.times, laid_out(page), blank=blank)
            return page.made[laid_out].rows(times)

        def rows(times: Times) -> Array:
            if is_one_day(times):
                return of_day(times)
            return np.concatenate([*map(of_day, trading_days(times))] or [np.full((0, self.size), blank)])

        return Derived(rows, self.origin, self.times, rows_of_members=of_day)

    def _page(self, day: int) -> Page:
        start = day * MINUTES_A_DAY
        times = self.times[slice(*np.searchsorted(self.times, [start, start + MINUTES_A_DAY], "right"))]
        rows = self.table.on(day)
        if not (len(times) and self.size):
            return Page(rows, times, np.full((len(times), self.size), NONE, np.int32), full=True)
        if day not in self._regular_days:
            member = rows[self.member] if isinstance(self.member, str) else self.member(rows)
            if not _repeats_each_interval(times, rows["time_interval"], member):
                at = self._places(times - start, rows["time_interval"] - start, member)
                return Page(rows, times, at, full=bool(at.min() >= 0))
            self._regular_days[day] = member[: len(member) // len(times)].copy()
        at = self._regular_places(len(times), self._regular_days[day])
        return Page(rows, times, at, full=bool(at[0].min() >= 0))

    def _places(self, minutes: Times, row_minutes: Times, member: Array) -> Array:
        at = np.full((len(minutes), self.size), NONE, np.int32)
        offsets = np.zeros(MINUTES_A_DAY + 1, np.int32)
        offsets[minutes] = np.arange(len(minutes)) * self.size
        cell = offsets[row_minutes] + member
        numbers = np.arange(len(member), dtype=np.int32)
        if member.min() < 0:
            cell = cell[member >= 0]
            numbers = numbers[member >= 0]
        at.ravel()[cell] = numbers
        return at

    def _regular_places(self, intervals: int, members_in_order: Array) -> Array:
        first = np.full(self.size + 1, NONE, np.int32)  # the spare last place is where NONE points
        first[members_in_order] = np.arange(len(members_in_order))
        at = first[:-1] + np.arange(intervals, dtype=np.int32)[:, None] * len(members_in_order)
        at[:, first[:-1] == NONE] = NONE
        return at


def _repeats_each_interval(times: Times, row_times: Times, member: Array) -> bool:
    """Whether the rows go interval by interval, with the same members in the same order, as most files do."""
    if len(member) % len(times):
        return False
    members = member.reshape(len(times), -1)
    on_time = row_times.reshape(members.shape) == times.astype(row_times.dtype)[:, None]
    return bool(on_time.all() and (members == members[0]).all())


def combined(join: Callable[..., Array], *columns: Column) -> Derived:
    """A column made from others. Its origin is the first of theirs that has a row."""

    def origin(time: int, member: int) -> str:
        origins = (column.origin(time, member) for column in columns)
        return next((found for found in origins if found not in ("", NO_ROW)), NO_ROW)

    spans = [getattr(column, "times", None) for column in columns]
    times = (
        None if any(span is None for span in spans) else np.unique(np.concatenate([s for s in spans if s is not None]))
    )
    return Derived(lambda times: join(*(column.rows(times) for column in columns)), origin, times)


def first_known(*columns: Column) -> Derived:
    def join(first: Array, *others: Array) -> Array:
        for other in others:
            first = np.where(np.isnan(first), other, first)
        return first

    return combined(join, *columns)
