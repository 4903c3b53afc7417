"""The guarantees' verdicts on the case, under the changed rules."""

from collections.abc import Sequence
from dataclasses import replace

from wesm_conformance.guarantees import guarantees_of
from wesm_conformance.guarantees.guarantee import Guarantee
from wesm_conformance.guarantees.own_case import CaseVerdict, case_verdicts
from wesm_conformance.impact.layouts import GUARANTEES
from wesm_conformance.impact.sides import Sides
from wesm_engine.results import Table
from wesm_engine.settlement.statements import Settlement

HELD = "held"
FAILS = "fails"
GIVEN_UP = "given_up"
NOT_CHECKABLE = "not_checkable"
STATUSES = (FAILS, GIVEN_UP, NOT_CHECKABLE, HELD)


def guarantee_table(sides: Sides) -> Table:
    """Failures come first. Each is tried under the current rules too, since the fault may be the case's."""
    verdicts = _verdicts(sides.amended, guarantees_of(sides.amended.rulebook))
    failed = {verdict.guarantee.name for verdict in verdicts if verdict.status == FAILS}
    again = [guarantee for guarantee in guarantees_of(sides.current.rulebook) if guarantee.name in failed]
    fail_today = {verdict.guarantee.name for verdict in _verdicts(sides.current, again) if verdict.status == FAILS}
    rows = []
    for verdict in sorted(verdicts, key=lambda verdict: STATUSES.index(_status(verdict))):
        guarantee = verdict.guarantee
        detail = verdict.detail
        if guarantee.name in fail_today:
            detail += " It fails under the current rules too."
        if guarantee.given_up:
            detail += f" The draft gives it up: {guarantee.given_up}"
        rows.append((guarantee.name, guarantee.clause, guarantee.statement, _status(verdict), detail))
    return GUARANTEES.of_rows(rows)


def _status(verdict: CaseVerdict) -> str:
    return GIVEN_UP if verdict.status == FAILS and verdict.guarantee.given_up else verdict.status


def _verdicts(settlement: Settlement, guarantees: Sequence[Guarantee]) -> list[CaseVerdict]:
    return [_withheld_if_in_doubt(verdict, settlement) for verdict in case_verdicts(settlement, guarantees)]


def _withheld_if_in_doubt(verdict: CaseVerdict, settlement: Settlement) -> CaseVerdict:
    """What leaves a statement blank leaves a guarantee that reads it with no verdict."""
    if verdict.status == NOT_CHECKABLE:
        return verdict
    read = [settlement.rulebook.quantities[name] for name in verdict.guarantee.rules]
    doubts = dict.fromkeys(notice for quantity in read for notice in settlement.doubts.on(quantity))
    return replace(verdict, status="not_checkable", detail=" ".join(map(str, doubts))) if doubts else verdict
