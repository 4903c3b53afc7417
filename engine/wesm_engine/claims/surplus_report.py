"""The reports on the net settlement surplus that PDM 9.6 calls for."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wesm_engine.by_name import ByName
from wesm_engine.claims.due_dates import due_dates
from wesm_engine.claims.inputs import report_dataset
from wesm_engine.claims.records import Record, table_of
from wesm_engine.claims.report_layouts import CONTRIBUTORS, MOST_CONTRIBUTORS, SUMMARY
from wesm_engine.claims.years import YEAR_RULES, years_table
from wesm_engine.dataset import Dataset, Dense
from wesm_engine.evaluation import evaluate
from wesm_engine.holidays import HolidayCalendar, calendar_of
from wesm_engine.notices import Notice
from wesm_engine.notices.claims import REPORT_OF_A_VIEW
from wesm_engine.results import Table
from wesm_engine.settlement.doubts import Doubts
from wesm_engine.settlement.inputs import settlement_inputs
from wesm_engine.settlement.market import Market
from wesm_spec.both_eras.deadlines import REPORT_DEADLINES
from wesm_spec.both_eras.statement import billed_nss
from wesm_spec.calendar import LAST_HOURLY_INTERVAL, intervals_in_period, trading_day
from wesm_spec.entities import PARTICIPANT, RESOURCE
from wesm_spec.errors import WesmError
from wesm_spec.five_minute import surplus_reports as rules
from wesm_spec.five_minute.inputs import owner
from wesm_spec.language import Quantity, Rulebook

_HALF_A_CENTAVO = 0.005
_SUMMARY_COLUMNS: dict[str, Quantity] = {
    "loss_php": rules.monthly_loss,
    "congestion_php": rules.monthly_congestion,
    "unsplit_php": rules.monthly_unsplit,
    "nss_allocation_php": billed_nss,
    "vat_php": rules.surplus_vat,
    "interest_php": rules.late_interest,
}
_CONTRIBUTIONS = {"loss": rules.loss_contribution, "congestion": rules.congestion_contribution}
REPORT_RULES = (*_SUMMARY_COLUMNS.values(), *_CONTRIBUTIONS.values(), *YEAR_RULES)


@dataclass(frozen=True, kw_only=True)
class SurplusReport:
    summary: Table
    contributors: Table
    years: Table
    due_dates: Table
    penalty_range: tuple[float, float]  # the least and the greatest, in PHP
    notices: list[Notice]

    @property
    def tables(self) -> list[Table]:
        return [self.summary, self.contributors, self.years, self.due_dates]


def surplus_report(market: Market, rulebook: Rulebook) -> SurplusReport:
    inputs = settlement_inputs(market, rulebook)
    times = inputs.dataset.times[inputs.dataset.times > LAST_HOURLY_INTERVAL]
    if not len(times) or not (inputs.whole or market.case.has_rows("market_totals")):
        raise WesmError("The report needs a whole five-minute market, or a participant's view with market totals.")
    dataset = report_dataset(market, inputs.dataset).during(times)
    if doubts := Doubts(inputs.notices, rulebook, times).on(billed_nss):
        raise WesmError(" ".join(["The report would rest on inputs that are in doubt.", *map(str, doubts)]))
    results = evaluate(rulebook, dataset, REPORT_RULES)
    periods = results[billed_nss].times.tolist()
    _check_rows_are_settled(market, periods)
    holidays = calendar_of(market.case)
    notices = [*inputs.notices, *holidays.notices]
    if not inputs.whole:
        notices.append(REPORT_OF_A_VIEW())
    return SurplusReport(
        summary=table_of(SUMMARY, _summary_records(results, dataset, periods)),
        contributors=table_of(CONTRIBUTORS, _contributor_records(results, market, periods)),
        years=years_table(results, dataset.members_of(PARTICIPANT)),
        due_dates=_report_due_dates(rulebook, periods, holidays),
        penalty_range=_penalty_range(rulebook, max(periods)),
        notices=notices,
    )


def _check_rows_are_settled(market: Market, periods: list[int]) -> None:
    for table in (rules.LATE_RETURNS, rules.VAT):
        rows = market.case.tables[table.name]
        is_known = market.register.participants.index[rows["participant"]] >= 0
        is_settled = is_known & np.isin(rows["billing_period"], periods)
        if not is_settled.all():
            place = rows.place(int(is_settled.argmin()))
            raise WesmError(f"{place}: the case settles no such participant and billing period. Correct the row.")


def _summary_records(results: ByName[Dense], dataset: Dataset, periods: list[int]) -> Iterator[Record]:
    for row, period in enumerate(periods):
        covered = f"{len(dataset.times_in(period)):,} of {intervals_in_period(period):,} intervals"
        for member, name in enumerate(dataset.members_of(PARTICIPANT)):
            amounts = {title: results[quantity].values[row, member] for title, quantity in _SUMMARY_COLUMNS.items()}
            yield {"participant": name, "billing_period": period, **amounts, "covered": covered}


def _contributor_records(results: ByName[Dense], market: Market, periods: list[int]) -> Iterator[Record]:
    resources = market.dataset.members_of(RESOURCE)
    participants = market.dataset.members_of(PARTICIPANT)
    owners = market.link(owner)
    for row, period in enumerate(periods):
        for part, rule in _CONTRIBUTIONS.items():
            payments = np.nan_to_num(results[rule].values[row])
            largest = np.argsort(-np.abs(payments), kind="stable")[:MOST_CONTRIBUTORS]
            for resource in largest[np.abs(payments[largest]) >= _HALF_A_CENTAVO]:
                yield {
                    "billing_period": period,
                    "part": part,
                    "resource": resources[resource],
                    "participant": participants[owners[resource]],
                    "payments_php": payments[resource],
                }


def _report_due_dates(rulebook: Rulebook, periods: list[int], holidays: HolidayCalendar) -> Table:
    """Several billing periods may go into one report, which is listed once."""
    events = [(deadline, deadline.event_for(period)) for deadline in REPORT_DEADLINES for period in periods]
    return due_dates(dict.fromkeys(events), rulebook, holidays)


def _penalty_range(rulebook: Rulebook, period: int) -> tuple[float, float]:
    parameters = rulebook.on(trading_day(period)).parameters
    least = parameters[rules.least_penalty.name] or 0
    greatest = parameters[rules.greatest_penalty.name] or 0
    return float(least), float(greatest)
