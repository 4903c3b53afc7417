"""The prices that a case is settled at."""

import numpy as np

from wesm_engine.binding.grid import Grid
from wesm_engine.binding.register import PRICE_TABLES
from wesm_engine.dataset import Array, Column
from wesm_engine.notices import Notice, intervals
from wesm_engine.notices.binding import ONLY_RAW_PRICES, RAW_AND_FINAL_PRICES
from wesm_engine.tables import Case, Rows
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.rows import joined
from wesm_spec.calendar import FIVE_MINUTE_START, LAST_HOURLY_INTERVAL
from wesm_spec.five_minute.inputs import EDS, nodal_price, priced
from wesm_spec.hourly.prices import EPESP
from wesm_spec.language import Quantity


class SettledPrices:
    """Final prices where an interval has them, else raw ones; and on a day of the hourly market, its own table."""

    def __init__(self, case: Case, problems: Problems) -> None:
        self.final = case.series["prices"]
        self.raw = case.series["raw_prices"]
        self.hourly = case.series["hourly_prices"]
        self.only_raw = np.setdiff1d(self.raw.times, self.final.times)
        self.times = np.unique(np.concatenate([self.final.times, self.raw.times, self.hourly.times]))
        check_eras(case, problems)

    def on(self, day: int) -> Rows:
        if len(hourly := self.hourly.on(day)):
            return hourly
        final = self.final.on(day)
        raw = self.raw.on(day)
        if not len(raw):
            return final
        return joined(final, raw.take(np.flatnonzero(np.isin(raw["time_interval"], self.only_raw))))

    def notices(self, settled: Array) -> list[Notice]:
        if len(used := np.intersect1d(self.only_raw, settled)):
            return [ONLY_RAW_PRICES(intervals=intervals(used), could_explain=[nodal_price])]
        return [RAW_AND_FINAL_PRICES()] if self.raw else []


def check_eras(case: Case, problems: Problems) -> None:
    for name in PRICE_TABLES:
        series = case.series[name]
        hourly = name == "hourly_prices"
        if series and (series.times[-1] > LAST_HOURLY_INTERVAL if hourly else series.times[0] <= LAST_HOURLY_INTERVAL):
            place = series.on(series.days[-1 if hourly else 0]).place(0)
            remedy = "the operator's layout" if hourly else "the hourly_prices table, with ex-ante and ex-post prices"
            problems.add("wrong era", f"{place}: the market changed on {FIVE_MINUTE_START}. That day needs {remedy}.")


def price_columns(grid: Grid) -> dict[Quantity, Column]:
    """What the two eras' price tables give in different ways, and which resources have a price."""

    def schedule(rows: Rows) -> Array:
        return rows["sched_mw" if "sched_mw" in rows.columns else "ex_ante_mwh"]  # an hour's MWh are its MW

    return {EDS: grid.column(schedule), EPESP: grid.column("ex_post_price"), priced: grid.present}
