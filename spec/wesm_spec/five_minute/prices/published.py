"""Figures that the operator publishes beside its prices: weighted averages and the regional balance."""

from wesm_spec.entities import REGION, REGION_INTERVAL
from wesm_spec.five_minute.inputs import EDS, nodal_price, priced, region
from wesm_spec.five_minute.prices.secondary_cap import cap_window
from wesm_spec.language import INTERVAL, PDM, UNDEFINED, Input, Is, Node, Ratio, Reading, Rolling, Rule, Total
from wesm_spec.language.nodes import MARKET

published_averages = Reading(
    "published_averages",
    "What do the operator's generator- and load-weighted prices weigh by?",
    clause=PDM("7.3.2"),
    choices={
        "by_schedule": "By the schedules of one sign, whatever a resource's registration. They are the operator's "
        "statistics: the clause defines such an average only for a region that is not administered."
    },
    evidence=("data",),
)


def _mean(name: str, description: str, where: Node, regional: bool = False) -> Rule:
    by = region if regional else MARKET
    return Rule(
        name,
        description,
        clause=PDM("7.3.2"),
        per=REGION_INTERVAL if regional else INTERVAL,
        unit="PHP/MWh",
        formula=Ratio(Total(nodal_price * EDS, by, priced & where), Total(EDS, by, priced & where), at_zero=UNDEFINED),
        readings=(published_averages,),
    )


GWAP = _mean("system_gwap", "The generator-weighted average of final prices.", EDS > 0)
LWAP = _mean("system_lwap", "The load-weighted average of final prices.", EDS < 0)
regional_gwap = _mean("regional_gwap", "A region's generator-weighted average price.", EDS > 0, regional=True)
regional_lwap = _mean("regional_lwap", "A region's load-weighted average price.", EDS < 0, regional=True)
luzon_visayas_gwap = _mean(
    "luzon_visayas_gwap",
    "The generator-weighted average price of Luzon and Visayas.",
    (EDS > 0) & ~Is(region, REGION["MINDANAO"]),
)
rolling_published_gwap = Rule(
    "rolling_published_gwap",
    "The simple mean of the system's final GWAP over the secondary cap's window. It shows how near the threshold "
    "prices were, and does not decide whether the cap is in force.",
    clause=PDM("4.12.3"),
    per=INTERVAL,
    unit="PHP/MWh",
    formula=Ratio(Rolling(GWAP, window=cap_window), Rolling(1, window=cap_window), at_zero=UNDEFINED),
)


def _regional(name: str, description: str, column: str) -> Input:
    return Input(
        name,
        description,
        per=REGION_INTERVAL,
        unit="MW",
        column=column,
        prepared_by="regional_balance",
        source=f"the operator's RTDREG file, {column}",
    )


requirement = _regional("regional_requirement", "The region's forecast load.", "MKT_REQT")
bid_load = _regional("regional_bid_load", "The region's load that cleared on bids.", "LOAD_BID")
curtailed = _regional("regional_curtailment", "The region's load that was shed.", "LOAD_CURTAILED")
losses = _regional("regional_losses", "The region's losses.", "LOSSES")
imports = _regional("regional_import", "What the region takes from others.", "MKT_IMPORT")
exports = _regional("regional_export", "What the region sends to others.", "MKT_EXPORT")
generation = _regional("regional_generation", "The region's scheduled generation.", "GENERATION")

scheduled_load = Rule(
    "regional_scheduled_load",
    "The load that a region is scheduled to serve.",
    clause=PDM("A 2.1.12"),
    per=REGION_INTERVAL,
    unit="MW",
    formula=requirement + bid_load - curtailed,
)
balancing_generation = Rule(
    "balancing_generation",
    "The generation that balances a region.",
    clause=PDM("A 2.1.12"),
    per=REGION_INTERVAL,
    unit="MW",
    formula=scheduled_load + losses + exports - imports,
)
scheduled_generation_cost = Rule(
    "regional_generation_cost",
    "What a region's scheduled generation is paid, at its average price.",
    clause=PDM("6.4.1"),
    per=REGION_INTERVAL,
    unit="PHP/h",
    formula=regional_gwap * generation,
)
break_even_lwap = Rule(
    "break_even_lwap",
    "The average price at which the system's scheduled load pays for its generation, and leaves no surplus.",
    clause=PDM("9.2.1"),
    per=INTERVAL,
    unit="PHP/MWh",
    formula=Ratio(GWAP * Total(generation), Total(scheduled_load), at_zero=UNDEFINED),
)
