"""Brings approved additional compensation into the billing period that it is billed in."""

import numpy as np

from wesm_engine.binding.grid import Grid
from wesm_engine.dataset import NONE, Column, Dataset, Dense
from wesm_engine.evaluation import Fast, evaluate
from wesm_engine.settlement.market import Market
from wesm_engine.tables import Rows
from wesm_engine.tables.problems import Problems
from wesm_spec.calendar import period_end, period_label, time_label
from wesm_spec.language import Ref, Rulebook
from wesm_spec.members import REGIONS


def with_awards(market: Market, rulebook: Rulebook, dataset: Dataset, notices: list[str]) -> Dataset:
    rows, register = market.case.tables["awards"], market.register
    if not len(rows):
        return dataset
    times, who = rows["time_interval"], register.resources.index[rows["resource"]]
    own = np.array([period_end(time) for time in times.tolist()])
    billed = np.where(rows["billing_period"] == NONE, own, rows["billing_period"])
    dataset = dataset.with_columns(**_regional_withdrawals(market, rows))

    def awarded(which: np.ndarray) -> Dataset:
        return dataset.with_columns(award=register.grid(rows.take(np.flatnonzero(which))).column("award_php", 0.0))

    problems = Problems()
    faults = {
        "the case has no such resource. Correct the name": who < 0,
        "the case has no meter data then, which the allocation needs. Add it": ~np.isin(times, dataset.times),
        "it is billed before it arose. Correct the billing period": billed < own,
        "an award cannot be negative. Correct it": rows["award_php"] < 0,
    }
    for cause, wrong in faults.items():
        problems.each("award", np.flatnonzero(wrong), lambda at, cause=cause: f"{rows.place(at)}: {cause}.")  # type: ignore[misc]
    problems.stop_if_any()
    paying = Fast(rulebook, dataset).value(Ref("regional_withdrawal"), rows.times)
    problems.each(
        "award",
        np.flatnonzero(
            (paying[np.searchsorted(rows.times, times), register.region[who]] == 0) & (rows["award_php"] > 0)
        ),
        lambda at: f"{rows.place(at)}: no customer in the region withdraws at {time_label(times[at])}. Move the award.",
    )
    problems.stop_if_any()

    periods = np.array(list(market.counted))
    carried = np.zeros((len(periods), len(dataset.members["participant"])))
    for period in np.unique(billed[billed != own]).tolist():
        later = (billed == period) & (billed != own)
        if period in periods:
            subset = awarded(later).during(np.unique(times[later]).astype(np.int64))
            amounts = evaluate(rulebook, subset, ["period_compensation"])["period_compensation"].values
            carried[np.searchsorted(periods, period)] = amounts.sum(axis=0)
        else:
            total = rows["award_php"][later].sum()
            notices.append(
                f"Awards of PHP {total:,.2f} are billed in {period_label(period)}, for which the case has no meter "
                "data. They are in no statement here."
            )
    origin = "the awards table; `explain compensation_charge` on a copy without billing periods derives it"
    return awarded(billed == own).with_columns(carried_compensation=Dense(periods, carried, lambda *_: origin))


def _regional_withdrawals(market: Market, rows: Rows) -> dict[str, Column]:
    given = rows.take(np.flatnonzero(~np.isnan(rows["regional_withdrawal_mwh"])))
    if market.whole or not len(given):
        return {}
    regions = market.register.region[market.register.resources.index[given["resource"]]]
    grid = Grid(given.adding(region=regions), "region", len(REGIONS))
    return {"regional_withdrawal": grid.column(lambda day: np.abs(day["regional_withdrawal_mwh"]))}
