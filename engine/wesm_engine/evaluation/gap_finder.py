"""Finds which inputs a figure lacks, without working all of a billing period out exactly."""

from collections.abc import Iterator

import numpy as np

from wesm_engine.dataset import Array, Dataset
from wesm_engine.evaluation.exact import Exact, Term, decimal
from wesm_engine.evaluation.fast import Fast
from wesm_engine.evaluation.operators import term_of
from wesm_spec.language import Node, OverPeriod, Rulebook


class GapFinder(Exact):
    """A sum over a billing period is taken in floats. Only its first missing term is followed down to the inputs.

    It is asked about every participant, so unlike `ExactWithinBudget` it never tries the exact sum, and keeps no terms.
    """

    def __init__(self, rulebook: Rulebook, dataset: Dataset) -> None:
        super().__init__(rulebook, dataset)
        self._sums: dict[tuple[Node, int], tuple[Array, Array]] = {}

    def terms(self, formula: Node, time: int, member: int) -> Iterator[Term]:
        if not isinstance(formula, OverPeriod):
            yield from super().terms(formula, time, member)
            return
        times = self.periods[time]
        term = term_of(formula)
        if (formula, time) not in self._sums:
            values = Fast(self.rulebook, self.dataset).value(term, np.array(times))
            self._sums[formula, time] = (values.sum(axis=0), np.isnan(values).argmax(axis=0))
        sums, first_gaps = self._sums[formula, time]
        if np.isnan(sums[member]):
            gap = times[first_gaps[member]]
            yield Term(gap, member, self.value(term, gap, member))
        else:
            yield Term(time, member, decimal(float(sums[member])))
