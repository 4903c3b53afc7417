"""All the cells of a sheet as text, before its layout is known."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wesm_engine.notices import Notice
from wesm_engine.tables.arrow_columns import codes_of, text_array
from wesm_engine.tables.origins import Origin
from wesm_engine.tables.raw_columns import SPACES, RawColumn
from wesm_spec.errors import WesmError

TITLE_ROWS = 30  # the header is looked for in this many
TOO_MANY_CELLS = "{place}, row {row} has more cells than the header. Quote any value with a comma in it."
_ROWS_AT_A_TIME = 50_000
MOST_CELLS = 200_000_000


@dataclass(frozen=True, eq=False, kw_only=True)
class RawSheet:
    """Rows and columns count from 0."""

    origin: Origin
    columns: list[RawColumn]
    delimiter: str = ""  # none for a workbook or a DataFrame
    hidden: bool = False
    notice: Notice | None = None

    @cached_property
    def height(self) -> int:
        return len(self.columns[0].values) if self.columns else 0

    def column(self, position: int) -> RawColumn:
        """Blank beyond the last one."""
        return self.columns[position] if position < len(self.columns) else RawColumn.of_text("", self.height)

    def cell(self, row: int, position: int) -> str:
        return self.column(position).text(row) if row < self.height else ""

    def row(self, row: int) -> list[str]:
        return [self.cell(row, position) for position in range(len(self.columns))]

    def texts_below(self, position: int, row: int) -> list[str]:
        """The distinct texts of a column from a row on, in the order in which they come."""
        column = self.column(position)
        codes, firsts = np.unique(column.values[row:], return_index=True)
        return [text for code in codes[np.argsort(firsts)].tolist() if (text := (column.texts or [])[code])]


def text_columns(rows: Iterable[Sequence[str]], origin: Origin) -> list[RawColumn]:
    """Rows of any lengths, as columns of one length."""
    runs: list[list[Any]] = []  # for each column, its runs of rows
    height = 0
    rows = iter(rows)
    while run := list(islice(rows, _ROWS_AT_A_TIME)):
        width = max(len(runs), *map(len, run), 1)
        if width * (height + len(run)) > MOST_CELLS:
            raise WesmError(f"{origin.place} has over {MOST_CELLS:,} cells. Split it by day.")
        runs += [[text_array([""] * height)] for _ in range(width - len(runs))]
        for earlier, cells in zip_longest(runs, zip_longest(*run, fillvalue="")):
            earlier.append(text_array(cells or [""] * len(run)))
        height += len(run)
    coded = [pc.utf8_trim(pa.concat_arrays(column), SPACES).dictionary_encode() for column in runs]
    return [RawColumn(codes_of(column), texts=column.dictionary.to_pylist()) for column in coded]


def frame_sheet(frame: Any, origin: Origin) -> RawSheet:
    if not hasattr(frame, "notna") or not hasattr(frame, "columns"):
        raise WesmError(f"The table {origin.file} must be a pandas DataFrame, not a {type(frame).__name__}.")
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = ([cell_text(cell) for cell in row] for row in [list(frame.columns), *cells])
    return RawSheet(origin=origin, columns=text_columns(rows, origin))


def cell_text(cell: Any) -> str:
    if isinstance(cell, timedelta):
        return str(cell / timedelta(days=1))
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    return str(cell)
