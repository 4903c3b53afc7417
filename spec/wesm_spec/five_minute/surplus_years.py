"""PDM 9.6.1(c): the year's surplus and its allocation, compared with the year before.

A formula spans one billing period at most, so this is plain code. It applies to any of the report's monthly figures.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from math import nan

from wesm_spec.calendar import period_end, period_label, to_time, trading_day
from wesm_spec.language import PDM, Reading

year_in_review = Reading(
    "year_in_review",
    "What is a year's surplus, and what is it compared with?",
    clause=PDM("9.6.1"),
    choices={
        "periods_ending_in_it": "The sum of the unrounded shares in the billing periods that end in the calendar year, "
        "as far as the case has them. It is compared with all that the case has of the year before, which may be "
        "other months. Each billing period is also compared with the same one a year before."
    },
    evidence=("choice",),
)


@dataclass(frozen=True, kw_only=True)
class YearOnYear:
    amount: float
    year_before: float  # NaN if the case lacks it

    @property
    def change(self) -> float:
        return self.amount - self.year_before


def year_on_year(monthly: Mapping[int, float]) -> dict[str, YearOnYear]:
    """From amounts by billing period: each period under a label such as `2026-06`, and then each year."""
    compared = {}
    for period, amount in monthly.items():
        before = monthly.get(_period_a_year_before(period), nan)
        compared[period_label(period)] = YearOnYear(amount=amount, year_before=before)
    yearly = _yearly_totals(monthly)
    for year, amount in yearly.items():
        compared[str(year)] = YearOnYear(amount=amount, year_before=yearly.get(year - 1, nan))
    return compared


def _yearly_totals(monthly: Mapping[int, float]) -> dict[int, float]:
    totals: dict[int, float] = defaultdict(float)
    for period, amount in monthly.items():
        totals[trading_day(period).year] += amount
    return dict(totals)


def _period_a_year_before(period: int) -> int:
    last_day = trading_day(period)
    return period_end(to_time(last_day.replace(year=last_day.year - 1)))
