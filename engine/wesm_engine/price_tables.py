"""The price tables that dispatch and pricing both write."""

from wesm_engine.results import Field, Layout
from wesm_spec.members import PRICING_FLAGS

# The codes of the flags in a table of prices.
OK = PRICING_FLAGS.index("OK")
PEN = PRICING_FLAGS.index("PEN")
PSM = PRICING_FLAGS.index("PSM")
AP = PRICING_FLAGS.index("AP")
SEC = PRICING_FLAGS.index("SEC")

_TIME = Field("time_interval", "time", "The interval's end.")

PRICES = Layout(
    "prices",
    "Prices in the operator's columns.",
    (
        Field("TIME_INTERVAL", "time", "The interval's end."),
        Field("REGION_NAME", "text", "The region."),
        Field("RESOURCE_NAME", "text", "The resource."),
        Field("PRICING_FLAG", "text", "OK, PEN, PSM, AP or SEC."),
        Field("LMP", "price", "The price at its node."),
        Field("SCHED_MW", "price", "Its schedule; its snapshot where it is administered."),
        Field("LMP_SMP", "price", "The energy component."),
        Field("LMP_LOSS", "price", "The loss component."),
        Field("LMP_CONGESTION", "price", "The congestion component."),
    ),
)
HOURLY_PRICES = Layout(
    "hourly_prices",
    "Prices of the hourly market. An administered row has its administered price as the ex-post one.",
    (
        _TIME,
        Field("region_name", "text", "The region."),
        Field("resource_name", "text", "The resource."),
        Field("pricing_flag", "text", "OK or AP."),
        Field("ex_ante_price", "price", "The ex-ante price; the administered one if there was none."),
        Field("ex_ante_mwh", "price", "The ex-ante quantity; the metered one if there was none."),
        Field("ex_post_price", "price", "The ex-post price."),
    ),
)
