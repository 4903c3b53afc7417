"""Where a line goes wrong in a few intervals, finds the quantity or the price that would give the invoiced rows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wesm_conformance.invoice.detail import HALF_CENTAVO, WrongRow
from wesm_engine.dataset import NONE, Array, Derived, Times
from wesm_engine.evaluation import Fast
from wesm_engine.notices import Notice
from wesm_engine.notices import verifying as words
from wesm_engine.settlement.line_parts import LineParts
from wesm_spec.calendar import time_label
from wesm_spec.five_minute.inputs import BCQ, GESQ, buyer, nodal_price, seller
from wesm_spec.hourly.prices import EPESP
from wesm_spec.language import Quantity

MOST_ROWS = 5
_MOST_RESOURCES = 3  # that are each tried for a row that names none
_MOST_DECIMALS = 9
_OF_A_RESOURCE = {GESQ: "a meter reading", nodal_price: "a price", EPESP: "an ex-post price"}


@dataclass(frozen=True)
class _Cell:
    """One value of an input in the row's interval."""

    declared: Quantity
    member: int
    what: str
    whose: str


def implied_figures(parts: LineParts, who: int, row: WrongRow) -> Notice | None:
    """Each input that would give the row's invoiced amount, were it the only one to differ."""
    figures = []
    for cell in _cells(parts, who, row):
        solver = _Solver(parts, who, row, cell)
        if (value := solver.implied()) is not None:
            figure = words.IMPLIED_FIGURE(
                what=cell.what, value=value, unit=cell.declared.unit_label, whose=cell.whose, actual=solver.actual
            )
            figures.append(str(figure))
    if not figures:
        return None
    return words.INVOICE_IMPLIES(time=time_label(row.where.time), figures="; or ".join(figures))


def _cells(parts: LineParts, who: int, row: WrongRow) -> Iterator[_Cell]:
    settlement = parts.settlement
    dataset = settlement.dataset
    time = row.where.time
    resources = settlement.resources_of([who]).tolist() if row.where.resource == NONE else [row.where.resource]
    if len(resources) > _MOST_RESOURCES:
        return
    for resource in resources:
        for declared, what in _OF_A_RESOURCE.items():
            yield _Cell(declared, resource, what, settlement.market.register.resources.names[resource])
    if dataset.members_of(BCQ.per.entity):
        sellers, buyers = (dataset.column(side).rows(np.array([time]))[0] for side in (seller, buyer))
        slots = np.flatnonzero(np.isin(sellers, resources) | np.isin(buyers, resources)).tolist()
        for slot in slots if len(slots) <= _MOST_RESOURCES else ():
            yield _Cell(BCQ, slot, "a contract quantity", dataset.name_of(BCQ.per.entity, time, slot))


class _Solver:
    """Runs the line's own formula with one cell changed."""

    def __init__(self, parts: LineParts, who: int, row: WrongRow, cell: _Cell) -> None:
        self.parts = parts
        self.who = who
        self.row = row
        self.cell = cell
        self.times = np.array([row.where.time])
        self.column = parts.settlement.dataset.column(cell.declared)
        self.size = len(parts.settlement.dataset.members_of(cell.declared.per.entity))
        self.actual = float(self._values(self.times)[0, cell.member])

    def implied(self) -> float | None:
        """With as few decimals as will do. None if the formula has no such value along a straight line."""
        if np.isnan(self.actual):
            return None
        amount = self._amount(self.actual)
        slope = self._amount(self.actual + 1) - amount
        if not abs(slope) > 1e-9:
            return None
        exact = self.actual + (self.row.invoiced - amount) / slope
        candidates = (round(exact, decimals) + 0.0 for decimals in range(_MOST_DECIMALS))
        value = next((near for near in candidates if abs((near - exact) * slope) <= HALF_CENTAVO), exact)
        is_possible = self.cell.declared is not BCQ or value >= 0
        return value if is_possible and abs(self._amount(value) - self.row.invoiced) <= HALF_CENTAVO else None

    def _values(self, times: Times) -> Array:
        return np.broadcast_to(self.column.rows(times), (len(times), self.size))

    def _amount(self, value: float) -> float:
        def changed(times: Times) -> Array:
            values = self._values(times).astype(float)
            values[times == self.row.where.time, self.cell.member] = value
            return values

        settlement = self.parts.settlement
        dataset = settlement.dataset.with_columns({self.cell.declared: Derived(changed)})
        (frame,) = Fast(settlement.rulebook, dataset).frames(self.times)
        if self.row.where.resource == NONE:
            return float(self.parts.of_participants(frame)[0, self.who])
        return float(self.parts.of_resources(frame, self.who)[0, self.row.where.resource])
