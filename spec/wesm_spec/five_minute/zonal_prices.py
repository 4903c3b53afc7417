"""PDM 4.13: the price that a resource is settled at, and its components."""

from wesm_spec.entities import RESOURCE_INTERVAL, ZONE_INTERVAL
from wesm_spec.five_minute.inputs import (
    EDS,
    nodal_congestion_cost,
    nodal_loss_cost,
    nodal_price,
    priced,
    zone,
)
from wesm_spec.five_minute.resources import is_generator
from wesm_spec.language import (
    CONDITION,
    PDM,
    UNDEFINED,
    Abs,
    Count,
    If,
    Input,
    Known,
    Node,
    Ratio,
    Reading,
    Rule,
    Total,
)

zonal_weights = Reading(
    "zonal_weights",
    "How does a customer with a positive schedule weigh in its zone's price?",
    clause=PDM("4.13"),
    choices={
        "size": "By the size of its schedule, which keeps the zonal price within the range of the nodal ones.",
        "signed": "With its sign, as printed, so that it offsets the others.",
    },
    evidence=("choice",),
)
zonal_components = Reading(
    "zonal_components",
    "What are the loss and congestion components of a zonal price?",
    clause=PDM("4.13"),
    choices={
        "averaged": "The zone's, averaged as its price is, since those are what the customer paid.",
        "nodal": "The customer's own nodal ones.",
    },
    evidence=("choice",),
)
energy_component = Reading(
    "energy_component",
    "The published components can miss the price by 0.0001. Which figure gives way?",
    clause=PDM("9.2.2"),
    choices={
        "remainder": "The energy component is the price less its loss and congestion components, so that the "
        "three add up. It counts toward the loss surplus."
    },
    evidence=("text", "data"),
)

zonally_priced = Rule(
    "zonally_priced",
    "Whether a resource is a customer that takes its zone's price.",
    clause=PDM("4.13"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=Known(zone) & priced & ~is_generator,
)
zonal_weight = Rule(
    "zonal_weight",
    "A customer's weight in its zone's price.",
    clause=PDM("4.13"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=zonal_weights.select(size=Abs(EDS), signed=EDS),
)


def _zone_average(nodal: Input) -> Node:
    simple = Ratio(Total(nodal, by=zone, where=zonally_priced), Count(zonally_priced, by=zone), at_zero=UNDEFINED)
    return Ratio(
        Total(nodal * zonal_weight, by=zone, where=zonally_priced),
        Total(zonal_weight, by=zone, where=zonally_priced),
        at_zero=simple,
    )


zonal_price = Rule(
    "zonal_price",
    "The mean of a zone's nodal prices, weighted by schedule; the simple mean if nothing is scheduled.",
    clause=PDM("4.13"),
    per=ZONE_INTERVAL,
    unit="PHP/MWh",
    formula=_zone_average(nodal_price),
)
zonal_loss_cost = Rule(
    "zonal_loss_cost",
    "The loss component of a zonal price.",
    clause=PDM("4.13"),
    per=ZONE_INTERVAL,
    unit="PHP/MWh",
    formula=_zone_average(nodal_loss_cost),
)
zonal_congestion_cost = Rule(
    "zonal_congestion_cost",
    "The congestion component of a zonal price.",
    clause=PDM("4.13"),
    per=ZONE_INTERVAL,
    unit="PHP/MWh",
    formula=_zone_average(nodal_congestion_cost),
)

FEDP = Rule(
    "final_energy_price",
    "The price that a resource is settled at: its zone's if it has one, else its node's.",
    symbol="FEDP",
    clause=PDM("4.13"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=If(zonally_priced, zonal_price[zone], nodal_price),
)
MLC = Rule(
    "marginal_loss_cost",
    "The loss component of the price that a resource is settled at.",
    symbol="MLC",
    clause=PDM("9.2.2"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=zonal_components.select(
        averaged=If(zonally_priced, zonal_loss_cost[zone], nodal_loss_cost), nodal=nodal_loss_cost
    ),
)
MCC = Rule(
    "marginal_congestion_cost",
    "The congestion component of the price that a resource is settled at.",
    symbol="MCC",
    clause=PDM("9.2.2"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=zonal_components.select(
        averaged=If(zonally_priced, zonal_congestion_cost[zone], nodal_congestion_cost),
        nodal=nodal_congestion_cost,
    ),
)
MEC = Rule(
    "marginal_energy_cost",
    "The energy component of the price that a resource is settled at.",
    symbol="MEC",
    clause=PDM("9.2.2"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=FEDP - MLC - MCC,
    readings=(energy_component,),
)
