"""Reads a workbook's sheets, with what its cells' values alone do not show: errors, percentages and hidden sheets."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from html import unescape
from typing import Any

from wesm_engine.tables.case_file import column_position
from wesm_engine.tables.cells import NO_RESULT
from wesm_engine.tables.origins import Origin
from wesm_engine.tables.raw_sheets import RawSheet, cell_text, text_columns
from wesm_spec.errors import WesmError

MOST_CELLS = 50_000_000
OWN_MARK = "wesm-pdm report"  # a property of the reports that the product writes, which are never inputs

_PROPERTIES = "docProps/custom.xml"
_BUILT_IN_PERCENT_FORMATS = {"9", "10"}
_CELL = re.compile(rb"<(?:\w+:)?c ([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_FILLED = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,7})"[^>]{0,80}(?<!/)>')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
_PERCENT = "%"

Marks = dict[tuple[int, int], str]
"""By row and column: an error's text, or that the cell is shown as a percentage."""


def is_own_report(archive: zipfile.ZipFile) -> bool:
    if _PROPERTIES not in archive.namelist():
        return False
    with archive.open(_PROPERTIES) as properties:
        return OWN_MARK.encode() in properties.read(2000)


def workbook_sheets(data: bytes, archive: zipfile.ZipFile | None, origin: Origin) -> list[RawSheet]:
    """`archive` is the same data opened as a zip, for the formats that are one."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        marks = _marks(data, archive, origin)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        found = [
            (about, book.get_sheet_by_name(about.name))
            for about in book.sheets_metadata
            if about.typ == SheetTypeEnum.WorkSheet
        ]
        contents = [(about, sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges) for about, sheet in found]
    except (KeyboardInterrupt, WesmError):
        raise
    except BaseException as error:  # a damaged workbook can make the library panic, which is no Exception
        raise WesmError(f"{origin.place} is not a readable workbook ({error}). Save it again from Excel.") from None
    sheets = []
    for about, rows, merged in contents:
        _fill_merged(rows, merged or ())
        _apply(rows, marks.get(about.name, {}))
        where = replace(origin, sheet=about.name)
        columns = text_columns(([cell_text(cell) for cell in row] for row in rows), where)
        sheets.append(RawSheet(origin=where, columns=columns, hidden=about.visible != SheetVisibleEnum.Visible))
    return sheets


def _fill_merged(rows: list[list[Any]], ranges: Any) -> None:
    """A name or a date that is merged over several rows stands in each of them. A figure does not."""
    for (top, left), (bottom, _) in ranges:
        if top < len(rows) and left < len(rows[top]) and not isinstance(rows[top][left], int | float):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]


def _apply(rows: list[list[Any]], marks: Marks) -> None:
    for (row, column), mark in marks.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        if mark != _PERCENT:
            rows[row][column] = mark
        elif type(rows[row][column]) in (int, float):
            rows[row][column] = f"{rows[row][column] * 100:.15g}%"


def _marks(data: bytes, archive: zipfile.ZipFile | None, origin: Origin) -> dict[str, Marks]:
    if archive is None:
        return _xls_marks(data)
    if "content.xml" in archive.namelist():
        return _ods_marks(archive.read("content.xml"))
    percent_styles = _percent_styles(archive)
    marks = {}
    for name, member in _sheet_members(archive):
        text = archive.read(member)
        _check_extent(text, origin)
        marks[name] = _xlsx_marks(text, percent_styles)
    return marks


def _tags(text: bytes, name: str) -> Iterator[dict[str, str]]:
    """The attributes of each XML element of a name, without their prefixes."""
    for found in re.finditer(rf"<(?:\w+:)?{name}\b([^>]*)>".encode(), text):
        yield _attributes(found[1])


def _attributes(text: bytes) -> dict[str, str]:
    pairs = re.findall(r"""([\w-]+)=(?:"([^"]*)"|'([^']*)')""", text.decode(errors="replace"))
    return {key: unescape(double or single) for key, double, single in pairs}


def _sheet_members(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    links = {link["Id"]: link["Target"] for link in _tags(archive.read("xl/_rels/workbook.xml.rels"), "Relationship")}
    for sheet in _tags(archive.read("xl/workbook.xml"), "sheet"):
        target = links[sheet["id"]]
        yield sheet["name"], target.lstrip("/") if target.startswith("/") else f"xl/{target}"


def _percent_styles(archive: zipfile.ZipFile) -> set[str]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    text = archive.read("xl/styles.xml")
    formats = {found["numFmtId"] for found in _tags(text, "numFmt") if _is_percent(found.get("formatCode", ""))}
    styles = re.search(rb"<(?:\w+:)?cellXfs.*?cellXfs>", text, re.DOTALL)
    in_order = enumerate(_tags(styles[0] if styles else b"", "xf"))
    return {str(at) for at, style in in_order if style.get("numFmtId") in formats | _BUILT_IN_PERCENT_FORMATS}


def _is_percent(number_format: str) -> bool:
    """A percent sign in quotes is only a label, and does not multiply by a hundred."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format)


def _xlsx_marks(text: bytes, percent_styles: set[str]) -> Marks:
    if not (percent_styles or b't="e"' in text or _FORMULA.search(text)):
        return {}
    marks = {}
    for cell in _CELL.finditer(text):
        attributes = _attributes(cell[1])
        value = _VALUE.search(cell[2])
        if attributes.get("t") == "e":
            mark = value[1].decode() if value else "#N/A"
        elif _FORMULA.search(cell[2]) and not value and attributes.get("t") not in ("str", "inlineStr"):
            mark = NO_RESULT
        elif value and attributes.get("s") in percent_styles:
            mark = _PERCENT
        else:
            continue
        place = re.fullmatch(r"([A-Z]+)(\d+)", attributes["r"])
        if place:
            marks[int(place[2]) - 1, column_position(place[1])] = mark
    return marks


def _check_extent(text: bytes, origin: Origin) -> None:
    """A sheet is laid out whole, so one far-off cell would fill the memory."""
    filled = _FILLED.findall(text)
    rows = max((int(row) for _, row in filled), default=0)
    columns = max((column_position(letters.decode()) + 1 for letters in {letters for letters, _ in filled}), default=0)
    if rows * columns > MOST_CELLS:
        raise WesmError(f"{origin.place} has a sheet that spans over {MOST_CELLS:,} cells. Delete its stray cells.")


def _xls_marks(data: bytes) -> dict[str, Marks]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    percent = {
        at for at, style in enumerate(book.xf_list) if _is_percent(book.format_map[style.format_key].format_str or "")
    }
    marks: dict[str, Marks] = {}
    for sheet in book.sheets():
        found = marks[sheet.name] = {}
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    found[row, column] = xlrd.error_text_from_code.get(cell.value, "#N/A")
                elif cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in percent:
                    found[row, column] = _PERCENT
    return marks


def _ods_marks(text: bytes) -> dict[str, Marks]:
    """Rows and cells that repeat are written once, with a count."""
    marks: dict[str, Marks] = {}
    found: Marks = {}
    rows = range(0)
    column = 0
    for tag in re.finditer(rb"<table:(table|table-row|table-cell|covered-table-cell)((?: [^>]*)?)/?>", text):
        attributes = _attributes(tag[2])
        if tag[1] == b"table":
            found = marks[attributes["name"]] = {}
            rows = range(0)
        elif tag[1] == b"table-row":
            rows = range(rows.stop, rows.stop + int(attributes.get("number-rows-repeated", 1)))
            column = 0
        else:
            columns = range(column, column + int(attributes.get("number-columns-repeated", 1)))
            column = columns.stop
            if mark := {"error": "#N/A", "percentage": _PERCENT}.get(attributes.get("value-type", "")):
                if rows.stop * columns.stop > MOST_CELLS:
                    raise ValueError(f"a sheet spans over {MOST_CELLS:,} cells")
                found.update({(row, at): mark for row in rows for at in columns})
    return marks
