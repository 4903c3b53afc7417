"""Blanks the figures of a claim that rest on something in doubt."""

from dataclasses import replace

import numpy as np

from wesm_engine.by_name import ByName
from wesm_engine.claims.finding import PER_PERIOD, Claim
from wesm_engine.claims.unused_costs import UnusedStartCost
from wesm_engine.notices import Notice
from wesm_engine.notices.claims import SHORTFALL_WITHOUT_THE_COST
from wesm_engine.settlement.doubts import Doubts
from wesm_spec.both_eras.compensation import amount_paid, claim_cost, eligible_quantity, incurred_cost, shortfall

_INTERVAL_FIELDS = {
    "eligible_mwh": eligible_quantity,
    "cost_php": incurred_cost,
    "paid_php": amount_paid,
    "claimed_php": shortfall,
}


def without_doubtful_figures(claims: list[Claim], doubts: Doubts, unused: list[UnusedStartCost]) -> list[Claim]:
    if reasons := doubts.on(shortfall):
        figures = {rule.name: np.nan for rule in PER_PERIOD if doubts.on(rule)}
        fields = {field: np.nan for field, rule in _INTERVAL_FIELDS.items() if doubts.on(rule)}
        return [_blanked(claim, figures, fields, reasons) for claim in claims]
    return [_if_costs_are_complete(claim, unused) for claim in claims]


def _if_costs_are_complete(claim: Claim, unused: list[UnusedStartCost]) -> Claim:
    reasons = [cost.notice for cost in unused if cost.may_belong_to(claim)]
    if not reasons or np.isnan(claim.figures[shortfall]):
        return claim
    reasons.append(SHORTFALL_WITHOUT_THE_COST(amount=float(claim.figures[shortfall])))
    return _blanked(claim, {claim_cost.name: np.nan, shortfall.name: np.nan}, {}, reasons)


def _blanked(claim: Claim, figures: dict[str, float], fields: dict[str, float], reasons: list[Notice]) -> Claim:
    return replace(
        claim,
        figures=ByName({**claim.figures, **figures}),
        intervals=[interval._replace(**fields) for interval in claim.intervals],  # type: ignore[arg-type]
        doubts=tuple(reasons),
    )
