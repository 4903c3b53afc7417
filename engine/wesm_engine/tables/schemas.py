"""What a table looks like. The catalogue's schemas both validate the tables and document them."""

import re
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, Literal

from wesm_spec.language import Table

_SMALLER_UNITS = {"_mwh": "_kwh", "_mw": "_kw"}


@lru_cache(maxsize=8192)
def heading(text: str) -> str:
    """A title as it is compared: `GESQ (MWh)` and `gesq_mwh` are one."""
    return re.sub(r"[^a-z0-9]+", "", text.lower())


def is_operators(header: tuple[str, ...]) -> bool:
    """Whether a header has the columns with which the operator starts its public files."""
    return "runtime" in header or "mkttype" in header


@dataclass(frozen=True)
class Column:
    """An `optional` column may be absent, and its cells blank."""

    name: str
    kind: Literal["time", "date", "period", "name", "number", "choice"]
    description: str
    _: KW_ONLY
    optional: bool = False
    may_be_blank: bool = False  # a number that the header must have, but a row need not
    choices: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    is_pure_number: bool = False  # so that 6% is 0.06
    converts: bool = True  # a heading that ends in MW or MWh may end in kW or kWh

    def __hash__(self) -> int:
        return hash(self.name)  # it keys the columns of every sheet, and hashing all its fields is slow

    @cached_property
    def spellings(self) -> dict[str, int]:
        """Each heading that it may have, with what its values are divided by. A suffix is a unit."""
        found = {heading(name): 1 for name in (self.name, *self.aliases)}
        for unit, smaller in _SMALLER_UNITS.items():
            if self.converts and self.name.endswith(unit) and "_per_" not in self.name:
                found[heading(self.name.removesuffix(unit) + smaller)] = 1000
        return found

    @property
    def maybe(self) -> "Column":
        """The same column, but optional."""
        return replace(self, optional=True)


@dataclass(frozen=True, eq=False)
class Schema:
    """A table that can be read. No two of its rows may have the same `key`."""

    name: str
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...]
    _: KW_ONLY
    prefixes: tuple[str, ...] = ()  # the file names that tell it from a table with the same header
    published: bool = False  # the operator's: month first, and a decimal point
    long: bool = False  # may outgrow the memory, so it is held by trading day
    keeps_repeats: bool = False  # rows with the same key all count
    not_read: tuple[str, ...] = ()  # further headings that it is written with, for people to read

    @cached_property
    def needed(self) -> tuple[Column, ...]:
        return tuple(column for column in self.columns if not column.optional)

    @property
    def header(self) -> str:
        return ", ".join(column.name for column in self.needed)

    @property
    def quantity(self) -> Column | None:
        """The figure that the table is about, if it has only one."""
        numbers = [column for column in self.needed if column.kind == "number"]
        return numbers[0] if len(numbers) == 1 else None

    def has(self, title: str) -> bool:
        return any(heading(title) in column.spellings for column in self.columns)

    def column(self, title: str) -> Column:
        """The column with this name or other heading."""
        return next(column for column in self.columns if heading(title) in column.spellings)

    def lacks_besides(self, header: tuple[str, ...], column: Column) -> bool:
        """Whether more than one other column that it needs is missing, so that the header is some other table's."""
        return len(set(self.lacks(header)) - {column.name}) > (len(self.needed) > 2)

    def lacks(self, header: tuple[str, ...]) -> list[str]:
        """The needed columns that a header does not have."""
        return [column.name for column in self.needed if column.spellings.keys().isdisjoint(header)]


def name(title: str, description: str, *aliases: str) -> Column:
    return Column(title, "name", description, aliases=aliases)


def number(title: str, description: str, *aliases: str) -> Column:
    return Column(title, "number", description, aliases=aliases)


def choice(title: str, description: str, choices: tuple[str, ...], *aliases: str) -> Column:
    return Column(title, "choice", description, choices=choices, aliases=aliases)


NO_YES = ("no", "yes")
TIME = Column("time_interval", "time", "The interval's end.", aliases=("interval_end", "date_time", "timestamp"))
FIRST = Column("first_interval", "time", "The first interval, by its end.")
LAST = Column("last_interval", "time", "The last interval, by its end.")
PERIOD = Column("billing_period", "period", "The month that the billing period ends in.")
RESOURCE = name("resource", "The resource.", "resource_name")
PARTICIPANT = name("participant", "The trading participant.")


def laid_out(table: Table, columns: tuple[Column, ...], key: tuple[str, ...], **options: Any) -> Schema:
    """The schema of a declared table that has more columns than its inputs and their keys, or other headings."""
    return Schema(table.name, table.description, columns, key, long=table.long, **options)
