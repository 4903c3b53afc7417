"""Finds a table's columns in a raw sheet: as case.toml says, or else by their headings."""

import re
from collections.abc import Collection
from functools import cached_property
from itertools import pairwise
from typing import Any

from wesm_engine.tables import cells, timestamps
from wesm_engine.tables.layouts import clocks
from wesm_engine.tables.layouts.clocks import Clock, UnclearClock
from wesm_engine.tables.layouts.headers import CLOCKS, DATES, HOURS, SYNONYMS, TIMES, Header
from wesm_engine.tables.layouts.plans import CLOCK, DATE, FROM, HOUR, Cells, Known, time_column
from wesm_engine.tables.schemas import Column, Schema, heading
from wesm_engine.tables.settings import FileRule, Source
from wesm_engine.tables.suggestions import Suggestion, UnclearLayout
from wesm_spec.tables import SETTLEMENT

_SAMPLED = 50  # distinct texts of a column
_INTERVALS_A_DAY = 288
_RANGE_STARTS = ("from", "periodfrom", "periodstart", "billingperiodfrom", "billingperiodstart", "startdate")
_RANGE_ENDS = ("to", "periodto", "periodend", "billingperiodto", "billingperiodend", "enddate")
_MINUTES_ABOVE = {"5mins": 5, "5min": 5, "15mins": 15, "15min": 15, "hourly": 60}


class Finder:
    def __init__(self, header: Header, rule: FileRule, known: Known) -> None:
        self.header = header
        self.raw = header.raw
        self.rule = rule
        self.known = known

    def unclear(
        self, cause: str, comment: str, keys: dict[str, Any], columns: dict[str, Any] | None = None
    ) -> UnclearLayout:
        origin = self.raw.origin
        suggestion = Suggestion(origin, comment, keys, columns or {})
        return UnclearLayout(f"{origin.place}, row {self.header.row + 1}: {cause}.", suggestion)

    def given(self, name: str) -> Cells | None:
        """What case.toml says of a column."""
        source = self.rule.columns.get(name)
        return None if source is None else self._located(source)

    @cached_property
    def claimed(self) -> set[int]:
        """The columns that case.toml gives a meaning, or says to ignore."""
        found = (self._located(source) for source in (*self.rule.columns.values(), *self.rule.ignore_columns))
        return {position for position in found if isinstance(position, int)}

    def free(self, headings: Collection[str]) -> list[int]:
        return [position for position in self.header.find(headings) if position not in self.claimed]

    def column(self, schema: Schema, column: Column) -> Cells | None:
        """A column that is not the time. Its own name wins over another heading."""
        if column.name in self.rule.columns:
            return self.given(column.name)
        spellings: list[Collection[str]] = [column.spellings]
        if column.kind != "number":
            spellings.insert(0, [heading(column.name)])
        if self.known.catalogue.topics[schema.name] == SETTLEMENT:
            spellings.append(SYNONYMS.get(column.name, ()))
        found = next(filter(None, map(self.free, spellings)), [])
        if len(found) > 1 and not schema.lacks_besides(self.header.headings, column):
            first, *others = found
            raise self.unclear(
                f"it has two columns for {column.name}",
                f"Check which of them is {column.name}.",
                {"ignore_columns": [position + 1 for position in others]},
                {column.name: first + 1},
            )
        return found[0] if len(found) == 1 else None

    def keys(self, schema: Schema, without: Collection[str] = ()) -> dict[str, Cells] | None:
        """The table's columns, apart from its time and those to go `without`. None if a needed one is absent."""
        found: dict[str, Cells] = {}
        for column in schema.columns:
            if column.name in without or column is time_column(schema):
                continue
            if (where := self.column(schema, column)) is not None:
                found[column.name] = where
            elif column.kind == "period" and (start := self.free(_RANGE_STARTS)) and (end := self.free(_RANGE_ENDS)):
                found |= {FROM: start[0], column.name: end[0]}
            elif not column.optional:
                return None
        return found

    def time(self, column: Column) -> dict[str, Cells]:
        """A column of dates and times, or the parts of them. Empty if there is neither."""
        if column.name != DATE and column.name in self.rule.columns:
            whole = self.given(column.name)
            return {} if whole is None else {column.name: whole}
        parts = self.time_parts()
        if DATE in parts and len(parts) > 1:
            clock = parts.get(CLOCK)
            return {column.name: clock} if isinstance(clock, int) and self._has_dates(clock) else parts
        lone = parts.get(CLOCK, parts.get(DATE))
        if lone is None or (
            isinstance(lone, int)
            and lone not in self.header.find({*TIMES, *column.spellings})
            and not self._has_times(lone)
        ):
            return {}
        return {column.name: lone}

    def time_parts(self) -> dict[str, Cells]:
        parts: dict[str, Cells] = {}
        for part, headings in ((DATE, DATES), (CLOCK, CLOCKS), (HOUR, HOURS)):
            if part in self.rule.columns:
                if (given := self.given(part)) is not None:
                    parts[part] = given
            elif found := self.free(headings):
                parts[part] = self._best(part, found)
        return parts

    def clock(self, parts: dict[str, Cells]) -> Clock:
        """How a sheet's column of clock labels, or else of hours, is to be read."""
        clock = parts.get(CLOCK)
        if DATE not in parts:
            return Clock()
        if HOUR in parts and clock is not None and self.counts_within_hour(clock):
            clock = None
        where = parts.get(HOUR) if clock is None else clock
        labels = self.header.texts(where) if isinstance(where, int) else [where or ""]
        return self.clock_of(labels, are_hours=clock is None)

    def clock_of(self, labels: list[str], are_hours: bool, span_a_day: bool = False) -> Clock:
        rule = self.rule
        if rule.clock:
            return Clock(rule.clock, rule.minutes or (60 if rule.clock.startswith("hour") else None))
        try:
            priced = 0 if rule.minutes else self.known.priced_a_day or _INTERVALS_A_DAY
            found = clocks.clock_of(labels, are_hours=are_hours, priced_a_day=priced, span_a_day=span_a_day)
        except UnclearClock as unclear:
            keys = {"clock": unclear.likely.kind} | (
                {"minutes": unclear.likely.minutes} if unclear.likely.minutes else {}
            )
            raise self.unclear(str(unclear), "Check how the times are labelled.", keys) from None
        return Clock(found.kind, rule.minutes) if rule.minutes and found.kind == "interval number" else found

    def counts_within_hour(self, clock: Cells) -> bool:
        """Whether a column numbers the intervals of each hour, from 1 to 12."""
        numbers = [clocks.number_in(text) for text in self.header.texts(clock)] if isinstance(clock, int) else []
        found = [number for number in numbers if number is not None]
        return bool(found) and len(found) * 2 > len(numbers) and max(found) <= 12 and min(found) < 5

    def minutes_above(self) -> int | None:
        """What the upload's first row says, as in `Interval,15mins`."""
        words = list(map(heading, self.header.above))
        return next(
            (_MINUTES_ABOVE[b] for a, b in pairwise(words) if a == "interval" and b in _MINUTES_ABOVE),
            None,
        )

    def resource_named(self) -> str | None:
        """The one resource that the sheet's name, its title rows or its file's name has in it."""
        origin = self.raw.origin
        in_sheet, in_titles, in_file = map(self._resources_in, [origin.sheet, " ".join(self.header.above), origin.stem])
        is_contradicted = len(in_titles) == 1 and in_sheet and in_sheet != in_titles
        found = in_sheet or in_titles or in_file
        return found[0] if len(found) == 1 and not is_contradicted else None

    def _resources_in(self, text: str) -> list[str]:
        text = text.casefold()
        found = [
            name
            for name in self.known.resources
            if name in text and re.search(rf"(?<![a-z0-9]){re.escape(name)}(?![a-z0-9])", text)
        ]
        return [name for name in found if not any(name != other and name in other for other in found)]

    def _located(self, source: Source) -> Cells | None:
        if source.heading is not None:
            found = self.header.find([heading(source.heading)])
            return found[0] if len(found) == 1 else None
        if source.cell:
            return self.raw.cell(*source.cell) or None
        if source.name_of:
            return self.raw.origin.sheet if source.name_of == "sheet" else self.raw.origin.stem
        return source.value if source.position is None else source.position

    def _best(self, part: str, positions: list[int]) -> int:
        """Of several columns, one with dates or clock times says more than one with numbers or weekdays."""

        def says(position: int) -> tuple[bool, bool]:
            texts = self.header.texts(position)[:_SAMPLED]
            return self._has_dates(position), part != DATE and any(":" in text for text in texts)

        return max(positions, key=says)

    def _has_dates(self, position: int) -> bool:
        texts = self.header.texts(position)[:_SAMPLED]
        return any(timestamps.is_date(text) or re.fullmatch(r"\d{5}([.,]\d+)?", text) for text in texts)

    def _has_times(self, position: int) -> bool:
        texts = self.header.texts(position)[:_SAMPLED]
        return self._has_dates(position) and any(map(timestamps.has_time_of_day, texts))


def has_figures(header: Header, position: int) -> bool:
    return any(cells.is_number(text) or cells.is_error(text) for text in header.texts(position)[:_SAMPLED])
