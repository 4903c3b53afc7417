"""Why a resource got its energy schedule, or its reserve award."""

from collections.abc import Iterator

import numpy as np

from wesm_engine.dataset import NONE, Array
from wesm_engine.dispatch.explaining.binding import AT_LIMIT, AtBound, Move, Obstacle, reversed_move
from wesm_engine.dispatch.explaining.drafts import amended_price_rules
from wesm_engine.dispatch.explaining.merit import Merit, Verdict
from wesm_engine.dispatch.explaining.obstacles import Obstacles
from wesm_engine.dispatch.explaining.runs import Run
from wesm_engine.dispatch.node_prices import shift_factors
from wesm_engine.dispatch.offer_tables import SELF_SCHEDULE
from wesm_engine.dispatch.programme import SOLVER_NOISE
from wesm_engine.notices import dispatch_reasons as words
from wesm_engine.notices import listed
from wesm_engine.notices.dispatch_reasons import Reason
from wesm_spec.dispatch import energy, network, offers, reserve_prices, reserves
from wesm_spec.dispatch.entities import AC_ISLAND, AWARD, LIMIT, NODE
from wesm_spec.entities import RESOURCE
from wesm_spec.five_minute.prices.marginal import LMP
from wesm_spec.language import Quantity
from wesm_spec.members import RESERVE_CATEGORIES

_NO_SHIFT = 1e-9


class Schedules:
    """`obstacles` are the scheduling run's. `pricing` is the run that priced it, before any correction of inputs."""

    def __init__(self, obstacles: Obstacles, pricing: Run) -> None:
        self.obstacles = obstacles
        self.run = obstacles.run
        self.pricing = pricing
        self._told: set[Obstacle] = set()

    def of_resource(self, resource: int, published_prices: Array) -> Iterator[Reason]:
        """`published_prices` are by node."""
        run = self.run
        name = run.names(RESOURCE)[resource]
        node = run[network.connected_at][resource]
        price = self._node_prices[node]
        schedule = run[energy.schedule][resource]
        yield words.SCHEDULE(resource=name, schedule=schedule, node=run.names(NODE)[node], price=price)
        if run.cleared.relaxed[run.row]:
            yield words.PRICE_FROM_RERUN()
        if published_prices[node] != price:
            yield words.PRICE_BEFORE_CORRECTION(price=published_prices[node])
        if not run[offers.available][resource]:
            yield words.OUT_OF_SERVICE(name=name)
            return
        reasons = list(self._firm_load(resource))
        if run[energy.dispatchable][resource]:
            reasons += self._output(resource)
        yield from reasons or [words.NOTHING_OFFERED()]
        yield from self._reserves_held(resource)
        if run[energy.dispatchable][resource]:
            yield from self.obstacles.violations(RESOURCE, resource)
        yield from self.obstacles.violations(AC_ISLAND, run[network.ac_island][node])

    def of_award(self, award: int) -> Iterator[Reason]:
        run = self.run
        name = run.names(AWARD)[award]
        if not run[reserves.active][award]:
            yield words.AWARD_NOT_OPEN(award=name)
            return
        price = self.pricing[reserve_prices.resource_price]
        yield words.AWARD(award=name, award_mw=run[reserves.reserve][award], price=price[award])
        if run.cleared.relaxed[run.row]:
            yield words.PRICE_FROM_RERUN()
        if run[reserves.owed][award] > 0:
            yield words.MANDATORY_RESPONSE(owed=run[reserves.owed][award])
        awards = run[offers.block_award]
        blocks = [block for block in run.blocks_of(run[reserves.provider][award]) if awards[block] == award]
        merit = Merit(self.obstacles, blocks, supply={(reserves.reserve, award): 1.0})
        paid = np.where(awards == NONE, np.nan, price[awards])
        yield from self._against_price(merit, reserve_prices.resource_price, paid)
        yield from self.obstacles.violations(AWARD, award)

    @property
    def _node_prices(self) -> Array:
        found: Array = self.run.cleared.prices[LMP][self.run.row]
        return found

    def _flows_of_injection(self, resource: int) -> Move:
        """How the flows change with one more MW from the resource."""
        node = self.run[network.connected_at][resource]
        factors = shift_factors(self.run.solution)[self.run.row, :, node]
        return {(network.flow, limit): factors[limit] for limit in np.flatnonzero(np.abs(factors) > _NO_SHIFT).tolist()}

    def _supply(self, resource: int) -> Move:
        return {(energy.output, resource): 1.0, **self._flows_of_injection(resource)}

    def _firm_load(self, resource: int) -> Iterator[Reason]:
        run = self.run
        nomination = run[offers.nomination][resource]
        if run[offers.netted][resource] and not np.isnan(nomination):
            yield words.NETTED(nomination=nomination)
        elif run[energy.demand][resource] != 0:
            yield words.FIRM_LOAD(demand=run[energy.demand][resource])
        if run[energy.shed][resource] > SOLVER_NOISE:
            shed_more = {(energy.shed, resource): 1.0, **self._flows_of_injection(resource)}
            yield words.LOAD_SHED(shed=run[energy.shed][resource], cost=self.obstacles.cost_of(shed_more))
            if run[network.energised][run[network.ac_island][run[network.connected_at][resource]]]:
                yield from self._why_not_less(resource, reversed_move(shed_more), otherwise=words.CANNOT_BE_SUPPLIED())
            else:
                yield words.DEAD_ISLAND()

    def _output(self, resource: int) -> Iterator[Reason]:
        run = self.run
        blocks = [block for block in run.blocks_of(resource) if run[offers.block_award][block] == NONE]
        priced = [block for block in blocks if run[offers.product][block] != SELF_SCHEDULE]
        if abs(run[energy.forced][resource]) > SOLVER_NOISE:
            yield words.FORCED(forced=run[energy.forced][resource])
        if run[offers.self_scheduled][resource]:
            yield from self._self_schedule(resource, [block for block in blocks if block not in priced])
        elif run[offers.origin][resource] != 0:
            yield words.STACKED_FROM(origin=run[offers.origin][resource])
        nodes = run[network.connected_at][run[offers.offered_by]]
        merit = Merit(self.obstacles, priced, self._supply(resource))
        yield from self._against_price(merit, LMP, self._node_prices[nodes])

    def _against_price(self, merit: Merit, price: Quantity, paid: Array) -> Iterator[Reason]:
        """`paid` is the value of `price` for each block of the market."""
        verdicts: list[Verdict] = []
        if merit.blocks and (amended := amended_price_rules(self.run, price)):
            yield words.PRICE_RULES_AMENDED(rules=listed(amended))
            yield from merit.reasons(merit.without_verdicts(), paid)
        elif merit.blocks:
            block, *_ = merit.blocks
            verdicts = merit.verdicts(paid[block])
            yield from merit.reasons(verdicts, paid)
        told = self._told.union(obstacle for verdict in verdicts for obstacle in verdict.obstacles)
        limits = self.obstacles.limits_around(merit.supply)
        if further := [found for found in limits if found not in told and not self._is_plain(found)]:
            yield words.ALSO_AT_LIMIT()
            yield from self.obstacles.described(further)

    def _is_plain(self, obstacle: Obstacle) -> bool:
        """It goes without saying that a figure is not below zero, and that a unit gives no more than it offers."""
        if not isinstance(obstacle, AtBound):
            return False
        bound = self.obstacles.value_of(obstacle)
        if not obstacle.is_upper:
            return bound == 0
        return obstacle.variable == energy.output and bound == self.run[energy.offered][obstacle.member]

    def _self_schedule(self, resource: int, blocks: list[int]) -> Iterator[Reason]:
        run = self.run
        nomination = run[offers.nomination][resource]
        curtailed = run[offers.curtailed][blocks].sum()
        if curtailed <= SOLVER_NOISE:
            if abs(run[energy.forced][resource]) <= SOLVER_NOISE:
                yield words.SELF_SCHEDULE_KEPT(nomination=nomination)
            return
        (block,) = blocks
        curtail_less = {**self._supply(resource), (offers.cleared, block): 1.0, (offers.curtailed, block): -1.0}
        yield words.CURTAILED(nomination=nomination, curtailed=curtailed, cost=-self.obstacles.cost_of(curtail_less))
        yield from self._why_not_less(resource, curtail_less, otherwise=words.CANNOT_BE_TAKEN())

    def _why_not_less(self, resource: int, less: Move, otherwise: Reason) -> Iterator[Reason]:
        """For shed load or curtailed output. If no limit prevents `less` of it, then at an optimum that costs more."""
        run = self.run
        obstacles = self.obstacles.unpriced(less)
        self._told.update(obstacles)
        yield from self.obstacles.described(obstacles) or [otherwise]
        for limit in run.limits_of_island(run[network.connected_at][resource]):
            if run.flow_room(limit) <= AT_LIMIT:
                yield words.ISLAND_CONGESTED(limit=run.names(LIMIT)[limit], limit_mw=run.flow_limit(limit))

    def _reserves_held(self, resource: int) -> Iterator[Reason]:
        run = self.run
        if not run.names(AWARD):
            return
        for award in np.flatnonzero((run[reserves.provider] == resource) & (run[reserves.reserve] > SOLVER_NOISE)):
            yield words.HOLDS_RESERVE(
                award_mw=run[reserves.reserve][award],
                category=RESERVE_CATEGORIES[run[reserves.category][award]],
                price=self.pricing[reserve_prices.resource_price][award],
            )
