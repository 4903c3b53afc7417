"""PDM Appendix A 7: the prices of reserves."""

from wesm_spec.dispatch.entities import AWARD_INTERVAL, REQUIREMENT_INTERVAL
from wesm_spec.dispatch.offers import block_award, cleared, price
from wesm_spec.dispatch.reserves import covered, covering, requirement, reserve_ceiling
from wesm_spec.eras import LastingRule
from wesm_spec.language import PDM, Abs, Amount, Count, If, Known, Largest, ShadowPrice, Total

_taken = cleared > Amount(1e-6, "MW")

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
_dearest = Largest(price, by=block_award, where=_taken)[covering]
ASMP = LastingRule(
    "reserve_clearing_price",
    "The price of the dearest reserve block cleared for the region; zero if there is none, "
    "or the requirement does not bind.",
    symbol="ASMP",
    clause=PDM("A 7.3"),
    per=REQUIREMENT_INTERVAL,
    unit="PHP/MWh",
    formula=If(
        (Abs(regional_price) > Amount(1e-6, "PHP/MWh")) & (Count(Known(_dearest), by=covered) > 0),
        Largest(_dearest, by=covered, where=Known(_dearest)),
        0,
    ),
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
resource_price = LastingRule(
    "resource_reserve_price",
    "A resource's price for a reserve: the sum of the prices of the regions that it is in.",
    clause=PDM("A 7.4, A 7.5"),
    per=AWARD_INTERVAL,
    unit="PHP/MWh",
    formula=Total(regional_price[covered], by=covering),
)
