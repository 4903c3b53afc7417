"""PDM 4.4.5, 6.3 and Appendix A 5.4: the run that stands in for a failed one, and the marginal offer."""

from wesm_spec.dispatch.entities import (
    AC_ISLAND,
    AC_ISLAND_INTERVAL,
    NODE_INTERVAL,
    SOLVER_NOISE,
)
from wesm_spec.dispatch.network import ac_island, connected_at, system_price
from wesm_spec.dispatch.offers import cleared, is_offer, offered_by, price, size
from wesm_spec.entities import RESOURCE_INTERVAL
from wesm_spec.eras import LastingRule
from wesm_spec.language import (
    CONDITION,
    INTERVAL,
    PDM,
    Abs,
    Amount,
    Count,
    If,
    Input,
    Largest,
    Reading,
)

unconstrained_solution = Reading(
    "unconstrained_solution",
    "What does the unconstrained solution leave out, and what is its marginal price?",
    clause=PDM("6.3.1"),
    choices={
        "marginal_offer": "All line limits, and those of the HVDC links that carry power, which still flow one way at "
        "a time. Its price is the marginal block's offer, or the system marginal price if no block is marginal. The "
        "operator's substitute prices are offer prices, and are the same across a congested link."
    },
    evidence=("choice", "data"),
)

real_time_result = Input(
    "real_time_result",
    "Whether the real-time run gave prices and schedules.",
    per=INTERVAL,
    unit=CONDITION,
    source="failed_runs table",
    assumed="yes",
)
node_price = Input(
    "node_price",
    "The node's locational marginal price.",
    per=NODE_INTERVAL,
    unit="PHP/MWh",
    source="the rule locational_marginal_price",
)
joined_to = Input(
    "joined_to",
    "The first of the islands that HVDC flows join this one to.",
    per=AC_ISLAND_INTERVAL,
    unit=AC_ISLAND,
    assumed="1",
)

from_projection = LastingRule(
    "uses_hour_ahead_projection",
    "Whether the hour-ahead projection stands in for the real-time run.",
    clause=PDM("4.4.5"),
    per=INTERVAL,
    unit=CONDITION,
    formula=~real_time_result,
)

_taken = cleared > SOLVER_NOISE
highest_cleared = LastingRule(
    "highest_cleared_price",
    "The price of the dearest energy offer that a generator cleared.",
    clause=PDM("6.3.2"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=Largest(price, by=offered_by, where=is_offer & _taken),
)
_node = connected_at[offered_by]
_marginal = is_offer & (size > 0) & (Abs(price - node_price[_node]) < Amount(0.001, "PHP/MWh"))
_system = joined_to[ac_island[_node]]
clearing_price = LastingRule(
    "marginal_clearing_price",
    "The offer price of the marginal block of the islands that are joined.",
    clause=PDM("6.3.1, A 5.4"),
    per=AC_ISLAND_INTERVAL,
    unit="PHP/MWh",
    formula=If(Count(_marginal, by=_system) > 0, Largest(price, by=_system, where=_marginal), system_price)[joined_to],
    readings=(unconstrained_solution,),
)
