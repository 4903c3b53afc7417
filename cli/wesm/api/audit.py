"""The operator's published figures, checked."""

from pathlib import Path

from wesm.api.job import public_job
from wesm.api.rulebook import rulebook as standard
from wesm.output.cells import json_rows
from wesm.output.terminal import Terminal
from wesm.reports.audit import about_indications, audit_page, verdict, worth
from wesm.reports.page import Provenance
from wesm.result import Result
from wesm_conformance import audit as auditing
from wesm_engine.notices import counted
from wesm_engine.results import Table
from wesm_engine.tables import CaseSource, ReadOptions, read_case
from wesm_engine.tables.catalogue import catalogue_of
from wesm_spec.calendar import time_label
from wesm_spec.language import Rulebook

_CAUSES_SHOWN = 20
_COUNTS_SHOWN = {"check": "check", "agreed": "agreed", "differed": "differed", "not_checkable": "not checkable"}


@public_job
def audit(
    paths: CaseSource, *, rulebook: Rulebook | None = None, options: ReadOptions | None = None, cache: bool = True
) -> Result:
    """Checks all that some of the operator's files allow.

    The tables are `findings`, `checks`, `causes`, `regimes` and `indications`.

    >>> _ = wesm.example("must-run")
    >>> wesm.audit("must-run/prices.csv").summary["findings"]
    0
    """
    book = rulebook or standard()
    case = read_case(
        paths, options, auditing.tables_read(book), catalogue=catalogue_of(book), strict=False, cache=cache
    )
    outcome = auditing.audit(case, book)
    counts = outcome.counts_table()
    causes = outcome.causes_table()
    summary = {
        "rules": book.label,
        "findings": len(outcome.findings),
        "unexplained": len(outcome.unexplained),
        "at_stake_php": round(outcome.at_stake, 2),
        "checks": json_rows(counts),
        "causes": json_rows(causes),
    }

    def view(terminal: Terminal) -> None:
        terminal.say(verdict(outcome).text, "bold")
        _show_causes(terminal, causes)
        _show_counts(terminal, counts)
        if outcome.indications:
            terminal.say(f"\n{about_indications(outcome.indications)}")

    def write_page(path: Path) -> None:
        audit_page(outcome, Provenance(case.files, book)).write(path)

    return Result(
        summary,
        view,
        tables=[outcome.findings_table(), counts, causes, outcome.regimes_table(), outcome.indications_table()],
        notices=outcome.notices,
        exit_code=1 if outcome.findings else 0,
        files={"report.html": write_page},
        inputs=case.files,
    )


def _show_causes(terminal: Terminal, causes: Table) -> None:
    for row in list(causes.records())[:_CAUSES_SHOWN]:
        subject = f"{row['check']} of {row['resource']}" if row["resource"] else row["check"]
        span = f"{counted(row['intervals'], 'interval')}, {time_label(row['first'])} to {time_label(row['last'])}"
        colour = "red" if row["status"] == "differs" else "yellow"
        terminal.say(f"\n{subject}: {span}, {worth(row['value_php'], row['not_valued'])}", colour)
        terminal.say(f"  {row['finding']}")


def _show_counts(terminal: Terminal, counts: Table) -> None:
    terminal.say()
    terminal.table(counts, _COUNTS_SHOWN)
    terminal.say("\nWhy figures were not checkable:")
    for row in counts.records():
        if row["reasons"]:
            terminal.say(f"  {row['check']}: {row['reasons']}")
