"""PDM 6.2 and 6.3: when congestion drives prices too far apart, and what generators are then paid."""

from wesm_spec.both_eras.interconnections import exchanges_power, northmost
from wesm_spec.both_eras.interventions import administered, trading_normally
from wesm_spec.calendar import FIVE_MINUTE_START
from wesm_spec.entities import CONSTRAINT_KIND, PRICING_FLAG, REGION, REGION_INTERVAL, RESOURCE_INTERVAL
from wesm_spec.five_minute.inputs import EDS, flag, region
from wesm_spec.five_minute.prices.inputs import (
    EDP,
    cleared_price,
    congested_region,
    constraint_kind,
    standard_generator_price,
    unconstrained_price,
)
from wesm_spec.five_minute.resources import is_generator
from wesm_spec.language import (
    CONDITION,
    PDM,
    UNDEFINED,
    Abs,
    Amount,
    Count,
    Dated,
    Equal,
    If,
    Input,
    Is,
    Known,
    Max,
    Node,
    Parameter,
    Ratio,
    Reading,
    Rule,
    Sqrt,
    Total,
)

trigger_weights = Reading(
    "trigger_weights",
    "The trigger's square and root are illegible, and signed schedules nearly cancel. What is its form?",
    clause=PDM("6.2.3"),
    choices={
        "all_sizes": "The weighted standard deviation of prices over the size of their mean, each resource weighing "
        "by the size of its schedule. With a mean of zero, any spread triggers.",
        "generators_only": "The same, over the generators' positive schedules alone.",
    },
    evidence=("reconstructed",),
    erratum=True,
)
congestion_is_needed = Reading(
    "congestion_is_needed",
    "Is the trigger enough for substitution?",
    clause=PDM("6.2.1"),
    choices={
        "meshed_congestion": "No: a meshed element must be congested too. The operator left prices that only the "
        "radial HVDC links had separated, with trigger factors well over the threshold."
    },
    evidence=("data",),
)
constrained_on_payment = Reading(
    "constrained_on_payment",
    "Is a constrained-on generator paid its offer?",
    clause=PDM("6.3.2"),
    choices={"common_price": "No. It gets the common generator price, and may claim the rest under 8.3."},
    evidence=("data", "text"),
)
published_substitution = Reading(
    "published_substitution",
    "A row was published as PSM, and the case has no raw price for it. What is its final price?",
    clause=PDM("4.12.2"),
    choices={
        "stands_unless_revised": "The published one, even if the rules give another: `wesm audit` reports that. "
        "The cap applies to it. Where a draft or a rival reading gives it another substitute price than the "
        "standard rules do, it takes that one. Whether it would still be substituted cannot be told."
    },
    evidence=("choice",),
)

threshold = Parameter(
    "price_trigger_threshold",
    "The trigger factor above which prices count as extremely separated.",
    clause=PDM("6.2.4"),
    unit="",
    values=(Dated(FIVE_MINUTE_START, 0.2, "PDM 6.2.4"),),
)

pricing_area = Rule(
    "pricing_area",
    "The regions that exchange power and so are assessed together, named by the northmost.",
    clause=PDM("6.2.5, 6.4.2"),
    per=REGION_INTERVAL,
    unit=REGION,
    formula=northmost(exchanges_power),
)
assessed_with = pricing_area[region]

w = Rule(
    "trigger_weight",
    "A resource's weight in the trigger.",
    symbol="w",
    clause=PDM("6.2.3"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=trigger_weights.select(all_sizes=Abs(EDS), generators_only=If(is_generator, Max(EDS, 0), 0)),
)
_all_weights = Total(w, by=assessed_with, where=trading_normally)
NWAP = Rule(
    "nodal_weighted_average_price",
    "The mean of a pricing area's dispatch prices, weighted by schedule.",
    symbol="NWAP",
    clause=PDM("6.2.3"),
    per=REGION_INTERVAL,
    unit="PHP/MWh",
    formula=Ratio(Total(EDP * w, by=assessed_with, where=trading_normally), _all_weights, at_zero=0),
)
spread = Rule(
    "price_spread",
    "The weighted standard deviation of a pricing area's dispatch prices.",
    clause=PDM("6.2.3"),
    per=REGION_INTERVAL,
    unit="PHP/MWh",
    formula=Sqrt(
        Ratio(
            Total(w * (EDP - NWAP[assessed_with]) ** 2, by=assessed_with, where=trading_normally),
            _all_weights,
            at_zero=0,
        )
    ),
)
trigger_factor = Rule(
    "price_trigger_factor",
    "The spread of prices as a fraction of their mean. It has no value for a spread about a mean of zero.",
    clause=PDM("6.2.3"),
    per=REGION_INTERVAL,
    unit="",
    formula=Ratio(spread, Abs(NWAP), at_zero=If(Equal(spread, 0), 0, UNDEFINED)),
    readings=(trigger_weights,),
)
extreme_separation = Rule(
    "extreme_separation",
    "Whether the trigger factor exceeds the threshold.",
    clause=PDM("6.2.4"),
    per=REGION_INTERVAL,
    unit=CONDITION,
    formula=If(Equal(NWAP, 0), spread > 0, trigger_factor > threshold),
)
network_congestion = Rule(
    "network_congestion",
    "Whether a meshed element in the pricing area is congested. A constraint that is radial, "
    "localized or due to wrong data does not count.",
    clause=PDM("6.2.2"),
    per=REGION_INTERVAL,
    unit=CONDITION,
    formula=Count(Is(constraint_kind, CONSTRAINT_KIND["meshed"]), by=pricing_area[congested_region]) > 0,
    readings=(congestion_is_needed,),
)
substitution_due = Rule(
    "substitution_due",
    "Whether congestion has separated the pricing area's prices extremely.",
    clause=PDM("6.2.1"),
    per=REGION_INTERVAL,
    unit=CONDITION,
    formula=network_congestion & extreme_separation,
)
published_substituted = Rule(
    "published_as_substituted",
    "Whether the row was published as PSM, and the case has neither its raw price nor an intervention to replace it.",
    clause=PDM("4.12.2"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=Is(flag, PRICING_FLAG["PSM"]) & ~Known(EDP) & ~administered,
    readings=(published_substitution,),
)
_due = substitution_due[assessed_with]
substituted = Rule(
    "substituted",
    "Whether the resource's dispatch price is replaced. It stands where the case lacks the data to tell.",
    clause=PDM("4.12.2"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=Known(_due) & _due & trading_normally & ~published_substituted,
)

constrained_on = Rule(
    "constrained_on",
    "Whether a generator is scheduled on an offer above the unconstrained price.",
    clause=PDM("6.3.2"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=Known(cleared_price) & (EDS > 0) & (cleared_price > unconstrained_price[region]),
)
constrained_on_price = Rule(
    "constrained_on_price",
    "What a constrained-on generator is paid: no more than the others.",
    clause=PDM("6.3.2"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=unconstrained_price[region],
    readings=(constrained_on_payment,),
)
SEDP_k = Rule(
    "substitute_generator_price",
    "A generator's substitute price: the marginal price of the unconstrained solution.",
    symbol="SEDP_k",
    clause=PDM("6.3.1, 6.3.2"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=If(constrained_on, constrained_on_price, unconstrained_price[region]),
)

_HALF_THE_LAST_DECIMAL = Amount("0.00005", "PHP/MWh")


def revised(price: Rule, standard: Input) -> Node:
    """Whether a row published as PSM gets another price than under the standard rules, by enough to show."""
    return Known(standard) & published_substituted & (Abs(price - standard) >= _HALF_THE_LAST_DECIMAL)


generator_price_revised = Rule(
    "substitute_generator_price_revised",
    "Whether a draft or a rival reading changes the generators' substitute price of a row published as PSM.",
    clause=PDM("6.3.2"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=revised(SEDP_k, standard_generator_price),
    readings=(published_substitution,),
)
