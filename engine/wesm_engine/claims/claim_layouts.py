"""The tables that `wesm claim` writes."""

from wesm_engine.claims.report_layouts import HOLIDAY_FIELDS
from wesm_engine.results import Field, Layout
from wesm_spec.members import CLAIM_GROUNDS

_TIME = Field("time_interval", "time", "The interval's end.")
_RESOURCE = Field("resource", "text", "The generator.")
_GROUND = Field("ground", "text", ", ".join(CLAIM_GROUNDS) + ".")
_FIGURES = (
    Field("eligible_mwh", "number", "The energy that the claim may cover."),
    Field("cost_php", "money", "Its fuel and variable costs, with start-up and shut-down. Blank without the costs."),
    Field("paid_php", "money", "What the market paid for it."),
)
CLAIMS = Layout(
    "claims",
    "Each generator's claim on each ground in each billing period.",
    (
        _RESOURCE,
        _GROUND,
        Field("participant", "text", "Its owner."),
        Field("billing_period", "period", "The month it ends in."),
        Field("intervals", "count", "The intervals that meet the ground."),
        *_FIGURES,
        Field("shortfall_php", "money", "Costs less payment, if that is positive."),
        Field("deadline", "date", "The last day to file. Blank where the manuals available to this project give none."),
        Field("deadline_source", "text", "The rule, and the manual that it comes from."),
        Field("status", "text", "open or waived, on the day of filing; blank without a deadline in force."),
        Field("note", "text", "What else bears on it."),
        *HOLIDAY_FIELDS,
    ),
)
CLAIM_INTERVALS = Layout(
    "claim_intervals",
    "The intervals behind the claims.",
    (_TIME, _RESOURCE, _GROUND, *_FIGURES),
)
DRAFT_AWARDS = Layout(
    "draft_awards",
    "The shortfalls spread over their intervals by energy. Once one is approved, "
    "head its amount award_php and add the file to the case.",
    (
        _TIME,
        _RESOURCE,
        Field("claimed_php", "number", "The interval's part."),
        Field("eligible_mwh", "number", "Its energy."),
    ),
)
