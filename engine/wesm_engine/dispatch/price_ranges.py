"""Tells which prices are not unique. One is unique if a little more load and a little less give the same."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wesm_engine.dataset import Array

_PROBE = 1e-4  # MW
_SAME_PRICE = 1e-4
_MOST_DIRECTIONS = 4


class PriceRanges(NamedTuple):
    """By interval and node. The two are equal where a price is unique."""

    lowest: Array
    highest: Array


def price_ranges(price: Array, prices_with_load: Callable[[Array], Array], find_ends: bool) -> PriceRanges:
    """Without `find_ends`, which takes two solves for each price that is not unique, it gives two points in a range."""
    probed = [price]
    for direction in range(_MOST_DIRECTIONS):
        load = _load_at_every_node(*price.shape, direction)
        probed += [prices_with_load(load), prices_with_load(-load)]
        # Where several limits only just hold, one direction may move only some of the prices that can move.
        has_moved = np.ptp(probed, axis=0) > _SAME_PRICE
        if has_moved.all() or not has_moved.any():
            break
    lowest = np.min(probed, axis=0)
    highest = np.max(probed, axis=0)
    if find_ends:
        for row, node in np.argwhere(highest - lowest > _SAME_PRICE).tolist():
            load = np.zeros(price.shape)
            load[row, node] = _PROBE
            lowest[row, node] = prices_with_load(-load)[row, node]
            highest[row, node] = prices_with_load(load)[row, node]
    is_unique = highest - lowest <= _SAME_PRICE
    return PriceRanges(np.where(is_unique, price, lowest), np.where(is_unique, price, highest))


@lru_cache(maxsize=16)
def _load_at_every_node(intervals: int, nodes: int, direction: int) -> Array:
    """Any fixed directions without a pattern will do."""
    size = np.random.default_rng(2 * direction).uniform(0.5, 1, (intervals, nodes)) * _PROBE * min(1, 3 / nodes**0.5)
    return size * np.where(np.random.default_rng(2 * direction + 1).random((intervals, nodes)) < 0.3, -1, 1)
