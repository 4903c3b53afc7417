"""Blank workbooks to fill in: a template of a table, and the market totals that the operator is asked for."""

from collections.abc import Iterable, Mapping, Sequence
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import xlsxwriter

from wesm.api.rulebook import rulebook
from wesm_conformance.invoice.span import within_the_span
from wesm_engine.pipeline import SETTLEMENT, Pipeline
from wesm_engine.settlement.market_totals import regions_in_use
from wesm_engine.tables.catalogue import catalogue_of
from wesm_engine.tables.catalogue.settlement import MARKET_TOTALS
from wesm_engine.tables.schemas import Column, Schema
from wesm_spec.calendar import to_datetime
from wesm_spec.errors import WesmError
from wesm_spec.members import SETTLEMENT_REGIONS
from wesm_spec.tables import CHARGES, CONTRACTS, METER, RESOURCES

TEMPLATES = (RESOURCES.name, METER.name, CONTRACTS.name, "invoice", CHARGES.name)
_OPTIONAL_COLUMNS_OFFERED = ("zone", "direct_member", "reference")
_STYLES = {"time": {"num_format": "yyyy-mm-dd hh:mm", "align": "left"}, "number": {"num_format": "General"}}
_TEXT_STYLE = {"num_format": "@"}  # or Excel would make a date of the billing period 2026-06
_LEAST_WIDTH = 20
_LAST_ROW = 1_048_575


def template(table: str) -> bytes:
    """A workbook with the table's header. A note on each heading says what goes under it."""
    schema = catalogue_of(rulebook())[table]
    columns = [column for column in schema.columns if not column.optional or column.name in _OPTIONAL_COLUMNS_OFFERED]
    return _workbook(schema, columns, {column.name: _note(column) for column in columns}, rows=())


def blank_market_totals(folder: Path, *, cache: bool) -> bytes:
    """A row for each interval and settlement region that the case needs. It holds none of the case's figures."""
    book = rulebook(case=folder)
    pipeline = Pipeline.read(folder, [SETTLEMENT], book, cache=cache)
    market = pipeline.market(book)
    market = market.during(within_the_span(pipeline.case, market.dataset.times))
    intervals, regions = np.nonzero(regions_in_use(market, book))
    if not len(intervals):
        raise WesmError("The case has only days of the hourly market, which has no market totals.")
    rows = (
        (to_datetime(time), SETTLEMENT_REGIONS[region])
        for time, region in zip(market.dataset.times[intervals].tolist(), regions.tolist(), strict=True)
    )
    schema = pipeline.case.catalogue["market_totals"]
    notes = {column.name: column.description for column in schema.needed}
    notes |= {name: f"{rule.clause}, in {rule.unit}. {rule.description}" for name, rule in MARKET_TOTALS.items()}
    return _workbook(schema, schema.needed, notes, rows)


def _note(column: Column) -> str:
    return f"Optional. {column.description}" if column.optional else column.description


def _workbook(
    schema: Schema, columns: Sequence[Column], notes: Mapping[str, str], rows: Iterable[Sequence[Any]]
) -> bytes:
    content = BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet(schema.name)
        sheet.freeze_panes(1, 0)
        heading = book.add_format({"bold": True, "bottom": 1})
        styles = [book.add_format(_STYLES.get(column.kind, _TEXT_STYLE)) for column in columns]
        for position, column in enumerate(columns):
            sheet.set_column(position, position, max(_LEAST_WIDTH, len(column.name) + 3), styles[position])
            sheet.write_string(0, position, column.name, heading)
            sheet.write_comment(0, position, notes[column.name], {"x_scale": 2.5, "y_scale": 1.5})
            if column.choices:
                listed = {"validate": "list", "source": list(column.choices)}
                sheet.data_validation(1, position, _LAST_ROW, position, listed)
        for number, row in enumerate(rows, 1):
            for position, value in enumerate(row):
                sheet.write(number, position, value, styles[position])
    return content.getvalue()
