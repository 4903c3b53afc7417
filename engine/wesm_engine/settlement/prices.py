"""The prices that a case is settled at."""

import numpy as np

from wesm_engine.binding.grid import Grid
from wesm_engine.binding.register import PRICE_TABLES
from wesm_engine.dataset import NONE, Array, Column
from wesm_engine.tables import Case, Rows
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.rows import joined
from wesm_spec.calendar import FIVE_MINUTE_START, time_label, to_time

ERA = to_time(FIVE_MINUTE_START)
"""The last interval of the hourly market."""

_COLUMNS = {
    "nodal_price": "lmp",
    "nodal_loss_cost": "lmp_loss",
    "nodal_congestion_cost": "lmp_congestion",
    "EAESP": "ex_ante_price",
    "EAQ": "ex_ante_mwh",
    "ex_post_price": "ex_post_price",
}


class SettledPrices:
    """Final prices where an interval has them, else raw ones; and on a day of the hourly market, its own table."""

    def __init__(self, case: Case, problems: Problems) -> None:
        self.final, self.raw, self.hourly = (case.series[n] for n in PRICE_TABLES)
        self.only_raw = np.setdiff1d(self.raw.times, self.final.times)
        self.times = np.unique(np.concatenate([self.final.times, self.raw.times, self.hourly.times]))
        check_eras(case, problems)

    def on(self, day: int) -> Rows:
        if len(hourly := self.hourly.on(day)):
            return hourly
        final, raw = self.final.on(day), self.raw.on(day)
        if not len(raw):
            return final
        return joined(final, raw.take(np.flatnonzero(np.isin(raw["time_interval"], self.only_raw))))

    def notices(self, settled: Array) -> list[str]:
        if len(used := np.intersect1d(self.only_raw, settled)):
            return [
                f"{len(used):,} intervals from {time_label(used[0])} have only raw prices, which were used. The "
                "operator bills at final prices, so add the DIPCEF files before you rely on these amounts."
            ]
        return ["The case has both raw and final prices. The final ones were used."] if self.raw else []


def check_eras(case: Case, problems: Problems) -> None:
    for name in PRICE_TABLES:
        series, hourly = case.series[name], name == "hourly_prices"
        if series and (series.times[-1] > ERA if hourly else series.times[0] <= ERA):
            place = series.on(series.days[-1 if hourly else 0]).place(0)
            remedy = "the operator's layout" if hourly else "the hourly_prices table, with ex-ante and ex-post prices"
            problems.add("wrong era", f"{place}: the market changed on {FIVE_MINUTE_START}. That day needs {remedy}.")


def price_columns(grid: Grid) -> dict[str, Column]:
    def schedule(rows: Rows) -> Array:
        return rows["sched_mw" if "sched_mw" in rows.columns else "ex_ante_mwh"]  # an hour's MWh are its MW

    columns = {name: grid.column(title) for name, title in _COLUMNS.items()}
    return columns | {"EDS": grid.column(schedule), "flag": grid.column("pricing_flag", NONE), "priced": grid.present}
