"""Traces the change in the statements to intervals and resources, as far as the lines' formulas can be split."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wesm_engine.dataset import Array, Times, trading_days
from wesm_engine.evaluation import Fast
from wesm_engine.evaluation.fast import Frame
from wesm_engine.progress import tracked
from wesm_engine.settlement.line_parts import LineParts
from wesm_engine.settlement.statements import Settlement
from wesm_spec.calendar import period_end
from wesm_spec.entities import RESOURCE


@dataclass(frozen=True)
class Traced:
    """Some intervals' changes, a row for each. Positive is a gain, and what could not be computed is left out."""

    times: Times
    of_resources: Array
    of_participants: Array  # what arises in the interval but at no one resource


def traced_changes(current: Settlement, amended: Settlement) -> Iterator[Traced]:
    sides = (current, amended)
    evaluators = [Fast(side.rulebook, side.dataset) for side in sides]
    days = trading_days(current.dataset.times)
    for day in tracked(days, "Comparing", len(days)):
        period = period_end(int(day[0]))
        for evaluator in evaluators:
            evaluator.renew_budget()
        for block in np.array_split(day, -(-len(day) // evaluators[0].block)):
            frames = [Frame(fast, fast.program(int(block[0])), block) for fast in evaluators]
            of_resources = np.zeros((len(block), frames[0].size(RESOURCE)))
            of_participants = np.zeros((len(block), len(current.participants)))
            for name in {**current.rulebook.lines, **amended.rulebook.lines}:
                signed = [
                    (sign * side.lines[name].sign, LineParts(side, side.lines[name], period), frame)
                    for sign, side, frame in zip((-1, 1), sides, frames, strict=True)
                    if name in side.lines
                ]
                # What cannot be split drops out of a difference only if both sides have the same of it.
                if len({parts.over_intervals.rest for _, parts, _ in signed}) > 1:
                    continue
                if not any(parts.over_resources(frame.program.in_force).rest for _, parts, frame in signed):
                    of_resources += np.nan_to_num(
                        sum(sign * parts.of_resources(frame) for sign, parts, frame in signed)
                    )
                else:
                    of_participants += np.nan_to_num(
                        sum(sign * parts.of_participants(frame) for sign, parts, frame in signed)
                    )
            yield Traced(block, of_resources, of_participants)
