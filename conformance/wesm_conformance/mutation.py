"""Tests the suite itself: makes small wrong changes to the rules and constraints, and sees each one caught."""

import random
import tomllib
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib.resources import files
from typing import Literal, NamedTuple

from wesm_conformance.examples import Example, NetworkExample, TypedExample, examples
from wesm_conformance.guarantees import GUARANTEES, sampling
from wesm_conformance.lookalikes import lookalikes
from wesm_conformance.samples import NETWORKS
from wesm_engine.dataset import Dataset
from wesm_engine.evaluation.exact import Cell, Exact, Value
from wesm_engine.progress import tracked
from wesm_spec.book import dispatch_names, standard_rulebook
from wesm_spec.errors import RuleError, WesmError
from wesm_spec.language import Constraint, Parameter, Rule, Rulebook
from wesm_spec.language import nodes as n
from wesm_spec.language.text import number_text

_SWAPS: dict[type, tuple[type, ...]] = {
    n.Plus: (n.Minus,),
    n.Minus: (n.Plus,),
    n.Max: (n.Min,),
    n.Min: (n.Max,),
    n.Largest: (n.Smallest,),
    n.Smallest: (n.Largest,),
    n.Less: (n.AtMost, n.Greater),
    n.AtMost: (n.Less, n.AtLeast),
    n.Greater: (n.AtLeast, n.Less),
    n.AtLeast: (n.Greater, n.AtMost),
    n.Equal: (n.Unequal,),
    n.Unequal: (n.Equal,),
    n.And: (n.Or,),
    n.Or: (n.And,),
}
_UNITS = ("", "PHP", "MW", "MWh", "PHP/MWh", "PHP/h")
_MARKETS = 30


@dataclass(frozen=True)
class Mutant:
    original: Rule | Parameter
    mutated: Rule | Parameter
    change: str

    @property
    def name(self) -> str:
        return self.original.name


@dataclass(frozen=True)
class Outcome:
    mutant: Mutant
    status: Literal["caught", "equivalent", "survived"]
    detail: str  # what caught it, or why nothing can


class _Variant(NamedTuple):
    """A whole formula with one part changed."""

    formula: n.Node
    old_part: n.Node
    new_part: n.Node


def mutants(names: Collection[str] = ()) -> list[Mutant]:
    """Of the pricing and settlement rules and the dispatch model's constraints, or of only those that are named."""
    book = standard_rulebook()
    found: list[Mutant] = []
    for rule in book.rules:
        if _is_mutated(rule, names):
            found += _mutants_of_rule(book, rule)
    for parameter in book.parameters.values():
        if _is_mutated(parameter, names):
            found += _mutants_of_parameter(parameter)
    return found


def _is_mutated(declared: Rule | Parameter, names: Collection[str]) -> bool:
    if names:
        return declared.name in names
    return isinstance(declared, Constraint) or declared.name not in dispatch_names()


def outcomes(sample: int | None = None, seed: int = 0) -> list[Outcome]:
    """Of every mutant, or of a seeded sample."""
    for example in examples():
        if example.faults(standard_rulebook(), quick=True):
            raise WesmError(
                f"The case {example.name!r} fails already, so it would catch everything. Run `wesm conform`."
            )
    chosen = mutants()
    if sample is not None:
        chosen = random.Random(seed).sample(chosen, min(sample, len(chosen)))
    return [outcome_of(mutant) for mutant in tracked(chosen, "Mutating", len(chosen))]


def outcome_of(mutant: Mutant) -> Outcome:
    standard = standard_rulebook()
    declarations = tuple(mutant.mutated if item is mutant.original else item for item in standard.declarations)
    try:
        book = replace(standard, declarations=declarations)
    except RuleError as error:  # a constraint that is no longer linear
        return Outcome(mutant, "caught", f"the rulebook's own checks: {error}")
    if case := _catching_case(mutant, book):
        return Outcome(mutant, "caught", f"case: {case}")
    if reason := _why_equivalent(mutant):
        return Outcome(mutant, "equivalent", reason)
    if guarantee := _catching_guarantee(mutant, book):
        return Outcome(mutant, "caught", f"guarantee: {guarantee}")
    return Outcome(mutant, "survived", "")


def _catching_case(mutant: Mutant, book: Rulebook) -> str:
    """The cases that check the rule itself are tried first, and networks last, which are slow."""

    def order(example: Example) -> tuple[bool, bool]:
        return isinstance(example, NetworkExample), mutant.name not in example.rules

    for example in sorted(examples(), key=order):
        try:
            if _could_tell(example, mutant) and example.faults(book, quick=True):
                return example.name
        except WesmError as error:
            return f"{example.name} ({error})"
    return ""


def _could_tell(example: Example, mutant: Mutant) -> bool:
    """A network is dispatched under every constraint, whichever rules it is there to check."""
    if isinstance(example, NetworkExample):
        return mutant.name in dispatch_names()
    if mutant.name not in _read_by(example):
        return False
    if isinstance(example, TypedExample) and isinstance(mutant.mutated, Rule):
        return _worked_out(example).would_change(mutant.mutated)
    return True


class _Working(Exact):
    """Keeps the cells that were computed. A mutant that changes none of them cannot change a result."""

    def __init__(self, rulebook: Rulebook, dataset: Dataset) -> None:
        super().__init__(rulebook, dataset)
        self.cells: dict[str, list[Cell]] = defaultdict(list)

    def would_change(self, rule: Rule) -> bool:
        cells = list(self.cells[rule.name])
        return any(self.value(rule.formula, cell.time, cell.member) != self.named(*cell) for cell in cells)

    def _computed(self, cell: Cell) -> Value:
        self.cells[cell.name].append(cell)
        return super()._computed(cell)


@cache
def _worked_out(example: TypedExample) -> _Working:
    working = _Working(example.as_read(standard_rulebook()), example.typed.dataset)
    for name, expected in zip(example.rules, example.expect.values(), strict=True):
        time = example.typed.time_for(working.rulebook.quantities[name])
        for member in range(len(expected)):
            working.named(name, time, member)
    return working


def _why_equivalent(mutant: Mutant) -> str:
    in_every_place = mutant.change.partition(" (place ")[0] + " (every place)"
    return equivalents().get((mutant.name, mutant.change)) or equivalents().get((mutant.name, in_every_place), "")


def _catching_guarantee(mutant: Mutant, book: Rulebook) -> str:
    reached = [
        guarantee.name
        for guarantee in GUARANTEES
        if guarantee.family != NETWORKS
        and mutant.name in (*guarantee.rules, *standard_rulebook().depends_on(*guarantee.rules))
    ]
    if not reached:
        return ""
    sampled = sampling(book, _MARKETS, reached)
    return min([*sampled.broken, *sampled.gaps], default="")


def _mutants_of_rule(book: Rulebook, rule: Rule) -> Iterator[Mutant]:
    reversed_sign = n.Negate(rule.formula)
    variants = list(_variants(rule.formula, lambda whole: whole, partial(_changes, rule)))
    if rule.is_number and rule.formula != n.UNDEFINED:
        variants.insert(0, _Variant(formula=reversed_sign, old_part=rule.formula, new_part=reversed_sign))
    seen = {rule.formula}
    places: Counter[str] = Counter()
    for variant in variants:
        mutated = replace(rule, formula=variant.formula)
        if variant.formula in seen or not _well_typed(book, mutated):
            continue
        seen.add(variant.formula)
        if variant.new_part == reversed_sign:
            change = "the sign is reversed"
        else:
            change = f"{book.text(variant.old_part)} -> {book.text(variant.new_part)}"
        places[change] += 1
        if places[change] > 1:
            change += f" (place {places[change]})"
        yield Mutant(rule, mutated, change)


def _mutants_of_parameter(parameter: Parameter) -> Iterator[Mutant]:
    for dated in parameter.values:
        raised = replace(dated, value=dated.value + 1)
        values = tuple(raised if other is dated else other for other in parameter.values)
        change = f"from {dated.start}: {number_text(dated.value)} -> {number_text(raised.value)}"
        yield Mutant(parameter, replace(parameter, values=values), change)


@cache
def equivalents() -> dict[tuple[str, str], str]:
    listed = tomllib.loads(files(__package__).joinpath("equivalent_mutants.toml").read_text("utf-8"))
    return {(rule, change): group["reason"] for group in listed["equivalent"] for rule, change in group["mutants"]}


@cache
def _read_by(example: Example) -> frozenset[str]:
    return frozenset((*example.rules, *standard_rulebook().depends_on(*example.rules)))


def _well_typed(book: Rulebook, rule: Rule) -> bool:
    try:
        book.checker.check(rule)
    except WesmError:
        return False
    return True


def _variants(
    term: n.Node, within: Callable[[n.Node], n.Node], changes: Callable[[n.Node], Iterator[n.Node]]
) -> Iterator[_Variant]:
    """Each change to a term or to a part of it. `within` puts a changed term back in the whole formula."""
    for new in changes(term):
        yield _Variant(formula=within(new), old_part=term, new_part=new)
    for at, arg in enumerate(term.args):

        def with_argument(part: n.Node, at: int = at) -> n.Node:
            return type(term)(*term.args[:at], part, *term.args[at + 1 :])

        if _is_notation(term, at):
            continue
        if isinstance(arg, n.Amount):
            for new in map(with_argument, _raised_by_one(arg)):
                yield _Variant(formula=within(new), old_part=term, new_part=new)
        else:
            yield from _variants(arg, lambda part: within(with_argument(part)), changes)


def _raised_by_one(amount: n.Amount) -> list[n.Node]:
    """A bare 0 fits any unit, but what replaces it needs the right one, so each is tried."""
    units = (amount.unit,) if amount.unit or amount.value else _UNITS
    return [n.Amount(amount.value + 1, unit) for unit in units]


def _is_notation(term: n.Node, at: int) -> bool:
    """An argument that is left out when the formula is written, such as the 1 that a count sums."""
    slot = term.slots[at]
    arg = term.args[at]
    counted = isinstance(term, n.Total) and slot == "term" and arg == n.Amount(1)
    return counted or (slot in term.defaults and arg == n.node(term.defaults[slot]))


def _changes(rule: Rule, term: n.Node) -> Iterator[n.Node]:
    args = term.args
    yield from (other(*args) for other in _SWAPS.get(type(term), ()))
    if isinstance(term, n.Plus | n.Minus | n.And | n.Or):
        left, right = args
        yield left
        yield n.Negate(right) if isinstance(term, n.Minus) else right
    elif isinstance(term, n.Negate | n.Abs | n.Not | n.Round):
        yield args[0]
    elif isinstance(term, n.Ref):
        yield from map(n.Ref, lookalikes(term.name, rule))
    elif isinstance(term, n.Truth):
        yield n.Truth(not term.value)
    elif "where" in term.slots:
        yield type(term)(*(True if slot == "where" else arg for slot, arg in zip(term.slots, args, strict=True)))
