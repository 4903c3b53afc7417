"""A statement line's amounts by interval and by resource, as far as its formula can be split."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.evaluation.fast import Frame
from wesm_engine.settlement.statements import Settlement
from wesm_spec.entities import RESOURCE
from wesm_spec.language import InForce, Line, Node
from wesm_spec.language.splitting import Split, by_interval, by_member


@dataclass(frozen=True)
class LineParts:
    """One line in one billing period. A frame may be of a narrowed dataset."""

    settlement: Settlement
    line: Line
    period: int

    @property
    def over_intervals(self) -> Split:
        """A line that has not started, or that reads an input in doubt, has no parts."""
        if not self.settlement.bills(self.line, self.period) or self.settlement.doubts.on(self.line.rule):
            return Split()
        return by_interval(self.line.rule.as_node(), self.settlement.rulebook, self.settlement.rules_of(self.period))

    def over_resources(self, in_force: InForce) -> Split:
        return by_member(self.over_intervals.total, RESOURCE, self.settlement.rulebook, in_force)

    @property
    def is_sum_of_intervals(self) -> bool:
        return bool(self.over_intervals.parts) and not self.over_intervals.rest

    @property
    def is_sum_of_resources(self) -> bool:
        days = self.settlement.rules_during(self.period)
        return self.is_sum_of_intervals and not any(self.over_resources(in_force).rest for in_force in days)

    def of_participants(self, frame: Frame) -> Array:
        """A row for each interval, and a column for each participant."""
        shape = (len(frame.times), len(self.settlement.participants))
        return np.broadcast_to(frame.value(self.over_intervals.total), shape)

    def of_resources(self, frame: Frame, who: int | None = None) -> Array:
        """A row for each interval, and a column for each resource: what is billed to one participant, or to any."""
        amounts = np.zeros((len(frame.times), frame.size(RESOURCE)))
        for term, link in self._resource_terms(frame):
            billed = frame.value(link)
            amounts = amounts + np.where(billed >= 0 if who is None else billed == who, frame.value(term), 0)
        return amounts

    def _resource_terms(self, frame: Frame) -> Iterator[tuple[Node, Node]]:
        for part in self.over_resources(frame.program.in_force).parts:
            assert part.link is not None
            yield part.term, part.link
