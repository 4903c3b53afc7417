"""The workbook of a job's tables, which `--xlsx` writes beside their CSV files."""

from collections.abc import Collection, Sequence
from pathlib import Path

import wesm
from wesm_engine.notices import Notice
from wesm_engine.results import Table


def workbook_name(job: str) -> str:
    return f"{job}_tables.xlsx"


def write_tables(tables: Sequence[Table], path: Path) -> list[Notice]:
    """A user may put this workbook in a case, so it is not marked as a report, and holds nothing but the tables."""
    from wesm.reports.workbook import workbook_at  # slow to import

    with workbook_at(path, is_report=False) as book:
        for table in tables:
            book.table(table)
    return book.notices


def stale_workbooks(folder: Path, job: str, replaced: Collection[str]) -> list[str]:
    """The job's own workbook, and any other job's that has a sheet for one of the CSV files being replaced."""
    others = [workbook_name(other) for other in ("wesm", *wesm.__all__) if other != job]
    overtaken = [name for name in others if not _csv_names(folder / name).isdisjoint(replaced)]
    return [workbook_name(job), *overtaken]


def _csv_names(workbook: Path) -> set[str]:
    if not workbook.is_file():
        return set()
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with CalamineWorkbook.from_path(workbook) as book:
            return {f"{sheet}.csv" for sheet in book.sheet_names}
    except CalamineError:  # it is no workbook, so it is not ours to remove
        return set()
