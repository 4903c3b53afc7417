"""The tables that settling writes."""

from wesm_engine.results import Field, Layout
from wesm_engine.tables.catalogue.settlement import MARKET_TOTALS

# Each line of a statement, with the rule that bills it.
LINES = {
    "energy_trading_amount": "billed_energy_trading_amount",
    "nss_allocation": "billed_nss_allocation",
    "other_trading_amount": "other_trading_amount",
    "market_fee": "market_fee",
    "settlement_amount": "settlement_amount",
}
DETAIL_RULES = (
    "final_energy_price",
    "GESQ",
    "energy_trading_amount",
    "line_rental",
    "nss_loss_allocation",
    "nss_congestion_allocation",
    "nss_unsplit_allocation",
)

WHOSE = (Field("participant", "text", "Who is billed."), Field("billing_period", "period", "The month it ends in."))
_TIME = Field("time_interval", "time", "The interval's end.")

STATEMENT = Layout(
    "statement",
    "Each participant's lines. A blank could not be computed.",
    (*WHOSE, *(Field(line, "money", f"The rule {rule}.") for line, rule in LINES.items())),
)
BREAKDOWN = Layout(
    "breakdown",
    "Figures that lie behind the statement.",
    (
        *WHOSE,
        Field("line_rental", "money", "The part of the energy trading amount that is line rental."),
        Field("nss_estimate", "money", "An estimate from the public schedules, where the share is not computable."),
    ),
)
TOTALS = Layout(
    "market_totals",
    "What a participant needs from the rest of the market to check its share of the surplus.",
    (
        _TIME,
        Field("settlement_region", "text", "SYSTEM, or LUZON_VISAYAS and MINDANAO before 26 January 2024."),
        *(Field(title, "number", f"The rule {rule}.") for title, rule in MARKET_TOTALS.items()),
        Field("shared_pro_rata", "yes/no", "Whether a surplus went pro rata because no payment counted."),
        Field("unallocated_php", "number", "What nobody could be given."),
        Field("rules", "text", "The amendments and rival readings in force, or standard."),
    ),
)
SURPLUS = Layout(
    "hourly_surplus",
    "The hourly market's surplus, which the manuals that are held give no way to share.",
    (
        _TIME,
        Field("surplus_php", "number", "What the operator collects less what it pays."),
    ),
)
DETAIL = Layout(
    "detail",
    "Each resource's amounts in each interval, unrounded.",
    (
        _TIME,
        Field("resource", "text", "The resource."),
        Field("participant", "text", "Its owner."),
        *(Field(name.lower(), "number", f"The quantity {name}.") for name in DETAIL_RULES),
    ),
)
