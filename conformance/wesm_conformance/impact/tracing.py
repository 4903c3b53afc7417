"""Traces the change in the statements to intervals and resources, as far as the lines' formulas can be split."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from wesm_conformance.impact.sides import IN_NO_LINE, Sides
from wesm_engine.dataset import Array, Times, trading_days
from wesm_engine.evaluation import Fast
from wesm_engine.evaluation.fast import Frame
from wesm_engine.progress import tracked
from wesm_engine.settlement.line_parts import LineParts
from wesm_spec.calendar import period_end
from wesm_spec.entities import RESOURCE
from wesm_spec.five_minute.inputs import GESQ, counted
from wesm_spec.language import Abs, If, Line

_CURRENT = -1
_AMENDED = 1
_METERED_ENERGY = If(counted, Abs(GESQ), 0)


@dataclass(frozen=True, kw_only=True)
class Traced:
    """Some intervals' changes. Positive is a gain. What could not be computed is in no sum, and is marked."""

    times: Times
    of_resources: Array  # a row for each interval
    of_participants: Array  # likewise: what arises in the interval, but at no one resource
    is_partial: Array  # for each interval, whether some amount could not be computed
    is_lost: Array  # and whether that is so on one side only
    in_gains: Array  # by participant and resource: the part of the participant's gain that arises at the resource
    energy: Array  # what each resource injected and withdrew under the current rules, in MWh


@dataclass(frozen=True)
class _Side:
    """One line under one set of rules, in a block of intervals. `sign` is how it counts in a gain."""

    sign: int
    parts: LineParts
    frame: Frame

    @property
    def is_of_resources(self) -> bool:
        return not self.parts.over_resources(self.frame.program.in_force).rest

    def resource_terms(self) -> Iterator[tuple[Array, Array]]:
        """Each has an amount for each interval and resource, and the participant that is billed it."""
        shape = (len(self.frame.times), self.frame.size(RESOURCE))
        for part in self.parts.over_resources(self.frame.program.in_force).parts:
            assert part.link is not None
            billed = np.broadcast_to(self.frame.value(part.link), shape)
            yield self.sign * np.where(billed >= 0, self.frame.value(part.term), 0), billed


def traced_changes(sides: Sides) -> Iterator[Traced]:
    before = Fast(sides.current.rulebook, sides.current.dataset)
    after = Fast(sides.amended.rulebook, sides.amended.dataset)
    days = trading_days(sides.current.dataset.times)
    for day in tracked(days, "Comparing", len(days)):
        before.renew_budget()
        after.renew_budget()
        for current in before.frames(day):
            amended = Frame(after, after.program(int(day[0])), current.times)
            yield _traced(sides, current, amended)


def lines_without_intervals(sides: Sides) -> list[str]:
    """The lines that change by something else than the sum of their intervals' changes, rounding apart."""
    return [
        name
        for name, line in sides.lines.items()
        if sides.changes_in(name) and any(_has_own_rest(sides, line, period) for period in sides.current.periods)
    ]


def _has_own_rest(sides: Sides, line: Line, period: int) -> bool:
    rests = {parts.over_intervals.rest for parts in _parts_of(sides, line, period).values()}
    return len(rests) > 1 if line is IN_NO_LINE else any(rests)


def _parts_of(sides: Sides, line: Line, period: int) -> dict[int, LineParts]:
    """On each side that has the line, by the sign with which that side counts in a change."""
    return {
        sign: LineParts(settlement, settlement.lines.get(line.name, line), period)
        for sign, settlement in ((_CURRENT, sides.current), (_AMENDED, sides.amended))
        if line is IN_NO_LINE or line.name in settlement.lines
    }


def _traced(sides: Sides, current: Frame, amended: Frame) -> Traced:
    intervals = len(current.times)
    resources = current.size(RESOURCE)
    participants = len(sides.current.participants)
    traced = Traced(
        times=current.times,
        of_resources=np.zeros((intervals, resources)),
        of_participants=np.zeros((intervals, participants)),
        is_partial=np.zeros(intervals, bool),
        is_lost=np.zeros(intervals, bool),
        in_gains=np.zeros((participants, resources)),
        energy=current.full(_METERED_ENERGY).sum(axis=0),
    )
    frames = {_CURRENT: current, _AMENDED: amended}
    period = period_end(int(current.times[0]))
    for line in sides.lines.values():
        billing = [
            _Side(sign * line.sign, parts, frames[sign]) for sign, parts in _parts_of(sides, line, period).items()
        ]
        in_doubt = [side for side in billing if side.parts.settlement.doubts.on(side.parts.line.rule)]
        if in_doubt:
            traced.is_partial[:] = True
            traced.is_lost[:] |= len(in_doubt) == 1
        elif len({side.parts.over_intervals.rest for side in billing}) == 1:  # then the rests drop out of the change
            _add_line(traced, sides, line, billing)
        elif line is not IN_NO_LINE:
            _add_for_those_billed_on_one_side(traced, sides, line, billing)
    return traced


def _add_line(traced: Traced, sides: Sides, line: Line, billing: list[_Side]) -> None:
    """`billing` has the line on each side that has it."""
    if all(side.is_of_resources for side in billing):
        whose = [who for who, gain in sides.gains.items() if gain.counts(line)]
        amounts = [_add_to_gains(traced, side, whose) for side in billing]
        traced.of_resources[:] += np.nan_to_num(sum(amounts))
    else:
        is_billed = np.isin(np.arange(len(sides.current.participants)), sides.current.billed)
        amounts = [side.sign * np.where(is_billed, side.parts.of_participants(side.frame), 0) for side in billing]
        traced.of_participants[:] += np.nan_to_num(sum(amounts))
    blanks = [np.isnan(of_side).sum(axis=1) for of_side in amounts]
    traced.is_partial[:] |= np.any(blanks, axis=0)
    traced.is_lost[:] |= np.any(blanks, axis=0) if len(blanks) == 1 else np.not_equal(*blanks)


def _add_for_those_billed_on_one_side(traced: Traced, sides: Sides, line: Line, billing: list[_Side]) -> None:
    """Where the side that cannot be split bills a participant nothing, the other side is the whole of its change."""
    for side, other in permutations(billing):
        if side.parts.is_sum_of_resources:
            amounts = other.parts.settlement.amounts[line.name][sides.current.periods.index(side.parts.period)]
            whose = [who for who, gain in sides.gains.items() if gain.counts(line) and amounts[who] == 0]
            _add_to_gains(traced, side, whose)


def _add_to_gains(traced: Traced, side: _Side, participants: list[int]) -> Array:
    """Adds what a side bills these participants to `in_gains`. Returns all that it bills, by interval and resource."""
    total = np.zeros(traced.of_resources.shape)
    for amounts, billed in side.resource_terms():
        total += amounts
        known = np.nan_to_num(amounts)
        if (billed == billed[:1]).all():  # as is usual, and far quicker
            known = known.sum(axis=0, keepdims=True)
            billed = billed[:1]
        rows, resources = np.nonzero(np.isin(billed, participants))
        np.add.at(traced.in_gains, (billed[rows, resources], resources), known[rows, resources])
    return total
