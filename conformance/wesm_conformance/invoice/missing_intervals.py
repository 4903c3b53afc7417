"""The intervals that an invoice may bill and the case lacks, and what they could come to."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from wesm_conformance.invoice.leeway import FAR_BELOW, Leeway
from wesm_conformance.invoice.span import billed_times
from wesm_engine.dataset import NONE, Array, Times
from wesm_engine.evaluation import Fast
from wesm_engine.evaluation.fast import Frame
from wesm_engine.notices import Notice, intervals
from wesm_engine.notices import verifying as words
from wesm_engine.settlement.line_parts import LineParts
from wesm_engine.settlement.statements import Settlement
from wesm_spec.language import Line

# A price spike can make an interval many times the largest of those that the case has.
_MOST_TIMES_THE_LARGEST = 50


class MissingIntervals:
    """For one participant, `who`, in one billing period."""

    def __init__(self, settlement: Settlement, who: int, period: int) -> None:
        self.settlement = settlement
        self.who = who
        self.period = period
        self.covered = settlement.dataset.times_in(period)
        self.of_the_case = np.setdiff1d(billed_times(settlement.market.case, period), self.covered)
        self.of_resources = {
            resource: times
            for resource in settlement.resources_of([who]).tolist()
            if len(times := self._unmetered(resource))
        }

    def leeways(self, lines: Sequence[Line]) -> list[Leeway]:
        """For these lines together."""
        leeways = []
        if len(self.of_the_case):
            notice = words.PART_OF_THE_PERIOD(
                covered=len(self.covered), billed=len(self.covered) + len(self.of_the_case)
            )
            leeways.append(self._leeway(notice, self.of_the_case, NONE, self._amounts(lines)))
        for resource, times in self.of_resources.items():
            name = self.settlement.market.register.resources.names[resource]
            notice = words.METER_LACKS_INTERVALS(resource=name, intervals=intervals(times))
            amounts = self._amounts_of_resource(lines, resource)[~np.isin(self.covered, times)]
            leeways.append(self._leeway(notice, times, resource, amounts))
        return leeways

    def _unmetered(self, resource: int) -> Times:
        """Where it has a price, and so is in the market, but no meter row."""
        coverage = self.settlement.market.coverage
        outside = self.covered[(self.covered < coverage.first[resource]) | (self.covered > coverage.last[resource])]
        return outside[coverage.price.present.rows(outside)[:, resource]] if len(outside) else outside

    def _leeway(self, notice: Notice, missing: Times, resource: int, amounts: Array) -> Leeway:
        """The known `amounts` limit the missing ones only if they are the greater part."""
        sizes = np.abs(np.nan_to_num(amounts))
        most = math.inf
        if len(sizes) > len(missing) and sizes.any():
            most = _MOST_TIMES_THE_LARGEST * len(missing) * float(sizes.max())
        smallest = FAR_BELOW * float(sizes.mean()) if len(sizes) else 0.0
        return Leeway(notice=notice, lowest=-most, highest=most, smallest=smallest, times=missing, resource=resource)

    def _amounts(self, lines: Sequence[Line]) -> Array:
        """In each covered interval. A line that is no sum over intervals is spread evenly."""
        settlement = self.settlement
        amounts = np.zeros(len(self.covered))
        for line in lines:
            parts = LineParts(settlement, line, self.period)
            if parts.is_sum_of_intervals:
                amounts += line.sign * self._in_each_interval(parts, NONE)
            else:
                total = settlement.amount(line, self.who, self.period)
                amounts += line.sign * total / len(self.covered)
        return amounts

    def _amounts_of_resource(self, lines: Sequence[Line], resource: int) -> Array:
        amounts = np.zeros(len(self.covered))
        for line in lines:
            parts = LineParts(self.settlement, line, self.period)
            if parts.is_sum_of_resources:
                amounts += line.sign * self._in_each_interval(parts, resource)
        return amounts

    def _in_each_interval(self, parts: LineParts, resource: int) -> Array:
        dataset, kept = self.settlement.narrowed_to(self.settlement.resources_of([self.who]))
        column = self.who if resource == NONE else int(np.searchsorted(kept, resource))
        amounts: Callable[[Frame], Array] = parts.of_participants if resource == NONE else parts.of_resources
        frames = Fast(self.settlement.rulebook, dataset).frames(self.covered)
        return np.concatenate([amounts(frame)[:, column] for frame in frames])
