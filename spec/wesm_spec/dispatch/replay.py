"""How the operator's public files become the inputs of a dispatch, with one node for each region.

The manuals do not describe these files. So each step that could be taken otherwise is a reading.
"""

from wesm_spec.both_eras.interconnections import south_end
from wesm_spec.calendar import FIVE_MINUTE_START
from wesm_spec.dispatch import energy, hvdc, offers, ramping, reserves
from wesm_spec.dispatch.entities import BLOCK_INTERVAL, REQUIREMENT_INTERVAL
from wesm_spec.dispatch.offers import block_cap, block_floor, offer_cap, offer_floor
from wesm_spec.entities import LINK_INTERVAL, REGION, REGION_INTERVAL, RESOURCE_INTERVAL
from wesm_spec.five_minute.prices.published import bid_load, requirement, scheduled_load
from wesm_spec.five_minute.prices.reserve_limits import reserve_price_cap, reserve_price_floor
from wesm_spec.language import (
    CONDITION,
    INTERVAL,
    PDM,
    UNDEFINED,
    Dated,
    If,
    Input,
    Is,
    Max,
    Min,
    Node,
    Parameter,
    Reading,
    Rule,
)

curtailed_load = Reading(
    "replay_curtailed_load",
    "Does a replay try to serve the load that the operator shed?",
    clause=PDM("4.4.1"),
    choices={
        "left_out": "No. It was shed for limits that a replay does not model, such as those inside a region. Load "
        "that cleared on bids is taken as firm, since the bids are not among the files.",
        "included": "Yes. The replay sheds load only where its own offers and links fall short.",
    },
    evidence=("choice",),
)
anchors = Reading(
    "replay_offer_anchor",
    "A published offer's first pair anchors its curve. What is the output between zero and an anchor above zero?",
    clause=PDM("A 3.1"),
    choices={
        "first_block": "A block at the first price. Each later price is that of the block that ends at its quantity, "
        "and what lies below zero is a store's bid to charge.",
        "minimum_output": "A minimum that the unit runs at, whatever the price.",
    },
    evidence=("secondary", "choice"),
)
offers_out_of_range = Reading(
    "replay_offers_out_of_range",
    "What becomes of a published offer that is outside the cap or the floor, as under a draft that lowers the cap?",
    clause=PDM("4.3.3"),
    choices={"moved_to_the_limit": "It is offered at the limit, in full. No other offer changes."},
    evidence=("choice",),
)
link_limits = Reading(
    "replay_link_limits",
    "The links' limits change by interval, and the operator's file flags only that a flow is at one. What are they?",
    clause=PDM("A 2.6.4"),
    choices={
        "limited_to_flagged_flow": "A flagged flow is the most that the link may carry that way, and a flagged zero "
        "closes it. Otherwise it has its usual capacity.",
        "held_at_flagged_flow": "A flagged flow is fixed, since the limit may have been a minimum.",
        "usual_capacity": "The link always has its usual capacity, and the flags are not read.",
    },
    evidence=("data", "choice"),
)
reserve_cascading = Reading(
    "replay_reserve_cascading",
    "In a replay, may a faster reserve meet the requirement for a slower one?",
    clause=PDM("4.5"),
    choices={
        "each_on_its_own": "No. On 25 June 2026 a slower reserve was dearer than the next faster one in 291 of 864 "
        "regional intervals, which cascading would not allow.",
        "faster_for_slower": "Yes, as in any other dispatch.",
    },
    evidence=("data",),
)
starting_points = Reading(
    "replay_starting_points",
    "Measured output is not public. What does a unit ramp from in a replay?",
    clause=PDM("A 4.2.2"),
    choices={
        "own_schedule": "Its schedule in the replay's interval before. The first interval, and the first after a "
        "gap, have no ramp limits. A published rate of zero is taken as not given.",
        "published_schedule": "The operator's schedule of the interval before, where the case has final prices.",
    },
    evidence=("choice",),
)


def _capacity(name: str, description: str, megawatts: int, source: str) -> Parameter:
    values = (Dated(FIVE_MINUTE_START, megawatts, f"{source}, 9 May to 21 June 2026", "data"),)
    return Parameter(name, description, clause=PDM("A 2.6.4"), unit="MW", values=values, readings=(link_limits,))


mindanao_capacity = _capacity(
    "mindanao_link_capacity",
    "The most that the link between Mindanao and Visayas usually carries, either way.",
    450,
    "the highest flagged flow to Visayas",
)
from_luzon_capacity = _capacity(
    "luzon_to_visayas_capacity",
    "The most that the link usually carries from Luzon to Visayas.",
    250,
    "the highest flagged flow",
)
to_luzon_capacity = _capacity(
    "visayas_to_luzon_capacity",
    "The most that the link usually carries from Visayas to Luzon.",
    420,
    "a round figure above the highest flow, 410.66",
)

published_offer_price = Input(
    "published_offer_price",
    "A block's price, as the operator published it.",
    per=BLOCK_INTERVAL,
    unit="PHP/MWh",
    source="the operator's RTDOE and RTDOR files, PRICE1 to PRICE11",
)
published_anchor = Input(
    "published_offer_anchor",
    "The quantity at which a published offer starts.",
    per=RESOURCE_INTERVAL,
    unit="MW",
    source="the operator's RTDOE file, QUANTITY1",
)
published_schedule = Input(
    "published_schedule_before",
    "The operator's schedule for the interval before.",
    per=RESOURCE_INTERVAL,
    unit="MW",
    source="the operator's DIPCEF file, SCHED_MW",
)
published_requirement = Input(
    "published_reserve_requirement",
    "The reserve that the operator required.",
    per=REQUIREMENT_INTERVAL,
    unit="MW",
    source="the operator's RTDREG file, MKT_REQT",
)
published_flow = Input(
    "published_link_flow",
    "The link's northward flow, as the operator scheduled it.",
    per=LINK_INTERVAL,
    unit="MW",
    source="the operator's RTDHS file, FLOW_FROM",
)
flagged = Input(
    "link_flagged_congested",
    "Whether the operator flagged the flow as being at a limit.",
    per=LINK_INTERVAL,
    unit=CONDITION,
    source="the operator's RTDHS file, CONGESTION_FLAG",
)

load = Rule(
    "replayed_load",
    "The load that a replay serves in a region, besides its published losses.",
    clause=PDM("A 2.1.12"),
    per=REGION_INTERVAL,
    unit="MW",
    formula=curtailed_load.select(left_out=scheduled_load, included=requirement + bid_load),
)
PRICE_LIMITS = (offer_cap, offer_floor, reserve_price_cap, reserve_price_floor)
offer_price = Rule(
    "replayed_offer_price",
    "A published block's price, within the cap and the floor.",
    clause=PDM("4.3.3"),
    per=BLOCK_INTERVAL,
    unit="PHP/MWh",
    formula=Max(Min(published_offer_price, block_cap), block_floor),
    readings=(offers_out_of_range,),
)
minimum_output = Rule(
    "replayed_minimum_output",
    "The output that a unit must run at in a replay. It is missing where there is none.",
    clause=PDM("A 3.1"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=anchors.select(first_block=UNDEFINED, minimum_output=If(published_anchor > 0, published_anchor, UNDEFINED)),
)
starting_output = Rule(
    "replayed_starting_output",
    "The output that a unit ramps from. Where it is missing, that is the replay's own last schedule.",
    clause=PDM("A 4.2.2"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=starting_points.select(own_schedule=UNDEFINED, published_schedule=published_schedule),
)
reserve_requirement = Rule(
    "replayed_reserve_requirement",
    "The reserve that a region needs in a replay.",
    clause=PDM("A 2.2"),
    per=REQUIREMENT_INTERVAL,
    unit="MW",
    formula=published_requirement,
)
reserves_cascade = Rule(
    "replayed_reserves_cascade",
    "Whether a faster reserve may meet the requirement for a slower one.",
    clause=PDM("4.5"),
    per=INTERVAL,
    unit=CONDITION,
    formula=reserve_cascading.select(each_on_its_own=False, faster_for_slower=True),
)


def _limit(way: str, flow_that_way: Node | Input, capacity_at_luzon: Parameter) -> Rule:
    usual = If(Is(south_end, REGION["MINDANAO"]), mindanao_capacity, capacity_at_luzon)
    by_flag = If(flagged & (flow_that_way >= 0), flow_that_way, usual)
    return Rule(
        f"replayed_{way}_limit",
        f"The most that a link may carry {way} in a replay.",
        clause=PDM("A 2.6.4"),
        per=LINK_INTERVAL,
        unit="MW",
        formula=link_limits.select(limited_to_flagged_flow=by_flag, held_at_flagged_flow=by_flag, usual_capacity=usual),
    )


northward_limit = _limit("northward", published_flow, to_luzon_capacity)
southward_limit = _limit("southward", -published_flow, from_luzon_capacity)
held_flow = Rule(
    "replayed_held_flow",
    "The northward flow that a link is held at in a replay. It is missing where the flow is free.",
    clause=PDM("A 2.6.4"),
    per=LINK_INTERVAL,
    unit="MW",
    formula=link_limits.select(
        limited_to_flagged_flow=UNDEFINED,
        held_at_flagged_flow=If(flagged, published_flow, UNDEFINED),
        usual_capacity=UNDEFINED,
    ),
)

FEEDS = {
    load: energy.forecast,
    offer_price: offers.price,
    minimum_output: energy.security_minimum,
    starting_output: ramping.start_mw,
    reserve_requirement: reserves.required,
    reserves_cascade: reserves.cascades_to,
    northward_limit: hvdc.forward_max,
    southward_limit: hvdc.backward_max,
    held_flow: hvdc.scheduled,
}
"""The input of the dispatch model that each rule gives."""
