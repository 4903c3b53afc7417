"""A verdict and its tables, as one page and as one workbook. Users' text stays text in both."""

from collections.abc import Sequence
from importlib.resources import files
from itertools import islice
from pathlib import Path

from wesm.output.cells import cell_shown, cell_text
from wesm_engine.results import Table

_ROWS_ON_A_PAGE = 2000
_ROWS_IN_A_SHEET = 1_048_575


def write_page(verdict: str, notes: Sequence[str], tables: Sequence[Table], path: Path) -> None:
    from jinja2 import Environment

    sections = []
    for table in tables:
        records = list(table.records())
        records.sort(key=lambda record: {"differs": 0, "not_checkable": 1}.get(record.get("status", ""), 2))
        sections.append((table.layout, records[:_ROWS_ON_A_PAGE], len(records)))
    template = Environment(autoescape=True).from_string(files(__package__).joinpath("report.html").read_text("utf-8"))
    path.write_text(template.render(verdict=verdict, notes=notes, sections=sections, shown=cell_shown), "utf-8")


def write_workbook(verdict: str, notes: Sequence[str], tables: Sequence[Table], path: Path) -> None:
    from xlsxwriter import Workbook

    with path.open("wb") as file, Workbook(file, {"in_memory": True}) as book:
        bold, wrap = book.add_format({"bold": True}), book.add_format({"text_wrap": True, "indent": 1})
        money = book.add_format({"num_format": "#,##0.00"})
        summary = book.add_worksheet("summary")
        summary.set_column(0, 0, 85)
        for row, text in enumerate([verdict, *notes]):
            summary.write_string(row, 0, text, wrap if row else bold)
        for table in tables:
            sheet = book.add_worksheet(table.layout.name)
            sheet.freeze_panes(1, 0)
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)
            records = list(islice(table.records(), _ROWS_IN_A_SHEET))
            sheet.autofilter(0, 0, len(records), len(table.layout.fields) - 1)
            for column, field in enumerate(table.layout.fields):
                sheet.set_column(
                    column, column, {"note": 70, "line": 26}.get(field.name, 18 if field.kind == "money" else 23)
                )
                sheet.write_string(0, column, field.name, bold)
                for row, record in enumerate(records, 1):
                    value = record[field.name]
                    if field.kind == "money" and value is not None:
                        sheet.write_number(row, column, round(value, 2), money)
                    elif value:
                        sheet.write_string(row, column, cell_text(field.kind, value), wrap)
