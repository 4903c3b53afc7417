"""Two settlements of one case, and each participant's change between them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.settlement.layouts import REMAINDER
from wesm_engine.settlement.statements import Settlement
from wesm_spec.both_eras.statement import remainder
from wesm_spec.language import Line
from wesm_spec.statement_lines import TOTAL

NOTICEABLE = 0.005  # pesos
IN_NO_LINE = Line(REMAINDER, rule=remainder, direction="paid")


@dataclass(frozen=True, kw_only=True)
class Gain:
    """A participant's change over the whole case, and the lines that it is of.

    The `amount` is None if the change is not complete and what could be computed stays the same: that is no zero.
    """

    amount: float | None
    lines: tuple[str, ...]

    @property
    def is_complete(self) -> bool:
        return self.lines == (TOTAL.name,)

    def counts(self, line: Line) -> bool:
        return self.is_complete or line.name in self.lines


@dataclass(frozen=True)
class Sides:
    """`who` is a participant's place among the settlements' participants."""

    current: Settlement
    amended: Settlement

    @cached_property
    def lines(self) -> dict[str, Line]:
        """What the settlement amounts are made of: the lines of either side, and anything that no line shows."""
        lines = {**self.current.rulebook.lines, **self.amended.rulebook.lines}
        if REMAINDER in self.current.amounts | self.amended.amounts:
            lines[REMAINDER] = IN_NO_LINE
        return lines

    @cached_property
    def gains(self) -> dict[int, Gain]:
        """Of all who are billed, from the largest gain to the largest loss. Those that are not known come last."""
        gains = {who: self._gain(who) for who in self.current.billed}
        ranked = sorted(gains, key=lambda who: (gains[who].amount is None, -(gains[who].amount or 0)))
        return {who: gains[who] for who in ranked}

    @cached_property
    def has_blanks(self) -> bool:
        amounts = [*self.current.amounts.values(), *self.amended.amounts.values()]
        return any(np.isnan(of_line[:, self.current.billed]).any() for of_line in amounts)

    @cached_property
    def has_changes(self) -> bool:
        """Whether any line is seen to change, though the changes may cancel out."""
        return any(map(self.changes_in, (*self.lines, TOTAL.name)))

    def changes_in(self, line: str) -> bool:
        before, after = self.amounts(line)
        return bool((np.abs(after - before)[:, self.current.billed] >= NOTICEABLE).any())

    def name(self, who: int) -> str:
        return self.current.participants[who]

    def amounts(self, line: str) -> tuple[Array, Array]:
        """Under the current rules and the amended ones. Rules that lack a line bill nothing on it."""
        nothing = np.zeros(self.current.amounts[TOTAL.name].shape)
        return self.current.amounts.get(line, nothing), self.amended.amounts.get(line, nothing)

    def before_and_after(self, who: int) -> tuple[float, float]:
        """The sums of the lines that a participant's change is of; NaN if there are none."""
        lines = [TOTAL if name == TOTAL.name else self.lines[name] for name in self.gains[who].lines]
        if not lines:
            return np.nan, np.nan
        before, after = np.sum([self._over_periods(line, who) for line in lines], axis=0).tolist()
        return round(before, 2), round(after, 2)

    def _over_periods(self, line: Line, who: int) -> tuple[float, float]:
        before, after = self.amounts(line.name)
        return line.sign * float(before[:, who].sum()), line.sign * float(after[:, who].sum())

    def _change(self, line: Line, who: int) -> float:
        before, after = self._over_periods(line, who)
        return round(after - before, 2) + 0.0

    def _gain(self, who: int) -> Gain:
        if not np.isnan(total := self._change(TOTAL, who)):
            return Gain(amount=total, lines=(TOTAL.name,))
        changes = {}
        for name, line in self.lines.items():
            change = self._change(line, who)
            says_nothing = line.given_by and not change  # it is taken as given, and stays the same
            if not np.isnan(change) and not says_nothing:
                changes[name] = change
        return Gain(amount=round(sum(changes.values()), 2) or None, lines=tuple(changes))
