"""An invoice, checked."""

from collections import Counter
from functools import partial
from typing import Any

from wesm.api.job import public_job
from wesm.api.rulebook import rulebook as standard
from wesm.api.settle import scope, scope_lines
from wesm.output.cells import json_rows, pesos
from wesm.output.terminal import Terminal
from wesm.reports.page import Provenance
from wesm.reports.verification import VerificationReport
from wesm.reports.verification_page import write_page
from wesm.reports.verification_workbook import write_workbook
from wesm.result import Result
from wesm_conformance.invoice import check, verdicts
from wesm_conformance.invoice.movements import input_groups, movements
from wesm_conformance.invoice.span import settled_as_invoiced
from wesm_conformance.invoice.verdicts import AGREES, DIFFERS, NOT_CHECKABLE, Verdict
from wesm_engine.download.suggestion import suggesting_download
from wesm_engine.notices.comparing import IN_THE_EARLIER_CASE
from wesm_engine.pipeline import SETTLEMENT, Pipeline
from wesm_engine.results import Table
from wesm_engine.settlement.gaps import statement_notices
from wesm_engine.tables import CaseSource, ReadOptions
from wesm_engine.tables.ledger import sources_table
from wesm_spec.calendar import period_label
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook

_EXIT_DIFFERS = 1
_EXIT_NOT_CHECKABLE = 3
_MOST_MOVEMENTS = 40
_LARGEST_SHOWN = 3
_OPTIONAL = ("likely_causes.csv", "movements.csv", "changed_inputs.csv")


@public_job
def verify(
    case: CaseSource,
    *,
    tolerance: float = 0.0,
    causes: bool = True,
    previous: CaseSource | None = None,
    prices: CaseSource | None = None,
    rulebook: Rulebook | None = None,
    options: ReadOptions | None = None,
    cache: bool = True,
) -> Result:
    """Checks the invoice in a folder, or among DataFrames by table name, to within `tolerance` pesos a line.

    The tables are `verification`, `differences` for an invoice with detail, `likely_causes` and `sources`.
    With `previous`, the case of an earlier issue, there are `movements` and `changed_inputs` too.

    >>> _ = wesm.example("hourly")
    >>> set(wesm.verify("hourly", tolerance="0.05").verification.status)
    {'agrees'}
    """
    book = rulebook or standard()
    pipeline = Pipeline.read(case, [SETTLEMENT], book, options=options, instead=prices, cache=cache)
    with suggesting_download(pipeline.case, case if prices is None else prices):
        settlement = settled_as_invoiced(pipeline.case, book)
    checked = check.verify(settlement, tolerance, causes=causes)
    inputs = pipeline.files
    notices = [*settlement.notices, *statement_notices(settlement), *checked.notices]
    tables = [checked.table, checked.differences]
    if checked.causes is not None:
        tables.append(checked.causes)
    earlier_ledger = None
    if previous is not None:
        try:
            earlier = Pipeline.read(
                previous, [SETTLEMENT], book, options=options, names=pipeline.case.names, cache=cache
            )
            moved = movements(earlier.case, settlement)
        except WesmError as error:
            raise WesmError(str(IN_THE_EARLIER_CASE(notice=error))) from None
        tables += [moved.lines, moved.changed_inputs]
        notices += moved.notices
        earlier_ledger = earlier.case.ledger
        inputs = list(dict.fromkeys([*inputs, *earlier.files]))
    tables.append(sources_table(pipeline.case.ledger, earlier_ledger))

    counts = {status: checked.count(status) for status in verdicts.STATUSES}
    named = {table.layout.name: table for table in tables}
    summary = scope(settlement) | {"tolerance_php": tolerance, **counts, "at_stake_php": checked.at_stake}
    summary |= {name: json_rows(table) for name, table in named.items()}
    about = [f"Tolerance: {pesos(tolerance)} a line.", *scope_lines(summary)]
    report = VerificationReport(
        settlement=settlement,
        checked=checked,
        tables=named,
        about=about,
        notices=list(map(str, notices)),
        provenance=Provenance(inputs, book, digests=pipeline.case.digests),
    )

    def view(terminal: Terminal) -> None:
        tally = "Invoice lines that agree: {agrees}. That differ: {differs}. Not checkable: {not_checkable}."
        terminal.say(tally.format(**counts), "bold")
        terminal.say("\n".join(about))
        for verdict in checked.verdicts:
            if verdict.status != AGREES or verdict.note:
                _show(terminal, verdict, named)
        if previous is not None:
            _show_movements(terminal, named["movements"], book)

    return Result(
        summary,
        view,
        tables,
        notices,
        exit_code=_EXIT_DIFFERS if counts[DIFFERS] else _EXIT_NOT_CHECKABLE if counts[NOT_CHECKABLE] else 0,
        files={"report.html": partial(write_page, report), "report.xlsx": partial(write_workbook, report)},
        inputs=inputs,
        outdated=_OPTIONAL,
    )


def _show(terminal: Terminal, verdict: Verdict, tables: dict[str, Table]) -> None:
    def rows_of(name: str) -> list[dict[str, Any]]:
        if name not in tables or verdict.status == NOT_CHECKABLE:
            return []
        key = (verdict.participant, verdict.period, verdict.line)
        return [
            row for row in tables[name].records() if (row["participant"], row["billing_period"], row["line"]) == key
        ]

    style = {DIFFERS: "red", NOT_CHECKABLE: "yellow"}.get(verdict.status, "")
    terminal.say(f"\n{verdict.participant} {period_label(verdict.period)} {verdict.line}: {verdict.status}", style)
    figures = {"invoiced": verdict.invoiced, "computed": verdict.computed, "difference": verdict.difference}
    terminal.say("  " + ", ".join(f"{name} {pesos(value)}" for name, value in figures.items() if value is not None))
    if verdict.note:
        terminal.say(f"  {verdict.note}")
    shown: Counter[str] = Counter()
    for row in rows_of("differences"):
        shown[row["by"]] += 1
        if shown[row["by"]] <= _LARGEST_SHOWN:
            terminal.say(f"  by {row['by']:<9} {row['where']:<17} {pesos(row['difference_php'])}")
    for row in rows_of("likely_causes"):
        was_found = row["computed_php"] is not None
        terminal.say(f"  Likely cause: {row['cause']}" if was_found else f"  {row['cause']}")


def _show_movements(terminal: Terminal, table: Table, rulebook: Rulebook) -> None:
    moved = [row for row in table.records() if row["change_php"] or row["unexplained_php"]]
    terminal.say(f"\nLines that moved since the earlier issue, or should have: {len(moved)}.", "bold")
    for row in moved[:_MOST_MOVEMENTS]:
        parts = {group.replace("_", " "): row[f"{group}_php"] for group in (*input_groups(rulebook), "unexplained")}
        why = ", ".join(f"{group} {pesos(amount)}" for group, amount in parts.items() if amount) or "not checkable"
        whose = f"{row['participant']} {period_label(row['billing_period'])} {row['line']}"
        terminal.say(f"  {whose}: {pesos(row['change_php'])} ({why})")
