"""The conformance suite."""

import json

from wesm.api.rulebook import rulebook as standard
from wesm.output.cells import json_rows
from wesm.output.terminal import Terminal
from wesm.result import Result
from wesm_conformance.examples import examples, faults
from wesm_conformance.guarantees import GUARANTEES, counter_examples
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
        Field("status", "text", "passed or failed for a case; held or refuted for a guarantee."),
        Field("detail", "text", "The working or the statement, and what went wrong."),
    ),
)


def conform(*, markets: int = 100, rulebook: Rulebook | None = None) -> Result:
    """Runs the worked cases, and tries each guarantee on generated markets. The table is `conformance`."""
    book = rulebook or standard()
    rows: list[tuple[str, ...]] = []
    for example in examples():
        wrong = faults(example, book)
        outcome = ("failed", "; ".join(wrong)) if wrong else ("passed", example.working)
        rows.append(("case", example.name, example.clause, example.source, *outcome))
    broken = counter_examples(book, markets)
    for guarantee in GUARANTEES:
        outcome = ("held", guarantee.statement)
        if guarantee.name in broken:
            outcome = ("refuted", f"{guarantee.statement} Not in: {json.dumps(broken[guarantee.name].values)}")
        rows.append(("guarantee", guarantee.name, guarantee.clause, "generated", *outcome))
    table = CONFORMANCE.of_rows(rows)
    counts = {status: sum(row[4] == status for row in rows) for status in ("passed", "failed", "held", "refuted")}

    def view(terminal: Terminal) -> None:
        terminal.say(f"Worked cases: {counts['passed']} passed, {counts['failed']} failed.", "bold")
        terminal.say(f"Guarantees, on {markets} markets: {counts['held']} held, {len(broken)} refuted.", "bold")
        for kind, name, clause, _, status, detail in rows:
            if kind == "guarantee" or status == "failed":
                terminal.say(f"  {status}: {name}{f' ({clause})' if clause else ''}. {detail}")

    summary = {**counts, "markets": markets, "conformance": json_rows(table)}
    return Result(summary, view, [table], exit_code=int(bool(counts["failed"] or broken)))
