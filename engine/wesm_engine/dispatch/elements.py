"""The named things of a dispatch case, and the checks that its tables share."""

import numpy as np

from wesm_engine.binding.grid import Members
from wesm_engine.dataset import Array
from wesm_engine.dispatch.case import Profile
from wesm_engine.tables import Case, Rows
from wesm_engine.tables.problems import Problems

_TABLES = {"node": "nodes", "line": "lines", "link": "hvdc_links", "resource": "units"}


class Elements:
    """Each kind's rows are in the order of its members, which is that of their names."""

    def __init__(self, case: Case) -> None:
        self.case, self.problems = case, Problems()
        self.members = {kind: Members(case, case.tables[table][kind]) for kind, table in _TABLES.items()}
        self.nodes, self.lines, self.links, self.resources = self.members.values()
        self.node_rows, self.line_rows, self.link_rows, self.units = (
            case.tables[table].take(np.argsort(self.members[kind].index[case.tables[table][kind]]))
            for kind, table in _TABLES.items()
        )

    def refuse(self, rows: Rows, wrong: Array, cause: str, named_in: str) -> None:
        self.problems.each(
            cause,
            np.flatnonzero(wrong),
            lambda at: f"{rows.place(at)}, {self.case.names[rows[named_in][at]]}: {cause}.",
        )

    def not_negative(self, rows: Rows, named_in: str, *titles: str) -> None:
        for title in titles:
            self.refuse(rows, rows[title] < 0, f"{title} is negative", named_in)

    def find(self, rows: Rows, title: str, kind: str = "") -> Array:
        found = self.members[kind or title].index[rows[title]]
        self.refuse(rows, found < 0, f"it is not in the {_TABLES[kind or title]} table", title)
        return found

    def ends(self, rows: Rows, named_in: str) -> tuple[Array, Array]:
        self.refuse(rows, rows["from_node"] == rows["to_node"], "it starts and ends at one node", named_in)
        return self.find(rows, "from_node", "node"), self.find(rows, "to_node", "node")

    def profile(self, table: str | Rows, kind: str, title: str, blank: float = np.nan) -> Profile:
        rows = self.case.tables[table] if isinstance(table, str) else table
        return Profile.of(rows["time_interval"], self.find(rows, kind), rows[title], len(self.members[kind]), blank)
