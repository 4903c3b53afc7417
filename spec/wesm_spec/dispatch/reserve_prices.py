"""PDM Appendix A 7: the prices of reserves."""

from wesm_spec.dispatch.entities import (
    AWARD_INTERVAL,
    BLOCK_INTERVAL,
    CATEGORY,
    COVER,
    REQUIREMENT,
    REQUIREMENT_INTERVAL,
)
from wesm_spec.dispatch.network import connected_at
from wesm_spec.dispatch.offers import block_award, cleared, is_bid, is_offer, offered_by, price, size
from wesm_spec.dispatch.prices import node_price
from wesm_spec.dispatch.reserves import (
    cascades_to,
    category,
    contingency_requirement,
    covered,
    covering,
    dispatchable_requirement,
    lower_requirement,
    passed_down,
    provider,
    raise_requirement,
    required_category,
    requirement,
    reserve_ceiling,
)
from wesm_spec.eras import LastingRule
from wesm_spec.language import (
    CONDITION,
    PDM,
    Abs,
    Amount,
    Cases,
    Count,
    Equal,
    If,
    Is,
    Known,
    Largest,
    Node,
    Reading,
    ShadowPrice,
    Smallest,
    Total,
    each_interval,
)
from wesm_spec.language.nodes import Operand

marginal_block = Reading(
    "marginal_reserve_block",
    "Which of the reserve blocks that cleared is a region's marginal one?",
    clause=PDM("A 7.3"),
    choices={
        "sets_the_price": "The one whose offer, with the energy margin that its unit forgoes, makes the price; failing "
        "that, one that cleared in part; failing that, any. The dearest is taken where several qualify. Blocks that a "
        "narrower region pays for come last, and categories that a cascade gives one price share a marginal block. A "
        "narrower region's price is only what it adds to the wider one's, so its opportunity cost can be negative."
    },
    evidence=("text", "choice"),
)

_SOLVER_NOISE = Amount(1e-6, "MW")
_taken = cleared > _SOLVER_NOISE


def _same_price(one: Operand, other: Operand) -> Node:
    return Abs(one - other) < Amount(0.001, "PHP/MWh")


least_price = ShadowPrice(
    "requirement_price", "What one more MW of requirement costs.", per=REQUIREMENT_INTERVAL, constraint=requirement.name
)
most_price = ShadowPrice(
    "ceiling_price", "What one more MW of ceiling costs.", per=REQUIREMENT_INTERVAL, constraint=reserve_ceiling.name
)
regional_price = LastingRule(
    "regional_reserve_price",
    "A reserve region's price: the shadow cost of its requirement.",
    clause=PDM("A 7.1, A 7.2"),
    per=REQUIREMENT_INTERVAL,
    unit="PHP/MWh",
    formula=least_price + most_price,
)
resource_price = LastingRule(
    "resource_reserve_price",
    "A resource's price for a reserve: the sum of the prices of the regions that it is in.",
    clause=PDM("A 7.4, A 7.5"),
    per=AWARD_INTERVAL,
    unit="PHP/MWh",
    formula=Total(regional_price[covered], by=covering),
)

in_part = LastingRule(
    "block_cleared_in_part",
    "Whether some of the block cleared, and some did not.",
    clause=PDM("A 7.3"),
    per=BLOCK_INTERVAL,
    unit=CONDITION,
    formula=_taken & (size - cleared > _SOLVER_NOISE),
)
last_offer = LastingRule(
    "last_reserve_offer",
    "The price of the award's dearest block that cleared, if any did.",
    clause=PDM("A 7.3"),
    per=AWARD_INTERVAL,
    unit="PHP/MWh",
    formula=Largest(price, by=block_award, where=_taken),
)
_energy_price = Largest(price, by=offered_by, where=(is_offer | is_bid) & in_part)
_energy_margin = (node_price[connected_at] - _energy_price)[provider]
forgone = LastingRule(
    "forgone_energy_margin",
    "What the unit loses on energy if it moves to make room for one more MW of the award. "
    "It has none unless an energy block of its own cleared in part.",
    clause=PDM("A 7.2"),
    per=AWARD_INTERVAL,
    unit="PHP/MWh",
    formula=If(Is(category, CATEGORY["regulation_lower"]), -1, 1) * _energy_margin,
)
_rent = resource_price - last_offer
marginal_rank = LastingRule(
    "marginal_award_rank",
    "1 if the award's last block makes its price, 2 if that block only cleared in part, and otherwise 3.",
    clause=PDM("A 7.3"),
    per=AWARD_INTERVAL,
    unit="",
    formula=Cases(
        (_same_price(resource_price, last_offer) | (Known(forgone) & _same_price(_rent, forgone)), 1),
        (Count(in_part, by=block_award) > 0, 2),
        otherwise=3,
    ),
    readings=(marginal_block,),
)

_itself = Cases(
    (Is(required_category, CATEGORY["regulation_raise"]), raise_requirement),
    (Is(required_category, CATEGORY["regulation_lower"]), lower_requirement),
    (Is(required_category, CATEGORY["contingency"]), contingency_requirement),
    otherwise=dispatchable_requirement,
)
next_in_price = LastingRule(
    "next_requirement_at_one_price",
    "The requirement that this one passes reserve down to, if they have one price. Otherwise it is this one.",
    clause=PDM("4.5, A 7.3"),
    per=REQUIREMENT_INTERVAL,
    unit=REQUIREMENT,
    formula=If(
        (passed_down > _SOLVER_NOISE) & _same_price(regional_price, regional_price[cascades_to]), cascades_to, _itself
    ),
)
priced_with = LastingRule(
    "reserve_priced_with",
    "The slowest of the requirements that a cascade gives one price. They share a marginal block.",
    clause=PDM("4.5, A 7.3"),
    per=REQUIREMENT_INTERVAL,
    unit=REQUIREMENT,
    formula=next_in_price[next_in_price],
    readings=(marginal_block,),
)
binds = LastingRule(
    "requirement_binds",
    "Whether the region's reserve has a price.",
    clause=PDM("A 7.1"),
    per=REQUIREMENT_INTERVAL,
    unit=CONDITION,
    formula=Abs(regional_price) > Amount(1e-6, "PHP/MWh"),
)
paying_regions = LastingRule(
    "regions_paying_award",
    "How many regions' prices make up the award's.",
    clause=PDM("A 7.4"),
    per=AWARD_INTERVAL,
    unit="",
    formula=Count(binds[covered], by=covering),
)

_group = priced_with[covered]


def _with_least(figure: Node, among: Operand) -> Node:
    """Those of the covers that have the least of a figure in their group of requirements."""
    return among & Equal(figure, Smallest(figure, by=_group, where=among)[_group])


may_be_marginal = LastingRule(
    "award_may_be_marginal",
    "Whether the award is one of the requirement's that cleared, and that the fewest regions pay for.",
    clause=PDM("A 7.3"),
    per=each_interval(COVER),
    unit=CONDITION,
    formula=_with_least(paying_regions[covering], among=Known(last_offer)[covering]),
    readings=(marginal_block,),
)
is_marginal = LastingRule(
    "award_is_marginal",
    "Whether the award is first in rank among those that may be marginal for the requirement.",
    clause=PDM("A 7.3"),
    per=each_interval(COVER),
    unit=CONDITION,
    formula=_with_least(marginal_rank[covering], among=may_be_marginal),
)
marginal_offer = LastingRule(
    "marginal_reserve_offer",
    "The price of the requirement's marginal block, if any block cleared for it.",
    clause=PDM("A 7.3"),
    per=REQUIREMENT_INTERVAL,
    unit="PHP/MWh",
    formula=Largest(last_offer[covering], by=_group, where=is_marginal)[priced_with],
    readings=(marginal_block,),
)
ASMP = LastingRule(
    "reserve_clearing_price",
    "The offer price of the region's marginal reserve block; zero if there is none, or the requirement does not bind.",
    symbol="ASMP",
    clause=PDM("A 7.3"),
    per=REQUIREMENT_INTERVAL,
    unit="PHP/MWh",
    formula=If(binds & Known(marginal_offer), marginal_offer, 0),
)
LOC = LastingRule(
    "reserve_opportunity_cost",
    "The rest of the region's price: what holding reserve forgoes in energy.",
    symbol="LOC",
    clause=PDM("A 7.2, A 7.3"),
    per=REQUIREMENT_INTERVAL,
    unit="PHP/MWh",
    formula=regional_price - ASMP,
)
