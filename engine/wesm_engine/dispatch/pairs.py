"""The pairs of blocks that may have to share. Whether they do is the spec's to say."""

from itertools import combinations

import numpy as np

from wesm_engine.by_name import ByName
from wesm_engine.dataset import NONE, Array
from wesm_engine.dispatch.offer_tables import CATEGORY_OF_PRODUCT, SELF_SCHEDULE
from wesm_spec.dispatch import offers, ties
from wesm_spec.dispatch.network import connected_at

_ALL_PAIRS_UP_TO = 25  # blocks; in a larger tie each is paired with the next few
_NEIGHBOURS = 4


def tie_inputs(given: ByName[Array], sizes: Array, islands: Array, lossy: bool) -> ByName[Array]:
    """`sizes` are the blocks', and `islands` the nodes', with a row for each interval."""
    product = given[offers.product]
    resource = given[offers.offered_by]
    node = given[connected_at][resource]
    scheduling = np.broadcast_to(given[offers.scheduling], len(given[connected_at]))[resource]
    # Self-schedules have no price, and are tied by their priority.
    prices = np.broadcast_to(np.where(product == SELF_SCHEDULE, scheduling, given[offers.price]), sizes.shape)
    is_reserve = CATEGORY_OF_PRODUCT[product] != NONE
    # With losses only the blocks of one node are likely to be tied, so those are put side by side.
    position = np.where(is_reserve | (not lossy), 0, node)
    intervals = []
    for price, size, island in zip(prices, sizes, islands, strict=True):
        area = np.where(is_reserve, NONE, island[node])
        order = np.lexsort([position, price, area, product])
        groups = _runs_of_equals(order[size[order] > 0], keys=(price, area, product))
        intervals.append([(*pair, size[group].sum()) for group in groups for pair in _pairs(group.tolist())])
    table = np.full((len(intervals), max(map(len, intervals)), 3), float(NONE))
    for row, pairs in zip(table, intervals, strict=True):
        row[: len(pairs)] = np.reshape(pairs, (-1, 3))
    one, other, tie_size = table.transpose(2, 0, 1)
    return ByName({ties.one: one.astype(int), ties.other: other.astype(int), ties.tie_size: tie_size})


def group_inputs(given: ByName[Array], groups: Array) -> ByName[Array]:
    """Every two self-schedules of one pro-rata group. `groups` are the resources'."""
    blocks = np.flatnonzero(given[offers.product] == SELF_SCHEDULE)
    group = groups[given[offers.offered_by][blocks]]
    pairs = [pair for code in np.unique(group[group >= 0]) for pair in combinations(blocks[group == code].tolist(), 2)]
    first, second = np.reshape(np.array(pairs, int), (-1, 2)).T
    return ByName({ties.first: first, ties.second: second})


def _runs_of_equals(blocks: Array, keys: tuple[Array, ...]) -> list[Array]:
    """The runs of two or more neighbouring blocks that are equal in every key."""
    starts = np.flatnonzero(np.logical_or.reduce([np.diff(key[blocks], prepend=-np.inf) != 0 for key in keys]))
    ends = np.append(starts[1:], len(blocks))
    is_shared = ends - starts > 1
    return [blocks[start:end] for start, end in zip(starts[is_shared], ends[is_shared], strict=True)]


def _pairs(blocks: list[int]) -> list[tuple[int, int]]:
    if len(blocks) <= _ALL_PAIRS_UP_TO:
        return list(combinations(blocks, 2))
    return [(one, other) for at, one in enumerate(blocks) for other in blocks[at + 1 : at + 1 + _NEIGHBOURS]]
