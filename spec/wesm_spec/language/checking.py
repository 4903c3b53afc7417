"""Works out the unit and grain of a formula, and refuses one whose parts do not fit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from fractions import Fraction
from functools import lru_cache
from typing import Any

from wesm_spec.errors import RuleError
from wesm_spec.language import nodes as n
from wesm_spec.language.declarations import CONDITION, Quantity, Reading, Rule
from wesm_spec.language.grains import CONSTANT, INTERVAL, Entity, Grain, Span
from wesm_spec.language.text import formula_text
from wesm_spec.language.units import Unit, conversion, parse_unit, same_unit, unit_text

LARGEST_EXPONENT = 4
MOST_PLACES = 9


@dataclass(frozen=True)
class Type:
    """A number (whose `unit` is None if it fits any), a condition, or a link to `target`."""

    grain: Grain
    unit: Unit | None = None
    condition: bool = False
    target: Entity | None = None

    @property
    def is_number(self) -> bool:
        return not self.condition and self.target is None

    def __str__(self) -> str:
        if self.target:
            return f"a link to a {self.target.name}"
        if self.condition:
            return "a condition"
        text = "a pure number" if self.unit is None else unit_text(self.unit)
        return text if text.startswith("a ") else f"in {text}"

    def fits(self, other: "Type") -> bool:
        if (self.condition, self.target) != (other.condition, other.target):
            return False
        return self.unit is None or other.unit is None or same_unit(self.unit, other.unit)


class TermError(RuleError):
    """A fault in one `term` of a formula."""

    def __init__(self, message: str, term: n.Node) -> None:
        super().__init__(message)
        self.term = term


def declared_type(quantity: Quantity) -> Type:
    if isinstance(quantity.unit, Entity):
        return Type(quantity.per, target=quantity.unit)
    if quantity.unit == CONDITION:
        return Type(quantity.per, condition=True)
    return Type(quantity.per, parse_unit(quantity.unit))


def suggestion(name: str, known: Any) -> str:
    """` Did you mean X?`, or nothing."""
    lowered = {option.lower(): option for option in known}
    close = get_close_matches(name.lower(), lowered, n=1)
    return f" Did you mean {lowered[close[0]]}?" if close else ""


def checker_for(
    quantities: Mapping[str, Quantity], entities: Mapping[str, Entity], readings: Mapping[str, Reading]
) -> "Checker":
    """Rulebooks that differ only in formulas and values share the types that have been worked out."""
    checker = Checker(quantities, entities, readings)
    checker.types = _types_under(tuple((q.name, q.unit, q.per) for q in quantities.values()), tuple(readings.values()))
    return checker


@lru_cache(maxsize=8)
def _types_under(*declared: object) -> dict[n.Node, Type]:
    return {}


class Checker:
    """The types of formulas over one set of declarations."""

    def __init__(
        self,
        quantities: Mapping[str, Quantity],
        entities: Mapping[str, Entity],
        readings: Mapping[str, Reading],
    ) -> None:
        self.quantities, self.entities, self.readings = quantities, entities, readings
        self.types: dict[n.Node, Type] = {}

    def check(self, rule: Rule) -> None:
        try:
            found, declared = self.type_of(rule.formula), declared_type(rule)
            if not found.fits(declared):
                raise self.fault(rule.formula, f"it is {found}, but the rule is {declared}")
            if found.grain.join(rule.per) != rule.per:
                raise self.fault(rule.formula, f"it is {found.grain}, but the rule is {rule.per}")
        except TermError as error:
            raise TermError(f"Rule {rule.name} ({rule.clause}): {error}", error.term) from None

    def type_of(self, formula: n.Node) -> Type:
        if formula not in self.types:
            self.types[formula] = self._leaf(formula) if isinstance(formula, n.Leaf) else self._infer(formula)
        return self.types[formula]

    def minutes_in_unit(self, length: n.Node) -> Fraction:
        """What turns a constant length of time into minutes."""
        found = self.type_of(length)
        factor = None if found.unit is None else conversion(found.unit, parse_unit("min"))
        if factor is None or found.grain != CONSTANT:
            raise self.fault(length, "it must be one length of time, in min, h or day")
        return factor

    def range_of(self, aggregate: n.Node) -> Entity | None:
        """The set that a sum or an extreme ranges over."""
        return self._grain(aggregate, tuple(arg for arg in aggregate.args if arg != n.MARKET)).entity

    def text(self, formula: n.Node) -> str:
        """The formula in the manual's symbols."""
        known = self.quantities
        return formula_text(
            formula,
            lambda part: known[part.name].label if isinstance(part, n.Ref) and part.name in known else None,
        )

    def fault(self, term: n.Node, cause: str) -> TermError:
        return TermError(f"in `{self.text(term)}`, {cause.removesuffix('.')}{'' if cause[-1] == '?' else '.'}", term)

    def _leaf(self, leaf: n.Leaf) -> Type:
        match leaf:
            case n.Ref():
                if leaf.name not in self.quantities:
                    raise self.fault(leaf, f"nothing has this name.{suggestion(leaf.name, self.quantities)}")
                return declared_type(self.quantities[leaf.name])
            case n.Amount():
                return Type(CONSTANT, parse_unit(leaf.unit) if leaf.unit or leaf.value else None)
            case n.Member():
                return Type(CONSTANT, target=self._entity_of(leaf))
            case n.Chosen():
                if leaf.reading not in self.readings or leaf.choice not in self.readings[leaf.reading].choices:
                    raise self.fault(leaf, "there is no such reading and choice")
            case n.Undefined():
                return Type(CONSTANT)
            case n.Market():
                raise self.fault(leaf, "the whole market can only be the `by` of a sum")
        return Type(CONSTANT, condition=True)

    def _entity_of(self, member: n.Member) -> Entity:
        entity = self.entities.get(member.entity)
        if entity and entity.nameable:
            if member.label != member.label.upper():
                cause = f"write the name in capitals, as {n.Member(member.entity, member.label.upper())}"
                raise self.fault(member, f"{cause}. A case may have it in capitals or not")
        elif entity is None or member.label not in entity.members:
            known = [f"{other.name}.{label}" for other in self.entities.values() for label in other.members]
            raise self.fault(member, f"there is no such member.{suggestion(str(member), known)}")
        return entity

    def _check_named_members(self, formula: n.Node) -> None:
        """A case need not have the member that a formula names, so all that can be done with it is to test a link."""
        named = [arg for arg in formula.args if isinstance(arg, n.Member) and self._entity_of(arg).nameable]
        if named and (len(named) > 1 or not isinstance(formula, n.Equal | n.Unequal)):
            raise self.fault(named[0], f"a {named[0].entity} can only be compared with a link to one, by == or !=")

    def _infer(self, formula: n.Node) -> Type:
        self._check_named_members(formula)
        args = formula.args
        match formula:
            case n.Aggregate():
                return self._aggregate(formula)
            case n.At():
                return self._look_up(formula)
            case n.OverPeriod() | n.ClockWindow() | n.LookBack():
                return self._over_time(formula)
        grain = self._grain(formula, args)
        match formula:
            case n.If():
                self._need_condition(args[0])
                return replace(self._alike(formula, *args[1:]), grain=grain)
            case n.Equal() | n.Unequal():
                if self._alike(formula, *args).condition:
                    raise self.fault(formula, "conditions are joined with and, or and not")
            case n.Comparison():
                self._unit(args[0])
                self._alike(formula, *args)
            case n.And() | n.Or() | n.Not():
                for arg in args:
                    self._need_condition(arg)
            case n.Known():
                pass
            case _:
                return Type(grain, self._arithmetic(formula, [self._unit(arg) for arg in args]))
        return Type(grain, condition=True)

    def _arithmetic(self, formula: n.Node, units: list[Unit | None]) -> Unit | None:
        args = formula.args
        match formula:
            case n.Times():
                return None if units[0] is None or units[1] is None else units[0] * units[1]
            case n.Ratio():
                unit = None if units[0] is None or units[1] is None else units[0] / units[1]
                if not Type(CONSTANT, unit).fits(self.type_of(args[2])):
                    cause = f"the value at zero is {self.type_of(args[2])}, but the ratio is {Type(CONSTANT, unit)}"
                    raise self.fault(formula, cause)
                return units[2] if unit is None else unit
            case n.Power():
                exponent = self._whole(args[1], 1, LARGEST_EXPONENT)
                return None if units[0] is None else units[0] ** exponent
            case n.Sqrt():
                return None if units[0] is None else units[0] ** Fraction(1, 2)
            case n.Round():
                self._whole(args[1], 0, MOST_PLACES)
                return units[0]
        return self._alike(formula, args[0], args[-1]).unit

    def _aggregate(self, formula: n.Node) -> Type:
        term, by, where = formula.args
        self._need_condition(where)
        grouped = not isinstance(by, n.Market)
        grain = self._grain(formula, formula.args if grouped else (term, where))
        if grain.entity is None:
            raise self.fault(formula, "there is no set to range over: the term has one value for the market")
        return Type(Grain(self._target(by) if grouped else None, grain.span), self._unit(term))

    def _look_up(self, formula: n.Node) -> Type:
        term, link = formula.args
        found, target, source = self.type_of(term), self._target(link), self.type_of(link).grain
        grain = source.join(Grain(None, found.grain.span))
        if found.grain.entity != target or grain is None:
            cause = f"`{self.text(term)}` is {found.grain}, but `{self.text(link)}` points at a {target.name}"
            raise self.fault(formula, f"{cause} and is {source}")
        return replace(found, grain=grain)

    def _over_time(self, formula: n.Node) -> Type:
        parts = dict(zip(formula.slots, formula.args, strict=True))
        for slot in parts.keys() & {"lag", "window", "step", "within"}:
            self.minutes_in_unit(parts[slot])
        if isinstance(formula, n.Similar):
            self._need_condition(parts["where"])
            if not self.type_of(parts["count"]).fits(Type(CONSTANT, parse_unit(""))) or (
                self.type_of(parts["count"]).grain != CONSTANT
            ):
                raise self.fault(parts["count"], "the count must be one pure number")
        grain = self._grain(formula, formula.args).join(INTERVAL)
        if grain is None:
            raise self.fault(formula, "the term must be per interval")
        if isinstance(formula, n.Earlier):
            return replace(self.type_of(parts["term"]), grain=grain)
        span = Span.PERIOD if isinstance(formula, n.OverPeriod) else Span.INTERVAL
        return Type(Grain(grain.entity, span), self._unit(parts["term"]))

    def _grain(self, formula: n.Node, parts: tuple[n.Node, ...]) -> Grain:
        grain = CONSTANT
        for part in parts:
            joined = grain.join(self.type_of(part).grain)
            if joined is None:
                cause = f"`{self.text(part)}` is {self.type_of(part).grain}, but what comes before it is {grain}"
                raise self.fault(formula, f"{cause}. Look one up with x[link], or sum it with Total or OverPeriod")
            grain = joined
        return grain

    def _alike(self, formula: n.Node, one: n.Node, other: n.Node) -> Type:
        left, right = self.type_of(one), self.type_of(other)
        if not left.fits(right):
            raise self.fault(formula, f"`{self.text(one)}` is {left}, but `{self.text(other)}` is {right}")
        return right if left.unit is None else left

    def _unit(self, term: n.Node) -> Unit | None:
        found = self.type_of(term)
        if not found.is_number:
            raise self.fault(term, f"a number is needed, but this is {found}")
        return found.unit

    def _target(self, link: n.Node) -> Entity:
        found = self.type_of(link)
        if found.target is None:
            raise self.fault(link, f"a link is needed, but this is {found}")
        return found.target

    def _need_condition(self, term: n.Node) -> None:
        if not self.type_of(term).condition:
            raise self.fault(term, f"a condition is needed, but this is {self.type_of(term)}")

    def _whole(self, term: n.Node, least: int, most: int) -> int:
        if not isinstance(term, n.Amount) or term.unit or term.value not in range(least, most + 1):
            raise self.fault(term, f"a whole number from {least} to {most} is needed")
        return int(term.value)
