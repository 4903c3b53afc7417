"""The rulebook: an immutable, checked set of declarations. Every change returns a new one."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import pairwise
from types import MappingProxyType
from typing import Any

from wesm_spec.errors import RuleError
from wesm_spec.language import nodes as n
from wesm_spec.language.checking import Checker, Type, checker_for, declared_type, suggestion
from wesm_spec.language.declarations import Dated, Input, Line, Parameter, Quantity, Reading, Rule
from wesm_spec.language.draft_checks import DraftCheck, DraftExample, DraftGuarantee, GivenUp
from wesm_spec.language.grains import Entity
from wesm_spec.language.graph import clock_windows_in, find_cycle, reachable
from wesm_spec.language.linearity import check_linear

Declaration = Quantity | Reading | Line | DraftCheck


@dataclass(frozen=True)
class Choice:
    """A reading's choice, from a trading day on."""

    reading: str
    choice: str
    start: date = date.min


@dataclass(frozen=True, eq=False)
class InForce:
    """The rules of one trading day, with the readings' choices made in their formulas."""

    rules: Mapping[str, Rule]
    parameters: Mapping[str, Fraction | None]
    chosen: frozenset[tuple[str, str]]  # each reading with its choice

    def reads(self, name: str) -> tuple[str, ...]:
        return n.names_read(self.rules[name].formula) if name in self.rules else ()

    def depends_on(self, *names: str) -> list[str]:
        """All that these read, directly or through other rules."""
        return reachable(names, self.reads)


@dataclass(frozen=True, eq=False)
class Rulebook:
    """Units, grains, names, overlaps and cycles are checked on construction."""

    declarations: tuple[Declaration, ...]
    choices: tuple[Choice, ...] = ()
    amendments: tuple[str, ...] = ()  # the titles of the drafts that were applied
    effective: tuple[date, ...] = ()  # the first trading day of each

    def __post_init__(self) -> None:
        self._check_names()
        for rule in self.rules:
            self.checker.check(rule)
        self._check_versions()
        if find_cycle(self.rules):  # versions that never meet may still be sound
            for day in self.change_dates:
                if cycle := find_cycle(rule for rule in self.rules if rule.in_force(day)):
                    raise RuleError(f"Rule {cycle[0]} depends on itself: {' reads '.join(cycle)}.")
        self._check_clock_windows()
        check_linear(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Rulebook, (self.declarations, self.choices, self.amendments, self.effective)

    @cached_property
    def rules(self) -> tuple[Rule, ...]:
        """Every version of every rule."""
        return tuple(item for item in self.declarations if isinstance(item, Rule))

    @cached_property
    def parameters(self) -> Mapping[str, Parameter]:
        return self._named(Parameter)

    @cached_property
    def inputs(self) -> Mapping[str, Input]:
        return self._named(Input)

    @cached_property
    def readings(self) -> Mapping[str, Reading]:
        return self._named(Reading)

    @cached_property
    def lines(self) -> Mapping[str, Line]:
        """The statement's lines in their order, without their total."""
        return self._named(Line)

    @cached_property
    def guarantees(self) -> Mapping[str, DraftGuarantee]:
        """Those that drafts state. `wesm_conformance.guarantees.guarantees_of` gives them with the standard ones."""
        return self._named(DraftGuarantee)

    @cached_property
    def given_up(self) -> Mapping[str, GivenUp]:
        """The guarantees that drafts break on purpose."""
        return self._named(GivenUp)

    @cached_property
    def examples(self) -> Mapping[str, DraftExample]:
        """The worked examples that drafts bring."""
        return self._named(DraftExample)

    @cached_property
    def formulas(self) -> tuple[n.Node, ...]:
        """Those of every version of every rule, and of the drafts' guarantees."""
        of_guarantees = [formula for stated in self.guarantees.values() for formula in (stated.claim, stated.given)]
        return (*(rule.formula for rule in self.rules), *of_guarantees)

    @cached_property
    def quantities(self) -> Mapping[str, Quantity]:
        """The inputs, the parameters and the latest version of each rule."""
        latest = {name: versions[-1] for name, versions in self.versions.items()}
        return MappingProxyType({**self._named(Quantity), **latest})

    @cached_property
    def versions(self) -> Mapping[str, tuple[Rule, ...]]:
        """Each rule's versions, earliest first."""
        found: dict[str, list[Rule]] = {}
        for rule in self.rules:
            found.setdefault(rule.name, []).append(rule)
        return MappingProxyType(
            {name: tuple(sorted(rules, key=lambda rule: rule.start or date.min)) for name, rules in found.items()}
        )

    @cached_property
    def entities(self) -> Mapping[str, Entity]:
        used = [part for q in self.quantities.values() for part in (q.per.entity, q.unit)]
        return MappingProxyType({entity.name: entity for entity in used if isinstance(entity, Entity)})

    @cached_property
    def checker(self) -> Checker:
        return checker_for(self.quantities, self.entities, self.readings)

    @cached_property
    def change_dates(self) -> list[date]:
        """The trading days on which anything changes, after `date.min`, which is the first."""
        days = {day for rule in self.rules for day in (rule.start, rule.end) if day}
        days |= {dated.start for parameter in self.parameters.values() for dated in parameter.values}
        return sorted({date.min, *days, *(choice.start for choice in self.choices)})

    @cached_property
    def _spellings(self) -> dict[str, Quantity]:
        billing = {name: self.quantities[line.rule.name] for name, line in self.lines.items()}
        return billing | {q.label: q for q in self.quantities.values()} | dict(self.quantities)

    @cached_property
    def label(self) -> str:
        """The drafts' titles and the rival readings that are chosen, or `standard`."""
        chosen = {name: self.choice(name) for name in self.readings}
        rivals = [f"{name}={choice}" for name, choice in chosen.items() if choice != self.readings[name].default]
        return " ".join("; ".join([*self.amendments, *sorted(rivals)]).split()) or "standard"

    def quantity(self, name: str) -> Quantity:
        """The quantity with this name or symbol, or else the rule that bills the line of this name."""
        if name not in (known := self._spellings):
            raise RuleError(f"No rule, parameter or input is named {name}.{suggestion(name, known)}")
        return known[name]

    def type_of(self, formula: n.Node) -> Type:
        return self.checker.type_of(formula)

    def text(self, formula: n.Node) -> str:
        """A formula in the manual's symbols, as a draft amendment would write it."""
        return self.checker.text(formula)

    def members_named(self, entity: Entity) -> list[str]:
        """The entity's members that any rule, or any guarantee of a draft, names."""
        named = (member for formula in self.formulas for member in n.members_in(formula))
        return sorted({member.label for member in named if member.entity == entity.name})

    def readings_of(self, name: str) -> tuple[Reading, ...]:
        """The readings that a rule or parameter rests on or selects by."""
        found = list(self.parameters[name].readings) if name in self.parameters else []
        for rule in self.versions.get(name, ()):
            found += rule.readings
            found += [self.readings[part.reading] for part in n.walk(rule.formula) if isinstance(part, n.Chosen)]
        return tuple({reading.name: reading for reading in found}.values())

    def depends_on(self, *names: str) -> list[str]:
        """All that these may read, in any version and under any reading."""
        return reachable(names, self._reads.__getitem__)

    @cached_property
    def _reads(self) -> Mapping[str, list[str]]:
        versions = {name: self.versions.get(name, ()) for name in self.quantities}
        return {
            name: [read for rule in rules for read in n.names_read(rule.formula)] for name, rules in versions.items()
        }

    def choice(self, reading: str, day: date = date.max) -> str:
        made = (c.choice for c in reversed(self.choices) if c.reading == reading and c.start <= day)
        return next(made, self.readings[reading].default)

    def on(self, day: date) -> InForce:
        """What is in force on a trading day. Days under the same rules share one object."""
        since = self.change_dates[bisect_right(self.change_dates, day) - 1]
        if since not in self._in_force:
            chosen = frozenset((name, self.choice(name, since)) for name in self.readings)
            rules = {rule.name: _as_read(rule, chosen) for rule in self.rules if rule.in_force(since)}
            values = {name: parameter.on(since) for name, parameter in self.parameters.items()}
            self._in_force[since] = InForce(MappingProxyType(rules), MappingProxyType(values), chosen)
        return self._in_force[since]

    def read_by(self, *quantities: Quantity) -> set[str]:
        """These names, and all that they read under the rules of some day, with the readings as they are chosen."""
        names = [quantity.name for quantity in quantities]
        return {*names, *(name for day in self.change_dates for name in self.on(day).depends_on(*names))}

    def adding(self, *declarations: Declaration) -> "Rulebook":
        return replace(self, declarations=self.declarations + declarations)

    def with_reading(self, name: str, choice: str, start: date = date.min) -> "Rulebook":
        if name not in self.readings:
            hint = suggestion(name, self.readings) or " `wesm rules --readings` lists them."
            raise RuleError(f"No reading is named {name}.{hint}")
        if choice not in self.readings[name].choices:
            known = ", ".join(self.readings[name].choices)
            raise RuleError(f"Reading {name} has no choice {choice}. Its choices: {known}.")
        return replace(self, choices=(*self.choices, Choice(name, choice, start)))

    def with_parameter(self, name: str, value: Any, start: date = date.min, source: str = "") -> "Rulebook":
        """The parameter has this value on `start` and every later day."""
        if name not in self.parameters:
            raise RuleError(f"No parameter is named {name}.{suggestion(name, self.parameters)}")
        old = self.parameters[name]
        kept = tuple(dated for dated in old.values if dated.start < start)
        new = replace(old, values=(*kept, Dated(start, value, source, "choice")))
        return replace(self, declarations=tuple(new if item is old else item for item in self.declarations))

    def with_formula(self, name: str, change: Callable[[n.Node], Any], start: date = date.min) -> "Rulebook":
        """From `start` on, each version of the rule has `change(its formula)` as its formula."""
        if name not in self.versions:
            raise RuleError(f"No rule is named {name}.{suggestion(name, self.versions)}")
        declarations: list[Declaration] = []
        for item in self.declarations:
            if not isinstance(item, Rule) or item.name != name or (item.end and item.end <= start):
                declarations.append(item)
            elif (item.start or date.min) < start:
                declarations += [
                    replace(item, end=start),
                    replace(item, start=start, formula=change(item.formula)),
                ]
            else:
                declarations.append(replace(item, formula=change(item.formula)))
        return replace(self, declarations=tuple(declarations))

    @cached_property
    def _in_force(self) -> dict[date, InForce]:
        return {}

    def _named(self, kind: type) -> Mapping[str, Any]:
        return MappingProxyType({item.name: item for item in self.declarations if isinstance(item, kind)})

    def _check_names(self) -> None:
        """A reading, a line and a quantity may share a name, but two of one kind may not."""
        owners: dict[tuple[type, str], Declaration] = {}
        for item in self.declarations:
            kind = Quantity if isinstance(item, Quantity) else type(item)
            for name in {item.name, item.label} if isinstance(item, Quantity) else {item.name}:
                other = owners.setdefault((kind, name), item)
                versions = isinstance(item, Rule) and isinstance(other, Rule) and item.name == other.name
                if other is not item and not versions:
                    raise RuleError(f"The name {name} is declared twice, for {other.name} and for {item.name}.")

    def _check_clock_windows(self) -> None:
        """A rule may read its own past, but not through a sum that takes in later intervals, which would read it."""
        for rule in self.rules:
            summed = [name for window in clock_windows_in(rule.formula) for name in n.names_read(window)]
            if summed and rule.name in self.depends_on(*summed):
                raise RuleError(
                    f"Rule {rule.name} sums or averages over the hour or day something that depends on its own "
                    "earlier values. Put the sum in a rule that nothing looks back at, such as one of settlement."
                )

    def _check_versions(self) -> None:
        for name, versions in self.versions.items():
            for earlier, later in pairwise(versions):
                if earlier.end is None or (later.start or date.min) < earlier.end:
                    since = f"from {later.start}" if later.start else "at once"
                    clauses = f"{earlier.clause} and {later.clause}"
                    raise RuleError(f"Rule {name} has two versions in force {since}: {clauses}.")
                if earlier.per != later.per or not declared_type(earlier).fits(declared_type(later)):
                    raise RuleError(f"Rule {name} has versions that differ in unit or grain.")


@lru_cache(maxsize=4096)
def _as_read(rule: Rule, chosen: frozenset[tuple[str, str]]) -> Rule:
    def choose(part: n.Node) -> n.Node:
        match part:
            case n.Chosen():
                return n.Truth(part.data in chosen)
            case n.If(args=(n.Truth() as condition, then, otherwise)):
                return then if condition.value else otherwise
        return part

    formula = n.rewrite(rule.formula, choose)
    return rule if formula is rule.formula else replace(rule, formula=formula)


def declared_in(namespace: Iterable[Any]) -> list[Declaration]:
    """The declarations among a module's values, and in any tuples of them."""
    items = [item for value in namespace for item in (value if isinstance(value, tuple) else (value,))]
    return [item for item in items if isinstance(item, Declaration)]
