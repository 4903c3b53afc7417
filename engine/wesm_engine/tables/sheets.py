"""A sheet: cells under a header, from any kind of file."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Literal, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from wesm_engine.notices import Notice
from wesm_engine.tables.catalogue import Catalogue
from wesm_engine.tables.schemas import TIME, WIDE_TIME, Schema, heading
from wesm_engine.tables.timestamps import JOIN
from wesm_spec.errors import WesmError

TITLE_ROWS = 30  # the header is looked for in this many
_MOST_COLUMNS = 20_000
_DATES = frozenset(("date", "tradingdate", "tradingday", "timeintervaldate"))
_CLOCKS = frozenset(("time", "interval", "timeintervaltime", *TIME.spellings))


@dataclass(frozen=True)
class ReadOptions:
    """How to read what a case leaves open. The operator's downloads are always month first, with a point."""

    date_order: Literal["dmy", "mdy"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None


@dataclass(frozen=True)
class Parsing:
    """All that parsing a file depends on. `unused` are the columns that the job has no need of."""

    options: ReadOptions
    catalogue: Catalogue
    unused: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Heading:
    """Where a sheet is, and what stands at its top."""

    place: str  # as messages name it
    names: tuple[str, ...]  # of the sheet, its file and the zips around it, innermost first
    titles: tuple[str, ...]
    above: tuple[tuple[str, ...], ...]  # the rows over the header
    schemas: tuple[Schema, ...]  # the tables that the header fits
    delimiter: str = ""  # none where numbers were cells and not text, so that they have a decimal point

    @property
    def header(self) -> tuple[str, ...]:
        return header_of(self.titles)

    @property
    def header_row(self) -> int:
        """As Excel numbers it."""
        return len(self.above) + 1

    @property
    def worth_reading(self) -> bool:
        """A sheet with times and no known header may be a meter with a column for each resource."""
        return bool(self.schemas) or not WIDE_TIME.isdisjoint(self.header)


@dataclass(frozen=True)
class Sheet:
    """A run of rows. Each column is a PyArrow array of text or numbers, or None if it is not needed."""

    heading: Heading
    columns: Sequence[Any]
    first_row: int  # as Excel numbers it
    notice: Notice | None = None

    def cells(self, at: int) -> Any:
        """A column. The times take in a column of dates beside them."""
        split = _split_time(tuple(map(heading, self.heading.titles)))
        if not split or at != split.clock:
            return self.columns[at]
        dates = self.columns[split.date].cast(pa.string())
        clocks = self.columns[split.clock].cast(pa.string())
        blank = pc.equal(pc.binary_join_element_wise(dates, clocks, ""), "")
        return pc.if_else(blank, "", pc.binary_join_element_wise(dates, clocks, JOIN))


class _SplitTime(NamedTuple):
    """The positions of two columns that together give the time."""

    date: int
    clock: int


class Likeness(NamedTuple):
    """How much a row looks like a header. The greater is the likelier."""

    known_columns: int
    has_times: bool
    titles: int


def header_of(titles: Sequence[str]) -> tuple[str, ...]:
    """The titles as they are compared. A date column and a time column count as one, in the place of the second."""
    header = [heading(title) for title in titles]
    if split := _split_time(tuple(header)):
        header[split.date] = ""
        header[split.clock] = heading(TIME.name)
    return tuple(header)


def _split_time(header: tuple[str, ...]) -> _SplitTime | None:
    dates = [at for at, title in enumerate(header) if title in _DATES]
    clocks = [at for at, title in enumerate(header) if title in _CLOCKS]
    return _SplitTime(*dates, *clocks) if len(dates) == len(clocks) == 1 else None


def likeness(row: Sequence[str], catalogue: Catalogue) -> Likeness:
    header = header_of(row[:_MOST_COLUMNS])
    return Likeness(
        known_columns=max((len(schema.needed) for schema in catalogue.matching(header)), default=0),
        has_times=not TIME.spellings.keys().isdisjoint(header),
        titles=sum(map(bool, header)),
    )


def heading_in(
    rows: Sequence[Sequence[str]], place: str, names: tuple[str, ...], catalogue: Catalogue, delimiter: str = ""
) -> Heading:
    """The row that looks most like a header, and what is above it."""
    at = max(range(min(len(rows), TITLE_ROWS)), key=lambda at: likeness(rows[at], catalogue), default=0)
    titles = tuple(cell.strip() for cell in rows[at]) if rows else ()
    header = header_of(titles)
    schemas = tuple(dict.fromkeys([*catalogue.matching(header), *catalogue.drafts_tables_in(header)]))
    above = tuple(map(tuple, rows[:at]))
    return Heading(place=place, names=names, titles=titles, above=above, schemas=schemas, delimiter=delimiter)


def sheet_of(top: Heading, body: Sequence[Sequence[str]], first_row: int, notice: Notice | None = None) -> Sheet:
    if not top.worth_reading:
        return Sheet(top, (), first_row)
    width = len(top.titles)
    if top.schemas and top.delimiter:
        for number, row in enumerate(body, first_row):
            if len(row) > width and any(cell.strip() for cell in row[width:]):
                remedy = "Quote any value with a comma in it"
                raise WesmError(f"{top.place}, row {number} has more cells than the header. {remedy}.")
    columns = [pa.array([row[at] if at < len(row) else "" for row in body], pa.string()) for at in range(width)]
    return Sheet(top, columns, first_row, notice)


def sheet_of_cells(rows: Sequence[Sequence[Any]], place: str, names: tuple[str, ...], catalogue: Catalogue) -> Sheet:
    texts = [[_text(cell) for cell in row] for row in rows]
    top = heading_in(texts, place, names, catalogue)
    return sheet_of(top, texts[top.header_row :], first_row=top.header_row + 1)


def frame_sheet(name: str, frame: Any, catalogue: Catalogue) -> Sheet:
    if not hasattr(frame, "notna"):
        raise WesmError(f"The table {name} must be a pandas DataFrame, not a {type(frame).__name__}.")
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    return sheet_of_cells([list(frame.columns), *cells], f"the {name} DataFrame", (heading(name),), catalogue)


def _text(cell: Any) -> str:
    if isinstance(cell, timedelta):
        return str(cell / timedelta(days=1))
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    return str(cell)
