"""Puts constraints, bounds and violations into words, from their own declarations."""

from collections.abc import Iterable, Iterator

import numpy as np

from wesm_engine.dispatch.explaining.binding import (
    AT_LIMIT,
    AtBound,
    Binding,
    Constraints,
    Move,
    Obstacle,
    comparisons_of,
    reversed_move,
)
from wesm_engine.dispatch.explaining.derivation import SolutionExplainer
from wesm_engine.dispatch.explaining.runs import Run
from wesm_engine.dispatch.programme import SOLVER_NOISE
from wesm_engine.evaluation.explanation import Step
from wesm_engine.notices import dispatch_reasons as words
from wesm_engine.notices.dispatch_reasons import Fact, Reason, Wording
from wesm_spec.calendar import time_label
from wesm_spec.language import Constraint, Entity, Quantity, ShadowPrice, Variable, Violation
from wesm_spec.language import nodes as n

FigureCell = tuple[n.Node, int, int]
"""A formula, a time and a member."""


class Obstacles(Constraints):
    """It remembers what it has `cited`, so that the derivation of each can be shown."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.cited: dict[FigureCell, None] = {}

    def unpriced(self, move: Move) -> list[Obstacle]:
        """A constraint that has a shadow price is in the price already."""
        inputs = self.run.rulebook.inputs.values()
        priced = {declared.constraint for declared in inputs if isinstance(declared, ShadowPrice)}
        return [
            found
            for found in self.obstacles(move)
            if isinstance(found, AtBound) or found.comparison.constraint.name not in priced
        ]

    def limits_around(self, move: Move) -> list[Obstacle]:
        """The bounds and inequalities that a move, or its reverse, is up against."""
        either_way = [*self.unpriced(move), *self.unpriced(reversed_move(move))]
        return [found for found in either_way if isinstance(found, AtBound) or not found.comparison.is_equation]

    def described(self, obstacles: Iterable[Obstacle], wording: Wording = words.CONSTRAINT) -> list[Reason]:
        """`wording` is that of a constraint."""
        return [
            self._bound(found) if isinstance(found, AtBound) else self._constraint(found, wording)
            for found in dict.fromkeys(obstacles)
        ]

    def of_constraint(self, constraint: Constraint, member: int) -> list[Reason]:
        """Whether each of its comparisons binds."""
        row = self.run.row
        reasons = []
        for comparison in comparisons_of(constraint):
            if not self.applies(comparison)[row, member]:
                continue
            facts = self._facts(Binding(comparison, row, member))
            if comparison.is_equation:
                reasons.append(words.EQUATION(**facts))
            elif self.room(comparison)[row, member] <= AT_LIMIT:
                reasons.append(words.BINDS(**facts))
            else:
                reasons.append(words.HAS_ROOM(**facts))
        return reasons or [words.DOES_NOT_APPLY(constraint=constraint.name, subject=self.subject(constraint, member))]

    def of_variable(self, variable: Variable, member: int) -> list[Reason]:
        exists = np.broadcast_to(self.run.frame.value(variable.where), self.run.frame.full(variable).shape)
        if exists[self.run.row, member] != 1:
            return [words.NO_VARIABLE(variable=variable.name, subject=self.subject(variable, member))]
        either_way = [*self.obstacles({(variable, member): 1}), *self.obstacles({(variable, member): -1})]
        limits = [found for found in either_way if isinstance(found, AtBound) or not found.comparison.is_equation]
        return [words.AT_LIMITS(), *self.described(limits)] if limits else [words.NO_LIMIT_BINDS()]

    def violations(self, entity: Entity | None = None, member: int | None = None) -> Iterator[Reason]:
        """Those of one member, or else all."""
        for declared in self.run.rulebook.inputs.values():
            if not isinstance(declared, Violation) or entity not in (None, declared.per.entity):
                continue
            values = self.run[declared]
            for found in np.flatnonzero(values > SOLVER_NOISE).tolist():
                if member in (None, found):
                    yield words.VIOLATION(
                        violation=declared.name,
                        subject=self.subject(declared, found),
                        mw=values[found],
                        description=declared.description[0].lower() + declared.description[1:],
                    )

    def subject(self, quantity: Quantity, member: int) -> str:
        return f" for {self.run.names(quantity.per.entity)[member]}" if quantity.per.entity else ""

    def _constraint(self, binding: Binding, wording: Wording) -> Reason:
        constraint = binding.comparison.constraint
        self.cited[constraint.as_node(), int(self.run.cleared.times[binding.row]), binding.member] = None
        return wording(**self._facts(binding), clause=str(constraint.clause), description=constraint.description)

    def _facts(self, binding: Binding) -> dict[str, Fact]:
        constraint = binding.comparison.constraint
        subject = self.subject(constraint, binding.member)
        if binding.row != self.run.row:
            subject += f" at {time_label(self.run.cleared.times[binding.row])}"
        left, right = self.sides(binding)
        return {
            "constraint": constraint.name,
            "subject": subject,
            "formula": self.run.rulebook.text(binding.comparison.formula),
            "left": left,
            "right": right,
        }

    def _bound(self, bound: AtBound) -> Reason:
        is_named = isinstance(bound.formula, n.Ref)
        return words.BOUND(
            variable=bound.variable.name,
            subject=self.subject(bound.variable, bound.member),
            end="upper" if bound.is_upper else "lower",
            name=f" of {self.run.rulebook.text(bound.formula)}" if is_named else "",
            bound=self.value_of(bound),
            equals=self._inputs_equal_to(bound) if is_named else "",
        )

    def _inputs_equal_to(self, bound: AtBound) -> str:
        """A bound is a rule that picks among inputs, such as an operating limit and a security limit."""
        explainer = SolutionExplainer(self.run.rulebook, self.run.dataset, terms=0, expand=0)
        tree = explainer.explain(bound.formula, self.run.time, bound.member)
        equal = {
            step.name: words.EQUALS_INPUT.format(name=step.name, origin=in_brackets(step.origin))
            for step in _inputs_under(tree)
            if step.unit == tree.unit and step.value == tree.value
        }
        return "".join(equal.values())


def in_brackets(origin: str) -> str:
    return f" [{origin}]" if origin else ""


def _inputs_under(step: Step) -> Iterator[Step]:
    """Only by way of rules that have the step's own value, so that a figure that merely equals it is left out."""
    for child in step.steps:
        if child.kind == "input":
            yield child
        elif child.value == step.value:
            yield from _inputs_under(child)
