"""The Philippine calendar of holidays, with the dates that a user adds."""

from collections.abc import Container, Iterable
from datetime import date

from wesm_engine.tables import Case
from wesm_spec.calendar import to_datetime


def calendar_with(added: Iterable[date]) -> Container[date]:
    from holidays import country_holidays  # slow to import

    calendar = country_holidays("PH")
    calendar.update(list(added))
    return calendar


def added_in(case: Case) -> list[date]:
    """The days in the case's holidays table."""
    return [to_datetime(time).date() for time in case.tables["holidays"]["holiday"].tolist()]
