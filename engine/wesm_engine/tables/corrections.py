"""Lets the operator's corrections replace the must-run instructions that they correct, in any order of files.

A correction is a row of a `valid_so_report_discrepancies` file, or one whose remark says that it is a discrepancy. It
replaces the row of the same resource and interval in the lists, and in any issue with an earlier `as_of` date. One
that makes the instruction a merit-order one leaves no must-run row.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wesm_engine.notices import Notice, counted
from wesm_engine.notices import operator_files as words
from wesm_engine.tables.catalogue.settlement import RESOURCE_NAME
from wesm_engine.tables.columns import Converter
from wesm_engine.tables.ledger import Ledger
from wesm_engine.tables.operator_kinds import OperatorRows
from wesm_engine.tables.origins import Origin
from wesm_engine.tables.rows import Rows
from wesm_engine.tables.schemas import TIME, Schema, heading
from wesm_engine.tables.sheets import Heading, Sheet

_NAMED_AS_CORRECTIONS = re.compile("validsoreportdiscrepanc")
_AS_OF = re.compile(r"asof(\d{8})")
_REMARKS = heading("MO_REMARKS")
_KEYS = Schema("corrections", "What is corrected.", (TIME, RESOURCE_NAME), (), published=True)


@dataclass(frozen=True, kw_only=True)
class _Correction:
    origin: Origin
    row: int
    as_of: str  # such as 20260716; blank if the file's name does not say

    def is_later_than(self, other: "_Correction") -> bool:
        """Without both dates neither is, so that rows which differ are reported as a conflict."""
        return bool(other.as_of) and self.as_of > other.as_of


class Corrections:
    def __init__(self) -> None:
        self._sheets: list[Sheet] = []  # of the keys of the rows that are corrections
        self.notices: list[Notice] = []

    def collect(self, rows: OperatorRows) -> None:
        titles = tuple(title for title in rows.columns if _KEYS.has(title))
        if not rows.is_instructions or _KEYS.lacks(titles):
            return
        corrects = rows.texts(_REMARKS).where(lambda remark: "discrepancy" in remark.lower())
        corrects |= rows.origin.is_named(_NAMED_AS_CORRECTIONS)
        if corrects.any():
            top = Heading(origin=rows.origin, titles=titles, schemas=(_KEYS,))
            columns = [rows.columns[title].take(corrects) for title in titles]
            self._sheets.append(Sheet(heading=top, columns=columns, rows=rows.numbers[corrects]))

    def applied_to(self, rows: Rows, origins: Sequence[Origin], converter: Converter, ledger: Ledger) -> Rows:
        """The rows that stand. `origins` are those of the sheets, by their number."""
        if not len(rows) or not self._sheets:
            return rows
        corrections = self._by_key(converter)
        replaced: dict[tuple[Origin, Origin], list[int]] = defaultdict(list)  # rows, by their file and the correction's
        stands = np.ones(len(rows), bool)
        for at, key in enumerate(zip(rows[TIME.name].tolist(), rows[RESOURCE_NAME.name].tolist(), strict=True)):
            origin = origins[rows["_sheet"][at]]
            number = int(rows["_row"][at])
            if later := _replacing(corrections.get(key, []), origin, number):
                replaced[origin, later.origin].append(number)
                stands[at] = False
        for (origin, correcting), numbers in replaced.items():
            ledger.rows_left_out(origin, numbers, words.REPLACED_BY_CORRECTION.format(place=correcting.place))
        if not stands.all():
            count = counted(int((~stands).sum()), "row")
            self.notices.append(words.CORRECTED(rows=count, place=rows.place(int(stands.argmin()))))
        return rows.take(np.flatnonzero(stands))

    def _by_key(self, converter: Converter) -> dict[tuple[int, int], list[_Correction]]:
        """By time and resource."""
        corrections = defaultdict(list)
        for sheet in self._sheets:
            origin = sheet.heading.origin
            dates = (found.group(1) for found in map(_AS_OF.search, origin.names) if found)
            as_of = next(dates, "")
            part = converter.part(sheet, _KEYS)
            for time, resource, row in zip(part[TIME.name], part[RESOURCE_NAME.name], part["_row"], strict=True):
                corrections[int(time), int(resource)].append(_Correction(origin=origin, row=int(row), as_of=as_of))
        return corrections


def _replacing(corrections: list[_Correction], origin: Origin, row: int) -> _Correction | None:
    """Of the corrections of one resource and interval, the latest that replaces this row."""
    own = next((found for found in corrections if found.origin == origin and found.row == row), None)
    later = [found for found in corrections if own is None or found.is_later_than(own)]
    return max(later, key=lambda found: found.as_of, default=None)
