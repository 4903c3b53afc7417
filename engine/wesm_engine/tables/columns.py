"""Turns one sheet's cells into checked columns."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from wesm_engine.dataset import NONE, Array
from wesm_engine.notices import Notice
from wesm_engine.notices.reading import NO_DATA, TAKEN_AS_BLANK, TOTALS, TOTALS_LEFT_OUT
from wesm_engine.tables import cells, timestamps
from wesm_engine.tables.conventions import Conventions
from wesm_engine.tables.ledger import Ledger
from wesm_engine.tables.packing import unpacked
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.raw_columns import RawColumn, rows_without_data
from wesm_engine.tables.rows import day_of, repeated
from wesm_engine.tables.schemas import Column, Schema, heading
from wesm_engine.tables.sheets import Heading, Sheet
from wesm_spec.calendar import to_time
from wesm_spec.tables import RESOURCES

Part = dict[str, Array]
"""A run of a table's rows, by column. `_row` has each one's number in its sheet. A long table's may be packed."""
Parser = Callable[[str], Any]

_BLANK = "the cell is blank. Fill it in; a blank is never taken as zero"
_TYPES = {"number": np.float64, "choice": np.int8}
_PRICE_NODES = ("reference", "reference_mtn")  # where N/A is more likely a failed look-up than a blank
_FREE_TEXT = ("fuel", "contract", "meter_part", "line", "stand_in")
_MOST_CACHED = 256
_NUMBERS_SAMPLED = 2000


def blank_column(column: Column, size: int) -> Array:
    blank = np.array([np.nan if column.kind == "number" else NONE], _TYPES.get(column.kind, np.int32))
    return repeated(blank, size)


class _Spread(NamedTuple):
    """The values of a column's distinct texts, each row's place among them, and so each row's value."""

    parsed: Array
    codes: Array
    values: Array


class Converter:
    """Codes the names of a whole case, so that a name is one number in every table."""

    def __init__(self, conventions: Conventions, problems: Problems, ledger: Ledger) -> None:
        self.ledger = ledger
        self.conventions = conventions
        self.problems = problems
        self.notices: list[Notice] = []
        self.names: list[str] = []
        self.codes: dict[str, int] = {}
        # The operator's files repeat the same thousand names, so each list of them is worked through once.
        self._parsed: dict[Any, Array] = {}
        self._last: dict[Column, _Spread] = {}

    def code(self, name: str, preferred: bool = False) -> int:
        """A name's number, whatever its case. A `preferred` spelling replaces the one that was seen first."""
        code = self.codes.setdefault(name.casefold(), len(self.names))
        if code == len(self.names):
            self.names.append(name)
        elif preferred:
            self.names[code] = name
        return code

    def part(self, sheet: Sheet, schema: Schema) -> Part:
        """Raises Undecided, having changed nothing, if the sheet must wait."""
        found = {column: raw for column in schema.columns if (raw := self._raw_column(sheet, column))}
        size = len(next(iter(found.values())).values)
        rows = _numbered(sheet.rows, size) if isinstance(sheet.rows, int) else sheet.rows.astype(np.int32)
        if left_out := rows_without_data(found):
            if left_out.totals.any():
                first_total = int(rows[left_out.totals.argmax()])
                self.notices.append(TOTALS_LEFT_OUT(place=sheet.heading.place, row=first_total))
            origin = sheet.heading.origin
            self.ledger.rows_left_out(origin, rows[left_out.totals], TOTALS)
            self.ledger.rows_left_out(origin, rows[left_out.rows & ~left_out.totals], NO_DATA)
            rows = rows[~left_out.rows]
            found = {column: raw.take(~left_out.rows) for column, raw in found.items()}
        parsers = self._parsers(sheet.heading, schema, found)
        part: Part = {"_row": rows}
        for column in schema.columns:
            raw = found.get(column)
            if raw is None:
                part[column.name] = blank_column(column, len(rows))
                continue
            if schema.name == RESOURCES.name:  # its names are always parsed, since its spelling is preferred
                self._parsed.pop(raw.cache_key, None)
            values = self._values(column, raw, parsers[column], place=sheet.heading.place, rows=rows)
            if raw.divisor != 1:
                values = unpacked(values) / raw.divisor
            part[column.name] = values if schema.long else unpacked(values)
        return part

    def _position(self, sheet: Sheet, column: Column) -> int | None:
        """Where a column is in the sheet. Except for numbers, its own name wins over another heading."""
        header = sheet.heading.header
        found = [at for at in _headed_as(header, column) if sheet.columns[at] is not None]
        if len(found) > 1 and column.kind != "number":
            found = [at for at in found if header[at] == heading(column.name)] or found
        if len(found) > 1:
            message = f"{sheet.heading.place} has two columns for {column.name}. Remove one."
            self.problems.add("repeated column", message)
        return found[0] if found else None

    def _raw_column(self, sheet: Sheet, column: Column) -> RawColumn | None:
        position = self._position(sheet, column)
        if position is None:
            return None
        raw = sheet.columns[position]
        assert raw
        divisor = sheet.divisors.get(column.name, column.spellings[sheet.heading.header[position]])
        # What other texts mean, such as dates, depends on the sheet.
        key = (column, raw.cache_key) if raw.cache_key and column.kind in ("name", "choice") else None
        return RawColumn(raw.values, texts=raw.texts, cache_key=key, divisor=divisor)

    def _parsers(self, top: Heading, schema: Schema, found: dict[Column, RawColumn]) -> dict[Column, Parser]:
        dated = [raw for column, raw in found.items() if column.kind in ("time", "date")]
        order = self.conventions.date_order(top, schema.published, [text for raw in dated for text in raw.texts or ()])
        shown = {column: _marks_shown(raw, schema) for column, raw in found.items() if column.kind == "number"}
        in_sheet = set().union(*shown.values())
        marks = {
            column: self.conventions.decimal_mark(top, schema.published, in_column, in_sheet)
            for column, in_column in shown.items()
        }

        def parser(column: Column) -> Parser:
            match column.kind:
                case "time":
                    return lambda text: timestamps.interval(text, order)
                case "date":
                    return lambda text: to_time(timestamps.date_and_time(text, order).date())
                case "period":
                    return timestamps.period
                case "number":
                    return partial(cells.figure, decimal=marks[column], column=column)
                case "choice":
                    return lambda text: cells.choice(text, column)
            return lambda text: self._name_code(text, top, schema, column)

        return {column: parser(column) for column in found}

    def _name_code(self, text: str, top: Heading, schema: Schema, column: Column) -> int:
        if not schema.published and cells.is_placeholder(text):
            if cells.says_nothing(text) and column.optional and column.name not in _PRICE_NODES:
                self.ledger.left_out(
                    top.origin, TAKEN_AS_BLANK.format(text=text), part=f"{text} in column {column.name}"
                )
                return NONE
            if column.name not in _FREE_TEXT:
                remedy = "Give the name, or leave the cell blank" if column.optional else "Give the name"
                raise ValueError(f"is a placeholder, and not a name. {remedy}")
        return self.code(cells.name(text), preferred=schema.name == RESOURCES.name)

    def _values(self, column: Column, raw: RawColumn, parse: Parser, *, place: str, rows: Array) -> Array:
        def report(where: Array, cause: Callable[[int], str]) -> None:
            self.problems.each(
                f"bad {column.name}",
                np.flatnonzero(where),
                lambda at: f"{place}, row {rows[at]}, column {column.name}: {cause(at)}.",
            )

        if raw.texts is None:
            if not (column.optional or column.may_be_blank) and raw.has_blanks:
                report(np.isnan(raw.values), lambda at: _BLANK)
            return raw.values
        parsed = self._parsed.get(raw.cache_key)
        if parsed is None:
            parsed, faults = _parse_texts(column, raw.texts, parse)
            if faults:
                report(np.isin(raw.values, list(faults)), lambda at: faults[raw.values[at]])
            elif raw.cache_key and len(self._parsed) < _MOST_CACHED:
                self._parsed[raw.cache_key] = parsed
            if column.kind == "time":
                self.conventions.days.update(day_of(parsed[parsed > 0]).tolist())
        if len(parsed) == 1:
            return repeated(parsed, len(rows))
        last = self._last.get(column)
        if not (last and last.parsed is parsed and last.codes is raw.values):
            last = self._last[column] = _Spread(parsed=parsed, codes=raw.values, values=parsed.take(raw.values))
            last.values.flags.writeable = False
        return last.values


@lru_cache(maxsize=1024)
def _headed_as(header: tuple[str, ...], column: Column) -> tuple[int, ...]:
    return tuple(at for at, title in enumerate(header) if title in column.spellings)


@lru_cache(maxsize=4)
def _numbered(first: int, size: int) -> Array:
    numbers = np.arange(first, first + size, dtype=np.int32)
    numbers.flags.writeable = False
    return numbers


def _marks_shown(raw: RawColumn, schema: Schema) -> set[str]:
    """Numbers that PyArrow has parsed show a decimal point if some have a fraction."""
    if raw.texts is not None:
        return cells.marks_shown(raw.texts)
    if not schema.published and (unpacked(raw.values[:_NUMBERS_SAMPLED]) % 1 > 0).any():
        return {"point"}
    return set()


def _parse_texts(column: Column, texts: list[str], parse: Parser) -> tuple[Array, dict[int, str]]:
    """Each text's value, and by position what is wrong with those that have none."""
    values = blank_column(column, len(texts)).copy()
    faults = {}
    for position, text in enumerate(texts):
        try:
            if text:
                cells.check_for_error(text)
                values[position] = parse(text)
            elif not (column.optional or column.may_be_blank):
                faults[position] = _BLANK
        except ValueError as error:
            faults[position] = f"{text.replace(timestamps.JOIN, ' ')[:60]!r} {error}"
    return values, faults
