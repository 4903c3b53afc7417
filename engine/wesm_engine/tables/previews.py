"""A sheet's first rows: as they stand in its file, and as they were read into a table."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from wesm_engine.dataset import NONE
from wesm_engine.results import Field, Kind, Layout, Table, plain
from wesm_engine.tables.case import Case
from wesm_engine.tables.files import sheets_in
from wesm_engine.tables.layouts.headers import Header, likeliest_header
from wesm_engine.tables.origins import Origin
from wesm_engine.tables.raw_columns import RawColumn
from wesm_engine.tables.raw_sheets import RawSheet, cell_text, text_columns
from wesm_engine.tables.rows import Rows, Series
from wesm_engine.tables.schemas import Column, Schema
from wesm_engine.tables.settings import FileRule, Settings
from wesm_engine.tables.sheets import Parsing, ReadOptions, Sheet
from wesm_spec.calendar import to_datetime

_ROWS_OF_A_TIDY_FILE = 50
_NOT_PARSED = "…"  # a cell of one of the operator's columns that no table has
_KINDS: dict[str, Kind] = {"time": "time", "period": "period", "date": "date", "number": "number"}


@dataclass(frozen=True, kw_only=True)
class _OneFile(Settings):
    """Passes over the other members of the zips that hold a file."""

    file: str

    def ignores_whole(self, file: str) -> bool:
        return not f"{self.file}/".startswith(f"{file}/")


@dataclass(frozen=True, kw_only=True)
class RowsRead:
    """What one sheet gave a table."""

    first_rows: Table  # with the sheet's own row numbers
    count: int
    times: tuple[int, int] | None  # the first interval and the last
    total: float | None  # of the table's figure, if that adds up


def sheets_as_they_stand(case: Case, origin: Origin) -> dict[str, RawSheet]:
    """Each sheet of a file, by name, whatever case.toml says of it. Of a tidy CSV file, only the first rows."""
    assert origin.path
    options = ReadOptions().completed_by(case.settings)
    parsing = Parsing(options=options, catalogue=case.catalogue, settings=_OneFile(file=origin.file))
    on_disk = Origin(_outermost(origin.file, origin.path), path=origin.path)
    sheets = {}
    for found in sheets_in([on_disk], parsing):
        if isinstance(found, RawSheet):
            sheets[found.origin.sheet] = found
        elif isinstance(found, Sheet):
            return {found.heading.origin.sheet: _first_rows(found)}
    return sheets


def header_of(raw: RawSheet, header_row: int | None) -> Header:
    """The header in a row, as Excel numbers them, or else the likeliest one."""
    return likeliest_header(raw, FileRule(header_row=header_row))


def rows_read(case: Case, origin: Origin, table: str, most: int) -> RowsRead | None:
    """None if the table has no row from the sheet, as when all are repeats or were added to another's."""
    schema = case.catalogue[table]
    runs = [run for run in _runs_from(case.table(table), origin.place) if len(run)]
    if not runs:
        return None
    columns = _columns_in_use(schema, runs[0])
    layout = Layout(table, schema.description, (Field("row", "count", "The sheet's row."), *map(_field, columns)))
    rows = (
        [run["_row"][place], *(_cell(case, column, run[column.name][place]) for column in columns)]
        for run in runs
        for place in _in_order(run)[:most]
    )
    times = None
    if schema.long:
        times = (int(runs[0]["time_interval"].min()), int(runs[-1]["time_interval"].max()))
    total = None
    if schema.quantity and schema.quantity.name.endswith("_mwh"):
        total = float(sum(run[schema.quantity.name].sum() for run in runs))
    return RowsRead(
        first_rows=layout.of_rows(islice(rows, most)),
        count=sum(map(len, runs)),
        times=times,
        total=total,
    )


def whole_table(case: Case, table: str) -> Table:
    """A short table as it was read, in its own columns. Those that are optional and blank are left out."""
    schema = case.catalogue[table]
    rows = case.tables[table]
    columns = _columns_in_use(schema, rows)
    cells = ([_cell(case, column, rows[column.name][place]) for column in columns] for place in range(len(rows)))
    return Layout(table, schema.description, tuple(map(_field, columns))).of_rows(cells)


def _outermost(file: str, path: Path) -> str:
    """The part of a name within the case that is the file on disk, and not a member of it."""
    parts = file.split("/")
    names = ("/".join(parts[:end]) for end in range(len(parts), 0, -1))
    return next(name for name in names if path.as_posix().endswith(f"/{name}"))


def _first_rows(sheet: Sheet) -> RawSheet:
    parsed = [None if column is None else _first_cells(column) for column in sheet.columns]
    height = max(len(cells) for cells in parsed if cells is not None)
    columns = [
        [_NOT_PARSED if title else ""] * height if cells is None else cells
        for title, cells in zip(sheet.heading.titles, parsed, strict=True)
    ]
    origin = sheet.heading.origin
    return RawSheet(origin=origin, columns=text_columns([sheet.heading.titles, *zip(*columns, strict=True)], origin))


def _first_cells(column: RawColumn) -> list[str]:
    values = plain(column.values[:_ROWS_OF_A_TIDY_FILE])
    cells = values if column.texts is None else [column.texts[code] for code in values]
    return ["" if cell is None else cell_text(cell) for cell in cells]


def _runs_from(table: Rows | Series, place: str) -> Iterator[Rows]:
    """The rows from one sheet. Those of a long table come a day at a time."""
    for rows in map(table.on, table.days) if isinstance(table, Series) else [table]:
        sheets = [number for number, name in enumerate(rows.places) if name == place]
        yield rows.take(np.flatnonzero(np.isin(rows["_sheet"], sheets)))


def _in_order(rows: Rows) -> list[int]:
    times = rows["time_interval"] if "time_interval" in rows.columns else rows["_row"]
    return np.lexsort([times, rows["_row"]]).tolist()


def _columns_in_use(schema: Schema, rows: Rows) -> list[Column]:
    return [column for column in schema.columns if not column.optional or not _is_blank(rows, column)]


def _field(column: Column) -> Field:
    return Field(column.name, _KINDS.get(column.kind, "text"), column.description)


def _is_blank(rows: Rows, column: Column) -> bool:
    values = rows[column.name]
    return bool(np.all(np.isnan(values) if column.kind == "number" else values == NONE))


def _cell(case: Case, column: Column, value: Any) -> Any:
    if column.kind == "number":
        return float(value)
    if value == NONE:
        return None
    if column.kind == "name":
        return case.names[value]
    if column.kind == "choice":
        return column.choices[value]
    return to_datetime(int(value)).date() if column.kind == "date" else int(value)
