"""An invoice, checked."""

from collections import Counter
from functools import partial

from wesm.api.rulebook import rulebook as standard
from wesm.api.settle import scope, scope_lines
from wesm.output.cells import json_rows, pesos
from wesm.output.terminal import Terminal
from wesm.reports.page import Provenance
from wesm.reports.verification import VerificationReport
from wesm.reports.verification_page import write_page
from wesm.reports.verification_workbook import write_workbook
from wesm.result import Result
from wesm_conformance import invoice
from wesm_conformance.causes import likely_causes
from wesm_conformance.movements import movements
from wesm_engine.results import Table
from wesm_engine.settlement.market import TABLES, read_market
from wesm_engine.settlement.statements import settle
from wesm_engine.tables import CaseSource, ReadOptions, read_case
from wesm_spec.calendar import period_label
from wesm_spec.language import Rulebook

DIFFERS, NOT_CHECKABLE = 1, 3
_LARGEST_SHOWN = 3
_OPTIONAL = ("likely_causes.csv", "movements.csv", "changed_inputs.csv")


def verify(
    case: CaseSource,
    *,
    tolerance: float = 0.0,
    causes: bool = True,
    previous: CaseSource | None = None,
    prices: CaseSource | None = None,
    rulebook: Rulebook | None = None,
    options: ReadOptions | None = None,
) -> Result:
    """Checks the invoice in a folder, or among DataFrames by table name, to within `tolerance` pesos a line.

    The tables are `verification`, `differences` for an invoice with detail, and `likely_causes`. With `previous`,
    the case of an earlier issue of the statement, there are `movements` and `changed_inputs` too.
    """
    settlement = settle(read_market(case, options, prices), rulebook or standard())
    checked, inputs, notices = (
        invoice.verify(settlement, tolerance),
        dict(settlement.market.case.files),
        list(settlement.notices),
    )
    tables = [
        checked.table,
        checked.differences,
        *([likely_causes(settlement, checked.lines, tolerance)] if causes else []),
    ]
    if previous is not None:
        earlier = read_case(previous, options, TABLES, unused=["lmp_smp"], names=settlement.market.case.names)
        moved, remarks = movements(earlier, settlement)
        tables, notices, inputs = tables + moved, notices + remarks, inputs | dict(earlier.files)
    counts = {status: checked.count(status) for status in ("agrees", "differs", "not_checkable")}
    named, summary = (
        {table.layout.name: table for table in tables},
        scope(settlement) | {"tolerance_php": tolerance, **counts},
    )
    about = [f"Tolerance: {pesos(tolerance)} a line.", *scope_lines(summary)]
    report = VerificationReport(settlement, checked, named, about, notices, Provenance(inputs, settlement.rulebook))
    summary |= {"at_stake_php": report.at_stake} | {name: json_rows(table) for name, table in named.items()}

    def view(terminal: Terminal) -> None:
        terminal.say(
            f"Invoice lines that agree: {counts['agrees']}. That differ: {counts['differs']}. Not checkable: "
            f"{counts['not_checkable']}.",
            "bold",
        )
        terminal.say("\n".join(about))
        for line in checked.lines:
            if line.status != "agrees" or line.note:
                _show(terminal, line, named)
        if previous is not None:
            _show_movements(terminal, named["movements"])

    files = {"report.html": partial(write_page, report), "report.xlsx": partial(write_workbook, report)}
    code = DIFFERS if counts["differs"] else NOT_CHECKABLE if counts["not_checkable"] else 0
    return Result(summary, view, tables, notices, code, files, inputs, _OPTIONAL)


def _show(terminal: Terminal, line: invoice.Line, tables: dict[str, Table]) -> None:
    def rows_of(name: str) -> list[dict]:
        rows = tables[name].records() if name in tables and line.status != "not_checkable" else ()
        return [
            row
            for row in rows
            if (row["participant"], row["billing_period"], row["line"]) == (line.participant, line.period, line.line)
        ]

    style = {"differs": "red", "not_checkable": "yellow"}.get(line.status, "")
    terminal.say(f"\n{line.participant} {period_label(line.period)} {line.line}: {line.status}", style)
    figures = {"invoiced": line.invoiced, "computed": line.computed, "difference": line.difference}
    terminal.say("  " + ", ".join(f"{name} {pesos(value)}" for name, value in figures.items() if value is not None))
    if line.note:
        terminal.say(f"  {line.note}")
    shown: Counter[str] = Counter()
    for row in rows_of("differences"):
        shown[row["by"]] += 1
        if shown[row["by"]] <= _LARGEST_SHOWN:
            terminal.say(f"  by {row['by']:<9} {row['where']:<17} {pesos(row['difference_php'])}")
    for row in rows_of("likely_causes"):
        terminal.say(f"  {'Likely cause: ' * (row['computed_php'] is not None)}{row['cause']}")


def _show_movements(terminal: Terminal, table: Table) -> None:
    moved = [row for row in table.records() if row["change_php"] or row["unexplained_php"]]
    terminal.say(f"\nLines that moved since the earlier issue, or should have: {len(moved)}.", "bold")
    for row in moved[:40]:
        parts = [
            f"{name.removesuffix('_php').replace('_', ' ')} {pesos(value)}"
            for name, value in list(row.items())[6:]
            if value
        ]
        terminal.say(
            f"  {row['participant']} {period_label(row['billing_period'])} {row['line']}: "
            f"{pesos(row['change_php'])} ({', '.join(parts) or 'not checkable'})"
        )
