"""Workbooks. Every text is written as text, so a name that starts with = is never run."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import islice
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

from wesm.output.cells import cell_text
from wesm.reports.long_sheets import write_with_rows
from wesm.reports.page import Provenance
from wesm_engine.results import FIGURE_KINDS, Kind, Table
from wesm_engine.tables.workbooks import OWN_MARK

ROWS_IN_A_SHEET = 1_048_576
_FORMATS: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "head": {"bold": True, "text_wrap": True, "valign": "top", "bottom": 1, "bg_color": "#E8EDF3"},
    "note": {"italic": True, "font_color": "#566170", "text_wrap": True, "valign": "top", "bottom": 1},
    "text": {"text_wrap": True, "valign": "top", "align": "left", "indent": 1},
    "money": {"num_format": "#,##0.00", "valign": "top"},
    "price": {"num_format": "#,##0.0000", "valign": "top"},
    "number": {"valign": "top"},
    "wide": {"text_wrap": True, "valign": "top"},
}
_FORMATS["figure head"] = _FORMATS["head"] | {"align": "right"}
_WIDEST_COLUMN = 70
_ROWS_MEASURED = 500  # for a column's width


class Book:
    """An XlsxWriter workbook that is being written. `scratch` opens a temporary file for a long sheet's rows."""

    def __init__(self, workbook: Any, scratch: Callable[[], IO[bytes]]) -> None:
        self.workbook = workbook
        self.long_rows: dict[int, IO[bytes]] = defaultdict(scratch)
        self.formats = {name: workbook.add_format(style) for name, style in _FORMATS.items()}

    def sheet(self, name: str) -> Any:
        sheet = self.workbook.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def summary(self, title: str, lines: Sequence[str], widths: Sequence[int]) -> tuple[Any, int]:
        """A first sheet, and the first free row on it."""
        sheet = self.sheet("summary")
        sheet.hide_gridlines(2)
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        sheet.write_string(0, 0, title, self.formats["title"])
        for row, line in enumerate(lines, 1):
            sheet.set_row(row, 15 * (1 + len(line) // (sum(widths) - 5)))
            sheet.merge_range(row, 0, row, len(widths) - 1, "", self.formats["wide"])
            sheet.write_string(row, 0, line, self.formats["wide"])
        return sheet, len(lines) + 2

    def table(self, table: Table) -> None:
        sheet = self.sheet(table.layout.name)
        fields = table.layout.fields
        records = list(islice(table.records(), ROWS_IN_A_SHEET - 1))
        for column, field in enumerate(fields):
            texts = [cell_text(field.kind, record[field.name]) for record in records[:_ROWS_MEASURED]]
            width = max(max(map(len, texts), default=0) + 5, len(field.name) + 4)
            sheet.set_column(column, column, min(width, _WIDEST_COLUMN))
            style = "figure head" if field.kind in FIGURE_KINDS else "head"
            sheet.write_string(0, column, field.name, self.formats[style])
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(records), len(fields) - 1)
        for row, record in enumerate(records, 1):
            for column, field in enumerate(fields):
                self._write_cell(sheet, row, column, field.kind, record[field.name])

    def _write_cell(self, sheet: Any, row: int, column: int, kind: Kind, value: Any) -> None:
        if value in (None, ""):
            return
        if kind in FIGURE_KINDS:
            sheet.write_number(row, column, round(value, 2) if kind == "money" else value, self.formats.get(kind))
        else:
            sheet.write_string(row, column, cell_text(kind, value), self.formats["text"])

    def provenance(self, made_from: Provenance) -> None:
        sheet = self.sheet("made_from")
        sheet.set_column(0, 0, 14)
        sheet.set_column(1, 2, 68)
        rows = [("product", made_from.product, "")]
        rows += [("amendment", title, "") for title in made_from.amendments or ["none"]]
        rows += [("reading", f"{name}={choice}", kind) for name, choice, kind in made_from.readings]
        rows += [("file", name, f"SHA-256 {digest}") for name, digest in made_from.files]
        for row, cells in enumerate(rows):
            for column, text in enumerate(cells):
                sheet.write_string(row, column, text)

    def long_sheet(self, name: str, headings: Sequence[tuple[str, str]]) -> None:
        """A sheet whose rows come through `add_rows`. Each column has a title, and a note under it."""
        sheet = self.sheet(name)
        sheet.set_column(0, len(headings), 19)
        sheet.freeze_panes(2, 2)
        for row, style in enumerate(("head", "note")):
            sheet.set_row(row, 32)
            for column, texts in enumerate(headings):
                sheet.write_string(row, column, texts[row], self.formats[style])

    def add_rows(self, name: str, rows: Sequence[str]) -> None:
        number = self.workbook.get_worksheet_by_name(name).index + 1
        self.long_rows[number].write("".join(rows).encode())


@contextmanager
def workbook_at(path: Path) -> Iterator[Book]:
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    with ExitStack() as files:

        def scratch() -> IO[bytes]:
            return files.enter_context(TemporaryFile(dir=path.parent))

        without_long_rows = scratch()
        options = {"constant_memory": True, "tmpdir": str(path.parent), "use_zip64": True}
        try:
            with Workbook(without_long_rows, options) as workbook:
                workbook.set_custom_property(OWN_MARK, True)
                book = Book(workbook, scratch)
                yield book
        except FileCreateError as error:
            (os_error,) = error.args
            raise os_error from None
        write_with_rows(without_long_rows, book.long_rows, path)
