"""PDM 4.4.5, 5 and Appendix A 5: which run gives the prices."""

from wesm_spec.dispatch.entities import (
    AC_ISLAND,
    AC_ISLAND_INTERVAL,
    BREACH,
    NODE_INTERVAL,
    stand_in,
)
from wesm_spec.dispatch.network import ac_island, connected_at, system_price
from wesm_spec.dispatch.offers import cleared, is_offer, offered_by, price, size
from wesm_spec.entities import PRICING_FLAG, RESOURCE_INTERVAL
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
    each,
)

unconstrained_solution = Reading(
    "unconstrained_solution",
    "What does the unconstrained solution leave out, and what is its marginal price?",
    clause=PDM("6.3.1"),
    choices={
        "marginal_offer": "All line limits, and those of the HVDC links that carry power. Its price is the marginal "
        "block's offer, or the system marginal price if no block is marginal. The operator's substitute prices are "
        "offer prices, and are the same across a congested link."
    },
    evidence=("choice", "data"),
)
_SOLVER_NOISE = Amount(1e-6, "MW")

real_time_result = Input(
    "real_time_result",
    "Whether the real-time run gave prices and schedules.",
    per=INTERVAL,
    unit=CONDITION,
    source="failed_runs table",
    assumed="yes",
)
inputs_corrected = Input(
    "inputs_corrected",
    "Whether the prices come from a run on corrected inputs.",
    per=INTERVAL,
    unit=CONDITION,
    assumed="no",
)
violation = Input("violation", "A violation variable's value in the scheduling run.", per=each(BREACH), unit="MW")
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

delta = stand_in("rerun_delta", "What a violated constraint is relaxed by, beyond its violation.", "5.2.4", "MW", 0.001)

from_projection = LastingRule(
    "uses_hour_ahead_projection",
    "Whether the hour-ahead projection stands in for the real-time run.",
    clause=PDM("4.4.5"),
    per=INTERVAL,
    unit=CONDITION,
    formula=~real_time_result,
)
relaxation = LastingRule(
    "rerun_relaxation",
    "How far the automatic pricing re-run relaxes a soft constraint.",
    clause=PDM("4.8.5, 5.2"),
    per=each(BREACH),
    unit="MW",
    formula=If(violation > _SOLVER_NOISE, violation + delta, 0),
)
dispatch_flag = LastingRule(
    "dispatch_flag",
    "A re-run on corrected inputs follows a pricing error notice.",
    clause=PDM("5.3"),
    per=INTERVAL,
    unit=PRICING_FLAG,
    formula=If(inputs_corrected, PRICING_FLAG["PEN"], PRICING_FLAG["OK"]),
)

_taken = cleared > _SOLVER_NOISE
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
