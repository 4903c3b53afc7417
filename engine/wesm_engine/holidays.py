"""The Philippine calendar of holidays, with the dates that a user adds."""

from collections.abc import Container, Iterable
from datetime import date
from functools import cache

import numpy as np

from wesm_engine.dataset import Array, Derived, Times
from wesm_engine.tables import Case
from wesm_spec.calendar import to_datetime, trading_day

_HOLIDAY = 8


def calendar_with(added: Iterable[date]) -> Container[date]:
    from holidays import country_holidays

    calendar = country_holidays("PH")
    calendar.update(list(added))
    return calendar


def added_in(case: Case) -> list[date]:
    return [to_datetime(time).date() for time in case.tables["holidays"]["holiday"].tolist()]


def day_types(case: Case) -> Derived:
    calendar = cache(lambda: calendar_with(added_in(case)))

    def rows(times: Times) -> Array:
        days = map(trading_day, times.tolist())
        return np.array([[_HOLIDAY if day in calendar() else day.isoweekday()] for day in days], float)

    return Derived(rows, lambda *_: "the calendar")
