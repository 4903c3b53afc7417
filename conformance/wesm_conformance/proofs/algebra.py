"""Compares a claim's two sides in one case of its conditions.

Rules are written out, and sums are split term by term with whatever does not vary taken outside. Whatever is not
understood becomes a symbol of its own, so a failure proves nothing.
"""

import math
from collections.abc import Hashable
from functools import lru_cache
from typing import Any, NamedTuple

import sympy

from wesm_conformance.proofs.assumptions import Assumptions, NoProof
from wesm_spec.language import nodes as n

_MOST_TERMS = 2000
Path = tuple[Hashable, ...]  # a member: the claim's own or a sum's, and the links followed from it
_OWN: Path = ("own",)


class Undecided(Exception):
    """A condition that must be followed both ways."""

    def __init__(self, condition: Hashable) -> None:
        self.condition = condition


class _Sum(NamedTuple):
    """What the symbol for a sum stands for."""

    varying: Any
    entity: Hashable
    by: n.Node
    where: n.Node
    group: Path


class _Symbol(sympy.Symbol):
    """Stands for its `key`. `bound` has the sums whose member it varies with."""

    __slots__ = ("bound", "key")
    key: Any
    bound: frozenset[Hashable]


_SYMBOLS: dict[Hashable, _Symbol] = {}


def _symbol(key: Hashable, bound: frozenset[Hashable]) -> _Symbol:
    if (key, bound) not in _SYMBOLS:
        symbol = _Symbol(f"x{len(_SYMBOLS)}")
        symbol.key = key
        symbol.bound = bound
        _SYMBOLS[key, bound] = symbol
    return _SYMBOLS[key, bound]


def _bound_in(*values: Any) -> frozenset[Hashable]:
    return frozenset(member for value in values for symbol in value.free_symbols for member in symbol.bound)


class Algebra:
    """`decided` says which way each condition goes in this case."""

    def __init__(self, assumptions: Assumptions, *, opaque: frozenset[str], decided: dict[Hashable, bool]) -> None:
        self.assumptions = assumptions
        self.rulebook = assumptions.rulebook
        self.rules = assumptions.in_force.rules
        self.opaque = opaque
        self.decided = decided
        self.same: dict[Path, Path] = {}
        self.open_sums: set[Hashable] = set()
        self.not_negative: list[Any] = []

    def prove(self, claim: n.Node, given: n.Node) -> None:
        """Raises NoProof unless the claim holds throughout the case."""
        if isinstance(given, n.Equal) and self.rulebook.type_of(given.args[0]).target:
            self.same[self.member(given.args[0], _OWN)] = self.member(given.args[1], _OWN)
        left, right = (self.value(side, _OWN) for side in claim.args)
        slack = sympy.cancel(_expanded(left - right if isinstance(claim, n.AtLeast) else right - left))
        facts = [] if isinstance(claim, n.Equal) else self.not_negative
        if slack != 0 and not any(_expanded(slack - fact) == 0 for fact in facts):
            raise NoProof

    def member(self, link: n.Node, at: Path) -> Path:
        if isinstance(link, n.At):
            return self.member(link.args[0], self.member(link.args[1], at))
        path = (*self._where(link, at), link)
        return self.same.get(path, path)

    def value(self, term: n.Node, at: Path) -> Any:
        args = term.args
        match term:
            case n.Amount():
                return sympy.Rational(term.value.numerator, term.value.denominator)
            case n.Ref(name=name) if name not in self.opaque and self.assumptions.may_write_out(name):
                return self.value(self.rules[name].formula, at)
            case n.Plus():
                return self.value(args[0], at) + self.value(args[1], at)
            case n.Minus():
                return self.value(args[0], at) - self.value(args[1], at)
            case n.Times():
                return self.value(args[0], at) * self.value(args[1], at)
            case n.Negate():
                return -self.value(args[0], at)
            case n.At():
                return self.value(args[0], self.member(args[1], at))
            case n.Total():
                return self._total(term, at)
            case n.If() if (holds := self.holds(args[0], at)) is not None:
                return self.value(args[1 if holds else 2], at)
            case n.Ratio() if (zero := self._is_zero(below := self.value(args[1], at))) is not None:
                return self.value(args[2], at) if zero else self.value(args[0], at) / below
            case n.Max() | n.Min():
                return self._extreme(term, self.value(args[0], at), self.value(args[1], at))
        if not self.assumptions.has_value(term):
            raise NoProof
        return self._atom(term, at)

    def holds(self, condition: n.Node, at: Path) -> bool | None:
        """None if it varies within a sum."""
        args = condition.args
        match condition:
            case n.Truth():
                return condition.value
            case n.At():
                return self.holds(args[0], self.member(args[1], at))
            case n.Equal() if self.rulebook.type_of(args[0]).is_number:
                return self._is_zero(self.value(args[0], at) - self.value(args[1], at))
        symbol = self._atom(condition, at)
        return None if symbol.bound else self._decide(symbol)

    def _where(self, term: n.Node, at: Path) -> Path:
        return at if self.rulebook.type_of(term).grain.entity else ()

    def _atom(self, term: n.Node, at: Path) -> _Symbol:
        at = self._where(term, at)
        return _symbol((term, at), frozenset(at[:1]) - {"own"} & self.open_sums)

    def _decide(self, key: Hashable) -> bool:
        if key not in self.decided:
            raise Undecided(key)
        return self.decided[key]

    def _is_zero(self, value: Any) -> bool | None:
        value = _expanded(value)
        if value.is_number:
            return bool(value == 0)
        return None if _bound_in(value) else self._decide(frozenset((value, _expanded(-value))))

    def _extreme(self, term: n.Node, one: Any, other: Any) -> Any:
        one = _expanded(one)
        other = _expanded(other)
        if bound := _bound_in(one, other):
            return _symbol((type(term).__name__, one, other), bound)
        one_is_smaller = self._decide(("at most", one, other))
        smaller = one if one_is_smaller else other
        larger = other if one_is_smaller else one
        self.not_negative.append(larger - smaller)
        return larger if isinstance(term, n.Max) else smaller

    def _total(self, total: n.Node, at: Path) -> Any:
        term, by, where = total.args
        entity = self.rulebook.checker.range_of(total)
        group = self._where(total, at)
        if entity in group[:1]:  # its member would be mistaken for that of the sum that it is in
            raise NoProof
        outer_same = self.same
        outer_sums = self.open_sums
        self.same = {path: to for path, to in self.same.items() if entity not in (*path[:1], *to[:1])}
        self.open_sums = self.open_sums | {entity}
        if by != n.MARKET:
            self.same[self.member(by, (entity,))] = group
        try:
            parts = sympy.Add.make_args(_expanded(self.value(term, (entity,))))
        finally:
            self.same = outer_same
            self.open_sums = outer_sums
        found = sympy.Integer(0)
        for part in parts:
            fixed, varying = _split_by(entity, part)
            found += fixed * self._symbol_for(_Sum(varying=varying, entity=entity, by=by, where=where, group=group))
        return found

    def _symbol_for(self, total: _Sum) -> _Symbol:
        inner = _regrouped(total)
        if inner and self.assumptions.never_empty(inner.by, inner.where):
            return self._symbol_for(inner._replace(by=n.MARKET, group=()))
        bound = (_bound_in(total.varying) - {total.entity}) | (frozenset(total.group[:1]) & self.open_sums)
        return _symbol(total, bound)


def _expanded(value: Any) -> Any:
    """The terms are counted first, because a draft's products could take hours to multiply out."""
    if _most_terms(value) > _MOST_TERMS:
        raise NoProof
    return sympy.expand(value)


@lru_cache(maxsize=4096)
def _most_terms(value: Any) -> int:
    if value.is_Add:
        return sum(map(_most_terms, value.args))
    if value.is_Mul:
        return math.prod(map(_most_terms, value.args))
    if value.is_Pow:
        terms = _most_terms(value.base) ** abs(int(value.exp))
        return 1 if value.exp < 0 and terms <= _MOST_TERMS else terms
    return 1


def _split_by(entity: Hashable, product: Any) -> tuple[Any, Any]:
    """The factor that is the same for each of the entity's members, and the one that varies."""
    if entity not in _bound_in(product):
        return product, sympy.Integer(1)
    return product.as_independent(*(symbol for symbol in product.free_symbols if entity in symbol.bound), as_Add=False)


def _regrouped(total: _Sum) -> _Sum | None:
    """The inner sum, if the total only adds it up over all its groups."""
    inner = total.varying.key if isinstance(total.varying, _Symbol) else None
    if not isinstance(inner, _Sum) or total.by != n.MARKET or total.where != n.Truth(True):
        return None
    if inner.group == (total.entity,) and total.entity not in _bound_in(inner.varying):
        return inner
    return None
