"""The pairs of blocks that may have to share. Whether they do is the spec's to say."""

from itertools import combinations

import numpy as np

from wesm_engine.dataset import NONE, Array
from wesm_spec.members import PRODUCTS

_SELF, _FIRST_RESERVE = PRODUCTS.index("self_schedule"), PRODUCTS.index("regulation_raise")
_ALL_PAIRS_UP_TO = 25  # blocks; in a larger tie each is paired with the next few
_NEIGHBOURS = 4


def tie_inputs(given: dict[str, Array], sizes: Array, islands: Array, lossy: bool) -> dict[str, Array]:
    """`sizes` are the blocks', and `islands` the nodes', with a row for each interval."""
    product, owner = given["block_product"], given["offered_by"]
    node = given["connected_at"][owner]
    scheduling = np.broadcast_to(given["scheduling"], len(given["connected_at"]))[owner]
    prices = np.broadcast_to(np.where(product == _SELF, scheduling, given["block_price"]), sizes.shape)
    reserve = (product >= _FIRST_RESERVE) & (product < _SELF)
    rows = []
    for price, size, island in zip(prices, sizes, islands, strict=True):
        area = np.where(reserve, NONE, island[node])
        order = np.lexsort([np.where(reserve | (not lossy), 0, node), price, area, product])
        order = order[size[order] > 0]
        starts = np.flatnonzero(
            np.logical_or.reduce([np.diff(key[order], prepend=-np.inf) != 0 for key in (price, area, product)])
        )
        ends = np.append(starts[1:], len(order))
        groups = [
            order[first:last] for first, last in zip(starts[ends - starts > 1], ends[ends - starts > 1], strict=True)
        ]
        rows.append([(a, b, size[group].sum()) for group in groups for a, b in _pairs(group.tolist())])
    table = np.full((len(rows), max(map(len, rows)), 3), float(NONE))
    for row, found in zip(table, rows, strict=True):
        row[: len(found)] = np.reshape(found, (-1, 3))
    return {
        "tied_block": table[..., 0].astype(int),
        "other_tied_block": table[..., 1].astype(int),
        "tie_size": table[..., 2],
    }


def _pairs(blocks: list[int]) -> list[tuple[int, int]]:
    if len(blocks) <= _ALL_PAIRS_UP_TO:
        return list(combinations(blocks, 2))
    return [(one, other) for at, one in enumerate(blocks) for other in blocks[at + 1 : at + 1 + _NEIGHBOURS]]


def group_inputs(given: dict[str, Array], groups: Array) -> dict[str, Array]:
    blocks = np.flatnonzero(given["block_product"] == _SELF)
    group = groups[given["offered_by"][blocks]]
    pairs = [pair for code in np.unique(group[group >= 0]) for pair in combinations(blocks[group == code].tolist(), 2)]
    first, second = np.reshape(np.array(pairs, int), (-1, 2)).T
    return {"grouped_block": first, "other_grouped_block": second}
