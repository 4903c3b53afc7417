"""The spec's deadlines, as the cells of result tables."""

from collections.abc import Iterable
from datetime import date

from wesm_engine.claims.finding import Claim
from wesm_engine.claims.records import Record, table_of
from wesm_engine.claims.report_layouts import DUE_DATES, HOLIDAY_FIELDS
from wesm_engine.holidays import Holiday, HolidayCalendar
from wesm_engine.notices.claims import BEFORE_THE_CIRCULAR
from wesm_engine.results import Table
from wesm_spec.both_eras.deadlines import FILING_DEADLINES, Deadline, is_waived
from wesm_spec.language import Rulebook

_NO_HOLIDAYS: Record = {field.name: "" for field in HOLIDAY_FIELDS}


class _WatchedCalendar:
    """Notes the holidays that the spec's count comes upon, so that they need not be counted a second time."""

    def __init__(self, calendar: HolidayCalendar) -> None:
        self.calendar = calendar
        self.was_asked = False
        self.skipped: list[Holiday] = []

    def __contains__(self, day: object) -> bool:
        self.was_asked = True
        if isinstance(day, date) and day in self.calendar:
            self.skipped.append(self.calendar.holiday_on(day))
            return True
        return False

    @property
    def cells(self) -> Record:
        if not self.was_asked:
            return _NO_HOLIDAYS
        return {
            "holidays_skipped": ", ".join(f"{holiday.day} ({holiday.name})" for holiday in self.skipped),
            "estimated_holidays": ", ".join(str(holiday.day) for holiday in self.skipped if holiday.is_estimate),
            "holiday_calendar": self.calendar.label,
        }


def due_dates(events: Iterable[tuple[Deadline, date]], rulebook: Rulebook, holidays: HolidayCalendar) -> Table:
    """A row for each deadline and the day that it is counted from."""
    return table_of(DUE_DATES, [_due_date(deadline, event, rulebook, holidays) for deadline, event in events])


def _due_date(deadline: Deadline, event: date, rulebook: Rulebook, holidays: HolidayCalendar) -> Record:
    watched = _WatchedCalendar(holidays)
    due = deadline.due(event, rulebook, watched)
    return {
        "deadline": deadline.name,
        "what": deadline.what,
        "counted_from": event,
        "due": due,
        "due_date_rule": deadline.rule_on(event, rulebook),
        "source": str(deadline.clause),
        "if_missed": deadline.if_missed.value,
        **watched.cells,
    }


def filing_deadline(claim: Claim, filed: date, rulebook: Rulebook, holidays: HolidayCalendar) -> Record:
    """The cells of a claim's row that say by when it must be filed."""
    deadline = FILING_DEADLINES.get(claim.ground)
    if deadline is None:
        return {"deadline": None, "deadline_source": "", "status": "", **_NO_HOLIDAYS}
    event = deadline.event_for(min(interval.time for interval in claim.intervals))
    watched = _WatchedCalendar(holidays)
    due = deadline.due(event, rulebook, watched)
    source = f"{deadline.rule_on(event, rulebook)} ({deadline.clause})"
    waived = is_waived(event=event, due=due, filed=filed)
    status = "waived" if waived else "open"
    if waived is None:
        source = str(BEFORE_THE_CIRCULAR(source=source))
        status = ""
    return {"deadline": due, "deadline_source": source, "status": status, **watched.cells}
