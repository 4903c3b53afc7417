"""Turns one sheet's cells into checked columns."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from wesm_engine.dataset import NONE, Array
from wesm_engine.notices import Notice
from wesm_engine.notices.reading import TOTALS_LEFT_OUT
from wesm_engine.tables import cells, timestamps
from wesm_engine.tables.conventions import Conventions
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.schemas import Column, Schema, heading
from wesm_engine.tables.sheets import Sheet
from wesm_spec.calendar import to_time

Part = dict[str, Array]

_TOTAL = re.compile(r"(grand |sub-? ?)?(totals?|sum)\b.{0,40}", re.IGNORECASE)
_BLANK = "the cell is blank. Fill it in; a blank is never taken as zero"
_TYPES = {"number": np.float64, "choice": np.int8}


def blank_column(column: Column, size: int) -> Array:
    blank = np.array(np.nan if column.kind == "number" else NONE, _TYPES.get(column.kind, np.int32))
    return np.broadcast_to(blank, size)


@dataclass
class _Cells:
    """A column as its distinct texts and each row's place among them, or as numbers with NaN for a blank."""

    values: Array
    texts: list[str] | None = None
    key: Any = None  # the same for columns with the same texts
    divisor: int = 1

    def where(self, test: Callable[[str], Any]) -> Array:
        if self.texts is None:
            return np.isnan(self.values) & bool(test(""))
        return np.array([bool(test(text)) for text in self.texts], bool)[self.values]

    @property
    def has_blanks(self) -> bool:
        return bool(np.isnan(self.values).any()) if self.texts is None else "" in self.texts


class Converter:
    """Codes the names of a whole case, so that a name is one number in every table."""

    def __init__(self, conventions: Conventions, problems: Problems) -> None:
        self.conventions = conventions
        self.problems = problems
        self.notices: list[Notice] = []
        self.names: list[str] = []
        self.codes: dict[str, int] = {}
        # The operator's files repeat the same thousand names, so each list of them is worked through once.
        self._texts: dict[Any, list[str]] = {}
        self._coded: dict[Any, Array] = {}

    def code(self, name: str, preferred: bool = False) -> int:
        code = self.codes.setdefault(name.casefold(), len(self.names))
        if code == len(self.names):
            self.names.append(name)
        elif preferred:
            self.names[code] = name
        return code

    def part(self, sheet: Sheet, schema: Schema) -> Part:
        """Raises Undecided, having changed nothing, if the sheet must wait."""
        found = {column: given for column in schema.columns if (given := self._cells(sheet, column))}
        size = len(next(iter(found.values())).values)
        rows = np.arange(sheet.first_row, sheet.first_row + size, dtype=np.int32)
        if (keep := self._data_rows(sheet, schema, found)) is not None:
            rows = rows[keep]
            for given in found.values():
                self._thin(given, keep)
        parsers = self._parsers(sheet, schema, found)
        part: dict[str, Array] = {"_row": rows}
        for column in schema.columns:
            if column in found:
                values = self._values(sheet, column, found[column], parsers[column], rows, schema.name == "resources")
                part[column.name] = values if found[column].divisor == 1 else values / found[column].divisor
            else:
                part[column.name] = blank_column(column, len(rows))
        return part

    def _cells(self, sheet: Sheet, column: Column) -> _Cells | None:
        header = sheet.heading.header
        places = [at for at, title in enumerate(header) if title in column.spellings and sheet.columns[at] is not None]
        places = [at for at in places if header[at] == heading(column.name)] * (column.kind != "number") or places
        if len(places) > 1:
            self.problems.add(
                "repeated column", f"{sheet.heading.place} has two columns for {column.name}. Remove one."
            )
        if not places:
            return None
        array, divisor = sheet.cells(places[0]), column.spellings[header[places[0]]]
        if pa.types.is_floating(array.type):
            return _Cells(array.to_numpy(zero_copy_only=False), divisor=divisor)
        coded = array if pa.types.is_dictionary(array.type) else array.dictionary_encode()
        key = None
        if column.kind in ("name", "choice") and not coded.dictionary.offset:
            key = (column, len(coded.dictionary), *(b.to_pybytes() for b in coded.dictionary.buffers()[1:] if b))
        texts = self._texts.get(key) or [text.strip(" \t\r\n\xa0\ufeff") for text in coded.dictionary.to_pylist()]
        if key and len(self._texts) < 256:
            self._texts[key] = texts
        return _Cells(coded.indices.to_numpy(), texts, key, divisor)

    def _data_rows(self, sheet: Sheet, schema: Schema, found: dict[Column, _Cells]) -> Array | None:
        """Which rows are not blank, a repeat of the header or a total. None if that is all of them."""
        labels = {column: given for column, given in found.items() if column.kind != "number"}
        if not labels:  # a table of one value has no keys
            return ~np.logical_and.reduce([given.where(lambda text: text == "") for given in found.values()])
        needed = [given for column, given in labels.items() if not column.optional]
        first_column, first = min(labels.items(), key=lambda pair: (pair[0].optional, len(pair[1].texts or ())))

        def is_title(text: str) -> bool:
            return heading(text.rpartition(timestamps.JOIN)[2]) in first_column.spellings or text == "EOF"

        timed = [given for column, given in labels.items() if column.kind in ("time", "period")]
        suspect = any(given.has_blanks for given in needed) or any(map(is_title, first.texts or ()))
        if not suspect and not any(text[:1].isalpha() for given in timed for text in given.texts or ()):
            return None

        def blank(columns: Any) -> list[Array]:
            return [given.where(lambda text: text in ("", "EOF")) for given in columns]

        empty = np.logical_and.reduce(blank(found.values()))
        numbers = [(c, given) for c, given in found.items() if c.kind == "number" and not c.optional] or labels.items()
        titles = [given.where(lambda text, c=c: heading(text) in c.spellings) for c, given in numbers]  # type: ignore[misc]
        repeated = first.where(is_title) & np.logical_and.reduce(titles)
        # A participant may be called Total, so the word alone is not enough.
        says_total = [given.where(_TOTAL.fullmatch) for given in labels.values()]
        misplaced = [given.where(_TOTAL.fullmatch) for given in timed]
        totals = np.logical_or.reduce(says_total) & np.logical_or.reduce(blank(needed) + misplaced)
        if totals.any():
            row = sheet.first_row + int(totals.argmax())
            self.notices.append(TOTALS_LEFT_OUT(place=sheet.heading.place, row=row))
        return ~(empty | repeated | totals)

    @staticmethod
    def _thin(given: _Cells, keep: Array) -> None:
        given.values, given.key = given.values[keep], None
        if given.texts is not None:
            used, given.values = np.unique(given.values, return_inverse=True)
            given.texts = [given.texts[at] for at in used]

    def _parsers(self, sheet: Sheet, schema: Schema, found: dict[Column, _Cells]) -> dict[Column, Callable[[str], Any]]:
        top, conventions = sheet.heading, self.conventions
        dates = [text for c, given in found.items() if c.kind in ("time", "date") for text in given.texts or ()]
        order = conventions.date_order(top, schema.published, dates)
        shown = {
            column: cells.marks_shown(given.texts)
            if given.texts is not None
            else set(["point"] * (not schema.published and bool((given.values[:2000] % 1 > 0).any())))
            for column, given in found.items()
            if column.kind == "number"
        }
        marks = {c: conventions.decimal(top, schema.published, shown[c], set().union(*shown.values())) for c in shown}

        def parser(column: Column) -> Callable[[str], Any]:
            return {
                "time": lambda text: timestamps.interval(text, order),
                "date": lambda text: to_time(timestamps.moment(text, order).date()),
                "period": timestamps.period,
                "number": lambda text: cells.number(text, marks[column]),
                "choice": lambda text: cells.choice(text, column),
                "name": lambda text: self.code(cells.name(text), schema.name == "resources"),
            }[column.kind]

        return {column: parser(column) for column in found}

    def _values(
        self, sheet: Sheet, column: Column, given: _Cells, parse: Callable[[str], Any], rows: Array, afresh: bool
    ) -> Array:
        def report(where: Array, cause: Callable[[int], str]) -> None:
            self.problems.each(
                f"bad {column.name}",
                np.flatnonzero(where),
                lambda at: f"{sheet.heading.place}, row {rows[at]}, column {column.name}: {cause(at)}.",
            )

        if given.texts is None:
            if not column.optional:
                report(np.isnan(given.values), lambda at: _BLANK)
            return given.values
        values = None if afresh else self._coded.get(given.key)
        if values is None:
            values, faults = blank_column(column, len(given.texts)).copy(), {}
            for code, text in enumerate(given.texts):
                try:
                    if text:
                        values[code] = parse(text)
                    elif not column.optional:
                        faults[code] = _BLANK
                except ValueError as error:
                    faults[code] = f"{text.replace(timestamps.JOIN, ' ')[:60]!r} {error}"
            if faults:
                report(np.isin(given.values, list(faults)), lambda at: faults[given.values[at]])
            elif given.key in self._texts:
                self._coded[given.key] = values
            if column.kind == "time":
                self.conventions.days.update(np.unique((values[values > 0] - 1) // 1440).tolist())
        return np.broadcast_to(values[0], len(rows)) if len(values) == 1 else values.take(given.values)
