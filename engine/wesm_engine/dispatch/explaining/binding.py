"""Tells which constraints and bounds stand in the way of a small change to a solution.

It knows no constraint by name. Each is linear, so making the change and evaluating it again gives its rate exactly.
"""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wesm_engine.dataset import Array, Dense
from wesm_engine.dispatch.explaining.runs import Run
from wesm_engine.evaluation.fast import Frame
from wesm_spec.dispatch import objective, ties
from wesm_spec.language import Constraint, Node, Variable
from wesm_spec.language import nodes as n

AT_LIMIT = 1e-4
"""What is no further than this from a limit is at it. Results are written to four decimals."""
_NO_RATE = 1e-7

TIE_BREAKING = frozenset(declared.name for declared in vars(ties).values() if isinstance(declared, Constraint))

Move = Mapping[tuple[Variable, int], float]
"""By how much some variables change in the interval, each for one member."""


class Comparison(NamedTuple):
    """One comparison of a constraint. It applies where all the `conditions` hold."""

    constraint: Constraint
    formula: n.Comparison
    conditions: tuple[Node, ...]

    @property
    def is_equation(self) -> bool:
        return isinstance(self.formula, n.Equal)


class Binding(NamedTuple):
    """A comparison for one member, in the interval of the run's `row`."""

    comparison: Comparison
    row: int
    member: int


class AtBound(NamedTuple):
    variable: Variable
    member: int
    is_upper: bool

    @property
    def formula(self) -> Node:
        bound: Node = self.variable.upper if self.is_upper else self.variable.lower
        return bound


Obstacle = Binding | AtBound


def comparisons_of(constraint: Constraint) -> list[Comparison]:
    def found(formula: Node, conditions: tuple[Node, ...]) -> Iterator[Comparison]:
        match formula:
            case n.If(args=(condition, then, otherwise)):
                yield from found(then, (*conditions, condition))
                yield from found(otherwise, (*conditions, ~condition))
            case n.And(args=parts):
                for part in parts:
                    yield from found(part, conditions)
            case n.Comparison():
                yield Comparison(constraint, formula, conditions)

    return list(found(constraint.formula, ()))


def reversed_move(move: Move) -> Move:
    return {cell: -step for cell, step in move.items()}


class Constraints:
    """Those in force, at a run's solution. Tie-breaking is left out of what binds: it gives way to anything else."""

    def __init__(self, run: Run) -> None:
        self.run = run

    def sides(self, binding: Binding) -> tuple[float, float]:
        left, right = self._sides(binding.comparison, self.run.frame)
        return float(left[binding.row, binding.member]), float(right[binding.row, binding.member])

    def applies(self, comparison: Comparison) -> Array:
        applies = np.ones(self._shape(comparison), bool)
        if applies.size:
            for condition in comparison.conditions:
                applies &= self.run.frame.value(condition) == 1
        return applies

    def room(self, comparison: Comparison) -> Array:
        """How far it is from failing, by interval and member. An equation has none."""
        return self._room(comparison, self.run.frame)

    def binding(self, comparison: Comparison) -> list[Binding]:
        """For any member, in the interval."""
        row = self.run.row
        if not self.applies(comparison)[row].any():
            return []
        binds = self.applies(comparison)[row] & (self.room(comparison)[row] <= AT_LIMIT)
        return [Binding(comparison, row, member) for member in np.flatnonzero(binds).tolist()]

    def obstacles(self, move: Move) -> list[Obstacle]:
        """What even a little of the move would break."""
        found: list[Obstacle] = [*self.bounds_against(move)]
        for comparison, used in self._room_used(move):
            is_against = (used > _NO_RATE) & (self.room(comparison) <= AT_LIMIT * used)
            found += _bindings(comparison, is_against)
        return found

    def broken_by(self, move: Move) -> list[Binding]:
        """What the whole of the move would break."""
        return [
            binding
            for comparison, used in self._room_used(move)
            for binding in _bindings(comparison, (used > _NO_RATE) & (used > self.room(comparison) + AT_LIMIT))
        ]

    def changed_by(self, move: Move) -> list[Binding]:
        return [
            binding
            for comparison, used in self._room_used(move)
            for binding in _bindings(comparison, np.abs(used) > _NO_RATE)
        ]

    def bounds_against(self, move: Move) -> Iterator[AtBound]:
        for (variable, member), step in move.items():
            bound = AtBound(variable, member, is_upper=step > 0)
            if abs(self.run[variable][member] - self.value_of(bound)) <= AT_LIMIT:
                yield bound

    def value_of(self, bound: AtBound) -> float:
        """NaN if there is no such bound."""
        shape = (len(self.run.cleared.times), len(self.run.names(bound.variable.per.entity)))
        return float(np.broadcast_to(self.run.frame.value(bound.formula), shape)[self.run.row, bound.member])

    def cost_of(self, move: Move) -> float:
        """What the objective loses by it, apart from the trifle that breaks ties."""
        gain = objective.economic_gain + objective.tie_cost
        return float((self.run.frame.full(gain) - self._after(move).full(gain)).sum())

    @cached_property
    def comparisons(self) -> list[Comparison]:
        """Those that apply to something."""
        rules = self.run.in_force.rules.values()
        constraints = [rule for rule in rules if isinstance(rule, Constraint) and rule.name not in TIE_BREAKING]
        return [found for rule in constraints for found in comparisons_of(rule) if self.applies(found).any()]

    def _room_used(self, move: Move) -> Iterator[tuple[Comparison, Array]]:
        moved = self._after(move)
        for comparison in self.comparisons:
            used = self.room(comparison) - self._room(comparison, moved)
            yield comparison, np.where(self.applies(comparison), used, 0)

    def _after(self, move: Move) -> Frame:
        times = self.run.cleared.times
        values = {variable: self.run.frame.full(variable).copy() for variable, _ in move}
        for (variable, member), step in move.items():
            values[variable][self.run.row, member] += step
        columns = {variable: Dense(times, moved) for variable, moved in values.items()}
        return self.run.frame_on(self.run.dataset.with_columns(columns))

    def _room(self, comparison: Comparison, frame: Frame) -> Array:
        left, right = self._sides(comparison, frame)
        if comparison.is_equation:
            return -np.abs(left - right)
        return right - left if isinstance(comparison.formula, n.AtMost) else left - right

    def _sides(self, comparison: Comparison, frame: Frame) -> list[Array]:
        return [np.broadcast_to(frame.value(side), self._shape(comparison)) for side in comparison.formula.args]

    def _shape(self, comparison: Comparison) -> tuple[int, int]:
        return len(self.run.cleared.times), len(self.run.names(comparison.constraint.per.entity))


def _bindings(comparison: Comparison, where: Array) -> list[Binding]:
    return [Binding(comparison, row, member) for row, member in np.argwhere(where).tolist()]
