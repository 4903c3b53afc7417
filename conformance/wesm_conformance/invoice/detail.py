"""Compares an invoice's rows of detail with the rules' amounts, and ranks where they differ."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wesm_conformance.invoice.billed import BilledLine
from wesm_conformance.invoice.rows import Where
from wesm_engine.dataset import NONE, Times
from wesm_engine.evaluation import Fast
from wesm_engine.settlement.line_parts import LineParts
from wesm_engine.settlement.statements import Settlement
from wesm_spec.calendar import time_label, trading_day

HALF_CENTAVO = 0.005 + 1e-7  # a row of detail was rounded to the centavo


class WrongRow(NamedTuple):
    where: Where
    invoiced: float
    computed: float

    @property
    def difference(self) -> float:
        return self.invoiced - self.computed


@dataclass(frozen=True, kw_only=True)
class DetailCheck:
    is_compared: bool  # false if the formula cannot be split as the rows are
    wrong: list[WrongRow]
    uncovered: list[Where]  # the rows for which the case has no meter data
    itemises_every_interval: bool  # the rows are by interval, and add up to the line
    ranked: list[tuple[Any, ...]]  # the rows of the table of differences

    @property
    def uncovered_times(self) -> Times:
        return np.unique([where.time for where in self.uncovered])


def check_detail(settlement: Settlement, billed: BilledLine, who: int) -> DetailCheck | None:
    """Checks the finest rows that the line's formula can be split into. None if the line has no detail.

    Detail with no total bills nothing that it omits.
    """
    if not billed.levels:
        return None
    parts = LineParts(settlement, settlement.lines[billed.name], billed.period)
    usable = [rows for rows in billed.levels if _can_be_split(parts, next(iter(rows)))]
    rows = (usable or billed.levels)[-1]
    example = next(iter(rows))
    is_covered = _coverage(settlement, billed.period)
    uncovered = [where for where, amount in rows.items() if amount and not is_covered(where)]
    adds_up = abs(math.fsum(rows.values()) - billed.amount) <= HALF_CENTAVO * len(rows)
    itemises = example.time != NONE and adds_up
    if not usable:
        return DetailCheck(
            wrong=[], uncovered=uncovered, itemises_every_interval=itemises, ranked=[], is_compared=False
        )

    computed = _computed(parts, who, example)
    invoiced = {
        where: rows.get(where, 0) for where in (rows if billed.has_total else rows | computed) if is_covered(where)
    }
    allowed = HALF_CENTAVO * billed.names_billed_under
    wrong = [
        WrongRow(where, amount, round(computed[where], 2))
        for where, amount in invoiced.items()
        if abs(amount - computed[where]) > allowed
    ]
    key = (billed.participant, billed.period, billed.name)
    ranked = [(*key, *row) for row in _ranked(_groupings(settlement, example), invoiced, wrong)]
    return DetailCheck(
        wrong=wrong, uncovered=uncovered, itemises_every_interval=itemises, ranked=ranked, is_compared=True
    )


def _coverage(settlement: Settlement, period: int) -> Callable[[Where], bool]:
    times = set(settlement.dataset.times_in(period).tolist())
    first = settlement.market.coverage.first.tolist()
    last = settlement.market.coverage.last.tolist()

    def is_covered(where: Where) -> bool:
        if where.time == NONE:
            return True
        is_metered = where.resource == NONE or first[where.resource] <= where.time <= last[where.resource]
        return where.time in times and is_metered

    return is_covered


def _groupings(settlement: Settlement, example: Where) -> dict[str, Callable[[Where], str]]:
    labels: dict[str, Callable[[Where], str]] = {}
    if example.time != NONE:
        labels["day"] = lambda where: str(trading_day(where.time))
        labels["interval"] = lambda where: time_label(where.time)
    if example.resource != NONE:
        labels["resource"] = lambda where: settlement.market.register.resources.names[where.resource]
    return labels


def _ranked(
    groupings: dict[str, Callable[[Where], str]], invoiced: dict[Where, float], wrong: list[WrongRow]
) -> Iterator[tuple[Any, ...]]:
    """The groups that have a wrong row, with the largest difference first in each grouping."""
    for by, label in groupings.items():
        differences: dict[str, float] = defaultdict(float)
        for row in wrong:
            differences[label(row.where)] += row.difference
        sums: dict[str, float] = defaultdict(float)
        for where, amount in invoiced.items() if wrong else ():
            sums[label(where)] += amount
        for group in sorted(differences, key=lambda group: (-round(abs(differences[group]), 2), group)):
            yield sums[group], sums[group] - differences[group], differences[group], by, group


def _can_be_split(parts: LineParts, example: Where) -> bool:
    return parts.is_sum_of_intervals if example.resource == NONE else parts.is_sum_of_resources


def _computed(parts: LineParts, who: int, example: Where) -> dict[Where, float]:
    """The line's amounts at the same level of detail as the example."""
    settlement = parts.settlement
    amounts: dict[Where, float] = defaultdict(float)
    for frame in Fast(settlement.rulebook, settlement.dataset).frames(settlement.dataset.times_in(parts.period)):
        values = parts.of_participants(frame)[:, [who]] if example.resource == NONE else parts.of_resources(frame, who)
        for row, column in np.argwhere(values != 0).tolist():
            time = NONE if example.time == NONE else int(frame.times[row])
            resource = NONE if example.resource == NONE else column
            amounts[Where(time, resource)] += values[row, column]
    return amounts
