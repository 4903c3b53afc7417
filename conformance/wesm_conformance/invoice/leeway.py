"""How far a right invoice could lie from a computed amount, because of what the case leaves open."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wesm_conformance.invoice.rows import Where
from wesm_engine.dataset import NONE, Times
from wesm_engine.notices import Notice

FAR_BELOW = 0.1
"""A difference under this fraction of one interval's amount is not put down to intervals that are missing."""


@dataclass(frozen=True, kw_only=True)
class Leeway:
    """One thing that is left open, and the differences from `lowest` to `highest` that it could make, in pesos."""

    notice: Notice
    lowest: float = -math.inf
    highest: float = math.inf
    smallest: float = 0.0  # in size
    times: Times | None = None  # where it could make them; None is anywhere
    resource: int = NONE

    def reaches(self, where: Where) -> bool:
        """Whether it could change a row of detail."""
        if NONE not in (where.resource, self.resource) and where.resource != self.resource:
            return False
        if where.time == NONE or self.times is None:
            return True
        at = np.searchsorted(self.times, where.time)
        return bool(at < len(self.times) and self.times[at] == where.time)


def could_explain(leeways: Sequence[Leeway], difference: float, tolerance: float) -> bool:
    """Whether they could make the difference between them."""
    if not leeways or abs(difference) < min(leeway.smallest for leeway in leeways):
        return False
    lowest = sum(leeway.lowest for leeway in leeways)
    highest = sum(leeway.highest for leeway in leeways)
    margin = tolerance + 0.01  # both figures were rounded
    return lowest - margin <= difference <= highest + margin
