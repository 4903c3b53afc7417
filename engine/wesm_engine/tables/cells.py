"""Reads one cell's text. Each function raises ValueError with the cause and the remedy."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta, timezone

from wesm_engine.tables.schemas import Column
from wesm_spec.calendar import FIVE_MINUTE_START, to_period, to_time

LARGEST_NUMBER = 1e13
_PHILIPPINE = timezone(timedelta(hours=8))
_SLASHED = re.compile(r"(\d{1,2})[/.-](\d{1,2})[/.-](\d{4})(?: +(.*))?")
_YEAR_FIRST = re.compile(r"(\d{4})[/-](\d{1,2})[/-](\d{1,2})(?: +(.*))?")
_CLOCK = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d))? ?([AP]M)?", re.IGNORECASE)
_POINT = re.compile(r"[-+]?(?:(?:[1-9]\d{0,2}(?:,\d{3})+|\d+)(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,3})?", re.ASCII)
_SWAP = str.maketrans(",.", ".,")
_REGION_CODES = {"CLUZ": "LUZON", "CVIS": "VISAYAS", "CMIN": "MINDANAO"}


def date_order_of(texts: Iterable[str]) -> str | None:
    """The order that a column's own dates show, if they show one."""
    pairs = [(int(found[1]), int(found[2])) for text in texts if (found := _SLASHED.fullmatch(text.strip()))]
    orders = {"dmy" if first > 12 else "mdy" for first, second in pairs if max(first, second) > 12}
    return orders.pop() if len(orders) == 1 else None


def moment(text: str, order: str | None) -> datetime:
    if found := _SLASHED.fullmatch(text):
        first, second, year = map(int, found.groups()[:3])
        if order is None and first != second:
            raise ValueError("could be day first or month first. Say which with --date-order dmy or mdy")
        day = (year, second, first) if order == "dmy" else (year, first, second)
    elif found := _YEAR_FIRST.fullmatch(text):
        day = (int(found[1]), int(found[2]), int(found[3]))
    try:
        if found and (clock := _CLOCK.fullmatch(found[4] or "0:00")):
            hour, minute, second = int(clock[1]), int(clock[2]), int(clock[3] or 0)
            if (clock[4] and not 0 < hour <= 12) or max(minute, second) > 59 or (hour, minute, second) > (24, 0, 0):
                raise ValueError(text)
            hour = hour % 12 + 12 * (clock[4].upper() == "PM") if clock[4] else hour
            return datetime(*day) + timedelta(hours=hour, minutes=minute, seconds=second)
        parsed = datetime.fromisoformat(text)
        return parsed.astimezone(_PHILIPPINE).replace(tzinfo=None) if parsed.tzinfo else parsed
    except (ValueError, OverflowError):
        raise ValueError("is not a date and time. Write it as 2026-06-25 00:05") from None


def interval(text: str, order: str | None) -> int:
    parsed = moment(text, order)
    if not 2000 < parsed.year < 2200:
        raise ValueError("is not a plausible date. Write it as 2026-06-25 00:05")
    parsed = (parsed + timedelta(milliseconds=500)).replace(microsecond=0)  # Excel's times carry float dust
    if parsed.second or parsed.minute % 5:
        raise ValueError("is off the five-minute grid. Label each interval by its end: 00:05, 00:10 and so on")
    if to_time(parsed) <= to_time(FIVE_MINUTE_START):
        raise ValueError(f"is before {FIVE_MINUTE_START}, and the hourly market's rules are not implemented")
    return to_time(parsed)


def period(text: str) -> int:
    try:
        # Excel turns 2026-06 into the first of that month.
        return to_period(re.sub(r"^(\d{4}-\d\d)-01( 00:00:00)?$", r"\1", text))
    except ValueError:
        raise ValueError("is not a billing period. Write the month that it ends in, as 2026-06") from None


def number(text: str, decimal: str | None) -> float:
    bare = re.sub(r"₱|PHP", "", text.replace("−", "-"), flags=re.IGNORECASE).strip()
    bare = re.sub(r"^\((.*)\)$", r"-\1", bare)
    bare = re.sub(r"^([-+]) +", r"\1", bare)
    swapped = bare.translate(_SWAP)
    if decimal is None and "," in bare and _POINT.fullmatch(swapped):
        raise ValueError("may have a decimal comma. Say which mark is the decimal with --decimal comma or point")
    bare = swapped if decimal == "comma" else bare
    if not _POINT.fullmatch(bare):
        raise ValueError("is not a number" + (f" with a decimal {decimal}" if decimal else "") + ". Correct the cell")
    value = float(bare.replace(",", ""))
    if abs(value) >= LARGEST_NUMBER:
        raise ValueError("is too large to be a price, a quantity or an amount. Correct the cell")
    return value


def choice(text: str, column: Column) -> int:
    wanted = re.sub(r"\s+", "_", text.upper())
    choices = [option.upper() for option in column.choices]
    wanted = _REGION_CODES.get(wanted, wanted)
    if wanted not in choices:
        raise ValueError(f"is not known. Use one of {', '.join(column.choices)}")
    return choices.index(wanted)


def name(text: str) -> str:
    """Our CSV files put an apostrophe before text that a spreadsheet would run."""
    return " ".join((text[1:] if re.match(r"'+[=+@-]", text) else text).split())
