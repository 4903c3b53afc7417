"""The workbook that a participant sends to the operator."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wesm.output.cells import pesos
from wesm.reports import workbook
from wesm.reports.calculation import HEADER_ROWS, Calculation
from wesm.reports.calculation_rows import CalculationRows
from wesm.reports.verification import VerificationReport
from wesm_conformance.invoice.verdicts import AGREES, Verdict
from wesm_engine.dataset import Times
from wesm_engine.evaluation.run import period_frames
from wesm_engine.notices import Notice
from wesm_engine.notices.output import CALCULATION_WAS_CUT
from wesm_engine.progress import report as report_progress
from wesm_spec.both_eras.compensation import AWARDS, period_compensation
from wesm_spec.calendar import period_label
from wesm_spec.entities import CONTRACT
from wesm_spec.language import Line

MOST_ROWS_OF_AGREED_LINES = 10_000  # of resources by intervals
# The summary's columns, with their widths.
_TEXTS = {"participant": 26, "billing period": 14, "line": 26}
_FIGURES = {"invoiced": 18, "computed": 18, "difference": 18, "by live formulas": 18}
_COLUMNS = {**_TEXTS, **_FIGURES, "status": 16}
_COLUMN_OF = {title: column for column, title in enumerate(_COLUMNS)}


class _Live(NamedTuple):
    cell: str
    amount: float


def write_workbook(report: VerificationReport, path: Path) -> list[Notice]:
    times = _times_that_fit(report)
    with workbook.workbook_at(path) as book:
        summary, header_row = book.summary(report.verdict[0], _notes(report, times), list(_COLUMNS.values()))
        for table in report.tables.values():
            book.table(table)
        live = _write_calculation(book, report, times) if report.chosen else {}
        book.provenance(report.provenance)
        for title, column in _COLUMN_OF.items():
            summary.write_string(
                header_row, column, title, book.formats["figure head" if title in _FIGURES else "head"]
            )
        for row, verdict in enumerate(report.checked.verdicts, header_row + 1):
            _write_verdict(book, summary, row, verdict, live.get((verdict.participant, verdict.period, verdict.line)))
        if len(times) < len(report.settlement.dataset.times):
            book.notices.append(CALCULATION_WAS_CUT(place=path.name))
    return book.notices


def _times_that_fit(report: VerificationReport) -> Times:
    if not report.chosen:
        return report.settlement.dataset.times
    dataset, own = report.narrow
    rows_an_interval = max(len(own), len(dataset.members_of(CONTRACT)), len(report.chosen))
    return np.sort(report.ranked_times[: (workbook.ROWS_IN_A_SHEET - HEADER_ROWS) // rows_an_interval])


def _given_lines(report: VerificationReport) -> list[Line]:
    """In a long case with something in dispute, the lines that are on every invoice that is shown, and agree on all."""
    settlement = report.settlement
    verdicts = [verdict for verdict in report.checked.verdicts if verdict.participant in report.chosen]
    if all(verdict.status == AGREES for verdict in verdicts):
        return []
    _, own = report.narrow
    if len(own) * len(settlement.dataset.times) <= MOST_ROWS_OF_AGREED_LINES:
        return []
    invoices = {(verdict.participant, verdict.period) for verdict in verdicts}
    agreed = {(verdict.participant, verdict.period, verdict.line) for verdict in verdicts if verdict.status == AGREES}
    return [line for line in report.computed_lines if all((*invoice, line.name) in agreed for invoice in invoices)]


def _notes(report: VerificationReport, times: Times) -> list[str]:
    notes = [f"At stake: {pesos(report.checked.at_stake)}.", *report.about, report.signs, *report.notices]
    if report.chosen:
        notes.append(
            "The sheets statement, by_interval, calculation and contracts hold live formulas, generated from the "
            f"rules, that read the sheet inputs. {report.scope}"
        )
    if given := _given_lines(report):
        notes.append(
            "To keep the file small, the lines that agree are not worked out by live formulas: "
            f"{', '.join(line.name for line in given)}."
        )
    if len(times) < (all_times := len(report.settlement.dataset.times)):
        notes.append(
            f"A sheet cannot hold all {all_times:,} intervals. "
            f"It has the {len(times):,} with the largest differences and amounts, so its sums are not the lines."
        )
    return notes


def _write_calculation(
    book: workbook.Book, report: VerificationReport, times: Times
) -> dict[tuple[str, int, str], _Live]:
    """Writes the live sheets, and returns the cell of each participant's line in each billing period."""
    settlement = report.settlement
    dataset, own = report.narrow
    no_awards = [] if settlement.market.case.has_rows(AWARDS.name) else [period_compensation.name]
    given = _given_lines(report)
    live_lines = [line for line in report.computed_lines if line not in given]
    calculation = Calculation(settlement.rulebook, given=[*no_awards, *(line.rule.name for line in given)])
    for period in settlement.periods:
        billed = [line.rule.name for line in live_lines if settlement.bills(line, period)]
        calculation.add_period(billed, settlement.rules_of(period), settlement.rules_during(period))
    for sheet in calculation.sheets:
        columns = sheet.columns.values()
        headings = [*((title, "") for title in sheet.keys), *((column.title, column.note) for column in columns)]
        book.long_sheet(sheet.name, headings)

    rows = CalculationRows(calculation, dataset, report.chosen, own)
    periods = period_frames(settlement.rulebook, dataset, [line.rule for line in report.computed_lines])
    for sheet, block in rows.blocks(times, periods, complete=len(times) == len(dataset.times)):
        book.add_rows(sheet.name, block.xml())
        report_progress("Writing the workbook", rows.last_row[calculation.resources], len(times) * len(own))
    statement = calculation.statement
    return {
        (name, period, line.name): _Live(
            cell=f"{statement.name}!{statement.columns[line.rule.as_node()].letter}{row}",
            amount=settlement.amount(line, report.chosen[name], period),
        )
        for (name, period), row in rows.statement_rows.items()
        for line in live_lines
        if settlement.bills(line, period)
    }


def _write_verdict(book: workbook.Book, summary: Any, row: int, verdict: Verdict, live: _Live | None) -> None:
    texts = {
        "participant": verdict.participant,
        "billing period": period_label(verdict.period),
        "line": verdict.line,
        "status": verdict.status,
    }
    for title, text in texts.items():
        summary.write_string(row, _COLUMN_OF[title], text, book.formats["text"])
    figures = {"invoiced": verdict.invoiced, "computed": verdict.computed, "difference": verdict.difference}
    for title, figure in figures.items():
        if figure is not None:
            summary.write_number(row, _COLUMN_OF[title], round(figure, 2), book.formats["money"])
    if live and not np.isnan(live.amount):  # also where the verdict is withheld: it is what the case gives
        formula = f"=ROUND({live.cell},2)"
        summary.write_formula(
            row, _COLUMN_OF["by live formulas"], formula, book.formats["money"], round(live.amount, 2)
        )
