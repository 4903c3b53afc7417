"""Turns one sheet's cells into checked columns."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from wesm_engine.dataset import NONE, Array
from wesm_engine.notices import Notice
from wesm_engine.notices.reading import NO_DATA, TAKEN_AS_BLANK, TOTALS, TOTALS_LEFT_OUT
from wesm_engine.tables import cells, timestamps
from wesm_engine.tables.conventions import Conventions
from wesm_engine.tables.ledger import Ledger
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.raw_columns import SPACES, RawColumn, rows_without_data
from wesm_engine.tables.rows import day_of
from wesm_engine.tables.schemas import Column, Schema, heading
from wesm_engine.tables.sheets import Heading, Sheet
from wesm_spec.calendar import to_time
from wesm_spec.tables import RESOURCES

Part = dict[str, Array]
"""A run of a table's rows, by column. `_row` has each one's number in its sheet."""
Parser = Callable[[str], Any]

_BLANK = "the cell is blank. Fill it in; a blank is never taken as zero"
_TYPES = {"number": np.float64, "choice": np.int8}
_PRICE_NODES = ("reference", "reference_mtn")  # where N/A is more likely a failed look-up than a blank
_FREE_TEXT = ("fuel", "contract", "meter_part", "line", "stand_in")
_MOST_CACHED = 256
_NUMBERS_SAMPLED = 2000


def blank_column(column: Column, size: int) -> Array:
    blank = np.array(np.nan if column.kind == "number" else NONE, _TYPES.get(column.kind, np.int32))
    return np.broadcast_to(blank, size)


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
        self._texts: dict[Any, list[str]] = {}
        self._parsed: dict[Any, Array] = {}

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
        rows = (sheet.rows + np.arange(size) if isinstance(sheet.rows, int) else sheet.rows).astype(np.int32)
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
            part[column.name] = values if raw.divisor == 1 else values / raw.divisor
        return part

    def _position(self, sheet: Sheet, column: Column) -> int | None:
        """Where a column is in the sheet. Except for numbers, its own name wins over another heading."""
        header = sheet.heading.header
        found = [at for at, title in enumerate(header) if title in column.spellings and sheet.columns[at] is not None]
        if column.kind != "number":
            found = [at for at in found if header[at] == heading(column.name)] or found
        if len(found) > 1:
            message = f"{sheet.heading.place} has two columns for {column.name}. Remove one."
            self.problems.add("repeated column", message)
        return found[0] if found else None

    def _raw_column(self, sheet: Sheet, column: Column) -> RawColumn | None:
        position = self._position(sheet, column)
        if position is None:
            return None
        array = sheet.columns[position]
        divisor = sheet.divisors.get(column.name, column.spellings[sheet.heading.header[position]])
        if isinstance(array, RawColumn):
            return replace(array, divisor=divisor)
        if pa.types.is_floating(array.type):
            return RawColumn(array.to_numpy(zero_copy_only=False), divisor=divisor)
        coded = array if pa.types.is_dictionary(array.type) else array.dictionary_encode()
        key = _cache_key(column, coded.dictionary)
        texts = self._texts.get(key) or [text.strip(SPACES) for text in coded.dictionary.to_pylist()]
        if key and len(self._texts) < _MOST_CACHED:
            self._texts[key] = texts
        return RawColumn(coded.indices.to_numpy(), texts=texts, cache_key=key, divisor=divisor)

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
            return {
                "time": lambda text: timestamps.interval(text, order),
                "date": lambda text: to_time(timestamps.date_and_time(text, order).date()),
                "period": timestamps.period,
                "number": lambda text: cells.figure(text, marks[column], column),
                "choice": lambda text: cells.choice(text, column),
                "name": lambda text: self._name_code(text, top, schema, column),
            }[column.kind]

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
            if not (column.optional or column.may_be_blank):
                report(np.isnan(raw.values), lambda at: _BLANK)
            return raw.values
        parsed = self._parsed.get(raw.cache_key)
        if parsed is None:
            parsed, faults = _parse_texts(column, raw.texts, parse)
            if faults:
                report(np.isin(raw.values, list(faults)), lambda at: faults[raw.values[at]])
            elif raw.cache_key in self._texts:
                self._parsed[raw.cache_key] = parsed
            if column.kind == "time":
                self.conventions.days.update(np.unique(day_of(parsed[parsed > 0])).tolist())
        if len(parsed) == 1:
            return np.broadcast_to(parsed[0], len(rows))
        return parsed.take(raw.values)


def _cache_key(column: Column, texts: Any) -> Any:
    """The bytes of a PyArrow array of texts. None where their meaning depends on the sheet, as that of dates does."""
    if column.kind not in ("name", "choice") or texts.offset:
        return None
    _validity, *buffers = texts.buffers()
    return (column, len(texts), *(buffer.to_pybytes() for buffer in buffers if buffer))


def _marks_shown(raw: RawColumn, schema: Schema) -> set[str]:
    """Numbers that PyArrow has parsed show a decimal point if some have a fraction."""
    if raw.texts is not None:
        return cells.marks_shown(raw.texts)
    if not schema.published and (raw.values[:_NUMBERS_SAMPLED] % 1 > 0).any():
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
