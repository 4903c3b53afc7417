"""The operator's published figures, checked."""

from wesm.api.rulebook import rulebook as standard
from wesm.output.cells import json_rows, pesos
from wesm.output.terminal import Terminal
from wesm.reports.audit import audit_page, verdict
from wesm.reports.page import Provenance
from wesm.result import Result
from wesm_conformance import audit as auditing
from wesm_engine.tables import CaseSource, ReadOptions, read_case
from wesm_spec.calendar import time_label
from wesm_spec.language import Rulebook

_UNUSED = ("marginal_plants", "reserve_prices", "must_run", "congested_equipment")


def audit(paths: CaseSource, *, rulebook: Rulebook | None = None, options: ReadOptions | None = None) -> Result:
    """Checks all that some of the operator's files allow. The tables are `findings`, `checks` and `causes`."""
    book, case = rulebook or standard(), read_case(paths, options, auditing.TABLES, strict=False)
    ledger = auditing.audit(case, book)
    _, counts, causes = tables = ledger.tables
    notices = list(case.notices)
    if unused := [name for name in _UNUSED if name in case.present]:
        notices.append(f"Read, but no rule settles them from public data: {', '.join(unused)}.")
    summary = {
        "rules": book.label,
        "findings": len(ledger.findings),
        "at_stake_php": round(ledger.at_stake, 2),
        "checks": json_rows(counts),
        "causes": json_rows(causes),
    }

    def view(terminal: Terminal) -> None:
        terminal.say(verdict(ledger)[0], "bold")
        for row in list(causes.records())[:20]:
            span = (
                f"{row['intervals']:,} interval{'s' * (row['intervals'] > 1)}, "
                f"{time_label(row['first'])} to {time_label(row['last'])}"
            )
            terminal.say(
                f"\n{row['check']}{row['resource'] and ' of ' + row['resource']}: {span}, "
                f"worth {pesos(row['value_php'])}",
                "red",
            )
            terminal.say(f"  {row['finding']}")
        terminal.say()
        terminal.table(
            counts, {"check": "check", "agreed": "agreed", "differed": "differed", "not_checkable": "not checkable"}
        )
        terminal.say("\nWhy figures were not checkable:")
        for row in (row for row in counts.records() if row["reasons"]):
            terminal.say(f"  {row['check']}: {row['reasons']}")

    files = {"report.html": lambda path: audit_page(ledger, notices, Provenance(case.files, book)).write(path)}
    return Result(summary, view, tables, notices, int(bool(ledger.findings)), files, case.files)
