"""The conformance suite, and the test of the suite itself."""

from collections import Counter
from functools import partial
from pathlib import Path

from wesm.api.rulebook import rulebook as standard
from wesm.output.cells import json_rows
from wesm.output.terminal import Terminal
from wesm.result import Result
from wesm_conformance.coverage import coverage, coverage_table
from wesm_conformance.examples import examples
from wesm_conformance.guarantees import Verdict, verdicts
from wesm_conformance.mutation import outcomes
from wesm_conformance.samples.saving import in_words, tables_of
from wesm_engine.progress import tracked
from wesm_engine.results import Field, Layout
from wesm_spec.language import Rulebook

CONFORMANCE = Layout(
    "conformance",
    "The outcome of each worked case and each guarantee.",
    (
        Field("kind", "text", "case or guarantee."),
        Field("name", "text", "Its name."),
        Field("clause", "text", "The clause that it checks."),
        Field("source", "text", "manual, operator or derived; generated for a guarantee."),
        Field(
            "status",
            "text",
            "passed or failed for a case, or changed under other rules; proved, held or refuted for a guarantee.",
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
    tuple(
        Field(name, "text", text)
        for name, text in {
            "name": "The rule or parameter.",
            "change": "What was changed.",
            "status": "caught, equivalent or survived.",
            "reason": "What caught it, or why nothing can.",
        }.items()
    ),
)
_STATUSES = ("passed", "failed", "changed", "proved", "held", "refuted")
_SOURCES = {"manual": "The manual's examples", "operator": "The operator's figures", "derived": "Derived cases"}


def conform(*, markets: int = 100, rulebook: Rulebook | None = None) -> Result:
    """Runs the worked cases and tries the guarantees. The tables are `conformance` and `coverage`.

    `write` saves each counter-example as a case, under `counter_examples`.
    """
    book, rows = rulebook or standard(), list[tuple[str, ...]]()
    for example in tracked(examples(), "Running the cases", len(examples())):
        outcome = ("passed", example.working)
        if wrong := example.faults(book):
            outcome = (
                "changed" if book is not standard() and not example.faults(standard()) else "failed",
                "; ".join(wrong),
            )
        rows.append(("case", example.name, example.cited, example.source, *outcome))
    found = verdicts(book, markets)
    for verdict in found:
        words = f" The market: {in_words(verdict.counter_example)}" if verdict.counter_example else ""
        guarantee = verdict.guarantee
        rows.append(
            (
                "guarantee",
                guarantee.name,
                guarantee.clause,
                "generated",
                verdict.status,
                f"{guarantee.statement} {verdict.detail}{words}",
            )
        )
    counts, covered = {status: sum(row[4] == status for row in rows) for status in _STATUSES}, coverage(book)
    tables, clauses = [CONFORMANCE.of_rows(rows), coverage_table(covered)], Counter(clause.status for clause in covered)

    def view(terminal: Terminal) -> None:
        terminal.say("Coverage by clause", "bold")
        lines = [
            [str(c.clause), c.subject, *(str(len(part)) for part in (c.rules, c.cases, c.guarantees))]
            for c in covered
            if not c.procedural
        ]
        terminal.grid(["clause", "", "rules", "cases", "guarantees"], lines, [False, False, True, True, True])
        terminal.say(f"Procedural, and not computed: {', '.join(str(c.clause) for c in covered if c.procedural)}.")
        for source, title in _SOURCES.items():
            if others := [row for row in rows if row[3] == source and row[4] != "passed"]:
                terminal.say(f"\n{title} whose answers differ", "bold")
                terminal.say(
                    "\n".join(
                        f"  {status}: {name} ({clause}). {detail}." for _, name, clause, _, status, detail in others
                    )
                )
        terminal.say("\nGuarantees", "bold")
        for _, name, clause, _, status, detail in sorted(rows[-len(found) :], key=lambda row: _STATUSES.index(row[4])):
            terminal.say(f"  {status}: {name}{f' ({clause})' * bool(clause)}. {detail}", "red" * (status == "refuted"))
        terminal.say("\nWorked cases: {passed} passed, {changed} changed, {failed} failed.".format(**counts), "bold")
        terminal.say(
            "Guarantees: {proved} proved, {held} held on a sample, {refuted} refuted.".format(**counts), "bold"
        )
        terminal.say(
            f"Clauses: {clauses['covered']} with a rule and a case, {clauses['not_covered']} without, "
            f"{clauses['procedural']} procedural.",
            "bold",
        )

    refuted = [verdict for verdict in found if verdict.counter_example]
    files = {"counter_examples": partial(_save, refuted)} if refuted else {}
    notices = [
        "With --out, each counter-example is saved as a case in counter_examples/, for `settle`, `explain`, "
        "`price` or `dispatch` with the same --amendment."
    ] * bool(refuted)
    summary = {**counts, "markets": markets} | {table.layout.name: json_rows(table) for table in tables}
    return Result(
        summary,
        view,
        tables,
        notices,
        int(bool(counts["failed"] or counts["changed"] or refuted)),
        files,
        outdated=["counter_examples"],
    )


def mutate(*, sample: int | None = None, seed: int = 0) -> Result:
    """Runs the suite on every mutant of the pricing and settlement rules, or on a sample. The table is `mutants`."""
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
        for outcome in (outcome for outcome in found if outcome.status == "survived"):
            terminal.say(f"  survived: {outcome.mutant.name}: {outcome.mutant.change}", "red")

    return Result({"mutants": len(found), **counts}, view, [table], exit_code=int(bool(counts["survived"])))


def _save(refuted: list[Verdict], folder: Path) -> None:
    for verdict in refuted:
        assert verdict.counter_example
        case = folder / verdict.guarantee.name
        case.mkdir(parents=True)
        words = (verdict.guarantee.statement, verdict.detail, in_words(verdict.counter_example))
        (case / "README.md").write_text("# A generated counter-example\n\n" + "\n\n".join(words) + "\n", "utf-8")
        for name, text in tables_of(verdict.counter_example).items():
            (case / f"{name}.csv").write_text(text, "utf-8")
