"""Takes the operator's files and rows that no rule reads out of a case, and names them in the ledger and a notice."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from operator import eq

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.notices import Notice, listed
from wesm_engine.notices import operator_files as words
from wesm_engine.notices.reading import NOT_NEEDED
from wesm_engine.tables.catalogue import published
from wesm_engine.tables.corrections import Corrections
from wesm_engine.tables.ledger import Ledger
from wesm_engine.tables.operator_kinds import TABLE_OF_KIND, OperatorRows, kind_by_header, operator_rows, top_headings
from wesm_engine.tables.origins import Origin
from wesm_engine.tables.raw_sheets import RawSheet
from wesm_engine.tables.schemas import Schema
from wesm_engine.tables.sheets import Sheet

_OPERATORS_TABLES = frozenset(schema.name for schema in published.TABLES)


class PassingOver:
    def __init__(self, ledger: Ledger, corrections: Corrections, wanted: Collection[str]) -> None:
        self.ledger = ledger
        self.corrections = corrections
        self.wanted = wanted
        self._notices: list[Notice] = []
        self._not_needed: dict[str, set[str]] = {}  # places, by table
        self._rows_of_raw_sheets: dict[Origin, Array] = {}  # numbered as in Excel

    @property
    def notices(self) -> list[Notice]:
        if not self._not_needed:
            return self._notices
        tables = [f"{table} ({listed(sorted(places), most=1)})" for table, places in sorted(self._not_needed.items())]
        return [*self._notices, words.NOT_FOR_THIS_COMMAND(tables="; ".join(tables))]

    def whole(self, origin: Origin, kind: str) -> None:
        if table := TABLE_OF_KIND.get(kind):
            self.ledger.left_out(origin, NOT_NEEDED, table=table)
            self._not_needed.setdefault(table, set()).add(origin.place)
            return
        self.ledger.left_out(origin, words.UNUSED_KIND.format(kind=kind))
        self._notices.append(words.PASSED_OVER(place=origin.place, kind=kind))

    def not_needed(self, origin: Origin, schema: Schema) -> None:
        if schema.name in _OPERATORS_TABLES:
            self._not_needed.setdefault(schema.name, set()).add(origin.place)

    def what_is_left(self, sheet: Sheet | RawSheet) -> Sheet | RawSheet | None:
        """A raw sheet keeps its rows until its layout is known; `is_passed_over` then says which to leave out."""
        if isinstance(sheet, RawSheet) and (kind := kind_by_header(top_headings(sheet), self.wanted)):
            self.whole(sheet.origin, kind)
            return None
        rows = operator_rows(sheet)
        if rows is None:
            return sheet
        if not (isinstance(sheet, RawSheet) and sheet.hidden):
            self.corrections.collect(rows)
        return self._without_unused_rows(sheet, rows)

    def _without_unused_rows(self, sheet: Sheet | RawSheet, rows: OperatorRows) -> Sheet | RawSheet | None:
        kinds = rows.unused_kinds
        unused = kinds.where(bool)
        found = sorted(set(kinds.take(unused).texts or ()))
        if not len(rows.numbers) and rows.kind_by_name:
            found = [rows.kind_by_name]
        if not found:
            return sheet
        if unused.all():
            self.whole(rows.origin, " and ".join(found))
            return None
        for kind in found:
            numbers = rows.numbers[kinds.where(partial(eq, kind))]
            self.ledger.rows_left_out(rows.origin, numbers, words.UNUSED_KIND.format(kind=kind))
            self._notices.append(words.ROWS_PASSED_OVER(place=rows.origin.place, kind=kind))
        if isinstance(sheet, RawSheet):
            self._rows_of_raw_sheets[sheet.origin] = rows.numbers[unused]
            return sheet
        columns = [column.take(~unused) if column else None for column in sheet.columns]
        return replace(sheet, columns=columns, rows=rows.numbers[~unused])

    def is_passed_over(self, origin: Origin, numbers: Array) -> Array:
        """For these rows of a raw sheet, numbered as in Excel."""
        return np.isin(numbers, self._rows_of_raw_sheets.get(origin, []))
