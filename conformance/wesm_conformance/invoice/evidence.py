"""Gathers what the case leaves open about one participant's invoice."""

from collections.abc import Sequence
from functools import cached_property

from wesm_conformance.invoice.leeway import Leeway
from wesm_conformance.invoice.missing_intervals import MissingIntervals
from wesm_conformance.invoice.open_quantities import OpenQuantities
from wesm_engine.notices import Notice
from wesm_engine.notices import verifying as words
from wesm_engine.settlement.gaps import Gaps
from wesm_engine.settlement.statements import Settlement
from wesm_spec.five_minute.inputs import BCQ, GESQ
from wesm_spec.language import Line, Span
from wesm_spec.statement_lines import TOTAL
from wesm_spec.tables import CHARGES


class Evidence:
    """For one participant, `who`, in one billing period. A line that agrees settles doubts for those below it."""

    def __init__(self, settlement: Settlement, gaps: Gaps, who: int, period: int) -> None:
        self.settlement = settlement
        self.gaps = gaps
        self.who = who
        self.period = period
        self.same_intervals = False  # the invoice has shown that it bills just those that the case covers
        self.same_contracts = False

    def note_agreement(self, line: Line) -> None:
        if self._reads(line, GESQ.name) and self.settlement.amount(line, self.who, self.period):
            self.same_intervals = True
            self.same_contracts |= self._reads(line, BCQ.name)

    def of_missing_intervals(self, lines: Sequence[Line]) -> list[Leeway]:
        """For these lines together."""
        lines = [line for line in lines if self._grows_with_time(line)]
        return [] if self.same_intervals or not lines else self._missing.leeways(lines)

    def of_inputs(self, lines: Sequence[Line]) -> list[Leeway]:
        leeways = []
        for line in lines:
            leeways += [Leeway(notice=notice) for notice in self.settlement.doubts.could_explain(line.rule)]
            if self._reads(line, BCQ.name) and not self.same_contracts:
                leeways += self._open.of_contracts(line)
            if self._reads(line, GESQ.name):
                leeways += self._open.of_meters(line)
        return leeways

    def not_given(self, lines: Sequence[Line]) -> Notice | None:
        """What these lines took as absent. They are parts of a total, or one line on its own."""
        absent = [declared for line in lines for declared in self.gaps.absent_inputs(line, self.who, self.period)]
        if others := dict.fromkeys(declared for declared in absent if declared.table != CHARGES):
            return words.INPUTS_NOT_GIVEN(inputs="; ".join(f"{other.name} ({other.source})" for other in others))
        return words.CHARGE_NOT_GIVEN() if absent else None

    def not_given_for_total(self, unbilled: Sequence[Line]) -> Notice | None:
        """A charge with no row is zero, once the case has shown that it gives the participant's charges."""
        absent = self.gaps.absent_inputs(TOTAL, self.who, self.period)
        if any(declared.table != CHARGES for declared in absent):
            return self.not_given([TOTAL])
        rows = self.settlement.market.case.tables[CHARGES.name]
        participants = self.settlement.market.register.participants.index[rows["participant"]]
        has_charges = ((participants == self.who) & (rows["billing_period"] == self.period)).any()
        return words.TOTAL_WITHOUT_CHARGES() if not has_charges and self.not_given(unbilled) else None

    @cached_property
    def _missing(self) -> MissingIntervals:
        return MissingIntervals(self.settlement, self.who, self.period)

    @cached_property
    def _open(self) -> OpenQuantities:
        return OpenQuantities(self.settlement, self.who, self.period)

    def _reads(self, line: Line, name: str) -> bool:
        return name in self.gaps.reads(line, self.period) and self._is_worked_out(line)

    def _grows_with_time(self, line: Line) -> bool:
        quantities = self.settlement.rulebook.quantities
        spans = {quantities[name].per.span for name in self.gaps.reads(line, self.period)}
        return Span.INTERVAL in spans and self._is_worked_out(line)

    def _is_worked_out(self, line: Line) -> bool:
        return not self.gaps.is_taken_as_given(line, self.period)
