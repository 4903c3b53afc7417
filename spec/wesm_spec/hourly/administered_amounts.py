"""APDM 4.2.2 and 4.2.4 to 4.2.7: who pays for administered generation in the hourly market."""

from wesm_spec.both_eras.interconnections import SQ_ITC, exporter, importer
from wesm_spec.both_eras.interventions import (
    administered,
    administered_area,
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
from wesm_spec.entities import ISLAND_INTERVAL, LINK_INTERVAL, REGION, REGION_INTERVAL, RESOURCE, RESOURCE_INTERVAL
from wesm_spec.eras import HourlyRule
from wesm_spec.five_minute.conventions import interval_length
from wesm_spec.five_minute.inputs import GESQ, region
from wesm_spec.hourly.administered_prices import AP, apdm_formulas
from wesm_spec.hourly.prices import EPESP
from wesm_spec.language import APDM, UNDEFINED, Cases, If, Input, Known, Max, Ratio, Total, Unequal, each

trade_node = Input(
    "trade_node",
    "The reference node whose price values the region's trade with an administered one.",
    per=each(REGION),
    unit=RESOURCE,
    prepared_by="regions",
    source="reference_nodes table",
)

_generator = generates & (GESQ > 0)
load = HourlyRule(
    "metered_load",
    "The size of a customer's withdrawal.",
    clause=APDM("4.2.2.1"),
    per=RESOURCE_INTERVAL,
    unit="MWh",
    formula=If(generates, 0, Max(-GESQ, 0)),
)
traded = HourlyRule(
    "traded_quantity",
    "The energy that is metered over the link.",
    clause=APDM("4.2.5.1"),
    per=LINK_INTERVAL,
    unit="MWh",
    formula=SQ_ITC * interval_length,
)
generation_payment = HourlyRule(
    "administered_generation_payment",
    "The area's generation at its administered prices.",
    clause=APDM("4.2.2.1, 4.2.5.1"),
    per=REGION_INTERVAL,
    unit="PHP",
    formula=Total(AP * GESQ, by=pool, where=in_pool & _generator),
    readings=(apdm_formulas,),
)
AP_average = HourlyRule(
    "average_administered_price",
    "The mean of the area's administered prices, weighted by metered quantity.",
    symbol="AP_average",
    clause=APDM("4.2.5.2, A"),
    per=REGION_INTERVAL,
    unit="PHP/MWh",
    formula=Ratio(generation_payment, Total(GESQ, by=pool, where=in_pool & _generator), at_zero=UNDEFINED),
)
export_amount = HourlyRule(
    "export_trading_amount",
    "The area's exports at its generators' mean price.",
    clause=APDM("4.2.5.2, A"),
    per=REGION_INTERVAL,
    unit="PHP",
    formula=Total(
        traded * AP_average[administered_area[exporter]],
        by=administered_area[exporter],
        where=exports_from_administered,
    ),
    readings=(apdm_formulas,),
)
import_amount = HourlyRule(
    "import_trading_amount",
    "The area's imports at the ex-post price of the other region's reference node.",
    clause=APDM("4.2.5.3, A"),
    per=REGION_INTERVAL,
    unit="PHP",
    formula=Total(traded * EPESP[trade_node[exporter]], by=administered_area[importer], where=imports_to_administered),
    readings=(apdm_formulas,),
)
area_rate = HourlyRule(
    "area_customer_rate",
    "What an administered area's customers pay for each MWh, before contracts.",
    clause=APDM("4.2.2.1, 4.2.5.1, A"),
    per=REGION_INTERVAL,
    unit="PHP/MWh",
    formula=Ratio(generation_payment + import_amount - export_amount, Total(load, by=pool, where=in_pool), at_zero=0),
)
island_rate = HourlyRule(
    "island_customer_rate",
    "What an administered island grid's customers pay for each MWh, before contracts.",
    clause=APDM("4.2.7.1"),
    per=ISLAND_INTERVAL,
    unit="PHP/MWh",
    formula=Ratio(
        Total(AP * GESQ, by=island, where=on_administered_island & _generator),
        Total(load, by=island, where=on_administered_island),
        at_zero=0,
    ),
)
pooled_rate = HourlyRule(
    "pooled_rate",
    "What an administered customer pays for each MWh, from the meters of its area or island grid.",
    clause=APDM("4.2.2.1"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=If(on_administered_island, island_rate[island], area_rate[pool]),
)
final_price = HourlyRule(
    "final_nodal_price",
    "The ex-post price, or the administered one. "
    "A customer's is taken as published where the others' meters are lacking.",
    clause=APDM("4.1"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=Cases(
        (~was_administered, EPESP), (generates, AP), (administered | Known(pooled_rate), pooled_rate), otherwise=EPESP
    ),
)

incremental_cost = HourlyRule(
    "incremental_import_cost",
    "What a normal region's imports cost beyond the price at its reference node.",
    clause=APDM("4.2.5.2, A"),
    per=REGION_INTERVAL,
    unit="PHP",
    formula=Total(
        traded * (AP_average[administered_area[exporter]] - EPESP[trade_node[importer]]),
        by=importer,
        where=exports_from_administered,
    ),
)
ISA = HourlyRule(
    "incremental_settlement_amount",
    "A normal region's customer's part of that cost, by its metered quantity.",
    symbol="ISA",
    clause=APDM("4.2.5.2, A"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=If(
        Unequal(incremental_cost[region], 0),
        -(Ratio(load, Total(load, by=region, where=trading_normally)[region], at_zero=0) * incremental_cost[region]),
        0,
    ),
    readings=(apdm_formulas,),
)
