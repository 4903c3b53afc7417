"""A sheet: a run of rows under the headings of a known table."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property, lru_cache
from typing import Literal

from wesm_engine.dataset import Array
from wesm_engine.notices import Notice
from wesm_engine.tables.catalogue import Catalogue
from wesm_engine.tables.origins import Origin
from wesm_engine.tables.raw_columns import RawColumn
from wesm_engine.tables.schemas import Schema, heading
from wesm_engine.tables.settings import Settings


@dataclass(frozen=True)
class ReadOptions:
    """How to read what a case leaves open. The operator's downloads are always month first, with a point."""

    date_order: Literal["dmy", "mdy"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None

    def completed_by(self, settings: Settings) -> "ReadOptions":
        """With what the case's case.toml says, wherever these options are silent."""
        given = {name: value for name, value in asdict(self).items() if value is not None}
        return ReadOptions(**{**settings.read_options, **given})


@dataclass(frozen=True, kw_only=True)
class Parsing:
    """All that parsing a file depends on. `unused` are the columns that the job has no need of."""

    options: ReadOptions
    catalogue: Catalogue
    settings: Settings = field(default_factory=Settings)
    unused: frozenset[str] = frozenset()
    wanted: frozenset[str] = frozenset()  # the tables that the job reads


@dataclass(frozen=True, kw_only=True)
class Heading:
    """Where a sheet is, and what its columns are."""

    origin: Origin
    titles: tuple[str, ...]
    schemas: tuple[Schema, ...]  # the tables that it holds
    delimiter: str = ""  # none where numbers were cells and not text, so that they have a decimal point

    @property
    def place(self) -> str:
        return self.origin.place

    @property
    def names(self) -> tuple[str, ...]:
        return self.origin.names

    @cached_property
    def header(self) -> tuple[str, ...]:
        return _header(self.titles)


@lru_cache(maxsize=256)
def _header(titles: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(map(heading, titles))


@dataclass(frozen=True, kw_only=True)
class Sheet:
    """A column is None if it is not needed."""

    heading: Heading
    columns: Sequence[RawColumn | None]
    rows: Array | int  # each row's number, as in Excel; or the first one's, if they follow each other
    notice: Notice | None = None
    how: str = ""  # how it was read, for the ledger
    divisors: Mapping[str, float] = field(default_factory=dict)  # what turns a column's figures into its own unit
    sign: str = "as written"  # of the table's quantity
    minutes_to_end: int = 0  # from the time that labels a row to the end of its period
