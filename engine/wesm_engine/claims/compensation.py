"""What generators may claim as additional compensation, and by when."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from wesm_engine.claims.claim_layouts import CLAIM_INTERVALS, CLAIMS, DRAFT_AWARDS
from wesm_engine.claims.due_dates import filing_deadline
from wesm_engine.claims.finding import CLAIM_RULES, Claim, find_claims
from wesm_engine.claims.fuel_condition import fuel_notices
from wesm_engine.claims.inputs import with_generators_claims
from wesm_engine.claims.records import Record, table_of
from wesm_engine.claims.remarks import ClaimNotes, awards_that_miss, grounds_left_out
from wesm_engine.claims.unused_costs import unused_running_costs, unused_start_costs
from wesm_engine.claims.withholding import without_doubtful_figures
from wesm_engine.dataset import Array, Dataset
from wesm_engine.holidays import HolidayCalendar, calendar_of
from wesm_engine.notices import Notice
from wesm_engine.notices.claims import OLDER_PROCEDURE
from wesm_engine.results import Table
from wesm_engine.settlement.doubts import Doubts
from wesm_engine.settlement.inputs import settlement_inputs
from wesm_engine.settlement.market import Market
from wesm_engine.tables.catalogue.settlement import MARKET_TOTALS
from wesm_spec.both_eras.compensation import (
    award,
    carried_compensation,
    claim_cost,
    claim_paid,
    claim_quantity,
    regional_withdrawal,
    shortfall,
)
from wesm_spec.entities import PARTICIPANT, RESOURCE
from wesm_spec.errors import WesmError
from wesm_spec.five_minute.inputs import owner
from wesm_spec.language import Entity, Rulebook
from wesm_spec.language.checking import suggestion

_PLACES = 9  # finer than this, a sum or a share is the error of floating point
_ADDED_BY_SETTLEMENT = (award, carried_compensation, regional_withdrawal, *MARKET_TOTALS.values())


@dataclass(frozen=True, kw_only=True)
class Claims:
    claims: Table
    intervals: Table
    draft_awards: Table
    notices: list[Notice]

    @property
    def tables(self) -> list[Table]:
        return [self.claims, self.intervals, self.draft_awards]


def claims_in(
    market: Market, rulebook: Rulebook, *, filed: date, resource: str | None = None, participant: str | None = None
) -> Claims:
    """Every generator's claims, or those of one resource or participant, as they stand on the day `filed`."""
    wanted = _wanted_resources(market, resource, participant)
    dataset, notices = _inputs(market, rulebook)
    dataset = with_generators_claims(market, rulebook, dataset)
    found = find_claims(rulebook, dataset, wanted)
    unused = unused_start_costs(market.register, found, wanted)
    found = without_doubtful_figures(found, Doubts(notices, rulebook, dataset.times), unused)
    holidays = calendar_of(market.case)
    return Claims(
        claims=table_of(CLAIMS, _claim_records(found, market, rulebook, dataset, filed, holidays)),
        intervals=_intervals_table(found),
        draft_awards=_awards_table(found),
        notices=[
            *notices,
            *(cost.notice for cost in unused),
            *unused_running_costs(market.register),
            *fuel_notices(found, rulebook, dataset, wanted),
            *grounds_left_out(market, wanted),
            *awards_that_miss(found),
            *holidays.notices,
            OLDER_PROCEDURE(),
        ],
    )


def _wanted_resources(market: Market, resource: str | None, participant: str | None) -> Array:
    wanted = np.ones(len(market.register.resources), bool)
    if resource is not None:
        wanted &= np.arange(len(wanted)) == _member_named(market.dataset, RESOURCE, resource)
    if participant is not None:
        wanted &= market.link(owner) == _member_named(market.dataset, PARTICIPANT, participant)
    return wanted


def _member_named(dataset: Dataset, entity: Entity, name: str) -> int:
    members = dataset.members_of(entity)
    for place, member in enumerate(members):
        if member.casefold() == name.strip().casefold():
            return place
    raise WesmError(f"--{entity.name} {name}: there is no such {entity.name}.{suggestion(name, members)}")


def _inputs(market: Market, rulebook: Rulebook) -> tuple[Dataset, list[Notice]]:
    """Awards and market totals, and any faults in them, matter to a claim only if a draft makes it read them."""
    read = rulebook.read_by(*CLAIM_RULES)
    if any(quantity.name in read for quantity in _ADDED_BY_SETTLEMENT):
        inputs = settlement_inputs(market, rulebook)
        return inputs.dataset, inputs.notices
    return market.dataset, market.notices


def _claim_records(
    claims: list[Claim], market: Market, rulebook: Rulebook, dataset: Dataset, filed: date, holidays: HolidayCalendar
) -> Iterator[Record]:
    notes = ClaimNotes(rulebook, dataset)
    owners = market.link(owner)
    for claim in claims:
        yield {
            "resource": claim.resource_name,
            "ground": claim.ground.label,
            "participant": dataset.members_of(PARTICIPANT)[owners[claim.resource]],
            "billing_period": claim.period,
            "intervals": len(claim.intervals),
            "eligible_mwh": round(claim.figures[claim_quantity], _PLACES),
            "cost_php": claim.figures[claim_cost],
            "paid_php": claim.figures[claim_paid],
            "shortfall_php": claim.figures[shortfall],
            **filing_deadline(claim, filed, rulebook, holidays),
            "note": " ".join(map(str, notes.on(claim))),
        }


def _intervals_table(claims: list[Claim]) -> Table:
    intervals = [interval for claim in claims for interval in claim.intervals]
    return CLAIM_INTERVALS.of_columns(
        time_interval=[interval.time for interval in intervals],
        resource=[claim.resource_name for claim in claims for _ in claim.intervals],
        ground=[claim.ground.label for claim in claims for _ in claim.intervals],
        eligible_mwh=[interval.eligible_mwh for interval in intervals],
        cost_php=[interval.cost_php for interval in intervals],
        paid_php=[interval.paid_php for interval in intervals],
    )


def _awards_table(claims: list[Claim]) -> Table:
    records = (
        {
            "time_interval": interval.time,
            "resource": claim.resource_name,
            "claimed_php": np.round(interval.claimed_php, _PLACES),
            "eligible_mwh": interval.eligible_mwh,
        }
        for claim in claims
        if claim.figures[shortfall] > 0
        for interval in claim.intervals
        if interval.claimed_php != 0
    )
    return table_of(DRAFT_AWARDS, records)
