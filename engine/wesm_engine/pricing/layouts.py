"""The tables that pricing writes."""

from wesm_engine.results import Field, Layout

_TIME = Field("time_interval", "time", "The interval's end.")

ZONAL_PRICES = Layout(
    "zonal_prices",
    "The price that each zone's customers are settled at.",
    (_TIME, Field("zone", "text", "The zone."), Field("zonal_price", "price", "The mean of its final nodal prices.")),
)
