"""Reads CSV text, a block at a time, so that a large file never has to fit in memory."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import chain, islice
from typing import IO, Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from wesm_engine.notices import Notice
from wesm_engine.notices.reading import ENCODING_GUESSED
from wesm_engine.tables.catalogue import Catalogue
from wesm_engine.tables.cells import LARGEST_NUMBER
from wesm_engine.tables.schemas import Schema, heading
from wesm_engine.tables.sheets import (
    TITLE_ROWS,
    Heading,
    Parsing,
    ReadOptions,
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


def blocks_in(stream: IO[bytes], place: str, names: tuple[str, ...], parsing: Parsing) -> Iterator[Callable[[], Sheet]]:
    """The work of parsing each block, which any thread may do."""
    blocks = _blocks(_narrow(stream, place), place)
    first, last = next(blocks)
    data, notice = _as_utf8(first.removeprefix(codecs.BOM_UTF8), place, parsing.options)
    top, start = _top(data, place, names, parsing.catalogue)
    row = len(top.above) + 2
    if not top.worth_reading:
        yield partial(Sheet, top, (), row)
        return
    for block, final in chain([(data[start:], last)], blocks):
        yield partial(_parse, top, block, row, final, parsing, notice)
        if not final:
            row += _count_rows(block, top.delimiter)


def text_sheets(name: str, text: str, parsing: Parsing) -> list[Sheet]:
    return [parse() for parse in blocks_in(io.BytesIO(text.encode()), name, (heading(name),), parsing)]


def _narrow(stream: IO[bytes], place: str) -> Iterator[bytes]:
    """The file's bytes, with UTF-16 and UTF-32 turned into UTF-8."""
    pieces = iter(partial(stream.read, BLOCK), b"")
    first = next(pieces, b"")
    if first.startswith(b"PK\x03\x04"):
        raise WesmError(f"{place} is a zip or a workbook, not text. Give its name the ending .zip or .xlsx.")
    wide = _wide_encoding(first[:200])
    if not wide:
        if b"\0" in first[:1000]:
            raise WesmError(f"{place} is not text. Save it as CSV UTF-8.")
        yield from chain([first], pieces)
        return
    try:
        yield from (text.encode() for text in codecs.iterdecode(chain([first], pieces), wide))
    except UnicodeError:
        raise WesmError(f"{place} is truncated or damaged {wide} text. Save it again as CSV UTF-8.") from None


def _wide_encoding(start: bytes) -> str | None:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = start[::2].count(0), start[1::2].count(0)
    return None if max(even, odd) <= len(start) // 3 or min(even, odd) else "utf-16-le" if odd else "utf-16-be"


def _blocks(pieces: Iterator[bytes], place: str) -> Iterator[tuple[bytes, bool]]:
    """Whole rows, and whether they are the last."""
    held = next(pieces, b"")
    for piece in pieces:
        cut = held.rfind(b"\n") + 1 or held.rfind(b"\r", 0, -1) + 1
        while cut and len(held) - cut < LONGEST_LINE and b'"' in held and held.count(b'"', 0, cut) % 2:
            cut = held.rfind(b"\n", 0, held.rfind(b'"', 0, cut)) + 1  # the break is inside a quoted cell
        if len(held) - cut > LONGEST_LINE:
            raise _too_long(place)
        if cut:
            yield held[:cut], False
        held = held[cut:] + piece
    yield held, True


def _too_long(place: str) -> WesmError:
    return WesmError(f"{place} has a line of over {LONGEST_LINE // 1024**2} MB, or an unclosed quote. Save it again.")


def _count_rows(block: bytes, delimiter: str) -> int:
    if b'"' in block:
        block = re.sub(rb"(?<![^\r\n" + re.escape(delimiter).encode() + rb'])(?:"[^"]*")+', b"", block)
    return block.count(b"\n") or block.count(b"\r")


def _as_utf8(data: bytes, place: str, options: ReadOptions) -> tuple[bytes, Notice | None]:
    if data.isascii():
        return data, None
    for encoding in ("utf-8", options.encoding or "cp1252"):
        try:
            guessed = encoding == "cp1252" and not options.encoding
            return data.decode(encoding).encode(), ENCODING_GUESSED(place=place) if guessed else None
        except UnicodeError:
            continue
        except LookupError:
            raise WesmError(f"--encoding {encoding}: there is no such encoding. Try cp1252.") from None
    raise WesmError(f"{place} is in an unknown encoding. Save it as CSV UTF-8, or name it, as in --encoding cp850.")


def _top(data: bytes, place: str, names: tuple[str, ...], catalogue: Catalogue) -> tuple[Heading, int]:
    """The heading, and where the rows under it start."""
    lines = []
    for found in islice(_LINE.finditer(data), TITLE_ROWS):
        if len(found[0]) > LONGEST_LINE:
            raise _too_long(place)
        lines.append(found[0])
        if len(lines) == 1 and catalogue.matching(_usual_header(found[0])):
            break

    def cells(mark: str) -> list[list[str]]:
        return [_cells(line, mark) for line in lines]

    marks = [mark for mark in _DELIMITERS if any(mark.encode() in line for line in lines)] or [","]
    delimiter = max(marks, key=lambda mark: max(likeness(row, catalogue) for row in cells(mark)))
    top = heading_in(cells(delimiter), place, names, catalogue, delimiter)
    return top, sum(map(len, lines[: len(top.above) + 1]))


@lru_cache(maxsize=64)
def _usual_header(line: bytes) -> tuple[str, ...]:
    return header_of(_cells(line, ","))


def _cells(line: bytes, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line.decode()], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _parse(top: Heading, block: bytes, row: int, final: bool, parsing: Parsing, notice: Notice | None) -> Sheet:
    block, guess = _as_utf8(block, top.place, parsing.options)
    if final:
        block = _without_end(top, block, row)
    kinds = _kinds(top.header, top.schemas, top.delimiter == "," and parsing.options.decimal != "comma", parsing.unused)
    for attempt in dict.fromkeys((kinds, tuple(kind and "text" for kind in kinds))):
        if (columns := _regular(block, top.delimiter, attempt)) is not None:
            return Sheet(top, columns, row, notice or guess)
    try:
        text = io.StringIO(block.decode(), newline="")
        rows = list(csv.reader(text, delimiter=top.delimiter, skipinitialspace=True, strict=True))
    except csv.Error as error:
        cause = f"is truncated or has an unclosed quote ({error})"
        raise WesmError(f"{top.place} {cause}. Save or download it again.") from error
    return sheet_of(top, rows, row, notice or guess)


def _without_end(top: Heading, block: bytes, row: int) -> bytes:
    """The rows without the operator's last line. A file that stops in the middle of a row is refused."""
    tail = block[-2000:]
    if end := _END.search(tail):
        return block[: len(block) - len(end[0])]
    last = _cells(re.split(rb"[\r\n]", tail)[-1].decode(errors="ignore").encode(), top.delimiter)
    schemas = top.schemas
    if schemas and len(tail) > len(top.delimiter.join(last)) and last and last[0][:1].isdigit():
        needed = [at for at, title in enumerate(top.header) if any(title in c.spellings for c in schemas[0].needed)]
        closed = schemas[0].published and not top.titles[-1]  # the operator ends each row with a comma
        if len(last) <= (len(top.titles) - 1 if closed else max(needed)):
            number = row + _count_rows(block, top.delimiter)
            raise WesmError(f"{top.place} is truncated: it stops in the middle of row {number}. Download it again.")
    return block.rstrip(b"\x1a")


@lru_cache(maxsize=256)
def _kinds(
    header: tuple[str, ...], schemas: tuple[Schema, ...], points: bool, unused: frozenset[str]
) -> tuple[str, ...]:
    """How PyArrow is to read each column: as a `number`, as `text`, or not at all."""
    if not schemas:
        return ("text",) * len(header)
    columns = {title: c for s in schemas for c in s.columns if c.name not in unused for title in c.spellings}
    return tuple(
        ("number" if points and columns[title].kind == "number" else "text")
        if title in columns
        else "text" * ((not title and at < len(header) - 1) or (not title and not schemas[0].published))
        for at, title in enumerate(header)
    )


def _regular(block: bytes, delimiter: str, kinds: tuple[str, ...]) -> list[Any] | None:
    """The quick way, for rows that all have the header's width and plain numbers."""
    types = {str(at): pa.float64() if kind == "number" else _CODED for at, kind in enumerate(kinds) if kind}
    quoted = b'"' in block
    if quoted and (b' "' in block or block.count(b'"') % 2):
        return None
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block),
            pyarrow.csv.ReadOptions(
                use_threads=False, block_size=len(block) + 1, column_names=list(map(str, range(len(kinds))))
            ),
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
