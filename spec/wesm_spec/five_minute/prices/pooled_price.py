"""PDM 4.12.3: the one price that customers pay while the secondary cap is in force."""

from wesm_spec.both_eras.interconnections import northmost
from wesm_spec.both_eras.interventions import administered, cleared_mw, generates, in_market
from wesm_spec.entities import REGION, REGION_INTERVAL
from wesm_spec.five_minute.inputs import region
from wesm_spec.five_minute.prices.administered_customers import EAP_b
from wesm_spec.five_minute.prices.secondary_cap import cap, generator_price, link_is_out
from wesm_spec.language import PDM, If, Max, Min, Ratio, Rule, Total

cap_area = Rule(
    "cap_area",
    "The regions that links in service join, and that share one capped customer price, named by the northmost.",
    clause=PDM("4.12.3"),
    per=REGION_INTERVAL,
    unit=REGION,
    formula=northmost(~link_is_out),
)

_injection_price = If(administered & ~generates, EAP_b, generator_price)
capped_generation_cost = Rule(
    "capped_generation_cost",
    "What a region's injections are paid under the cap: each the lower of its price and the cap.",
    clause=PDM("4.12.3"),
    per=REGION_INTERVAL,
    unit="PHP/h",
    formula=Total(Min(_injection_price, cap) * cleared_mw, by=region, where=in_market & (cleared_mw > 0)),
)
load_under_cap = Rule(
    "load_under_cap",
    "The size of a region's withdrawals.",
    clause=PDM("4.12.3"),
    per=REGION_INTERVAL,
    unit="MW",
    formula=Total(Max(-cleared_mw, 0), by=region, where=in_market),
)
pooled_customer_price = Rule(
    "pooled_customer_price",
    "The one price at which the loads of the region's cap area pay for its capped generation. "
    "It can be above the cap, because generation exceeds load by the losses.",
    clause=PDM("4.12.3"),
    per=REGION_INTERVAL,
    unit="PHP/MWh",
    formula=Ratio(
        Total(capped_generation_cost, by=cap_area)[cap_area], Total(load_under_cap, by=cap_area)[cap_area], at_zero=cap
    ),
)
