"""Two other layouts: a meter with a column for each resource, and the operator's contract upload."""

import re
from collections.abc import Container, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wesm_engine.dataset import NONE, Array
from wesm_engine.notices import Notice
from wesm_engine.notices.reading import BUYER_NODE_ASSUMED, UPLOAD_SPLIT_EVENLY
from wesm_engine.tables import cells
from wesm_engine.tables.columns import Part
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.rows import Rows
from wesm_engine.tables.schemas import TIME, WIDE_TIME, Schema, heading
from wesm_engine.tables.sheets import Heading, Sheet
from wesm_spec.calendar import FIVE_MINUTE_START, to_time
from wesm_spec.members import RESOURCE_KINDS

_UNIT = re.compile(r"(?:[ _]+[(\[]?|[(\[])(?P<unit>[kM]Wh)[)\]]?$", re.IGNORECASE)
_NO_RESOURCE = re.compile(r"((grand)?totals?|sum|remarks?|notes?|comments?|no|hour|day)([km]wh)?|")
_METER_WORDS = re.compile("meter|gesq|^mq")
_MINUTES = {"5mins": 5, "5min": 5, "15mins": 15, "15min": 15, "hourly": 60}


def named_as_meter(top: Heading) -> bool:
    return any(_METER_WORDS.search(name) for name in top.names)


def wide_meter(sheet: Sheet, meter: Schema, known: Container[str], problems: Problems) -> Iterator[tuple[str, Sheet]]:
    """For each resource's column, its unit and a sheet in the usual layout. None unless a title is a known resource."""
    top = sheet.heading
    time_columns = [at for at, title in enumerate(top.header) if title in WIDE_TIME]
    names = {
        at: cells.name(_UNIT.sub("", top.titles[at]))
        for at, title in enumerate(top.header)
        if at not in time_columns and not _NO_RESOURCE.fullmatch(title)
    }
    if len(time_columns) != 1 or not sheet.columns or not any(name.casefold() in known for name in names.values()):
        return
    times = sheet.cells(*time_columns).cast(pa.string())
    for at, name in names.items():
        values = sheet.columns[at].cast(pa.string())
        if name.casefold() in known:
            unit = _unit_of(top, top.titles[at])
            filled = pc.not_equal(pc.utf8_trim_whitespace(values), "")
            columns = [pc.if_else(filled, times, ""), pc.if_else(filled, name, ""), values]
            usual = replace(top, titles=(TIME.name, "resource", f"gesq_{unit.lower()}"), schemas=(meter,))
            yield unit, replace(sheet, heading=usual, columns=columns)
        elif _has_numbers(values):
            cause = f"{name} is not a resource of the case. Correct the title, or remove the column"
            problems.add("unknown resource", f"{top.place}, row {top.header_row}: {cause}.")


def _unit_of(top: Heading, title: str) -> str:
    """From the column's title, or else from the sheet's names and the rows above its header."""
    if found := _UNIT.search(title):
        text = found["unit"]
    else:
        text = " ".join([*top.names, *(cell for row in top.above for cell in row)])
    return "kWh" if "kwh" in text.lower() else "MWh"


def _has_numbers(texts: Any) -> bool:
    return bool(pc.any(pc.match_substring_regex(texts, r"^\W*\d[\d.,]*\W*$")).as_py())


def upload_minutes(top: Heading, problems: Problems) -> int:
    """The length of the periods that an upload's rows are for."""
    for row in top.above:
        match [heading(cell) for cell in row]:
            case ["interval", length, *_] if length in _MINUTES:
                return _MINUTES[length]
    problems.add("upload", f"{top.place} needs a first row Interval,5mins (or 15mins or Hourly). Add it.")
    return 5


def uploaded_contracts(
    uploads: Rows, resources: Rows, names: list[str], problems: Problems
) -> tuple[Part, list[Notice]]:
    """The upload's rows as contracts, each for one interval and with a buying resource."""
    buyer, notices = _buying_nodes(uploads, resources, names, problems)
    ends = uploads["date"]
    minutes = uploads["_minutes"]

    def off_the_grid(at: int) -> str:
        return f"{uploads.place(at)}: the time does not end a period of {minutes[at]} minutes. Correct one of them."

    problems.each("upload", np.flatnonzero(ends % minutes), off_the_grid)
    intervals = np.where(ends > to_time(FIVE_MINUTE_START), minutes // 5, 1)
    if (intervals > 1).any():
        notices.append(UPLOAD_SPLIT_EVENLY())
    row = np.repeat(np.arange(len(uploads)), intervals)
    intervals_before_end = np.repeat(np.cumsum(intervals), intervals) - np.arange(len(row)) - 1
    contracts = {
        "_row": uploads["_row"][row],
        "_sheet": uploads["_sheet"][row],
        "time_interval": (ends[row] - 5 * intervals_before_end).astype(np.int32),
        "seller": uploads["selling_mtn"][row],
        "buyer": buyer[row],
        "reference": uploads["reference_mtn"][row],
        "period_minutes": np.where(intervals > 1, minutes, np.nan)[row],
        "bcq_mwh": (uploads["bcq"] / intervals)[row],
    }
    return contracts, notices


def _buying_nodes(uploads: Rows, resources: Rows, names: list[str], problems: Problems) -> tuple[Array, list[Notice]]:
    """Each row's Buyer MTN. Where it is blank, the buyer's only possible node."""
    buyer = uploads["buyer_mtn"].copy()
    notices = []
    for who in np.unique(uploads["billing_id"][buyer == NONE]).tolist():
        rows = (uploads["billing_id"] == who) & (buyer == NONE)
        nodes = _possible_nodes(resources, who)
        if len(nodes) == 1:
            node = nodes.item()
            buyer[rows] = node
            notices.append(BUYER_NODE_ASSUMED(buyer=names[who], node=names[node]))
        else:
            has = f"has {len(nodes)} resources" if len(nodes) else "is not in the resources table"
            cause = f"the buyer's node is needed, because {names[who]} {has}. Fill in a column Buyer MTN"
            problems.add("upload", f"{uploads.place(int(rows.argmax()))}: {cause}.")
    return buyer, notices


def _possible_nodes(resources: Rows, billing_id: int) -> Array:
    """The participant's customer resources, or else all of its resources, or else the resource of that name."""
    owned = resources["participant"] == billing_id
    loads = owned & (resources["kind"] == RESOURCE_KINDS.index("customer"))
    if loads.any():
        return resources["resource"][loads]
    if owned.any():
        return resources["resource"][owned]
    return resources["resource"][resources["resource"] == billing_id]
