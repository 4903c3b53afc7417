"""PDM 7.3 and Appendix C 3: what customers pay while prices are administered."""

from wesm_spec.both_eras.interconnections import SQ_ITC, exporter, importer
from wesm_spec.both_eras.interventions import (
    SQ,
    administered_area,
    administered_neighbours,
    exports_from_administered,
    generates,
    imports_to_administered,
    in_pool,
    island,
    on_administered_island,
    pool,
    trading_normally,
    was_administered,
)
from wesm_spec.entities import ISLAND_INTERVAL, REGION_INTERVAL, RESOURCE_INTERVAL
from wesm_spec.five_minute.conventions import model_prices, signs
from wesm_spec.five_minute.inputs import EDS, region
from wesm_spec.five_minute.prices.inputs import EDP
from wesm_spec.five_minute.prices.secondary_cap import cap_in_force, capped, generator_price, supplies
from wesm_spec.five_minute.prices.substitution import substituted
from wesm_spec.language import PDM, UNDEFINED, If, Known, Max, Ratio, Reading, Rule, Total

administered_load = Reading(
    "administered_load",
    "Does a customer with a positive snapshot count in the customers' total?",
    clause=PDM("7.3.1"),
    choices={"withdrawals_only": "No. The operator's customer prices of 25 June 2026 come out only without them."},
    evidence=("data",),
)
administered_under_cap = Reading(
    "administered_customers_under_cap",
    "What do an administered region's customers pay while the secondary cap lowers its generators' prices?",
    clause=PDM("4.12.5"),
    choices={
        "uncapped_cost": "Their price of 7.3.1, from the generators' administered prices before the cap and imports "
        "at capped prices. It is not lowered, although the clause says that the lower price applies. The operator's "
        "averages show this for Visayas on 18 and 19 June 2026.",
        "capped_cost": "Their price of 7.3.1, from the generators' capped prices. The operator's averages for Luzon "
        "and Visayas on 14 May 2026 fit this or the lower price.",
        "lower_price": "The lower of their administered price and the pooled one, as the clause reads.",
    },
    evidence=("data",),
)
_price_recovered = administered_under_cap.select(
    uncapped_cost=generator_price, capped_cost=capped(generator_price), lower_price=generator_price
)

snapshot_withdrawal = Rule(
    "snapshot_withdrawal",
    "The size of an administered customer's withdrawal.",
    clause=PDM("7.3.1"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=If(was_administered & ~generates, Max(-SQ, 0), 0),
    readings=(signs, administered_load),
)
administered_cost = Rule(
    "administered_generation_cost",
    "What the area's running generators are paid at their administered prices.",
    clause=PDM("7.3.1"),
    per=REGION_INTERVAL,
    unit="PHP/h",
    formula=Total(_price_recovered * SQ, by=pool, where=in_pool & supplies),
    readings=(administered_neighbours,),
)
GWAEAP = Rule(
    "generator_weighted_administered_price",
    "The mean of the area's generator administered prices, weighted by snapshot.",
    symbol="GWAEAP",
    clause=PDM("7.3.3"),
    per=REGION_INTERVAL,
    unit="PHP/MWh",
    formula=Ratio(administered_cost, Total(SQ, by=pool, where=in_pool & supplies), at_zero=UNDEFINED),
)
GWAP_NAR = Rule(
    "normal_region_gwap",
    "The mean of the final generator prices in a region that is not administered, weighted by schedule.",
    symbol="GWAP_NAR",
    clause=PDM("7.3.2"),
    per=REGION_INTERVAL,
    unit="PHP/MWh",
    formula=Ratio(
        Total(capped(generator_price) * EDS, by=region, where=trading_normally & supplies),
        Total(EDS, by=region, where=trading_normally & supplies),
        at_zero=UNDEFINED,
    ),
)
import_cost = Rule(
    "administered_import_cost",
    "What the area imports, at the price of the region that it comes from.",
    clause=PDM("7.3.2"),
    per=REGION_INTERVAL,
    unit="PHP/h",
    formula=Total(SQ_ITC * GWAP_NAR[exporter], by=administered_area[importer], where=imports_to_administered),
)
export_value = Rule(
    "administered_export_value",
    "What the area exports, at its own generators' mean price.",
    clause=PDM("7.3.3"),
    per=REGION_INTERVAL,
    unit="PHP/h",
    formula=Total(
        SQ_ITC * GWAEAP[administered_area[exporter]], by=administered_area[exporter], where=exports_from_administered
    ),
)
area_price = Rule(
    "area_customer_price",
    "The cost of an administered area's generation and imports, less its exports, over its customers' withdrawals.",
    clause=PDM("7.3.1, 7.3.2, 7.3.3, C 3.1"),
    per=REGION_INTERVAL,
    unit="PHP/MWh",
    formula=Ratio(
        administered_cost + import_cost - export_value,
        Total(snapshot_withdrawal, by=pool, where=in_pool),
        at_zero=GWAEAP,
    ),
)
island_price = Rule(
    "island_customer_price",
    "The cost of an administered island grid's generation over its customers' withdrawals.",
    clause=PDM("7.1.2, 7.3.1"),
    per=ISLAND_INTERVAL,
    unit="PHP/MWh",
    formula=Ratio(
        Total(_price_recovered * SQ, by=island, where=on_administered_island & supplies),
        Total(snapshot_withdrawal, by=island),
        at_zero=0,
    ),
)
EAP_b = Rule(
    "customer_administered_price",
    "A customer's energy administered price.",
    symbol="EAP_b",
    clause=PDM("7.3.1"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=If(on_administered_island, island_price[island], area_price[pool]),
)

NARAPA = Rule(
    "non_administered_region_adjustment",
    "What a normal region's customers pay on top, so that its imports cost their administered price.",
    symbol="NARAPA",
    clause=PDM("7.3.4"),
    per=REGION_INTERVAL,
    unit="PHP/MWh",
    formula=Ratio(
        Total(
            SQ_ITC * (GWAEAP[administered_area[exporter]] - GWAP_NAR[importer]),
            by=importer,
            where=exports_from_administered,
        ),
        Total(Max(-EDS, 0), by=region, where=trading_normally & ~generates),
        at_zero=0,
    ),
    readings=(signs,),
)
adjustment_under_cap = Reading(
    "adjustment_under_cap",
    "Is the adjustment added while the secondary cap is in force?",
    clause=PDM("7.3.4"),
    choices={
        "not_in_the_region": "No, to no price of the region. Its prices are then not the model's alone, and the "
        "pooled price already covers the administered generation. In the operator's files of May and June 2026 no "
        "administered region is scheduled to export to a capped one."
    },
    evidence=("choice",),
)
adjustment = Rule(
    "price_adjustment",
    "The adjustment that a resource bears: only a customer does, and only on a price from the model.",
    clause=PDM("7.3.4"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=If(Known(EDP) & ~generates & ~substituted & ~cap_in_force[region], NARAPA[region], 0),
    readings=(model_prices, adjustment_under_cap),
)
