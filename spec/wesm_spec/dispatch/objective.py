"""PDM 4.4 and 4.8: the economic gain, and what a violation costs."""

from wesm_spec.calendar import HOURLY_START
from wesm_spec.dispatch.energy import shed
from wesm_spec.dispatch.entities import CATEGORY, LIMIT_KIND, SCHEDULING, given, stand_in
from wesm_spec.dispatch.hvdc import backward, forward, over_limit
from wesm_spec.dispatch.hvdc_timers import running_early
from wesm_spec.dispatch.network import (
    Q_OG,
    Q_UG,
    energised,
    further_overload,
    imbalance_place,
    is_out_of_balance,
    limit_kind,
    overload,
)
from wesm_spec.dispatch.offers import (
    available,
    block_award,
    cleared,
    curtailed,
    is_bid,
    is_offer,
    offered_by,
    price,
    scheduling,
    size,
)
from wesm_spec.dispatch.ramping import over_ramp
from wesm_spec.dispatch.rerun import pricing_run
from wesm_spec.dispatch.reserves import deficit, required_category, unmet_response
from wesm_spec.dispatch.ties import above, below, tie_penalty
from wesm_spec.entities import EACH_RESOURCE
from wesm_spec.eras import LastingRule
from wesm_spec.language import (
    INTERVAL,
    PDM,
    Cases,
    Count,
    If,
    Input,
    Is,
    Known,
    Node,
    Objective,
    Parameter,
    Reading,
    Rule,
    Total,
)

shortage_order = Reading(
    "shortage_order",
    "When generation is short, which reserves give way before load does?",
    clause=PDM("4.8.2, 4.8.3"),
    choices={
        "load_before_regulation": "Dispatchable and then contingency reserve. Regulation raise is kept while load is "
        "shed: when Visayas shed load in 2026, those two were short in 95% of intervals and regulation almost never. "
        "That is weak evidence, and says nothing of regulation lower, which gives way before a self-schedule does.",
        "all_reserves_first": "Dispatchable reserve, contingency reserve and then regulation, all before any load.",
    },
    evidence=("data", "choice"),
)

fixed_cost = Input(
    "fixed_cost",
    "What a unit costs at the start of its cost curve, where a network file gives one.",
    per=EACH_RESOURCE,
    unit="PHP/h",
    source="a MATPOWER file, gencost",
)


def _coefficient(name: str, what: str, thousands: int) -> Parameter:
    return stand_in(f"{name}_coefficient", f"The cost of {what}.", "4.8.3", "PHP/MWh", thousands * 1000)


dispatchable_deficit = _coefficient("dispatchable_deficit", "lacking dispatchable reserve", 80)
contingency_deficit = _coefficient("contingency_deficit", "lacking contingency reserve", 100)
regulation_deficit = _coefficient("regulation_deficit", "lacking regulation that is not kept ahead of load", 120)
unmet_governor = _coefficient("mandatory_response", "leaving out mandatory governor response", 140)
non_scheduled = _coefficient("non_scheduled", "curtailing a non-scheduled unit", 200)
priority_dispatch = _coefficient("priority_dispatch", "curtailing a priority-dispatch unit", 300)
must_dispatch = _coefficient("must_dispatch", "curtailing a must-dispatch unit", 400)
under_generation = _coefficient("under_generation", "under-generation", 700)
over_generation = _coefficient("over_generation", "over-generation", 700)
lost_load = _coefficient("lost_load", "curtailing load at a node", 1000)
regulation_raise_deficit = _coefficient("regulation_raise_deficit", "lacking regulation raise, ahead of load", 1500)
contingency_thermal = _coefficient("contingency_thermal", "overloading a line after a contingency", 3000)
base_thermal = _coefficient("base_thermal", "overloading a line, a branch group or an HVDC link", 4000)
ramping = _coefficient("ramping", "exceeding a ramp rate", 9000)
further_factor = stand_in(
    "further_overload_factor", "How much dearer an overload's second segment is.", "A 2.5.14", "", 2
)


def _hourly(name: str, description: str, clause: str, formula: Node) -> Rule:
    return LastingRule(name, description, clause=PDM(clause), per=INTERVAL, unit="PHP/h", formula=formula)


_offered = size > 0
bid_value = _hourly(
    "bid_value", "The value of the load that bids clear.", "4.4.1", Total(cleared * price, where=is_bid & _offered)
)
cost = _hourly(
    "dispatch_cost",
    "The cost of the energy and reserves that clear, at their offer prices.",
    "4.4.1, 4.9",
    Total(cleared * price, where=(is_offer | Known(block_award)) & _offered)
    + Total(given(fixed_cost, 0), where=available),
)
curtailment_cost = _hourly(
    "curtailment_cost", "The cost of the load that is curtailed.", "4.4.1", Total(shed) * lost_load
)

_priority = Cases(
    (Is(scheduling, SCHEDULING["non_scheduled"]), non_scheduled),
    (Is(scheduling, SCHEDULING["priority_dispatch"]), priority_dispatch),
    otherwise=must_dispatch,
)
_regulation_raise = shortage_order.select(
    load_before_regulation=regulation_raise_deficit, all_reserves_first=regulation_deficit
)
_reserve = Cases(
    (Is(required_category, CATEGORY["dispatchable"]), dispatchable_deficit),
    (Is(required_category, CATEGORY["contingency"]), contingency_deficit),
    (Is(required_category, CATEGORY["regulation_raise"]), _regulation_raise),
    otherwise=regulation_deficit,
)
_thermal = If(Is(limit_kind, LIMIT_KIND["contingency"]), contingency_thermal, base_thermal)
# Only an energised island balances by under-generation. In a dead one the load is curtailed first.
_lacking_generation = If(energised, under_generation, under_generation + lost_load)
CVP = _hourly(
    "violation_penalties",
    "Each violation times its coefficient. Their order decides what gives way first.",
    "4.7, 4.8",
    Total(deficit * _reserve)
    + Total(unmet_response) * unmet_governor
    + Total(curtailed * _priority[offered_by])
    + Total(Q_UG * _lacking_generation + Q_OG * over_generation)
    + Total((overload + further_factor * further_overload) * _thermal)
    + Total(over_limit) * base_thermal
    + Total(over_ramp) * ramping,
)
# One more MW for a bid adds less than ten to the slacks, so serving it comes first.
_unequal_shares = Total(above + below) / 10
# A link does not carry a shortage or a surplus from one island to another for nothing.
_needless_flow = imbalance_place.select(
    spread=If(Count(is_out_of_balance) > 0, Total(forward + backward) / 100, 0), at_reference=0
)
_preferred = Total(cleared, where=is_bid) + running_early
tie_cost = _hourly(
    "tie_breaking_cost",
    "A trifle for each unequal share, less one for each MW of bids that is served and for a link that keeps running.",
    "4.6.2, A 3.4.6",
    If(pricing_run, 0, (_unequal_shares + _needless_flow - _preferred) * tie_penalty),
)
economic_gain = Objective(
    "economic_gain",
    "The value of dispatched load, less the costs of generation, reserves, curtailment and violations.",
    clause=PDM("4.4.1, A 1; Hourly PDM 2.2.2.2"),
    per=INTERVAL,
    unit="PHP/h",
    formula=bid_value - cost - curtailment_cost - CVP - tie_cost,
    start=HOURLY_START,
)
