"""The page of a run of the conformance suite."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from wesm.reports.page import Page, Provenance, Section
from wesm.reports.redline import redline
from wesm_conformance.guarantees import guarantees_of
from wesm_conformance.guarantees.claims_in_words import formal_claim
from wesm_conformance.impact.comparison import chain_of
from wesm_engine.amendments.changes import changes_between
from wesm_engine.notices import Notice, counted
from wesm_engine.results import Field, Layout, Table
from wesm_spec.book import standard_rulebook
from wesm_spec.language import Rulebook

Check = Mapping[str, Any]  # a row of the table `conformance`

_SOUND = ("held", "proved", "passed")
_RANKS = {status: rank for rank, status in enumerate(("not_checkable", "given_up", *_SOUND), 1)}  # failures come first
_SHOWN = Layout(
    "conformance",
    "Checks as the page shows them.",
    (
        Field("status", "text", "The outcome."),
        Field("name", "text", "The case or guarantee."),
        Field("clause", "text", "The clause that it checks."),
        Field("source", "text", "Where a case's figures are from."),
        Field("claim", "text", "A guarantee's formal claim."),
        Field("note", "text", "The grounds for the outcome."),
    ),
)
_MEANINGS = (
    "Proved means by algebra, under the assumptions given. Held means that no counter-example was found, which is no "
    "proof. Each counter-example is saved as a case in counter_examples/. Given up means that the draft breaks it on "
    "purpose."
)


class Verdict(NamedTuple):
    headline: str
    tone: str


def write_page(path: Path, *, checks: Table, rulebook: Rulebook, notices: Sequence[Notice], failed: bool) -> None:
    """`failed` says whether the command exits with 1."""
    records = list(checks.records())
    guarantees = [check for check in records if check["kind"] == "guarantee"]
    cases = [check for check in records if check["kind"] == "case"]
    verdict = _verdict(guarantees, cases, failed=failed)
    Page(
        title=f"Conformance: {'; '.join(rulebook.amendments)}" if rulebook.amendments else "Conformance",
        verdict=verdict.headline,
        tone=verdict.tone,
        figures=[*_tallies(guarantees, "guarantees"), *_tallies(cases, "worked cases")],
        about=["The rules are tried on worked cases and generated markets. conformance.csv has every check."],
        notices=notices,
        provenance=Provenance((), rulebook, reads_tables=False),
        sections=[*_changes(rulebook), _guarantees(guarantees, rulebook), *_cases(cases)],
    ).write(path)


def _verdict(guarantees: Sequence[Check], cases: Sequence[Check], *, failed: bool) -> Verdict:
    found = ", ".join([*_findings(guarantees, "guarantee"), *_findings(cases, "worked case")])
    if failed:
        return Verdict(f"The rules do not pass: {found}.", "bad")
    if found:
        return Verdict(f"Nothing that was checked fails: {found}.", "open")
    return Verdict("Every worked case passes, and no guarantee is refuted.", "good")


def _findings(checks: Sequence[Check], noun: str) -> list[str]:
    return [
        f"{counted(count, noun)} {in_words}" for in_words, count in _counts(checks).items() if in_words not in _SOUND
    ]


def _counts(checks: Sequence[Check]) -> Counter[str]:
    """By status in words, the worst first."""
    return Counter(check["status"].replace("_", " ") for check in _worst_first(checks))


def _tallies(checks: Sequence[Check], noun: str) -> list[tuple[str, str]]:
    return [(f"{count:,}", f"{noun} {in_words}") for in_words, count in _counts(checks).items()]


def _changes(rulebook: Rulebook) -> list[Section]:
    changes = changes_between(standard_rulebook(), rulebook)
    if not changes:
        return []
    redlines = [redline(change, standard_rulebook(), rulebook, chain_of(change, rulebook)) for change in changes]
    return [Section("What is changed", redlines=redlines)]


def _guarantees(checks: Sequence[Check], rulebook: Rulebook) -> Section:
    claims = {guarantee.name: formal_claim(guarantee, rulebook) for guarantee in guarantees_of(rulebook)}
    rows = [{**check, "source": "", "claim": claims[check["name"]]} for check in checks]
    return Section("Guarantees", _MEANINGS, table=_table(rows))


def _cases(cases: Sequence[Check]) -> list[Section]:
    own = [case for case in cases if case["source"] == "draft"]
    not_passed = [case for case in cases if case["source"] != "draft" and case["status"] != "passed"]
    sections = []
    if own:
        sections.append(Section("The draft's own examples", table=_table(own)))
    if not_passed:
        meaning = "A case that is changed passes under the present rules, and has another answer under these."
        sections.append(Section("Worked cases that do not pass", meaning, table=_table(not_passed)))
    return sections


def _table(checks: Sequence[Check]) -> Table:
    return _SHOWN.of_rows(
        (check["status"], check["name"], check["clause"], check["source"], check.get("claim", ""), check["detail"])
        for check in _worst_first(checks)
    )


def _worst_first(checks: Sequence[Check]) -> list[Check]:
    return sorted(checks, key=lambda check: _RANKS.get(check["status"], 0))
