"""Workbooks. Every text is written as text, so a name that starts with = is never run."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import islice
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any, get_args

from wesm.output.cells import cell_text
from wesm.reports.long_sheets import write_with_rows
from wesm.reports.page import Provenance
from wesm.reports.table_rows import blocks_of_rows
from wesm_engine.notices import Notice
from wesm_engine.notices.output import SHEET_WAS_CUT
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
    "count": {"num_format": "#,##0", "valign": "top"},
    "time": {"num_format": "yyyy-mm-dd hh:mm", "valign": "top", "align": "left", "indent": 1},
    "date": {"num_format": "yyyy-mm-dd", "valign": "top", "align": "left", "indent": 1},
    "wide": {"text_wrap": True, "valign": "top"},
}
_FORMATS["figure head"] = _FORMATS["head"] | {"align": "right"}
_WIDEST_COLUMN = 70
_ROWS_MEASURED = 500  # for a column's width


class Book:
    """An XlsxWriter workbook that is being written. `scratch` opens a temporary file for a long sheet's rows."""

    def __init__(self, workbook: Any, name: str, scratch: Callable[[], IO[bytes]]) -> None:
        self.name = name
        self.notices: list[Notice] = []  # of what had to be left out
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
        """A sheet with a header and the rows, which are streamed. What Excel cannot hold is left off, with a notice."""
        name = table.layout.name
        sheet = self.sheet(name)
        self._write_header(sheet, table)
        # XlsxWriter has no public way to tell the number by which a cell refers to its format.
        styles = {kind: self.formats.get(kind, self.formats["text"])._get_xf_index() for kind in get_args(Kind)}
        last_row = 1
        for block in blocks_of_rows(table, styles):
            fitting = block[: ROWS_IN_A_SHEET - last_row]
            rows = [f'<row r="{row}">{"".join(cells)}</row>' for row, cells in enumerate(fitting, last_row + 1)]
            self.add_rows(name, "".join(rows).encode())
            last_row += len(rows)
            if len(fitting) < len(block):
                self.notices.append(SHEET_WAS_CUT(place=self.name, sheet=name))
                break
        sheet.autofilter(0, 0, last_row - 1, len(table.layout.fields) - 1)

    def _write_header(self, sheet: Any, table: Table) -> None:
        records = list(islice(table.records(), _ROWS_MEASURED))
        for column, field in enumerate(table.layout.fields):
            texts = [cell_text(field.kind, record[field.name]) for record in records]
            width = max(max(map(len, texts), default=0) + 5, len(field.name) + 4)
            sheet.set_column(column, column, min(width, _WIDEST_COLUMN))
            style = "figure head" if field.kind in FIGURE_KINDS else "head"
            sheet.write_string(0, column, field.name, self.formats[style])
        sheet.freeze_panes(1, 0)

    def write_notices(self) -> None:
        """A last sheet of plain notes, at which the workbook opens."""
        sheet = self.sheet("notes")
        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, 2 * _WIDEST_COLUMN)
        sheet.write_string(0, 0, "This workbook is not complete", self.formats["title"])
        for row, notice in enumerate(self.notices, 1):
            sheet.write_string(row, 0, str(notice), self.formats["wide"])
        sheet.activate()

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

    def add_rows(self, name: str, rows: bytes | memoryview) -> None:
        number = self.workbook.get_worksheet_by_name(name).index + 1
        self.long_rows[number].write(rows)


@contextmanager
def workbook_at(path: Path, *, is_report: bool = True) -> Iterator[Book]:
    """A report is marked as one, so that it is not read if it lies in a case."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    with ExitStack() as files:

        def scratch() -> IO[bytes]:
            return files.enter_context(TemporaryFile(dir=path.parent))

        without_long_rows = scratch()
        options = {"constant_memory": True, "tmpdir": str(path.parent), "use_zip64": True}
        try:
            with Workbook(without_long_rows, options) as workbook:
                if is_report:
                    workbook.set_custom_property(OWN_MARK, True)
                book = Book(workbook, path.name, scratch)
                yield book
                if book.notices:
                    book.write_notices()
        except FileCreateError as error:
            (os_error,) = error.args
            raise os_error from None
        write_with_rows(without_long_rows, book.long_rows, path)
