"""Compiles formulas to NumPy.

Each node becomes a step: a function of a frame, which is a block of intervals under one set of rules. A
subexpression that occurs more than once is computed once a frame. `steps` has the step for each operator, and
says what a frame must offer.
"""

from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.evaluation import kernels, steps
from wesm_engine.evaluation.lookback import read_from_the_past
from wesm_engine.evaluation.operators import term_of
from wesm_engine.evaluation.steps import Step
from wesm_spec.language import InForce, Rulebook
from wesm_spec.language import nodes as n

_ELEMENTWISE: dict[type, Callable[..., Array]] = {
    n.Plus: np.add,
    n.Minus: np.subtract,
    n.Times: np.multiply,
    n.Max: np.maximum,
    n.Min: np.minimum,
    n.Negate: np.negative,
    n.Abs: np.abs,
    n.Sqrt: np.sqrt,
    n.Power: np.power,
    n.Not: kernels.negate,
    n.Known: lambda values: kernels.simplest(kernels.known(values)),
}
_WITHOUT_ROUNDING = (n.Leaf, n.At, n.If, n.Abs, n.Negate, n.Max, n.Min, n.Largest, n.Smallest, n.Earlier)


@lru_cache(maxsize=32)
def program_for(rulebook: Rulebook, in_force: InForce) -> "Program":
    return Program(rulebook, in_force)


class Program:
    """The rules of one day, compiled as they are first needed. `remembered` are those that later intervals read."""

    def __init__(self, rulebook: Rulebook, in_force: InForce) -> None:
        self.rulebook = rulebook
        self.in_force = in_force
        formulas = [rule.formula for rule in in_force.rules.values()]
        self.remembered = frozenset().union(*map(read_from_the_past, formulas)) & in_force.rules.keys()
        self._uses = Counter(part for formula in formulas for part in _compound_parts(formula))
        self._steps: dict[n.Node, Step] = {}

    def step(self, formula: n.Node) -> Step:
        if formula not in self._steps:
            step = self._compile(formula)
            self._steps[formula] = steps.once_a_frame(step) if self._uses[formula] > 1 else step
        return self._steps[formula]

    def _compile(self, formula: n.Node) -> Step:
        match formula:
            case n.Ref(name=name):
                return lambda frame: frame.named(name)
            case n.Member() if (entity := self.rulebook.entities[formula.entity]).nameable:
                return lambda frame: np.full((1, 1), frame.position_of(entity, formula.label))
            case n.Leaf():
                constant = np.full((1, 1), self._constant(formula))
                return lambda frame: constant
            case n.OverPeriod():
                return lambda frame: frame.period_sums[formula]
            case n.ClockWindow():
                return lambda frame: steps.sum_over_window(formula, frame)
            case n.LookBack():
                return lambda frame: steps.look_back(self.rulebook, formula, frame)
            case n.Aggregate():
                return self._aggregate(formula)
        operands = [self.step(arg) for arg in formula.args]
        match formula:
            case n.If():
                return steps.branch(*operands)
            case n.And():
                return steps.connective(*operands, join=kernels.both, decisive=False)
            case n.Or():
                return steps.connective(*operands, join=kernels.either, decisive=True)
            case n.At():
                return steps.look_up(*operands)
            case n.Comparison():
                return steps.comparison(formula, *operands, exact=all(map(self._is_exact, formula.args)))
            case n.Ratio(args=(_, denominator, _)):
                return steps.ratio(formula, *operands, exact_denominator=self._is_exact(denominator))
            case n.Round(args=(term, places)):
                return steps.rounding(formula, self.step(term), int(places.value))
        operation = _ELEMENTWISE[type(formula)]
        return lambda frame: operation(*[operand(frame) for operand in operands])

    def _constant(self, leaf: n.Leaf) -> Any:
        match leaf:
            case n.Amount():
                return float(leaf.value)
            case n.Truth():
                return leaf.value
            case n.Member():
                return self.rulebook.entities[leaf.entity].members.index(leaf.label)
            case n.Chosen():
                return leaf.data in self.in_force.chosen
        return np.nan

    def _aggregate(self, formula: n.Node) -> Step:
        term, by, where = formula.args
        target = self.rulebook.type_of(formula).grain.entity
        return steps.aggregate(
            formula,
            term=self.step(term),
            link=self.step(by if target else n.Amount(0)),
            where=self.step(where),
            source=self.rulebook.checker.range_of(formula),
            target=target,
        )

    def _is_exact(self, formula: n.Node) -> bool:
        """Whether the values are free of rounding error: supplied ones that were only picked from, or counts."""
        if not self.rulebook.type_of(formula).is_number:
            return True
        if isinstance(formula, n.Ref) and formula.name in self.in_force.rules:
            rule = self.in_force.rules[formula.name]
            return not read_from_the_past(rule.formula) and self._is_exact(rule.formula)
        if isinstance(formula, n.Total):
            return term_of(formula) == n.Amount(1)
        operands = [arg for arg in formula.args if arg != n.MARKET]
        return isinstance(formula, _WITHOUT_ROUNDING) and all(map(self._is_exact, operands))


@lru_cache(maxsize=4096)
def _compound_parts(formula: n.Node) -> tuple[n.Node, ...]:
    return tuple(part for part in n.walk(formula) if part.args)
