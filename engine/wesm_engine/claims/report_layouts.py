"""The tables that `wesm nss-report` and `wesm deadlines` write."""

from wesm_engine.results import Field, Layout
from wesm_engine.settlement.layouts import WHOSE

MOST_CONTRIBUTORS = 10

_PARTICIPANT, _PERIOD = WHOSE
_SPLIT = tuple(Field(f"{part}_php", "money", f"The {part} part.") for part in ("loss", "congestion", "unsplit"))

SUMMARY = Layout(
    "nss_summary",
    "Each participant's share of the month's surplus; negative for a deficit.",
    (
        _PARTICIPANT,
        _PERIOD,
        *_SPLIT,
        Field("nss_allocation_php", "money", "The statement's line."),
        Field("vat_php", "money", "As supplied."),
        Field("interest_php", "money", "On a late return."),
        Field("covered", "text", "How much of the billing period the case covers."),
    ),
)
CONTRIBUTORS = Layout(
    "nss_contributors",
    f"The {MOST_CONTRIBUTORS} resources that paid most toward each part of the surplus, "
    "or were paid most in a deficit.",
    (
        _PERIOD,
        Field("part", "text", "loss or congestion."),
        Field("resource", "text", "The resource."),
        _PARTICIPANT,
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
HOLIDAY_FIELDS = (
    Field("holidays_skipped", "text", "The weekdays that were not counted because they are holidays."),
    Field("estimated_holidays", "text", "Those of them whose day the calendar only estimates."),
    Field("holiday_calendar", "text", "Its version, and your changes. Blank unless working days are counted."),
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
        *HOLIDAY_FIELDS,
    ),
)
