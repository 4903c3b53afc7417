"""PDM 8.3, APDM 4.2.3 and section 2 of the circular: additional compensation, and who pays it."""

from collections.abc import Iterable
from datetime import date

from wesm_spec.calendar import HOURLY_START, period_end
from wesm_spec.entities import (
    CLAIM,
    EACH_RESOURCE,
    GROUND,
    PARTICIPANT_PERIOD,
    PRICING_FLAG,
    REGION_INTERVAL,
    RESOURCE,
    RESOURCE_INTERVAL,
)
from wesm_spec.eras import LastingRule
from wesm_spec.five_minute.inputs import EDS, GESQ, counted, flag, owner, priced, region
from wesm_spec.five_minute.prices.inputs import cleared_price
from wesm_spec.five_minute.resources import is_generator
from wesm_spec.five_minute.trading_amounts import sold
from wesm_spec.five_minute.zonal_prices import FEDP
from wesm_spec.language import (
    APDM,
    CIRCULAR,
    CONDITION,
    PDM,
    UNDEFINED,
    Cases,
    Count,
    Dated,
    Equal,
    If,
    Input,
    Is,
    Known,
    Max,
    Node,
    OverPeriod,
    Parameter,
    Ratio,
    Reading,
    Round,
    Rule,
    Table,
    Total,
    Unequal,
    each,
    each_period,
)
from wesm_spec.tables import CLAIMS, PUBLISHED

must_run_zero = Reading(
    "must_run_zero",
    "When is a unit scheduled beyond its security minimum?",
    clause=PDM("8.3.4"),
    choices={
        "above_minimum": (
            "When its schedule is above it. The MW in the operator's must-run list is taken as that minimum."
        )
    },
    evidence=("text", "choice"),
)
claim_scope = Reading(
    "claim_scope",
    "Over which energy, and which stretch of time, are costs set against what was paid?",
    clause=PDM("8.3.1"),
    choices={
        "spot_by_period": "Over the energy beyond contracts, for each ground and billing period, so that a gain in one "
        "interval offsets a loss in another. An interval counts under the first of 8.3.1's grounds that it meets. The "
        "procedure is in a manual that is not available to this project, and the operator may count otherwise."
    },
    evidence=("choice",),
)
who_pays = Reading(
    "who_pays_an_award",
    "The APDM shares an award among customers and names no region. Which of them pay in the hourly market?",
    clause=APDM("4.2.3.6"),
    choices={"own_region": "Those of the generator's region, as PDM 8.3.5 has it for the five-minute market."},
    evidence=("choice",),
)
award_billing = Reading(
    "award_billing",
    "In which billing period is an award billed, and by which quantities is it then shared?",
    clause=PDM("8.3.5, 8.4.1"),
    choices={
        "as_in_its_interval": "In the period that the awards table names, or else in that of its interval, and never "
        "earlier. An award that is billed later is shared by the quantities and the rules of its own interval. What "
        "it would have added to that period's compensation is carried forward, without interest."
    },
    evidence=("choice",),
)
cap_claim_fuels = Reading(
    "cap_claim_fuels",
    "The manual leaves the criteria for a claim under the secondary cap to the regulator. Who may claim?",
    clause=PDM("8.3.1"),
    choices={
        "oil_and_lng": "From ERC Resolution 26 s.2025, only plants that burn oil or liquefied natural gas. A generator "
        "whose fuel is not known keeps its claim, with a note that asks for the fuel."
    },
    evidence=("secondary",),
)
cap_claims_limited_by_fuel = Parameter(
    "cap_claims_limited_by_fuel",
    "1 while only oil and LNG plants may claim for the secondary cap, and otherwise 0.",
    clause=PDM("8.3.1"),
    unit="",
    values=(
        Dated(HOURLY_START, 0, "PDM 8.3.1"),
        Dated(date(2025, 12, 11), 1, "ERC Resolution 26 s.2025", "secondary"),
    ),
    readings=(cap_claim_fuels,),
)

MUST_RUN = Table(
    "must_run", "`mru_*`: must-run instructions. The MW is taken as the security minimum.", topic=PUBLISHED
)
ORDERED_ON = Table(
    "ordered_on", "The intervals in which the system operator designated a unit constrain-on.", topic=CLAIMS
)
INCIDENTAL_ENERGY = Table(
    "incidental_energy", "Energy produced in providing ancillary services.", topic=CLAIMS, absent_means_none=True
)
RUNNING_COSTS = Table("running_costs", "A generator's costs for each MWh.", topic=CLAIMS)
START_COSTS = Table(
    "start_costs", "Start-up and shut-down costs, each in an eligible interval.", topic=CLAIMS, absent_means_none=True
)

security_minimum = Input(
    "security_minimum",
    "The least output that the system operator required of a must-run unit.",
    per=RESOURCE_INTERVAL,
    unit="MW",
    table=MUST_RUN,
    column="so_mw_instruction",
    source="the operator's mru list",
)
declared_intervention = Input(
    "declared_intervention",
    "Whether the case declares an intervention at the resource, whatever the flag of its price.",
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    prepared_by="claims",
    source="interventions table",
    assumed="no",
)
ordered_output = Input(
    "ordered_output",
    "The output that the system operator ordered of a unit that it designated constrain-on.",
    per=RESOURCE_INTERVAL,
    unit="MW",
    table=ORDERED_ON,
    column="ordered_mw",
)
incidental_energy = Input(
    "incidental_energy",
    "Energy produced in providing ancillary services.",
    per=RESOURCE_INTERVAL,
    unit="MWh",
    table=INCIDENTAL_ENERGY,
    column="incidental_mwh",
    missing=0,
    assumed="0",
)
fuel_cost = Input(
    "fuel_cost",
    "A generator's fuel cost.",
    per=EACH_RESOURCE,
    unit="PHP/MWh",
    table=RUNNING_COSTS,
    column="fuel_php_per_mwh",
)
variable_cost = Input(
    "variable_cost",
    "A generator's variable cost of operation and maintenance.",
    per=EACH_RESOURCE,
    unit="PHP/MWh",
    table=RUNNING_COSTS,
    column="variable_php_per_mwh",
)
start_stop_cost = Input(
    "start_stop_cost",
    "The cost of starting up or shutting down in the interval.",
    per=RESOURCE_INTERVAL,
    unit="PHP",
    table=START_COSTS,
    column="start_stop_php",
    missing=0,
    assumed="0",
)
burns_oil_or_lng = Input(
    "burns_oil_or_lng",
    "Whether a generator burns oil or liquefied natural gas, where the name of its fuel tells.",
    per=EACH_RESOURCE,
    unit=CONDITION,
    prepared_by="fuels",
    source="resources table, fuel",
)
claimant = Input(
    "claimant",
    "The generator that claims.",
    per=each(CLAIM),
    unit=RESOURCE,
    prepared_by="claims",
    source="each metered generator of the resources table",
    assumed="1",
)
claimed_ground = Input(
    "claimed_ground",
    "The ground that it claims on.",
    per=each(CLAIM),
    unit=GROUND,
    prepared_by="claims",
    source="each ground, for each generator",
    assumed="must_run",
)

mru_quantity = LastingRule(
    "mru_quantity",
    "A must-run unit's energy beyond contracts and ancillary services. "
    "It is zero if the market scheduled the unit above its minimum, and never negative.",
    clause=PDM("8.3.4"),
    per=RESOURCE_INTERVAL,
    unit="MWh",
    formula=If(security_minimum < EDS, 0, Max(GESQ - sold - incidental_energy, 0)),
    readings=(must_run_zero,),
)
fuel_allows_cap_claim = LastingRule(
    "fuel_allows_cap_claim",
    "Whether a generator's fuel lets it claim for the secondary cap. Any fuel did before Resolution 26 s.2025.",
    clause=PDM("8.3.1"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=Equal(cap_claims_limited_by_fuel, 0) | burns_oil_or_lng,
    readings=(cap_claim_fuels,),
)
_barred_by_fuel = Known(fuel_allows_cap_claim) & ~fuel_allows_cap_claim
ground = LastingRule(
    "claim_ground",
    "The ground on which a generator may claim for the interval. Clause 8.3.1(b) has two kinds, must-run and "
    "ordered on. An intervention remains the ground where the cap lowered its price.",
    clause=PDM("8.3.1"),
    per=RESOURCE_INTERVAL,
    unit=GROUND,
    formula=Cases(
        (~(counted & is_generator), GROUND["no_ground"]),
        (Is(flag, PRICING_FLAG["AP"]) | declared_intervention, GROUND["intervention"]),
        (Known(security_minimum), GROUND["must_run"]),
        (Known(ordered_output), GROUND["ordered_on"]),
        (Is(flag, PRICING_FLAG["PSM"]) & Known(cleared_price), GROUND["constrained_on"]),
        (Is(flag, PRICING_FLAG["SEC"]) & ~_barred_by_fuel, GROUND["price_cap"]),
        otherwise=GROUND["no_ground"],
    ),
    readings=(claim_scope,),
)
eligible_quantity = LastingRule(
    "eligible_quantity",
    "The energy that a claim may cover.",
    clause=PDM("8.3.1, 8.3.4"),
    per=RESOURCE_INTERVAL,
    unit="MWh",
    formula=If(Is(ground, GROUND["must_run"]), mru_quantity, Max(GESQ - sold, 0)),
    readings=(claim_scope,),
)
incurred_cost = LastingRule(
    "incurred_cost",
    "The fuel and variable costs of that energy, with any start-up or shut-down.",
    clause=PDM("8.3.2"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=eligible_quantity * (fuel_cost + variable_cost) + start_stop_cost,
)
amount_paid = LastingRule(
    "amount_paid",
    "What the market paid for that energy.",
    clause=APDM("4.2.3.1, 4.2.3.2"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=eligible_quantity * FEDP,
)

meets_claimed_ground = Equal(ground[claimant], claimed_ground)


def _claimed(amount: Rule) -> Node:
    return OverPeriod(If(meets_claimed_ground, amount[claimant], 0))


claim_quantity = LastingRule(
    "claim_quantity",
    "The claim's energy in the billing period.",
    clause=CIRCULAR("2"),
    per=each_period(CLAIM),
    unit="MWh",
    formula=_claimed(eligible_quantity),
)
claim_cost = LastingRule(
    "claim_cost",
    "The claim's costs in the billing period.",
    clause=PDM("8.3.2"),
    per=each_period(CLAIM),
    unit="PHP",
    formula=_claimed(incurred_cost),
)
claim_paid = LastingRule(
    "claim_paid",
    "What was paid toward them.",
    clause=PDM("8.3.3"),
    per=each_period(CLAIM),
    unit="PHP",
    formula=_claimed(amount_paid),
)
shortfall = LastingRule(
    "claim_shortfall",
    "The costs that the market's payments did not cover. Under intervention or suspension no award may exceed it.",
    clause=PDM("8.3.3"),
    per=each_period(CLAIM),
    unit="PHP",
    formula=Round(Max(claim_cost - claim_paid, 0), 2),
    readings=(claim_scope,),
)

AWARDS = Table(
    "awards",
    "Approved additional compensation, by the interval that it is for. `claim` drafts it.",
    topic=CLAIMS,
    absent_means_none=True,
)

award = Input(
    "award",
    "Approved additional compensation for the interval.",
    per=RESOURCE_INTERVAL,
    unit="PHP",
    table=AWARDS,
    column="award_php",
    missing=0,
    prepared_by="awards",
    assumed="0",
)
carried_compensation = Input(
    "carried_compensation",
    "Compensation amounts of earlier periods' intervals that are billed in this one.",
    per=PARTICIPANT_PERIOD,
    unit="PHP",
    prepared_by="awards",
    source="awards table, billing_period",
    assumed="0",
)

regional_award = LastingRule(
    "regional_award",
    "The awards to a region's generators.",
    clause=PDM("8.3.5"),
    per=REGION_INTERVAL,
    unit="PHP",
    formula=Total(award, by=region),
)
customer_withdrawal = LastingRule(
    "customer_withdrawal",
    "The size of a customer's metered withdrawal.",
    clause=PDM("8.3.5"),
    per=RESOURCE_INTERVAL,
    unit="MWh",
    formula=If(priced & ~is_generator, Max(-GESQ, 0), 0),
)
regional_withdrawal = LastingRule(
    "regional_withdrawal",
    "The withdrawals of all of a region's customers.",
    clause=PDM("8.3.5"),
    per=REGION_INTERVAL,
    unit="MWh",
    formula=Total(customer_withdrawal, by=region),
)
compensation_charge = LastingRule(
    "compensation_charge",
    "A customer's part of its region's awards, in proportion to its metered quantity.",
    clause=APDM("4.2.3.6"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=If(
        Equal(regional_award[region], 0) | Equal(customer_withdrawal, 0),
        0,
        Ratio(customer_withdrawal, regional_withdrawal[region], at_zero=UNDEFINED) * regional_award[region],
    ),
    readings=(who_pays,),
)
period_compensation = LastingRule(
    "period_compensation",
    "What a participant is awarded for the billing period's intervals, less what it is charged.",
    clause=PDM("8.3.5, 8.4.1"),
    per=PARTICIPANT_PERIOD,
    unit="PHP",
    formula=OverPeriod(
        If(Count(Unequal(regional_award, 0)) > 0, Total(award - compensation_charge, by=owner, where=counted), 0)
    ),
    readings=(award_billing,),
)


def period_billed(interval: int, stated: int | None) -> int:
    """The billing period of an award for this interval (reading `award_billing`)."""
    return period_end(interval) if stated is None else stated


def carried_forward(compensation_by_period: Iterable[float]) -> float:
    """A participant's `carried_compensation` in a billing period, which no formula can give: it reads earlier ones.

    The amounts are its `period_compensation` in each earlier period, from only the awards that are billed in this one.
    """
    return sum(compensation_by_period)
