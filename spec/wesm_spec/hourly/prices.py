"""Hourly PDM 2.2.2 and 3.2: the loss-adjusted nodal price, and the ex-post price of an hour."""

from wesm_spec.entities import MARGINAL_SHARE, RESOURCE, RESOURCE_INTERVAL, SUB_HOURLY_RUN
from wesm_spec.eras import HourlyRule
from wesm_spec.language import HOURLY_PDM, UNDEFINED, Abs, Count, Input, Ratio, Reading, Total, each_interval

ex_post_weights = Reading(
    "ex_post_weights",
    "How are an hour's ex-post runs weighted for a resource that is metered at zero, or on both sides of it?",
    clause=HOURLY_PDM("3.2"),
    choices={"sizes": "By the size of each run's quantity, and equally if all are zero."},
    evidence=("choice",),
)
_SHARE, _RUN = each_interval(MARGINAL_SHARE), each_interval(SUB_HOURLY_RUN)

served_resource = Input(
    "served_resource",
    "The resource whose further load the plant helps to serve.",
    per=_SHARE,
    unit=RESOURCE,
    assumed="1",
)
plant_share = Input(
    "plant_share", "The marginal plant's share of one more MWh of load there.", symbol="dG_dD", per=_SHARE, unit=""
)
plant_offer = Input("plant_offer", "The marginal plant's offer price.", symbol="P", per=_SHARE, unit="PHP/MWh")
loss_per_load = Input(
    "loss_per_load",
    "The change in losses for each further MW of load there that the plant serves.",
    per=_SHARE,
    unit="",
)

LF = HourlyRule(
    "loss_factor",
    "What a marginal plant must produce to deliver one more MW at a node.",
    symbol="LF",
    clause=HOURLY_PDM("2.2.2.8"),
    per=_SHARE,
    unit="",
    formula=1 + loss_per_load,
)
loss_adjusted_price = HourlyRule(
    "loss_adjusted_price",
    "A node's price, from the marginal plants' offers, their shares and the losses on the way.",
    clause=HOURLY_PDM("2.2.2.6, 2.2.2.7"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=Total(plant_share * LF * plant_offer, by=served_resource),
)

run_resource = Input(
    "run_resource", "The resource that the run's figures are for.", per=_RUN, unit=RESOURCE, assumed="1"
)
run_price = Input(
    "run_price",
    "The resource's price in the run.",
    per=_RUN,
    unit="PHP/MWh",
    source="hourly_prices table, ex_post_price",
)
run_quantity = Input("run_quantity", "The resource's actual MW in the run's part of the hour.", per=_RUN, unit="MW")

EPESP = HourlyRule(
    "ex_post_price",
    "The ex-post energy settlement price: the mean of the hour's runs, weighted by quantity.",
    symbol="EPESP",
    clause=HOURLY_PDM("3.2"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=Ratio(
        Total(run_price * Abs(run_quantity), by=run_resource),
        Total(Abs(run_quantity), by=run_resource),
        at_zero=Ratio(Total(run_price, by=run_resource), Count(True, by=run_resource), at_zero=UNDEFINED),
    ),
    readings=(ex_post_weights,),
)
