"""Says of each amount that a comparison lacks whose it is, and what is missing."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from wesm_conformance.impact.sides import Sides
from wesm_engine.evaluation import Missing
from wesm_engine.evaluation.gap_finder import GapFinder
from wesm_engine.evaluation.lookback import offsets
from wesm_engine.notices import listed
from wesm_engine.notices.comparing import HISTORY_NEEDED
from wesm_engine.settlement.gaps import Gaps
from wesm_engine.settlement.statements import Settlement
from wesm_spec.calendar import interval_minutes, time_label, trading_day
from wesm_spec.language import Line, Node
from wesm_spec.language import nodes as n
from wesm_spec.statement_lines import TOTAL

CURRENT = "current"
AMENDED = "amended"
BOTH = "both"


@dataclass(frozen=True, kw_only=True)
class Blank:
    participant: str
    period: int
    line: str
    rules: str  # under which it is blank
    reason: str


def blanks_of(sides: Sides) -> list[Blank]:
    """A settlement amount is listed only where none of its lines accounts for it."""
    if not sides.has_blanks:
        return []
    current = dict(_Reasons(sides.current).of_blanks())
    amended = dict(_Reasons(sides.amended).of_blanks())
    blanks = []
    for key in sorted(current | amended):
        who, period, line = key
        reasons = {rules: found[key] for rules, found in ((CURRENT, current), (AMENDED, amended)) if key in found}
        if key in current and current[key] == amended.get(key):
            reasons = {BOTH: current[key]}
        for rules, reason in reasons.items():
            blanks.append(Blank(participant=sides.name(who), period=period, line=line, rules=rules, reason=reason))
    return blanks


class _Reasons:
    def __init__(self, settlement: Settlement) -> None:
        self.settlement = settlement
        self.gaps = Gaps(settlement)
        self.finder = GapFinder(settlement.rulebook, settlement.dataset)
        self.first_time = int(settlement.dataset.times[0])
        self._reach: dict[Node, int] = {}

    def of_blanks(self) -> Iterator[tuple[tuple[int, int, str], str]]:
        """By participant, billing period and line."""
        settlement = self.settlement
        for who in settlement.billed:
            for period in settlement.periods:
                blank = [line for line in settlement.lines.values() if np.isnan(settlement.amount(line, who, period))]
                for line in [line for line in blank if line is not TOTAL] or blank:
                    yield (who, period, line.name), self._why(line, who, period)

    def _why(self, line: Line, who: int, period: int) -> str:
        is_explained = self.gaps.doubts_behind_a_blank(line) or self.gaps.lacks_of_a_view(line, who, period)
        if not is_explained and self._minutes_back(line.rule.as_node()):
            value = self.finder.named(line.rule, period, who)
            causes = value.causes if isinstance(value, Missing) else ()
            if causes and all(cell.time < self.first_time for cell in causes):
                return str(
                    HISTORY_NEEDED(
                        names=listed(self._source(cell.name) for cell in causes),
                        first=time_label(self.first_time - self._minutes_back(line.rule.as_node())),
                        last=time_label(self.first_time - self._interval_minutes),
                    )
                )
        return self.gaps.why_blank(line, who, period)

    @cached_property
    def _interval_minutes(self) -> int:
        return interval_minutes(trading_day(self.first_time))

    def _source(self, name: str) -> str:
        declared = self.settlement.rulebook.inputs.get(name)
        return f"{name} ({declared.source})" if declared and declared.source else name

    def _minutes_back(self, formula: Node) -> int:
        """The farthest that a formula can look back from the case's first interval."""
        if formula not in self._reach:
            self._reach[formula] = 0  # a rule may look back at itself
            rules = self.settlement.rulebook.on(trading_day(self.first_time)).rules
            parts = formula.args if not isinstance(formula, n.Leaf) else ()
            if isinstance(formula, n.Ref) and formula.name in rules:
                parts = (rules[formula.name].formula,)
            minutes = max(map(self._minutes_back, parts), default=0)
            if isinstance(formula, n.LookBack):
                minutes += max(offsets(self.settlement.rulebook, formula, self.first_time, self._length), default=0)
            self._reach[formula] = minutes
        return self._reach[formula]

    def _length(self, formula: Node) -> Fraction | None:
        value = self.finder.value(formula, self.first_time)
        return None if isinstance(value, Missing) else value
