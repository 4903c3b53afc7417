"""Reads dates, times and billing periods as people write them. A ValueError gives the cause and the remedy."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta, timezone
from functools import lru_cache

from wesm_spec.calendar import FIVE_MINUTE_START, HOURLY_START, containing_interval, to_period, to_time

JOIN = "\x1f"
"""Between the cells of a date column and a time column."""

_PHILIPPINE = timezone(timedelta(hours=8))
_EXCEL_EPOCH = datetime(1899, 12, 30)
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_REST = r"(?:[ ,T]+(?P<clock>.*))?"
_SLASHED = re.compile(r"(\d{1,2})[/.-] ?(\d{1,2})[/.-] ?(?P<year>\d{4}|\d\d)" + _REST, re.ASCII)
_NAMED = [
    re.compile(form + _REST, re.ASCII)
    for form in (
        r"(?P<year>\d{4})[/.-](?P<month>\d{1,2}|[A-Za-z]{3,9})[/.-](?P<day>\d{1,2})",
        r"(?:[A-Za-z]+,? )?(?P<day>\d{1,2})(?:st|nd|rd|th)?[ /.-]*(?P<month>[A-Za-z]{3,9})[ /.,-]*(?P<year>\d{4}|\d\d)",
        r"(?:[A-Za-z]+,? )?(?P<month>[A-Za-z]{3,9})[ /.-]+(?P<day>\d{1,2})(?:st|nd|rd|th)?[ /,-]+(?P<year>\d{4})",
    )
]
_CLOCK = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?(?:([AP])\.?M\.?)?(?: ?PHT)?", re.IGNORECASE | re.ASCII)
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?", re.ASCII)
_DAY_FRACTION = re.compile(r"0|1|0?[.,]\d+(?:[eE]-\d\d?)?|1[.,]0+\d*", re.ASCII)
_DUST = timedelta(seconds=0.9)  # a serial date saved to five decimals is this far off at most


def orders_shown(texts: Iterable[str]) -> set[str]:
    """`dmy` or `mdy` for each date that can be read only one way, and `open` for each that can be read both."""
    return {order for text in texts if (order := _order(text))}


@lru_cache(maxsize=65536)
def _order(text: str) -> str:
    found = _SLASHED.fullmatch(_tidy(text).rpartition(JOIN)[2]) or _SLASHED.fullmatch(_tidy(text).partition(JOIN)[0])
    if not found or int(found[1]) == int(found[2]):
        return ""
    return "dmy" if int(found[1]) > 12 else "mdy" if int(found[2]) > 12 else "open"


def moment(text: str, order: str | None) -> datetime:
    if order is None and _order(text) == "open":
        raise ValueError("could be day first or month first. Say which with --date-order dmy or mdy")
    day, joined, clock = _tidy(text).partition(JOIN)
    try:
        if not joined:
            return _whole(day, order)
        if _CLOCK.fullmatch(clock) or _DAY_FRACTION.fullmatch(clock):
            return _whole(day, order).replace(hour=0, minute=0, second=0, microsecond=0) + _time_of_day(clock)
        full = _whole(clock, order)
        # Excel holds a time of 24:00 or more as a date in the first days of its calendar.
        return full if full.year > 1900 else _whole(day, order) + (full - datetime(1899, 12, 31))
    except (ValueError, OverflowError):
        raise ValueError("is not a date and time. Write it as 2026-06-25 00:05") from None


@lru_cache(maxsize=262144)
def interval(text: str, order: str | None) -> int:
    parsed = moment(text, order)
    if not 2000 < parsed.year < 2200:
        raise ValueError("is not a plausible date. Write it as 2026-06-25 00:05")
    parsed += _DUST
    time = to_time(parsed)
    if parsed - parsed.replace(second=0, microsecond=0) > 2 * _DUST or time % 5:
        raise ValueError("is off the five-minute grid. Label each interval by its end: 00:05, 00:10 and so on")
    if time <= to_time(HOURLY_START):
        raise ValueError(f"is before the market opened on {HOURLY_START}. Correct the date")
    if containing_interval(time) != time:
        raise ValueError(f"is not on the hour, and the market was hourly until {FIVE_MINUTE_START}. Correct it")
    return time


def period(text: str) -> int:
    """Excel turns 2026-06 into the first of that month, or into Jun-26."""
    text = _tidy(text)
    try:
        if found := re.fullmatch(r"(\d{4})[-/.]?(\d{1,2})|(\d{1,2})[-/.](\d{4})", text):
            return to_period(f"{found[1] or found[4]}-{found[2] or found[3]}")
        if found := re.fullmatch(r"([A-Za-z]{3,9})[ /.,-]+(\d{4}|\d\d)", text):
            return to_period(f"{_year(found[2])}-{_month(found[1])}")
        found = _SLASHED.fullmatch(text)
        first = moment(text, "dmy" if found and int(found[1]) == 1 else "mdy")
        if first.day == 1 and first.year > 2000:
            return to_period(f"{first:%Y-%m}")
    except (ValueError, OverflowError):
        pass
    raise ValueError("is not a billing period. Write the month that it ends in, as 2026-06")


def _tidy(text: str) -> str:
    return JOIN.join(" ".join(part.split()) for part in text.split(JOIN))


def _whole(text: str, order: str | None) -> datetime:
    if _SERIAL.fullmatch(text):
        return _EXCEL_EPOCH + timedelta(days=float(text.replace(",", ".")))
    if found := _SLASHED.fullmatch(text):
        day, month = (found[1], found[2]) if order == "dmy" else (found[2], found[1])
    elif found := next(filter(None, (form.fullmatch(text) for form in _NAMED)), None):
        day, month = found["day"], found["month"]
    if found and _CLOCK.fullmatch(clock := found["clock"] or "0:00"):
        return datetime(_year(found["year"]), _month(month), int(day)) + _time_of_day(clock)
    parsed = datetime.fromisoformat(text.replace("T24:00", "T00:00").replace(" 24:00", " 00:00"))
    parsed += timedelta(days=bool(re.search("[T ]24:00", text)))
    return parsed.astimezone(_PHILIPPINE).replace(tzinfo=None) if parsed.tzinfo else parsed


def _time_of_day(text: str) -> timedelta:
    clock = _CLOCK.fullmatch(text)
    if not clock:
        return timedelta(days=float(text.replace(",", ".")))
    hour, minute, second = int(clock[1]), int(clock[2]), float(clock[3] or 0)
    if (clock[4] and not 0 < hour <= 12) or max(minute, second) >= 60 or (hour, minute, second) > (24, 0, 0):
        raise ValueError(text)
    hour = hour % 12 + 12 * (clock[4].upper() == "P") if clock[4] else hour
    return timedelta(hours=hour, minutes=minute, seconds=second)


def _year(text: str) -> int:
    return int(text) + 2000 * (len(text) == 2)


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    return [month.startswith(text.lower()) for month in _MONTHS].index(True) + 1
