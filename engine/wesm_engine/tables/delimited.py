"""Reads CSV text, a block at a time, so that a large file never has to fit in memory."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import chain, islice
from typing import IO, Any, Literal

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from wesm_engine.notices import Notice
from wesm_engine.tables.catalogue import Catalogue
from wesm_engine.tables.cells import LARGEST_NUMBER
from wesm_engine.tables.encodings import as_utf8, without_wide_encoding
from wesm_engine.tables.schemas import Schema, heading
from wesm_engine.tables.sheets import (
    TITLE_ROWS,
    Heading,
    Parsing,
    Sheet,
    header_of,
    heading_in,
    likeness,
    sheet_of,
)
from wesm_spec.errors import WesmError

BLOCK = 4 * 1024**2
LONGEST_LINE = 1024**2
_DELIMITERS = ",;\t|"
_LINE = re.compile(rb"[^\r\n]*(?:\r\n|\r|\n|\Z)")
_END = re.compile(rb"(?:^|(?<=[\r\n]))EOF[,;\t]*\s*\x1a?\Z")
_CODED = pa.dictionary(pa.int32(), pa.string())

ReadAs = Literal["number", "text"] | None  # None: not read at all


def blocks_in(stream: IO[bytes], place: str, names: tuple[str, ...], parsing: Parsing) -> Iterator[Callable[[], Sheet]]:
    """The work of parsing each block, which any thread may do."""
    pieces = without_wide_encoding(iter(partial(stream.read, BLOCK), b""), place)
    blocks = _blocks(pieces, place)
    first_block, is_only_block = next(blocks)
    data, notice = as_utf8(first_block.removeprefix(codecs.BOM_UTF8), place, parsing.options.encoding)
    top, start = _find_heading(data, place, names, parsing.catalogue)
    row = top.header_row + 1
    if not top.worth_reading:
        yield partial(Sheet, top, columns=(), first_row=row)
        return
    for block, is_last in chain([(data[start:], is_only_block)], blocks):
        yield partial(_parse, top, block, parsing, first_row=row, is_last=is_last, notice=notice)
        if not is_last:
            row += _count_rows(block, top.delimiter)


def text_sheets(name: str, text: str, parsing: Parsing) -> list[Sheet]:
    return [parse() for parse in blocks_in(io.BytesIO(text.encode()), name, (heading(name),), parsing)]


def _blocks(pieces: Iterator[bytes], place: str) -> Iterator[tuple[bytes, bool]]:
    """Whole rows, and whether they are the last."""
    unread = next(pieces, b"")
    for piece in pieces:
        cut = _end_of_last_row(unread)
        if len(unread) - cut > LONGEST_LINE:
            raise _too_long(place)
        if cut:
            yield unread[:cut], False
        unread = unread[cut:] + piece
    yield unread, True


def _end_of_last_row(data: bytes) -> int:
    """Just after the last line break that is not inside a quoted cell, or 0."""
    cut = data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -1) + 1
    if b'"' in data:
        while cut and len(data) - cut < LONGEST_LINE and data.count(b'"', 0, cut) % 2:
            cut = data.rfind(b"\n", 0, data.rfind(b'"', 0, cut)) + 1
    return cut


def _too_long(place: str) -> WesmError:
    return WesmError(f"{place} has a line of over {LONGEST_LINE // 1024**2} MB, or an unclosed quote. Save it again.")


def _count_rows(block: bytes, delimiter: str) -> int:
    if b'"' in block:  # a line break in a quoted cell starts no row
        block = re.sub(rb"(?<![^\r\n" + re.escape(delimiter).encode() + rb'])(?:"[^"]*")+', b"", block)
    return block.count(b"\n") or block.count(b"\r")


def _find_heading(data: bytes, place: str, names: tuple[str, ...], catalogue: Catalogue) -> tuple[Heading, int]:
    """The heading, and where the rows under it start."""
    lines = []
    for found in islice(_LINE.finditer(data), TITLE_ROWS):
        line = found.group()
        if len(line) > LONGEST_LINE:
            raise _too_long(place)
        lines.append(line)
        if len(lines) == 1 and catalogue.matching(_usual_header(line)):
            break

    def cells(mark: str) -> list[list[str]]:
        return [_cells(line, mark) for line in lines]

    marks = [mark for mark in _DELIMITERS if any(mark.encode() in line for line in lines)] or [","]
    delimiter = max(marks, key=lambda mark: max(likeness(row, catalogue) for row in cells(mark)))
    top = heading_in(cells(delimiter), place, names, catalogue, delimiter)
    return top, sum(map(len, lines[: top.header_row]))


@lru_cache(maxsize=64)
def _usual_header(line: bytes) -> tuple[str, ...]:
    return header_of(_cells(line, ","))


def _cells(line: bytes, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line.decode()], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _parse(
    top: Heading, block: bytes, parsing: Parsing, *, first_row: int, is_last: bool, notice: Notice | None
) -> Sheet:
    """Tries the quick ways first: PyArrow with numbers, then PyArrow with text alone, then Python's own reader."""
    block, guessed = as_utf8(block, top.place, parsing.options.encoding)
    notice = notice or guessed
    if is_last:
        block = _without_end(top, block, first_row)
    plain_numbers = top.delimiter == "," and parsing.options.decimal != "comma"
    with_numbers = _read_as(top.header, top.schemas, plain_numbers, parsing.unused)
    as_text: tuple[ReadAs, ...] = tuple("text" if kind else None for kind in with_numbers)
    for kinds in dict.fromkeys((with_numbers, as_text)):
        if (columns := _read_with_pyarrow(block, top.delimiter, kinds)) is not None:
            return Sheet(top, columns, first_row, notice)
    try:
        text = io.StringIO(block.decode(), newline="")
        rows = list(csv.reader(text, delimiter=top.delimiter, skipinitialspace=True, strict=True))
    except csv.Error as error:
        cause = f"is truncated or has an unclosed quote ({error})"
        raise WesmError(f"{top.place} {cause}. Save or download it again.") from error
    return sheet_of(top, rows, first_row, notice)


def _without_end(top: Heading, block: bytes, first_row: int) -> bytes:
    """The rows without the operator's last line. A file that stops in the middle of a row is refused."""
    tail = block[-2000:]
    if end := _END.search(tail):
        return block.removesuffix(end.group())
    if _stops_in_a_row(top, tail):
        row = first_row + _count_rows(block, top.delimiter)
        raise WesmError(f"{top.place} is truncated: it stops in the middle of row {row}. Download it again.")
    return block.rstrip(b"\x1a")


def _stops_in_a_row(top: Heading, tail: bytes) -> bool:
    """Whether the last line starts like a row of data, and lacks cells that it needs."""
    last_line = re.split(rb"[\r\n]", tail)[-1]
    cells = _cells(last_line.decode(errors="ignore").encode(), top.delimiter)
    if not top.schemas or not cells:
        return False
    if len(tail) <= len(top.delimiter.join(cells)) or not cells[0][:1].isdigit():
        return False
    schema = top.schemas[0]
    if schema.published and not top.titles[-1]:  # the operator ends each row with a comma
        return len(cells) < len(top.titles)
    needed = [at for at, title in enumerate(top.header) if any(title in column.spellings for column in schema.needed)]
    return len(cells) <= max(needed)


@lru_cache(maxsize=256)
def _read_as(
    header: tuple[str, ...], schemas: tuple[Schema, ...], plain_numbers: bool, unused: frozenset[str]
) -> tuple[ReadAs, ...]:
    """How PyArrow is to read each column."""
    if not schemas:
        return tuple("text" for _ in header)
    used = [column for schema in schemas for column in schema.columns if column.name not in unused]
    columns = {title: column for column in used for title in column.spellings}

    def read_as(position: int, title: str) -> ReadAs:
        if title in columns:
            return "number" if plain_numbers and columns[title].kind == "number" else "text"
        # An untitled column may hold the dates of the times beside it, unless it is the operator's closing comma.
        is_closing_comma = position == len(header) - 1 and schemas[0].published
        return None if title or is_closing_comma else "text"

    return tuple(read_as(position, title) for position, title in enumerate(header))


def _read_with_pyarrow(block: bytes, delimiter: str, kinds: tuple[ReadAs, ...]) -> list[Any] | None:
    """The quick way. None unless all rows have the header's width and plain numbers."""
    types = {str(at): pa.float64() if kind == "number" else _CODED for at, kind in enumerate(kinds) if kind}
    quoted = b'"' in block
    if quoted and (b' "' in block or block.count(b'"') % 2):
        return None
    read_options = pyarrow.csv.ReadOptions(use_threads=False, column_names=list(map(str, range(len(kinds)))))
    read_options.block_size = len(block) + 1  # so that each column comes in one piece
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block),
            read_options,
            pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=quoted, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                check_utf8=False, column_types=types, null_values=[""], include_columns=[*types]
            ),
        )
    except pa.ArrowInvalid:
        return None
    columns = {name: table[name].combine_chunks() for name in types}
    for name, column in columns.items():
        if types[name] != _CODED and not pc.all(pc.less(pc.abs(column), LARGEST_NUMBER), min_count=0).as_py():
            return None
    return [columns.get(str(at)) for at in range(len(kinds))]
