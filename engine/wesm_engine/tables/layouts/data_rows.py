"""Tells a raw sheet's rows of data from its titles, totals, footers and cancelled contracts."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.notices import Notice, counted, listed
from wesm_engine.notices import reading as words
from wesm_engine.tables import cells, timestamps
from wesm_engine.tables.catalogue.settlement import UPLOADS
from wesm_engine.tables.layouts import clocks
from wesm_engine.tables.layouts.plans import DATE, TIME_PARTS, Known, Plan
from wesm_engine.tables.raw_columns import TOTAL
from wesm_engine.tables.schemas import heading
from wesm_engine.tables.settings import FileRule
from wesm_engine.tables.suggestions import UnclearLayout
from wesm_spec.tables import CONTRACTS

_FOOTER = re.compile(
    r"\W*((prepared|checked|approved|noted|reviewed|certified|verified|received|submitted|generated|printed)\b"
    r"|(notes?|source|legend|remarks?|disclaimer|signature|date)\s*(:|$)|page \d|end of|nothing follows|confidential)",
    re.IGNORECASE,
)
_COUNTED = ("confirmed", "settlementready")
_WITHDRAWN = ("nullified", "cancelled", "canceled")
_PENDING = ("forconfirmation", "notconfirmed", "forapproval", "fornullification")
_MOST_FOOTER_ROWS = 60


@dataclass
class DataRows:
    rows: Array  # from 0
    left_out: dict[str, Array] = field(default_factory=dict)  # by reason
    notices: list[Notice] = field(default_factory=list)
    status: int | None = None  # the column of a contract's status, if it was read

    def leave_out(self, which: Array, reason: str) -> None:
        """`which` has a value for each row of the sheet."""
        self.left_out[reason] = np.union1d(self.left_out.get(reason, self.rows[:0]), self.rows[which[self.rows]])
        self.rows = self.rows[~which[self.rows]]


def data_rows(plan: Plan, rule: FileRule, known: Known) -> DataRows:
    header = plan.header
    raw = header.raw
    numbers = np.arange(raw.height)
    filled = _any(plan, range(len(raw.columns)), bool)
    found = DataRows(numbers[filled & ((numbers < header.row) | (numbers >= header.end))])
    found.leave_out(numbers < (rule.first_row - 1 if rule.first_row else header.end), words.TITLE)
    totals = _totals(plan)
    if rule.last_row:
        has_figures = _any(plan, _of_kinds(plan, "number"), cells.is_number)
        if len(cut_off := np.flatnonzero((numbers >= rule.last_row) & has_figures & ~totals)):
            found.notices.append(words.FIGURES_BELOW_LAST_ROW(place=raw.origin.place, row=cut_off[0] + 1))
    found.leave_out(numbers >= (rule.last_row or plan.last_row or raw.height), words.BELOW_LAST_ROW)
    found.leave_out(~_any(plan, plan.positions, bool) | _repeats_header(plan), words.NO_DATA)
    if totals[found.rows].any():
        found.notices.append(words.TOTALS_LEFT_OUT(place=raw.origin.place, row=found.rows[totals[found.rows]][0] + 1))
    found.leave_out(totals, words.TOTALS)
    found.leave_out(numbers >= _footer_start(plan, found.rows, known), words.FOOTER)
    if plan.schema.name in (CONTRACTS.name, UPLOADS):
        _leave_out_by_status(plan, found, known)
    return found


def _any(plan: Plan, positions: Iterable[int], test: Callable[[str], object]) -> Array:
    raw = plan.header.raw
    found = np.zeros(raw.height, bool)
    for position in positions:
        found |= raw.column(position).where(test)
    return found


def _of_kinds(plan: Plan, *kinds: str) -> list[int]:
    return plan.positions_of(*(column.name for column in plan.schema.needed if column.kind in kinds))


def _times(plan: Plan) -> list[int]:
    return [*_of_kinds(plan, "time", "date", "period"), *plan.positions_of(*TIME_PARTS)]


def _repeats_header(plan: Plan) -> Array:
    """A row with most of the header's titles must have just those."""
    header = plan.header
    raw = header.raw
    tops = [raw.row(row) for row in range(header.row, header.end)]
    repeats = np.zeros(raw.height, bool)
    for top in tops:
        same = [raw.column(at).where(top[at].__eq__) for at in plan.positions if _is_word(top, at)]
        if same:
            repeats |= np.sum(same, axis=0) * 2 > len(same)
    for row in (header.end + np.flatnonzero(repeats[header.end :])).tolist():
        if raw.row(row) not in tops:
            cause = f"{raw.origin.place}, row {row + 1} starts a second table with other headings"
            raise UnclearLayout(f"{cause}. Give it a sheet of its own.")
    return repeats


def _is_word(row: list[str], position: int) -> bool:
    """A matrix has numbers for titles, which its figures may equal by chance."""
    return position < len(row) and bool(row[position]) and not cells.is_number(row[position])


def _totals(plan: Plan) -> Array:
    """A participant may be called Total, so the row must also lack a key, or have the word in place of a time."""
    says_total = _any(plan, range(len(plan.header.raw.columns)), TOTAL.fullmatch)
    if not says_total.any():
        return says_total
    times = _times(plan)
    keys = {*times, *_of_kinds(plan, "name", "choice")}
    if len(times) > 1:  # a date may be written only on its first row
        keys -= set(plan.positions_of(DATE))
    return says_total & (_any(plan, times, TOTAL.fullmatch) | _any(plan, keys, lambda text: not text))


def _footer_start(plan: Plan, rows: Array, known: Known) -> int:
    """The first of the last rows that have no time and none of the case's names, and no figure either."""
    raw = plan.header.raw
    figures = _of_kinds(plan, "number")
    times = _times(plan)
    needed = _of_kinds(plan, "name", "choice")
    start = raw.height
    for row in rows[: -_MOST_FOOTER_ROWS - 1 : -1].tolist():
        texts = [text for text in raw.row(row) if text]
        used = [raw.cell(row, at) for at in plan.positions]
        if any(map(cells.is_error, used)) or any(raw.cell(row, at).casefold() in known.resources for at in needed):
            break
        if _FOOTER.match(texts[0]) and not any(_is_time(raw.cell(row, at)) for at in times[:1]):
            start = row
        elif _may_be_data(plan, row):
            break
        elif figures:
            start = row
        elif all(raw.cell(row, at) for at in needed):
            break
    return start


def _may_be_data(plan: Plan, row: int) -> bool:
    """Whether a row has a time, something like a figure, or all its keys. A mistyped row is no footer."""
    cell = partial(plan.header.raw.cell, row)
    times = _times(plan)
    keys = [*times, *_of_kinds(plan, "name", "choice")]
    figures = "".join(map(cell, _of_kinds(plan, "number")))
    has_all_keys = len(keys) > 1 and all(map(cell, keys))
    return any(_is_time(cell(at)) for at in times) or any(map(str.isdigit, figures)) or has_all_keys


def _is_time(text: str) -> bool:
    return timestamps.is_date(text) or clocks.is_label(text) or (text[:1].isdigit() and len(text) < 30)


def _leave_out_by_status(plan: Plan, found: DataRows, known: Known) -> None:
    header = plan.header
    raw = header.raw
    position = next(iter(header.find(["status", "contractstatus"])), None)
    if position is None:
        return
    column = raw.column(position).take(found.rows)
    statuses = {heading(text): text for text in column.texts or ()}
    if statuses.keys().isdisjoint({*_COUNTED, *_WITHDRAWN, *_PENDING}) and plan.schema.name == CONTRACTS.name:
        return
    found.status = position
    decision = known.settings.pending_contracts
    open_statuses = [key for key in statuses if key not in (*_COUNTED, *_WITHDRAWN)]
    if open_statuses and not decision:
        first = found.rows[column.where(lambda text: heading(text) in open_statuses)][0]
        named = listed(statuses[key] or "blank" for key in open_statuses)
        raise UnclearLayout(
            f"{raw.origin.place}, row {first + 1}: the status is {named}, and how the operator settles such a contract "
            "is not known. Get the final report, or put this in a file case.toml in the case's folder:\n"
            '    [contracts]\n    pending = "count"  # or "leave out"'
        )
    leaving = [key for key in statuses if key in _WITHDRAWN or (key in open_statuses and decision == "leave out")]
    if leaving:
        named = listed(statuses[key] or "blank" for key in leaving)
        before = len(found.rows)
        found.leave_out(
            raw.column(position).where(lambda text: heading(text) in leaving), words.STATUS.format(statuses=named)
        )
        rows = counted(before - len(found.rows), "row")
        found.notices.append(words.CONTRACTS_NOT_COUNTED(place=raw.origin.place, rows=rows, statuses=named))
