"""Tests the suite itself: makes small wrong changes to the pricing and settlement rules, and sees each one caught."""

import random
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from typing import Any, Literal

from wesm_conformance.examples import Example, NetworkExample, examples
from wesm_conformance.guarantees import GUARANTEES, counter_examples
from wesm_engine.progress import tracked
from wesm_spec.book import dispatch_names, standard_rulebook
from wesm_spec.errors import WesmError
from wesm_spec.language import Parameter, Rule, Rulebook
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


def mutants() -> list[Mutant]:
    book, found = standard_rulebook(), []
    for rule in (rule for rule in book.rules if rule.name not in dispatch_names()):
        seen, counts = {rule.formula}, dict[str, int]()
        flipped = [(n.Negate(rule.formula), rule.formula, n.Negate(rule.formula))] * (
            rule.is_number and rule.formula != n.UNDEFINED
        )
        for formula, old, new in (*flipped, *_variants(rule.formula, lambda whole: whole)):
            mutated = replace(rule, formula=formula)
            if formula not in seen and _well_typed(book, mutated):
                seen.add(formula)
                change = (
                    "the sign is reversed" if new == n.Negate(rule.formula) else f"{book.text(old)} -> {book.text(new)}"
                )
                counts[change] = counts.get(change, 0) + 1
                found.append(Mutant(rule, mutated, change + f" (place {counts[change]})" * (counts[change] > 1)))
    for parameter in (p for p in book.parameters.values() if p.name not in dispatch_names()):
        for at, dated in enumerate(parameter.values):
            values = (*parameter.values[:at], replace(dated, value=dated.value + 1), *parameter.values[at + 1 :])
            change = f"from {dated.start}: {number_text(dated.value)} -> {number_text(dated.value + 1)}"
            found.append(Mutant(parameter, replace(parameter, values=values), change))
    return found


def outcomes(sample: int | None = None, seed: int = 0) -> list[Outcome]:
    """Of every mutant, or of a seeded sample."""
    for example in (e for e in examples() if not isinstance(e, NetworkExample) and e.faults(standard_rulebook(), True)):
        raise WesmError(f"The case {example.name!r} fails already, so it would catch everything. Run `wesm conform`.")
    chosen = mutants()
    if sample is not None:
        chosen = random.Random(seed).sample(chosen, min(sample, len(chosen)))
    return [_outcome(mutant) for mutant in tracked(chosen, "Mutating", len(chosen))]


def _outcome(mutant: Mutant) -> Outcome:
    standard = standard_rulebook()
    book = replace(
        standard, declarations=tuple(mutant.mutated if d is mutant.original else d for d in standard.declarations)
    )
    relevant = sorted((e for e in examples() if mutant.name in _read_by(e)), key=lambda e: mutant.name not in e.rules)
    for example in relevant:
        try:
            if example.faults(book, quick=True):
                return Outcome(mutant, "caught", f"case: {example.name}")
        except WesmError as error:
            return Outcome(mutant, "caught", f"case: {example.name} ({error})")
    every = mutant.change.partition(" (place ")[0] + " (every place)"
    if reason := equivalents().get((mutant.name, mutant.change)) or equivalents().get((mutant.name, every)):
        return Outcome(mutant, "equivalent", reason)
    reached = [
        g.name
        for g in GUARANTEES
        if g.family != "networks" and mutant.name in (*g.rules, *standard.depends_on(*g.rules))
    ]
    if broken := reached and counter_examples(book, _MARKETS, reached):
        return Outcome(mutant, "caught", f"guarantee: {min(broken)}")
    return Outcome(mutant, "survived", "")


@cache
def equivalents() -> dict[tuple[str, str], str]:
    listed = tomllib.loads(files(__package__).joinpath("equivalent_mutants.toml").read_text("utf-8"))
    return {(rule, change): group["reason"] for group in listed["equivalent"] for rule, change in group["mutants"]}


@cache
def _read_by(example: Example) -> frozenset[str]:
    if isinstance(example, NetworkExample):
        return frozenset()
    return frozenset((*example.rules, *standard_rulebook().depends_on(*example.rules)))


def _well_typed(book: Rulebook, rule: Rule) -> bool:
    try:
        book.checker.check(rule)
    except WesmError:
        return False
    return True


def _variants(term: n.Node, within: Any) -> Iterator[tuple[n.Node, n.Node, n.Node]]:
    """Each whole formula with one change, and the old and new part. `within` puts a part back in the whole."""
    yield from ((within(new), term, new) for new in _changes(term))
    for at, arg in enumerate(term.args):

        def rebuilt(part: n.Node, at: int = at) -> n.Node:
            return type(term)(*term.args[:at], part, *term.args[at + 1 :])

        if _is_notation(term, at):
            continue
        if isinstance(arg, n.Amount):  # a bare 0 fits any unit, but what replaces it needs the right one
            moved = [
                rebuilt(n.Amount(arg.value + 1, unit)) for unit in ([arg.unit] if arg.unit or arg.value else _UNITS)
            ]
            yield from ((within(new), term, new) for new in moved)
        else:
            yield from _variants(arg, lambda part, rebuilt=rebuilt: within(rebuilt(part)))


def _is_notation(term: n.Node, at: int) -> bool:
    """An argument that is left out when the formula is written, such as the 1 that a count sums."""
    slot, arg = term.slots[at], term.args[at]
    counted = isinstance(term, n.Total) and slot == "term" and arg == n.Amount(1)
    return counted or (slot in term.defaults and arg == n.node(term.defaults[slot]))


def _changes(term: n.Node) -> Iterator[n.Node]:
    args = term.args
    yield from (other(*args) for other in _SWAPS.get(type(term), ()))
    if isinstance(term, n.Plus | n.Minus | n.And | n.Or):
        yield from (args[0], n.Negate(args[1]) if isinstance(term, n.Minus) else args[1])
    elif isinstance(term, n.Negate | n.Abs | n.Not | n.Round):
        yield args[0]
    elif isinstance(term, n.Truth):
        yield n.Truth(not term.value)
    elif "where" in term.slots:
        yield type(term)(*(True if slot == "where" else arg for slot, arg in zip(term.slots, args, strict=True)))
