"""Array operations that keep what is not known apart from what is zero or false. See `dataset` for the encoding."""

import math
from collections.abc import Callable

import numpy as np

from wesm_engine.dataset import UNKNOWN, Array

NAN = np.full((1, 1), np.nan)
UNKNOWN_LINK = np.full((1, 1), UNKNOWN)


def is_link(values: Array) -> bool:
    return values.dtype.kind in "iu"


def has_blanks(values: Array) -> bool:
    if values.dtype == bool:
        return False
    lowest = values.min(initial=0)
    return bool(lowest <= UNKNOWN) if is_link(values) else math.isnan(lowest)


def blanks(values: Array) -> Array:
    return values == UNKNOWN if is_link(values) else np.isnan(values)


def known(values: Array) -> Array:
    return values >= 0 if is_link(values) else ~np.isnan(values)


def simplest(condition: Array) -> Array:
    """A condition as bool if all of it is known, and as one value if that is the same throughout."""
    if condition.dtype != bool:
        if has_blanks(condition):
            return condition
        condition = condition != 0
    holding = np.count_nonzero(condition)
    if condition.size != 1 and holding in (0, condition.size):
        return np.full((1, 1), holding > 0)
    return condition


def always(condition: Array, value: bool) -> bool:
    """Whether a condition in its simplest form has this value throughout."""
    return condition.size == 1 and condition.item() == value


def compare(operation: Callable[[Array, Array], Array], left: Array, right: Array) -> Array:
    result = operation(left, right)
    for side in (left, right):
        if has_blanks(side):
            result = np.where(blanks(side), np.nan, result)
    return result


def negate(condition: Array) -> Array:
    return ~condition if condition.dtype == bool else 1 - condition


def both(left: Array, right: Array) -> Array:
    if left.dtype == right.dtype == bool:
        return left & right
    return np.where((left == 0) | (right == 0), 0.0, left * right)


def either(left: Array, right: Array) -> Array:
    if left.dtype == right.dtype == bool:
        return left | right
    return negate(both(negate(left), negate(right)))


def choose(condition: Array, then: Array, otherwise: Array) -> Array:
    if condition.dtype == bool:
        return np.where(condition, then, otherwise)
    chosen = np.where(condition == 1, then, otherwise)
    return np.where(np.isnan(condition), UNKNOWN if is_link(chosen) else np.nan, chosen)


def round_half_away(values: Array, places: int, slack: Array) -> Array:
    """What lies within `slack` below a half is taken as the half."""
    scale = 10.0**places
    return np.copysign(np.floor((np.abs(values) + slack) * scale + 0.5), values) / scale + 0.0


def look_up(values: Array, link: Array) -> Array:
    """The value of the member that each link points at, and a blank where it points at none."""
    blank = link if is_link(values) else NAN
    if values.shape[1] == 0:
        return blank
    if values.shape[1] == 1:
        found = values
    elif len(link) == 1:
        found = values.take(link[0], axis=1, mode="clip")
    else:
        starts = np.arange(len(values))[:, None] * values.shape[1]
        found = values.take(link + starts, mode="clip")
    return np.where(link < 0, blank, found) if link.min(initial=0) < 0 else found


def restrict(values: Array, where: Array, neutral: float) -> Array:
    """The values, with `neutral` where the condition fails."""
    return values if always(where, True) else choose(where, values, np.full((1, 1), neutral))


def slots_of(link: Array, rows: int, size: int, groups: int) -> Array:
    """Each cell's place in a flat array of groups. Every row has a spare first place for links to nothing."""
    starts = np.arange(rows)[:, None] * (groups + 1) + 1
    return (np.broadcast_to(np.maximum(link, -1), (len(link), size)) + starts).ravel()


def gather_into_one(operation: np.ufunc, neutral: float, values: Array, group: int, groups: int) -> Array:
    """Each row's sum or extreme, where every member links to the same group."""
    result = np.full((len(values), groups), neutral)
    if values.dtype == bool:
        result[:, group] = [np.count_nonzero(row) for row in values]
    else:
        result[:, group] = operation.reduce(values, axis=1)
    return result


def gather_sums(values: Array, slots: Array, groups: int) -> Array:
    sums = np.bincount(slots, values.ravel(), len(values) * (groups + 1)).astype(float, copy=False)
    return sums.reshape(len(values), groups + 1)[:, 1:]


def gather_extremes(operation: np.ufunc, neutral: float, values: Array, slots: Array, groups: int) -> Array:
    extremes = np.full(len(values) * (groups + 1), neutral)
    operation.at(extremes, slots, values.ravel())
    return extremes.reshape(len(values), groups + 1)[:, 1:]
