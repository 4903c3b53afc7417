"""Puts each approved award into the billing period that it is billed in."""

from collections.abc import Iterable

import numpy as np

from wesm_engine.binding.grid import Grid
from wesm_engine.binding.register import Register
from wesm_engine.dataset import NONE, Array, Column, Dataset, Dense, trading_days
from wesm_engine.evaluation import Fast, evaluate
from wesm_engine.notices import Notice
from wesm_engine.notices.claims import AWARDS_BILLED_ELSEWHERE
from wesm_engine.tables.problems import Problems
from wesm_spec.both_eras.compensation import (
    AWARDS,
    award,
    carried_compensation,
    carried_forward,
    compensation_charge,
    period_billed,
    period_compensation,
    regional_withdrawal,
)
from wesm_spec.calendar import period_end, period_label, time_label
from wesm_spec.language import Rulebook
from wesm_spec.members import REGIONS

_CARRIED_ORIGIN = f"the awards table; `explain {compensation_charge.name}` on a copy without billing periods derives it"


def with_awards(
    dataset: Dataset, register: Register, rulebook: Rulebook, *, whole_market: bool
) -> tuple[Dataset, list[Notice]]:
    """A case that is not a `whole_market` may give its region's withdrawals beside each award."""
    if not register.case.has_rows(AWARDS.name):
        return dataset, []
    awards = _Awards(register)
    awards.check_rows(dataset)
    if not whole_market:
        dataset = awards.with_given_withdrawals(dataset)
    awards.check_somebody_pays(dataset, rulebook)
    periods = np.unique([period_end(int(times[0])) for times in trading_days(dataset.times)])
    carried = [awards.carried_into(period, dataset, rulebook) for period in periods.tolist()]
    columns = {
        award: awards.column(~awards.is_carried),
        carried_compensation: Dense(periods, np.array(carried), lambda time, member: _CARRIED_ORIGIN),
    }
    return dataset.with_columns(columns), awards.billed_outside(periods.tolist())


class _Awards:
    """The rows of the awards table. Each array has a value for each row."""

    def __init__(self, register: Register) -> None:
        self.register = register
        self.rows = register.case.tables[AWARDS.name]
        self.times = self.rows["time_interval"]
        self.amounts = self.rows[award.column]
        self.resources = register.resources.index[self.rows["resource"]]
        stated = [None if period == NONE else period for period in self.rows["billing_period"].tolist()]
        self.arose_in = np.array([period_end(time) for time in self.times.tolist()])
        self.billed_in = np.array(list(map(period_billed, self.times.tolist(), stated)))
        self.is_carried = self.billed_in != self.arose_in

    def column(self, chosen: Array) -> Column:
        """The input `award`, from only the chosen rows."""
        grid = self.register.grid(self.rows.take(np.flatnonzero(chosen)))
        return grid.column(award.column, blank=float(award.missing))

    def with_given_withdrawals(self, dataset: Dataset) -> Dataset:
        given = np.flatnonzero(~np.isnan(self.rows["regional_withdrawal_mwh"]))
        if not len(given):
            return dataset
        rows = self.rows.take(given).adding(region=self.register.region[self.resources[given]])
        grid = Grid(rows, "region", len(REGIONS))
        withdrawals = grid.column(lambda day: np.abs(day["regional_withdrawal_mwh"]))
        return dataset.with_columns({regional_withdrawal: withdrawals})

    def carried_into(self, period: int, dataset: Dataset, rulebook: Rulebook) -> list[float]:
        """For each participant, what the awards for earlier periods add to this one."""
        carried = self.is_carried & (self.billed_in == period)
        if not carried.any():
            return [0.0] * len(self.register.participants)
        intervals = np.unique(self.times[carried]).astype(np.int64)
        earlier = dataset.with_columns({award: self.column(carried)}).during(intervals)
        by_period = evaluate(rulebook, earlier, [period_compensation])[period_compensation].values
        return [carried_forward(amounts) for amounts in by_period.T]

    def billed_outside(self, periods: Iterable[int]) -> list[Notice]:
        return [
            AWARDS_BILLED_ELSEWHERE(amount=self.amounts[self.billed_in == period].sum(), period=period_label(period))
            for period in sorted(set(self.billed_in.tolist()) - set(periods))
        ]

    def check_rows(self, dataset: Dataset) -> None:
        unmetered = ~np.isin(self.times, dataset.times)
        faults = {
            "the case has no such resource. Correct the name": self.resources < 0,
            "the case has no meter data then, which the allocation needs. Add it": unmetered,
            "it is billed before it arose. Correct the billing period": self.billed_in < self.arose_in,
            "an award cannot be negative. Correct it": self.amounts < 0,
        }
        problems = Problems()
        for cause, wrong in faults.items():
            for row in np.flatnonzero(wrong).tolist():
                problems.add(award.name, f"{self.rows.place(row)}: {cause}.")
        problems.stop_if_any()

    def check_somebody_pays(self, dataset: Dataset, rulebook: Rulebook) -> None:
        by_region = Fast(rulebook, dataset).value(regional_withdrawal, self.rows.times)
        withdrawn = by_region[np.searchsorted(self.rows.times, self.times), self.register.region[self.resources]]
        problems = Problems()
        for row in np.flatnonzero((withdrawn == 0) & (self.amounts > 0)).tolist():
            cause = f"no customer in the region withdraws at {time_label(self.times[row])}"
            problems.add(award.name, f"{self.rows.place(row)}: {cause}. Move the award.")
        problems.stop_if_any()
