"""Turns a run's solution into rows of the tables that describe it. No later stage reads these."""

import numpy as np

from wesm_engine.dispatch import layouts
from wesm_engine.dispatch.day_rows import DayRows, SolvedInterval, texts
from wesm_engine.dispatch.node_prices import PRICE_COLUMNS
from wesm_engine.dispatch.programme import SOLVER_NOISE
from wesm_spec.dispatch import energy, hvdc, objective, prices, reserve_prices, reserves
from wesm_spec.dispatch.entities import AC_ISLAND, AWARD, LIMIT, REQUIREMENT
from wesm_spec.dispatch.network import TSC, flow, losses, most_backward, most_forward
from wesm_spec.five_minute.prices.marginal import LMP, TLF
from wesm_spec.language import Entity, Rulebook, Violation
from wesm_spec.members import RESERVE_CATEGORIES

_CATEGORIES = texts(RESERVE_CATEGORIES)


class Recorder:
    def __init__(self, rows: DayRows, rulebook: Rulebook, with_ranges: bool) -> None:
        self.rows = rows
        self.case = rows.case
        self.with_ranges = with_ranges
        self.violations = [declared for declared in rulebook.inputs.values() if isinstance(declared, Violation)]

    def record(self, interval: SolvedInterval) -> None:
        self._nodes(interval)
        self._schedules(interval)
        self._flows(interval)
        self._constraints(interval)
        if self.case.members.get(REQUIREMENT) or self.case.members.get(AWARD):
            self._reserves(interval)
            self._reserve_prices(interval)
        self._violations(interval)
        self._run(interval)

    def _nodes(self, interval: SolvedInterval) -> None:
        ranges = interval.priced.ranges
        assert ranges
        lowest = ranges.lowest[interval.row]
        highest = ranges.highest[interval.row]
        topology = interval.priced.topologies[interval.row]
        self.rows.add(
            layouts.NODES,
            interval.time,
            node=self.rows.nodes,
            **{title: interval.at_nodes(price) for title, price in PRICE_COLUMNS.items()},
            tlf=interval.at_nodes(TLF).round(10),
            island=self.rows.nodes[topology.references[topology.island]],
            lmp_unique=lowest == highest,
            lmp_low=lowest if self.with_ranges else np.nan,
            lmp_high=highest if self.with_ranges else np.nan,
        )

    def _schedules(self, interval: SolvedInterval) -> None:
        self.rows.add(
            layouts.SCHEDULES,
            interval.time,
            resource=self.rows.resources,
            node=self.rows.nodes[self.rows.node_of_resource],
            schedule_mw=interval.scheduled(energy.schedule),
            shed_mw=interval.scheduled(energy.shed),
        )

    def _flows(self, interval: SolvedInterval) -> None:
        network = self.case.network
        link_limits = np.where(
            interval.link_flows < 0, interval.scheduled(hvdc.most_backward), interval.scheduled(hvdc.most_forward)
        )
        link_losses = -interval.scheduled(hvdc.into_a) - interval.scheduled(hvdc.into_b)
        monitored = interval.priced.monitored
        is_line = monitored < len(network.lines)
        shadow_prices = np.zeros(len(self.rows.elements))
        shadow_prices[monitored[is_line]] = interval.in_pricing_run(TSC)[is_line]
        shadow_prices[len(network.lines) :] = np.nan
        self.rows.add(
            layouts.FLOWS,
            interval.time,
            element=self.rows.elements,
            from_node=self.rows.nodes[self.rows.from_nodes],
            to_node=self.rows.nodes[self.rows.to_nodes],
            flow_mw=interval.flows,
            limit_mw=np.concatenate([network.rating, link_limits]),
            loss_mw=np.concatenate([interval.cleared.points[interval.row].line_losses, link_losses]),
            shadow_price=shadow_prices,
        )

    def _constraints(self, interval: SolvedInterval) -> None:
        for binding in interval.binding_limits:
            shadow_price = interval.in_pricing_run(TSC)[binding.member]
            limit = most_forward if shadow_price < 0 else most_backward
            self.rows.add(
                layouts.CONSTRAINTS,
                interval.time,
                limit=binding.name,
                topology=binding.kind,
                flow_mw=interval.in_pricing_run(flow)[binding.member],
                limit_mw=interval.in_pricing_run(limit)[binding.member],
                shadow_price=shadow_price,
            )

    def _reserves(self, interval: SolvedInterval) -> None:
        is_open = interval.scheduled(reserves.active) == 1
        self.rows.add(
            layouts.RESERVES,
            interval.time,
            resource=self.rows.resources[self.case.lasting[reserves.provider][is_open]],
            category=_CATEGORIES[self.case.lasting[reserves.category][is_open]],
            award_mw=interval.scheduled(reserves.reserve)[is_open],
            price=interval.in_pricing_run(reserve_prices.resource_price)[is_open],
        )

    def _reserve_prices(self, interval: SolvedInterval) -> None:
        required = interval.scheduled(reserves.required)
        is_needed = (required > 0) | ~np.isnan(interval.scheduled(reserves.most))
        categories = _CATEGORIES[self.case.lasting[reserves.required_category]]
        labels = zip(self.case.members[REQUIREMENT], categories, strict=True)
        regions = texts(label.removesuffix(f" {category}") for label, category in labels)
        priced = interval.priced.pricing.adding({prices.node_price: interval.priced.prices[LMP]})
        self.rows.add(
            layouts.RESERVE_PRICES,
            interval.time,
            reserve_region=regions[is_needed],
            category=categories[is_needed],
            requirement_mw=required[is_needed],
            deficit_mw=interval.scheduled(reserves.deficit)[is_needed],
            shadow_price=priced[reserve_prices.regional_price][interval.row][is_needed],
            clearing_price=priced[reserve_prices.ASMP][interval.row][is_needed],
            opportunity_cost=priced[reserve_prices.LOC][interval.row][is_needed],
        )

    def _violations(self, interval: SolvedInterval) -> None:
        for violation in self.violations:
            assert violation.per.entity
            values = interval.scheduled(violation)
            for member in np.flatnonzero(values > SOLVER_NOISE).tolist():
                self.rows.add(
                    layouts.VIOLATIONS,
                    interval.time,
                    violation=violation.name,
                    member=self._member_name(interval, violation.per.entity, member),
                    violation_mw=values[member],
                )

    def _member_name(self, interval: SolvedInterval, entity: Entity, member: int) -> str:
        if entity == LIMIT:
            return self.case.network.limit_name(int(interval.cleared.monitored[member]))
        if entity == AC_ISLAND:
            return self.rows.nodes[interval.cleared.topologies[interval.row].references[member]]
        return self.case.members[entity][member]

    def _run(self, interval: SolvedInterval) -> None:
        gain = interval.scheduled(objective.economic_gain) + interval.scheduled(objective.tie_cost)
        is_settled = all(run.converged and run.ties_are_shared for run in (interval.cleared, interval.priced))
        self.rows.add(
            layouts.RUNS,
            interval.time,
            cost_per_hour=interval.scheduled(objective.cost).round(6),
            economic_gain=gain.round(6),
            losses_mw=interval.scheduled(losses).sum(),
            iterations=interval.cleared.iterations,
            source=interval.source,
            pricing=_source_of_prices(interval),
            run_status=self._status(interval) if is_settled else "not_converged",
            optimum_may_be_local=interval.cleared.may_be_local[interval.row],
        )

    def _status(self, interval: SolvedInterval) -> str:
        """Of a run that has settled."""
        return "infeasible" if self.case.has_hard_limits and interval.cleared.relaxed[interval.row] else "optimal"


def _source_of_prices(interval: SolvedInterval) -> str:
    if interval.is_corrected:
        return "corrected_inputs"
    return "automatic_rerun" if interval.cleared.relaxed[interval.row] else "scheduling_run"
