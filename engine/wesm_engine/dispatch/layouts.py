"""The tables that a dispatch writes, besides its prices."""

from wesm_engine.results import Field, Kind, Layout

_TIME = Field("time_interval", "time", "The interval's end.")


def _layout(name: str, description: str, *fields: tuple[str, Kind, str]) -> Layout:
    return Layout(name, description, (_TIME, *(Field(*field) for field in fields)))


NODES = _layout(
    "nodes",
    "Each node's price.",
    ("node", "text", "The node."),
    ("lmp", "price", "Its locational marginal price."),
    ("lmp_smp", "price", "The energy component."),
    ("lmp_loss", "price", "The loss component."),
    ("lmp_congestion", "price", "The congestion component."),
    ("tlf", "number", "Its transmission loss factor."),
    ("island", "text", "Its island's reference node."),
    ("lmp_unique", "yes/no", "Whether a little more load and a little less have the same price."),
    ("lmp_low", "price", "With --price-ranges: the price of a little less."),
    ("lmp_high", "price", "With --price-ranges: the price of a little more."),
)
SCHEDULES = _layout(
    "schedules",
    "Each resource's energy schedule.",
    ("resource", "text", "The resource."),
    ("node", "text", "Its node."),
    ("schedule_mw", "price", "Negative to withdraw."),
    ("shed_mw", "price", "Its firm load that is not served."),
)
FLOWS = _layout(
    "flows",
    "The flow on each line and HVDC link.",
    ("element", "text", "The line or link."),
    ("from_node", "text", "The end that a positive flow leaves."),
    ("to_node", "text", "The other end."),
    ("flow_mw", "price", "A line's at its middle, and a link's at its sending end."),
    ("limit_mw", "price", "Its rating. Blank is none."),
    ("loss_mw", "price", "What it loses."),
    ("shadow_price", "price", "The price of a line's normal limit; negative where it binds a positive flow."),
)
CONSTRAINTS = _layout(
    "constraints",
    "The limits that bind.",
    ("limit", "text", "The line, the branch group, or the line after a contingency."),
    ("topology", "text", "meshed, radial or localized."),
    ("flow_mw", "price", "Its flow."),
    ("limit_mw", "price", "Its limit."),
    ("shadow_price", "price", "Its price."),
)
RESERVES = _layout(
    "reserves",
    "The reserve that each resource is awarded.",
    ("resource", "text", "The resource."),
    ("category", "text", "The reserve."),
    ("award_mw", "price", "The award."),
    ("price", "price", "The sum of its regions' prices."),
)
RESERVE_PRICES = _layout(
    "reserve_prices",
    "Each reserve region's prices.",
    ("reserve_region", "text", "The region."),
    ("category", "text", "The reserve."),
    ("requirement_mw", "price", "What it needs."),
    ("deficit_mw", "price", "What it lacks."),
    ("shadow_price", "price", "Its price."),
    ("clearing_price", "price", "The marginal offer."),
    ("opportunity_cost", "price", "The rest."),
)
VIOLATIONS = _layout(
    "violations",
    "The soft constraints that gave way. Prices then come from the automatic re-run.",
    ("violation", "text", "The violation variable."),
    ("member", "text", "Whose."),
    ("violation_mw", "price", "By how much."),
)
RUNS = _layout(
    "runs",
    "Each interval's solution.",
    ("cost_per_hour", "number", "The cost of the energy and reserves that clear, with any constant terms."),
    ("economic_gain", "number", "The objective, for an hour."),
    ("losses_mw", "price", "The AC network's losses."),
    ("iterations", "count", "The programmes solved for the schedule."),
    ("source", "text", "real_time, projection or hour_ahead."),
    ("pricing", "text", "scheduling_run, automatic_rerun or corrected_inputs."),
    ("run_status", "text", "optimal, or not_converged if the loss iteration did not settle."),
)
CONGESTION = _layout(
    "congestion",
    "The limits that bind, as `price` reads them.",
    ("region", "text", "The region of the line's first end."),
    ("equipment", "text", "The limit."),
    ("constraint_kind", "text", "meshed, radial or localized."),
)
UNCONSTRAINED = _layout(
    "unconstrained",
    "The unconstrained solution's price, where a meshed element is congested.",
    ("region", "text", "The region."),
    ("unconstrained_price", "price", "Its marginal price."),
)
INTERCONNECTIONS = _layout(
    "interconnections",
    "The flows between regions.",
    ("from_region", "text", "The southern region."),
    ("to_region", "text", "The northern one."),
    ("flow_mw", "price", "Northward."),
    ("out_of_service", "yes/no", "Whether nothing in service joins them."),
)
CONSTRAINED_ON = _layout(
    "constrained_on",
    "The generators that cleared above the unconstrained price.",
    ("resource_name", "text", "The generator."),
    ("cleared_price", "price", "Its dearest cleared offer."),
)
METER = _layout(
    "meter",
    "The schedules as energy, for a case that has no meters.",
    ("resource", "text", "The resource."),
    ("gesq_mwh", "number", "Its schedule, held for the interval."),
    ("stand_in", "text", "Always schedule."),
)
RESOURCES = Layout(
    "resources",
    "The resources, as `price` and `settle` read them.",
    tuple(
        Field(name, "text", f"As in the resources table: {name}.")
        for name in ("resource", "participant", "kind", "region")
    ),
)
