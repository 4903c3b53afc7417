"""Finds the blocks that may be tied, and shares out a tie in which some are held back."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from wesm_engine.by_name import ByName
from wesm_engine.dataset import NONE, Array
from wesm_engine.dispatch.block_lists import equal_blocks, link_columns
from wesm_engine.dispatch.linearising import SAME_EFFECT
from wesm_engine.dispatch.model import Problem
from wesm_engine.dispatch.offer_tables import CATEGORY_OF_PRODUCT, SELF_SCHEDULE
from wesm_engine.dispatch.programme import SOLVER_NOISE, Answer, Programme
from wesm_engine.dispatch.quadratic import Quadratic, minimise, without_pinned
from wesm_engine.dispatch.run import Run
from wesm_spec.dispatch import hvdc, offers, ties
from wesm_spec.dispatch.network import alpha, connected_at


def tie_inputs(run: Run, places: Array) -> ByName[Array]:
    """Whether the blocks are tied is the spec's to say. `places` labels the nodes, in each interval."""
    given = run.given
    frame = run.frame()
    sizes = frame.full(offers.size)
    joining_links = frame.full(ties.joins_ties) == 1
    if joining_links.any():
        loss_factors = run.network.inputs[alpha]
        is_level = np.abs(loss_factors[:, given[hvdc.end_a]] - loss_factors[:, given[hvdc.end_b]]) < SAME_EFFECT
        places = run.joined(places, by=joining_links & is_level)
    product = given[offers.product]
    resource = given[offers.offered_by]
    node = given[connected_at][resource]
    scheduling = np.broadcast_to(given[offers.scheduling], len(given[connected_at]))[resource]
    # Self-schedules have no price, and are tied by their priority.
    prices = np.broadcast_to(np.where(product == SELF_SCHEDULE, scheduling, given[offers.price]), sizes.shape)
    is_reserve = CATEGORY_OF_PRODUCT[product] != NONE
    intervals = []
    for price, size, place in zip(prices, sizes, places, strict=True):
        found = equal_blocks(size > 0, keys=(price, np.where(is_reserve, NONE, place[node]), product))
        intervals.append([(block, blocks[0]) for blocks in found for block in blocks])
    one, first_of_tie = link_columns(intervals)
    areas = run.joined(run.network.island, by=joining_links).astype(float)
    return ByName({ties.one: one, ties.first_of_tie: first_of_tie, ties.area: areas})


def shared_pro_rata(run: Run, problem: Problem, programme: Programme, answer: Answer) -> Answer | None:
    """The answer, with the least weighted squares of the ties' slacks. None if they are not found.

    Each tie's total stays as it is, and so does all else that has a cost. The dispatch is then as cheap as before.
    """
    columns = problem.columns
    is_slack = columns.by_column({ties.above: 1.0, ties.below: 1.0}, otherwise=0.0) == 1
    if answer.values[is_slack].max(initial=0) <= SOLVER_NOISE:
        return answer
    solution = problem.solution(answer)
    is_uneven = np.zeros(solution[offers.cleared].shape)
    blocks = problem.given[ties.one]
    firsts = problem.given[ties.first_of_tie]
    for row, slacks in enumerate(solution[ties.above] + solution[ties.below]):
        is_uneven[row, blocks[row, np.isin(firsts[row], firsts[row, slacks > SOLVER_NOISE])]] = 1
    in_uneven_tie = np.take_along_axis(is_uneven, blocks, axis=1) * (blocks != NONE)
    cells = {
        offers.cleared: is_uneven,
        offers.curtailed: is_uneven,
        ties.above: in_uneven_tie,
        ties.below: 0.0,
        ties.share: 0.0,
    }
    has_no_cost = (programme.cost == 0) & ~programme.integer
    chosen = columns.by_column(cells, otherwise=np.nan)
    free = np.where(np.isnan(chosen), has_no_cost, chosen == 1) & (programme.lower < programme.upper)

    # One column stands for both slacks of a block, and may be negative.
    slacks = columns.by_column({ties.above: solution[ties.above] - solution[ties.below], ties.below: 0.0}, np.nan)
    start = Answer(values=np.where(is_slack, slacks, answer.values), duals=answer.duals)
    programme = replace(programme, lower=np.where(is_slack, -np.inf, programme.lower))
    free = without_pinned(programme, start, free, programme.row_lower == programme.row_upper)
    weights = columns.by_column({ties.above: solution[ties.slack_weight]}, otherwise=0.0)[free]
    weights /= weights[weights > 0].min(initial=np.inf)
    run.solves += 1
    squares = Quadratic(gradient=weights * start.values[free], hessian=sparse.diags_array(weights))
    found = minimise(programme, start, free, squares)
    if not found:
        return None
    slacks = columns.by_cell(found.values)[ties.above.name]
    split = columns.by_column({ties.above: np.maximum(slacks, 0), ties.below: np.maximum(-slacks, 0)}, otherwise=0.0)
    return Answer(values=np.where(is_slack, split, found.values), duals=answer.duals)
