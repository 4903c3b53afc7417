"""PDM 4.12 and 4.13: final prices as they are published, and so settled."""

from wesm_spec.both_eras.interventions import cleared_mw
from wesm_spec.entities import RESOURCE_INTERVAL, ZONE_INTERVAL
from wesm_spec.five_minute.conventions import as_published, published_decimals
from wesm_spec.five_minute.prices.final import (
    final_congestion_cost,
    final_flag,
    final_loss_cost,
    final_nodal_price,
    keeps_components,
    passes_through,
)
from wesm_spec.five_minute.prices.inputs import EDP, nodal_energy_cost, raw_energy_cost
from wesm_spec.five_minute.zonal_prices import energy_component, zonal_price
from wesm_spec.language import CONDITION, PDM, Cases, Equal, Known, Rule

published_price = Rule(
    "published_nodal_price",
    "The final nodal price, to the decimals that are published.",
    clause=PDM("4.12"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=as_published(final_nodal_price),
    readings=(published_decimals,),
)
published_loss_cost = Rule(
    "published_loss_cost",
    "The final price's loss component, to the decimals that are published.",
    clause=PDM("4.12"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=as_published(final_loss_cost),
    readings=(published_decimals,),
)
published_congestion_cost = Rule(
    "published_congestion_cost",
    "The final price's congestion component, to the decimals that are published.",
    clause=PDM("4.12"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=as_published(final_congestion_cost),
    readings=(published_decimals,),
)
dispatch_price_stands = Rule(
    "dispatch_price_stands",
    "Whether the dispatch price is published as it is: not replaced, capped or adjusted.",
    clause=PDM("4.12"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=Known(EDP) & keeps_components & Equal(published_price, as_published(EDP)),
    readings=(published_decimals,),
)
published_energy_cost = Rule(
    "published_energy_cost",
    "The published price less its loss and congestion components. A price that stands keeps the one that it came with.",
    clause=PDM("9.2.2"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=Cases(
        (passes_through & Known(nodal_energy_cost), nodal_energy_cost),
        (dispatch_price_stands & Known(raw_energy_cost), raw_energy_cost),
        otherwise=as_published(published_price - published_loss_cost - published_congestion_cost),
    ),
    readings=(energy_component, published_decimals),
)
published_zonal_price = Rule(
    "published_zonal_price",
    "A zone's price, to the decimals that are published.",
    clause=PDM("4.13"),
    per=ZONE_INTERVAL,
    unit="PHP/MWh",
    formula=as_published(zonal_price),
    readings=(published_decimals,),
)

PRICE_COLUMNS = {
    "pricing_flag": final_flag,
    "lmp": published_price,
    "sched_mw": cleared_mw,
    "lmp_smp": published_energy_cost,
    "lmp_loss": published_loss_cost,
    "lmp_congestion": published_congestion_cost,
}
"""The rule that fills each column of the prices table."""
