"""The ledger: what became of every file, sheet, column and row of a case."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from wesm_engine.notices import Notice, counted, listed
from wesm_engine.results import Field, Layout, Table
from wesm_engine.tables.origins import Origin
from wesm_engine.tables.suggestions import Suggestion

USED = "used"
LEFT_OUT = "left_out"
IN_DOUBT = "in_doubt"
REFUSED = "refused"

SOURCES = Layout(
    "sources",
    "What became of each file and sheet, and of the columns and rows of it that were not used.",
    (
        Field("source", "text", "case, previous for the earlier issue, or replacement for tables given in its place."),
        Field("file", "text", "The file, with any zips around it."),
        Field("sheet", "text", "The sheet of a workbook."),
        Field("part", "text", "Which column or rows. Blank is the whole file or sheet."),
        Field("status", "text", f"{USED}, {LEFT_OUT}, {IN_DOUBT} or {REFUSED}. What is in doubt withholds a verdict."),
        Field("table", "text", "The table that it is."),
        Field("rows", "count", "How many rows of that table it gave, or how many were left out."),
        Field("reason", "text", "How it was read, or why it was not."),
    ),
)


@dataclass(frozen=True, kw_only=True)
class Entry:
    origin: Origin
    status: str
    part: str = ""
    table: str = ""
    rows: int | None = None
    reason: str = ""


class Ledger:
    def __init__(self) -> None:
        self._entries: dict[tuple[Origin, str, str, str], Entry] = {}
        self.doubts: list[Notice] = []
        self.suggestions: list[Suggestion] = []  # the entries of a case.toml that would settle what is open

    @property
    def entries(self) -> list[Entry]:
        """By file, with a sheet's own entry before those of its parts."""
        return sorted(self._entries.values(), key=lambda e: (e.origin.file.casefold(), e.origin.sheet, bool(e.part)))

    def used(self, origin: Origin, table: str, rows: int, how: str = "") -> None:
        """A long file comes in blocks, whose rows add up."""
        earlier = self._entries.get((origin, USED, "", table))
        rows += (earlier.rows or 0) if earlier else 0
        self._add(Entry(origin=origin, status=USED, table=table, rows=rows if table else None, reason=how))

    def left_out(self, origin: Origin, reason: str, *, part: str = "", table: str = "") -> None:
        self._add(Entry(origin=origin, status=LEFT_OUT, part=part, table=table, reason=reason))

    def rows_left_out(self, origin: Origin, rows: Sequence[int] | Any, reason: str) -> None:
        """`rows` are numbered as in Excel."""
        if len(rows):
            part = f"row {rows[0]}" if len(rows) == 1 else f"{counted(len(rows), 'row')}: {listed(rows)}"
            self._add(Entry(origin=origin, status=LEFT_OUT, part=part, rows=len(rows), reason=reason))

    def in_doubt(self, origin: Origin, notice: Notice, *suggestions: Suggestion, part: str = "") -> None:
        self._add(Entry(origin=origin, status=IN_DOUBT, part=part, reason=str(notice)))
        self.doubts.append(notice)
        self.suggestions += suggestions

    def refused(self, origin: Origin, cause: str, *suggestions: Suggestion) -> None:
        self._add(Entry(origin=origin, status=REFUSED, reason=cause))
        self.suggestions += suggestions

    def rows(self, source: str = "case") -> list[tuple[Any, ...]]:
        return [
            (
                "replacement" if e.origin.replaces else source,
                e.origin.file,
                e.origin.sheet,
                e.part,
                e.status,
                e.table,
                e.rows,
                e.reason,
            )
            for e in self.entries
        ]

    def _add(self, entry: Entry) -> None:
        self._entries[entry.origin, entry.status, entry.part, entry.table] = entry


def sources_table(case: Ledger, previous: Ledger | None = None) -> Table:
    return SOURCES.of_rows([*case.rows(), *(previous.rows("previous") if previous else ())])
