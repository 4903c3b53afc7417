"""Fills a calculation's sheets with rows. Each formula comes with the value that the engine gives it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wesm.reports.calculation import HEADER_ROWS, Calculation, Sheet
from wesm.reports.excel import MISSING, NO_MEMBER
from wesm.reports.long_sheets import cells_of, rows_of
from wesm_engine.dataset import Array, Dataset, Times
from wesm_engine.evaluation import Fast
from wesm_engine.evaluation.fast import Frame
from wesm_spec.calendar import period_label, period_start, time_label
from wesm_spec.entities import RESOURCE
from wesm_spec.five_minute.inputs import buyer, counted, owner, seller
from wesm_spec.five_minute.surplus_allocation import billed_member
from wesm_spec.language import PERIOD, Node

Span = tuple[int, int]  # the first and last of a row's rows on the sheet below
_NO_ROWS = (1, 1)  # the header, where nothing matches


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

    def blocks(self, times: Times, periods: list[Frame], complete: bool) -> Iterator[tuple[Sheet, list[str]]]:
        """Runs of rows, as a sheet's XML. The statement is left out unless `times` are the `complete` case."""
        calculation = self.calculation
        fast = Fast(calculation.rulebook, self.dataset)
        for period_frame in periods:
            period = int(period_frame.times[0])
            first = self.last_row[calculation.by_interval] + 1
            for frame in fast.frames(times[(times > period_start(period)) & (times <= period)]):
                yield from self._interval_blocks(frame, period)
            if complete:
                for place, name in enumerate(self.participants, self.last_row[calculation.statement] + 1):
                    self.statement_rows[name, period] = place
                cells = self._each_participant(period_frame)
                keys = [[period_label(period)] * len(self.participants), list(self.participants)]
                spans = [(first, self.last_row[calculation.by_interval])] * len(self.participants)
                yield self._block(calculation.statement, period_frame, keys, cells, spans)

    def _interval_blocks(self, frame: Frame, period: int) -> list[tuple[Sheet, list[str]]]:
        calculation = self.calculation
        labels = np.array([time_label(time) for time in frame.times.tolist()], object)
        names = np.array(self.resources, object)
        resources = _Cells(*np.nonzero((frame.full(counted) == 1) & self.is_own[:-1]))
        sellers = frame.full(seller)
        buyers = frame.full(buyer)
        contracts = _Cells(*np.nonzero(self.is_own[sellers] | self.is_own[buyers]))
        participants = self._each_participant(frame)

        row_numbers = np.zeros((len(frame.times), len(self.is_own)), int)
        row_numbers[resources.row, resources.member] = (
            self.last_row[calculation.resources] + 1 + np.arange(len(resources.row))
        )
        parties = [side[contracts.row, contracts.member] for side in (sellers, buyers)]
        contract_keys = [
            labels[contracts.row].tolist(),
            *(np.where(side >= 0, names[side], NO_MEMBER).tolist() for side in parties),
            *(row_numbers[contracts.row, side].tolist() for side in parties),
        ]
        input_keys = [labels[resources.row].tolist(), names[resources.member].tolist()]
        resource_keys = [
            *input_keys,
            [period_label(period)] * len(resources.row),
            *(self._values(frame, link.as_node(), resources) for link in (owner, billed_member)),
        ]
        participant_keys = [labels[participants.row].tolist(), list(self.participants) * len(frame.times)]
        contract_spans = self._spans(resources, contracts, calculation.contracts)
        resource_spans = self._spans(participants, resources, calculation.resources)
        return [
            self._block(calculation.inputs, frame, input_keys, resources, contract_spans),
            self._block(calculation.resources, frame, resource_keys, resources, contract_spans),
            self._block(calculation.contracts, frame, contract_keys, contracts, [_NO_ROWS] * len(contracts.row)),
            self._block(calculation.by_interval, frame, participant_keys, participants, resource_spans),
        ]

    def _each_participant(self, frame: Frame) -> _Cells:
        who = list(self.participants.values())
        return _Cells(np.repeat(np.arange(len(frame.times)), len(who)), np.tile(who, len(frame.times)))

    def _spans(self, above: _Cells, below: _Cells, sheet: Sheet) -> list[Span]:
        """For each row above, the rows of the same interval that are about to be added to the sheet below."""
        firsts = self.last_row[sheet] + 1 + np.searchsorted(below.row, above.row, "left")
        lasts = self.last_row[sheet] + np.searchsorted(below.row, above.row, "right")
        return [(a, b) if a <= b else _NO_ROWS for a, b in zip(firsts.tolist(), lasts.tolist(), strict=True)]

    def _block(
        self, sheet: Sheet, frame: Frame, keys: list[list[Any]], cells: _Cells, spans: list[Span]
    ) -> tuple[Sheet, list[str]]:
        columns = list(map(cells_of, keys))
        for column in sheet.columns.values():
            formula = column.formulas.get(frame.program.in_force)
            if formula is None and sheet.span is PERIOD.span:  # only another billing period's rules read it
                columns.append(cells_of([MISSING] * len(spans)))
            else:
                columns.append(cells_of(self._values(frame, column.term, cells), formula or "", MISSING))
        rows = rows_of(columns, self.last_row[sheet] + 1, spans)
        self.last_row[sheet] += len(rows)
        return sheet, rows

    def _values(self, frame: Frame, term: Node, cells: _Cells) -> list[Any]:
        found = self.calculation.rulebook.type_of(term)
        values = frame.full(term)[cells.row, cells.member if found.grain.entity else np.zeros_like(cells.row)]
        if found.target:
            labels = [*self.dataset.members_of(found.target), MISSING, NO_MEMBER]
            return [labels[value] for value in values.tolist()]
        return [MISSING if value != value else bool(value) if found.condition else value for value in values.tolist()]
