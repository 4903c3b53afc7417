"""Restates a claim about sums over the whole market as a claim about each group, such as each settlement region.

The algebra follows a condition or a denominator both ways only where it is the same throughout a sum. A group's own
denominator is that within the group. Two sides that are equal in every group are equal over the market.
"""

from wesm_conformance.proofs.assumptions import Assumptions, NoProof
from wesm_conformance.rules_in_force import names_behind
from wesm_spec.language import Entity, Span
from wesm_spec.language import nodes as n


def groupings(claim: n.Node, assumptions: Assumptions) -> list[n.Node]:
    """The links by which the rules behind the claim sum into the members of a set that the claim sums over."""
    rulebook = assumptions.rulebook
    rules = assumptions.in_force.rules
    ranges = {rulebook.checker.range_of(part) for part in n.walk(claim) if isinstance(part, n.Total)}
    formulas = [rules[name].formula for name in names_behind(claim, assumptions.in_force) if name in rules]
    links = [part.args[1] for formula in formulas for part in n.walk(formula) if isinstance(part, n.Total)]
    return [link for link in dict.fromkeys(links) if link != n.MARKET and _has_fixed_members(link, assumptions, ranges)]


def _has_fixed_members(link: n.Node, assumptions: Assumptions, ranges: set[Entity | None]) -> bool:
    target = assumptions.rulebook.type_of(link).target
    return target in ranges and bool(target and target.members)


def in_each_group(claim: n.Node, link: n.Node, assumptions: Assumptions) -> n.Node:
    """The same comparison, of what each group of the link adds to either side."""
    if assumptions.span is Span.PERIOD:
        raise NoProof
    return type(claim)(*(_Regrouping(link, assumptions).part_of(side) for side in claim.args))


class _Regrouping:
    def __init__(self, link: n.Node, assumptions: Assumptions) -> None:
        self.link = link
        self.assumptions = assumptions
        self.rulebook = assumptions.rulebook
        self.members = self.rulebook.type_of(link).grain.entity
        self.groups = self.rulebook.type_of(link).target

    def part_of(self, amount: n.Node) -> n.Node:
        """One group's part of an amount of the whole market."""
        match amount:
            case n.Amount(value=0):
                return amount
            case n.Plus() | n.Minus() | n.Negate():
                return type(amount)(*map(self.part_of, amount.args))
            case n.Total(args=(term, n.Market(), where)):
                return self._part_of_sum(term, where, self.rulebook.checker.range_of(amount))
        raise NoProof

    def _part_of_sum(self, term: n.Node, where: n.Node, over: Entity | None) -> n.Node:
        if over == self.groups:
            return term if where == n.Truth(True) else n.If(where, term, 0)
        if over == self.members and self.assumptions.never_empty(self.link, where):
            return n.Total(term, self.link, self.assumptions.same_in_a_whole_market(where))
        if where == n.Truth(True):
            return self._part_of_sum_of_sums(term)
        raise NoProof

    def _part_of_sum_of_sums(self, term: n.Node) -> n.Node:
        """For a term that is itself made of sums by another link, such as each participant's sum of its resources."""
        match term:
            case n.Ref(name=name) if self.assumptions.may_write_out(name):
                return self._part_of_sum_of_sums(self.assumptions.in_force.rules[name].formula)
            case n.Plus() | n.Minus() | n.Negate():
                return type(term)(*map(self._part_of_sum_of_sums, term.args))
            case n.Total(args=(inner, by, where)) if by != n.MARKET and self.assumptions.never_empty(by, where):
                return self._part_of_sum(inner, where, self.rulebook.checker.range_of(term))
        raise NoProof
