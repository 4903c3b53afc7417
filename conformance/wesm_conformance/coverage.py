"""Which rules, cases and guarantees there are for each clause of the manuals."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from importlib.resources import files

from wesm_conformance.examples import Example, examples
from wesm_conformance.guarantees import GUARANTEES
from wesm_engine.results import Field, Layout, Table
from wesm_spec.language import Rulebook, Variable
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


@dataclass(frozen=True)
class Covered:
    clause: Clause
    subject: str
    procedural: bool
    rules: tuple[str, ...]
    cases: tuple[str, ...]
    guarantees: tuple[str, ...]

    @property
    def status(self) -> str:
        return "procedural" if self.procedural else "covered" if self.rules and self.cases else "not_covered"


def coverage(rulebook: Rulebook) -> list[Covered]:
    listed = tomllib.loads(files(__package__).joinpath("clauses.toml").read_text("utf-8"))
    variables = [quantity for quantity in rulebook.inputs.values() if isinstance(quantity, Variable)]
    declared = [(q.name, str(q.clause)) for q in (*rulebook.rules, *rulebook.parameters.values(), *variables)]  # type: ignore[attr-defined]
    cited = {example.name: [example.cited, *_checked_by(example, rulebook)] for example in examples()}
    found = []
    for manual in MANUALS:
        for kind, clauses in listed[manual.short].items():
            for number, subject in clauses.items():
                clause = manual(number)
                rules = tuple(dict.fromkeys(name for name, citation in declared if _cites(citation, clause)))
                cases = tuple(name for name, citations in cited.items() if any(_cites(c, clause) for c in citations))
                guarantees = tuple(g.name for g in GUARANTEES if _cites(g.clause, clause))
                found.append(Covered(clause, subject, kind == "procedural", rules, cases, guarantees))
    return sorted(found, key=lambda covered: covered.clause.order)


def coverage_table(covered: list[Covered]) -> Table:
    return COVERAGE.of_rows(
        (str(c.clause), c.subject, c.status, " ".join(c.rules), len(c.cases), " ".join(c.guarantees)) for c in covered
    )


def _checked_by(example: Example, rulebook: Rulebook) -> Iterator[str]:
    """The citations of the versions that a case checks."""
    in_force = rulebook.on(getattr(example, "day", date.max))
    for name in example.rules:
        if checked := in_force.rules.get(name) or rulebook.parameters.get(name):
            yield str(checked.clause)


def _cites(citation: str, clause: Clause) -> bool:
    """`PDM 4.10, A 6.5; Hourly PDM 2.1` cites three clauses, and each that they fall under."""
    numbers = [
        n
        for part in citation.split("; ")
        if part.startswith(f"{clause.source.short} ")
        for n in part[len(clause.source.short) + 1 :].split(", ")
    ]
    under = r"($|[.(])" if clause.number[-1].isdigit() else r"($| )"
    return any(re.match(re.escape(clause.number) + under, number) for number in numbers)
