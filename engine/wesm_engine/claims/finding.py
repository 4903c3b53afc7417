"""Evaluates the rules on claims, and gathers the intervals that meet a ground into claims."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wesm_engine.binding.prepared.claims import claim_name, with_period_figures
from wesm_engine.by_name import ByName
from wesm_engine.dataset import Array, Dataset, Dense
from wesm_engine.evaluation import each_day, evaluate
from wesm_engine.notices import Notice
from wesm_spec.both_eras.compensation import (
    amount_paid,
    claim_cost,
    claim_paid,
    claim_quantity,
    eligible_quantity,
    ground,
    incurred_cost,
    shortfall,
)
from wesm_spec.both_eras.draft_awards import draft_award, interval_count
from wesm_spec.calendar import period_end
from wesm_spec.entities import CLAIM, GROUND, RESOURCE
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook
from wesm_spec.language.nodes import Member
from wesm_spec.members import CLAIM_GROUNDS

_PER_INTERVAL = (ground, eligible_quantity, incurred_cost, amount_paid)
PER_PERIOD = (interval_count, claim_quantity, claim_cost, claim_paid, shortfall)
CLAIM_RULES = (*_PER_INTERVAL, *PER_PERIOD, draft_award)


class ClaimInterval(NamedTuple):
    time: int
    eligible_mwh: float
    cost_php: float
    paid_php: float
    claimed_php: float


@dataclass(frozen=True, kw_only=True)
class Claim:
    """One generator's claim on one ground in one billing period."""

    member: int  # its place among the dataset's claims
    resource: int
    resource_name: str
    ground: Member
    period: int
    intervals: list[ClaimInterval]  # earliest first
    figures: ByName[float]  # of the rules that are per billing period
    doubts: tuple[Notice, ...] = ()  # why its shortfall was left blank


class _Key(NamedTuple):
    resource: int
    ground: int
    period: int


def find_claims(rulebook: Rulebook, dataset: Dataset, wanted: Array) -> list[Claim]:
    """The claims of the `wanted` resources, in order of resource, ground and billing period."""
    figures = evaluate(rulebook, dataset, PER_PERIOD)
    intervals: dict[_Key, list[ClaimInterval]] = defaultdict(list)
    for key, interval in _eligible_intervals(rulebook, dataset, wanted, figures):
        intervals[key].append(interval)
    members = {name: member for member, name in enumerate(dataset.members_of(CLAIM))}
    claims = []
    for key in sorted(intervals):
        resource_name = dataset.members_of(RESOURCE)[key.resource]
        claimed = GROUND[CLAIM_GROUNDS[key.ground]]
        member = members.get(claim_name(resource_name, claimed.label))
        if member is None:
            raise WesmError(f"The rule {ground.name} gives {resource_name} a ground, but only a generator can claim.")
        period = np.array([key.period])
        claims.append(
            Claim(
                member=member,
                resource=key.resource,
                resource_name=resource_name,
                ground=claimed,
                period=key.period,
                intervals=intervals[key],
                figures=ByName({rule: figures[rule].rows(period)[0, member] for rule in PER_PERIOD}),
            )
        )
    return claims


def _eligible_intervals(
    rulebook: Rulebook, dataset: Dataset, wanted: Array, figures: ByName[Dense]
) -> Iterator[tuple[_Key, ClaimInterval]]:
    dataset = with_period_figures(dataset, lambda: figures)
    any_shortfall = (figures[shortfall].values > 0).any()
    rules = (*_PER_INTERVAL, draft_award) if any_shortfall else _PER_INTERVAL
    for times, values in each_day(rulebook, dataset, rules, "Computing"):
        period = period_end(int(times[0]))
        has_ground = (values[ground] >= 0) & (values[ground] < len(CLAIM_GROUNDS))
        rows, resources = np.nonzero(has_ground & wanted)
        claimed = values[draft_award] if any_shortfall else np.zeros(has_ground.shape)
        grounds = values[ground][rows, resources].tolist()
        amounts = (values[eligible_quantity], values[incurred_cost], values[amount_paid], claimed)
        intervals = map(ClaimInterval, times[rows].tolist(), *(cells[rows, resources].tolist() for cells in amounts))
        for resource, its_ground, interval in zip(resources.tolist(), grounds, intervals, strict=True):
            yield _Key(resource, its_ground, period), interval
