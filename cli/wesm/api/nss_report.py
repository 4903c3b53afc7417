"""The reports on the net settlement surplus."""

from pathlib import Path

from wesm.api.rulebook import rulebook as standard
from wesm.output.cells import json_rows, pesos
from wesm.output.terminal import Terminal
from wesm.reports.page import Provenance
from wesm.reports.workbook import workbook_at
from wesm.result import Result
from wesm_engine.claims.surplus_report import surplus_report
from wesm_engine.pipeline import SETTLEMENT, SURPLUS_REPORT, Pipeline
from wesm_engine.tables import CaseSource, ReadOptions
from wesm_spec.language import Rulebook


def nss_report(case: CaseSource, *, rulebook: Rulebook | None = None, options: ReadOptions | None = None) -> Result:
    """The month's summary and the years compared: `nss_summary`, `nss_contributors`, `nss_years` and `due_dates`."""
    book = rulebook or standard()
    market = Pipeline.read(case, [SETTLEMENT, SURPLUS_REPORT], book, options=options).market(book)
    found = surplus_report(market, book)
    shares, _, years, due = found.tables
    lines = [
        f"{row['period']}: {pesos(row['total_php'])}, of which losses {pesos(row['loss_php'])}, "
        f"congestion {pesos(row['congestion_php'])} and unsplit {pesos(row['unsplit_php'])}. "
        + (
            "The case lacks the year before."
            if row["year_before_php"] is None
            else f"A year before: {pesos(row['year_before_php'])}."
        )
        for row in years.records()
        if not row["participant"] and row["total_php"] is not None
    ]
    lines.append("A total covers only the intervals that the case has; nss_summary says how many.")
    lines += [
        f"Due on {row['due']}: {row['what']}, counted from {row['counted_from']} ({row['source']})."
        for row in due.records()
    ]
    lines.append(
        f"A late or wrong report may cost from {pesos(found.penalties[0])} to {pesos(found.penalties[1])} (PDM 9.8.1)."
    )

    def view(terminal: Terminal) -> None:
        terminal.say("Net settlement surplus", "bold")
        terminal.say("\n".join(lines) + "\n")
        titles = ("participant", "period", "losses", "congestion", "unsplit", "share", "VAT", "interest")
        terminal.table(shares, dict(zip(shares.layout.header, titles, strict=False)))

    def write(path: Path) -> None:
        with workbook_at(path) as workbook:
            workbook.summary("Net settlement surplus (PDM 9.6)", [*lines, *map(str, found.notices)], (70, 70))
            for table in found.tables:
                workbook.table(table)
            workbook.provenance(Provenance(market.case.files, book))

    summary = {"penalty_php": found.penalties} | {table.layout.name: json_rows(table) for table in found.tables}
    return Result(
        summary, view, found.tables, found.notices, files={"nss_report.xlsx": write}, inputs=market.case.files
    )
