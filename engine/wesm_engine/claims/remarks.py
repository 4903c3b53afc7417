"""What a claim lacks, and what the claims as a whole leave out."""

from functools import cached_property

import numpy as np

from wesm_engine.claims.finding import Claim
from wesm_engine.claims.fuel_condition import fuel_questions
from wesm_engine.dataset import Array, Dataset
from wesm_engine.evaluation import Missing
from wesm_engine.evaluation.explanation import Explainer
from wesm_engine.evaluation.gap_finder import GapFinder
from wesm_engine.notices import Notice, listed
from wesm_engine.notices import claims as words
from wesm_engine.settlement.market import Market
from wesm_spec.both_eras.compensation import MUST_RUN, RUNNING_COSTS, fuel_cost, shortfall
from wesm_spec.calendar import period_label
from wesm_spec.entities import RESOURCE
from wesm_spec.five_minute.prices.inputs import CONSTRAINED_ON
from wesm_spec.language import Rulebook

_HALF_A_CENTAVO = 0.005


class ClaimNotes:
    def __init__(self, rulebook: Rulebook, dataset: Dataset) -> None:
        self.rulebook = rulebook
        self.dataset = dataset
        self._gap_finder = GapFinder(rulebook, dataset)

    def on(self, claim: Claim) -> list[Notice]:
        notes = [words.ON_EACH_GROUND[claim.ground](), *fuel_questions(claim, self.rulebook, self.dataset)]
        if claim.doubts:
            notes += claim.doubts
        elif np.isnan(claim.figures[shortfall]):
            notes.append(self._why_no_shortfall(claim))
        return notes

    def _why_no_shortfall(self, claim: Claim) -> Notice:
        if self._lacks_running_costs[claim.resource]:  # the usual reason, which takes no search
            return words.NEEDS_ROW(table=RUNNING_COSTS.name)
        value = self._gap_finder.named(shortfall.name, claim.period, claim.member)
        if not (isinstance(value, Missing) and value.causes):
            return words.NO_SHORTFALL()
        explainer = Explainer(self.rulebook, self.dataset)
        return words.LACKS_INPUT(reasons="; ".join(map(explainer.why_missing, value.causes)))

    @cached_property
    def _lacks_running_costs(self) -> Array:
        """For each resource."""
        is_read = fuel_cost.name in self.rulebook.read_by(shortfall)
        (costs,) = self.dataset.column(fuel_cost).rows(self.dataset.times[:1])
        return np.broadcast_to(np.isnan(costs) & is_read, len(self.dataset.members_of(RESOURCE)))


def grounds_left_out(market: Market, wanted: Array) -> list[Notice]:
    instructions = market.case.tables[MUST_RUN.name]
    resources = market.register.resources.index[instructions["resource_name"]]
    is_own = (resources >= 0) & wanted[resources] & (market.register.entry[resources] >= 0)
    is_metered = np.isin(instructions["time_interval"], market.dataset.times)
    notices = []
    if count := int((is_own & ~is_metered).sum()):
        notices.append(words.MUST_RUN_WITHOUT_METER(count=count))
    if MUST_RUN.name not in market.case.present:
        notices.append(words.NO_MUST_RUN_LISTS())
    if CONSTRAINED_ON.name not in market.case.present:
        notices.append(words.NO_CONSTRAINED_ON_FILES())
    return notices


def awards_that_miss(claims: list[Claim]) -> list[Notice]:
    """A draft may change the spreading so that the parts no longer make the whole."""
    missed = [
        f"{claim.resource_name} {claim.ground.label} in {period_label(claim.period)}"
        for claim in claims
        if claim.figures[shortfall] > 0 and not _is_spread_in_full(claim)
    ]
    return [words.AWARDS_MISS_THE_SHORTFALL(claims=listed(missed))] if missed else []


def _is_spread_in_full(claim: Claim) -> bool:
    spread = sum(interval.claimed_php for interval in claim.intervals)
    return abs(spread - claim.figures[shortfall]) < _HALF_A_CENTAVO
