"""Makes the tables of a market with one node for each region: its nodes, loads, links and reserve requirements."""

import numpy as np

from wesm_engine.binding.prepared.regions import NORTH_ENDS, SOUTH_ENDS
from wesm_engine.dataset import Array
from wesm_engine.replay.coverage import Coverage
from wesm_engine.replay.made_tables import MadeTables
from wesm_engine.replay.regions import Regions
from wesm_spec.dispatch.tables import HVDC_LINKS, LINK_DIRECTIONS, LOADS, LOSS_FACTORS, RESERVE_REQUIREMENTS, UNITS
from wesm_spec.members import INTERCONNECTIONS, REGIONS
from wesm_spec.members import LINK_DIRECTIONS as DIRECTIONS

LOAD_NAMES = tuple(f"{region} load" for region in REGIONS)


class MarketTables:
    def __init__(self, regions: Regions, coverage: Coverage, made: MadeTables) -> None:
        self.regions = regions
        self.coverage = coverage
        self.made = made
        self.times = coverage.times
        self.cleared = np.searchsorted(regions.times, coverage.times)  # the rows of the regions' arrays
        self.nodes = made.codes(REGIONS)

    def add_regions(self) -> None:
        """A region's published losses are fixed, so no price has a loss component."""
        for region in self.coverage.regions:
            node = self.nodes[region]
            self.made.add("nodes", node=node, region=region)
            self._add_load(LOAD_NAMES[region], region, self.regions.load[self.cleared, region])
            losses = self.regions.losses[self.cleared, region]
            self.made.add(LOSS_FACTORS.name, time_interval=self.times, node=node, tlf=1, fixed_loss_mw=losses)

    def add_links(self) -> None:
        """Forward is northward. The flow to a region that is left out is a load on the one that is not."""
        for link in self.coverage.links:
            self._add_link(link)
        for link in self.coverage.outer_links:
            northward = self.regions.flow[self.cleared, link]
            name = f"{INTERCONNECTIONS[link]} export"
            if self.coverage.has_region[SOUTH_ENDS[link]]:
                self._add_load(name, SOUTH_ENDS[link], northward)
            else:
                self._add_load(name, NORTH_ENDS[link], -northward)

    def add_reserve_requirements(self) -> None:
        required = self.regions.requirement[self.cleared]
        is_given = ~np.isnan(required) & self.coverage.has_region[:, None]
        row, region, category = np.nonzero(is_given)
        self.made.add(
            RESERVE_REQUIREMENTS.name,
            time_interval=self.times[row],
            reserve_region=self.nodes[region],
            category=category,
            required_mw=required[is_given],
            cascade=self.regions.reserves_cascade[self.cleared][row],
        )

    def _add_load(self, name: str, region: int, megawatts: Array) -> None:
        resource = self.made.code(name)
        self.made.add(UNITS.name, resource=resource, node=self.nodes[region])
        self.made.add(LOADS.name, time_interval=self.times, resource=resource, load_mw=megawatts)

    def _add_link(self, link: int) -> None:
        code = self.made.code(INTERCONNECTIONS[link])
        northward = self.regions.northward_limit[self.cleared, link]
        southward = self.regions.southward_limit[self.cleared, link]
        held = self.regions.held_flow[self.cleared, link]
        self.made.add(
            HVDC_LINKS.name,
            link=code,
            from_node=self.nodes[SOUTH_ENDS[link]],
            to_node=self.nodes[NORTH_ENDS[link]],
            forward_max_mw=northward.max(),
            backward_max_mw=southward.max(),
        )
        self.made.add(
            "link_limits",
            link=code,
            time_interval=self.times,
            forward_max_mw=northward,
            backward_max_mw=southward,
            forward_min_mw=np.where(held > 0, held, 0),
            backward_min_mw=np.where(held < 0, -held, 0),
        )
        for direction, is_held in (("forward", held > 0), ("backward", held < 0)):
            self.made.add(
                LINK_DIRECTIONS.name,
                time_interval=self.times[is_held],
                link=code,
                direction=DIRECTIONS.index(direction),
            )
