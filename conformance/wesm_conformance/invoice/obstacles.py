"""Why a line of an invoice cannot be compared with the rules at all."""

import math
from collections import defaultdict
from dataclasses import replace

from wesm_conformance.invoice.billed import BilledLine
from wesm_conformance.invoice.line_names import LINE_RENTAL
from wesm_conformance.invoice.span import billed_times
from wesm_conformance.invoice.verdicts import Verdict
from wesm_engine.notices import Notice
from wesm_engine.notices import verifying as words
from wesm_engine.settlement.gaps import Gaps
from wesm_engine.settlement.statements import Settlement
from wesm_spec.both_eras.statement import NSS_LINE
from wesm_spec.five_minute.inputs import GESQ, direct_member, owner
from wesm_spec.language import Line


class Obstacles:
    def __init__(self, settlement: Settlement, gaps: Gaps) -> None:
        self.settlement = settlement
        self.gaps = gaps
        market = settlement.market
        self.present: dict[int, set[int]] = defaultdict(set)  # who has a resource to settle in each period
        for period, counted in market.counted.items():
            for link in (market.link(owner), market.link(direct_member)):
                self.present[period].update(link[counted].tolist(), link[market.unmetered].tolist())

    def withheld(self, billed: BilledLine, verdict: Verdict) -> Verdict | None:
        """The verdict with its reason, or None if the line has a computed amount to be compared with."""
        settlement = self.settlement
        if reason := self._outside_the_case(billed):
            return verdict.withheld(reason)
        line = settlement.lines[billed.name]
        who = settlement.participants.index(billed.participant)
        if doubts := billed.ambiguities[:1] or settlement.doubts.on(line.rule):
            return verdict.withheld(*doubts)
        is_worked_out = not self.gaps.is_taken_as_given(line, billed.period)
        needs_meters = is_worked_out and GESQ.name in self.gaps.reads(line, billed.period)
        if needs_meters and billed.amount and who not in self.present[billed.period]:
            return verdict.withheld(words.PARTICIPANT_NOT_METERED(participant=billed.participant))
        if math.isnan(settlement.amount(line, who, billed.period)):
            return self._not_computable(verdict, line, who)
        return None

    def _outside_the_case(self, billed: BilledLine) -> Notice | None:
        settlement = self.settlement
        if billed.name not in settlement.lines:
            if billed.name == LINE_RENTAL:
                return words.LINE_RENTAL_ALONE()
            return words.NO_SUCH_LINE(lines=", ".join(settlement.lines))
        if billed.participant not in settlement.participants:
            return words.NO_SUCH_PARTICIPANT(participant=billed.participant)
        if not len(billed_times(settlement.market.case, billed.period)):
            return words.PERIOD_OUTSIDE_THE_SPAN()
        if billed.period not in settlement.periods:
            return words.PERIOD_NOT_METERED()
        line = settlement.lines[billed.name]
        return None if settlement.bills(line, billed.period) else words.LINE_STARTS_LATER(day=line.rule.start)

    def _not_computable(self, verdict: Verdict, line: Line, who: int) -> Verdict:
        verdict = verdict.withheld(self.gaps.why_blank(line, who, verdict.period))
        if line is not NSS_LINE:
            return verdict
        estimate = float(self.settlement.nss_estimates[self.settlement.periods.index(verdict.period), who])
        if math.isnan(estimate):
            return verdict
        return replace(verdict, estimate=estimate).noting(words.ESTIMATE(amount=estimate))
