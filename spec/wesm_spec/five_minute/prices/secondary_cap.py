"""PDM 4.12.3: the secondary price cap. Its terms are the regulator's, and are known from secondary sources only."""

from datetime import date

from wesm_spec.both_eras.interconnections import declared_out, exchanges_power, this_region
from wesm_spec.both_eras.interventions import administered, cleared_mw, generates, in_market, was_administered
from wesm_spec.entities import INTERCONNECTION, LINK_INTERVAL, PRICING_FLAG, REGION, REGION_INTERVAL, RESOURCE_INTERVAL
from wesm_spec.five_minute.inputs import flag, nodal_price, region
from wesm_spec.five_minute.prices.administered_generators import EAP_k
from wesm_spec.five_minute.prices.inputs import EDP
from wesm_spec.five_minute.prices.substitution import (
    SEDP_k,
    generator_price_revised,
    published_substituted,
    substituted,
)
from wesm_spec.language import (
    CONDITION,
    PDM,
    UNDEFINED,
    Cases,
    Dated,
    If,
    Is,
    Known,
    Min,
    Node,
    Parameter,
    Ratio,
    Reading,
    Rolling,
    Rule,
    Total,
)

cap_terms = Reading(
    "secondary_cap_terms",
    "The manual leaves the cap to the regulator. What are its terms?",
    clause=PDM("4.12.3"),
    choices={
        "rolling_mean_before_cap": "A price is lowered to the cap while the mean of the generator-weighted price over "
        "the window, the present interval included, is at or above the threshold. The mean is of prices before the "
        "cap. A region is assessed alone only while its link is out. Each resolution is dated as early as it can be."
    },
    evidence=("secondary", "data"),
)

# From, ERC resolution, threshold, window and cap.
_TERMS = (
    (date(2014, 5, 8), "8 s.2014", 8186, 72, 6245),
    (date(2014, 12, 30), "20 s.2014", 9000, 168, 6245),
    (date(2017, 5, 24), "4 s.2017", 9000, 120, 6245),
    (date(2021, 6, 23), "7 s.2021", 9000, 72, 6245),
    (date(2025, 12, 11), "26 s.2025", 12413, 72, 7423),
)


def _term(name: str, description: str, unit: str, column: int) -> Parameter:
    values = tuple(Dated(row[0], row[column], f"ERC Resolution {row[1]}", "secondary") for row in _TERMS)
    return Parameter(name, description, clause=PDM("4.12.3"), unit=unit, values=values, readings=(cap_terms,))


cap_threshold = _term("secondary_cap_threshold", "The rolling mean at which the cap comes in.", "PHP/MWh", 2)
cap_window = _term("secondary_cap_window", "The time that the mean is taken over.", "h", 3)
cap = _term("secondary_price_cap", "The most that a price can be while the cap is in force.", "PHP/MWh", 4)

generator_price = Rule(
    "generator_price_before_cap",
    "The price of what a resource injects, before the cap.",
    clause=PDM("4.12"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=Cases(
        (administered, EAP_k),
        (substituted | generator_price_revised, SEDP_k),
        (Known(EDP), EDP),
        otherwise=nodal_price,
    ),
)
supplies = Rule(
    "supplies",
    "Whether the resource counts in a generator-weighted price: it injects, and if administered is a generator.",
    clause=PDM("4.12.3, 7.3.1"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=in_market & (cleared_mw > 0) & (generates | ~was_administered),
)
repriced = Rule(
    "repriced",
    "Whether the price is worked out afresh. Any other starts from the one that was published.",
    clause=PDM("4.12"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=Known(EDP) | administered | substituted,
)
supply_value = Rule(
    "supply_value_before_cap",
    "What a region's supply is worth before the cap. A price that was published capped hides it.",
    clause=PDM("4.12.3"),
    per=REGION_INTERVAL,
    unit="PHP/h",
    formula=Total(
        If(Is(flag, PRICING_FLAG["SEC"]) & ~repriced, UNDEFINED, generator_price * cleared_mw),
        by=region,
        where=supplies,
    ),
)
supply = Rule(
    "regional_supply",
    "What a region's generators inject.",
    clause=PDM("4.12.3"),
    per=REGION_INTERVAL,
    unit="MW",
    formula=Total(cleared_mw, by=region, where=supplies),
)
link_is_out = Rule(
    "link_is_out",
    "Whether the link is out of service: as the case says, or else if it carries nothing.",
    clause=PDM("4.12.3"),
    per=LINK_INTERVAL,
    unit=CONDITION,
    formula=If(Known(declared_out), declared_out, ~exchanges_power),
    readings=(cap_terms,),
)


def _mean_over_window(gwap: Node) -> Node:
    return Ratio(Rolling(gwap, window=cap_window), Rolling(1, window=cap_window), at_zero=UNDEFINED)


def _gwap_of(where: Node | bool) -> Node:
    return Ratio(Total(supply_value, where=where), Total(supply, where=where), at_zero=UNDEFINED)


_LUZON, _MINDANAO = Is(this_region, REGION["LUZON"]), Is(this_region, REGION["MINDANAO"])
_NORTH_OUT, _SOUTH_OUT = link_is_out[INTERCONNECTION["VISLUZ1"]], link_is_out[INTERCONNECTION["MINVIS1"]]
assessed_alone = Rule(
    "assessed_alone",
    "Whether every link of the region is out.",
    clause=PDM("4.12.3"),
    per=REGION_INTERVAL,
    unit=CONDITION,
    formula=(_MINDANAO | _NORTH_OUT) & (_LUZON | _SOUTH_OUT),
)
rolling_gwap = Rule(
    "rolling_gwap",
    "The window's mean of the generator-weighted price before the cap, over the regions now joined to this one.",
    clause=PDM("4.12.3"),
    per=REGION_INTERVAL,
    unit="PHP/MWh",
    formula=Cases(
        (assessed_alone, _mean_over_window(Ratio(supply_value, supply, at_zero=UNDEFINED))),
        (_SOUTH_OUT, _mean_over_window(_gwap_of(~_MINDANAO))),
        (_NORTH_OUT, _mean_over_window(_gwap_of(~_LUZON))),
        otherwise=_mean_over_window(_gwap_of(True)),
    ),
    readings=(cap_terms,),
)
cap_in_force = Rule(
    "cap_in_force",
    "Whether the rolling mean has reached the threshold. The cap is not applied where the case lacks the window.",
    clause=PDM("4.12.3"),
    per=REGION_INTERVAL,
    unit=CONDITION,
    formula=Known(rolling_gwap) & (rolling_gwap >= cap_threshold),
)


def capped(price: Rule) -> Node:
    return If(cap_in_force[region] & (repriced | published_substituted), Min(price, cap), price)
