"""Compares an invoice's rows of detail with the rules' amounts, and ranks where they differ."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from wesm_conformance.invoice.billed import BilledLine, Where
from wesm_engine.dataset import NONE
from wesm_engine.evaluation import Fast
from wesm_engine.settlement.line_parts import LineParts
from wesm_engine.settlement.statements import Settlement
from wesm_spec.calendar import time_label, trading_day

_HALF_CENTAVO = 0.005 + 1e-7  # a row of detail was rounded to the centavo


@dataclass(frozen=True)
class DetailCheck:
    wrong: int  # how many rows differ
    ranked: list[tuple[Any, ...]]  # the rows of the table of differences


def check_detail(settlement: Settlement, billed: BilledLine, who: int) -> DetailCheck | None:
    """Checks the finest rows that the line's formula can be split into. None if there are no such rows.

    Detail with no total bills nothing that it omits.
    """
    if not billed.levels:
        return None
    parts = LineParts(settlement, settlement.lines[billed.name], billed.period)
    usable = [rows for rows in billed.levels if _can_be_split(parts, next(iter(rows)))]
    if not usable:
        return None
    rows = usable[-1]
    example = next(iter(rows))
    computed = _computed(parts, who, example)
    times = {NONE, *settlement.dataset.times_in(billed.period).tolist()}
    places = [where for where in (rows if billed.has_total else rows | computed) if where.time in times]
    wrong = {
        where: round(computed[where], 2)
        for where in places
        if abs(rows.get(where, 0) - computed[where]) > _HALF_CENTAVO
    }

    labels: dict[str, Callable[[Where], str]] = {}
    if example.time != NONE:
        labels["day"] = lambda where: str(trading_day(where.time))
        labels["interval"] = lambda where: time_label(where.time)
    if example.resource != NONE:
        labels["resource"] = lambda where: settlement.market.register.resources.names[where.resource]
    ranked = []
    for by, label in labels.items():
        sums = {label(where): np.zeros(2) for where in wrong}
        for where in places:
            if (group := label(where)) in sums:
                invoiced = rows.get(where, 0)
                sums[group] += (invoiced, wrong.get(where, invoiced))
        for group, (invoiced, due) in sorted(sums.items(), key=lambda pair: (-abs(np.subtract(*pair[1])), pair[0])):
            ranked.append((billed.participant, billed.period, billed.name, invoiced, due, invoiced - due, by, group))
    return DetailCheck(len(wrong), ranked)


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
