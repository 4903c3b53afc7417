"""PDM 4.12.3: the secondary price cap. Its terms are the regulator's, and are known from secondary sources only."""

from collections.abc import Callable
from datetime import date

from wesm_spec.both_eras.interconnections import declared_out, exchanges_power, this_region
from wesm_spec.both_eras.interventions import administered, cleared_mw, generates, in_market, was_administered
from wesm_spec.calendar import FIVE_MINUTE_START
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
    Earlier,
    If,
    Is,
    Known,
    Min,
    Node,
    Parameter,
    Ratio,
    Reading,
    Ref,
    Rolling,
    Rule,
    Total,
)

cap_terms = Reading(
    "secondary_cap_terms",
    "The manual leaves the cap to the regulator. When is it in force?",
    clause=PDM("4.12.3"),
    choices={
        "weighted_mean_after_cap": "While the window's generator-weighted price is at or above the threshold. It is "
        "of prices after the cap, each interval weighing by its generation and counting for no more than the offer "
        "cap, and the window ends two intervals earlier. No candidate fits the operator's days of May and June 2026, "
        "and this one is wrong least often. A region is assessed alone only while its link is out. Each resolution "
        "is dated as early as it can be.",
        "simple_mean_after_cap": "The same, with every interval weighing alike and counting in full. It fits "
        "14 and 15 May 2026 closely, and misses every system-wide cap of June.",
        "rolling_mean_before_cap": "While the simple mean of the generator-weighted price before the cap, the present "
        "interval included, is at or above the threshold.",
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
cap = _term("secondary_price_cap", "The most that a generator is paid while the cap is in force.", "PHP/MWh", 4)

_FITTED = "fitted to the operator's averages of May and June 2026"
cap_lag = Parameter(
    "secondary_cap_lag",
    "How long before an interval the window of prices after the cap ends.",
    clause=PDM("4.12.3"),
    unit="min",
    values=(Dated(FIVE_MINUTE_START, 10, _FITTED, "data"),),
    readings=(cap_terms,),
)
most_counted = Parameter(
    "secondary_cap_most_counted",
    "The most that an interval's generator-weighted price counts for in the weighted mean.",
    clause=PDM("4.12.3"),
    unit="PHP/MWh",
    values=(Dated(FIVE_MINUTE_START, 32000, f"the offer cap, {_FITTED}", "data"),),
    readings=(cap_terms,),
)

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
_open_to_cap = repriced | published_substituted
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
supply_value_without_cap = Rule(
    "supply_value_without_cap",
    "What a region's supply is paid if the cap is not found to be in force. A price that was published capped stands.",
    clause=PDM("4.12.3"),
    per=REGION_INTERVAL,
    unit="PHP/h",
    formula=Total(generator_price * cleared_mw, by=region, where=supplies),
)
supply_value_with_cap = Rule(
    "supply_value_with_cap",
    "What a region's supply is paid if the cap is found to be in force.",
    clause=PDM("4.12.3"),
    per=REGION_INTERVAL,
    unit="PHP/h",
    formula=Total(If(_open_to_cap, Min(generator_price, cap), generator_price) * cleared_mw, by=region, where=supplies),
)
supply_value_after_cap = Rule(
    "supply_value_after_cap",
    "What a region's supply is paid. Whether the cap is in force depends on this rule's earlier values.",
    clause=PDM("4.12.3"),
    per=REGION_INTERVAL,
    unit="PHP/h",
    formula=If(Ref("cap_in_force"), supply_value_with_cap, supply_value_without_cap),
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


def _simple_mean(gwap: Node) -> Node:
    return Ratio(Rolling(gwap, window=cap_window), Rolling(1, window=cap_window), at_zero=UNDEFINED)


def _weighted_mean(gwap: Node, weight: Node | Rule) -> Node:
    counted = Min(gwap, most_counted) * weight
    return Ratio(Rolling(counted, window=cap_window), Rolling(weight, window=cap_window), at_zero=UNDEFINED)


def _mean_over_window(of_area: Callable[[Rule], Node | Rule]) -> Node:
    """`of_area` takes a region's figure to that of the regions that are assessed together."""
    gwap_before = Ratio(of_area(supply_value), of_area(supply), at_zero=UNDEFINED)
    gwap_after = Ratio(of_area(supply_value_after_cap), of_area(supply), at_zero=UNDEFINED)
    return cap_terms.select(
        weighted_mean_after_cap=Earlier(_weighted_mean(gwap_after, of_area(supply)), lag=cap_lag),
        simple_mean_after_cap=Earlier(_simple_mean(gwap_after), lag=cap_lag),
        rolling_mean_before_cap=_simple_mean(gwap_before),
    )


_LUZON = Is(this_region, REGION["LUZON"])
_MINDANAO = Is(this_region, REGION["MINDANAO"])
_NORTH_OUT = link_is_out[INTERCONNECTION["VISLUZ1"]]
_SOUTH_OUT = link_is_out[INTERCONNECTION["MINVIS1"]]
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
    "The window's mean of the generator-weighted price, over the regions now joined to this one.",
    clause=PDM("4.12.3"),
    per=REGION_INTERVAL,
    unit="PHP/MWh",
    formula=Cases(
        (assessed_alone, _mean_over_window(lambda figure: figure)),
        (_SOUTH_OUT, _mean_over_window(lambda figure: Total(figure, where=~_MINDANAO))),
        (_NORTH_OUT, _mean_over_window(lambda figure: Total(figure, where=~_LUZON))),
        otherwise=_mean_over_window(Total),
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
under_cap = Rule(
    "under_cap",
    "Whether the cap is applied to the resource. A row that was published as PEN, AP or SEC stands as it is.",
    clause=PDM("4.12.3"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=cap_in_force[region] & _open_to_cap,
)


def capped(price: Rule) -> Node:
    return If(under_cap, Min(price, cap), price)
