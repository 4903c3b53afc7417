"""A block of a calculation's rows as SpreadsheetML. PyArrow makes it a column at a time, which is ten times as quick.

Arrays go to PyArrow as buffers, because `pa.array` and `pa.scalar` import pandas.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter.utility import xl_col_to_name

from wesm.reports.excel import MISSING
from wesm.reports.long_sheets import text_cell, xml_text
from wesm_engine.dataset import Array
from wesm_engine.tables.arrow_columns import text_array

Piece = Any  # a text that is the same in every row, or a PyArrow array with one for each

FEWEST_ROWS_SHARING = 1000  # from here on a column's formula is stored once, as Excel stores one that is filled down
# A formula's stored result is only shown until the workbook is recalculated, so its rounding noise is left off.
_DIGITS_OF_A_RESULT = 10
_FEWEST_PLACES = 7
_MOST_PLACES = 20
_ROW_MARK = re.compile(r"\{([rab])\}")


@dataclass(frozen=True)
class Spans:
    """For each row, the first and the last of its rows on the sheet below."""

    first: Array
    last: Array


class RowBlock:
    """Rows from number `first_row` on. Columns are added from left to right.

    A formula has {r} for its row, and {a} and {b} for its span. It is left out where the value is missing.
    `formula_numbers` are for shared formulas, and must not repeat on a sheet.
    """

    def __init__(self, first_row: int, spans: Spans, formula_numbers: Iterator[int]) -> None:
        self.first_row = first_row
        self.height = len(spans.first)
        self._spans = spans
        self._formula_numbers = formula_numbers
        self._columns: list[list[Piece]] = []

    def add_numbers(self, values: Array, formula: str = "") -> None:
        figures = (_without_noise(values) if formula else values) + 0.0
        self._add("", _texts_of_numbers(figures), formula, is_missing=np.isnan(figures))

    def add_truths(self, values: Array, formula: str = "") -> None:
        self._add(' t="b"', _chosen(["0", "1"], values != 0), formula, is_missing=np.isnan(values))

    def add_labels(self, labels: Sequence[str], places: Array, formula: str = "") -> None:
        """`places` index the labels, from the end if they are negative."""
        places = places % max(len(labels), 1)
        if not formula:
            self._columns.append([_chosen(list(map(text_cell, labels)), places)])
            return
        is_missing = np.array([label == MISSING for label in labels])[places]
        self._add(' t="str"', _chosen(list(map(xml_text, labels)), places), formula, is_missing=is_missing)

    def xml(self) -> memoryview:
        if not self.height:
            return memoryview(b"")
        cells = [piece for column in self._columns for piece in column]
        rows = _joined(['<row r="', self._row_numbers["r"], '">', *cells, "</row>"])
        _validity, offsets, characters = rows.buffers()
        return memoryview(characters)[: np.frombuffer(offsets, np.int32)[self.height]]

    @cached_property
    def _row_numbers(self) -> dict[str, Piece]:
        numbers = {"r": self.first_row + np.arange(self.height), "a": self._spans.first, "b": self._spans.last}
        return {mark: _array(values.astype(np.int64)).cast(pa.string()) for mark, values in numbers.items()}

    def _add(self, kind: str, values: Piece, formula: str, *, is_missing: Array) -> None:
        is_whole = not is_missing.any()
        expression = xml_text(formula.removeprefix("="))
        if expression and is_whole and self.height >= FEWEST_ROWS_SHARING and "{a}" not in expression:
            # Readers such as openpyxl move a shared formula by its cell's address, so that cannot be left out.
            letter = xl_col_to_name(len(self._columns))
            start = [f'<c r="{letter}', self._row_numbers["r"], f'"{kind}>', self._shared(expression, letter)]
        else:
            start = [f"<c{kind}>", *self._formula(expression)]
        pieces = [*start, "<v>", values, "</v></c>"]
        if not is_whole:
            cells = pa.concat_arrays([_joined(pieces), text_array([text_cell(MISSING)])])
            pieces = [cells.take(_array(np.where(is_missing, self.height, np.arange(self.height))))]
        self._columns.append(pieces)

    def _formula(self, expression: str) -> list[Piece]:
        if not expression:
            return []
        parts = _ROW_MARK.split(expression)  # texts and marks take turns
        return ["<f>", *(self._row_numbers[part] if at % 2 else part for at, part in enumerate(parts)), "</f>"]

    def _shared(self, expression: str, letter: str) -> Piece:
        cells = f"{letter}{self.first_row}:{letter}{self.first_row + self.height - 1}"
        number = next(self._formula_numbers)
        first = f'<f t="shared" ref="{cells}" si="{number}">{expression.replace("{r}", str(self.first_row))}</f>'
        return _chosen([first, f'<f t="shared" si="{number}"/>'], np.arange(self.height) > 0)


def _without_noise(values: Array) -> Array:
    with np.errstate(all="ignore"):
        places = _DIGITS_OF_A_RESULT - 1 - np.floor(np.log10(np.abs(values)))
        scale = 10.0 ** np.clip(places, _FEWEST_PLACES, _MOST_PLACES)
        return np.rint(values * scale) / scale


def _array(values: Array) -> Any:
    buffers = [None, pa.py_buffer(np.ascontiguousarray(values))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


def _texts_of_numbers(values: Array) -> Piece:
    """Each with the fewest digits that give the same number back."""
    return _array(values).cast(pa.string())


def _chosen(texts: Sequence[str], places: Array) -> Piece:
    return text_array(texts).take(_array(places.astype(np.int64)))


def _joined(pieces: Sequence[Piece]) -> Any:
    merged: list[Piece] = []
    for piece in pieces:
        if merged and isinstance(piece, str) and isinstance(merged[-1], str):
            merged[-1] += piece
        else:
            merged.append(piece)
    separator = ""
    arguments = [text_array([piece])[0] if isinstance(piece, str) else piece for piece in (*merged, separator)]
    return pc.binary_join_element_wise(*arguments)
