"""Reads CSV text, a block at a time, so that a large file never has to fit in memory."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import chain, islice
from typing import IO, Literal

import numpy as np
import pyarrow as pa
import pyarrow.csv

from wesm_engine.notices import Notice
from wesm_engine.tables.arrow_columns import numbers_of, texts_of
from wesm_engine.tables.catalogue import Catalogue
from wesm_engine.tables.catalogue.settlement import UPLOADS
from wesm_engine.tables.cells import LARGEST_NUMBER
from wesm_engine.tables.encodings import as_utf8, without_wide_encoding
from wesm_engine.tables.operator_kinds import HEADER_WITHIN, MARKET_RUN, UnusedKind, kind_by_header
from wesm_engine.tables.origins import Origin
from wesm_engine.tables.raw_columns import RawColumn
from wesm_engine.tables.raw_sheets import TITLE_ROWS, TOO_MANY_CELLS, RawSheet, text_columns
from wesm_engine.tables.schemas import Column, Schema, heading, is_operators
from wesm_engine.tables.settings import NO_RULE
from wesm_engine.tables.sheets import Heading, Parsing, Sheet
from wesm_spec.errors import WesmError

BLOCK = 4 * 1024**2
LONGEST_LINE = 1024**2
_DELIMITERS = ",;\t|"
_LINE = re.compile(rb"[^\r\n]*(?:\r\n|\r|\n|\Z)")
_END = re.compile(rb"(?:^|(?<=[\r\n]))EOF[,;\t]*\s*\x1a?\Z")
_USUAL_END = b"EOF\r\n"
_CODED = pa.dictionary(pa.int32(), pa.string())

_NEVER_TIDY = (UPLOADS,)  # the length of its periods stands above its header
ReadAs = Literal["number", "text"] | None  # None: not read at all
Parsed = Sheet | RawSheet | UnusedKind


@dataclass(frozen=True, kw_only=True)
class TidyPlan:
    """How a file is parsed whose first line is a known header."""

    top: Heading
    kinds: tuple[ReadAs, ...]
    needed: tuple[int, ...]  # the positions of the columns that may have no blank

    def sheet_of(self, columns: Sequence[RawColumn | None], notice: Notice | None = None) -> Sheet:
        return Sheet(heading=self.top, columns=columns, rows=2, notice=notice)


def blocks_in(stream: IO[bytes], origin: Origin, parsing: Parsing) -> Iterator[Callable[[], Parsed]]:
    """The work of parsing each block, which any thread may do. A file that is not tidy is one raw sheet."""
    place = origin.place
    blocks = _blocks(without_wide_encoding(iter(partial(stream.read, BLOCK), b""), place), place)
    first_block, is_only_block = next(blocks)
    data, notice = as_utf8(first_block.removeprefix(codecs.BOM_UTF8), place, parsing.options.encoding)
    top, start = _first_line(data, origin, parsing.catalogue)
    if kind := _unused_kind(top, data, parsing):
        yield partial(UnusedKind, origin, kind)
    elif _is_tidy(top, parsing):
        if is_only_block:
            yield partial(_parse_whole, _plan(top, parsing), data, start, parsing, notice)
            return
        row = 2
        for block, is_last in chain([(data[start:], False)], blocks):
            yield partial(_parse, top, block, parsing, first_row=row, is_last=is_last, notice=notice)
            row += _count_rows(block, top.delimiter)
    elif is_operators(top.header) and not top.schemas:  # its first block shows that it is no table of ours
        yield partial(_raw_sheet, top, [data], parsing, notice)
    else:
        yield partial(_raw_sheet, top, [data, *(block for block, _ in blocks)], parsing, notice)


def parsed_text(text: bytes, origin: Origin, parsing: Parsing) -> list[Parsed]:
    return [parse() for parse in blocks_in(io.BytesIO(text), origin, parsing)]


def tidy_plan(first_line: bytes, origin: Origin, parsing: Parsing) -> TidyPlan | None:
    """For any file in this place that starts with these titles between commas. None unless it would be tidy."""
    schemas = tuple(parsing.catalogue.tables_in(_header(first_line, ","), origin))
    top = Heading(origin=origin, titles=_titles(first_line, ","), schemas=schemas, delimiter=",")
    if _unused_kind(top, first_line, parsing) or not _is_tidy(top, parsing):
        return None
    return _plan(top, parsing)


def _plan(top: Heading, parsing: Parsing) -> TidyPlan:
    filled = tuple(column for column in top.schemas[0].needed if not column.may_be_blank)
    return TidyPlan(top=top, kinds=_kinds(top, parsing), needed=_positions(top.header, filled))


@lru_cache(maxsize=256)
def _positions(header: tuple[str, ...], columns: tuple[Column, ...]) -> tuple[int, ...]:
    return tuple(at for at, title in enumerate(header) if any(title in column.spellings for column in columns))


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
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n"))) or block.count(b"\r")


def _first_line(data: bytes, origin: Origin, catalogue: Catalogue) -> tuple[Heading, int]:
    """The first line as a heading, and where the rows under it start."""
    lines = []
    for found in islice(_LINE.finditer(data), TITLE_ROWS):
        if len(found.group()) > LONGEST_LINE:
            raise _too_long(origin.place)
        lines.append(found.group())
        if len(lines) == 1 and catalogue.matching(_header(lines[0], ",")):
            break

    def likeness(mark: str) -> tuple[bool, int]:
        """Whether the mark makes some line a known header, and how many titles it gives the best line."""
        headers = [_header(line, mark) for line in lines]
        return any(map(catalogue.matching, headers)), max(sum(map(bool, header)) for header in headers)

    marks = [mark for mark in _DELIMITERS if any(mark.encode() in line for line in lines)] or [","]
    delimiter = max(marks, key=likeness) if len(marks) > 1 else marks[0]
    header = _header(lines[0], delimiter)
    titles = _titles(lines[0], delimiter)
    schemas = tuple(catalogue.tables_in(header, origin))
    return Heading(origin=origin, titles=titles, schemas=schemas, delimiter=delimiter), len(lines[0])


def _unused_kind(top: Heading, data: bytes, parsing: Parsing) -> str:
    """Which of the operator's other files it is, unless case.toml names a table for it."""
    if parsing.settings.rule_for(top.origin.file).table:
        return ""
    if top.schemas:
        return kind_by_header([top.header], parsing.wanted)
    headers = (_header(line.group(), top.delimiter) for line in islice(_LINE.finditer(data), HEADER_WITHIN))
    return kind_by_header(headers, parsing.wanted)


def _is_tidy(top: Heading, parsing: Parsing) -> bool:
    """Whether the first line is a known header. Only the operator's own files may have further columns."""
    if (
        not top.schemas
        or top.schemas[0].name in _NEVER_TIDY
        or parsing.settings.rule_for(top.origin.file) is not NO_RULE
    ):
        return False
    return _has_only_known_titles(top.header, top.schemas)


@lru_cache(maxsize=256)
def _has_only_known_titles(titles: tuple[str, ...], schemas: tuple[Schema, ...]) -> bool:
    if schemas[0].published:
        if is_operators(titles):
            return True
        titles = titles if titles[-1] else titles[:-1]  # the operator's closing comma
    not_read = {heading(title) for schema in schemas for title in schema.not_read}
    return all(title in not_read or any(schema.has(title) for schema in schemas) for title in titles)


@lru_cache(maxsize=64)
def _titles(line: bytes, delimiter: str) -> tuple[str, ...]:
    return tuple(cell.strip() for cell in _cells(line, delimiter))


@lru_cache(maxsize=64)
def _header(line: bytes, delimiter: str) -> tuple[str, ...]:
    return tuple(map(heading, _cells(line, delimiter)))


def _cells(line: bytes, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line.decode()], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _parse_whole(plan: TidyPlan, data: bytes, start: int, parsing: Parsing, notice: Notice | None) -> Sheet | RawSheet:
    """Whatever is not a plain number in each number's place, such as a row of units or a footer, makes it raw."""
    if data.endswith(b"\n" + _USUAL_END):  # which saves a copy of the rows
        block = data[start : -len(_USUAL_END)]
    else:
        block = _without_end(plan.top, data[start:], first_row=2)
    columns = _read_with_pyarrow(block, plan.top.delimiter, plan.kinds) if "number" in plan.kinds else None
    if columns is not None:
        needed = [columns[at] for at in plan.needed if plan.kinds[at] == "number"]
        if not any(column and column.has_blanks for column in needed):
            return plan.sheet_of(columns, notice)
    return _raw_sheet(plan.top, [data], parsing, notice)


def _parse(
    top: Heading, block: bytes, parsing: Parsing, *, first_row: int, is_last: bool, notice: Notice | None
) -> Sheet:
    """Tries the quick ways first: PyArrow with numbers, then PyArrow with text alone, then Python's own reader."""
    block, guessed = as_utf8(block, top.place, parsing.options.encoding)
    if is_last:
        block = _without_end(top, block, first_row)
    with_numbers = _kinds(top, parsing)
    as_text: tuple[ReadAs, ...] = tuple("text" if kind else None for kind in with_numbers)
    for kinds in dict.fromkeys((with_numbers, as_text)):
        if (columns := _read_with_pyarrow(block, top.delimiter, kinds)) is not None:
            return Sheet(heading=top, columns=columns, rows=first_row, notice=notice or guessed)
    raw = RawSheet(origin=top.origin, columns=text_columns(_rows(top, block), top.origin))
    for column in raw.columns[len(top.titles) :]:
        if (filled := column.where(bool)).any():
            raise WesmError(TOO_MANY_CELLS.format(place=top.place, row=first_row + filled.argmax()))
    columns = [raw.column(position) for position in range(len(top.titles))]
    return Sheet(heading=top, columns=columns, rows=first_row, notice=notice or guessed)


def _raw_sheet(top: Heading, blocks: list[bytes], parsing: Parsing, notice: Notice | None) -> RawSheet:
    decoded = [as_utf8(block, top.place, parsing.options.encoding) for block in blocks]
    texts = [text for text, _ in decoded]
    texts[-1] = _without_end(top, texts[-1], 1 + sum(_count_rows(text, top.delimiter) for text in texts[:-1]))
    is_table = bool(top.schemas) or not top.origin.file.lower().endswith(".txt")  # prose may have a stray quote
    rows = chain.from_iterable(_rows(top, text, strict=is_table) for text in texts)
    return RawSheet(
        origin=top.origin,
        columns=text_columns(rows, top.origin),
        delimiter=top.delimiter,
        notice=next(filter(None, [notice, *(guessed for _, guessed in decoded)]), None),
    )


def _rows(top: Heading, block: bytes, strict: bool = True) -> Iterator[list[str]]:
    text = io.StringIO(block.decode(), newline="")
    try:
        yield from csv.reader(text, delimiter=top.delimiter, skipinitialspace=True, strict=strict)
    except csv.Error as error:
        cause = f"is truncated or has an unclosed quote ({error})"
        raise WesmError(f"{top.place} {cause}. Save or download it again.") from error


def _kinds(top: Heading, parsing: Parsing) -> tuple[ReadAs, ...]:
    plain_numbers = top.delimiter == "," and parsing.options.decimal != "comma"
    return _read_as(top.header, top.schemas, plain_numbers, parsing.unused)


def _without_end(top: Heading, block: bytes, first_row: int) -> bytes:
    """The rows without the operator's last line. A file that stops in the middle of a row is refused."""
    tail = block[-2000:]
    if end := _END.search(tail, max(tail.rfind(b"EOF"), 0)):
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
    return len(cells) <= max(_positions(top.header, schema.needed))


@lru_cache(maxsize=256)
def _read_as(
    header: tuple[str, ...], schemas: tuple[Schema, ...], plain_numbers: bool, unused: frozenset[str]
) -> tuple[ReadAs, ...]:
    """How PyArrow is to read each column."""
    used = [column for schema in schemas for column in schema.columns if column.name not in unused]
    columns = {title: column for column in used for title in column.spellings}

    def read_as(title: str) -> ReadAs:
        if title in columns:
            return "number" if plain_numbers and columns[title].kind == "number" else "text"
        return "text" if title == MARKET_RUN else None

    return tuple(map(read_as, header))


def _read_with_pyarrow(block: bytes, delimiter: str, kinds: tuple[ReadAs, ...]) -> list[RawColumn | None] | None:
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
    columns: list[RawColumn | None] = [None] * len(kinds)
    for name, wanted in types.items():
        chunks = table[name]
        array = chunks.chunk(0) if chunks.num_chunks == 1 else chunks.combine_chunks()
        column = texts_of(array) if wanted is _CODED else numbers_of(array)
        if column.texts is None and not _is_in_range(column, blanks=array.null_count):
            return None
        columns[int(name)] = column
    return columns


def _is_in_range(numbers: RawColumn, blanks: int) -> bool:
    """PyArrow takes `nan` and `inf` for numbers, and they are not."""
    return np.count_nonzero(np.abs(numbers.values) < LARGEST_NUMBER) + blanks == len(numbers.values)
