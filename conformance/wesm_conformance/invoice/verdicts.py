"""Gives each line of an invoice its verdict."""

import math
from collections import defaultdict
from dataclasses import astuple, dataclass, replace
from typing import Any

from wesm_conformance.invoice.billed import BilledLine, billed_lines
from wesm_conformance.invoice.detail import check_detail
from wesm_conformance.invoice.layouts import DIFFERENCES, VERIFICATION
from wesm_engine.dataset import NONE
from wesm_engine.results import Table
from wesm_engine.settlement.gaps import Gaps
from wesm_engine.settlement.layouts import REMAINDER
from wesm_engine.settlement.statements import Settlement
from wesm_spec.both_eras.statement import NSS_LINE
from wesm_spec.calendar import intervals_in_period
from wesm_spec.errors import WesmError
from wesm_spec.five_minute.inputs import GESQ, direct_member, owner
from wesm_spec.language import Input, Line
from wesm_spec.statement_lines import TOTAL
from wesm_spec.tables import CHARGES

AGREES = "agrees"
DIFFERS = "differs"
NOT_CHECKABLE = "not_checkable"
STATUSES = (AGREES, DIFFERS, NOT_CHECKABLE)


@dataclass(frozen=True)
class Verdict:
    """A row of the verification."""

    participant: str
    period: int
    line: str
    invoiced: float
    computed: float | None = None
    difference: float | None = None
    status: str = NOT_CHECKABLE
    estimate: float | None = None
    note: str = ""

    def withheld(self, reason: str) -> "Verdict":
        return replace(self, computed=None, difference=None, status=NOT_CHECKABLE, note=reason)


def table_of(verdicts: list[Verdict]) -> Table:
    return VERIFICATION.of_rows(map(astuple, verdicts))


@dataclass(frozen=True)
class Verification:
    verdicts: list[Verdict]
    differences: Table
    at_stake: float

    @property
    def table(self) -> Table:
        return table_of(self.verdicts)

    def count(self, status: str) -> int:
        return sum(verdict.status == status for verdict in self.verdicts)


def verify(settlement: Settlement, tolerance: float) -> Verification:
    """A line agrees if it is within `tolerance` pesos of the computed one."""
    if not 0 <= tolerance < math.inf:
        raise WesmError(f"The tolerance must be a number of pesos, zero or more, not {tolerance}.")
    checker = _Checker(settlement, tolerance)
    invoices: dict[tuple[str, int], list[Verdict]] = defaultdict(list)
    for billed in billed_lines(settlement):
        earlier = invoices[billed.participant, billed.period]
        earlier.append(checker.check(billed, earlier))
    verdicts = [verdict for invoice in invoices.values() for verdict in invoice]
    at_stake = sum(_at_stake(settlement, invoice) for invoice in invoices.values())
    return Verification(verdicts, DIFFERENCES.of_rows(checker.ranked), round(at_stake, 2))


def _at_stake(settlement: Settlement, invoice: list[Verdict]) -> float:
    """A settlement amount repeats its lines' differences, so only what they leave over counts."""
    differences = {
        verdict.line: settlement.lines[verdict.line].sign * (verdict.difference or 0)
        for verdict in invoice
        if verdict.status == DIFFERS
    }
    of_total = differences.pop(TOTAL.name, None)
    of_lines = sum(map(abs, differences.values()))
    return of_lines if of_total is None else of_lines + abs(of_total - sum(differences.values()))


class _Checker:
    def __init__(self, settlement: Settlement, tolerance: float) -> None:
        self.settlement = settlement
        self.tolerance = tolerance
        self.gaps = Gaps(settlement)
        self.ranked: list[tuple[Any, ...]] = []
        market = settlement.market
        self.present: dict[int, set[int]] = defaultdict(set)  # who has a resource to settle in each period
        for period, counted in market.counted.items():
            for link in (market.link(owner), market.link(direct_member)):
                self.present[period].update(link[counted].tolist(), link[market.unmetered].tolist())

    def check(self, billed: BilledLine, earlier: list[Verdict]) -> Verdict:
        """`earlier` are the verdicts on the lines above it in the same invoice."""
        settlement = self.settlement
        verdict = Verdict(billed.participant, billed.period, billed.name, billed.amount)
        if reason := self._outside_the_case(billed):
            return verdict.withheld(reason)
        line = settlement.lines[billed.name]
        who = settlement.participants.index(billed.participant)
        row = settlement.periods.index(billed.period)
        if reason := self._obstacle(billed, line, who, earlier):
            return verdict.withheld(reason)
        computed = float(settlement.amounts[line.name][row, who])
        if math.isnan(computed):
            return self._not_computable(verdict, line, who)

        verdict = replace(verdict, computed=computed, difference=round(billed.amount - computed, 2) + 0.0)
        verdict = self._compared(verdict, billed, who)
        if verdict.status != DIFFERS:
            return self._with_remainder(verdict, who)
        absent = self.gaps.absent_inputs(line, who, billed.period)
        if lacking := [declared for declared in absent if line is not TOTAL or declared.table != CHARGES]:
            return verdict.withheld(_not_given(lacking))
        notes = [verdict.note]
        covered = settlement.intervals_in(billed.period)
        whole = intervals_in_period(billed.period)
        if covered < whole and not self.gaps.is_taken_as_given(line, billed.period):
            notes.append(f"The case has {covered:,} of the period's {whole:,} intervals. Check that the invoice does.")
        if absent and not settlement.market.case.has_rows(CHARGES.name):
            notes.append("The case has no charges, so no market fee or other trading amount is in the computed figure.")
        return self._with_remainder(replace(verdict, note=" ".join(filter(None, notes))), who)

    def _outside_the_case(self, billed: BilledLine) -> str:
        settlement = self.settlement
        if billed.name not in settlement.lines:
            return f"The rules give no such line. They give {', '.join(settlement.lines)}."
        if billed.participant not in settlement.participants:
            return f"{billed.participant} has no resource in the resources table."
        if billed.period not in settlement.periods:
            return "The case has no meter data in this billing period."
        line = settlement.lines[billed.name]
        if not settlement.bills(line, billed.period):
            return f"The rules give this line only from {line.rule.start}."
        return ""

    def _obstacle(self, billed: BilledLine, line: Line, who: int, earlier: list[Verdict]) -> str:
        unchecked = [verdict.line for verdict in earlier if verdict.status == NOT_CHECKABLE]
        if line is TOTAL and unchecked:
            return f"It includes {', '.join(unchecked)}, which could not be checked."
        read = self.gaps.reads(line, billed.period)
        if doubts := [notice for notice in self.settlement.notices if notice.bears_on & read]:
            return " ".join(map(str, doubts))
        needs_meters = GESQ.name in read and not self.gaps.is_taken_as_given(line, billed.period)
        if needs_meters and billed.amount and who not in self.present[billed.period]:
            return f"The case has no meter data for {billed.participant} in this billing period."
        return ""

    def _not_computable(self, verdict: Verdict, line: Line, who: int) -> Verdict:
        verdict = verdict.withheld(self.gaps.why_blank(line, who, verdict.period))
        if line is not NSS_LINE:
            return verdict
        estimate = float(self.settlement.nss_estimates[self.settlement.periods.index(verdict.period), who])
        if math.isnan(estimate):
            return verdict
        note = f"{verdict.note} Estimate from the public schedules, not a check: PHP {estimate:,.2f}."
        return replace(verdict, estimate=estimate, note=note)

    def _compared(self, verdict: Verdict, billed: BilledLine, who: int) -> Verdict:
        agrees = abs(verdict.difference or 0) <= self.tolerance + 1e-9
        verdict = replace(verdict, status=AGREES if agrees else DIFFERS)
        times = {where.time for where in billed.rows} - {NONE}
        if not billed.has_total and not times <= set(self.settlement.dataset.times.tolist()):
            return verdict.withheld("It bills intervals with no meter data.")
        detail = check_detail(self.settlement, billed, who)
        if detail is None:
            return verdict
        self.ranked += detail.ranked
        if agrees and detail.wrong:
            return replace(verdict, note=f"The total agrees, but {detail.wrong} rows of its detail differ.")
        if not agrees and not detail.wrong and not billed.has_total and len(billed.levels) == 1:
            note = "Each row of detail agrees; the difference in their sum is the rounding of the rows."
            return replace(verdict, status=AGREES, note=note)
        return verdict

    def _with_remainder(self, verdict: Verdict, who: int) -> Verdict:
        if verdict.line != TOTAL.name or verdict.computed is None or REMAINDER not in self.settlement.amounts:
            return verdict
        remainder = self.settlement.amounts[REMAINDER][self.settlement.periods.index(verdict.period), who]
        if not abs(remainder) > 0:
            return verdict
        note = f"{verdict.note} The computed figure has a remainder of PHP {remainder:,.2f}, which no line shows."
        return replace(verdict, note=note.strip())


def _not_given(inputs: list[Input]) -> str:
    if all(declared.table == CHARGES for declared in inputs):
        return "The rules take this amount as given, and the charges table has no row for it."
    return f"The case does not give {'; '.join(f'{declared.name} ({declared.source})' for declared in inputs)}."
