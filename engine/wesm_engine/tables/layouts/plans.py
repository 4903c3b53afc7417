"""A plan says which cells of a raw sheet make which table."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field

from wesm_engine.tables.catalogue import Catalogue
from wesm_engine.tables.layouts.clocks import Clock
from wesm_engine.tables.layouts.headers import Header
from wesm_engine.tables.schemas import Column, Schema
from wesm_engine.tables.settings import Settings

Cells = int | str
"""The position of a column, or one text for every row."""

# The parts that a time may be given in. BLOCK is a period's place within its row, and FROM the start of a date range.
DATE = "date"
CLOCK = "clock"
HOUR = "hour"
BLOCK = "block"
FROM = "period_from"
TIME_PARTS = (DATE, CLOCK, HOUR)
CHANNEL_SIGNS = {"withdrawn": "withdrawals", "injected": "injections"}


@dataclass(frozen=True, kw_only=True)
class Known:
    """What the rest of the case has shown so far. Names are in lower case."""

    catalogue: Catalogue
    settings: Settings
    present: Container[str]  # the tables
    names: Container[str] = ()  # every name, in any table
    resources: Mapping[str, str] = field(default_factory=dict)  # the case's own, each with its kind
    nodes: Container[str] = ()  # those, and the resources that have prices
    participants: Container[str] = ()
    priced_a_day: int = 0  # the most intervals that a day has prices for


@dataclass(frozen=True, kw_only=True)
class Strip:
    """One row of the table for each row of the sheet. A wide sheet has a strip for each column of figures."""

    cells: Mapping[str, Cells]  # by the table's column, or by the part of a time
    divisors: Mapping[str, float] = field(default_factory=dict)
    sign: str = "as written"


@dataclass(frozen=True, kw_only=True)
class Plan:
    schema: Schema
    header: Header
    strips: tuple[Strip, ...]
    shape: str = ""  # in words, unless it is the usual one
    clock: Clock = field(default_factory=Clock)
    minutes: int | None = None
    skips_blanks: bool = False  # a blank figure is no row
    last_row: int | None = None
    also_uses: tuple[int, ...] = ()  # columns that say how to read the others

    @property
    def positions(self) -> set[int]:
        used = {cells for strip in self.strips for cells in strip.cells.values() if isinstance(cells, int)}
        return used | set(self.also_uses)

    def positions_of(self, *names: str) -> list[int]:
        found = (strip.cells.get(name) for strip in self.strips for name in names)
        return list(dict.fromkeys(cells for cells in found if isinstance(cells, int)))


def time_column(schema: Schema) -> Column | None:
    """The column that says which interval a row is for."""
    return next((c for c in schema.columns if c.kind == "time" and c.name in ("time_interval", "date")), None)
