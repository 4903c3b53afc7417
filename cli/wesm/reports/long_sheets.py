"""Adds long runs of rows to a finished workbook, as SpreadsheetML.

A month's calculation has millions of cells, and XlsxWriter takes half a minute to write them one by one.
"""

import re
import shutil
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import IO, Any
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

# These stand in a formula for its row, and for the first and last row of its contracts. No text holds them.
_ROW = "\1"
_FIRST = "\2"
_LAST = "\3"
_LARGEST_WITHOUT_ZIP64 = 2**31 - 2**24
_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def cells_of(values: Sequence[Any], formula: str = "", missing: str = "") -> list[str]:
    """A column's cells. A `formula` has {r}, {a} and {b} for rows, and is left out where the value is `missing`."""
    live = ""
    if formula:
        expression = formula.removeprefix("=").format(r=_ROW, a=_FIRST, b=_LAST)
        live = f"<f>{escape(expression)}</f>"

    @lru_cache(maxsize=None, typed=True)
    def text_or_truth(value: str | bool) -> str:
        if isinstance(value, bool):
            return f'<c t="b">{live}<v>{value:d}</v></c>'
        text = escape(_NOT_IN_XML.sub(lambda found: f"_x{ord(found.group()):04X}_", value))
        if live and value != missing:
            return f'<c t="str">{live}<v>{text}</v></c>'
        return f'<c t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'

    return [
        f"<c>{live}<v>{value:.16g}</v></c>" if type(value) in (float, int) else text_or_truth(value) for value in values
    ]


def rows_of(columns: Sequence[Sequence[str]], first: int, spans: Sequence[tuple[int, int]]) -> list[str]:
    """Rows from number `first` on. Each has a span: the first and last of its rows on the sheet below."""
    rows = []
    for number, ((span_first, span_last), *cells) in enumerate(zip(spans, *columns, strict=True), first):
        row = f'<row r="{_ROW}">{"".join(cells)}</row>'
        rows.append(row.replace(_ROW, str(number)).replace(_FIRST, str(span_first)).replace(_LAST, str(span_last)))
    return rows


def write_with_rows(workbook: IO[bytes], rows: Mapping[int, IO[bytes]], path: Path) -> None:
    """Copies the workbook to `path`. Each sheet, counted from 1, gets its `rows` after those that it has."""
    added = {f"xl/worksheets/sheet{number}.xml": file for number, file in rows.items()}
    with ZipFile(workbook) as old, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as new:
        for name in old.namelist():
            if name not in added:
                new.writestr(name, old.read(name))
                continue
            head, end, tail = old.read(name).partition(b"</sheetData>")
            with new.open(name, "w", force_zip64=added[name].tell() > _LARGEST_WITHOUT_ZIP64) as sheet:
                sheet.write(re.sub(rb"<dimension [^>]*>", b"", head))
                added[name].seek(0)
                shutil.copyfileobj(added[name], sheet, 2**20)
                sheet.write(end + tail)
