"""An invoice, checked."""

from collections import Counter
from functools import partial

from wesm.api.settle import scope, scope_lines, settled
from wesm.output.cells import json_rows, pesos
from wesm.output.report import write_page, write_workbook
from wesm.output.terminal import Terminal
from wesm.result import Result
from wesm_conformance import invoice
from wesm_engine.tables import CaseSource, ReadOptions
from wesm_spec.calendar import period_label
from wesm_spec.language import Rulebook

DIFFERS, NOT_CHECKABLE = 1, 3
_LARGEST_SHOWN = 3


def verify(
    case: CaseSource,
    *,
    tolerance: float = 0.0,
    prices: CaseSource | None = None,
    rulebook: Rulebook | None = None,
    options: ReadOptions | None = None,
) -> Result:
    """Checks the invoice in a folder, or among DataFrames by table name, to within `tolerance` pesos a line.

    The tables are `verification`, and `differences` for an invoice with interval or resource detail.
    """
    settlement = settled(case, rulebook, options, prices)
    checked = invoice.verify(settlement, tolerance)
    counts = {status: checked.count(status) for status in ("agrees", "differs", "not_checkable")}
    verdict = (
        f"Invoice lines that agree: {counts['agrees']}. That differ: {counts['differs']}. "
        f"Not checkable: {counts['not_checkable']}."
    )
    tables = [checked.table, checked.differences]
    summary = scope(settlement) | {"tolerance_php": tolerance, **counts} | {t.layout.name: json_rows(t) for t in tables}
    about = [f"Tolerance: {pesos(tolerance)} a line.", *scope_lines(summary)]

    def view(terminal: Terminal) -> None:
        terminal.say(verdict, "bold")
        terminal.say("\n".join(about))
        for line in checked.lines:
            if line.status != "agrees" or line.note:
                _show(terminal, line, checked)

    report = (verdict, [*about, *settlement.notices], tables)
    files = {"report.html": partial(write_page, *report), "report.xlsx": partial(write_workbook, *report)}
    code = DIFFERS if counts["differs"] else NOT_CHECKABLE if counts["not_checkable"] else 0
    return Result(summary, view, tables, settlement.notices, code, files, settlement.market.case.files)


def _show(terminal: Terminal, line: invoice.Line, checked: invoice.Verification) -> None:
    style = {"differs": "red", "not_checkable": "yellow"}.get(line.status, "")
    terminal.say(f"\n{line.participant} {period_label(line.period)} {line.line}: {line.status}", style)
    figures = {"invoiced": line.invoiced, "computed": line.computed, "difference": line.difference}
    terminal.say("  " + ", ".join(f"{name} {pesos(value)}" for name, value in figures.items() if value is not None))
    if line.note:
        terminal.say(f"  {line.note}")
    shown: Counter[str] = Counter()
    for row in checked.differences.records():
        if (row["participant"], row["billing_period"], row["line"]) == (line.participant, line.period, line.line):
            shown[row["by"]] += 1
            if shown[row["by"]] <= _LARGEST_SHOWN:
                terminal.say(f"  by {row['by']:<9} {row['where']:<17} {pesos(row['difference_php'])}")
