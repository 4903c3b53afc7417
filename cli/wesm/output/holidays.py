"""The holidays behind a deadline, in words."""

from collections.abc import Mapping
from typing import Any

from wesm_engine.notices.holidays import CALENDAR, ESTIMATED, NONE_SKIPPED, SKIPPED


def holidays_in_words(row: Mapping[str, Any]) -> str:
    """For a row of `due_dates` or `claims`. It is empty where the deadline is not counted in working days."""
    if not row["holiday_calendar"]:
        return ""
    sentences = [SKIPPED(holidays=row["holidays_skipped"]) if row["holidays_skipped"] else NONE_SKIPPED()]
    if row["estimated_holidays"]:
        sentences.append(ESTIMATED(days=row["estimated_holidays"]))
    sentences.append(CALENDAR(calendar=row["holiday_calendar"]))
    return " ".join(map(str, sentences))
