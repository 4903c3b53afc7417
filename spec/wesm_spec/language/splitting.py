"""Splits a participant's amount into the parts that arise in each interval, and at each resource.

It follows sums, signs and common factors through the rules, and looks through rounding. Whatever cannot be split
is kept apart as the `rest`, so that no reader has to assume how a line adds up.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, reduce

from wesm_spec.language import nodes as n
from wesm_spec.language.grains import Entity, Grain
from wesm_spec.language.rulebook import InForce, Rulebook


@dataclass(frozen=True)
class Part:
    """A term of a finer grain. A resource's part has the `link` to the participant that it is summed for."""

    term: n.Node
    link: n.Node | None = None


@dataclass(frozen=True)
class Split:
    parts: tuple[Part, ...] = ()
    rest: tuple[n.Node, ...] = ()

    def __add__(self, other: "Split") -> "Split":
        return Split(self.parts + other.parts, self.rest + other.rest)

    def changed(self, change: Callable[[n.Node], n.Node]) -> "Split":
        parts = tuple(Part(change(part.term), part.link) for part in self.parts)
        return Split(parts, tuple(map(change, self.rest)))

    @property
    def total(self) -> n.Node:
        """The parts together, for those that have no links."""
        return reduce(n.Plus, [part.term for part in self.parts] or [n.Amount(0)])


@lru_cache(maxsize=256)
def by_interval(formula: n.Node, rulebook: Rulebook, in_force: InForce) -> Split:
    """An amount per billing period, as the terms that are summed over its intervals."""

    def part_of(term: n.Node) -> Part | None:
        if not isinstance(term, n.OverPeriod) or not rulebook.type_of(term).grain.entity:
            return None
        summed = term.args[0]
        return Part(summed.args[0] if isinstance(summed, n.Round) else summed)

    return _Splitter(rulebook, in_force, part_of, lambda grain: grain.span is None).split(formula)


@lru_cache(maxsize=256)
def by_member(formula: n.Node, entity: Entity, rulebook: Rulebook, in_force: InForce) -> Split:
    """A participant's amount in an interval, as the terms that are summed over an entity's members."""

    def part_of(term: n.Node) -> Part | None:
        if not isinstance(term, n.Total) or term.args[1] == n.MARKET or rulebook.checker.range_of(term) != entity:
            return None
        summed, link, where = term.args
        return Part(n.If(where, summed, 0), link)

    return _Splitter(rulebook, in_force, part_of, lambda grain: grain.entity is None).split(formula)


@dataclass(frozen=True)
class _Splitter:
    rulebook: Rulebook
    in_force: InForce
    part_of: Callable[[n.Node], Part | None]
    is_common: Callable[[Grain], bool]  # whether a figure of this grain is the same for all the parts

    def split(self, term: n.Node) -> Split:
        if part := self.part_of(term):
            return Split((part,))
        match term:
            case n.Amount() if term.value == 0:
                return Split()
            case n.Ref() if term.name in self.in_force.rules:
                return self.split(self.in_force.rules[term.name].formula)
            case n.Round(args=(rounded, _)):
                return self.split(rounded)
            case n.Plus(args=(left, right)):
                return self.split(left) + self.split(right)
            case n.Minus(args=(left, right)):
                return self.split(left) + self.split(right).changed(n.Negate)
            case n.Negate(args=(negated,)):
                return self.split(negated).changed(n.Negate)
            case n.Times(args=(factor, scaled)) if self._common(factor):
                return self.split(scaled).changed(lambda part: factor * part)
            case n.Times(args=(scaled, factor)) if self._common(factor):
                return self.split(scaled).changed(lambda part: part * factor)
            case n.Ratio(args=(scaled, n.Amount() as divisor, _)) if divisor.value:
                return self.split(scaled).changed(lambda part: part / divisor)
            case n.If(args=(condition, then, otherwise)) if self._common(condition):
                taken = self.split(then).changed(lambda part: n.If(condition, part, 0))
                return taken + self.split(otherwise).changed(lambda part: n.If(condition, 0, part))
        return Split(rest=(term,))

    def _common(self, term: n.Node) -> bool:
        return self.is_common(self.rulebook.type_of(term).grain)
