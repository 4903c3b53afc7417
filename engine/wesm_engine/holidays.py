"""The Philippine calendar of holidays, with the days that a user adds and removes."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from wesm_engine.notices import Notice
from wesm_engine.notices.holidays import WAS_NO_HOLIDAY
from wesm_engine.tables import Case
from wesm_engine.tables.catalogue.claims import HOLIDAY, HOLIDAYS, IS_HOLIDAY
from wesm_spec.calendar import to_datetime
from wesm_spec.errors import WesmError

_ESTIMATE_MARK = " (estimated)"  # as the package ends the name of a feast whose day is not yet proclaimed


@dataclass(frozen=True)
class Holiday:
    day: date
    name: str
    is_estimate: bool


class HolidayCalendar:
    """`day in calendar` says whether a day is a holiday. Adding an estimated day confirms it."""

    def __init__(self, added: Iterable[date] = (), removed: Iterable[date] = ()) -> None:
        import holidays  # slow to import

        self.added = frozenset(added)
        self.removed = frozenset(removed)
        if both := self.added & self.removed:
            raise WesmError(f"{min(both)} is both added as a holiday and removed. Give it once.")
        self._national = holidays.country_holidays("PH", language="en_US")
        self._version = holidays.__version__

    def __contains__(self, day: object) -> bool:
        return day in self.added or (day in self._national and day not in self.removed)

    def holiday_on(self, day: date) -> Holiday:
        name = self._national.get(day, "added by you")
        is_estimate = _ESTIMATE_MARK in name and day not in self.added
        return Holiday(day=day, name=name.replace(_ESTIMATE_MARK, ""), is_estimate=is_estimate)

    @property
    def label(self) -> str:
        """The package's version, and the user's changes."""
        parts = [f"holidays {self._version}"]
        for change, days in (("added", self.added), ("removed", self.removed)):
            if days:
                parts.append(f"{change} {', '.join(map(str, sorted(days)))}")
        return "; ".join(parts)

    @property
    def notices(self) -> list[Notice]:
        return [WAS_NO_HOLIDAY(day=day) for day in sorted(self.removed) if day not in self._national]


def calendar_of(case: Case) -> HolidayCalendar:
    """With the changes in the case's holidays table."""
    rows = case.tables[HOLIDAYS.name]
    is_removed = rows[IS_HOLIDAY.name] == IS_HOLIDAY.choices.index("no")
    times = rows[HOLIDAY.name]
    return HolidayCalendar(added=_days(times[~is_removed].tolist()), removed=_days(times[is_removed].tolist()))


def _days(times: Iterable[int]) -> list[date]:
    return [to_datetime(time).date() for time in times]
