"""Says which type of day each interval is in: a day of the week, or a holiday."""

from functools import cache

import numpy as np

from wesm_engine.dataset import Array, Derived, Times
from wesm_engine.holidays import calendar_of
from wesm_engine.tables import Case
from wesm_spec.calendar import trading_day

_HOLIDAY = 8


def day_types(case: Case) -> Derived:
    calendar = cache(lambda: calendar_of(case))  # made on first use, because it is slow to import

    def rows(times: Times) -> Array:
        days = map(trading_day, times.tolist())
        return np.array([[_HOLIDAY if day in calendar() else day.isoweekday()] for day in days], float)

    return Derived(rows, lambda *_: "the calendar")
