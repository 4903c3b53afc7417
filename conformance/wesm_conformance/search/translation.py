"""Translates the rules to the solver's terms, on a market of which some inputs are left free.

It is the exact evaluator with one more kind of value. Whatever reads no free input stays a plain number.
"""

import operator
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any

import z3

from wesm_engine.dataset import Dataset
from wesm_engine.evaluation import Exact, Missing
from wesm_engine.evaluation.exact import Cell, Value
from wesm_engine.evaluation.operators import COMPARISONS, WITH_TERMS
from wesm_spec.language import Rulebook, Span
from wesm_spec.language import nodes as n

AT_ALL_TIMES = 0  # the time of a free cell that has one value throughout
_CENTAVO_PLACES = 2


class Untranslatable(Exception):
    """The free inputs decide something that the solver is not given, such as which earlier intervals are similar."""


@dataclass(frozen=True, eq=False)
class Free:
    """A value that depends on free inputs. It is missing wherever `defined` is false. A link is its member's index."""

    term: Any
    defined: Any = True

    def __bool__(self) -> bool:
        raise Untranslatable


_OPERATIONS: dict[type, Callable[..., Any]] = {
    **COMPARISONS,
    n.Plus: operator.add,
    n.Minus: operator.sub,
    n.Times: operator.mul,
    n.Negate: operator.neg,
    n.Max: lambda one, other: z3.If(one >= other, one, other),
    n.Min: lambda one, other: z3.If(one <= other, one, other),
    n.Abs: lambda term: z3.If(term >= 0, term, -term),
    n.Not: z3.Not,
}
_STRICT = (*_OPERATIONS, n.Power, n.Sqrt, n.Round)  # missing if any operand is


class Translation(Exact):
    """`value` gives a Free where the result depends on the `free` cells. `facts` bind the terms that it brings in."""

    def __init__(self, rulebook: Rulebook, dataset: Dataset, free: Collection[Cell]) -> None:
        super().__init__(rulebook, dataset)
        self.unknowns = {cell: z3.Real(f"{cell.name} {cell.time} {cell.member}") for cell in free}
        self.facts: list[Any] = []
        self._stand_ins: dict[tuple[Any, ...], tuple[Any, Any]] = {}
        self._values: dict[tuple[n.Node, int, int], Value] = {}

    def supplied(self, name: str, time: int, member: int) -> Value | None:
        for cell in (Cell(name, time, member), Cell(name, AT_ALL_TIMES, member)):
            if cell in self.unknowns:
                return Free(self.unknowns[cell])
        return super().supplied(name, time, member)

    def value(self, formula: n.Operand, time: int, member: int = 0) -> Value:
        node = formula.as_node()
        if isinstance(node, n.Leaf):
            return super().value(node, time, member)
        key = (node, time, member if self.rulebook.type_of(node).grain.entity else 0)
        if key not in self._values:
            self._values[key] = self._translated(*key)
        return self._values[key]

    def _translated(self, node: n.Node, time: int, member: int) -> Value:
        def value(part: n.Node) -> Value:
            return self.value(part, time, member)

        match node:
            case n.If(args=(condition, then, otherwise)) if type(value(condition)) is Free:
                return _choice(value(condition), value(then), value(otherwise))
            case n.And(args=(left, right)) | n.Or(args=(left, right)):
                decisive = isinstance(node, n.Or)
                return decisive if value(left) is decisive else _connective(decisive, value(left), value(right))
            case n.Known(args=(term,)) if type(value(term)) is Free:
                return _known(value(term), is_link=bool(self.rulebook.type_of(term).target))
            case n.Ratio(args=(numerator, denominator, at_zero)) if _any_free(value(numerator), value(denominator)):
                return _ratio(value(numerator), value(denominator), value(at_zero))
            case n.At(args=(term, link)) if type(value(link)) is Free:
                return self._look_up_by(value(link), term, time)
            case n.Aggregate():
                return self._aggregate(node, time, member)
            case _ if isinstance(node, WITH_TERMS):
                return self._over_time(node, time, member)
            case _ if isinstance(node, _STRICT) and _any_free(*map(value, node.args)):
                return self._strict(node, [value(arg) for arg in node.args])
        return super().value(node, time, member)

    def _strict(self, node: n.Node, operands: list[Value]) -> Value:
        if isinstance(node, n.Times) and any(operand == 0 for operand in operands):
            defined = _all(map(defined_where, operands))
            return Fraction(0) if defined is True else Free(z3.RealVal(0), defined)
        if type(node) in _OPERATIONS:
            return _applied(_OPERATIONS[type(node)], *operands)
        number, *settings = operands
        if isinstance(node, n.Power):
            return _applied(lambda base: reduce(operator.mul, [base] * int(settings[0])), number)
        if isinstance(node, n.Round):
            return self._rounded(number, int(settings[0]), self.rulebook.type_of(node).grain.span)
        return Free(self._square_root(number.term), _all([number.defined, number.term >= 0]))

    def _rounded(self, number: Free, places: int, span: Span | None) -> Free:
        """Whole steps are too hard for the solver, so it may take any number within half a step.

        Even that spends most of its budget on a statement's centavos, which are therefore left unrounded.
        """
        if span is Span.PERIOD and places >= _CENTAVO_PLACES:
            return number
        term = number.term
        half_step = term_of(Fraction(1, 2 * 10**places))

        def is_near(rounded: Any) -> Any:
            is_zero = z3.And(term > -half_step, term < half_step)
            return z3.If(is_zero, rounded == 0, z3.And(rounded - term <= half_step, term - rounded <= half_step))

        return Free(self._stand_in(term, purpose=f"rounded to {places}", fact=is_near), number.defined)

    def _square_root(self, term: Any) -> Any:
        return self._stand_in(
            term, purpose="root", fact=lambda root: z3.Implies(term >= 0, z3.And(root >= 0, root * root == term))
        )

    def _stand_in(self, term: Any, *, purpose: str, fact: Callable[[Any], Any]) -> Any:
        """An unknown of which only a fact is known. Identical terms get the same one."""
        key = (purpose, term.get_id())
        if key not in self._stand_ins:
            unknown = z3.Real(f"{purpose} {len(self._stand_ins)}")
            self._stand_ins[key] = (unknown, term)  # the term is kept, or its id could pass to another
            self.facts.append(fact(unknown))
        unknown, _ = self._stand_ins[key]
        return unknown

    def _look_up_by(self, link: Free, term: n.Node, time: int) -> Value:
        looked_up = self.rulebook.type_of(term)
        found = link if looked_up.target else Missing()
        for target in range(len(self.dataset.members_of(looked_up.grain.entity))):
            found = _choice(_applied(operator.eq, link, target), self.value(term, time, target), found)
        return found

    def _aggregate(self, node: n.Node, time: int, member: int) -> Value:
        term, by, where = node.args
        total: Value = Fraction(0)
        any_belongs: Value = False
        for who in range(len(self.dataset.members_of(self.rulebook.checker.range_of(node)))):
            linked = True if by == n.MARKET else _applied(operator.eq, self.value(by, time, who), member)
            belongs = False if linked is False else _connective(False, linked, self.value(where, time, who))
            if belongs is False:
                continue
            value = self.value(term, time, who)
            if isinstance(node, n.Total):
                total = _sum(total, _choice(belongs, value, Fraction(0)))
            else:
                extreme = _choice(any_belongs, _extreme(node, total, value), value)
                total = _choice(belongs, extreme, total)
                any_belongs = _connective(True, any_belongs, belongs)
        return total if isinstance(node, n.Total) else _choice(any_belongs, total, Missing())

    def _over_time(self, node: n.Node, time: int, member: int) -> Value:
        values = [term.value for term in self.terms(node, time, member)]
        if not _any_free(*values):
            return super().value(node, time, member)
        if isinstance(node, n.Earlier):
            return values[0]
        return reduce(_sum, values)


def term_of(value: Value) -> Any:
    """The solver's term for a value that is not missing."""
    if type(value) is Free:
        return value.term
    return z3.BoolVal(value) if isinstance(value, bool) else z3.RealVal(str(value))


def defined_where(value: Value) -> Any:
    """True, False, or the solver's condition."""
    return value.defined if type(value) is Free else type(value) is not Missing


def _any_free(*values: Value) -> bool:
    return any(type(value) is Free for value in values)


def _all(conditions: Iterable[Any]) -> Any:
    open_conditions = [condition for condition in conditions if condition is not True]
    return z3.And(open_conditions) if open_conditions else True


def _applied(operation: Callable[..., Any], *operands: Value) -> Value:
    if any(type(operand) is Missing for operand in operands):
        return Missing()
    if not _any_free(*operands):
        return operation(*operands)
    return Free(operation(*map(term_of, operands)), _all(map(defined_where, operands)))


def _sum(one: Value, other: Value) -> Value:
    if one == 0:
        return other
    return one if other == 0 else _applied(operator.add, one, other)


def _extreme(node: n.Node, one: Value, other: Value) -> Value:
    beats = operator.ge if isinstance(node, n.Largest) else operator.le
    return _choice(_applied(beats, one, other), one, other)


def _choice(condition: Value, then: Value, otherwise: Value) -> Value:
    if type(condition) is Missing:
        return condition
    if type(condition) is not Free:
        return then if condition else otherwise
    present = [term_of(value) for value in (then, otherwise) if type(value) is not Missing]
    if not present:
        return Missing()
    term = z3.If(condition.term, *present) if len(present) > 1 else present[0]
    if defined_where(then) is True and defined_where(otherwise) is True:
        return Free(term, condition.defined)
    return Free(term, _all([condition.defined, z3.If(condition.term, defined_where(then), defined_where(otherwise))]))


def _connective(decisive: bool, one: Value, other: Value) -> Value:
    """One true side decides an Or, and one false side an And, even where the other side is missing."""
    if one is decisive or other is decisive:
        return decisive
    if isinstance(one, bool):
        return other
    if isinstance(other, bool):
        return one
    sides = [side for side in (one, other) if type(side) is Free]
    if not sides:
        return Missing()
    decided = z3.Or([_all([side.defined, side.term if decisive else z3.Not(side.term)]) for side in sides])
    both_defined = _all(map(defined_where, (one, other)))
    defined = True if both_defined is True else z3.Or(decided, both_defined)
    return Free(decided if decisive else z3.Not(decided), defined)


def _known(value: Free, *, is_link: bool) -> Value:
    known = _all([value.defined, value.term >= 0]) if is_link else value.defined
    return known if isinstance(known, bool) else Free(known)


def _ratio(numerator: Value, denominator: Value, at_zero: Value) -> Value:
    if denominator == 0:
        return at_zero
    quotient = numerator if numerator == 0 else _applied(operator.truediv, numerator, denominator)
    return _choice(_applied(operator.eq, denominator, Fraction(0)), at_zero, quotient)
