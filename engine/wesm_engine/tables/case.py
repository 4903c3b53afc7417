"""A case once it is read: its tables, and what was noticed on the way."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from wesm_engine.notices import Notice
from wesm_engine.tables.catalogue import Catalogue
from wesm_engine.tables.ledger import Ledger
from wesm_engine.tables.rows import Rows, Series
from wesm_engine.tables.settings import Settings
from wesm_spec.errors import WesmError


@dataclass(frozen=True, eq=False)
class Case:
    """Every table of the catalogue, empty if the case lacks it. The long ones are in `series`."""

    catalogue: Catalogue
    tables: Mapping[str, Rows]
    series: Mapping[str, Series]
    names: list[str]  # spelled as the resources table has them
    files: Mapping[Path, set[str]]  # each with the tables that it holds
    present: frozenset[str]  # the tables that have at least a header
    notices: list[Notice]
    settings: Settings
    ledger: Ledger
    digests: Mapping[Path, str] = field(default_factory=dict)  # the SHA-256 of the files that reading had to hash
    has_faulty_rows: bool = False  # then its tables are not put in order, and what they cover is not known

    @cached_property
    def codes(self) -> dict[str, int]:
        return {name.casefold(): code for code, name in enumerate(self.names)}

    def taking(self, other: "Case", names: Collection[str]) -> "Case":
        """With the other's tables of these names in place of its own. The two must share their codes."""
        return replace(
            self,
            tables={name: (other if name in names else self).tables[name] for name in self.tables},
            series={name: (other if name in names else self).series[name] for name in self.series},
        )

    def table(self, name: str) -> Rows | Series:
        return self.series[name] if name in self.series else self.tables[name]

    def has_rows(self, name: str) -> bool:
        return bool(self.table(name))

    def need(self, *tables: str) -> None:
        """Stops if one of the tables is empty. The notices go with the error, since they may say why."""
        for name in tables:
            if not self.has_rows(name):
                remedy = f"Add one with the columns {self.catalogue[name].header}."
                raise WesmError(" ".join([f"The case has no {name} table. {remedy}", *map(str, self.notices)]))
