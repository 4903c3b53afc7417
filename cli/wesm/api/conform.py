"""The conformance suite, and the test of the suite itself."""

from collections import Counter
from functools import partial
from pathlib import Path
from typing import NamedTuple

from wesm.api.job import public_job
from wesm.api.rulebook import rulebook as standard
from wesm.output.cells import json_rows
from wesm.output.folder import Writer
from wesm.output.terminal import Terminal
from wesm.reports.conformance import write_page
from wesm.result import Result
from wesm_conformance.coverage import Covered, coverage, coverage_table
from wesm_conformance.draft_examples import examples_of
from wesm_conformance.examples import Example
from wesm_conformance.guarantees import Verdict, unreached_branches, verdicts
from wesm_conformance.mutation import outcomes
from wesm_conformance.samples.branches import unreached_table
from wesm_conformance.samples.generated import Generated
from wesm_conformance.samples.saving import saved_case
from wesm_conformance.samples.wording import in_words
from wesm_engine.notices import Notice, counted, listed
from wesm_engine.notices.conformance import (
    COUNTER_EXAMPLES_ARE_SAVED,
    DRAFT_MAY_START_LATER,
    NOT_ALL_SAVED,
    NOT_CHECKABLE,
    UNREACHED_BRANCHES,
)
from wesm_engine.notices.drafts import GIVEN_UP, GIVEN_UP_BUT_UNBROKEN
from wesm_engine.progress import tracked
from wesm_engine.results import Field, Layout
from wesm_spec.both_eras.clock_windows import covered_interval
from wesm_spec.calendar import trading_day
from wesm_spec.language import Rulebook

CONFORMANCE = Layout(
    "conformance",
    "The outcome of each worked case and each guarantee.",
    (
        Field("kind", "text", "case or guarantee."),
        Field("name", "text", "Its name."),
        Field("clause", "text", "The clause that it checks."),
        Field("source", "text", "manual, operator, derived or draft; generated for a guarantee."),
        Field(
            "status",
            "text",
            "passed or failed for a case, or changed under other rules; proved, held, no_longer_proved or refuted "
            "for a guarantee; "
            "not_checkable for either if it lacks a value that a draft reads; given_up for either if a draft breaks "
            "it on purpose.",
        ),
        Field(
            "detail",
            "text",
            "The working or what went wrong; the statement, with its assumptions or its counter-example.",
        ),
    ),
)
MUTANTS = Layout(
    "mutants",
    "Each wrong change that was made to a rule, and what caught it.",
    (
        Field("name", "text", "The rule or parameter."),
        Field("change", "text", "What was changed."),
        Field("status", "text", "caught, equivalent or survived."),
        Field("reason", "text", "What caught it, or why nothing can."),
    ),
)
_STATUSES = (
    "passed",
    "failed",
    "changed",
    "proved",
    "held",
    "not_checkable",
    "no_longer_proved",
    "refuted",
    "given_up",
)
_NO_FAILURE = ("passed", "proved", "held", "not_checkable", "given_up")
_DIFFERING = ("failed", "changed", "given_up")
_SOURCES = {
    "manual": "The manual's examples",
    "operator": "The operator's figures",
    "derived": "Derived cases",
    "draft": "The draft's own examples",
}


class _Check(NamedTuple):
    """A row of the table `conformance`."""

    kind: str
    name: str
    clause: str
    source: str
    status: str
    detail: str


@public_job
def conform(*, markets: int = 100, rulebook: Rulebook | None = None) -> Result:
    """Runs the worked cases and tries the guarantees. The tables are `conformance` and `coverage`.

    The table `unreached_branches` has the branches of the rules that no generated market reached.

    `write` adds the page `report.html`, and saves each counter-example as a case, under `counter_examples`.

    >>> wesm.conform(markets=1).summary["failed"]
    0
    """
    book = rulebook or standard()
    worked = examples_of(book)
    cases = [
        _if_given_up(_case_check(example, book), book) for example in tracked(worked, "Running the cases", len(worked))
    ]
    found = verdicts(book, markets)
    guarantees = [_if_given_up(_guarantee_check(verdict), book) for verdict in found]
    refuted = [verdict for verdict in found if verdict.counter_example]
    clauses = coverage(book)
    checks = CONFORMANCE.of_rows([*cases, *guarantees])
    tables = [checks, coverage_table(clauses)]
    counts = Counter(check.status for check in (*cases, *guarantees))

    def view(terminal: Terminal) -> None:
        _show_coverage(terminal, clauses)
        _show_cases(terminal, cases)
        _show_guarantees(terminal, guarantees)
        _show_totals(terminal, cases, guarantees, clauses)

    notices = [*_not_checkable(cases, guarantees), *_given_up_notices([*cases, *guarantees], book)]
    if unreached := unreached_branches(book, markets):
        rules = dict.fromkeys(branch.rule for branch in unreached)
        notices.append(UNREACHED_BRANCHES(branches=counted(len(unreached), "branch", "branches"), rules=listed(rules)))
    tables.append(unreached_table(unreached))
    failed = any(status not in _NO_FAILURE for status in counts)
    files: dict[str, Writer] = {
        "report.html": partial(write_page, checks=checks, rulebook=book, notices=tuple(notices), failed=failed)
    }
    if refuted:
        files["counter_examples"] = partial(_save, refuted, book)
        notices.append(COUNTER_EXAMPLES_ARE_SAVED())
    summary = {status: counts[status] for status in _STATUSES} | {"markets": markets}
    return Result(
        summary | {table.layout.name: json_rows(table) for table in tables},
        view,
        tables=tables,
        notices=notices,
        exit_code=1 if failed else 0,
        files=files,
        outdated=["counter_examples"],
    )


@public_job
def mutate(*, sample: int | None = None, seed: int = 0) -> Result:
    """Runs the suite on every mutant of the rules and dispatch constraints, or on a sample. The table is `mutants`.

    >>> wesm.mutate(sample=1).summary["survived"]
    0
    """
    found = outcomes(sample, seed)
    counts = {
        status: sum(outcome.status == status for outcome in found) for status in ("caught", "equivalent", "survived")
    }
    table = MUTANTS.of_rows(
        (outcome.mutant.name, outcome.mutant.change, outcome.status, outcome.detail) for outcome in found
    )

    def view(terminal: Terminal) -> None:
        terminal.say(
            "Of {:,} mutants, {caught:,} were caught, {equivalent} are equivalent, and {survived} survived.".format(
                len(found), **counts
            ),
            "bold",
        )
        for outcome in found:
            if outcome.status == "survived":
                terminal.say(f"  survived: {outcome.mutant.name}: {outcome.mutant.change}", "red")

    return Result({"mutants": len(found), **counts}, view, tables=[table], exit_code=1 if counts["survived"] else 0)


def _case_check(example: Example, book: Rulebook) -> _Check:
    check = partial(_Check, kind="case", name=example.name, clause=example.cited, source=example.source)
    if faults := example.faults(book):
        is_the_changes_doing = book is not standard() and example.source != "draft" and not example.faults(standard())
        return check(status="changed" if is_the_changes_doing else "failed", detail="; ".join(faults))
    if lacked := example.lacks(book):
        return check(status="not_checkable", detail=_lack_in_words(example, lacked))
    return check(status="passed", detail=example.working)


def _lack_in_words(example: Example, lacked: list[str]) -> str:
    if covered_interval.name in lacked:
        return "The case covers only part of the hour or day that the draft sums over."
    if example.source == "draft":
        return f"The example gives no value for {listed(lacked)}."
    return f"The case lacks {listed(lacked)}, which the draft adds."


def _if_given_up(check: _Check, book: Rulebook) -> _Check:
    if check.name not in book.given_up or check.status in _NO_FAILURE or check.status == "failed":
        return check
    reason = book.given_up[check.name].reason
    return check._replace(status="given_up", detail=f"The draft's reason: “{reason}” {check.detail}")


def _given_up_notices(checks: list[_Check], book: Rulebook) -> list[Notice]:
    broken = [check.name for check in checks if check.status == "given_up"]
    unbroken = [name for name in book.given_up if name not in broken]
    notices = []
    if broken:
        notices.append(GIVEN_UP(names=listed(broken)))
    if unbroken:
        notices.append(GIVEN_UP_BUT_UNBROKEN(names=listed(unbroken)))
    return notices


def _guarantee_check(verdict: Verdict) -> _Check:
    guarantee = verdict.guarantee
    detail = f"{guarantee.statement} {verdict.detail}"
    if verdict.counter_example:
        detail += f" The market: {in_words(verdict.counter_example)}"
    return _Check(
        kind="guarantee",
        name=guarantee.name,
        clause=guarantee.clause,
        source="generated",
        status=verdict.status,
        detail=detail,
    )


def _not_checkable(cases: list[_Check], guarantees: list[_Check]) -> list[Notice]:
    parts = []
    for noun, checks in {"worked case": cases, "guarantee": guarantees}.items():
        if count := sum(check.status == "not_checkable" for check in checks):
            parts.append(counted(count, noun))
    return [NOT_CHECKABLE(checks=" and ".join(parts))] if parts else []


def _show_coverage(terminal: Terminal, clauses: list[Covered]) -> None:
    terminal.say("Coverage by clause", "bold")
    rows = [
        [
            str(covered.clause),
            covered.subject,
            str(len(covered.rules)),
            str(len(covered.cases)),
            str(len(covered.guarantees)),
        ]
        for covered in clauses
        if not covered.procedural
    ]
    terminal.grid(["clause", "", "rules", "cases", "guarantees"], rows, right=[False, False, True, True, True])
    procedural = [str(covered.clause) for covered in clauses if covered.procedural]
    terminal.say(f"Procedural, and not computed: {', '.join(procedural)}.")


def _show_cases(terminal: Terminal, cases: list[_Check]) -> None:
    for source, title in _SOURCES.items():
        differing = [case for case in cases if case.source == source and case.status in _DIFFERING]
        if differing:
            terminal.say(f"\n{title} whose answers differ", "bold")
        for case in differing:
            terminal.say(f"{_line(case)}.")
    unchecked = [case for case in cases if case.status == "not_checkable"]
    if unchecked:
        terminal.say("\nCases that could not be checked", "bold")
    for case in unchecked:
        terminal.say(_line(case))


def _show_guarantees(terminal: Terminal, guarantees: list[_Check]) -> None:
    terminal.say("\nGuarantees", "bold")
    for check in sorted(guarantees, key=lambda check: _STATUSES.index(check.status)):
        terminal.say(_line(check), "red" if check.status in ("no_longer_proved", "refuted") else "")


def _line(check: _Check) -> str:
    clause = f" ({check.clause})" if check.clause else ""
    return f"  {check.status.replace('_', ' ')}: {check.name}{clause}. {check.detail}"


def _show_totals(terminal: Terminal, cases: list[_Check], guarantees: list[_Check], clauses: list[Covered]) -> None:
    terminal.say()
    terminal.say(_tally("Worked cases: {passed} passed, {changed} changed, {failed} failed", cases), "bold")
    terminal.say(_tally("Guarantees: {proved} proved, {held} held on a sample, {refuted} refuted", guarantees), "bold")
    counts = Counter(covered.status for covered in clauses)
    wording = "Clauses: {covered} with a rule and a case, {not_covered} without, {procedural} procedural."
    terminal.say(wording.format_map(counts), "bold")


def _tally(wording: str, checks: list[_Check]) -> str:
    counts = Counter(check.status for check in checks)
    if counts["no_longer_proved"]:
        wording += ", {no_longer_proved} no longer proved"
    if counts["not_checkable"]:
        wording += ", {not_checkable} not checkable"
    if counts["given_up"]:
        wording += ", {given_up} given up"
    return f"{wording.format_map(counts)}."


def _save(refuted: list[Verdict], book: Rulebook, folder: Path) -> None:
    for verdict in refuted:
        assert verdict.counter_example
        saved = saved_case(verdict.counter_example)
        paragraphs = [
            "# A generated counter-example",
            verdict.guarantee.statement,
            verdict.detail,
            in_words(verdict.counter_example),
        ]
        if book.amendments and isinstance(verdict.counter_example, Generated):
            paragraphs.append(str(DRAFT_MAY_START_LATER(day=trading_day(verdict.counter_example.times[0]))))
        if saved.incomplete:
            paragraphs.append(str(NOT_ALL_SAVED(inputs=", ".join(saved.incomplete))))
        case = folder / verdict.guarantee.name
        case.mkdir(parents=True)
        (case / "README.md").write_text("\n\n".join(paragraphs) + "\n", "utf-8")
        for name, text in saved.tables.items():
            (case / f"{name}.csv").write_text(text, "utf-8")
