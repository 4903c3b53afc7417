"""Offers, bids and self-schedules, and the limits on their form."""

from datetime import date

from wesm_spec.calendar import HOURLY_START
from wesm_spec.dispatch.entities import AWARD, BLOCK, BLOCK_INTERVAL, PRODUCT, SCHEDULING, constraint, given
from wesm_spec.dispatch.tables import NOMINATIONS, UNITS
from wesm_spec.entities import EACH_RESOURCE, RESOURCE, RESOURCE_INTERVAL
from wesm_spec.eras import HourlyRule, LastingRule
from wesm_spec.five_minute.prices.reserve_limits import reserve_price_cap, reserve_price_floor
from wesm_spec.language import (
    CONDITION,
    HOURLY_PDM,
    PDM,
    Cases,
    Count,
    Dated,
    Equal,
    If,
    Input,
    Is,
    Known,
    Max,
    Min,
    Parameter,
    Reading,
    Rule,
    Variable,
    Violation,
    each,
)
from wesm_spec.members import RESERVE_CATEGORIES

offer_limits = Reading(
    "offer_limits",
    "What limits are there on an offer?",
    clause=PDM("4.3.3"),
    choices={
        "hourly_manual": "The Hourly PDM's ten energy and three reserve blocks, in both eras, and the cap and floor "
        "that secondary sources give. Reserve offers have those of energy until they get their own. Equal prices count "
        "as rising. A nodal price may exceed the cap."
    },
    evidence=("text", "secondary"),
)

offered_by = Input(
    "offered_by", "The block's resource.", per=each(BLOCK), unit=RESOURCE, source="offers table", assumed="1"
)
product = Input(
    "block_product", "What the block is for.", per=each(BLOCK), unit=PRODUCT, source="offers table", assumed="energy"
)
block_award = Input(
    "block_award", "The award that a reserve block adds to.", per=each(BLOCK), unit=AWARD, assumed="none"
)
block_before = Input(
    "block_before", "The block below it in the same offer.", per=BLOCK_INTERVAL, unit=BLOCK, assumed="none"
)
offered_size = Input("offered_size", "The block's size.", per=BLOCK_INTERVAL, unit="MW", source="offers table, size_mw")
price = Input(
    "block_price", "The block's price.", per=BLOCK_INTERVAL, unit="PHP/MWh", source="offers table, price_php_per_mwh"
)

scheduling = Input(
    "scheduling",
    "How the unit is scheduled. Any but a scheduled one runs on its nominations.",
    per=EACH_RESOURCE,
    unit=SCHEDULING,
    table=UNITS,
    optional=True,
    missing=SCHEDULING["scheduled"],
    assumed="scheduled",
)
nomination = Input(
    "nomination",
    "The output that a self-scheduled unit nominates.",
    per=RESOURCE_INTERVAL,
    unit="MW",
    table=NOMINATIONS,
    column="nomination_mw",
)
minimum_mw = Input(
    "operating_minimum",
    "The unit's least output. The offers of a store start here, below zero. Blank is no limit but the offers.",
    per=EACH_RESOURCE,
    unit="MW",
    table=UNITS,
    column="minimum_mw",
    optional=True,
)
available = Input(
    "available",
    "Whether the resource is in service.",
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    source="outages table",
    assumed="yes",
)
online = Input(
    "online",
    "Whether the unit is synchronised. Only then can it regulate.",
    per=EACH_RESOURCE,
    unit=CONDITION,
    table=UNITS,
    optional=True,
    missing=True,
    assumed="yes",
)
curve_origin = Input(
    "curve_origin",
    "The output at which a cost curve starts, where a network file gives one.",
    per=EACH_RESOURCE,
    unit="MW",
    source="a MATPOWER file, PMIN",
)

is_offer = Is(product, PRODUCT["energy"])
is_bid = Is(product, PRODUCT["bid"])
is_self_schedule = Is(product, PRODUCT["self_schedule"])
is_reserve = Is(product, *(PRODUCT[name] for name in RESERVE_CATEGORIES))

netted = Rule(
    "netted_from_load",
    "In the five-minute market an intermittent unit is a must-dispatch one, and is not netted.",
    clause=PDM("4.7"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=False,
)
hourly_netted = HourlyRule(
    "netted_from_load",
    "An intermittent renewable's forecast is taken off the load.",
    clause=HOURLY_PDM("2.2.3.3"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=Is(scheduling, SCHEDULING["intermittent"]),
)
self_scheduled = LastingRule(
    "self_scheduled",
    "Whether the unit runs on its nomination, unless it is curtailed.",
    clause=PDM("A 1.1.4"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=available & Known(nomination) & ~netted,
)
origin = LastingRule(
    "offer_origin",
    "The output that a unit's blocks are stacked on: below zero for a store or pump, "
    "and the stable minimum for a self-schedule.",
    clause=PDM("A 4.4, A.3"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=Cases(
        (~available, 0),
        (Known(curve_origin), curve_origin),
        (self_scheduled, Min(Max(given(minimum_mw, 0), 0), nomination)),
        (Count(is_offer & (offered_size > 0), by=offered_by) > 0, Min(given(minimum_mw, 0), 0)),
        otherwise=0,
    ),
)
size = LastingRule(
    "block_size",
    "What can be cleared of a block. A resource that is out offers nothing, and one that is not online no regulation.",
    clause=PDM("A 2.2.3, A 3.1"),
    per=BLOCK_INTERVAL,
    unit="MW",
    formula=Cases(
        (is_self_schedule, If(self_scheduled, nomination - origin, 0)[offered_by]),
        (
            ~available[offered_by]
            | (Is(product, PRODUCT["regulation_raise"], PRODUCT["regulation_lower"]) & ~online[offered_by]),
            0,
        ),
        otherwise=offered_size,
    ),
)

cleared = Variable(
    "cleared",
    "What is taken of a block.",
    clause=PDM("4.4.1, A 3.1"),
    per=BLOCK_INTERVAL,
    unit="MW",
    upper=size,
    where=size > 0,
)
curtailed = Violation(
    "self_schedule_curtailment",
    "What is cut from a self-schedule.",
    clause=PDM("4.7"),
    per=BLOCK_INTERVAL,
    upper=size,
    where=is_self_schedule & (size > 0),
)
self_schedule = constraint(
    "self_schedule_is_kept",
    "A self-schedule is cleared in full, except for what is curtailed.",
    "4.7, A 1.1.4",
    BLOCK_INTERVAL,
    Equal(cleared + curtailed, size),
    where=is_self_schedule & (size > 0),
)


def _limit(name: str, description: str, unit: str, *values: Dated) -> Parameter:
    return Parameter(
        name, description, clause=HOURLY_PDM("2.2.2.3"), unit=unit, values=values, readings=(offer_limits,)
    )


most_energy_blocks = _limit(
    "most_energy_blocks",
    "The most blocks in an energy offer or a bid.",
    "",
    Dated(HOURLY_START, 10, "Hourly PDM 2.2.2.3"),
)
most_reserve_blocks = _limit(
    "most_reserve_blocks", "The most blocks in a reserve offer.", "", Dated(HOURLY_START, 3, "Hourly PDM 2.2.2.3")
)
offer_cap = _limit(
    "offer_price_cap",
    "The highest price of an energy offer.",
    "PHP/MWh",
    Dated(HOURLY_START, 62_000, "press reports", "secondary"),
    Dated(date(2014, 1, 4), 32_000, "press reports", "secondary"),
)
offer_floor = _limit(
    "offer_price_floor",
    "The lowest price of an energy offer.",
    "PHP/MWh",
    Dated(date(2015, 12, 1), -10_000, "press reports", "secondary"),
)

too_many = LastingRule(
    "too_many_blocks",
    "Whether the block is in an offer with more blocks than are allowed.",
    clause=HOURLY_PDM("2.2.2.3"),
    per=BLOCK_INTERVAL,
    unit=CONDITION,
    formula=Cases(
        (is_offer, Count(is_offer & Known(price), by=offered_by)[offered_by] > most_energy_blocks),
        (is_bid, Count(is_bid & Known(price), by=offered_by)[offered_by] > most_energy_blocks),
        otherwise=Known(block_award) & (Count(Known(price), by=block_award)[block_award] > most_reserve_blocks),
    ),
    readings=(offer_limits,),
)
out_of_order = LastingRule(
    "price_out_of_order",
    "Whether an offer's price falls from the block before, or a bid's rises.",
    clause=HOURLY_PDM("2.2.2.3"),
    per=BLOCK_INTERVAL,
    unit=CONDITION,
    formula=Known(block_before) & If(is_bid, price > price[block_before], price < price[block_before]),
)
block_cap = LastingRule(
    "block_price_cap",
    "The highest price that the block may be offered at.",
    clause=HOURLY_PDM("2.2.2.3"),
    per=BLOCK_INTERVAL,
    unit="PHP/MWh",
    formula=If(is_reserve & Known(reserve_price_cap), reserve_price_cap, offer_cap),
    readings=(offer_limits,),
)
block_floor = LastingRule(
    "block_price_floor",
    "The lowest price that the block may be offered at, if there is one.",
    clause=HOURLY_PDM("2.2.2.3"),
    per=BLOCK_INTERVAL,
    unit="PHP/MWh",
    formula=If(is_reserve & Known(reserve_price_floor), reserve_price_floor, offer_floor),
    readings=(offer_limits,),
)
out_of_range = LastingRule(
    "price_out_of_range",
    "Whether an offer's price is above the cap or below the floor.",
    clause=HOURLY_PDM("2.2.2.3"),
    per=BLOCK_INTERVAL,
    unit=CONDITION,
    formula=~is_bid & Known(price) & ((price > block_cap) | (Known(block_floor) & (price < block_floor))),
    readings=(offer_limits,),
)
