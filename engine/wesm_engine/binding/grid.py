"""A table by time and member. It is laid out a trading day at a time, so memory stays flat over any span."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from wesm_engine.dataset import NONE, Array, Column, Dense, Derived, Times, trading_days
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


class Grid:
    """`member` gives each row's member. `keep` is how many days stay laid out."""

    def __init__(self, table: Timed, member: Values, size: int, keep: int = 3) -> None:
        self.table = table
        self.member = member
        self.size = size
        self.times = table.times
        self.page = lru_cache(keep)(self._page)
        self.present = self._paged(lambda page: page.at >= 0, False)
        self.at = self._paged(lambda page: page.at, NONE)

    def column(self, values: Values, blank: float = np.nan, steady: bool = False) -> Column:
        """`steady` if a day's rows are often all the same, as a contract's parties are."""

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
        def of_day(times: Times) -> Array:
            page = self.page(int(day_of(times[0])))
            if not len(page.times):
                return np.broadcast_to(blank, (len(times), self.size))
            if laid_out not in page.made:
                page.made[laid_out] = Dense(page.times, laid_out(page), blank=blank)
            return page.made[laid_out].rows(times)

        def rows(times: Times) -> Array:
            if len(times) and (times[0] - 1) // MINUTES_A_DAY == (times[-1] - 1) // MINUTES_A_DAY:
                return of_day(times)
            return np.concatenate([*map(of_day, trading_days(times))] or [np.full((0, self.size), blank)])

        return Derived(rows, self.origin, self.times)

    def _page(self, day: int) -> Page:
        start = day * MINUTES_A_DAY
        times = self.times[slice(*np.searchsorted(self.times, [start, start + MINUTES_A_DAY], "right"))]
        rows = self.table.on(day)
        at = np.full((len(times), self.size), NONE, np.int32)
        if len(times) and self.size:
            offsets = np.zeros(MINUTES_A_DAY + 1, np.int32)
            offsets[times - start] = np.arange(len(times)) * self.size
            member = rows[self.member] if isinstance(self.member, str) else self.member(rows)
            cell = offsets[rows["time_interval"] - start] + member
            numbers = np.arange(len(member), dtype=np.int32)
            if member.min() < 0:
                cell = cell[member >= 0]
                numbers = numbers[member >= 0]
            at.ravel()[cell] = numbers
        return Page(rows, times, at, bool(at.min(initial=0) >= 0))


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
