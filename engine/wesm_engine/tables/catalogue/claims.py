"""The tables of additional compensation, deadlines and the NSS reports."""

from dataclasses import replace

from wesm_engine.tables.schemas import PARTICIPANT, PERIOD, RESOURCE, TIME, Column, Schema, laid_out, number
from wesm_spec.both_eras.compensation import AWARDS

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
    Schema(
        "holidays",
        "Holidays to add to the Philippine calendar of the `holidays` package.",
        (Column("holiday", "date", "The day."),),
        ("holiday",),
    ),
    Schema(
        "late_returns",
        "Shares of the surplus that were returned late.",
        (
            PARTICIPANT,
            PERIOD,
            number("retained_php", "The amount that was held back."),
            Column("due_date", "date", "When it was due."),
            Column("returned_date", "date", "When it was returned."),
            number("bill_rate_percent", "The 91-day Treasury bill rate, a year."),
        ),
        ("participant", "billing_period"),
    ),
    Schema(
        "vat",
        "Value added tax on each share of the surplus.",
        (PARTICIPANT, PERIOD, number("vat_php", "The tax.")),
        ("participant", "billing_period"),
    ),
)
