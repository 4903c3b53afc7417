"""The derivation of a figure of a dispatch, where the variables are as the solver left them."""

from dataclasses import replace

from wesm_engine.dataset import Dataset
from wesm_engine.dispatch.explaining.binding import AT_LIMIT, comparisons_of
from wesm_engine.evaluation.exact import Cell, Missing, Value
from wesm_engine.evaluation.explanation import Explainer, Step
from wesm_engine.evaluation.within_budget import ExactWithinBudget
from wesm_spec.language import Constraint, Rulebook, Variable
from wesm_spec.language import nodes as n


class _WithinTolerance(ExactWithinBudget):
    """A solver meets a constraint only to within its tolerance, so exact arithmetic would say that it fails."""

    def __init__(self, rulebook: Rulebook, dataset: Dataset) -> None:
        super().__init__(rulebook, dataset)
        constraints = [rule for rule in rulebook.rules if isinstance(rule, Constraint)]
        self._comparisons = {found.formula for rule in constraints for found in comparisons_of(rule)}

    def value(self, formula: n.Operand, time: int, member: int = 0) -> Value:
        value = super().value(formula, time, member)
        if value is False and isinstance(formula, n.Comparison) and formula in self._comparisons:
            left, right = (self.value(side, time, member) for side in formula.args)
            return abs(left - right) <= AT_LIMIT
        return value


class SolutionExplainer(Explainer):
    """Under a variable it shows the bounds that it is at. It shows both if the variable is the figure asked for."""

    def __init__(self, rulebook: Rulebook, dataset: Dataset, terms: int, expand: int) -> None:
        super().__init__(rulebook, dataset, terms, expand)
        self.exact = _WithinTolerance(rulebook, dataset)
        self._asked: n.Node | None = None

    def explain(self, formula: n.Operand, time: int, member: int = 0, depth: int = 99) -> Step:
        self._asked = formula.as_node()
        return super().explain(formula, time, member, depth)

    def why_missing(self, cell: Cell) -> str:
        """Most inputs of a dispatch are optional, so one that is absent is no fault."""
        if cell.name not in self.rulebook.inputs:
            return super().why_missing(cell)
        return f"this run has no {cell.name} for {self.subject(n.Ref(cell.name), cell.time, cell.member)}"

    def _named(self, ref: n.Ref, time: int, member: int, depth: int) -> Step:
        step = super()._named(ref, time, member, depth)
        variable = self.rulebook.quantities[ref.name]
        if not isinstance(variable, Variable) or step.value is None:
            return step
        step = replace(step, clause=str(variable.clause))
        exists = self.exact.value(variable.where, time, member)
        if exists is False or isinstance(exists, Missing):
            return replace(step, origin="the model has no such variable here")
        if depth <= 0:
            return step
        read: dict[tuple[n.Node, int], None] = {}
        for bound in (variable.lower, variable.upper):
            value = self.exact.value(bound, time, member)
            is_at_it = not isinstance(value, Missing) and abs(value - self.exact.value(ref, time, member)) <= AT_LIMIT
            if is_at_it or ref == self._asked:
                self._collect(bound, time, member, read)
        return replace(step, steps=tuple(self._step(part, time, who, depth - 1) for part, who in read))
