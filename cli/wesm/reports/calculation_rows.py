"""Fills a calculation's sheets with rows. Each formula comes with the value that the engine gives it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import count

import numpy as np

from wesm.reports.calculation import HEADER_ROWS, Calculation, Sheet
from wesm.reports.excel import MISSING, NO_MEMBER
from wesm.reports.row_blocks import RowBlock, Spans
from wesm_engine.dataset import NONE, Array, Dataset, Times
from wesm_engine.evaluation import Fast
from wesm_engine.evaluation.fast import Frame
from wesm_spec.calendar import period_label, period_start, time_label
from wesm_spec.entities import CONTRACT, RESOURCE
from wesm_spec.five_minute.inputs import buyer, counted, owner, seller
from wesm_spec.five_minute.surplus_allocation import billed_member
from wesm_spec.language import PERIOD, Node

_NO_ROW = 1  # the header, where nothing matches
_CELLS_A_BLOCK = 16_000  # intervals by the members of the largest set


@dataclass(frozen=True)
class _Cells:
    """The interval and the member of each row of a block, as places in a frame."""

    row: Array
    member: Array


class CalculationRows:
    """For some `participants` by name, and the resources of a dataset that are their `own`."""

    def __init__(self, calculation: Calculation, dataset: Dataset, participants: Mapping[str, int], own: Array) -> None:
        self.calculation = calculation
        self.dataset = dataset
        self.participants = participants
        self.resources = dataset.members_of(RESOURCE)
        self.is_own = np.append(np.isin(np.arange(len(self.resources)), own), False)  # the last place is for no link
        self.last_row = dict.fromkeys(calculation.sheets, HEADER_ROWS)
        self.statement_rows: dict[tuple[str, int], int] = {}  # by participant and billing period
        self._formula_numbers = {sheet: count() for sheet in calculation.sheets}

    def blocks(self, times: Times, periods: list[Frame], complete: bool) -> Iterator[tuple[Sheet, RowBlock]]:
        """Runs of rows. The statement is left out unless `times` are the `complete` case."""
        calculation = self.calculation
        widest = max(len(self.resources), len(self.dataset.members_of(CONTRACT)))
        fast = Fast(calculation.rulebook, self.dataset, block=max(1, _CELLS_A_BLOCK // widest))
        for period_frame in periods:
            period = int(period_frame.times[0])
            first = self.last_row[calculation.by_interval] + 1
            for frame in fast.frames(times[(times > period_start(period)) & (times <= period)]):
                yield from self._interval_blocks(frame, period)
            if complete:
                yield calculation.statement, self._statement_block(period_frame, first)

    def _statement_block(self, frame: Frame, first_below: int) -> RowBlock:
        sheet = self.calculation.statement
        period = int(frame.times[0])
        for place, name in enumerate(self.participants, self.last_row[sheet] + 1):
            self.statement_rows[name, period] = place
        cells = self._each_participant(frame)
        last_below = self.last_row[self.calculation.by_interval]
        block = self._new_block(sheet, Spans(np.full_like(cells.row, first_below), np.full_like(cells.row, last_below)))
        block.add_labels([period_label(period)], cells.row)
        block.add_labels(list(self.participants), np.arange(len(self.participants)))
        return self._with_columns(block, sheet, frame, cells)

    def _interval_blocks(self, frame: Frame, period: int) -> Iterator[tuple[Sheet, RowBlock]]:
        calculation = self.calculation
        labels = [time_label(time) for time in frame.times.tolist()]
        resources = _Cells(*np.nonzero((frame.full(counted) == 1) & self.is_own[:-1]))
        contracts = _Cells(*np.nonzero(self.is_own[frame.full(seller)] | self.is_own[frame.full(buyer)]))
        participants = self._each_participant(frame)
        # These look at the rows that the sheets have so far, so they come before any block.
        contract_spans = self._spans(resources, contracts, calculation.contracts)
        resource_spans = self._spans(participants, resources, calculation.resources)
        row_numbers = np.zeros((len(frame.times), len(self.is_own)), int)
        first_row = self.last_row[calculation.resources] + 1
        row_numbers[resources.row, resources.member] = first_row + np.arange(len(resources.row))

        for sheet in (calculation.inputs, calculation.resources):
            block = self._new_block(sheet, contract_spans)
            block.add_labels(labels, resources.row)
            block.add_labels(self.resources, resources.member)
            if sheet is calculation.resources:
                block.add_labels([period_label(period)], np.zeros_like(resources.row))
                self._add_column(block, frame, owner.as_node(), resources)
                self._add_column(block, frame, billed_member.as_node(), resources)
            yield sheet, self._with_columns(block, sheet, frame, resources)

        no_rows = np.full_like(contracts.row, _NO_ROW)
        block = self._new_block(calculation.contracts, Spans(no_rows, no_rows))
        block.add_labels(labels, contracts.row)
        parties = [frame.full(side)[contracts.row, contracts.member] for side in (seller, buyer)]
        for side in parties:
            block.add_labels([*self.resources, NO_MEMBER], np.maximum(side, NONE))
        for side in parties:
            block.add_numbers(row_numbers[contracts.row, side])
        yield calculation.contracts, self._with_columns(block, calculation.contracts, frame, contracts)

        block = self._new_block(calculation.by_interval, resource_spans)
        block.add_labels(labels, participants.row)
        block.add_labels(list(self.participants), np.tile(np.arange(len(self.participants)), len(frame.times)))
        yield calculation.by_interval, self._with_columns(block, calculation.by_interval, frame, participants)

    def _each_participant(self, frame: Frame) -> _Cells:
        who = list(self.participants.values())
        return _Cells(np.repeat(np.arange(len(frame.times)), len(who)), np.tile(who, len(frame.times)))

    def _spans(self, above: _Cells, below: _Cells, sheet: Sheet) -> Spans:
        """For each row above, the rows of the same interval that are about to be added to the sheet below."""
        first = self.last_row[sheet] + 1 + np.searchsorted(below.row, above.row, "left")
        last = self.last_row[sheet] + np.searchsorted(below.row, above.row, "right")
        has_rows = first <= last
        return Spans(np.where(has_rows, first, _NO_ROW), np.where(has_rows, last, _NO_ROW))

    def _new_block(self, sheet: Sheet, spans: Spans) -> RowBlock:
        block = RowBlock(self.last_row[sheet] + 1, spans, self._formula_numbers[sheet])
        self.last_row[sheet] += block.height
        return block

    def _with_columns(self, block: RowBlock, sheet: Sheet, frame: Frame, cells: _Cells) -> RowBlock:
        for column in sheet.columns.values():
            formula = column.formulas.get(frame.program.in_force)
            if formula is None and sheet.span is PERIOD.span:  # only another billing period's rules read it
                block.add_labels([MISSING], np.zeros_like(cells.row))
            else:
                self._add_column(block, frame, column.term, cells, formula or "")
        return block

    def _add_column(self, block: RowBlock, frame: Frame, term: Node, cells: _Cells, formula: str = "") -> None:
        found = self.calculation.rulebook.type_of(term)
        values = frame.full(term)[cells.row, cells.member if found.grain.entity else np.zeros_like(cells.row)]
        if found.target:
            block.add_labels([*self.dataset.members_of(found.target), MISSING, NO_MEMBER], values, formula)
        elif found.condition:
            block.add_truths(values, formula)
        else:
            block.add_numbers(values, formula)
