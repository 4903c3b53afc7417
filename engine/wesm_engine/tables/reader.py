"""Turns a case's sheets into checked columns that remember their file and row."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wesm_engine.dataset import NONE, Array
from wesm_engine.progress import tracked
from wesm_engine.tables import cells
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.schemas import SCHEMAS, Column, Schema, matching, near_miss
from wesm_engine.tables.sheets import TABLE_ENDINGS, ReadOptions, Sheet, frame_sheet, is_stray, read_bytes, sheets_in
from wesm_spec.calendar import to_time
from wesm_spec.errors import WesmError

CaseSource = str | Path | Mapping[str, Any]
"""A folder, one file, or DataFrames by table name."""

_FILES_AT_ONCE = 8


@dataclass(frozen=True)
class Rows:
    """One table. A name is its place in `Case.names`, a choice its place among the choices, and a blank NONE."""

    columns: Mapping[str, Array]
    places: list[str]

    def __len__(self) -> int:
        return len(self.columns["_row"])

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    def take(self, which: Array) -> "Rows":
        return replace(self, columns={name: values[which] for name, values in self.columns.items()})

    def place(self, index: int) -> str:
        return f"{self.places[self['_sheet'][index]]}, row {self['_row'][index]}"


@dataclass(frozen=True)
class Case:
    tables: Mapping[str, Rows]
    names: list[str]  # spelled as the resources table has them
    files: Mapping[Path, set[str]]  # each with the tables that it holds
    notices: list[str]


def read_case(source: CaseSource, options: ReadOptions | None = None) -> Case:
    reader = _Reader(options or ReadOptions())
    if isinstance(source, Mapping):
        for name, frame in source.items():
            if not hasattr(frame, "notna"):
                raise WesmError(f"The table {name} must be a pandas DataFrame, not a {type(frame).__name__}.")
            reader.add(frame_sheet(name, frame), None)
    else:
        reader.add_files(Path(source))
    return reader.finish()


class _Reader:
    def __init__(self, options: ReadOptions) -> None:
        self.options, self.problems = options, Problems()
        self.parts: dict[str, list[dict[str, Array]]] = {name: [] for name in SCHEMAS}
        self.places: list[str] = []
        self.names: list[str] = []
        self.codes: dict[str, int] = {}
        self.files: dict[Path, set[str]] = {}
        self.skipped: list[str] = []

    def add_files(self, root: Path) -> None:
        if not root.exists():
            raise WesmError(f"{root} does not exist. Name the folder that holds the case; `wesm demo` makes one.")
        found = sorted(root.rglob("*")) if root.is_dir() else [root]
        places = {path: path.relative_to(root).as_posix() if path != root else root.name for path in found}
        files = [path for path in found if path.is_file() and not is_stray(PurePosixPath(places[path]))]
        self.skipped += [places[path] for path in files if path.suffix.lower() in (".ods", ".gz", ".7z", ".rar")]
        files = [path for path in files if path.suffix.lower() in TABLE_ENDINGS]

        def opened(path: Path) -> list[Sheet] | WesmError:
            try:
                return list(sheets_in(read_bytes(path, places[path]), places[path], self.options))
            except WesmError as error:
                return error

        with ThreadPoolExecutor(2) as pool:
            batches = (files[first : first + _FILES_AT_ONCE] for first in range(0, len(files), _FILES_AT_ONCE))
            results = (result for batch in batches for result in pool.map(opened, batch))
            for path, sheets in zip(files, tracked(results, "Reading", len(files)), strict=True):
                if isinstance(sheets, WesmError):
                    self.problems.add("unreadable file", str(sheets))
                    continue
                for sheet in sheets:
                    self.add(sheet, path)

    def add(self, sheet: Sheet, path: Path | None) -> None:
        schema = self._recognise(sheet)
        if schema is None:
            return
        if path:
            self.files.setdefault(path, set()).add(schema.name)
        texts = {column: self._cells(sheet, column) for column in schema.columns}
        present = [found[0] for found in texts.values() if found]
        filled = np.zeros(len(present[0]), bool)
        for text in present:
            if not filled.all():
                filled |= np.asarray(pc.invert(pc.is_in(pc.utf8_trim_whitespace(text), pa.array(["", "EOF"]))))
        rows = np.flatnonzero(filled).astype(np.int32) + sheet.first_row
        part: dict[str, Array] = {"_row": rows, "_sheet": np.full(len(rows), len(self.places), np.int32)}
        self.places.append(sheet.place)
        for column, found in texts.items():
            if found is None:
                part[column.name] = np.full(len(rows), NONE, np.int32)
            else:
                text = found[0] if filled.all() else found[0].filter(filled)
                values = self._values(sheet, schema, column, text, rows)
                part[column.name] = values if found[1] == 1 else values / found[1]
        self.parts[schema.name].append(part)

    def finish(self) -> Case:
        self.problems.stop_if_any()
        notices = []
        if self.skipped:
            more = f" and {len(self.skipped) - 5} more" if len(self.skipped) > 5 else ""
            notices.append(f"Skipped, as no table of a case: {'; '.join(self.skipped[:5])}{more}.")
        tables = {}
        for name, schema in SCHEMAS.items():
            parts = self.parts.pop(name)
            titles = ["_row", "_sheet", *(column.name for column in schema.columns)]
            columns = {t: np.concatenate([part.pop(t) for part in parts] or [np.empty(0, np.int32)]) for t in titles}
            if name == "contracts":  # a blank reference and the seller's own node are the same declaration
                columns["reference"] = np.where(columns["reference"] == columns["seller"], NONE, columns["reference"])
            tables[name] = self._distinct(Rows(columns, self.places), schema, notices)
        self.problems.stop_if_any()
        return Case(tables, self.names, self.files, notices)

    def _recognise(self, sheet: Sheet) -> Schema | None:
        schemas = matching(sheet.header)
        named = [schema for name in sheet.names for schema in schemas if name.startswith(schema.prefixes)]
        if schema := next(iter(named + [schema for schema in schemas if not schema.prefixes]), None):
            return schema
        if schemas:
            remedy = "Start its file or sheet name with charges or invoice"
            self.problems.add("unnamed table", f"{sheet.place} could be the charges or the invoice. {remedy}.")
        elif "selling_mtn" in sheet.header:
            remedy = "Give them as time_interval, seller, buyer, reference, bcq_mwh"
            self.problems.add("layout", f"{sheet.place}: contracts in the upload layout are not read. {remedy}.")
        elif meant := near_miss(sheet.header, sheet.names):
            lacks = f"looks like the {meant.name} table but has no column {', '.join(meant.lacks(sheet.header))}"
            self.problems.add(
                "missing column", f"{sheet.place}, row {sheet.first_row - 1} {lacks}. Correct the header."
            )
        else:
            self.skipped.append(sheet.place)
        return None

    def _cells(self, sheet: Sheet, column: Column) -> tuple[Any, int] | None:
        found = [at for at, title in enumerate(sheet.header) if title in column.spellings]
        if len(found) > 1:
            self.problems.add("repeated column", f"{sheet.place} has two columns for {column.name}. Remove one.")
        return (sheet.columns[found[0]], column.spellings[sheet.header[found[0]]]) if found else None

    def _values(self, sheet: Sheet, schema: Schema, column: Column, text: Any, rows: Array) -> Array:
        decimal = "point" if schema.published or sheet.native else self.options.decimal
        if column.kind == "number" and decimal != "comma":
            try:
                values = np.asarray(text.cast(pa.float64()))
                if (np.abs(values) < cells.LARGEST_NUMBER).all():
                    return values
            except pa.ArrowInvalid:
                pass  # each distinct cell is read below, which finds the one at fault
        coded = text.dictionary_encode()
        distinct, codes = [cell.strip() for cell in coded.dictionary.to_pylist()], np.asarray(coded.indices)
        parse = self._parser(schema, column, distinct, decimal)
        values = np.full(len(distinct), NONE, float if column.kind == "number" else np.int32)
        faults = {}
        for code, cell in enumerate(distinct):
            try:
                if cell:
                    values[code] = parse(cell)
                elif not column.optional:
                    faults[code] = "the cell is blank. Fill it in; a blank is never taken as zero"
            except ValueError as error:
                faults[code] = f"{cell[:60]!r} {error}"
        if faults:
            self.problems.each(
                f"bad {column.name}",
                np.flatnonzero(np.isin(codes, list(faults))),
                lambda at: f"{sheet.place}, row {rows[at]}, column {column.name}: {faults[codes[at]]}.",
            )
        return values[codes]

    def _parser(self, schema: Schema, column: Column, texts: list[str], decimal: str | None) -> Callable[[str], float]:
        order = None
        if column.kind in ("time", "date"):
            order = cells.date_order_of(texts) or ("mdy" if schema.published else self.options.date_order)
        parsers: dict[str, Callable[[str], float]] = {
            "time": lambda cell: cells.interval(cell, order),
            "date": lambda cell: to_time(cells.moment(cell, order).date()),
            "period": cells.period,
            "number": lambda cell: cells.number(cell, decimal),
            "choice": lambda cell: cells.choice(cell, column),
            "name": lambda cell: self._code(cells.name(cell), schema.name == "resources"),
        }
        return parsers[column.kind]

    def _code(self, name: str, preferred: bool) -> int:
        code = self.codes.setdefault(name.casefold(), len(self.names))
        if code == len(self.names):
            self.names.append(name)
        elif preferred:
            self.names[code] = name
        return code

    def _distinct(self, rows: Rows, schema: Schema, notices: list[str]) -> Rows:
        """The rows in the order of their key, without the repeats that overlapping downloads make."""
        order = np.lexsort([rows[name] for name in reversed(schema.key)])
        repeat = np.logical_and.reduce([np.diff(rows[name][order]) == 0 for name in schema.key])
        first, second = order[:-1][repeat], order[1:][repeat]
        others = [column.name for column in schema.columns if column.name not in schema.key]
        differs = np.array([~np.isclose(rows[n][first], rows[n][second], rtol=1e-15, atol=0) for n in others])
        self.problems.each(
            f"conflict in {schema.name}",
            np.flatnonzero(differs.any(axis=0)),
            lambda at: (
                f"{rows.place(second[at])} conflicts with {rows.place(first[at])}: the same "
                f"{', '.join(schema.key)} but another {others[differs[:, at].argmax()]}. Keep one of them."
            ),
        )
        if len(second):
            count = f"{len(second):,} identical duplicate row{'s' * (len(second) > 1)}"
            notices.append(f"Dropped {count} of {schema.name}, such as {rows.place(second[0])}.")
        return rows.take(np.delete(order, np.flatnonzero(repeat) + 1))
