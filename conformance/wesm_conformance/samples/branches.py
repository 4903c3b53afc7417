"""Which branches of the rules the samples reach. A guarantee that held says nothing of a branch that none reached."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from wesm_conformance.samples.generated import Generated
from wesm_engine.evaluation import Exact, Fast, Missing
from wesm_engine.evaluation.exact import Value, decimal
from wesm_engine.results import Field, Layout, Table
from wesm_spec.book import standard_rulebook
from wesm_spec.language import InForce, Rulebook
from wesm_spec.language import nodes as n

UNREACHED = Layout(
    "unreached_branches",
    "The branches that no generated market reached, in the rules that the guarantees read.",
    (
        Field("rule", "text", "The rule."),
        Field("clause", "text", "Its clause."),
        Field("condition", "text", "The condition of an If, or that a Ratio's denominator is zero."),
        Field("never", "text", "true or false: what the condition never was."),
    ),
)


class Branch(NamedTuple):
    """One way out of an If, or of a Ratio, whose condition is that its denominator is zero."""

    fork: n.Node
    taken: bool

    @property
    def condition(self) -> n.Node:
        if isinstance(self.fork, n.Ratio):
            _, denominator, _ = self.fork.args
            return n.Equal(denominator, 0)
        condition, _, _ = self.fork.args
        return condition


class Unreached(NamedTuple):
    rule: str
    clause: str
    condition: str
    never: str


class SampleEvaluator(Exact):
    """Notes the branches that it takes. A steady market's rolling sums are taken in floats, for speed."""

    def __init__(self, rulebook: Rulebook, market: Generated) -> None:
        super().__init__(rulebook, market.dataset)
        self.steady = market.steady
        self.reached: set[Branch] = set()
        self._fast = Fast(rulebook, market.dataset)
        self._traced_sums: set[n.Node] = set()
        self._rolling_sums: dict[tuple[n.Node, int], np.ndarray] = {}

    def value(self, formula: n.Operand, time: int, member: int = 0) -> Value:
        kind = type(formula)
        if kind is n.Ref:
            return self.named(formula.as_node().name, time, member)
        if kind is n.If:
            return self._chosen(formula.as_node(), time, member)
        if kind is n.Ratio:
            self._note_denominator(formula.as_node(), time, member)
        elif kind is n.Rolling and self.steady:
            return self._rolling(formula.as_node(), time, member)
        return super().value(formula, time, member)

    def _chosen(self, fork: n.Node, time: int, member: int) -> Value:
        condition, then, otherwise = fork.args
        holds = self.value(condition, time, member)
        if isinstance(holds, Missing):
            return holds
        self.reached.add(Branch(fork, holds))
        return self.value(then if holds else otherwise, time, member)

    def _note_denominator(self, ratio: n.Node, time: int, member: int) -> None:
        _, denominator, _ = ratio.args
        divisor = self.value(denominator, time, member)
        if not isinstance(divisor, Missing):
            self.reached.add(Branch(ratio, divisor == 0))

    def _rolling(self, rolling: n.Node, time: int, member: int) -> Value:
        if (rolling, time) not in self._rolling_sums:
            self._rolling_sums[rolling, time] = self._fast.value(rolling, np.array([time]))[0]
        sums = self._rolling_sums[rolling, time]
        total = float(sums[member if len(sums) > 1 else 0])
        if np.isnan(total):  # the exact sum says what is missing
            return super().value(rolling, time, member)
        if rolling not in self._traced_sums:  # one term shows the branches, and may read an earlier such sum
            self._traced_sums.add(rolling)
            term, _ = rolling.args
            self.value(term, time, member)
        return decimal(total)


def unreached(rulebook: Rulebook, read: Iterable[tuple[InForce, str]], reached: set[Branch]) -> list[Unreached]:
    """`read` has the names that the guarantees read directly, each with the rules of a day that was sampled.

    The branches that drafts add come first.
    """
    rules = {
        in_force.rules[name]
        for in_force, first in read
        for name in (first, *in_force.depends_on(first))
        if name in in_force.rules
    }
    found = {
        Unreached(rule.name, str(rule.clause), rulebook.text(branch.condition), never=str(branch.taken).lower())
        for rule in rules
        for branch in _branches_of(rule.formula)
        if branch not in reached
    }
    standard = standard_rulebook()
    usual = {
        (rule.name, standard.text(part.condition)) for rule in standard.rules for part in _branches_of(rule.formula)
    }
    return sorted(found, key=lambda branch: ((branch.rule, branch.condition) in usual, branch))


def unreached_table(branches: Iterable[Unreached]) -> Table:
    return UNREACHED.of_rows(branches)


def _branches_of(formula: n.Node) -> Iterator[Branch]:
    """A division whose value at zero is left undefined has only one way that a guarantee can be tested on."""
    for part in n.walk(formula):
        if isinstance(part, n.If | n.Ratio):
            if_true = part.args[part.slots.index("then" if isinstance(part, n.If) else "at_zero")]
            if if_true != n.UNDEFINED:
                yield Branch(part, taken=True)
            yield Branch(part, taken=False)
