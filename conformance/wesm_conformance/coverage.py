"""Which rules, cases and guarantees there are for each clause of the manuals."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from importlib.resources import files

from wesm_conformance.examples import Example, TypedExample, examples
from wesm_conformance.guarantees import GUARANTEES
from wesm_engine.results import Field, Layout, Table
from wesm_spec.language import Parameter, Rule, Rulebook, Variable
from wesm_spec.language.clauses import MANUALS, Clause

COVERAGE = Layout(
    "coverage",
    "What there is for each clause.",
    (
        Field("clause", "text", "The manual and clause."),
        Field("subject", "text", "What it is about; for a procedural one, why nothing computes it."),
        Field("status", "text", "covered, not_covered or procedural."),
        Field("rules", "text", "The rules, parameters and variables that cite it."),
        Field("cases", "count", "The worked cases that cite it, or check one of those."),
        Field("guarantees", "text", "The guarantees that cite it."),
    ),
)


@dataclass(frozen=True, kw_only=True)
class Covered:
    clause: Clause
    subject: str
    procedural: bool
    rules: tuple[str, ...]
    cases: tuple[str, ...]
    guarantees: tuple[str, ...]

    @property
    def status(self) -> str:
        if self.procedural:
            return "procedural"
        return "covered" if self.rules and self.cases else "not_covered"


def coverage(rulebook: Rulebook) -> list[Covered]:
    variables = [quantity for quantity in rulebook.inputs.values() if isinstance(quantity, Variable)]
    declared: list[Rule | Parameter | Variable] = [*rulebook.rules, *rulebook.parameters.values(), *variables]
    rules = [(quantity.name, str(quantity.clause)) for quantity in declared]
    cases = [
        (example.name, citation)
        for example in examples()
        for citation in (example.cited, *_checked_by(example, rulebook))
    ]
    guarantees = [(guarantee.name, guarantee.clause) for guarantee in GUARANTEES]
    found = [
        Covered(
            clause=clause,
            subject=subject,
            procedural=procedural,
            rules=_citing(clause, rules),
            cases=_citing(clause, cases),
            guarantees=_citing(clause, guarantees),
        )
        for clause, subject, procedural in _listed_clauses()
    ]
    return sorted(found, key=lambda covered: covered.clause.order)


def coverage_table(clauses: list[Covered]) -> Table:
    return COVERAGE.of_columns(
        clause=[str(covered.clause) for covered in clauses],
        subject=[covered.subject for covered in clauses],
        status=[covered.status for covered in clauses],
        rules=[" ".join(covered.rules) for covered in clauses],
        cases=[len(covered.cases) for covered in clauses],
        guarantees=[" ".join(covered.guarantees) for covered in clauses],
    )


def _listed_clauses() -> Iterator[tuple[Clause, str, bool]]:
    """Each clause of the manuals, its subject, and whether it is procedural."""
    listed = tomllib.loads(files(__package__).joinpath("clauses.toml").read_text("utf-8"))
    for manual in MANUALS:
        for kind, clauses in listed[manual.short].items():
            for number, subject in clauses.items():
                yield manual(number), subject, kind == "procedural"


def _citing(clause: Clause, citations: list[tuple[str, str]]) -> tuple[str, ...]:
    """Of these names, each with a citation, those that cite the clause."""
    return tuple(dict.fromkeys(name for name, citation in citations if _cites(citation, clause)))


def _checked_by(example: Example, rulebook: Rulebook) -> Iterator[str]:
    """The citations of the versions that a case checks."""
    in_force = rulebook.on(example.day if isinstance(example, TypedExample) else date.max)
    for name in example.rules:
        if checked := in_force.rules.get(name) or rulebook.parameters.get(name):
            yield str(checked.clause)


def _cites(citation: str, clause: Clause) -> bool:
    """`PDM 4.10, A 6.5; Hourly PDM 2.1` cites three clauses, and each that they fall under."""
    manual = f"{clause.source.short} "
    numbers = []
    for part in citation.split("; "):
        if part.startswith(manual):
            numbers += part.removeprefix(manual).split(", ")
    under = r"($|[.(])" if clause.number[-1].isdigit() else r"($| )"
    return any(re.match(re.escape(clause.number) + under, number) for number in numbers)
