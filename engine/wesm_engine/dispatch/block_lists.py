"""Sorts blocks into those that are alike, for ties and for pro-rata groups."""

import numpy as np

from wesm_engine.dataset import NONE, Array


def equal_blocks(wanted: Array, keys: tuple[Array, ...]) -> list[list[int]]:
    """The lists of two or more `wanted` blocks that are equal in every key."""
    order = np.lexsort(keys)
    blocks = order[wanted[order]]
    starts = np.flatnonzero(np.logical_or.reduce([np.diff(key[blocks], prepend=-np.inf) != 0 for key in keys]))
    ends = np.append(starts[1:], len(blocks))[: len(starts)]
    is_shared = ends - starts > 1
    return [blocks[start:end].tolist() for start, end in zip(starts[is_shared], ends[is_shared], strict=True)]


def link_columns(intervals: list[list[tuple[int, int]]]) -> tuple[Array, Array]:
    """From each interval's pairs of blocks, to two arrays with a row for each interval. Spare cells are NONE."""
    table = np.full((len(intervals), max(map(len, intervals)), 2), NONE)
    for row, pairs in zip(table, intervals, strict=True):
        row[: len(pairs)] = np.reshape(pairs, (-1, 2))
    return table[:, :, 0].copy(), table[:, :, 1].copy()
