"""The tables of additional compensation, deadlines and the NSS reports."""

from dataclasses import replace

from wesm_engine.tables.schemas import (
    NO_YES,
    PARTICIPANT,
    PERIOD,
    RESOURCE,
    TIME,
    Column,
    Schema,
    choice,
    laid_out,
    number,
)
from wesm_spec.both_eras.compensation import AWARDS
from wesm_spec.five_minute.surplus_reports import LATE_RETURNS, VAT, bill_rate, days_late, retained

HOLIDAY = Column("holiday", "date", "The day.")
IS_HOLIDAY = choice("is_holiday", "no removes the day from the calendar. Blank is yes.", NO_YES).maybe
HOLIDAYS = Schema(
    "holidays",
    "Days to add to the Philippine calendar of the `holidays` package, or to remove from it.",
    (HOLIDAY, IS_HOLIDAY),
    (HOLIDAY.name,),
)
TABLES = (
    laid_out(
        AWARDS,
        (
            TIME,
            RESOURCE,
            replace(PERIOD, description="The period that it is billed in. Blank is the interval's own.").maybe,
            number(
                "regional_withdrawal_mwh", "All the region's customers' withdrawals, for a participant's view."
            ).maybe,
        ),
        ("time_interval", "resource"),
    ),
    HOLIDAYS,
    laid_out(
        LATE_RETURNS,
        (
            PARTICIPANT,
            PERIOD,
            number(retained.column, "The amount that was held back."),
            Column("due_date", "date", "When it was due."),
            Column(days_late.column, "date", "When it was returned."),
            number(bill_rate.column, "The 91-day Treasury bill rate, a year."),
        ),
        ("participant", "billing_period"),
    ),
    laid_out(VAT, (PARTICIPANT, PERIOD), ("participant", "billing_period")),
)
