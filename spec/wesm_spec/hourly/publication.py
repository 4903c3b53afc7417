"""APDM 4.1: the hourly market's prices as they are published, once some of them are administered."""

from wesm_spec.both_eras.interventions import administered, cleared_mw
from wesm_spec.entities import PRICING_FLAG, RESOURCE_INTERVAL
from wesm_spec.eras import HourlyRule
from wesm_spec.five_minute.conventions import as_published, interval_length, published_decimals
from wesm_spec.five_minute.inputs import flag
from wesm_spec.five_minute.prices.final import final_nodal_price
from wesm_spec.hourly.prices import EPESP
from wesm_spec.hourly.trading_amounts import EAESP, EAQ
from wesm_spec.language import APDM, Cases, If, Known, Reading

absent_ex_ante_run = Reading(
    "absent_ex_ante_run",
    "What are the ex-ante price and quantity of an administered hour that had no ex-ante run?",
    clause=APDM("4.1"),
    choices={"as_ex_post": "The administered price and the metered quantity, so that the hour can be settled."},
    evidence=("choice",),
)

published_flag = HourlyRule(
    "published_hourly_flag",
    "AP where the price is administered. Any other row keeps its flag, and a blank is OK.",
    clause=APDM("4.1"),
    per=RESOURCE_INTERVAL,
    unit=PRICING_FLAG,
    formula=Cases((administered, PRICING_FLAG["AP"]), (Known(flag), flag), otherwise=PRICING_FLAG["OK"]),
)
published_ex_post_price = HourlyRule(
    "published_ex_post_price",
    "The administered price, to the decimals that are published. Any other ex-post price stands.",
    clause=APDM("4.1"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=If(administered, as_published(final_nodal_price), EPESP),
    readings=(published_decimals,),
)
published_ex_ante_price = HourlyRule(
    "published_ex_ante_price",
    "The ex-ante price; the administered one if there was none.",
    clause=APDM("4.1"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=If(Known(EAESP), EAESP, published_ex_post_price),
    readings=(absent_ex_ante_run,),
)
published_ex_ante_quantity = HourlyRule(
    "published_ex_ante_quantity",
    "The ex-ante quantity; the metered one if there was none.",
    clause=APDM("4.1"),
    per=RESOURCE_INTERVAL,
    unit="MWh",
    formula=If(Known(EAQ), EAQ, cleared_mw * interval_length),
    readings=(absent_ex_ante_run,),
)

PRICE_COLUMNS = {
    "pricing_flag": published_flag,
    "ex_ante_price": published_ex_ante_price,
    "ex_ante_mwh": published_ex_ante_quantity,
    "ex_post_price": published_ex_post_price,
}
"""The rule that fills each column of the hourly_prices table."""
