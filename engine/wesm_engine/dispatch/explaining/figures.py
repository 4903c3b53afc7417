"""Explains any figure of one interval of a dispatch."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from wesm_engine.dataset import Dataset, Fixed
from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.clearing import Cleared
from wesm_engine.dispatch.day_rows import SolvedInterval
from wesm_engine.dispatch.explaining.derivation import SolutionExplainer
from wesm_engine.dispatch.explaining.links import link_reasons
from wesm_engine.dispatch.explaining.members import Whose, chosen_members, members_named
from wesm_engine.dispatch.explaining.obstacles import Obstacles
from wesm_engine.dispatch.explaining.origins import Origins
from wesm_engine.dispatch.explaining.prices import price_reasons
from wesm_engine.dispatch.explaining.runs import Run
from wesm_engine.dispatch.explaining.schedules import Schedules
from wesm_engine.dispatch.model import Solution
from wesm_engine.evaluation.explanation import Step, number_shown
from wesm_engine.notices import Notice
from wesm_engine.notices import dispatch_reasons as words
from wesm_engine.notices.dispatch import NOT_CONVERGED, OPTIMUM_MAY_BE_LOCAL
from wesm_engine.notices.dispatch_reasons import Reason
from wesm_spec.calendar import time_label
from wesm_spec.dispatch import energy, hvdc_timers, network, prices, rerun, reserves
from wesm_spec.dispatch.entities import HVDC, LIMIT, NODE
from wesm_spec.entities import CONSTRAINT_EFFECT, RESOURCE
from wesm_spec.errors import WesmError
from wesm_spec.five_minute.prices import marginal
from wesm_spec.language import Constraint, Quantity, Rulebook, ShadowPrice, Variable

_OF_NODE_PRICES = frozenset(declared.name for declared in vars(marginal).values() if isinstance(declared, Quantity))
_OF_SCHEDULE = (energy.schedule.name, energy.output.name, energy.shed.name)
_LIMIT_PRICES = (network.TSC.name, network.forward_price.name, network.backward_price.name)
_SAME_FIGURE = 5e-5


@dataclass(frozen=True, kw_only=True)
class Source:
    """A dispatch case, and where its inputs were read."""

    case: DispatchCase
    origins: Origins


@dataclass(frozen=True, kw_only=True)
class TreeSize:
    terms: int
    expand: int
    depth: int


@dataclass(frozen=True, kw_only=True)
class Explained:
    run: Run
    derivations: list[Step]
    reasons: list[Reason]
    supporting: list[Step] = field(default_factory=list)  # the derivations of the constraints that the reasons cite
    notices: list[Notice] = field(default_factory=list)


class IntervalExplainer:
    """A figure that reads a shadow price is the pricing run's. Any other is the scheduling run's."""

    def __init__(
        self, interval: SolvedInterval, rulebook: Rulebook, size: TreeSize, source: Source, corrected: Source | None
    ) -> None:
        self.interval = interval
        self.rulebook = rulebook
        self.size = size
        self.source = source
        self.priced_source = corrected if corrected and interval.is_corrected else source

    def explain(self, quantity: Quantity, whose: Whose) -> Explained:
        if quantity.name in _OF_NODE_PRICES:
            explained = self._node_price(quantity, whose)
        else:
            explained = self._outside_the_model(quantity, whose) or self._figure(quantity, whose)
        return replace(explained, notices=[*self._doubts(), *explained.notices])

    def _doubts(self) -> Iterator[Notice]:
        interval = self.interval
        when = time_label(interval.time)
        if not all(run.converged and run.ties_are_shared for run in (interval.cleared, interval.priced)):
            yield NOT_CONVERGED(intervals=when)
        if interval.cleared.may_be_local[interval.row]:
            yield OPTIMUM_MAY_BE_LOCAL(intervals=when)

    @cached_property
    def _scheduling(self) -> Obstacles:
        return Obstacles(self._scheduling_run(self.interval.cleared, self.source))

    @cached_property
    def _pricing(self) -> Obstacles:
        return Obstacles(self._pricing_run(self.interval.priced, self.priced_source))

    def _scheduling_run(self, cleared: Cleared, source: Source) -> Run:
        return self._run(cleared.schedules, cleared, source, "scheduling_run")

    def _pricing_run(self, cleared: Cleared, source: Source) -> Run:
        if cleared.relaxed[self.interval.row]:
            return self._run(cleared.pricing, cleared, source, "automatic_rerun")
        run = self._run(cleared.pricing, cleared, source, "scheduling_run")
        return replace(run, title=self._title(words.PRICING_SOLVE)) if run.kind == "scheduling_run" else run

    def _run(self, solution: Solution, cleared: Cleared, source: Source, kind: str) -> Run:
        if cleared is not self.interval.cleared:
            kind = "corrected_inputs"
        return Run(
            solution=solution,
            cleared=cleared,
            row=self.interval.row,
            case=source.case,
            rulebook=self.rulebook,
            origins=source.origins,
            kind=kind,
            title=self._title(words.RUN_TITLES[kind]),
        )

    def _title(self, run: str) -> str:
        return words.SOURCE_TITLES[self.interval.source].format(run=run)

    def _node_price(self, quantity: Quantity, whose: Whose) -> Explained:
        run = self._pricing.run
        dataset = run.price_dataset
        if quantity.per.entity == CONSTRAINT_EFFECT:
            effects = members_named(dataset.members_of(CONSTRAINT_EFFECT), whose.member, CONSTRAINT_EFFECT, "--member")
            return Explained(run=run, derivations=self._trees(dataset, quantity, effects), reasons=[])
        (node,) = chosen_members(run, quantity, NODE, whose)
        reasons = list(self._price_reasons(node))
        if whose.resource is not None:
            (resource,) = chosen_members(run, quantity, RESOURCE, whose)
            reasons.insert(
                0, words.PRICE_OF_RESOURCE(resource=run.names(RESOURCE)[resource], node=run.names(NODE)[node])
            )
        (tree,) = self._trees(dataset, quantity, [node])
        notices = []
        if quantity in run.cleared.prices:
            notices = list(_disagreement(tree, run.cleared.prices[quantity][run.row, node]))
        return Explained(run=run, derivations=[tree], reasons=reasons, supporting=self._cited(), notices=notices)

    def _price_reasons(self, node: int) -> Iterator[Reason]:
        scheduling = Obstacles(self._scheduling_run(self.interval.priced, self.priced_source))
        return price_reasons(self._pricing, scheduling, node)

    def _outside_the_model(self, quantity: Quantity, whose: Whose) -> Explained | None:
        """For a flow limit that the network has, and that never became critical."""
        if quantity.per.entity != LIMIT or whose.member is None:
            return None
        run = self._run_of(quantity).run
        grid = run.case.network
        names = [grid.limit_name(limit) for limit in range(len(grid.limit_kinds))]
        limit, *_ = members_named(names, whose.member, LIMIT, "--member")
        if limit in run.cleared.monitored:
            return None
        point = run.cleared.points[run.row]
        flow = run.cleared.topologies[run.row].limit_flows(point.flows, point.angle_flows)[limit]
        reason = words.LIMIT_NOT_IN_MODEL(limit=names[limit], flow=flow)
        if quantity.name not in (network.flow.name, *_LIMIT_PRICES):
            raise WesmError(f"There is no {quantity.name} to explain. {reason.text}")
        value = float(flow) if quantity.name == network.flow.name else 0.0
        step = Step(
            kind="input",
            label=quantity.label,
            subject=f"{names[limit]}, {time_label(run.time)}",
            value=value,
            shown=f"{number_shown(value)} {quantity.unit_label}",
            unit=quantity.unit_label,
            name=quantity.name,
            description=quantity.description,
            origin="the limit is not in the model",
        )
        return Explained(run=run, derivations=[step], reasons=[reason, *self._others_on_its_lines(limit)])

    def _figure(self, quantity: Quantity, whose: Whose) -> Explained:
        obstacles = self._run_of(quantity)
        run = obstacles.run
        members = chosen_members(run, quantity, quantity.per.entity, whose)
        reasons = [reason for member in members for reason in self._reasons(obstacles, quantity, member)]
        trees = self._trees(self._with_course_of_run(run.dataset), quantity, members)
        return Explained(run=run, derivations=trees, reasons=reasons, supporting=self._cited())

    def _run_of(self, quantity: Quantity) -> Obstacles:
        read = [self.rulebook.quantities[name] for name in (quantity.name, *self.rulebook.depends_on(quantity.name))]
        is_price = any(isinstance(found, ShadowPrice) or found == prices.node_price for found in read)
        return self._pricing if is_price else self._scheduling

    def _with_course_of_run(self, dataset: Dataset) -> Dataset:
        """With the inputs that say which run the results are from."""
        interval = self.interval
        course = {
            prices.real_time_result: interval.time not in self.source.case.failed_runs,
            rerun.inputs_corrected: interval.is_corrected,
            rerun.constraint_gave_way: interval.priced.relaxed[interval.row],
        }
        return dataset.with_columns({declared: Fixed(holds) for declared, holds in course.items()})

    def _reasons(self, obstacles: Obstacles, quantity: Quantity, member: int) -> Iterable[Reason]:
        run = obstacles.run
        name = quantity.name
        if name in _OF_SCHEDULE:
            return self._schedules.of_resource(member, self.interval.at_nodes(marginal.LMP))
        if name == reserves.reserve.name:
            return self._schedules.of_award(member)
        if name in (network.system_price.name, prices.node_price.name):
            references = run.cleared.topologies[run.row].references
            return self._price_reasons(member if quantity.per.entity == NODE else references[member])
        if isinstance(declared := run.in_force.rules.get(name), Constraint):
            return obstacles.of_constraint(declared, member)
        if isinstance(quantity, ShadowPrice):
            return self._shadow_price(obstacles, quantity, member)
        if name in (network.TSC.name, network.flow.name):
            return self._limit(obstacles, member)
        if name == hvdc_timers.flow_after.name or (isinstance(quantity, Variable) and quantity.per.entity == HVDC):
            return link_reasons(obstacles, member)
        return obstacles.of_variable(quantity, member) if isinstance(quantity, Variable) else []

    @cached_property
    def _schedules(self) -> Schedules:
        return Schedules(self._scheduling, self._pricing_run(self.interval.cleared, self.source))

    def _shadow_price(self, obstacles: Obstacles, price: ShadowPrice, member: int) -> list[Reason]:
        constraint = obstacles.run.in_force.rules[price.constraint]
        assert isinstance(constraint, Constraint)
        obstacles.cited[constraint.as_node(), obstacles.run.time, member] = None
        return obstacles.of_constraint(constraint, member)

    def _limit(self, obstacles: Obstacles, limit: int) -> Iterator[Reason]:
        run = obstacles.run
        pricing = run if obstacles is self._pricing else self._schedules.pricing
        if np.isnan(run.flow_limit(limit)):
            yield from obstacles.of_variable(network.flow, limit)
            return
        obstacles.cited[run.limit_rule(limit).as_node(), run.time, limit] = None
        yield words.LIMIT_PRICED(
            limit=run.names(LIMIT)[limit],
            flow=run[network.flow][limit],
            limit_mw=run.flow_limit(limit),
            shadow_price=pricing[network.TSC][limit],
        )
        yield from self._others_on_its_lines(int(run.cleared.monitored[limit]))
        if run.cleared is self.interval.cleared:  # a run on corrected inputs numbers its limits afresh
            yield from self._scheduling.violations(LIMIT, limit)

    def _others_on_its_lines(self, limit: int) -> Iterator[Reason]:
        """A line with room under its own rating may be held by a contingency, a group or its angle."""
        grid = self.source.case.network
        for binding in self.interval.binding_limits:
            other = int(self.interval.priced.monitored[binding.member])
            if other != limit and np.isin(grid.lines_of(other), grid.lines_of(limit)).any():
                shadow_price = self.interval.in_pricing_run(network.TSC)[binding.member]
                yield words.OTHER_LIMIT_ON_LINE(limit=binding.name, shadow_price=shadow_price)

    def _trees(self, dataset: Dataset, quantity: Quantity, members: list[int]) -> list[Step]:
        explainer = SolutionExplainer(self.rulebook, dataset, self.size.terms, self.size.expand)
        return [explainer.explain(quantity, self.interval.time, member, self.size.depth) for member in members]

    def _cited(self) -> list[Step]:
        trees = []
        for obstacles in (self._scheduling, self._pricing):
            explainer = SolutionExplainer(self.rulebook, obstacles.run.dataset, self.size.terms, self.size.expand)
            trees += [explainer.explain(*cell, self.size.depth) for cell in obstacles.cited]
        return trees


def _disagreement(tree: Step, written: float) -> Iterator[Notice]:
    if not isinstance(tree.value, float) or abs(tree.value - written) > _SAME_FIGURE:
        yield words.DIFFERS_FROM_DERIVATION(written=words.figure(written), subject=tree.subject, derived=tree.shown)
