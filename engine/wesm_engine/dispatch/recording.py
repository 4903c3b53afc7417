"""Turns a run's solution into rows of the output tables."""

from collections import defaultdict
from typing import Any

import numpy as np

from wesm_engine.binding.prepared.regions import NORTH_ENDS, SOUTH_ENDS
from wesm_engine.dataset import Array
from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.clearing import BINDS, Cleared
from wesm_engine.dispatch.model import frame_of
from wesm_engine.price_tables import as_published
from wesm_spec.language import Ref, Rulebook, Violation
from wesm_spec.members import PRICING_FLAGS, REGIONS, RESERVE_CATEGORIES

Parts = dict[str, dict[str, Array]]
_COMPONENTS = {
    "lmp": "locational_marginal_price",
    "lmp_smp": "system_marginal_price",
    "lmp_loss": "dispatch_loss_cost",
    "lmp_congestion": "dispatch_congestion_cost",
}


def _texts(names: Any) -> Array:
    return np.array(list(names), object)


class Recorder:
    """Gathers one trading day's rows."""

    def __init__(self, case: DispatchCase, rulebook: Rulebook, ranges: bool) -> None:
        self.case, self.rulebook, self.ranges, network = case, rulebook, ranges, case.network
        self.nodes, self.resources, self.regions = (
            _texts(network.nodes),
            _texts(case.members["resource"]),
            _texts(REGIONS),
        )
        self.at = case.lasting["connected_at"]
        self.starts = np.concatenate([network.start, case.lasting["link_from_node"]])
        self.ends = np.concatenate([network.end, case.lasting["link_to_node"]])
        self.elements = _texts([*network.lines, *case.members["hvdc_link"]])
        self.rows: dict[str, list[dict[str, Array]]] = defaultdict(list)
        self.time = 0

    @property
    def parts(self) -> Parts:
        return {
            table: {title: np.concatenate([row[title] for row in rows]) for title in rows[0]}
            for table, rows in self.rows.items()
        }

    def add(self, table: str, **columns: Any) -> None:
        arrays = {
            title: np.atleast_1d(np.array(v, object) if isinstance(v, str) else v) for title, v in columns.items()
        }
        time = "TIME_INTERVAL" if table == "prices" else "time_interval"
        self.rows[table].append(
            dict(zip([time, *arrays], np.broadcast_arrays(self.time, *arrays.values()), strict=True))
        )

    def value(self, rule: str, members: int = 0, **given: Any) -> Array:
        sizes = {entity: range(members) for entity in ("resource", "sub_hourly_run")}
        sizes["resource"] = range(len(self.resources))
        return frame_of(
            self.rulebook, np.array([self.time]), sizes, {n: np.atleast_1d(v) for n, v in given.items()}
        ).full(Ref(rule))[0]

    def record(self, cleared: Cleared, priced: Cleared, row: int, source: str) -> None:
        """Schedules come from `cleared`, and prices from `priced`, which differs after a pricing error."""
        self.time, solution = int(cleared.times[row]), cleared.schedules
        prices = {title: priced.prices[rule][row] for title, rule in _COMPONENTS.items()}
        assert priced.lowest is not None and priced.highest is not None
        topology = priced.topologies[row]
        self.add(
            "nodes",
            node=self.nodes,
            **prices,
            tlf=priced.prices["transmission_loss_factor"][row].round(10),
            island=self.nodes[topology.references[topology.island]],
            lmp_unique=priced.lowest[row] == priced.highest[row],
            lmp_low=priced.lowest[row] if self.ranges else np.nan,
            lmp_high=priced.highest[row] if self.ranges else np.nan,
        )
        self.add(
            "schedules",
            resource=self.resources,
            node=self.nodes[self.at],
            schedule_mw=solution["energy_schedule"][row],
            shed_mw=solution["load_curtailment"][row],
        )
        self._flows(cleared, priced, row)
        self._congestion(cleared, priced, row)
        self._reserves(cleared, priced, row)
        self._violations(cleared, row)
        self.add(
            "runs",
            cost_per_hour=solution["dispatch_cost"][row].round(6),
            economic_gain=(solution["economic_gain"][row] + solution["tie_breaking_cost"][row]).round(6),
            losses_mw=solution["network_losses"][row].sum(),
            iterations=cleared.iterations,
            source=source,
            pricing="corrected_inputs"
            if priced is not cleared
            else "automatic_rerun"
            if cleared.rerun
            else "scheduling_run",
            run_status="optimal" if cleared.converged and priced.converged else "not_converged",
        )

    def record_prices(self, cleared: Cleared, priced: Cleared, row: int) -> None:
        schedule = as_published(cleared.schedules["energy_schedule"][row])
        flag = PRICING_FLAGS[self.value("dispatch_flag", inputs_corrected=priced is not cleared)[0]]
        prices = {title.upper(): priced.prices[rule][row, self.at] for title, rule in _COMPONENTS.items()}
        self.add(
            "prices",
            REGION_NAME=self.regions[self.case.network.region[self.at]],
            RESOURCE_NAME=self.resources,
            PRICING_FLAG=flag,
            SCHED_MW=schedule,
            **prices,
        )
        self.add(
            "meter",
            resource=self.resources,
            gesq_mwh=self.value("estimated_quantity", EDS=schedule),
            stand_in="schedule",
        )

    def record_hour(self, cleared: Cleared, priced: Cleared, row: int, runs: list[Cleared]) -> None:
        """The ex-ante run of an hour, and its ex-post runs."""
        lmp = _COMPONENTS["lmp"]
        prices = [run.prices[lmp][0, self.at] for run in runs] or [priced.prices[lmp][row, self.at]]
        planned = cleared.schedules["energy_schedule"][row]
        actual = [run.schedules["energy_schedule"][0] for run in runs] or [planned]
        who = np.tile(np.arange(len(self.at)), len(prices))
        ex_post = self.value(
            "ex_post_price",
            len(who),
            run_resource=who,
            run_price=np.concatenate(prices),
            run_quantity=np.concatenate(actual),
        )
        self.add(
            "hourly_prices",
            region_name=self.regions[self.case.network.region[self.at]],
            resource_name=self.resources,
            pricing_flag="OK",
            ex_ante_price=priced.prices[lmp][row, self.at],
            ex_ante_mwh=self.value("estimated_quantity", EDS=planned),
            ex_post_price=ex_post,
        )
        metered = self.value("estimated_quantity", EDS=as_published(np.mean(actual, axis=0)))
        self.add("meter", resource=self.resources, gesq_mwh=metered, stand_in="schedule")

    def _flows(self, cleared: Cleared, priced: Cleared, row: int) -> None:
        network, solution, point = self.case.network, cleared.schedules, cleared.points[row]
        sent = solution["forward_flow"][row] - solution["backward_flow"][row]
        shadow, lines = np.zeros(len(self.elements)), priced.monitored < len(network.lines)
        shadow[priced.monitored[lines]] = priced.pricing["transmission_shadow_cost"][row, lines]
        shadow[len(network.lines) :] = np.nan
        flows = np.concatenate([point.flows, sent])
        self.add(
            "flows",
            element=self.elements,
            from_node=self.nodes[self.starts],
            to_node=self.nodes[self.ends],
            flow_mw=flows,
            limit_mw=np.concatenate(
                [
                    network.rating,
                    np.where(sent < 0, self.case.lasting["backward_max"], self.case.lasting["forward_max"]),
                ]
            ),
            loss_mw=np.concatenate(
                [point.line_losses, -solution["injection_at_from_node"][row] - solution["injection_at_to_node"][row]]
            ),
            shadow_price=shadow,
        )
        working = np.concatenate([cleared.topologies[row].in_service, solution.given["link_in_service"][row]])
        for south, north in zip(SOUTH_ENDS, NORTH_ENDS, strict=True):
            start, end = network.region[self.starts], network.region[self.ends]
            way = ((start == south) & (end == north)).astype(int) - ((start == north) & (end == south))
            if south in network.region and north in network.region:
                self.add(
                    "interconnections",
                    from_region=REGIONS[south],
                    to_region=REGIONS[north],
                    flow_mw=way @ flows,
                    out_of_service=not working[way != 0].any(),
                )

    def _congestion(self, cleared: Cleared, priced: Cleared, row: int) -> None:
        network, pricing = self.case.network, priced.pricing
        for at in np.flatnonzero(np.abs(pricing["transmission_shadow_cost"][row]) > BINDS):
            limit, topology = int(priced.monitored[at]), priced.topologies[row]
            name, kind = topology.network.limit_name(limit), topology.kind_of_congestion(limit)
            figures = {"flow_mw": "line_flow", "limit_mw": "mw_limit", "shadow_price": "transmission_shadow_cost"}
            self.add(
                "constraints",
                limit=name,
                topology=kind,
                **{title: pricing[rule][row, at] for title, rule in figures.items()},
            )
            region = REGIONS[network.region[topology.network.start[topology.network.lines_of(limit)[0]]]]
            self.add("congestion", region=region, equipment=name, constraint_kind=kind)
        if priced.unconstrained is None:
            return
        # A region's price is that of the island with most of its load.
        load = np.bincount(self.at, np.maximum(-cleared.schedules["energy_schedule"][row], 0), len(self.nodes))
        island, prices = priced.topologies[row].island, np.full(len(REGIONS), np.nan)
        for region in np.unique(network.region):
            own = np.flatnonzero(network.region == region)
            main = np.bincount(island[own], load[own] + 1e-9).argmax()
            prices[region] = priced.unconstrained[row, own[island[own] == main][0]]
            self.add("unconstrained", region=REGIONS[region], unconstrained_price=prices[region])
        offers, schedule = (cleared.schedules[name][row] for name in ("highest_cleared_price", "energy_schedule"))
        on = (
            self.value(
                "constrained_on",
                cleared_price=offers,
                EDS=schedule,
                unconstrained_price=as_published(prices),
                region=network.region[self.at],
            )
            == 1
        )
        self.add("constrained_on", resource_name=self.resources[on], cleared_price=offers[on])

    def _reserves(self, cleared: Cleared, priced: Cleared, row: int) -> None:
        solution, lasting, categories = cleared.schedules, self.case.lasting, _texts(RESERVE_CATEGORIES)
        if not self.case.members.get("reserve_requirement") and not self.case.members.get("reserve_award"):
            return
        open_ = solution["award_is_open"][row] == 1
        self.add(
            "reserves",
            resource=self.resources[lasting["provider"][open_]],
            category=categories[lasting["award_category"][open_]],
            award_mw=solution["reserve"][row, open_],
            price=priced.pricing["resource_reserve_price"][row, open_],
        )
        needed = (solution["required_reserve"][row] > 0) | ~np.isnan(solution["most_reserve"][row])
        prices = {
            "shadow_price": "regional_reserve_price",
            "clearing_price": "reserve_clearing_price",
            "opportunity_cost": "reserve_opportunity_cost",
        }
        self.add(
            "reserve_prices",
            reserve_region=_texts(name.rpartition(" ")[0] for name in self.case.members["reserve_requirement"])[needed],
            category=categories[lasting["required_category"][needed]],
            requirement_mw=solution["required_reserve"][row, needed],
            deficit_mw=solution["reserve_deficit"][row, needed],
            **{title: priced.pricing[rule][row, needed] for title, rule in prices.items()},
        )

    def _violations(self, cleared: Cleared, row: int) -> None:
        topology = cleared.topologies[row]
        names = self.case.members | {"ac_island": self.nodes[topology.references]}
        for name, variable in self.rulebook.inputs.items():
            if isinstance(variable, Violation) and variable.per.entity:
                entity, values = variable.per.entity.name, cleared.schedules[name][row]
                for at in np.flatnonzero(values > BINDS):
                    member = (
                        self.case.network.limit_name(int(cleared.monitored[at]))
                        if entity == "flow_limit"
                        else names[entity][at]
                    )
                    self.add("violations", violation=name, member=member, violation_mw=values[at])
