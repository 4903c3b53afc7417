"""What a node's price is made of."""

from collections.abc import Iterator

import numpy as np

from wesm_engine.dataset import NONE, Array
from wesm_engine.dispatch.explaining.binding import AT_LIMIT
from wesm_engine.dispatch.explaining.drafts import binding_draft_constraints
from wesm_engine.dispatch.explaining.links import link_flow
from wesm_engine.dispatch.explaining.merit import offered_at_their_price
from wesm_engine.dispatch.explaining.obstacles import Obstacles, in_brackets
from wesm_engine.dispatch.explaining.runs import Run
from wesm_engine.dispatch.node_prices import shift_factors
from wesm_engine.dispatch.programme import SOLVER_NOISE
from wesm_engine.notices import dispatch_reasons as words
from wesm_engine.notices.dispatch_reasons import Reason
from wesm_spec.dispatch import hvdc, network, offers
from wesm_spec.dispatch.entities import AC_ISLAND, BLOCK, HVDC, LIMIT, NODE
from wesm_spec.five_minute.prices import marginal

_MOST_BLOCKS_LISTED = 8


def price_reasons(pricing: Obstacles, scheduling: Obstacles, node: int) -> Iterator[Reason]:
    """`scheduling` is the run whose violations, if any, brought the pricing re-run."""
    run = pricing.run
    island = run[network.ac_island][node]
    yield from _components(run, node)
    if not run[network.energised][island]:
        yield words.ISLAND_NOT_ENERGISED()
    ranges = run.cleared.ranges
    if ranges and ranges.lowest[run.row, node] != ranges.highest[run.row, node]:
        yield words.PRICE_NOT_UNIQUE()
    yield from _marginal_blocks(scheduling.run, island)
    for link in range(len(run.names(HVDC))):
        if island in run[network.ac_island][[run[hvdc.end_a][link], run[hvdc.end_b][link]]]:
            yield link_flow(scheduling.run, link)
    if drafted := binding_draft_constraints(pricing):
        yield words.DRAFT_CONSTRAINTS_BIND()
        yield from pricing.described(drafted)
    yield from scheduling.violations()


def _components(run: Run, node: int) -> Iterator[Reason]:
    name = run.names(NODE)[node]
    island = run[network.ac_island][node]
    at_node = {price: values[run.row, node] for price, values in run.cleared.prices.items()}
    yield words.PRICE(
        node=name,
        price=at_node[marginal.LMP.name],
        energy=at_node[marginal.system_marginal_price.name],
        losses=at_node[marginal.dispatch_loss_cost.name],
        congestion=at_node[marginal.dispatch_congestion_cost.name],
    )
    yield words.ENERGY_COMPONENT(node=run.names(AC_ISLAND)[island])
    if run[network.alpha][node] != 0:
        yield words.LOSS_COMPONENT(node=name, factor=run[network.alpha][node])
    yield from list(_binding_limits(run, node)) or [words.NO_CONGESTION()]


def _binding_limits(run: Run, node: int) -> Iterator[Reason]:
    """Those of the node's island, the largest effect first."""
    shadow_prices = run[network.TSC]
    factors = shift_factors(run.solution)[run.row, :, node]
    effects = shadow_prices * factors
    binding = [limit for limit in run.limits_of_island(node) if abs(shadow_prices[limit]) > SOLVER_NOISE]
    for limit in sorted(binding, key=lambda limit: -abs(effects[limit])):
        yield words.CONGESTION_COMPONENT(
            limit=run.names(LIMIT)[limit],
            flow=run[network.flow][limit],
            limit_mw=run.flow_limit(limit),
            shadow_price=shadow_prices[limit],
            factor=factors[limit],
            effect=effects[limit],
        )


def _marginal_blocks(run: Run, island: int) -> Iterator[Reason]:
    nodes = run[network.connected_at][run[offers.offered_by]]
    is_marginal = offered_at_their_price(run, run.cleared.prices[marginal.LMP][run.row, nodes])
    is_islands_energy = (run[offers.block_award] == NONE) & (run[network.ac_island][nodes] == island)
    if (is_marginal & is_islands_energy).any():
        yield words.MARGINAL_BLOCKS()
        yield from _blocks(run, is_marginal & is_islands_energy)
    else:
        yield words.NO_MARGINAL_BLOCK()
    cleared = run[offers.cleared]
    is_partly_cleared = (cleared > AT_LIMIT) & (cleared < run[offers.size] - AT_LIMIT) & ~np.isnan(run[offers.price])
    if (others := is_partly_cleared & is_islands_energy & ~is_marginal).any():
        yield words.PART_BLOCKS()
        yield from _blocks(run, others)


def _blocks(run: Run, is_listed: Array) -> Iterator[Reason]:
    blocks = np.flatnonzero(is_listed).tolist()
    for block in blocks[:_MOST_BLOCKS_LISTED]:
        yield words.BLOCK_AT_NODE(
            block=run.names(BLOCK)[block],
            node=run.names(NODE)[run[network.connected_at][run[offers.offered_by][block]]],
            cleared=run[offers.cleared][block],
            size=run[offers.size][block],
            offer=run[offers.price][block],
            origin=in_brackets(run.origin(offers.price, block)),
        )
    if len(blocks) > _MOST_BLOCKS_LISTED:
        yield words.MORE_BLOCKS(count=len(blocks) - _MOST_BLOCKS_LISTED)
