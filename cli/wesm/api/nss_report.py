"""The reports on the net settlement surplus."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wesm.api.job import public_job
from wesm.api.rulebook import rulebook as standard
from wesm.output.cells import json_rows, pesos
from wesm.output.holidays import holidays_in_words
from wesm.output.terminal import Terminal
from wesm.reports.page import Provenance
from wesm.reports.workbook import workbook_at
from wesm.result import Result
from wesm_engine.claims.surplus_report import SurplusReport
from wesm_engine.notices import Notice
from wesm_engine.pipeline import SETTLEMENT, SURPLUS_REPORT, Pipeline
from wesm_engine.tables import CaseSource, ReadOptions
from wesm_spec.language import Rulebook

_TITLES = {
    "participant": "participant",
    "billing_period": "period",
    "loss_php": "losses",
    "congestion_php": "congestion",
    "unsplit_php": "unsplit",
    "nss_allocation_php": "share",
    "vat_php": "VAT",
    "interest_php": "interest",
}


@public_job
def nss_report(
    case: CaseSource, *, rulebook: Rulebook | None = None, options: ReadOptions | None = None, cache: bool = True
) -> Result:
    """The month's summary and the years compared: `nss_summary`, `nss_contributors`, `nss_years` and `due_dates`.

    >>> _ = wesm.example("must-run")
    >>> wesm.nss_report("must-run").due_dates.deadline.tolist()
    ['monthly_report', 'quarterly_audit', 'annual_report']
    """
    book = rulebook or standard()
    pipeline = Pipeline.read(case, [SETTLEMENT, SURPLUS_REPORT], book, options=options, cache=cache)
    report = pipeline.surplus_report(book)
    lines = _summary_lines(report)

    def view(terminal: Terminal) -> None:
        terminal.say("Net settlement surplus", "bold")
        terminal.say("\n".join(lines) + "\n")
        terminal.table(report.summary, _TITLES)

    def write(path: Path) -> list[Notice]:
        with workbook_at(path) as workbook:
            workbook.summary("Net settlement surplus (PDM 9.6)", [*lines, *map(str, report.notices)], (70, 70))
            for table in report.tables:
                workbook.table(table)
            workbook.provenance(Provenance(pipeline.case.files, book))
        return workbook.notices

    summary = {"penalty_php": report.penalty_range} | {table.layout.name: json_rows(table) for table in report.tables}
    return Result(summary, view, report.tables, report.notices, files={"nss_report.xlsx": write}, inputs=pipeline.files)


def _summary_lines(report: SurplusReport) -> list[str]:
    of_the_market = [row for row in report.years.records() if not row["participant"]]
    lines = [_total_line(row) for row in of_the_market if row["total_php"] is not None]
    lines.append("A total covers only the intervals that the case has; nss_summary says how many.")
    for row in report.due_dates.records():
        lines.append(f"Due on {row['due']}: {row['what']}, counted from {row['counted_from']} ({row['source']}).")
        if holidays := holidays_in_words(row):
            lines.append(f"  {holidays}")
    least, greatest = report.penalty_range
    lines.append(f"A late or wrong report may cost from {pesos(least)} to {pesos(greatest)} (PDM 9.8.1).")
    return lines


def _total_line(row: Mapping[str, Any]) -> str:
    if row["year_before_php"] is None:
        comparison = "The case lacks the year before."
    else:
        comparison = f"A year before: {pesos(row['year_before_php'])}."
    return (
        f"{row['period']}: {pesos(row['total_php'])}, of which losses {pesos(row['loss_php'])}, "
        f"congestion {pesos(row['congestion_php'])} and unsplit {pesos(row['unsplit_php'])}. {comparison}"
    )
