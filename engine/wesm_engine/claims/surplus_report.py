"""The reports on the net settlement surplus that PDM 9.6 calls for."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from wesm_engine.binding.declared import by_participant
from wesm_engine.dataset import Dataset
from wesm_engine.evaluation import evaluate
from wesm_engine.holidays import added_in, calendar_with
from wesm_engine.results import Field, Layout, Table
from wesm_engine.settlement.inputs import settlement_inputs
from wesm_engine.settlement.layouts import WHOSE
from wesm_engine.settlement.market import Market
from wesm_spec.both_eras.deadlines import DEADLINES
from wesm_spec.calendar import (
    LAST_HOURLY_INTERVAL,
    MINUTES_A_DAY,
    intervals_in_period,
    period_label,
    to_period,
    trading_day,
)
from wesm_spec.errors import WesmError
from wesm_spec.five_minute.inputs import owner
from wesm_spec.language import Rulebook

CONTRIBUTORS = 10
_PARTS = ("loss", "congestion", "unsplit")
_SPLIT = tuple(Field(f"{part}_php", "money", f"The {part} part.") for part in _PARTS)

SUMMARY = Layout(
    "nss_summary",
    "Each participant's share of the month's surplus; negative for a deficit.",
    (
        *WHOSE,
        *_SPLIT,
        Field("nss_allocation_php", "money", "The statement's line."),
        Field("vat_php", "money", "As supplied."),
        Field("interest_php", "money", "On a late return."),
        Field("covered", "text", "How much of the billing period the case covers."),
    ),
)
CONTRIBUTING = Layout(
    "nss_contributors",
    f"The {CONTRIBUTORS} resources that paid most toward each part of the surplus, or were paid most in a deficit.",
    (
        WHOSE[1],
        Field("part", "text", "loss or congestion."),
        Field("resource", "text", "The resource."),
        WHOSE[0],
        Field("payments_php", "money", "Its payments that count."),
    ),
)
YEARS = Layout(
    "nss_years",
    "Each month and year of the case beside the same one a year before, in all and for each participant.",
    (
        Field("period", "text", "A billing period, or a year."),
        Field("participant", "text", "Blank for the whole market."),
        *_SPLIT,
        Field("total_php", "money", "The three together."),
        Field("year_before_php", "money", "The total a year before. Blank if the case lacks it."),
        Field("change_php", "money", "This less that."),
    ),
)
DUE_DATES = Layout(
    "due_dates",
    "When each thing is due.",
    (
        Field("deadline", "text", "Its name."),
        Field("what", "text", "What must be done."),
        Field("counted_from", "date", "The event."),
        Field("due", "date", "The last day."),
        Field("due_date_rule", "text", "The rule."),
        Field("source", "text", "The manual and clause."),
        Field("if_missed", "text", "What follows."),
    ),
)


@dataclass(frozen=True)
class SurplusReport:
    tables: list[Table]
    penalties: tuple[float, float]
    notices: list[str]


def due_row(name: str, event: date, rulebook: Rulebook, calendar: Any) -> tuple[Any, ...]:
    limit = DEADLINES[name]
    return (
        name,
        limit.what,
        event,
        limit.due(event, rulebook, calendar),
        limit.rule_on(event, rulebook),
        str(limit.length.clause),
        limit.if_missed,
    )


def report_dataset(market: Market, dataset: Dataset) -> Dataset:
    case = market.case
    late, who = case.tables["late_returns"], market.register.participants
    figures = {
        "retained_surplus": late["retained_php"],
        "days_late": (late["returned_date"] - late["due_date"]) / MINUTES_A_DAY,
        "bill_rate": late["bill_rate_percent"] / 100,
    }
    return dataset.with_columns(**{name: by_participant(late, values, who) for name, values in figures.items()})


def surplus_report(market: Market, rulebook: Rulebook) -> SurplusReport:
    inputs = settlement_inputs(market, rulebook)
    dataset, whole, notices = inputs.dataset, inputs.whole, inputs.notices
    if dataset.times[-1] <= LAST_HOURLY_INTERVAL or not (whole or market.case.has_rows("market_totals")):
        raise WesmError("The report needs a whole five-minute market, or a participant's view with market totals.")
    dataset = report_dataset(market, dataset).during(dataset.times[dataset.times > LAST_HOURLY_INTERVAL])
    shares = [f"monthly_{part}_share" for part in _PARTS]
    found = evaluate(
        rulebook,
        dataset,
        [*shares, "billed_nss_allocation", "late_return_interest", "loss_contribution", "congestion_contribution"],
    )
    periods, names, who = found[shares[0]].times, dataset.members["participant"], market.register.participants
    for table in ("late_returns", "vat"):
        rows = market.case.tables[table]
        for at in np.flatnonzero((who.index[rows["participant"]] < 0) | ~np.isin(rows["billing_period"], periods))[:1]:
            raise WesmError(
                f"{rows.place(at)}: the case settles no such participant and billing period. Correct the row."
            )
    vat = by_participant(market.case.tables["vat"], market.case.tables["vat"]["vat_php"], who).rows(periods)
    parts = np.stack([found[name].values for name in shares], axis=2)
    summary, leading = [], []
    for row, period in enumerate(periods.tolist()):
        covered = len(dataset.times_in(period))
        basis = f"{covered:,} of {intervals_in_period(period):,} intervals"
        more = (found["billed_nss_allocation"].values[row], vat[row], found["late_return_interest"].values[row])
        summary += [
            (name, period, *parts[row, at], *(values[at] for values in more), basis) for at, name in enumerate(names)
        ]
        for part in _PARTS[:2]:
            paid = np.nan_to_num(found[f"{part}_contribution"].values[row])
            largest = [at for at in np.argsort(-np.abs(paid), kind="stable")[:CONTRIBUTORS] if abs(paid[at]) >= 0.005]
            leading += [
                (period, part, dataset.members["resource"][at], names[market.link(owner)[at]], paid[at])
                for at in largest
            ]
    last = rulebook.on(trading_day(int(periods[-1]))).parameters
    tables = [
        SUMMARY.of_rows(summary),
        CONTRIBUTING.of_rows(leading),
        YEARS.of_rows(_years(periods, names, parts)),
        DUE_DATES.of_rows(_due(market, periods, rulebook)),
    ]
    if not whole:
        notices.append("This is a participant's view, so the report has only its own resources.")
    return SurplusReport(tables, (float(last["least_penalty"] or 0), float(last["greatest_penalty"] or 0)), notices)


def _years(periods: np.ndarray, names: Any, parts: np.ndarray) -> list[tuple[Any, ...]]:
    labels = [period_label(period) for period in periods.tolist()]
    sums = dict(zip(labels, parts, strict=True))
    sums |= {
        year: parts[[label.startswith(year) for label in labels]].sum(axis=0)
        for year in sorted({label[:4] for label in labels})
    }
    rows = []
    for label, amounts in sums.items():
        before = sums.get(f"{int(label[:4]) - 1}{label[4:]}", amounts * np.nan)
        for name, now, then in [
            ("", amounts.sum(axis=0), before.sum()),
            *zip(names, amounts, before.sum(axis=1), strict=True),
        ]:
            rows.append((label, name, *now, now.sum(), then, now.sum() - then))
    return rows


def _due(market: Market, periods: np.ndarray, rulebook: Rulebook) -> list[tuple[Any, ...]]:
    days, calendar = [trading_day(period) for period in periods.tolist()], calendar_with(added_in(market.case))
    events = [("monthly_report", day) for day in days]
    events += [("quarterly_audit", trading_day(to_period(f"{day.year}-{day.month + -day.month % 3}"))) for day in days]
    events += [("annual_report", date(day.year, 12, 31)) for day in days]
    return [due_row(name, event, rulebook, calendar) for name, event in dict.fromkeys(events)]
