"""Reads the time of day as people label it: a clock's time, an interval's number, an hour, or 0005."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wesm_engine.tables import timestamps
from wesm_engine.tables.raw_columns import RawColumn
from wesm_spec.calendar import MINUTES_A_DAY

_NUMBERED = re.compile(r"(?P<hour>HE|H|Hr|Hour)?(?:Int(?:erval)?|I)?[ ._]?(?P<number>\d{1,4})(?:H|\.0)?", re.IGNORECASE)
_WHOLE_DAYS = {24: 60, 48: 30, 96: 15}  # how many periods, and the minutes of each
_LAST_HOUR = 23 * 60


@dataclass(frozen=True)
class Clock:
    """`kind` is one of case.toml's. `minutes` is the length of a period, where the labels tell it."""

    kind: str = "time"
    minutes: int | None = None

    def time(self, label: str) -> str:
        """The label as a clock's time. One that is not of this kind stays, and is reported with its row."""
        number = number_in(label)
        if number is None or self.kind == "time":
            return label
        ends = {
            "interval number": number * (self.minutes or 5),
            "hour ending": number * 60,
            "hour beginning": number * 60 + 60,
            "hhmm": number // 100 * 60 + number % 100,
        }
        is_valid = number % 100 < 60 if self.kind == "hhmm" else ends[self.kind] > 0
        return clock_text(ends[self.kind]) if is_valid and ends[self.kind] <= MINUTES_A_DAY else f"no. {label}"


class UnclearClock(Exception):
    """`likely` is the clock that would be suggested."""

    def __init__(self, cause: str, likely: Clock) -> None:
        super().__init__(cause)
        self.likely = likely


def clock_text(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"


def number_in(label: str) -> int | None:
    found = _NUMBERED.fullmatch(label)
    return int(found["number"]) if found else None


def is_label(text: str) -> bool:
    return number_in(text) is not None or timestamps.minutes_of_day(text) is not None or text.startswith("1900-01-01")


def clock_of(labels: Sequence[str], *, are_hours: bool, priced_a_day: int, span_a_day: bool = False) -> Clock:
    """From a column's or a row's distinct labels. `span_a_day` if they are known to cover whole days."""
    numbered = {label: number for label in labels if (number := number_in(label)) is not None}
    if len(numbered) * 2 <= len(labels):
        return Clock()
    numbers = set(numbered.values())
    fit_a_clock = all(number % 5 == 0 and number % 100 < 60 for number in numbers)
    if fit_a_clock and (len(numbers) > 1 or max(numbers) > 288 or any(len(label) == 4 for label in numbered)):
        return Clock("hhmm", 60 if are_hours and not any(number % 100 for number in numbers) else None)
    if are_hours or all(label[:1] in "Hh" for label in numbered):
        if 0 in numbers:
            raise UnclearClock("its hours start at 0, so they may be named by their start", Clock("hour beginning"))
        return Clock("hour ending", 60)
    if 0 in numbers:
        raise UnclearClock("its intervals are numbered from 0, and not from 1", Clock("interval number"))
    minutes = _WHOLE_DAYS.get(max(numbers))
    if minutes and len(numbers) == max(numbers) < priced_a_day:
        if not span_a_day:
            cause = f"its intervals run from 1 to {max(numbers)}, so each may be {minutes} minutes long, or five"
            raise UnclearClock(cause, Clock("interval number", minutes))
        return Clock("interval number", minutes)
    return Clock("interval number", 5)


def within_hour(hour_end: str, interval: str, minutes: int) -> str:
    """The end of an hour's first, second or later period."""
    end = timestamps.minutes_of_day(hour_end)
    number = number_in(interval)
    if not end or not number or number * minutes > 60:
        return f"{hour_end} no. {interval}" if hour_end or interval else ""
    return clock_text(end - 60 + number * minutes)


def filled_down(column: RawColumn) -> RawColumn:
    """A blank cell takes the text above it, as when a date is written only on its first row."""
    written = np.where(column.where(bool), np.arange(len(column.values)), 0)
    return RawColumn(column.values[np.maximum.accumulate(written)], texts=column.texts)


def with_closing_midnights(dates: RawColumn, times: RawColumn) -> RawColumn:
    """A 00:00 that follows the last hour of a run of one date closes that day, unless the run opens with 00:00."""
    of_texts = [timestamps.minutes_of_day(text) for text in times.texts or ()]
    minutes = np.array([-1 if found is None else found for found in of_texts], int)[times.values]
    if not (minutes == 0).any():
        return times
    rows = np.arange(len(minutes))
    run_start = np.maximum.accumulate(np.where(np.diff(dates.values, prepend=-1) != 0, rows, 0))
    last_other = np.maximum.accumulate(np.where(minutes != 0, rows, 0))
    closes = (minutes == 0) & (minutes[run_start] != 0) & (minutes[last_other] >= _LAST_HOUR)
    texts = times.texts or []
    return RawColumn(np.where(closes, len(texts), times.values), texts=[*texts, clock_text(MINUTES_A_DAY)])
