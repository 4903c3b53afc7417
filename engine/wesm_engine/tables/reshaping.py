"""Two other layouts: a meter with a column for each resource, and the operator's contract upload."""

import re
from collections.abc import Container, Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wesm_engine.dataset import NONE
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

_UNIT = re.compile(r"(?:[ _]+[(\[]?|[(\[])([kM]Wh)[)\]]?$", re.IGNORECASE)
_NO_RESOURCE = re.compile(r"((grand)?totals?|sum|remarks?|notes?|comments?|no|hour|day)([km]wh)?|")
_METER_WORDS = re.compile("meter|gesq|^mq")
_MINUTES = {"5mins": 5, "5min": 5, "15mins": 15, "15min": 15, "hourly": 60}


def named_as_meter(top: Heading) -> bool:
    return any(_METER_WORDS.search(name) for name in top.names)


def wide_meter(sheet: Sheet, meter: Schema, known: Container[str], problems: Problems) -> Iterator[Sheet]:
    """A sheet in the usual layout for each resource's column. None unless some title is a known resource."""
    top = sheet.heading
    times = [at for at, title in enumerate(top.header) if title in WIDE_TIME]
    titles = {at: top.titles[at] for at, title in enumerate(top.header) if not _NO_RESOURCE.fullmatch(title)}
    names = {at: cells.name(_UNIT.sub("", title)) for at, title in titles.items() if at not in times}
    if len(times) != 1 or not sheet.columns or not any(name.casefold() in known for name in names.values()):
        return
    said = " ".join([*top.names, *(cell for row in top.above for cell in row)]).lower()
    when = sheet.cells(times[0])
    for at, name in names.items():
        values = sheet.columns[at].cast(pa.string())
        filled = pc.not_equal(pc.utf8_trim_whitespace(values), "")
        if name.casefold() not in known:
            if pc.any(pc.match_substring_regex(values, r"^\W*\d[\d.,]*\W*$")).as_py():
                cause = f"{name} is not a resource of the case. Correct the title, or remove the column"
                problems.add("unknown resource", f"{top.place}, row {len(top.above) + 1}: {cause}.")
            continue
        unit = found[1].lower() if (found := _UNIT.search(top.titles[at])) else "kwh" if "kwh" in said else "mwh"
        columns = [pc.if_else(filled, when.cast(pa.string()), ""), pc.if_else(filled, name, ""), values]
        yield replace(
            sheet,
            heading=replace(top, titles=(TIME.name, "resource", f"gesq_{unit}"), schemas=(meter,)),
            columns=columns,
        )


def upload_minutes(top: Heading, problems: Problems) -> int:
    """The length of the periods that an upload's rows are for."""
    for row in top.above:
        words = [heading(cell) for cell in row]
        if words[:1] == ["interval"] and words[1:2] and words[1] in _MINUTES:
            return _MINUTES[words[1]]
    problems.add("upload", f"{top.place} needs a first row Interval,5mins (or 15mins or Hourly). Add it.")
    return 5


def uploaded_contracts(
    uploads: Rows, register: Rows, names: list[str], problems: Problems
) -> tuple[Part, list[Notice]]:
    """The upload's rows as contracts, each for one interval and with a buying resource."""
    notices = []
    buyer = uploads["buyer_mtn"].copy()
    for who in np.unique(uploads["billing_id"][buyer == NONE]).tolist():
        rows = (uploads["billing_id"] == who) & (buyer == NONE)
        own = register["participant"] == who
        loads = own & (register["kind"] == RESOURCE_KINDS.index("customer"))
        nodes = register["resource"][loads if loads.any() else own if own.any() else register["resource"] == who]
        if len(nodes) == 1:
            buyer[rows] = nodes[0]
            notices.append(BUYER_NODE_ASSUMED(buyer=names[who], node=names[nodes[0]]))
        else:
            has = f"has {len(nodes)} resources" if len(nodes) else "is not in the resources table"
            cause = f"the buyer's node is needed, because {names[who]} {has}. Fill in a column Buyer MTN"
            problems.add("upload", f"{uploads.place(int(rows.argmax()))}: {cause}.")
    ends, minutes = uploads["date"], uploads["_minutes"]
    problems.each(
        "upload",
        np.flatnonzero(ends % minutes),
        lambda at: (
            f"{uploads.place(at)}: the time does not end a period of {minutes[at]} minutes. Correct one of them."
        ),
    )
    shares = np.where(ends > to_time(FIVE_MINUTE_START), minutes // 5, 1)
    if (shares > 1).any():
        notices.append(UPLOAD_SPLIT_EVENLY())
    row = np.repeat(np.arange(len(uploads)), shares)
    before_end = np.repeat(np.cumsum(shares), shares) - np.arange(len(row)) - 1
    return {
        "_row": uploads["_row"][row],
        "_sheet": uploads["_sheet"][row],
        "time_interval": (ends[row] - 5 * before_end).astype(np.int32),
        "seller": uploads["selling_mtn"][row],
        "buyer": buyer[row],
        "reference": uploads["reference_mtn"][row],
        "bcq_mwh": (uploads["bcq"] / shares)[row],
    }, notices
