"""Tells the operator's kinds of file apart, so that one that no rule reads is not taken for one that is.

Some have a header of their own. Others have the header of a table that is read, and differ in each row's MKT_TYPE or
CATEGORY. The file's name decides only where the rows do not say.
"""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.tables.catalogue.published import GENERATION_OFFERS, RESERVE_OFFERS, SELF_SCHEDULES
from wesm_engine.tables.origins import Origin
from wesm_engine.tables.raw_columns import RawColumn
from wesm_engine.tables.raw_sheets import RawSheet
from wesm_engine.tables.schemas import heading
from wesm_engine.tables.sheets import Sheet

HEADER_WITHIN = 6  # rows; the operator's files have at most three title lines
MARKET_RUN = heading("MKT_TYPE")
CATEGORY = heading("CATEGORY")
INSTRUCTION = heading("SO_MW_INSTRUCTION")

_RESERVE_OFFERS = "reserve offers (RTDOR)"
_GENERATION_OFFERS = "generation offers (RTDOE)"
_NOMINATIONS = "self-scheduled nominations (RTDNE)"
TABLE_OF_KIND = {
    _RESERVE_OFFERS: RESERVE_OFFERS.name,
    _GENERATION_OFFERS: GENERATION_OFFERS.name,
    _NOMINATIONS: SELF_SCHEDULES.name,
}
"""Large files that only a replay reads. Any other job passes them over by their header, without parsing them."""

# Each kind, with columns that only it has together. The first that fits is taken.
_BY_HEADER = {
    "reserve capacities (CAPER)": "TP_NAME RESOURCE_NAME PRODUCT_TYPE",
    "advisories (MPI_ADVISORIES)": "ADV_ID ADV_TEXT_MESSAGE",
    "HVDC limits (RTDHL)": "HVDC_NAME HVDC_LIMIT_TYPE",
    "security limits (RTDSL)": "RUN_TIME RESOURCE_NAME PARAMETER_TYPE PARAMETER_VALUE",
    "outage schedules (RTDOS, WAPOS)": "RUN_TIME RESOURCE_NAME PARAMETER_TYPE STATUS",
    "dispatch instruction reports (DIR)": "UNIT INSTRUCTION INSTRUCTION_TIME MW_FROM MW_TO",
    _RESERVE_OFFERS: "TIME_INTERVAL REGION_NAME RESOURCE_NAME COMMODITY_TYPE PRICE1 QUANTITY1",
    _GENERATION_OFFERS: "TIME_INTERVAL REGION_NAME RESOURCE_NAME PRICE1 QUANTITY1",
    _NOMINATIONS: "TIME_INTERVAL REGION_NAME SELF_SCHED_MW",
}
_HEADINGS = {kind: frozenset(map(heading, titles.split())) for kind, titles in _BY_HEADER.items()}
_PROJECTIONS = {
    "hap": "hour-ahead projections (HAP)",
    "dap": "day-ahead projections (DAP)",
    "wap": "week-ahead projections (WAP)",
}
_MERIT_ORDER = "merit-order instructions (MOT)"
_NAMED_AS_PROJECTION = re.compile(r"([hdw]ap)(cv|reg|hs|oprsvsumm)?(\d|$)")
_NAMED_AS_MERIT_ORDER = re.compile(r"mot(mo|\d|$)")
_MERIT_ORDER_CATEGORY = re.compile(r"mot\b|merit", re.IGNORECASE)


@dataclass(frozen=True)
class UnusedKind:
    """A file of a kind that no rule reads. It is not parsed."""

    origin: Origin
    kind: str


@dataclass(frozen=True, kw_only=True)
class OperatorRows:
    """The rows of a sheet that has the header of one of the operator's tables."""

    origin: Origin
    columns: dict[str, RawColumn]  # those of text, by heading
    numbers: Array  # of the rows, as in Excel
    is_instructions: bool  # it has the header of the must-run lists

    def texts(self, title: str) -> RawColumn:
        return self.columns.get(title) or RawColumn.of_text("", len(self.numbers))

    @property
    def kind_by_name(self) -> str:
        if self.is_instructions:
            return _MERIT_ORDER if any(map(_NAMED_AS_MERIT_ORDER.match, self.origin.names)) else ""
        named = filter(None, map(_NAMED_AS_PROJECTION.match, self.origin.names))
        return next((_PROJECTIONS[found.group(1)] for found in named), "")

    @property
    def unused_kinds(self) -> RawColumn:
        """Each row's kind, or a blank if the row is of the kind that its table holds."""
        by_name = self.kind_by_name
        if self.is_instructions:
            return self.texts(CATEGORY).changed(lambda text: _kind_of_category(text) if text else by_name)
        return self.texts(MARKET_RUN).changed(lambda text: _PROJECTIONS.get(text.lower(), "") if text else by_name)


def kind_by_header(headers: Iterable[Sequence[str]], wanted: Collection[str]) -> str:
    """The kind whose header is one of these rows of headings. It is blank if none is, or if its table is `wanted`."""
    fitting = (kind for header in headers for kind, needed in _HEADINGS.items() if needed.issubset(header))
    kind = next(fitting, "")
    return "" if TABLE_OF_KIND.get(kind) in wanted else kind


def top_headings(raw: RawSheet) -> list[list[str]]:
    return [[heading(cell) for cell in raw.row(row)] for row in range(min(HEADER_WITHIN, raw.height))]


def operator_rows(sheet: Sheet | RawSheet) -> OperatorRows | None:
    """None unless several of the operator's kinds could have the sheet's header."""
    return _of_tidy_sheet(sheet) if isinstance(sheet, Sheet) else _of_raw_sheet(sheet)


def _kind_of_category(category: str) -> str:
    return _MERIT_ORDER if _MERIT_ORDER_CATEGORY.match(category) else ""


def _of_tidy_sheet(sheet: Sheet) -> OperatorRows | None:
    header = sheet.heading.header
    schema = sheet.heading.schemas[0]
    if not schema.published or (schema.long and MARKET_RUN not in header):
        return None
    columns = {title: column for title, column in zip(header, sheet.columns, strict=True) if column is not None}
    size = len(next(iter(columns.values())).values)
    return OperatorRows(
        origin=sheet.heading.origin,
        columns={title: column for title, column in columns.items() if column.texts is not None},
        numbers=sheet.rows + np.arange(size) if isinstance(sheet.rows, int) else sheet.rows,
        is_instructions=INSTRUCTION in header,
    )


def _of_raw_sheet(raw: RawSheet) -> OperatorRows | None:
    for row, header in enumerate(top_headings(raw)):
        if MARKET_RUN not in header and INSTRUCTION not in header:
            continue
        filled = sum(column.where(bool).astype(int) for column in raw.columns)
        has_data = (np.arange(raw.height) > row) & (np.asarray(filled) > 1)  # a last line such as EOF has one cell
        return OperatorRows(
            origin=raw.origin,
            columns={title: raw.column(position).take(has_data) for position, title in enumerate(header)},
            numbers=np.flatnonzero(has_data) + 1,
            is_instructions=INSTRUCTION in header,
        )
    return None
