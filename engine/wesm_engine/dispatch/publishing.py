"""Turns a run's solution into rows of the tables that final prices and settlement read.

Every figure in them is exactly the one that its CSV file shows, so a later stage gets the same from either.
"""

import numpy as np

from wesm_engine.binding.prepared.regions import NORTH_ENDS, SOUTH_ENDS
from wesm_engine.dataset import Array
from wesm_engine.dispatch import layouts
from wesm_engine.dispatch.clearing import Cleared
from wesm_engine.dispatch.day_rows import DayRows, SolvedInterval, texts
from wesm_engine.dispatch.node_prices import PRICE_COLUMNS
from wesm_engine.dispatch.single_rules import SingleRules
from wesm_engine.price_tables import HOURLY_PRICES, PRICES
from wesm_spec.dispatch import energy, hvdc, prices, published, rerun
from wesm_spec.dispatch.entities import FIGURE
from wesm_spec.entities import SUB_HOURLY_RUN
from wesm_spec.five_minute.inputs import EDS, region
from wesm_spec.five_minute.prices.inputs import cleared_price, unconstrained_price
from wesm_spec.five_minute.prices.marginal import LMP
from wesm_spec.five_minute.prices.substitution import constrained_on
from wesm_spec.five_minute.resources import estimated_quantity
from wesm_spec.hourly.prices import EPESP, run_price, run_quantity, run_resource
from wesm_spec.language import Input
from wesm_spec.members import PRICING_FLAGS, REGIONS

_PUBLISHED_BY = {
    published.solved_price: published.published_price,
    published.solved_power: published.published_power,
    published.solved_energy: published.published_energy,
}


class Publisher:
    def __init__(self, rows: DayRows, rules: SingleRules) -> None:
        self.rows = rows
        self.rules = rules
        self.network = rows.case.network
        self.region_of_resource = self.network.region[rows.node_of_resource]
        self.region_names = texts(REGIONS)[self.region_of_resource]
        # For each pair of neighbouring regions: 1 for an element that runs north, -1 for one that runs south.
        self.interconnections = {
            (south, north): self._joins(south, north).astype(int) - self._joins(north, south)
            for south, north in zip(SOUTH_ENDS, NORTH_ENDS, strict=True)
            if south in self.network.region and north in self.network.region
        }

    def publish_prices(self, interval: SolvedInterval) -> None:
        time = interval.time
        schedule = self._as_published(published.solved_power, interval.scheduled(energy.schedule), time)
        solved = [interval.at_nodes(price)[self.rows.node_of_resource] for price in PRICE_COLUMNS.values()]
        price_columns = self._as_published(published.solved_price, np.array(solved), time)
        reruns = {
            rerun.inputs_corrected: np.array([interval.is_corrected]),
            rerun.constraint_gave_way: interval.priced.relaxed[[interval.row]],
        }
        (flag,) = self.rules.value(rerun.dispatch_flag, time, reruns)
        self.rows.add(
            PRICES,
            time,
            REGION_NAME=self.region_names,
            RESOURCE_NAME=self.rows.resources,
            PRICING_FLAG=PRICING_FLAGS[flag],
            SCHED_MW=schedule,
            **{title.upper(): column for title, column in zip(PRICE_COLUMNS, price_columns, strict=True)},
        )
        self._stand_in_meter(schedule, time)

    def publish_hourly_prices(self, interval: SolvedInterval, ex_post_runs: list[Cleared]) -> None:
        """An hour with no ex-post runs is taken to have gone as planned."""
        time = interval.time
        nodes = self.rows.node_of_resource
        ex_ante_price = interval.at_nodes(LMP)[nodes]
        planned = interval.scheduled(energy.schedule)
        run_prices = np.vstack([run.prices[LMP][:, nodes] for run in ex_post_runs] or [ex_ante_price])
        run_schedules = np.vstack([run.schedules[energy.schedule] for run in ex_post_runs] or [planned])
        runs = {
            run_resource: np.tile(np.arange(len(nodes)), len(run_prices)),
            run_price: run_prices.ravel(),
            run_quantity: run_schedules.ravel(),
        }
        ex_post_price = self.rules.value(EPESP, time, runs, {SUB_HOURLY_RUN: range(run_prices.size)})
        ex_ante_quantity = self.rules.value(estimated_quantity, time, {EDS: planned})
        self.rows.add(
            HOURLY_PRICES,
            time,
            region_name=self.region_names,
            resource_name=self.rows.resources,
            pricing_flag="OK",
            ex_ante_price=self._as_published(published.solved_price, ex_ante_price, time),
            ex_ante_mwh=self._as_published(published.solved_energy, ex_ante_quantity, time),
            ex_post_price=self._as_published(published.solved_price, ex_post_price, time),
        )
        self._stand_in_meter(self._as_published(published.solved_power, run_schedules.mean(axis=0), time), time)

    def publish_network(self, interval: SolvedInterval) -> None:
        """What the substitution of prices reads."""
        if self.interconnections:
            self._interconnections(interval)
        for binding in interval.binding_limits:
            self.rows.add(
                layouts.CONGESTION,
                interval.time,
                region=REGIONS[self.network.region[binding.first_node]],
                equipment=binding.name,
                constraint_kind=binding.kind,
            )
        if interval.priced.unconstrained is not None:
            regional_prices = self._regional_prices(interval, interval.priced.unconstrained[interval.row])
            self._unconstrained(interval, regional_prices)

    def _stand_in_meter(self, schedule: Array, time: int) -> None:
        quantities = self.rules.value(estimated_quantity, time, {EDS: schedule})
        self.rows.add(
            layouts.METER, time, resource=self.rows.resources, gesq_mwh=_as_written(quantities), stand_in="schedule"
        )

    def _joins(self, from_region: int, to_region: int) -> Array:
        regions = self.network.region
        return (regions[self.rows.from_nodes] == from_region) & (regions[self.rows.to_nodes] == to_region)

    def _interconnections(self, interval: SolvedInterval) -> None:
        cleared = interval.cleared
        links_in_service = cleared.schedules.given[hvdc.in_service][interval.row]
        in_service = np.concatenate([cleared.topologies[interval.row].in_service, links_in_service])
        northward = np.array([ways @ interval.flows for ways in self.interconnections.values()])
        flows = self._as_published(published.solved_power, northward, interval.time)
        for ((south, north), ways), flow in zip(self.interconnections.items(), flows, strict=True):
            self.rows.add(
                layouts.INTERCONNECTIONS,
                interval.time,
                from_region=REGIONS[south],
                to_region=REGIONS[north],
                flow_mw=flow,
                out_of_service=not in_service[ways != 0].any(),
            )

    def _regional_prices(self, interval: SolvedInterval, node_prices: Array) -> Array:
        """A region's unconstrained price is that of the island with most of its load."""
        withdrawals = np.maximum(-interval.scheduled(energy.schedule), 0)
        load = np.bincount(self.rows.node_of_resource, withdrawals, len(node_prices))
        island = interval.priced.topologies[interval.row].island
        regional_prices = np.full(len(REGIONS), np.nan)
        for code in np.unique(self.network.region):
            nodes = np.flatnonzero(self.network.region == code)
            main_island = np.bincount(island[nodes], load[nodes] + 1e-9).argmax()  # a region may have no load
            regional_prices[code] = node_prices[nodes[island[nodes] == main_island][0]]
        return self._as_published(published.solved_price, regional_prices, interval.time)

    def _unconstrained(self, interval: SolvedInterval, regional_prices: Array) -> None:
        time = interval.time
        regions = np.unique(self.network.region)
        self.rows.add(
            layouts.UNCONSTRAINED, time, region=texts(REGIONS)[regions], unconstrained_price=regional_prices[regions]
        )
        dearest_offers = interval.scheduled(prices.highest_cleared)
        given = {
            cleared_price: dearest_offers,
            EDS: interval.scheduled(energy.schedule),
            unconstrained_price: regional_prices,
            region: self.region_of_resource,
        }
        is_on = self.rules.value(constrained_on, time, given) == 1
        self.rows.add(
            layouts.CONSTRAINED_ON,
            time,
            resource_name=self.rows.resources[is_on],
            cleared_price=self._as_published(published.solved_price, dearest_offers, time)[is_on],
        )

    def _as_published(self, solved: Input, figures: Array, time: int) -> Array:
        """`solved` says whether the figures are prices, power or energy."""
        rounded = self.rules.value(
            _PUBLISHED_BY[solved], time, {solved: figures.ravel()}, {FIGURE: range(figures.size)}
        )
        return rounded.reshape(figures.shape)


def _as_written(figures: Array) -> Array:
    """Figures that no rule rounds, as a CSV file holds them: to 15 digits, and below 0.0001 to 15 decimals."""
    return np.array(
        [float(f"{figure:.15g}" if abs(figure) >= 1e-4 else f"{figure:.15f}") for figure in figures.tolist()]
    )
