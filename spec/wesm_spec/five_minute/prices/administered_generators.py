"""PDM 7.2, Appendix C 2 and Appendix E: a generator's administered price."""

from datetime import timedelta

from wesm_spec.both_eras.interconnections import exchanges_power
from wesm_spec.both_eras.interventions import (
    SQ,
    administered,
    generates,
    history_supplied,
    in_market,
    measured_mw,
    pool,
    was_administered,
)
from wesm_spec.calendar import FIVE_MINUTE_START, MINDANAO_START
from wesm_spec.entities import FUEL, INTERCONNECTION, REGION, REGION_INTERVAL, RESOURCE_INTERVAL
from wesm_spec.eras import HourlyRule, LastingRule
from wesm_spec.five_minute.inputs import region
from wesm_spec.five_minute.prices.inputs import effective_rate, fuel, prolonged, prolonged_price, snapshots_supplied
from wesm_spec.language import (
    CONDITION,
    PDM,
    UNDEFINED,
    Amount,
    Cases,
    Count,
    Dated,
    Equal,
    If,
    Is,
    Known,
    Max,
    Node,
    Parameter,
    Ratio,
    Reading,
    Ref,
    Rule,
    Similar,
    Total,
    each_interval,
)

administered_history = Reading(
    "administered_history",
    "Clause 7.2.5 copies its definition of n from 7.2.4. Which days does it average?",
    clause=PDM("7.2.5"),
    choices={
        "administered_only": "The administered ones. A resource with history on only some of the days uses its "
        "market days if it has any. Clause 7.2.6 is for a resource that supplied history lacks.",
        "all_four": "All four, administered or not.",
    },
    evidence=("text", "choice"),
    erratum=True,
)
capped_history = Reading(
    "capped_history",
    "Clause 7.2.5 averages earlier administered prices. What if the cap lowered one?",
    clause=PDM("7.2.5"),
    choices={
        "as_published": "It counts at the cap, as any capped price does: Visayas's administered prices of 20 June "
        "2026 average in the capped ones of 30 May. A price flagged SEC counts as a market price unless the case "
        "declares the intervention."
    },
    evidence=("data", "choice"),
)
published_history = Reading(
    "published_history",
    "An intervention is declared for an interval that was published administered. Is it priced again?",
    clause=PDM("7.2.5"),
    choices={
        "kept_without_history": "Yes, unless a later declared interval looks back at it and the case lacks some of "
        "its own similar intervals. It then serves as history, as published. In the hourly market these are taken "
        "to be whole weeks apart."
    },
    evidence=("choice",),
)
other_generators = Reading(
    "other_generators",
    "Which generators give their mean price to one that has no history?",
    clause=PDM("7.2.6"),
    choices={
        "own_area_first": "Those of the area whose customers pay for it. The clause draws no such line, which "
        "matters only while separate areas are administered at once."
    },
    evidence=("choice",),
)
prolonged_suspension = Reading(
    "prolonged_suspension",
    "How are prices set in a prolonged suspension?",
    clause=PDM("7.2.1"),
    choices={"as_input": "By a method of the regulator's that is not in the manual, so they are an input."},
    evidence=("text",),
)
interim_weights = Reading(
    "interim_weights",
    "What weighs the hourly prices that stand in for five-minute history?",
    clause=PDM("E A"),
    choices={
        "hourly_quantity": "The snapshot at the end of that hour, or else the hour's metered quantity. With neither, "
        "the average is simple."
    },
    evidence=("choice",),
)
mindanao_interim = Reading(
    "mindanao_interim",
    "Appendices C 2 and E B both cover Mindanao's first four weeks. Which applies?",
    clause=PDM("E B"),
    choices={
        "by_interconnection": "Appendix E B while Mindanao exchanges power with Visayas, and otherwise C 2. The mean "
        "for a fuel is over the generators that gave a rate."
    },
    evidence=("choice",),
)

similar_days = Parameter(
    "similar_days",
    "How many earlier weeks make up a generator's history.",
    clause=PDM("7.2.1"),
    unit="",
    values=(Dated(FIVE_MINUTE_START, 4, "PDM 7.2.1"),),
)
least_market_days = Parameter(
    "least_market_days",
    "How many of them must have market prices for those to be used.",
    clause=PDM("7.2.4"),
    unit="",
    values=(Dated(FIVE_MINUTE_START, 2, "PDM 7.2.4"),),
)
mindanao_initial_period = Parameter(
    "mindanao_initial_period",
    "1 in Mindanao's first four weeks in the market, and otherwise 0.",
    clause=PDM("C 2.1"),
    unit="",
    values=(
        Dated(FIVE_MINUTE_START, 0, "PDM Appendix C 2.1"),
        Dated(MINDANAO_START, 1, "PDM Appendix C 2.1", "secondary"),
        Dated(MINDANAO_START + timedelta(weeks=4), 0, "PDM Appendix C 2.1", "secondary"),
    ),
)

past_price = LastingRule(
    "past_price",
    "The price that later weeks look back at. Before 26 June 2021 it is the ex-post price of the hour.",
    clause=PDM("7.2.4, E A"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=Ref("final_nodal_price"),
)
past_weight = Rule(
    "past_weight",
    "The weight that later weeks give the interval: its snapshot, or zero if that is negative or absent.",
    clause=PDM("7.2.3"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=If(snapshots_supplied[region], If(Known(SQ), Max(SQ, 0), 0), UNDEFINED),
)
interim_weight = HourlyRule(
    "past_weight",
    "The weight that the five-minute market's first weeks give an hour.",
    clause=PDM("E A"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=Max(Cases((Known(SQ), SQ), (Known(measured_mw), measured_mw), otherwise=0), 0),
    readings=(interim_weights,),
)
on_record = LastingRule(
    "on_record",
    "Whether the resource had a price. It is not known unless the case has the region's prices.",
    clause=PDM("7.2.6"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=If(history_supplied[region], in_market, False),
)
_MARKET_DAY, _ADMINISTERED_DAY = on_record & ~was_administered, on_record & was_administered
WEEK = Amount(7, "day")


def _over_similar(term: Node | Rule | int, where: Node | Rule) -> Node:
    return Similar(term, step=WEEK, count=similar_days, within=similar_days * WEEK, where=where)


def _average(where: Node | Rule) -> Node:
    simple = Ratio(_over_similar(past_price, where), _over_similar(1, where), at_zero=UNDEFINED)
    return Ratio(_over_similar(past_price * past_weight, where), _over_similar(past_weight, where), at_zero=simple)


market_days = Rule(
    "market_days",
    "On how many of the similar intervals, the same time in each of the last four weeks, "
    "the resource had a market price.",
    clause=PDM("7.2.2"),
    per=RESOURCE_INTERVAL,
    unit="",
    formula=_over_similar(1, _MARKET_DAY),
)
administered_days = Rule(
    "administered_days",
    "On how many of the similar intervals the resource had an administered price.",
    clause=PDM("7.2.2"),
    per=RESOURCE_INTERVAL,
    unit="",
    formula=_over_similar(1, _ADMINISTERED_DAY),
)
uses_market_history = Rule(
    "uses_market_history",
    "Whether the price is drawn from market prices: there are enough, or the resource has some and is new.",
    clause=PDM("7.2.4"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=(market_days >= least_market_days) | ((market_days > 0) & (market_days + administered_days < similar_days)),
    readings=(administered_history,),
)
market_history_price = Rule(
    "market_history_price",
    "The mean of the similar intervals' market prices, weighted by snapshot; the simple mean if those are all zero.",
    clause=PDM("7.2.4"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=_average(_MARKET_DAY),
)
administered_history_price = Rule(
    "administered_history_price",
    "The mean of the similar intervals' administered prices, weighted by snapshot; "
    "the simple mean if those are all zero.",
    clause=PDM("7.2.5"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=administered_history.select(administered_only=_average(_ADMINISTERED_DAY), all_four=_average(on_record)),
    readings=(capped_history, published_history),
)

new_to_market = Rule(
    "in_initial_period",
    "Whether the resource is in Mindanao, in that region's first four weeks.",
    clause=PDM("C 2.1"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=Equal(mindanao_initial_period, 1) & Is(region, REGION["MINDANAO"]),
)
priced_by_fuel = Rule(
    "priced_by_fuel",
    "Whether the resource is in its initial period with no power crossing to Visayas.",
    clause=PDM("C 2.1, E B"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=new_to_market & ~exchanges_power[INTERCONNECTION["MINVIS1"]],
    readings=(mindanao_interim,),
)
_gave_rate = priced_by_fuel & administered & Known(effective_rate)
EAP_f = Rule(
    "fuel_administered_price",
    "The mean effective rate of the administered generators of one fuel; zero if none gave a rate.",
    symbol="EAP_f",
    clause=PDM("C 2.2, C 2.3"),
    per=each_interval(FUEL),
    unit="PHP/MWh",
    formula=Ratio(Total(effective_rate, by=fuel, where=_gave_rate), Count(_gave_rate, by=fuel), at_zero=0),
    readings=(mindanao_interim,),
)

has_own_price = Rule(
    "has_own_price",
    "Whether the generator's price can be had without the other generators'.",
    clause=PDM("7.2.6, E B"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=prolonged[region] | priced_by_fuel | (~new_to_market & (market_days + administered_days > 0)),
)
own_price = Rule(
    "own_administered_price",
    "A generator's administered price from its own history or fuel.",
    clause=PDM("7.2.1"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=Cases(
        (prolonged[region], prolonged_price),
        (priced_by_fuel, EAP_f[fuel]),
        (uses_market_history, market_history_price),
        otherwise=administered_history_price,
    ),
    readings=(prolonged_suspension,),
)
sets_others_price = Rule(
    "sets_others_price",
    "Whether the resource is a running, administered generator with a price of its own.",
    clause=PDM("7.2.6"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=administered & generates & (SQ > 0) & has_own_price,
)
others_price = Rule(
    "other_generators_price",
    "The mean price of the area's other running generators, weighted by snapshot; "
    "of the whole market's if it has none.",
    clause=PDM("7.2.6, E B"),
    per=REGION_INTERVAL,
    unit="PHP/MWh",
    formula=Ratio(
        Total(own_price * SQ, by=pool, where=sets_others_price),
        Total(SQ, by=pool, where=sets_others_price),
        at_zero=Ratio(
            Total(own_price * SQ, where=sets_others_price), Total(SQ, where=sets_others_price), at_zero=UNDEFINED
        ),
    ),
    readings=(other_generators,),
)
EAP_k = Rule(
    "generator_administered_price",
    "A generator's energy administered price.",
    symbol="EAP_k",
    clause=PDM("7.2.1"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=If(has_own_price, own_price, others_price[pool]),
)
