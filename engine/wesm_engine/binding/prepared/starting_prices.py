"""The prices that pricing starts from: raw prices where there are any, and else the rows that were published."""

import numpy as np

from wesm_engine.binding.grid import Grid, Values, combined, first_known
from wesm_engine.binding.prepared.settled_prices import price_columns
from wesm_engine.dataset import NONE, Array, Column, Dense, Times
from wesm_engine.price_tables import AP, OK, PEN, PSM, SEC
from wesm_engine.tables import Case, Rows
from wesm_engine.tables.columns import blank_column
from wesm_engine.tables.rows import joined
from wesm_spec.five_minute.inputs import EDS, priced
from wesm_spec.five_minute.prices.inputs import (
    EDP,
    from_rerun,
    nodal_energy_cost,
    raw_congestion_cost,
    raw_energy_cost,
    raw_loss_cost,
)
from wesm_spec.language import Quantity


class PublishedPrices:
    """The final prices of both eras as one table. A raw row flagged AP is final too: it has no dispatch price."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.final = case.series["prices"]
        self.raw = case.series["raw_prices"]
        self.hourly = case.series["hourly_prices"]
        administered = [self._raw_administered(day).times for day in self.raw.days]
        self.times = np.unique(np.concatenate([self.final.times, self.hourly.times, *administered]))

    def on(self, day: int) -> Rows:
        if len(hourly := self.hourly.on(day)):
            return hourly
        final = self.final.on(day)
        administered = self._raw_administered(day)
        if not len(administered):
            return final
        added = administered.take(np.flatnonzero(~np.isin(self._keys(administered), self._keys(final))))
        only_in_final = [column for column in self.case.catalogue["prices"].columns if column.name not in added.columns]
        return joined(
            final, added.adding(**{column.name: blank_column(column, len(added)) for column in only_in_final})
        )

    def _raw_administered(self, day: int) -> Rows:
        raw = self.raw.on(day)
        return raw.take(np.flatnonzero(raw["pricing_flag"] == AP))

    def _keys(self, rows: Rows) -> Array:
        return rows["time_interval"].astype(np.int64) * len(self.case.names) + rows["resource_name"]


def starting_columns(published: Grid, raw: Grid) -> dict[Quantity, Column]:
    """Also the inputs that settlement takes from one table of prices, and that raw prices add to here."""

    def of_dispatch(title: str) -> Column:
        return first_known(raw.column(flagged(title, OK, PEN, PSM, SEC)), published.column(flagged(title, OK, PEN)))

    settled = price_columns(published)
    return {
        **settled,
        priced: combined(np.logical_or, settled[priced], raw.present),
        EDS: first_known(raw.column("sched_mw"), settled[EDS]),
        EDP: of_dispatch("lmp"),
        raw_energy_cost: of_dispatch("lmp_smp"),
        raw_loss_cost: of_dispatch("lmp_loss"),
        raw_congestion_cost: of_dispatch("lmp_congestion"),
        from_rerun: combined(_is_from_rerun, raw.column("pricing_flag", NONE), published.column("pricing_flag", NONE)),
        nodal_energy_cost: published.column("lmp_smp"),
    }


def _is_from_rerun(raw_flag: Array, published_flag: Array) -> Array:
    return np.where(raw_flag == NONE, published_flag, raw_flag) == PEN


def flagged(title: str, *flags: int) -> Values:
    """A column's values in the rows that have one of these flags."""

    def values(rows: Rows) -> Array:
        if title not in rows.columns:  # a day of the hourly market
            return np.full(len(rows), np.nan)
        return np.where(np.isin(rows["pricing_flag"], flags), rows[title], np.nan)

    return values


def no_second_adjustment(raw: Grid, declared: Times) -> Column:
    """Stands in for the adjustment with zero, except in the intervals that have raw prices or are `declared`.

    A final price beside a region that was published administered has its adjustment in it already.
    """
    afresh = np.union1d(raw.times, declared)
    left_to_the_rule = np.full((len(afresh), 1), np.nan)
    return Dense(afresh, left_to_the_rule, lambda *_: "the published price has any adjustment in it", blank=0.0)
