"""Damps the loss iteration."""

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.dispatch.matrix import Range
from wesm_engine.dispatch.model import Bounds, Solution
from wesm_spec.dispatch import energy, hvdc

SETTLED = 1e-4
"""The largest move, in MW, at which the loss iteration has converged."""
_LIMITED = (energy.output, hvdc.forward, hvdc.backward, energy.shed)
_GROWTH = 1.3


class MoveLimits:
    """A linear model would flip between units of nearly equal cost. Each flip halves how far a unit may move."""

    def __init__(self) -> None:
        self.last_values: dict[str, Array] = {}
        self.last_steps: dict[str, Array] = {}
        self.limits: dict[str, Array] = {}

    @property
    def bounds(self) -> Bounds:
        return {
            name: Range(values - self.limits[name], values + self.limits[name])
            for name, values in self.last_values.items()
        }

    def moved(self, solution: Solution) -> float:
        """Notes a solution, and returns its largest move from the one before."""
        is_first = not self.last_values
        moves = [self._note(variable.name, solution[variable]) for variable in _LIMITED]
        return np.inf if is_first else max(moves)

    def _note(self, name: str, values: Array) -> float:
        step = values - self.last_values.get(name, values)
        step[np.abs(step) < SETTLED / 100] = 0
        last_step = self.last_steps.get(name, 0)
        limit = self.limits.get(name, np.full(values.shape, np.inf))
        turns_back = step * last_step < 0
        presses_on = (step * last_step > 0) & (np.abs(step) > 0.99 * limit)
        halved = np.minimum(limit, np.maximum(np.abs(step), np.abs(last_step))) / 2
        limit = np.where(turns_back, halved, np.where(presses_on, limit * _GROWTH, limit))
        self.last_values[name] = values
        self.last_steps[name] = np.where(turns_back, 0, step)
        self.limits[name] = np.maximum(limit, SETTLED / 4)
        return np.abs(step).max(initial=0)
