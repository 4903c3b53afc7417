"""Says where the fuel condition on claims for the secondary cap barred a generator, or could not be tested."""

import numpy as np

from wesm_engine.claims.finding import Claim
from wesm_engine.dataset import Array, Dataset
from wesm_engine.evaluation import Fast
from wesm_engine.notices import Notice, listed
from wesm_engine.notices import claims as words
from wesm_spec.both_eras.compensation import burns_oil_or_lng, fuel_allows_cap_claim, ground
from wesm_spec.entities import FUEL, GROUND, PRICING_FLAG, RESOURCE
from wesm_spec.five_minute.inputs import counted, flag
from wesm_spec.five_minute.prices.inputs import fuel
from wesm_spec.five_minute.resources import is_generator
from wesm_spec.language import Is, Rulebook

_BARRED = (
    Is(flag, PRICING_FLAG["SEC"]) & counted & is_generator & Is(ground, GROUND["no_ground"]) & ~fuel_allows_cap_claim
)


def fuel_questions(claim: Claim, rulebook: Rulebook, dataset: Dataset) -> list[Notice]:
    """Asks for the fuel, if the claim depends on it and it is not known."""
    if claim.ground != GROUND["price_cap"]:
        return []
    last = np.array([claim.intervals[-1].time])
    if not np.isnan(Fast(rulebook, dataset).value(fuel_allows_cap_claim, last)[0, claim.resource]):
        return []
    its_fuel = Fast(rulebook, dataset).value(fuel, last)[0, claim.resource]
    if its_fuel < 0:
        return [words.FUEL_NOT_GIVEN()]
    return [words.FUEL_NOT_RECOGNISED(fuel=dataset.members_of(FUEL)[its_fuel])]


def fuel_notices(claims: list[Claim], rulebook: Rulebook, dataset: Dataset, wanted: Array) -> list[Notice]:
    notices = []
    if unknown := dict.fromkeys(claim.resource_name for claim in claims if fuel_questions(claim, rulebook, dataset)):
        notices.append(words.CLAIMS_NEED_A_FUEL(resources=listed(list(unknown))))
    if barred := _barred(rulebook, dataset, wanted):
        notices.append(words.BARRED_BY_FUEL(resources=listed(barred)))
    return notices


def _barred(rulebook: Rulebook, dataset: Dataset, wanted: Array) -> list[str]:
    """The wanted generators that were capped, and have no ground for it."""
    if not (dataset.column(burns_oil_or_lng).rows(dataset.times[:1]) == 0).any():
        return []
    barred = np.zeros(len(wanted), bool)
    for frame in Fast(rulebook, dataset).frames(dataset.times):
        barred |= (frame.full(_BARRED) == 1).any(axis=0)
    return [dataset.members_of(RESOURCE)[resource] for resource in np.flatnonzero(barred & wanted).tolist()]
