"""The range of the published reserve prices. It is the regulator's, and is known from secondary sources only."""

from datetime import date

from wesm_spec.entities import REGION_INTERVAL
from wesm_spec.language import PDM, Dated, Input, Max, Min, Parameter, Reading, Rule

reserve_price_limits = Reading(
    "reserve_price_limits",
    "The manual sets no limits to a reserve price. Are there any?",
    clause=PDM("4.2.4"),
    choices={
        "those_of_offers": "Those of reserve offers, by a press report of December 2024. Every reserve price that was "
        "published from April to July 2026 lies within them."
    },
    evidence=("secondary", "data"),
)


def _limit(name: str, description: str, value: int) -> Parameter:
    dated = Dated(date(2024, 12, 1), value, "press reports", "secondary")
    return Parameter(
        name, description, clause=PDM("4.2.4"), unit="PHP/MWh", values=(dated,), readings=(reserve_price_limits,)
    )


reserve_price_cap = _limit("reserve_price_cap", "The highest price of a reserve.", 25_000)
reserve_price_floor = _limit("reserve_price_floor", "The lowest price of a reserve.", 0)

published_reserve_price = Input(
    "published_reserve_price",
    "A region's published price for one category of reserve.",
    per=REGION_INTERVAL,
    unit="PHP/MWh",
    column="PRICE",
    prepared_by="reserve_prices",
    source="the operator's RTDOPRSVSUMM file, PRICE",
)
limited_reserve_price = Rule(
    "limited_reserve_price",
    "The published reserve price, or the limit that it is beyond.",
    clause=PDM("4.2.4"),
    per=REGION_INTERVAL,
    unit="PHP/MWh",
    formula=Min(Max(published_reserve_price, reserve_price_floor), reserve_price_cap),
)
