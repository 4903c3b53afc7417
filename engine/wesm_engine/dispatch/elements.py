"""The named things of a dispatch case, and the checks that its tables share."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from wesm_engine.binding.grid import Members
from wesm_engine.by_name import ByName
from wesm_engine.dataset import Array
from wesm_engine.dispatch.profile import Profile
from wesm_engine.tables import Case, Rows
from wesm_engine.tables.catalogue.dispatch import MEMBER_KEYS
from wesm_engine.tables.problems import Problems
from wesm_spec.dispatch.tables import HVDC_LINKS, UNITS
from wesm_spec.language import Entity


@dataclass(frozen=True)
class NamedSet:
    """The members of a set that tables can name. `find` gives the member that each row is for."""

    names: list[str]
    find: Callable[[Rows], Array]

    @classmethod
    def keyed(cls, entity: Entity, names: list[str], keys: list[tuple[int, int]]) -> "NamedSet":
        """For members that take two columns to name. `keys` are each member's cells in those."""
        member_with = {key: member for member, key in enumerate(keys)}

        def find(rows: Rows) -> Array:
            columns = [rows[title].tolist() for title in MEMBER_KEYS[entity]]
            return np.array([member_with[key] for key in zip(*columns, strict=True)], int)

        return cls(names, find)


@dataclass
class Prepared:
    """The sets and inputs of a dispatch case, as its tables are worked through."""

    sets: dict[Entity, NamedSet] = field(default_factory=dict)
    other_members: dict[Entity, list[str]] = field(default_factory=dict)  # of the sets that no table names
    lasting: ByName[Array] = field(default_factory=ByName)
    profiles: ByName[Profile] = field(default_factory=ByName)

    @property
    def members(self) -> dict[Entity, list[str]]:
        return {entity: found.names for entity, found in self.sets.items()} | self.other_members


class Checks:
    """Gathers what is wrong with a case's rows. `named_in` is the column that says what a row is about."""

    def __init__(self, case: Case) -> None:
        self.names = case.names
        self.problems = Problems()

    def refuse(self, rows: Rows, wrong: Array, cause: str, named_in: str) -> None:
        self.problems.each(
            cause, np.flatnonzero(wrong), lambda row: f"{rows.place(row)}, {self.names[rows[named_in][row]]}: {cause}."
        )

    def not_negative(self, rows: Rows, *titles: str, named_in: str) -> None:
        for title in titles:
            self.refuse(rows, rows[title] < 0, f"{title} is negative", named_in)

    def distinct_ends(self, rows: Rows, named_in: str) -> None:
        self.refuse(rows, rows["from_node"] == rows["to_node"], "it starts and ends at one node", named_in)

    def stop_if_any(self) -> None:
        self.problems.stop_if_any()


class Listed(Members):
    """The things that one table lists. Its `rows` are in the order of the members, which is that of their names."""

    def __init__(self, case: Case, checks: Checks, table: str, key: str) -> None:
        rows = case.tables[table]
        super().__init__(case, rows[key])
        self.checks = checks
        self.table = table
        self.key = key
        self.rows = rows.take(np.argsort(self.index[rows[key]]))
        self._found: dict[tuple[Rows, str], Array] = {}

    def find(self, rows: Rows, title: str = "") -> Array:
        """The member that each row names. A name that is not listed is refused, once."""
        title = title or self.key
        if (rows, title) not in self._found:
            found = self.index[rows[title]]
            self.checks.refuse(rows, found < 0, f"it is not in the {self.table} table", title)
            self._found[rows, title] = found
        return self._found[rows, title]

    def profile(self, rows: Rows, title: str) -> Profile:
        return Profile.of(time=rows["time_interval"], member=self.find(rows), value=rows[title], size=len(self))

    @property
    def as_set(self) -> NamedSet:
        return NamedSet(self.names, self.find)


class Elements:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.checks = Checks(case)
        self.nodes = Listed(case, self.checks, table="nodes", key="node")
        self.lines = Listed(case, self.checks, table="lines", key="line")
        self.links = Listed(case, self.checks, table=HVDC_LINKS.name, key="link")
        self.resources = Listed(case, self.checks, table=UNITS.name, key="resource")
