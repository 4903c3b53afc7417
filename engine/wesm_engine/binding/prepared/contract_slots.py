"""Lays contract rows out as an array, with a column, or slot, for each contract in an interval."""

from functools import cached_property

import numpy as np

from wesm_engine.binding.grid import Grid, Members
from wesm_engine.dataset import Array, Column, Times
from wesm_engine.tables import Rows, Series
from wesm_engine.tables.catalogue.settlement import PARTIES
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.repeats import key_of
from wesm_engine.tables.rows import day_of
from wesm_spec.calendar import time_label
from wesm_spec.five_minute.inputs import buyer, reference, seller
from wesm_spec.hourly.trading_amounts import seller_pays
from wesm_spec.language import Quantity

SIDES = (seller.column, buyer.column, reference.column)


class Contracts:
    def __init__(self, series: Series, resources: Members) -> None:
        self.series = series
        self.resources = resources
        self.slots = 0  # the most contracts in any interval
        self.left_out = 0  # rows in intervals that are not settled

    def check(self, day: int, times: Times, priced: Array, problems: Problems) -> None:
        """One day's rows, against the intervals that are settled and which resources have prices in them."""
        rows = self.series.on(day)
        if not len(rows):
            return
        problems.each(
            "negative contract",
            np.flatnonzero(rows["bcq_mwh"] < 0),
            lambda at: f"{rows.place(at)}, column bcq_mwh: the quantity is negative. Give its size, for either party.",
        )
        first = int(rows["time_interval"].min())
        counts = np.bincount(rows["time_interval"] - first)
        outside = np.setdiff1d(np.flatnonzero(counts) + first, times)
        self.slots = max(self.slots, int(counts.max()))
        self.left_out += int(counts[outside - first].sum())
        if len(times) and not priced.all():
            inside = rows.take(np.flatnonzero(~np.isin(rows["time_interval"], outside)))
            for side in SIDES:
                self._check_prices(inside, side, times, priced, problems)

    def _check_prices(self, rows: Rows, side: str, times: Times, priced: Array, problems: Problems) -> None:
        party = self.resources.index[rows[side]]
        problems.each(
            "contract without a price",
            np.flatnonzero((party >= 0) & ~priced[np.searchsorted(times, rows["time_interval"]), party]),
            lambda at: (
                f"{rows.place(at)}, column {side}: {self.resources.names[party[at]]} has no price at "
                f"{time_label(rows['time_interval'][at])}. Name a resource, and give the operator's price files whole."
            ),
        )

    @cached_property
    def grid(self) -> Grid:
        """It has its size once every day has been checked."""
        return Grid(self.series, self._slot, self.slots)

    def columns(self) -> dict[Quantity, Column]:
        return {seller_pays: self.grid.column(lambda rows: rows["line_rental_payer"] == PARTIES.index("seller"), False)}

    def name_of(self, time: int, slot: int) -> str:
        """`SELLER to BUYER`."""
        row = self.grid.at.rows(np.array([time]))[0, slot]
        if row < 0:
            return "no contract"
        rows = self.grid.page(int(day_of(time))).rows
        parties = (self.resources.index[rows[side.column][row]] for side in (seller, buyer))
        return " to ".join(self.resources.names[party] for party in parties if party >= 0)

    def _slot(self, rows: Rows) -> Array:
        """By the parties' names, so that the order of the rows changes nothing."""
        times = rows["time_interval"]
        each_interval = int(np.count_nonzero(times == times[0]))
        if _declares_the_same_throughout(rows, each_interval):
            return np.tile(self._slot_by_sorting(rows.take(np.arange(each_interval))), len(rows) // each_interval)
        return self._slot_by_sorting(rows)

    def _slot_by_sorting(self, rows: Rows) -> Array:
        key = key_of(rows["time_interval"], *(self.resources.index[rows[side]] for side in SIDES))
        order = np.argsort(key, kind="stable")
        times = rows["time_interval"][order]
        starts = np.flatnonzero(np.diff(times, prepend=-1))
        slot = np.empty(len(order), np.int32)
        slot[order] = np.arange(len(order)) - np.repeat(starts, np.diff(starts, append=len(order)))
        return slot


def _declares_the_same_throughout(rows: Rows, each_interval: int) -> bool:
    """Whether the rows go interval by interval, with the same parties in the same order."""
    if len(rows) % each_interval:
        return False
    times = rows["time_interval"].reshape(-1, each_interval)
    if not ((times == times[:, :1]).all() and (np.diff(times[:, 0]) > 0).all()):
        return False
    parties = (rows[side].reshape(times.shape) for side in SIDES)
    return all((codes == codes[0]).all() for codes in parties)
