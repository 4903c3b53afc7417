"""The exact evaluator for explanations, which must answer even where exact arithmetic would take too long."""

import math
from collections.abc import Iterator

import numpy as np

from wesm_engine.dataset import Array, Dataset
from wesm_engine.evaluation.exact import Exact, Missing, Term, TooMuchWork, decimal
from wesm_engine.evaluation.fast import WORK_A_CALL, Fast
from wesm_engine.evaluation.operators import term_of
from wesm_spec.language import Node, OverPeriod, Rulebook


class ExactWithinBudget(Exact):
    """Exact, except that the terms of a period's sum come from the fast evaluator where they are too much work."""

    def __init__(self, rulebook: Rulebook, dataset: Dataset) -> None:
        super().__init__(rulebook, dataset)
        self._float_terms: dict[tuple[Node, int], Array] = {}

    def used_floats(self, formula: Node, time: int) -> bool:
        return (formula, time) in self._float_terms

    def terms(self, formula: Node, time: int, member: int) -> Iterator[Term]:
        if not isinstance(formula, OverPeriod):
            return super().terms(formula, time, member)
        if not self.used_floats(formula, time):
            self.work_left = WORK_A_CALL
            try:
                return iter(list(super().terms(formula, time, member)))
            except TooMuchWork:
                pass
            finally:
                self.work_left = math.inf
        return self._terms_in_floats(formula, time, member)

    def _terms_in_floats(self, formula: Node, period: int, member: int) -> Iterator[Term]:
        """The first missing term is worked out exactly, to learn what it lacks, and stands for the other ones."""
        times = self.periods.get(period, [])
        term = term_of(formula)
        if not self.used_floats(formula, period):
            self._float_terms[formula, period] = Fast(self.rulebook, self.dataset).value(term, np.array(times))
        values = dict(zip(times, self._float_terms[formula, period][:, member].tolist(), strict=True))
        first_gap = next((time for time, value in values.items() if math.isnan(value)), None)
        gap = Missing() if first_gap is None else self.value(term, first_gap, member)
        return (Term(time, member, gap if math.isnan(value) else decimal(value)) for time, value in values.items())
