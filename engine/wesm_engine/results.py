"""The plain tables that jobs return. A layout both shapes a table and documents it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

Kind = Literal["text", "time", "period", "date", "money", "price", "number", "count", "yes/no"]
FIGURE_KINDS = ("money", "price", "number", "count")
Part = Mapping[str, Sequence[Any] | Any]


@dataclass(frozen=True)
class Field:
    """A `time` or a `period` is held as the calendar's minutes. `money` is written to 2 places, a `price` to 4."""

    name: str
    kind: Kind
    description: str


@dataclass(frozen=True)
class Layout:
    """An output table, written as `<name>.csv`."""

    name: str
    description: str
    fields: tuple[Field, ...]

    @property
    def header(self) -> list[str]:
        return [field.name for field in self.fields]

    def of_rows(self, rows: Iterable[Sequence[Any]]) -> "Table":
        """Rows in the order of the fields. None or NaN is a blank."""
        columns = list(zip(*rows, strict=True)) or [()] * len(self.fields)
        return self.of_columns(**dict(zip(self.header, columns, strict=True)))

    def of_columns(self, **columns: Any) -> "Table":
        return Table(self, lambda: [columns])


@dataclass(frozen=True)
class Table:
    """`parts` gives the rows in runs, each a list or an array for every field, so a long table is never held whole."""

    layout: Layout
    parts: Callable[[], Iterable[Part]]

    def records(self) -> Iterator[dict[str, Any]]:
        """Each row by field name, in plain Python values, with None for a blank."""
        header = self.layout.header
        for part in self.parts():
            for row in zip(*(plain(part[name]) for name in header), strict=True):
                yield dict(zip(header, row, strict=True))


def plain(column: Any) -> list[Any]:
    """A column as Python values, with None for NaN."""
    if hasattr(column, "tolist"):
        values = column.tolist()
    else:
        values = [value.item() if hasattr(value, "item") else value for value in column]
    return [None if value != value else value for value in values]
