"""The resources of a case, and what is known of each for all time."""

import numpy as np

from wesm_engine.binding.grid import Grid, Members, Values
from wesm_engine.dataset import NONE, Array, Column, Fixed
from wesm_engine.tables import Case, Rows
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.rows import Timed
from wesm_spec.members import REGIONS, RESOURCE_KINDS

PRICE_TABLES = ("prices", "raw_prices", "hourly_prices")


class Register:
    """`more` are the codes of further resources, beyond the registered and the priced ones."""

    def __init__(self, case: Case, problems: Problems, *more: Array) -> None:
        self.case, self.rows = case, case.tables["resources"]
        priced = [case.series[name].codes("resource_name") for name in PRICE_TABLES]
        self.resources = Members(case, self.rows["resource"], *priced, *more)
        self.entry = np.full(len(self.resources), NONE)  # each resource's row in the resources table
        self.entry[self.resources.index[self.rows["resource"]]] = np.arange(len(self.rows))
        self.groups = {name: Members(case, self.rows[name]) for name in ("zone", "fuel", "island")}
        self.region = self._regions(problems)
        self.in_region = self.region[:, None] == np.arange(len(REGIONS))  # a row for each resource

    @property
    def members(self) -> dict[str, list[str]]:
        return {"resource": self.resources.names} | {name: group.names for name, group in self.groups.items()}

    @property
    def columns(self) -> dict[str, Column]:
        links = {"zone": "zone", "fuel_type": "fuel", "island_grid": "island"}
        return {
            "kind": self.column(self.rows["kind"]),
            "region": Fixed(self.region, self.origin),
            **{name: self.column(self.groups[title].index[self.rows[title]]) for name, title in links.items()},
        }

    def column(self, values: Array) -> Fixed:
        """A column of the resources table."""
        return Fixed(np.append(values, NONE)[self.entry], self.origin)

    def kinds_with_capacities(self) -> Fixed:
        """A resource that is not in the resources table is a generator if the operator lists its capacity."""
        kinds = self.column(self.rows["kind"]).values
        listed = np.isin(self.resources.codes, self.case.tables["capacities"]["resource_name"])
        return Fixed(np.where(listed & (kinds == NONE), RESOURCE_KINDS.index("generator"), kinds), self.origin)

    def origin(self, time: int, resource: int) -> str:
        return self.rows.place(self.entry[resource]) if self.entry[resource] >= 0 else ""

    def grid(self, table: Timed, title: str = "resource", keep: int = 3) -> Grid:
        return Grid(table, self.resources.of(title), len(self.resources), keep)

    def timed(self, table: str, values: Values, blank: float = np.nan) -> Column:
        """A column of a short table that has a row for a time and a resource."""
        rows = self.case.tables[table]
        if not len(rows):
            return Fixed(blank)
        return self.grid(rows, "resource" if "resource" in rows.columns else "resource_name").column(values, blank)

    def lasting(self, rows: Rows, title: str) -> Fixed:
        """A column of a table that has a row for a resource."""
        who = self.resources.index[rows["resource"]]
        at = np.full(len(self.resources), NONE)
        at[who[who >= 0]] = np.flatnonzero(who >= 0)
        return Fixed(np.append(rows[title], np.nan)[at], lambda _, r: rows.place(at[r]) if at[r] >= 0 else "")

    def _regions(self, problems: Problems) -> Array:
        regions = self.column(self.rows["region"]).values.copy()
        seen = np.zeros(len(regions), bool)
        for series in (self.case.series[name] for name in PRICE_TABLES):
            waiting = np.isin(self.resources.codes, series.codes("resource_name")) & ~seen
            for day in reversed(series.days):
                if not waiting.any():
                    break
                rows = series.on(day)
                at = np.full(len(regions), NONE)
                at[self.resources.index[rows["resource_name"]]] = np.arange(len(rows))
                found = np.flatnonzero(waiting & (at >= 0))
                published = rows["region_name"][at[found]]
                for resource in found[(self.entry[found] >= 0) & (published != regions[found])]:
                    problems.add(
                        "wrong region",
                        f"{self.origin(0, resource)}: {self.resources.names[resource]} is in "
                        f"{REGIONS[regions[resource]]} here, but in {REGIONS[rows['region_name'][at[resource]]]} in "
                        f"{rows.place(at[resource])}. Correct the region.",
                    )
                regions[found], seen[found], waiting[found] = published, True, False
        return regions
