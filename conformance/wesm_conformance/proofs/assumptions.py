"""What each step of a proof assumes, and the check of that against the rulebook.

A step is taken only if its check passes. What a case must supply for it is recorded, and printed with the proof.

| Step | Assumes | Checked by |
| --- | --- | --- |
| Subtract one side from the other | The claim is `==`, `<=` or `>=`, between numbers | `compares_numbers` |
| Write a rule out | It has that formula whenever the claim reads it | `may_write_out` |
| Cancel terms, take a factor out of a sum | Each figure has a value | `has_value` |
| Divide | The denominator is not zero | Zero is a case of its own |
| Add up the sums of all groups | Every member is in a group | `never_empty` |
| Sum what is settled as what is priced | The case is a whole market | `same_in_a_whole_market` |

Anything else becomes a symbol about which nothing is assumed.
"""

from wesm_engine.tables.catalogue import catalogue_of
from wesm_spec.five_minute.inputs import counted, owner, priced
from wesm_spec.language import Entity, InForce, Input, Rulebook, Span
from wesm_spec.language import nodes as n
from wesm_spec.tables import CONTRACTS

_EVERY_FIGURE_HAS_A_VALUE = "every figure that it reads has a value"
_WHOLE_MARKET = "the resources that are settled are those that have prices"


class NoProof(Exception):
    """A step could not be taken. That says nothing about the claim."""


class Assumptions:
    """The checks under the rules of one day. `recorded` has what the steps taken so far ask of a case, in words."""

    def __init__(self, rulebook: Rulebook, in_force: InForce, span: Span | None) -> None:
        self.rulebook = rulebook
        self.in_force = in_force
        self.span = span  # of the claim
        self.recorded = [_EVERY_FIGURE_HAS_A_VALUE]

    def compares_numbers(self, claim: n.Node) -> bool:
        """Sides that are identical would break a strict comparison, and links cannot be subtracted."""
        return isinstance(claim, n.Equal | n.AtMost | n.AtLeast) and self.rulebook.type_of(claim.args[0]).is_number

    def may_write_out(self, name: str) -> bool:
        """Within a billing period, a rule that has no span may be read under another day's formula."""
        rule = self.in_force.rules.get(name)
        if rule is None:
            return False
        if self.span is not Span.PERIOD or rule.per.span is Span.PERIOD:
            return True
        versions = self.rulebook.versions[name]
        return len(versions) == 1 and versions[0].formula == rule.formula

    def has_value(self, term: n.Node) -> bool:
        """False where the rules themselves give none, so that no case could meet the assumption."""
        if isinstance(term, n.Ref) and term.name in self.rulebook.versions:
            return term.name in self.in_force.rules
        return term != n.UNDEFINED

    def never_empty(self, link: n.Node, where: n.Node) -> bool:
        """Whether the link points at a member wherever the condition holds, because a table must name one."""
        inputs = self._inputs_that_fill(link)
        if inputs is None or not all(self._is_required(declared, where) for declared in inputs):
            return False
        self.recorded += map(_names_a_member, inputs)
        return True

    def same_in_a_whole_market(self, condition: n.Node) -> n.Node:
        """`priced` in place of `counted`, as long as both come from the case and no rule computes either."""
        if condition != counted.as_node() or not {counted.name, priced.name} <= self.rulebook.inputs.keys():
            return condition
        self.recorded.append(_WHOLE_MARKET)
        return priced.as_node()

    def _inputs_that_fill(self, link: n.Node) -> list[Input] | None:
        """The inputs that keep a link from being empty, if none of them is. None if nothing does."""
        match link:
            case n.Member() if self.rulebook.entities[link.entity].members:
                return []
            case n.Ref(name=name) if name in self.rulebook.inputs:
                return [self.rulebook.inputs[name]]
            case n.Ref(name=name) if self.may_write_out(name):
                return self._inputs_that_fill(self.in_force.rules[name].formula)
            case n.If(args=(condition, then, otherwise)) if condition == n.Known(then):
                return self._inputs_that_fill(otherwise)
            case n.If(args=(_, one, other)) | n.At(args=(one, other)):
                first = self._inputs_that_fill(one)
                second = self._inputs_that_fill(other)
                return None if first is None or second is None else first + second
        return None

    def _is_required(self, declared: Input, where: n.Node) -> bool:
        """Each contract is a row of its table. A resource needs a row, and so has an owner, only if it is settled."""
        has_a_row = declared.table == CONTRACTS or (declared is owner and where == counted.as_node())
        if not has_a_row or declared.table is None or declared.optional:
            return False
        return not catalogue_of(self.rulebook)[declared.table.name].column(declared.column).optional


def _names_a_member(link: Input) -> str:
    assert link.per.entity and isinstance(link.unit, Entity)
    return f"each {link.per.entity.name}'s {link.name} is among the {link.unit.name}s"
