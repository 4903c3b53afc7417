"""The resources, participants and other sets of a case, and each resource's region."""

import numpy as np

from wesm_engine.binding.grid import Grid, Members
from wesm_engine.dataset import NONE, Array, Fixed
from wesm_engine.tables import Case
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.rows import Timed
from wesm_spec.entities import FUEL, ISLAND, PARTICIPANT, RESOURCE, ZONE
from wesm_spec.members import REGIONS, RESOURCE_KINDS

PRICE_TABLES = ("prices", "raw_prices", "hourly_prices")


class Register:
    """The members of the case's sets. `more` are the codes of resources that are neither registered nor priced."""

    def __init__(self, case: Case, problems: Problems, *more: Array) -> None:
        self.case = case
        self.rows = case.tables["resources"]
        priced = [case.series[name].codes("resource_name") for name in PRICE_TABLES]
        self.resources = Members(case, self.rows["resource"], *priced, *more)
        self.participants = Members(
            case,
            self.rows["participant"],
            self.rows["direct_member"],
            case.tables["memberships"]["direct_member"],
            case.tables["charges"]["participant"],
        )
        self.sets = {RESOURCE: self.resources, PARTICIPANT: self.participants}
        self.sets |= {entity: Members(case, self.rows[entity.name]) for entity in (ZONE, FUEL, ISLAND)}
        self.entry = np.full(len(self.resources), NONE)  # each resource's row in the resources table
        self.entry[self.resources.index[self.rows["resource"]]] = np.arange(len(self.rows))
        self.region = self._regions(problems)
        self.in_region = self.region[:, None] == np.arange(len(REGIONS))  # a row for each resource

    @property
    def members(self) -> dict[str, list[str]]:
        return {entity.name: members.names for entity, members in self.sets.items()}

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

    def _regions(self, problems: Problems) -> Array:
        """As the latest prices have them. Where those give none, as the resources table does."""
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
                found = np.flatnonzero(waiting & (at >= 0) & (rows["region_name"][at] != NONE))
                published = rows["region_name"][at[found]]
                for resource in found[(self.entry[found] >= 0) & (published != regions[found])]:
                    problems.add(
                        "wrong region",
                        f"{self.origin(0, resource)}: {self.resources.names[resource]} is in "
                        f"{REGIONS[regions[resource]]} here, but in {REGIONS[rows['region_name'][at[resource]]]} in "
                        f"{rows.place(at[resource])}. Correct the region.",
                    )
                regions[found] = published
                seen[found] = True
                waiting[found] = False
        return regions


def need_prices(case: Case) -> None:
    if not any(case.has_rows(name) for name in PRICE_TABLES):
        case.need("prices")
