"""Reads dates, times and billing periods as people write them. A ValueError gives the cause and the remedy."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta, timezone
from functools import lru_cache

from wesm_spec.calendar import (
    FIVE_MINUTE_START,
    HOURLY_START,
    MINUTES_A_DAY,
    containing_interval,
    period_end,
    period_start,
    to_period,
    to_time,
)

JOIN = "\x1f"
"""Between the cells of a date column and a time column."""
EITHER_ORDER = "either"

_LAST_YEAR = 2199  # that is plausible
_PHILIPPINE = timezone(timedelta(hours=8))
_EXCEL_EPOCH = datetime(1899, 12, 30)
_EXCEL_DAY_ZERO = datetime(1899, 12, 31)  # of its first two months, before the leap day that it wrongly has
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_REST = r"(?:[ ,T]+(?P<clock>.*))?"
_SLASHED = re.compile(r"(?P<first>\d{1,2})[/.-] ?(?P<second>\d{1,2})[/.-] ?(?P<year>\d{4}|\d\d)" + _REST, re.ASCII)
_NAMED = [
    re.compile(form + _REST, re.ASCII)
    for form in (
        r"(?P<year>\d{4})[/.-](?P<month>\d{1,2}|[A-Za-z]{3,9})[/.-](?P<day>\d{1,2})",
        r"(?:[A-Za-z]+,? )?(?P<day>\d{1,2})(?:st|nd|rd|th)?[ /.-]*(?P<month>[A-Za-z]{3,9})[ /.,-]*(?P<year>\d{4}|\d\d)",
        r"(?:[A-Za-z]+,? )?(?P<month>[A-Za-z]{3,9})[ /.-]+(?P<day>\d{1,2})(?:st|nd|rd|th)?[ /,-]+(?P<year>\d{4})",
    )
]
_CLOCK = re.compile(
    r"(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))? ?(?:(?P<half>[AP])\.?M\.?)?(?: ?PHT)?",
    re.IGNORECASE | re.ASCII,
)
_PERIODS = [
    re.compile(r"(?P<year>\d{4})[-/.]?(?P<month>\d{1,2})"),
    re.compile(r"(?P<month>\d{1,2})[-/.](?P<year>\d{4})"),
    re.compile(r"(?P<month>[A-Za-z]{3,9})[ /.,-]+(?P<year>\d{4}|\d\d)"),
]
_RANGE = re.compile(
    r"(?:from )?(?P<first>.{4,}?)"
    r"(?: to | - | ?[–—] ?| ~ |(?<=\d)-(?=[A-Z][a-z]{2,8}\.? \d)|(?<=/\d{4})-)(?P<last>.{6,})",
    re.IGNORECASE,
)
_PLAIN_DATE = re.compile(r"\d{1,2}/\d{1,2}/\d{4}|\d{4}-\d\d-\d\d", re.ASCII)
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?", re.ASCII)
_DAY_FRACTION = re.compile(r"0|1|0?[.,]\d+(?:[eE]-\d\d?)?|1[.,]0+\d*", re.ASCII)
_SERIAL_ERROR = timedelta(seconds=0.9)  # a serial date saved to five decimals is this far off at most


def orders_shown(texts: Iterable[str]) -> set[str]:
    return {order for text in texts if (order := order_shown(text))}


@lru_cache(maxsize=65536)
def order_shown(text: str) -> str | None:
    """`dmy` or `mdy` for a date that can be read only one way, and None for one whose order does not matter."""
    day, _, clock = text.partition(" ")
    if clock and _is_plain_date(day) and _is_clock(clock):
        return order_shown(day)
    cells = _tidy(text).split(JOIN)
    found = _SLASHED.fullmatch(cells[-1]) or _SLASHED.fullmatch(cells[0])
    if not found:
        return None
    first = int(found["first"])
    second = int(found["second"])
    if first == second:
        return None
    if first > 12:
        return "dmy"
    if second > 12:
        return "mdy"
    return EITHER_ORDER


def date_and_time(text: str, order: str | None) -> datetime:
    """From one cell, or from a date's cell and a time's cell with JOIN between them."""
    if order is None and order_shown(text) == EITHER_ORDER:
        raise ValueError("could be day first or month first. Say which with --date-order dmy or mdy")
    day, joined, clock = _tidy(text).partition(JOIN)
    try:
        if not joined:
            return _one_cell(day, order)
        if _CLOCK.fullmatch(clock) or _DAY_FRACTION.fullmatch(clock):
            return _one_cell(day, order).replace(hour=0, minute=0, second=0, microsecond=0) + _time_of_day(clock)
        full = _one_cell(clock, order)
        # Excel holds a time of 24:00 or more as a date in the first days of its calendar.
        return full if full.year > 1900 else _one_cell(day, order) + (full - _EXCEL_DAY_ZERO)
    except (ValueError, OverflowError):
        raise ValueError("is not a date and time. Write it as 2026-06-25 00:05") from None


@lru_cache(maxsize=262144)
def interval(text: str, order: str | None) -> int:
    # A month has thousands of intervals, but few dates and times of day.
    day, _, clock = text.partition(" ")
    start = _start_of_five_minute_day(day, order)
    minutes = _minutes_on_the_grid(clock)
    if start is not None and minutes is not None:
        return start + minutes
    return _checked_interval(text, order)


@lru_cache(maxsize=4096)
def _start_of_five_minute_day(text: str, order: str | None) -> int | None:
    """None unless it is a plainly written date on which every time on the grid is an interval's end."""
    if _is_plain_date(text):
        with suppress(ValueError):
            day = date_and_time(text, order).date()
            if day > FIVE_MINUTE_START and day.year < _LAST_YEAR:
                return to_time(day)
    return None


@lru_cache(maxsize=4096)
def _minutes_on_the_grid(clock: str) -> int | None:
    if _is_clock(clock):
        with suppress(ValueError):
            steps, rest = divmod(_time_of_day(clock), timedelta(minutes=5))
            if not rest:
                return 5 * steps
    return None


def _checked_interval(text: str, order: str | None) -> int:
    parsed = date_and_time(text, order)
    if not 2000 < parsed.year <= _LAST_YEAR:
        raise ValueError("is not a plausible date. Write it as 2026-06-25 00:05")
    parsed += _SERIAL_ERROR
    time = to_time(parsed)
    if parsed - parsed.replace(second=0, microsecond=0) > 2 * _SERIAL_ERROR or time % 5:
        raise ValueError("is off the five-minute grid. Label each interval by its end: 00:05, 00:10 and so on")
    if time <= to_time(HOURLY_START):
        raise ValueError(f"is before the market opened on {HOURLY_START}. Correct the date")
    if containing_interval(time) != time:
        raise ValueError(f"is not on the hour, and the market was hourly until {FIVE_MINUTE_START}. Correct it")
    return time


def period(text: str) -> int:
    """Excel turns 2026-06 into the first of that month, or into Jun-26."""
    text = _tidy(text)
    if (days := _RANGE.fullmatch(text)) and (found_period := _period_of_range(days["first"], days["last"])):
        return found_period
    try:
        if found := _first_match(_PERIODS, text):
            return to_period(f"{_year(found['year'])}-{_month(found['month'])}")
        found = _SLASHED.fullmatch(text)
        first = date_and_time(text, "dmy" if found and int(found["first"]) == 1 else "mdy")
        if first.day == 1 and first.year > 2000:
            return to_period(f"{first:%Y-%m}")
    except (ValueError, OverflowError):
        pass
    raise ValueError("is not a billing period. Write the month that it ends in, as 2026-06")


def _period_of_range(first: str, last: str) -> int | None:
    """The billing period that runs from one day to another. None if they are not two days."""
    spans = []
    for order in ("mdy", "dmy"):
        with suppress(ValueError):
            end = date_and_time(last, order)
            dated = (
                first if re.search(r"\d{4}|\d+[/.-]\d+[/.-]\d+", first) else f"{first}, {end.year - (end.month == 1)}"
            )
            spans.append((date_and_time(dated, order), end))
    for start, end in spans:
        key = period_end(to_time(start.date()) + 1)
        if to_time(start.date()) == period_start(key) and key - MINUTES_A_DAY <= to_time(end) <= key:
            return key
    if spans:
        raise ValueError(
            "is not a whole billing period, from a 26th to the next 25th. Write the month that the period ends in, as "
            "2026-06, and give the days in case.toml under [invoice], as from = 2026-06-01 and to = 2026-06-15"
        )
    return None


def minutes_of_day(text: str) -> int | None:
    """Of a clock's time. None for anything else."""
    try:
        return round(_time_of_day(text) / timedelta(minutes=1)) if _CLOCK.fullmatch(text) else None
    except ValueError:
        return None


@lru_cache(maxsize=65536)
def is_date(text: str) -> bool:
    """Whether it is a plausible date, with or without a time, in either order. A bare number is not."""
    if len(text) > 60 or not re.search(r"\d[-/.: ]|[-/. ]\d", text) or _SERIAL.fullmatch(text):
        return False
    for order in ("mdy", "dmy"):
        with suppress(ValueError):
            return 2000 < date_and_time(text, order).year < 2200
    return False


def has_time_of_day(text: str) -> bool:
    """Whether a date has a time other than midnight."""
    for order in ("mdy", "dmy"):
        with suppress(ValueError):
            return date_and_time(text, order).time() != datetime.min.time()
    return False


def _tidy(text: str) -> str:
    if JOIN not in text:
        return " ".join(text.split())
    return JOIN.join(" ".join(part.split()) for part in text.split(JOIN))


def _first_match(forms: list[re.Pattern[str]], text: str) -> re.Match[str] | None:
    return next(filter(None, (form.fullmatch(text) for form in forms)), None)


def _one_cell(text: str, order: str | None) -> datetime:
    if _SERIAL.fullmatch(text):
        return _EXCEL_EPOCH + timedelta(days=float(text.replace(",", ".")))
    if found := _SLASHED.fullmatch(text):
        day, month = found.group("first", "second") if order == "dmy" else found.group("second", "first")
    elif found := _first_match(_NAMED, text):
        day, month = found.group("day", "month")
    if found and _is_clock(clock := found["clock"] or "0:00"):
        return datetime(_year(found["year"]), _month(month), int(day)) + _time_of_day(clock)
    return _iso_format(text)


@lru_cache(maxsize=4096)
def _is_clock(text: str) -> bool:
    return bool(_CLOCK.fullmatch(text))


@lru_cache(maxsize=4096)
def _is_plain_date(text: str) -> bool:
    return bool(_PLAIN_DATE.fullmatch(text))


def _iso_format(text: str) -> datetime:
    """In Philippine time. 24:00 is the end of the day."""
    parsed = datetime.fromisoformat(text.replace("T24:00", "T00:00").replace(" 24:00", " 00:00"))
    if re.search("[T ]24:00", text):
        parsed += timedelta(days=1)
    return parsed.astimezone(_PHILIPPINE).replace(tzinfo=None) if parsed.tzinfo else parsed


@lru_cache(maxsize=4096)
def _time_of_day(text: str) -> timedelta:
    """From a clock's time, or from a fraction of a day."""
    clock = _CLOCK.fullmatch(text)
    if not clock:
        return timedelta(days=float(text.replace(",", ".")))
    hour = int(clock["hour"])
    minute = int(clock["minute"])
    second = float(clock["second"] or 0)
    if max(minute, second) >= 60 or (hour, minute, second) > (24, 0, 0):
        raise ValueError(text)
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(text)
        hour %= 12
        if clock["half"].upper() == "P":
            hour += 12
    return timedelta(hours=hour, minutes=minute, seconds=second)


def _year(text: str) -> int:
    return 2000 + int(text) if len(text) == 2 else int(text)


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    for number, month in enumerate(_MONTHS, 1):
        if month.startswith(text.lower()):
            return number
    raise ValueError(text)
