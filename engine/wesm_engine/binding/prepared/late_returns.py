"""Turns the dates of the late_returns table into days, and its percent into a fraction."""

from wesm_engine.binding.register import Register
from wesm_engine.binding.short_tables import by_participant
from wesm_engine.dataset import Column
from wesm_spec.calendar import MINUTES_A_DAY
from wesm_spec.five_minute.surplus_reports import LATE_RETURNS, bill_rate, days_late
from wesm_spec.language import Quantity


def late_return_columns(register: Register) -> dict[Quantity, Column]:
    rows = register.case.tables[LATE_RETURNS.name]
    days = (rows["returned_date"] - rows["due_date"]) / MINUTES_A_DAY
    fraction = rows[bill_rate.column] / 100
    return {
        days_late: by_participant(rows, days, register.participants),
        bill_rate: by_participant(rows, fraction, register.participants),
    }
