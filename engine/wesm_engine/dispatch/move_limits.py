"""Damps the loss iteration, where it has to make do with linear programmes."""

from dataclasses import replace

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.dispatch.matrix import ColumnOrder
from wesm_engine.dispatch.model import Solution
from wesm_engine.dispatch.programme import Programme
from wesm_spec.dispatch import energy, hvdc
from wesm_spec.language import Variable

SETTLED = 1e-4
"""The largest move, in MW, at which the loss iteration has converged."""
_LIMITED = (energy.output, hvdc.forward, hvdc.backward, energy.shed)
_GROWTH = 1.3


class MoveLimits:
    """A linear model would flip between units of nearly equal cost. Each flip halves how far a unit may move."""

    def __init__(self) -> None:
        self.last_values: dict[Variable, Array] = {}
        self.last_steps: dict[Variable, Array] = {}
        self.limits: dict[Variable, Array] = {}

    def applied(self, programme: Programme, columns: ColumnOrder) -> Programme:
        last = columns.by_column(self.last_values, otherwise=0.0)
        limit = columns.by_column(self.limits, otherwise=np.inf)
        return replace(
            programme,
            lower=np.clip(last - limit, programme.lower, programme.upper),
            upper=np.clip(last + limit, programme.lower, programme.upper),
        )

    def moved(self, solution: Solution) -> float:
        """Notes a solution, and returns its largest move from the one before."""
        is_first = not self.last_values
        moves = [self._note(variable, solution[variable]) for variable in _LIMITED]
        return np.inf if is_first else max(moves)

    def _note(self, variable: Variable, values: Array) -> float:
        step = values - self.last_values.get(variable, values)
        step[np.abs(step) < SETTLED / 100] = 0
        last_step = self.last_steps.get(variable, 0)
        limit = self.limits.get(variable, np.full(values.shape, np.inf))
        turns_back = step * last_step < 0
        presses_on = (step * last_step > 0) & (np.abs(step) > 0.99 * limit)
        halved = np.minimum(limit, np.maximum(np.abs(step), np.abs(last_step))) / 2
        limit = np.where(turns_back, halved, np.where(presses_on, limit * _GROWTH, limit))
        self.last_values[variable] = values
        self.last_steps[variable] = np.where(turns_back, 0, step)
        self.limits[variable] = np.maximum(limit, SETTLED / 4)
        return np.abs(step).max(initial=0)
