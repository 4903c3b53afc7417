"""The workbook that a participant sends to the operator."""

from pathlib import Path

import numpy as np

from wesm.output.cells import pesos
from wesm.reports import workbook
from wesm.reports.calculation import AMOUNTS, HEADER_ROWS, Calculation
from wesm.reports.verification import SIGNS, VerificationReport
from wesm_conformance.invoice import DETAILED
from wesm_spec.calendar import period_label
from wesm_spec.language import Ref

_LINES = {rule: line for line, (rule, _) in DETAILED.items()}


def write_workbook(report: VerificationReport, path: Path) -> None:
    dataset, own = report.narrow if report.chosen else (report.settlement.dataset, np.empty(0, int))
    per_interval = max(len(own), len(dataset.members["contract"]), 1)
    times = (
        np.sort(report.ranked_times[: (workbook.ROWS_IN_A_SHEET - HEADER_ROWS) // per_interval])
        if report.chosen
        else dataset.times
    )
    complete = len(times) == len(dataset.times)
    notes = [f"At stake: {pesos(report.at_stake)}.", *report.about, SIGNS, *report.notices]
    if report.chosen:
        notes.append(
            "The sheets calculation and contracts hold live formulas, generated from the rules, "
            f"that read the sheet inputs. {report.scope}"
        )
    if not complete:
        notes.append(
            f"A sheet cannot hold all {len(dataset.times):,} intervals. "
            f"It has the {len(times):,} with the largest differences and amounts, so its sums are not the lines."
        )
    if report.settlement.rulebook.choice("rounding") != "each_line":
        notes.append("The live sums are rounded once, and the computed lines in each interval.")
    with workbook.workbook_at(path) as book:
        sheet, row = book.summary(report.verdict[0], notes, (26, 14, 26, 18, 18, 18, 18, 16))
        for table in report.tables.values():
            book.table(table)
        calculation = (
            Calculation(report.settlement.rulebook, dataset, own, times, report.amounts) if report.chosen else None
        )
        last = book.calculation(calculation) if calculation else 0
        book.provenance(report.provenance)
        for column, title in enumerate(
            (
                "participant",
                "billing period",
                "line",
                "invoiced",
                "computed",
                "difference",
                "by live formulas",
                "status",
            )
        ):
            sheet.write_string(row, column, title, book.formats["figure head" if 3 <= column <= 6 else "head"])
        for row, line in enumerate(report.checked.lines, row + 1):  # noqa: B020
            for column, text in (
                (0, line.participant),
                (1, period_label(line.period)),
                (2, line.line),
                (7, line.status),
            ):
                sheet.write_string(row, column, text, book.formats["text"])
            for column, value in enumerate((line.invoiced, line.computed, line.difference), 3):
                if value is not None:
                    sheet.write_number(row, column, value, book.formats["money"])
            rule = next((rule for rule in report.amounts if _LINES[rule] == line.line), None) if calculation else None
            if (
                calculation
                and rule
                and complete
                and line.computed is not None
                and line.participant in report.chosen
                and Ref(rule) in calculation.sheets["calculation"]
            ):
                letters = (
                    "C",
                    "DE"[list(AMOUNTS).index(rule)],
                    calculation.sheets["calculation"][Ref(rule)].letter,
                )
                period, billed, amount = (f"calculation!{letter}{HEADER_ROWS + 1}:{letter}{last}" for letter in letters)
                # SUMIFS would read a name such as *A or >1 as a pattern.
                formula = f"=ROUND(SUMPRODUCT(({period}=B{row + 1})*({billed}=A{row + 1}),{amount}),2)"
                sheet.write_formula(row, 6, formula, book.formats["money"], line.computed)
