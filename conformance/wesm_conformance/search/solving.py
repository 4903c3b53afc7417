"""Asks the solver for values that make a claim false, within a budget of steps."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import z3

from wesm_engine.evaluation.exact import Cell, decimal

# The budget counts the solver's steps, so a busy machine gives the same answer as an idle one.
_STEPS_FOR_ALL = 150_000
_STEPS_FOR_ONE = 50_000
# The solver does not count all that it does. This stops what its budget misses.
_MOST_MILLISECONDS = 20_000
_ALGEBRAIC_DIGITS = 15


class Answer(NamedTuple):
    """If it has no `values` and they are not `ruled_out`, the budget ran out."""

    ruled_out: bool = False
    values: Mapping[Cell, Fraction] | None = None


class Question:
    """Whether any values of the unknowns meet a condition."""

    def __init__(self, condition: Any, unknowns: Mapping[Cell, Any]) -> None:
        self._context = z3.Context()  # the solver's path depends on whatever its context has held before
        self._condition = condition.translate(self._context)
        self._unknowns = {cell: unknown.translate(self._context) for cell, unknown in unknowns.items()}

    def with_all_free(self) -> Answer:
        return self._answer(self._condition, self._unknowns, _STEPS_FOR_ALL)

    def with_one_free(self, usual: Mapping[Cell, float]) -> Iterator[Answer]:
        """For each unknown in turn, with the others at their usual values. That is a far easier question."""
        fixed = {
            cell: (unknown, z3.RealVal(str(decimal(usual[cell])), self._context))
            for cell, unknown in self._unknowns.items()
        }
        for free, unknown in self._unknowns.items():
            others = [pair for cell, pair in fixed.items() if cell != free]
            yield self._answer(z3.substitute(self._condition, *others), {free: unknown}, _STEPS_FOR_ONE)

    def _answer(self, condition: Any, unknowns: Mapping[Cell, Any], steps: int) -> Answer:
        solver = z3.Tactic("qfnra-nlsat", self._context).solver()  # the default one switches methods by the clock
        solver.set(rlimit=steps, timeout=_MOST_MILLISECONDS)
        solver.add(condition)
        result = solver.check()
        if result != z3.sat:
            return Answer(ruled_out=result == z3.unsat)
        model = solver.model()
        found = {cell: model.eval(unknown, model_completion=True) for cell, unknown in unknowns.items()}
        return Answer(values={cell: _fraction(number) for cell, number in found.items()})


def _fraction(number: Any) -> Fraction:
    rational = number.approx(_ALGEBRAIC_DIGITS) if z3.is_algebraic_value(number) else number
    return rational.as_fraction()
