"""A sheet's columns before they are parsed, and which of their rows hold no data."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.tables.packing import is_packed, unpacked
from wesm_engine.tables.schemas import Column, heading

SPACES = " \t\r\n\xa0\ufeff"
ONLY_TOTAL = re.compile(r"(grand |sub-? ?)?(totals?|sum)", re.IGNORECASE)
TOTAL = re.compile(r"(grand |sub-? ?)?(totals?|sum)\b.{0,40}", re.IGNORECASE)
_END_OF_FILE = "EOF"  # the operator's last line


@dataclass(frozen=True)
class RawColumn:
    """A column as its distinct texts and each row's place among them, or as numbers with NaN for a blank.

    Numbers from the cache may be packed.
    """

    values: Array
    texts: list[str] | None = None
    cache_key: Any = None  # the same for columns with the same texts
    divisor: float = 1  # 1000 if the title says kWh or kW

    @classmethod
    def of_text(cls, text: str, size: int) -> "RawColumn":
        return cls(np.zeros(size, np.int32), texts=[text])

    @classmethod
    def joined(cls, columns: Sequence["RawColumn"]) -> "RawColumn":
        """Columns of text, one under another."""
        first, *others = columns
        if not others and first.texts and len(set(first.texts)) == len(first.texts):
            return cls(first.values.astype(np.int32), texts=first.texts)
        codes: dict[str, int] = {}
        runs = []
        for column in columns:
            recoded = np.array([codes.setdefault(text, len(codes)) for text in column.texts or ()], np.int32)
            runs.append(recoded[column.values])
        return cls(np.concatenate(runs), texts=list(codes))

    def text(self, row: int) -> str:
        return (self.texts or [])[self.values[row]]

    def changed(self, change: Callable[[str], str]) -> "RawColumn":
        return RawColumn(self.values, texts=[change(text) for text in self.texts or ()])

    def combined(self, other: "RawColumn", join: Callable[[str, str], str]) -> "RawColumn":
        """A text for each row, from its texts in the two columns."""
        own = self.texts or []
        others = other.texts or []
        pairs, values = np.unique(self.values.astype(np.int64) * len(others) + other.values, return_inverse=True)
        return RawColumn(
            values, texts=[join(own[pair // len(others)], others[pair % len(others)]) for pair in pairs.tolist()]
        )

    def where(self, test: Callable[[str], Any]) -> Array:
        """The rows whose text passes the test. Among numbers, only a blank has a text."""
        if self.texts is None:
            return np.isnan(unpacked(self.values)) & bool(test(""))
        return np.array([bool(test(text)) for text in self.texts], bool)[self.values]

    @property
    def has_blanks(self) -> bool:
        if self.texts is None:
            return not is_packed(self.values) and math.isnan(self.values.min(initial=0))
        return "" in self.texts

    def take(self, rows: Array) -> "RawColumn":
        """These rows, with only the texts that they use."""
        if self.texts is None:
            return replace(self, values=self.values[rows])
        used, values = np.unique(self.values[rows], return_inverse=True)
        return RawColumn(values, texts=[self.texts[at] for at in used.tolist()], divisor=self.divisor)


class NotData(NamedTuple):
    rows: Array  # those that are blank, repeat the header, or are totals
    totals: Array


def rows_without_data(columns: Mapping[Column, RawColumn]) -> NotData | None:
    """None if a quick look shows that every row is data, as it does for most sheets."""
    labels = {column: raw for column, raw in columns.items() if column.kind != "number"}
    if not labels:  # a table of one value has no keys
        blank = np.logical_and.reduce([raw.where(lambda text: text == "") for raw in columns.values()])
        return NotData(rows=blank, totals=np.zeros_like(blank))
    needed = [raw for column, raw in labels.items() if not column.optional]
    times = [raw for column, raw in labels.items() if column.kind in ("time", "period")]
    parts = [raw for column, raw in labels.items() if column.name in ("meter_part", "contract")]
    # A repeated header shows in every column, so look in the one with the fewest texts.
    probe = min(labels, key=lambda column: (column.optional, len(labels[column].texts or ())))
    is_title = partial(_is_title_or_end, probe)
    if not (
        any(raw.has_blanks for raw in needed)
        or any(map(is_title, labels[probe].texts or ()))
        or any(text[:1].isalpha() for raw in times for text in raw.texts or ())
        or any(ONLY_TOTAL.fullmatch(text) for raw in parts for text in raw.texts or ())
    ):
        return None
    blank = np.logical_and.reduce(_blanks(columns.values()))
    numbers = [column for column in columns if column.kind == "number" and not column.optional]
    titles = [
        columns[column].where(partial(_is_title, column, columns[column].divisor)) for column in numbers or labels
    ]
    repeated_header = labels[probe].where(is_title) & np.logical_and.reduce(titles)
    sums_of_parts = [raw.where(ONLY_TOTAL.fullmatch) for raw in parts]
    # A participant may be called Total, so the row must also lack a key, or have the word in place of a time.
    says_total = np.logical_or.reduce(_totals(labels.values()))
    totals = says_total & np.logical_or.reduce(_blanks(needed) + _totals(times) + sums_of_parts)
    return NotData(rows=blank | repeated_header | totals, totals=totals)


def _is_title(column: Column, divisor: float, text: str) -> bool:
    """A heading in another unit starts another table, and is no repeat."""
    return column.spellings.get(heading(text)) == divisor


def _is_title_or_end(column: Column, text: str) -> bool:
    return heading(text) in column.spellings or text == _END_OF_FILE


def _blanks(columns: Iterable[RawColumn]) -> list[Array]:
    return [raw.where(lambda text: text in ("", _END_OF_FILE)) for raw in columns]


def _totals(columns: Iterable[RawColumn]) -> list[Array]:
    return [raw.where(TOTAL.fullmatch) for raw in columns]
