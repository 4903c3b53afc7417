"""Gives each line of an invoice its verdict."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

from wesm_conformance.invoice.billed import BilledLine, invoice_of
from wesm_conformance.invoice.causes import Cause, Search, causes_of_rows, causes_table, usual_mistakes
from wesm_conformance.invoice.detail import HALF_CENTAVO, DetailCheck, check_detail
from wesm_conformance.invoice.evidence import Evidence
from wesm_conformance.invoice.layouts import DIFFERENCES
from wesm_conformance.invoice.leeway import Leeway, could_explain
from wesm_conformance.invoice.obstacles import Obstacles
from wesm_conformance.invoice.verdicts import AGREES, DIFFERS, NOT_CHECKABLE, Verdict, Verification
from wesm_engine.notices import Notice, listed
from wesm_engine.notices import verifying as words
from wesm_engine.settlement.gaps import Gaps
from wesm_engine.settlement.layouts import REMAINDER
from wesm_engine.settlement.statements import Settlement
from wesm_spec.errors import WesmError
from wesm_spec.language import Line
from wesm_spec.statement_lines import TOTAL

_MOST_REASONS = 3


@dataclass(frozen=True)
class _Compared:
    """A line beside its computed amount, before what the case leaves open is weighed."""

    billed: BilledLine
    verdict: Verdict
    detail: DetailCheck | None = None


def verify(settlement: Settlement, tolerance: float, *, causes: bool = True) -> Verification:
    """A line agrees if it is within `tolerance` pesos of the computed one.

    It differs only if nothing that the case leaves open could explain the difference.
    """
    if not 0 <= tolerance < math.inf:
        raise WesmError(f"The tolerance must be a number of pesos, zero or more, not {tolerance}.")
    invoice = invoice_of(settlement)
    checker = _Checker(settlement, tolerance)
    invoices: dict[tuple[str, int], list[_Compared]] = defaultdict(list)
    for billed in invoice.lines:
        invoices[billed.participant, billed.period].append(checker.compare(billed))
    compared = [line for lines in invoices.values() for line in lines]
    search = Search()
    if causes:
        suspects = [line.verdict for lines in invoices.values() for line in checker.worth_a_search(lines)]
        search = usual_mistakes(settlement, suspects, tolerance)
    judged = [checker.judge(lines, search) for lines in invoices.values()]
    verdicts = [verdict for lines in judged for verdict in lines]
    checked = list(zip(compared, verdicts, strict=True))
    ranked = [
        row
        for line, verdict in checked
        if line.detail and verdict.status != NOT_CHECKABLE
        for row in line.detail.ranked
    ]
    explained = {
        verdict: search.found.get(line.verdict) or causes_of_rows(settlement, line.billed, verdict, line.detail)
        for line, verdict in checked
        if verdict.status == DIFFERS and line.verdict in search.found
    }
    return Verification(
        verdicts=verdicts,
        differences=DIFFERENCES.of_rows(ranked),
        causes=causes_table(explained, search) if causes else None,
        at_stake=round(sum(_at_stake(settlement, lines) for lines in judged), 2),
        notices=invoice.notices,
    )


def _signed_differences(settlement: Settlement, verdicts: list[Verdict]) -> dict[str, float]:
    """Of the lines that differ, as each counts in the total."""
    return {
        verdict.line: settlement.lines[verdict.line].sign * (verdict.difference or 0)
        for verdict in verdicts
        if verdict.status == DIFFERS
    }


def _at_stake(settlement: Settlement, invoice: list[Verdict]) -> float:
    """A settlement amount repeats its lines' differences, so only what they leave over counts."""
    differences = _signed_differences(settlement, invoice)
    of_total = differences.pop(TOTAL.name, None)
    of_lines = sum(map(abs, differences.values()))
    return of_lines if of_total is None else of_lines + abs(of_total - sum(differences.values()))


class _Checker:
    def __init__(self, settlement: Settlement, tolerance: float) -> None:
        self.settlement = settlement
        self.tolerance = tolerance
        self.gaps = Gaps(settlement)
        self.obstacles = Obstacles(settlement, self.gaps)

    def compare(self, billed: BilledLine) -> _Compared:
        settlement = self.settlement
        verdict = Verdict(billed.participant, billed.period, billed.name, billed.amount)
        if billed.repeats:
            rows = (f"{repeat.row.place} repeats row {repeat.original.number}" for repeat in billed.repeats)
            verdict = verdict.noting(words.BILLED_TWICE(rows=listed(rows, between="; ")))
        if withheld := self.obstacles.withheld(billed, verdict):
            return _Compared(billed, withheld)
        who = settlement.participants.index(billed.participant)
        computed = settlement.amount(settlement.lines[billed.name], who, billed.period)
        difference = round(billed.amount - computed, 2) + 0.0
        status = AGREES if self._is_nothing(difference) else DIFFERS
        verdict = replace(verdict, computed=computed, difference=difference, status=status)
        detail = check_detail(settlement, billed, who)
        return _Compared(billed, _with_detail(verdict, billed, detail) if detail else verdict, detail)

    def worth_a_search(self, invoice: list[_Compared]) -> list[_Compared]:
        """A settlement amount is tried only where none of its lines differs."""
        differing = [line for line in invoice if line.verdict.status == DIFFERS]
        if any(line.verdict.status != AGREES for line in invoice if line.billed.name != TOTAL.name):
            differing = [line for line in differing if line.billed.name != TOTAL.name]
        lines = self.settlement.lines
        return [
            line for line in differing if not self.gaps.is_taken_as_given(lines[line.billed.name], line.billed.period)
        ]

    def judge(self, invoice: list[_Compared], search: Search) -> list[Verdict]:
        """One participant's lines for one period, with the total last."""
        verdicts: list[Verdict] = []
        evidence = None
        for compared in invoice:
            verdict = compared.verdict
            unchecked = [above.line for above in verdicts if above.status == NOT_CHECKABLE]
            is_outside = verdict.participant not in self.settlement.participants
            if verdict.line == TOTAL.name and unchecked and not is_outside:
                verdict = replace(verdict, note="").withheld(words.INCLUDES_UNCHECKED(lines=", ".join(unchecked)))
            if verdict.status != NOT_CHECKABLE:
                who = self.settlement.participants.index(verdict.participant)
                evidence = evidence or Evidence(self.settlement, self.gaps, who, verdict.period)
                verdict = self._weighed(compared, evidence, verdicts, search.found.get(verdict, []))
                verdict = self._with_remainder(verdict, who)
            verdicts.append(verdict)
        return verdicts

    def _weighed(self, compared: _Compared, evidence: Evidence, above: list[Verdict], causes: list[Cause]) -> Verdict:
        verdict = compared.verdict
        line = self.settlement.lines[verdict.line]
        if verdict.status == AGREES:
            evidence.note_agreement(line)
            return verdict
        unexplained = (verdict.difference or 0) - compared.billed.repeated_amount
        lines = [line]
        if line is TOTAL:
            unexplained -= sum(_signed_differences(self.settlement, above).values())
            lines = self._unbilled(above)
        if self._is_nothing(unexplained) and not (compared.detail and compared.detail.uncovered):
            evidence.note_agreement(line)
            return verdict
        if lacking := evidence.not_given_for_total(lines) if line is TOTAL else evidence.not_given(lines):
            return verdict.withheld(lacking)

        of_inputs = evidence.of_inputs(lines)
        if _shows_the_same_intervals(compared, causes):
            evidence.same_intervals = True
        leeways = [*evidence.of_missing_intervals(lines), *of_inputs]
        if compared.detail and compared.detail.uncovered:
            leeways.insert(0, Leeway(notice=words.BILLS_UNMETERED_INTERVALS(), times=compared.detail.uncovered_times))
        if could_explain(leeways, unexplained, self.tolerance):
            return self._beyond_doubt(compared, leeways)
        return verdict

    def _unbilled(self, above: list[Verdict]) -> list[Line]:
        """The lines in a total that the invoice does not show."""
        shown = {verdict.line for verdict in above}
        return [line for name, line in self.settlement.rulebook.lines.items() if name not in shown]

    def _beyond_doubt(self, compared: _Compared, leeways: list[Leeway]) -> Verdict:
        """Only the rows of detail that nothing open could change are still called wrong."""
        verdict = compared.verdict
        wrong = [
            row
            for row in (compared.detail.wrong if compared.detail else ())
            if abs(row.difference) > self.tolerance and not any(leeway.reaches(row.where) for leeway in leeways)
        ]
        reasons: list[Notice] = list(dict.fromkeys(leeway.notice for leeway in leeways))[:_MOST_REASONS]
        if not wrong:
            figures = words.COULD_BE_EXPLAINED(computed=verdict.computed, difference=verdict.difference)
            return verdict.withheld(figures, *reasons)
        difference = round(math.fsum(row.difference for row in wrong), 2) + 0.0
        verdict = replace(verdict, computed=round(verdict.invoiced - difference, 2), difference=difference)
        return verdict.noting(words.ONLY_THESE_ROWS(count=len(wrong)), *reasons)

    def _is_nothing(self, difference: float) -> bool:
        return abs(difference) <= self.tolerance + 1e-6

    def _with_remainder(self, verdict: Verdict, who: int) -> Verdict:
        if verdict.line != TOTAL.name or REMAINDER not in self.settlement.amounts:
            return verdict
        remainder = float(self.settlement.amounts[REMAINDER][self.settlement.periods.index(verdict.period), who])
        return verdict.noting(words.HAS_A_REMAINDER(amount=remainder)) if abs(remainder) > 0 else verdict


def _with_detail(verdict: Verdict, billed: BilledLine, detail: DetailCheck) -> Verdict:
    if detail.uncovered and not billed.has_total:
        return replace(verdict, status=DIFFERS)  # its sum is not of the intervals that the computed amount is
    if verdict.status == AGREES and detail.wrong:
        repeated = {repeat.row.where for repeat in billed.repeats}
        status = DIFFERS if any(row.where in repeated for row in detail.wrong) else AGREES
        return replace(verdict, status=status).noting(words.ONLY_DETAIL_DIFFERS(count=len(detail.wrong)))
    is_only_detail = not billed.has_total and len(billed.levels) == 1
    if verdict.status == DIFFERS and is_only_detail and detail.is_compared and not detail.wrong:
        return replace(verdict, status=AGREES).noting(words.ROUNDING_OF_ROWS())
    return verdict


def _shows_the_same_intervals(compared: _Compared, causes: list[Cause]) -> bool:
    """Either its rows by interval are all covered and make up the line, or a mistake gives its very amount."""
    if compared.detail and compared.detail.uncovered:
        return False
    is_itemised = compared.detail is not None and compared.detail.itemises_every_interval
    exact = [cause for cause in causes if abs(cause.amount - compared.verdict.invoiced) <= HALF_CENTAVO]
    return is_itemised or any(not cause.may_be_the_cases for cause in exact)
