"""Times and days, as users type them."""

import datetime

from wesm_engine.tables import timestamps
from wesm_spec.errors import WesmError


def interval_of(text: str | None) -> int | None:
    try:
        return None if text is None else timestamps.interval(str(text), None)
    except ValueError as error:
        raise WesmError(f"{text} {error}.") from None


def day_of(day: str | datetime.date, flag: str) -> datetime.date:
    try:
        found = datetime.date.fromisoformat(str(day)[:10])
    except ValueError:
        found = datetime.date.min
    if not 2000 < found.year < 2200:
        raise WesmError(f"{flag} {day}: write the day as 2026-06-25.")
    return found
