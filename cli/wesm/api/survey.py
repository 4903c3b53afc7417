"""What the app shows of a case: each sheet with its first rows, the days covered, and a trial of other choices."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wesm.api.inspect import Need, read_with_needs
from wesm.api.rulebook import rulebook
from wesm.output.cells import cell_shown, json_rows
from wesm_conformance.invoice.line_names import LINE_RENTAL, LineNames
from wesm_engine.download.suggestion import hours_without_prices
from wesm_engine.results import FIGURE_KINDS
from wesm_engine.tables import Case, read_case
from wesm_engine.tables.case_editing import name_pattern
from wesm_engine.tables.case_file import case_file_in, column_letters, settings_in
from wesm_engine.tables.catalogue import catalogue_of
from wesm_engine.tables.catalogue.settlement import UPLOADS
from wesm_engine.tables.inspection import days_covered
from wesm_engine.tables.ledger import IN_DOUBT, LEFT_OUT, REFUSED, USED, Entry
from wesm_engine.tables.origins import Origin
from wesm_engine.tables.previews import RowsRead, header_of, rows_read, sheets_as_they_stand
from wesm_engine.tables.raw_sheets import TITLE_ROWS, RawSheet
from wesm_engine.tables.reader import CaseRefused
from wesm_spec.calendar import time_label, trading_day
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook
from wesm_spec.statement_lines import lines_and_total
from wesm_spec.tables import CONTRACTS, METER, PRICES, RESOURCES

_WORST_FIRST = (REFUSED, IN_DOUBT, USED, LEFT_OUT)
_ROWS_IN_THE_LIST = 5
_COLUMNS_IN_THE_LIST = 12
_ROWS_UNDER_A_HEADER = 8
_MOST_COLUMNS = 300  # a matrix of a day has 288
_ROWS_AS_READ = 8
_LONGEST_CELL = 60  # characters
_LARGEST_OPENED_AGAIN = 5 * 1024**2  # bytes on disk
_MOST_OPENED_AGAIN = 40
_ALIKE_OPENED_AGAIN = 3  # of files whose names differ only in their dates


def survey(folder: Path, *, cache: bool) -> dict[str, Any]:
    """What `inspect` finds, by sheet, with the names that there are to choose from."""
    book = rulebook(case=folder)
    case, needs = read_with_needs(folder, book, cache=cache)
    entries = _entries_by_sheet(case)
    first_rows = dict(_first_rows(case, list(entries)))
    resources = case.tables[RESOURCES.name]
    return {
        "sheets": [_sheet(origin, found) | {"first_rows": first_rows.get(origin)} for origin, found in entries.items()],
        "days": None if case.has_faulty_rows else json_rows(days_covered(case)),
        "problems": [str(need) for need in needs if _is_a_problem(need, case)],
        "needed": [str(need) for need in needs if not _is_a_problem(need, case)],
        "notices": [str(notice) for notice in case.notices if notice not in case.ledger.doubts],
        "days_without_prices": sorted({str(trading_day(hour)) for hour in hours_without_prices(case)}),
        "resources": _names(case, resources["resource"]),
        "participants": _names(case, resources["participant"]),
        "nodes": _names(case, case.series[PRICES.name].codes("resource_name")),
        "unknown_lines": _unknown_lines(case, book),
    }


def sheet_trial(folder: Path, *, file: str, sheet: str, case_toml: str, cache: bool) -> dict[str, Any]:
    """How one sheet stands, and how it would be read if the case had this case.toml. Nothing is saved."""
    settings = settings_in(case_toml, case_file_in(folder))
    refusals = []
    try:
        case = read_case(folder, catalogue=catalogue_of(rulebook(case=folder)), settings=settings, cache=cache)
    except CaseRefused as refusal:
        case = refusal.case
        refusals.append(str(refusal))
    by_sheet = _entries_by_sheet(case)
    origin = _origin_of(file, sheet, list(by_sheet))
    if origin is None:
        return {}
    raws = sheets_as_they_stand(case, origin)
    raw = raws.get(sheet) or next(iter(raws.values()), None)
    tables = [entry.table for entry in by_sheet[origin] if entry.status == USED and entry.table and not entry.part]
    read = [rows_read(case, origin, CONTRACTS.name if name == UPLOADS else name, _ROWS_AS_READ) for name in tables]
    suggestions = [suggestion for suggestion in case.ledger.suggestions if suggestion.origin == origin]
    resources = _names(case, case.tables[RESOURCES.name]["resource"])
    nodes = _names(case, case.series[PRICES.name].codes("resource_name"))
    metered = _names(case, case.series[METER.name].codes("resource"))
    return {
        **_sheet(origin, by_sheet[origin]),
        **_cells_and_columns(raw, settings.rule_for(file, sheet).header_row),
        "read": [_rows_shown(rows) for rows in read if rows],
        "refusals": refusals,
        "notices": list(map(str, case.notices)),
        "others": [_sheet(other, entries) for other, entries in by_sheet.items() if other != origin],
        "suggestions": [{"keys": dict(found.keys), "columns": dict(found.columns)} for found in suggestions],
        "own_meters": [
            *(name for suggestion in suggestions for name in suggestion.meters),
            *(name for name in metered if name not in resources and name not in nodes),
        ],
        "resources": resources,
        "nodes": nodes,
    }


def _origin_of(file: str, sheet: str, origins: Sequence[Origin]) -> Origin | None:
    """A workbook or a zip that is ignored is one entry of the ledger, and one that is read is several."""
    exact = [origin for origin in origins if origin.file == file and origin.sheet == sheet]
    around = [origin for origin in origins if f"{file}/".startswith(f"{origin.file}/") and not origin.sheet]
    within = [origin for origin in origins if f"{origin.file}/".startswith(f"{file}/") and not sheet]
    return next(iter([*exact, *around, *within]), None)


def _is_a_problem(need: Need, case: Case) -> bool:
    """Whether it stops a check, or withholds a verdict."""
    return isinstance(need, WesmError) or need in case.ledger.doubts


def _entries_by_sheet(case: Case) -> dict[Origin, list[Entry]]:
    by_sheet: dict[Origin, list[Entry]] = {}
    for entry in case.ledger.entries:
        by_sheet.setdefault(entry.origin, []).append(entry)
    return by_sheet


def _sheet(origin: Origin, entries: Sequence[Entry]) -> dict[str, Any]:
    """What is open has no remark here, since it is among what is needed."""
    used = [entry for entry in entries if entry.status == USED and entry.table and not entry.part]
    settled = [entry for entry in entries if entry.status in (USED, LEFT_OUT) and entry.reason]
    return {
        "file": origin.file,
        "sheet": origin.sheet,
        "place": origin.place,
        "status": min((entry.status for entry in entries), key=_WORST_FIRST.index),
        "tables": {entry.table: entry.rows for entry in used},
        "remarks": [_remark(entry) for entry in settled],
    }


def _remark(entry: Entry) -> str:
    if entry.part and entry.status == LEFT_OUT:
        return f"Not used: {entry.part}. {entry.reason}"
    return f"{entry.part}: {entry.reason}" if entry.part else entry.reason


def _first_rows(case: Case, origins: Sequence[Origin]) -> Iterator[tuple[Origin, dict[str, Any]]]:
    """Files are opened a second time for this, so it leaves out large ones, and most of a run of like files."""
    by_file: dict[str, list[Origin]] = {}
    for origin in origins:
        by_file.setdefault(origin.file, []).append(origin)
    alike: Counter[str] = Counter()
    opened = 0
    for file, (first, *others) in by_file.items():
        assert first.path
        alike[name_pattern(file)] += 1
        is_small = first.path.stat().st_size <= _LARGEST_OPENED_AGAIN
        if is_small and alike[name_pattern(file)] <= _ALIKE_OPENED_AGAIN and opened < _MOST_OPENED_AGAIN:
            opened += 1
            raws = sheets_as_they_stand(case, first)
            for origin in (first, *others):
                if origin.sheet in raws:
                    yield origin, _cells(raws[origin.sheet], _ROWS_IN_THE_LIST, _COLUMNS_IN_THE_LIST)


def _cells(raw: RawSheet, height: int, width: int) -> dict[str, Any]:
    positions = range(min(width, len(raw.columns)))
    return {
        "letters": [column_letters(position) for position in positions],
        "rows": [[_shortened(raw.cell(row, at)) for at in positions] for row in range(min(height, raw.height))],
        "more_columns": len(raw.columns) - len(positions),
    }


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_CELL else f"{text[:_LONGEST_CELL]}…"


def _cells_and_columns(raw: RawSheet | None, header_row: int | None) -> dict[str, Any]:
    """A column's `source` is how case.toml names it."""
    if raw is None:
        return {"cells": None, "columns": [], "header_row": None}
    header = header_of(raw, header_row)
    columns = [
        {"letter": column_letters(at), "heading": _shortened(header.title(at).text), "source": header.source(at)}
        for at in range(min(_MOST_COLUMNS, len(raw.columns)))
    ]
    height = min(header.end, TITLE_ROWS) + _ROWS_UNDER_A_HEADER
    return {
        "cells": _cells(raw, height, _MOST_COLUMNS),
        "columns": columns,
        "header_row": header.row + 1 if header.titles else None,
    }


def _rows_shown(rows: RowsRead) -> dict[str, Any]:
    fields = rows.first_rows.layout.fields
    return {
        "table": rows.first_rows.layout.name,
        "columns": [{"name": field.name, "is_figure": field.kind in FIGURE_KINDS} for field in fields],
        "rows": [[cell_shown(field.kind, row[field.name]) for field in fields] for row in rows.first_rows.records()],
        "count": rows.count,
        "times": [time_label(time) for time in rows.times or ()],
        "total_mwh": cell_shown("number", rows.total),
    }


def _names(case: Case, codes: Any) -> list[str]:
    return sorted(case.names[code] for code in np.unique(codes).tolist() if code >= 0)


def _unknown_lines(case: Case, book: Rulebook) -> list[str]:
    """The invoice's names for lines that are none of the statement's."""
    lines = [*lines_and_total(book), LINE_RENTAL]
    names = LineNames(lines, case.settings.lines)
    return [name for name in _names(case, case.tables["invoice"]["line"]) if names.line_called(name) not in lines]
