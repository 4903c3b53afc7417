"""The tables of additional compensation, deadlines and the NSS reports."""

from dataclasses import replace

from wesm_engine.tables.schemas import PARTICIPANT, PERIOD, RESOURCE, TIME, Column, Schema, number

TABLES = (
    Schema(
        "running_costs",
        "A generator's costs for each MWh.",
        (RESOURCE, number("fuel_php_per_mwh", "Fuel."), number("variable_php_per_mwh", "Operation and maintenance.")),
        ("resource",),
    ),
    Schema(
        "start_costs",
        "Start-up and shut-down costs, each in an eligible interval.",
        (TIME, RESOURCE, number("start_stop_php", "The cost.")),
        ("time_interval", "resource"),
    ),
    Schema(
        "incidental_energy",
        "Energy produced in providing ancillary services. An interval without a row had none.",
        (TIME, RESOURCE, number("incidental_mwh", "The energy.")),
        ("time_interval", "resource"),
    ),
    Schema(
        "ordered_on",
        "The intervals in which the system operator designated a unit constrain-on.",
        (TIME, RESOURCE, number("ordered_mw", "The output that it ordered.")),
        ("time_interval", "resource"),
    ),
    Schema(
        "awards",
        "Approved additional compensation, by the interval that it is for. `claim` drafts it.",
        (
            TIME,
            RESOURCE,
            number("award_php", "What the generator is paid."),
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
