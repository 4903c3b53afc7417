"""Finds the sheets of text cells in folders, zips, CSV files, workbooks and DataFrames."""

import codecs
import csv
import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any, Literal

import pyarrow as pa
import pyarrow.csv

from wesm_engine.tables.schemas import heading, matching
from wesm_spec.errors import WesmError

TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".zip", ".xlsx", ".xlsm", ".xls")
LARGEST_FILE = 2 * 1024**3
DEEPEST_ZIP = 3
_TITLE_ROWS = 20
_DELIMITERS = ",;\t"
_LINE = re.compile(rb"[^\r\n]*(?:\r\n|\r|\n|\Z)")


@dataclass(frozen=True)
class ReadOptions:
    """How to read what a file leaves open. The operator's price files are always month first, with a point."""

    date_order: Literal["dmy", "mdy"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None


@dataclass(frozen=True)
class Sheet:
    place: str  # as messages name it
    names: tuple[str, ...]  # of the sheet, its file and the zips around it, innermost first
    header: list[str]
    columns: Sequence[Any]  # PyArrow string arrays
    first_row: int  # as Excel numbers it
    native: bool = False  # its numbers were cells, not text, so they have a decimal point


def is_stray(path: PurePosixPath) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)


def sheets_in(data: bytes, place: str, options: ReadOptions, outer: tuple[str, ...] = ()) -> Iterator[Sheet]:
    file = PurePosixPath(place)
    names, ending = (heading(file.stem), *outer), file.suffix.lower()
    if ending == ".zip":
        yield from _unzipped(data, place, options, names)
    elif ending.startswith(".xls"):
        yield from _workbook(data, place, names)
    else:
        yield _delimited(_as_utf8(data, place, options), place, names)


def frame_sheet(name: str, frame: Any) -> Sheet:
    cells = frame.astype(object).where(frame.notna(), "")
    rows = [[str(title) for title in frame.columns], *([_text(v) for v in row] for row in cells.to_numpy().tolist())]
    return _of_rows(rows, f"the {name} DataFrame", (heading(name),), native=True)


def read_bytes(path: Path, place: str) -> bytes:
    try:
        _check_size(path.stat().st_size, place)
        return path.read_bytes()
    except OSError as error:
        raise WesmError(f"{place} cannot be read: {error.strerror}.") from error


def _check_size(size: int, place: str) -> None:
    if size > LARGEST_FILE:
        raise WesmError(f"{place} is over {LARGEST_FILE // 1024**3} GB unpacked. Split it, for instance by day.")


def _unzipped(data: bytes, place: str, options: ReadOptions, names: tuple[str, ...]) -> Iterator[Sheet]:
    if len(names) > DEEPEST_ZIP:
        raise WesmError(f"{place}: zips are nested more than {DEEPEST_ZIP} deep. Unpack the outer ones.")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_size(sum(member.file_size for member in archive.infolist()), place)
            wanted = [name for name in sorted(archive.namelist()) if name.lower().endswith(TABLE_ENDINGS)]
            members = [(name, archive.read(name)) for name in wanted if not is_stray(PurePosixPath(name))]
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise WesmError(f"{place} is truncated, damaged or locked ({error}). Download it again.") from error
    for name, content in members:
        yield from sheets_in(content, f"{place}/{name}", options, names)


def _workbook(data: bytes, place: str, names: tuple[str, ...]) -> Iterator[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except CalamineError as error:
        raise WesmError(f"{place} is not a readable workbook ({error}). Save it again from Excel.") from error
    for name, rows in sheets.items():
        if rows:
            cells = [[_text(cell) for cell in row] for row in rows]
            yield _of_rows(cells, f"{place}, sheet {name}", (heading(name), *names), native=True)


def _text(cell: Any) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else str(cell)


def _as_utf8(data: bytes, place: str, options: ReadOptions) -> bytes:
    if data.isascii():
        return data
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ["utf-16"] if wide else ["utf-8-sig", options.encoding]:
        try:
            if encoding:
                return data.decode(encoding).encode()
        except UnicodeError:
            continue
        except LookupError:
            raise WesmError(f"--encoding {encoding}: there is no such encoding. Try cp1252.") from None
    raise WesmError(f"{place} is not UTF-8. Save it as CSV UTF-8, or name its encoding, as in --encoding cp1252.")


def _delimited(data: bytes, place: str, names: tuple[str, ...]) -> Sheet:
    if b"\0" in data[:1000]:
        raise WesmError(f"{place} is not text, or is UTF-16 with no byte-order mark. Save it as CSV UTF-8.")
    lines = [line[0].decode() for _, line in zip(range(_TITLE_ROWS), _LINE.finditer(data), strict=False)]
    delimiter = max(_DELIMITERS, key=lambda mark: sum(line.count(mark) for line in lines))
    try:
        for mark in _DELIMITERS:
            if any(matching([heading(cell) for cell in line.split(mark)]) for line in lines):
                delimiter = mark
                break
        header = [heading(cell) for cell in next(csv.reader(lines[:1], delimiter=delimiter), [])]
        if matching(header) and (columns := _regular(data, len(header), delimiter)):
            return Sheet(place, names, header, columns, 2)
        rows = list(csv.reader(io.StringIO(data.decode(), newline=""), delimiter=delimiter))
    except csv.Error as error:
        raise WesmError(f"{place} is not a readable CSV file ({error}). Look for an unclosed quote.") from error
    return _of_rows(rows, place, names)


def _regular(data: bytes, width: int, delimiter: str) -> list[Any] | None:
    """The quick way, for a file whose rows all have the header's width."""
    tail = re.search(rb"[\r\n]EOF,*\s*\Z", data[-100:])
    titles = [str(place) for place in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)[: len(data) - len(tail[0]) + 1] if tail else data),
            pyarrow.csv.ReadOptions(column_names=titles, skip_rows=1),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(titles, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return [column.combine_chunks() for column in table.columns]


def _of_rows(rows: list[list[str]], place: str, names: tuple[str, ...], native: bool = False) -> Sheet:
    headers = [[heading(cell) for cell in row] for row in rows[:_TITLE_ROWS]] or [[]]
    fullest = max(headers, key=lambda header: (bool(matching(header)), sum(map(bool, header))))
    top = headers.index(fullest)
    if not matching(fullest):
        return Sheet(place, names, fullest, [], top + 2)
    body, width = rows[top + 1 :], len(fullest)
    for number, row in enumerate(body, top + 2):
        if any(cell.strip() for cell in row[width:]):
            raise WesmError(
                f"{place}, row {number} has more cells than the header. Quote any value with a comma in it."
            )
    columns = [pa.array([row[at] if at < len(row) else "" for row in body], pa.string()) for at in range(width)]
    return Sheet(place, names, fullest, columns, top + 2, native)
