"""The spec's deadlines, as the cells of result tables."""

from collections.abc import Container, Iterable
from datetime import date

from wesm_engine.claims.finding import Claim
from wesm_engine.claims.records import Record, table_of
from wesm_engine.claims.report_layouts import DUE_DATES
from wesm_engine.notices.claims import BEFORE_THE_CIRCULAR
from wesm_engine.results import Table
from wesm_spec.both_eras.deadlines import FILING_DEADLINES, Deadline, is_waived
from wesm_spec.language import Rulebook


def due_dates(events: Iterable[tuple[Deadline, date]], rulebook: Rulebook, holidays: Container[date]) -> Table:
    """A row for each deadline and the day that it is counted from."""
    records = [
        {
            "deadline": deadline.name,
            "what": deadline.what,
            "counted_from": event,
            "due": deadline.due(event, rulebook, holidays),
            "due_date_rule": deadline.rule_on(event, rulebook),
            "source": str(deadline.clause),
            "if_missed": deadline.if_missed.value,
        }
        for deadline, event in events
    ]
    return table_of(DUE_DATES, records)


def filing_deadline(claim: Claim, filed: date, rulebook: Rulebook, holidays: Container[date]) -> Record:
    """The cells of a claim's row that say by when it must be filed."""
    deadline = FILING_DEADLINES.get(claim.ground)
    if deadline is None:
        return {"deadline": None, "deadline_source": "", "status": ""}
    event = deadline.event_for(min(interval.time for interval in claim.intervals))
    due = deadline.due(event, rulebook, holidays)
    source = f"{deadline.rule_on(event, rulebook)} ({deadline.clause})"
    waived = is_waived(event=event, due=due, filed=filed)
    if waived is None:
        return {"deadline": due, "deadline_source": str(BEFORE_THE_CIRCULAR(source=source)), "status": ""}
    return {"deadline": due, "deadline_source": source, "status": "waived" if waived else "open"}
