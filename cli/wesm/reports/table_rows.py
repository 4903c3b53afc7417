"""A table's rows as SpreadsheetML, with real numbers and dates, and the same digits as its CSV file."""

import math
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

from wesm.output.cells import cell_text
from wesm.reports.long_sheets import text_cell
from wesm_engine.results import FIGURE_KINDS, Kind, Table, plain
from wesm_spec.calendar import to_datetime

_BLANK = "<c/>"
_DAY_ZERO = datetime(1899, 12, 30)  # Excel counts days from here
_FIRST_YEAR = 1901  # and has no sound dates before this
_LONGEST_TEXT = 32_767  # characters in a cell
_ROWS_AT_A_TIME = 10_000


def blocks_of_rows(table: Table, styles: Mapping[Kind, int]) -> Iterator[list[tuple[str, ...]]]:
    """Some thousands of rows at a time, each as its cells. `styles` has each kind's number in the workbook."""
    writers = {field.name: _cell_writer(field.kind, styles) for field in table.layout.fields}
    first_column, *_ = writers
    for part in table.parts():
        for start in range(0, len(part[first_column]), _ROWS_AT_A_TIME):
            block = slice(start, start + _ROWS_AT_A_TIME)
            columns = [map(write, plain(part[name][block])) for name, write in writers.items()]
            yield list(zip(*columns, strict=True))


def _cell_writer(kind: Kind, styles: Mapping[Kind, int]) -> Callable[[Any], str]:
    @lru_cache(maxsize=4096)
    def cell(value: Any) -> str:
        if value is None or value == "":
            return _BLANK
        if number := _number_text(kind, value):
            return f'<c s="{styles[kind]}"><v>{number}</v></c>'
        text = text_cell(cell_text(kind, value)[:_LONGEST_TEXT])
        return text.replace("<c", f'<c s="{styles["text"]}"', 1)

    return cell


def _number_text(kind: Kind, value: Any) -> str:
    """Empty for a value that Excel cannot hold as a number."""
    if kind in FIGURE_KINDS and math.isfinite(value):
        return cell_text(kind, value)
    if kind == "time":
        return repr((to_datetime(int(value)) - _DAY_ZERO) / timedelta(days=1))
    if kind == "date" and value.year >= _FIRST_YEAR:
        return str((value - _DAY_ZERO.date()).days)
    return ""
