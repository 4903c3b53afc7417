"""Proves a guarantee's claim for markets of any size, by algebra on the rules themselves.

Rules are written out, sums are split term by term with whatever does not vary taken outside, and every condition
and denominator outside a sum is followed both ways. The claim is proved if its sides are identical in each case.
Whatever is not understood becomes a symbol of its own, so a failure proves nothing, and a success is sound.
"""

from collections.abc import Collection, Hashable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy

from wesm_spec.calendar import FIVE_MINUTE_START
from wesm_spec.language import InForce, Rulebook
from wesm_spec.language import nodes as n

_MOST_CASES = 600
_MOST_TERMS = 2000
Path = tuple[Hashable, ...]  # a member: the claim's own or a sum's, and the links followed from it
_OWN: Path = ("own",)


class _Undecided(Exception):
    """A condition that must be followed both ways."""

    def __init__(self, condition: Hashable) -> None:
        self.condition = condition


class _GiveUp(Exception):
    """No proof was found."""


@dataclass(frozen=True, kw_only=True)
class Theorem:
    """A comparison that is to hold wherever `given` does. The `opaque` rules are not looked into."""

    claim: n.Node
    given: n.Node
    opaque: frozenset[str]


def proof_of(theorem: Theorem, rulebook: Rulebook) -> str:
    """The proof's assumptions, if it holds under the rules of every day of the five-minute market; else empty."""
    most_cases = 0
    links_assumed = False
    try:
        for in_force in _distinct_rules(theorem, rulebook):
            cases = list(_cases(theorem, rulebook, in_force))
            most_cases = max(most_cases, len(cases))
            links_assumed = links_assumed or any(cases)
    except _GiveUp:
        return ""
    assumptions = ["every figure that it reads has a value"]
    if links_assumed:
        assumptions.append("each contract's seller and buyer are among the resources")
    if theorem.given != n.Truth(True):
        assumptions.append(f"`{rulebook.text(theorem.given)}`")
    words = f"For any five-minute market, assuming that {' and that '.join(assumptions)}."
    if most_cases > 1:
        words += f" It covers all {most_cases} cases of its conditions, zero denominators included."
    return words


def _distinct_rules(theorem: Theorem, rulebook: Rulebook) -> Collection[InForce]:
    """The rules of one day for each form that the claim's formulas take in the five-minute market."""
    names = n.names_read(theorem.claim)
    distinct = {}
    for day in rulebook.change_dates:
        in_force = rulebook.on(max(day, FIVE_MINUTE_START))
        read = [name for name in (*names, *in_force.depends_on(*names)) if name in in_force.rules]
        distinct[tuple(in_force.rules[name].formula for name in read)] = in_force
    return distinct.values()


def _cases(theorem: Theorem, rulebook: Rulebook, in_force: InForce) -> Iterator[bool]:
    """For each case, whether its proof took every link to point at a member."""
    pending: list[dict[Hashable, bool]] = [{}]
    for _ in range(_MOST_CASES):
        if not pending:
            return
        decided = pending.pop()
        algebra = _Algebra(rulebook, in_force, opaque=theorem.opaque, decided=decided)
        try:
            algebra.prove(theorem.claim, theorem.given)
        except _Undecided as undecided:
            pending += [decided | {undecided.condition: value} for value in (True, False)]
        else:
            yield algebra.links_assumed
    raise _GiveUp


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


class _Algebra:
    def __init__(
        self, rulebook: Rulebook, in_force: InForce, *, opaque: frozenset[str], decided: dict[Hashable, bool]
    ) -> None:
        self.rulebook = rulebook
        self.rules = in_force.rules
        self.opaque = opaque
        self.decided = decided
        self.same: dict[Path, Path] = {}
        self.open_sums: set[Hashable] = set()
        self.not_negative: list[Any] = []
        self.links_assumed = False

    def prove(self, claim: n.Node, given: n.Node) -> None:
        if isinstance(given, n.Equal) and self.rulebook.type_of(given.args[0]).target:
            self.same[self.member(given.args[0], _OWN)] = self.member(given.args[1], _OWN)
        left, right = (self.value(side, _OWN) for side in claim.args)
        slack = sympy.cancel(sympy.expand(left - right if isinstance(claim, n.AtLeast) else right - left))
        facts = [] if isinstance(claim, n.Equal) else self.not_negative
        if slack != 0 and not any(sympy.expand(slack - fact) == 0 for fact in facts):
            raise _GiveUp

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
            case n.Ref(name=name) if name in self.rules and name not in self.opaque:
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
            raise _Undecided(key)
        return self.decided[key]

    def _is_zero(self, value: Any) -> bool | None:
        value = sympy.expand(value)
        if value.is_number:
            return bool(value == 0)
        return None if _bound_in(value) else self._decide(frozenset((value, sympy.expand(-value))))

    def _extreme(self, term: n.Node, one: Any, other: Any) -> Any:
        one = sympy.expand(one)
        other = sympy.expand(other)
        if bound := _bound_in(one, other):
            return _symbol((type(term), one, other), bound)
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
            raise _GiveUp
        outer_same = self.same
        outer_sums = self.open_sums
        self.same = {path: to for path, to in self.same.items() if path[0] != entity}
        self.open_sums = self.open_sums | {entity}
        if by != n.MARKET:
            self.same[self.member(by, (entity,))] = group
        try:
            parts = sympy.Add.make_args(sympy.expand(self.value(term, (entity,))))
        finally:
            self.same = outer_same
            self.open_sums = outer_sums
        if len(parts) > _MOST_TERMS:
            raise _GiveUp
        found = sympy.Integer(0)
        for part in parts:
            fixed, varying = _split_by(entity, part)
            found += fixed * self._symbol_for(_Sum(varying=varying, entity=entity, by=by, where=where, group=group))
        return found

    def _symbol_for(self, total: _Sum) -> _Symbol:
        if inner := _regrouped(total):
            self.links_assumed = True  # the sum of every group's sum is the sum over all their members
            return self._symbol_for(inner._replace(by=n.MARKET, group=()))
        bound = (_bound_in(total.varying) - {total.entity}) | (frozenset(total.group[:1]) & self.open_sums)
        return _symbol(total, bound)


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
