"""Holds prices and quantities in half the space, where that loses nothing."""

import numpy as np

from wesm_engine.dataset import Array

PACKED = np.dtype([("ten_thousandths", "<i4")])
"""A record and not a number, so that no arithmetic can take it for the figure."""
_COUNT = np.dtype("<i4")
_SCALE = 10_000.0  # the operator publishes four decimal places


def is_packed(values: Array) -> bool:
    return values.dtype.names is not None


def packed(figures: Array) -> Array:
    """The figures as they are, unless every one comes back the same to the last bit."""
    if figures.dtype != np.float64:
        return figures
    with np.errstate(invalid="ignore", over="ignore"):
        scaled = figures * _SCALE
        counts = np.rint(scaled, out=scaled).astype(_COUNT)
    restored = np.divide(counts, _SCALE, out=scaled)
    return counts.view(PACKED) if (restored.view(np.int64) == figures.view(np.int64)).all() else figures


def unpacked(values: Array) -> Array:
    return values.view(_COUNT) / _SCALE if is_packed(values) else values


def unpacked_together(pieces: list[Array]) -> Array:
    """One after another, in a new array."""
    if all(map(is_packed, pieces)):
        return np.concatenate([piece.view(_COUNT) for piece in pieces]) / _SCALE
    return np.concatenate([unpacked(piece) for piece in pieces])
