"""The tables that settling writes."""

from wesm_engine.results import Field, Layout
from wesm_engine.tables.catalogue.settlement import MARKET_TOTALS
from wesm_spec.five_minute.inputs import GESQ
from wesm_spec.five_minute.surplus_allocation import congestion_allocation, loss_allocation, unsplit_allocation
from wesm_spec.five_minute.trading_amounts import ETA, line_rental
from wesm_spec.five_minute.zonal_prices import FEDP
from wesm_spec.language import Rulebook
from wesm_spec.statement_lines import has_remainder, lines_and_total

DETAIL_RULES = (FEDP, GESQ, ETA, line_rental, loss_allocation, congestion_allocation, unsplit_allocation)
REMAINDER = "remainder"
WHOSE = (Field("participant", "text", "Who is billed."), Field("billing_period", "period", "The month it ends in."))
_TIME = Field("time_interval", "time", "The interval's end.")


def statement_layout(rulebook: Rulebook) -> Layout:
    """A column for each of the rulebook's lines and for their total, and then for any remainder."""
    fields = [
        Field(name, "money", f"The rule {line.rule.name}. A positive amount is {line.direction}.")
        for name, line in lines_and_total(rulebook).items()
    ]
    if has_remainder(rulebook):
        fields.append(Field(REMAINDER, "money", "The part of the settlement amount that no line shows."))
    return Layout("statement", "Each participant's lines. A blank could not be computed.", (*WHOSE, *fields))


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
        *(Field(title, "number", f"The rule {rule.name}.") for title, rule in MARKET_TOTALS.items()),
        Field("shared_pro_rata", "yes/no", "Whether a surplus went pro rata because no payment counted."),
        Field("unallocated_php", "number", "What nobody could be given."),
        Field("rules", "text", "The amendments and rival readings in force, or standard."),
    ),
)
SURPLUS = Layout(
    "hourly_surplus",
    "The hourly market's surplus, which the manuals available to this project give no way to share.",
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
        *(Field(rule.name.lower(), "number", f"The quantity {rule.name}.") for rule in DETAIL_RULES),
    ),
)
