"""The tables that a dispatch writes, besides its prices."""

from wesm_engine.results import Field, Layout

_TIME = Field("time_interval", "time", "The interval's end.")


def _by_interval(name: str, description: str, *fields: Field) -> Layout:
    return Layout(name, description, (_TIME, *fields))


NODES = _by_interval(
    "nodes",
    "Each node's price.",
    Field("node", "text", "The node."),
    Field("lmp", "price", "Its locational marginal price."),
    Field("lmp_smp", "price", "The energy component."),
    Field("lmp_loss", "price", "The loss component."),
    Field("lmp_congestion", "price", "The congestion component."),
    Field("tlf", "number", "Its transmission loss factor."),
    Field("island", "text", "Its island's reference node."),
    Field("lmp_unique", "yes/no", "Whether a little more load and a little less have the same price."),
    Field("lmp_low", "price", "With --price-ranges: the price of a little less."),
    Field("lmp_high", "price", "With --price-ranges: the price of a little more."),
)
SCHEDULES = _by_interval(
    "schedules",
    "Each resource's energy schedule.",
    Field("resource", "text", "The resource."),
    Field("node", "text", "Its node."),
    Field("schedule_mw", "price", "Negative to withdraw."),
    Field("shed_mw", "price", "Its firm load that is not served."),
)
FLOWS = _by_interval(
    "flows",
    "The flow on each line and HVDC link.",
    Field("element", "text", "The line or link."),
    Field("from_node", "text", "The end that a positive flow leaves."),
    Field("to_node", "text", "The other end."),
    Field("flow_mw", "price", "A line's at its middle, and a link's at its sending end."),
    Field("limit_mw", "price", "Its rating. Blank is none."),
    Field("loss_mw", "price", "What it loses."),
    Field("shadow_price", "price", "The price of a line's normal limit; negative where it binds a positive flow."),
)
CONSTRAINTS = _by_interval(
    "constraints",
    "The limits that bind.",
    Field("limit", "text", "The line, the branch group, the line after a contingency, or the line's angle limit."),
    Field("topology", "text", "meshed, radial or localized."),
    Field("flow_mw", "price", "Its flow."),
    Field("limit_mw", "price", "Its limit, in the direction that binds."),
    Field("shadow_price", "price", "Its price."),
)
RESERVES = _by_interval(
    "reserves",
    "The reserve that each resource is awarded.",
    Field("resource", "text", "The resource."),
    Field("category", "text", "The reserve."),
    Field("award_mw", "price", "The award."),
    Field("price", "price", "The sum of its regions' prices."),
)
RESERVE_PRICES = _by_interval(
    "reserve_prices",
    "Each reserve region's prices.",
    Field("reserve_region", "text", "The region."),
    Field("category", "text", "The reserve."),
    Field("requirement_mw", "price", "What it needs."),
    Field("deficit_mw", "price", "What it lacks."),
    Field("shadow_price", "price", "Its price."),
    Field("clearing_price", "price", "The marginal offer."),
    Field("opportunity_cost", "price", "The rest."),
)
VIOLATIONS = _by_interval(
    "violations",
    "The soft constraints that gave way. Prices then come from the automatic re-run.",
    Field("violation", "text", "The violation variable."),
    Field("member", "text", "Whose."),
    Field("violation_mw", "price", "By how much."),
)
RUNS = _by_interval(
    "runs",
    "Each interval's solution.",
    Field("cost_per_hour", "number", "The cost of the energy and reserves that clear, with any constant terms."),
    Field("economic_gain", "number", "The objective, for an hour."),
    Field("losses_mw", "price", "The AC network's losses."),
    Field("iterations", "count", "The programmes solved for the schedule, linear and quadratic."),
    Field("source", "text", "real_time, projection or hour_ahead."),
    Field("pricing", "text", "scheduling_run, automatic_rerun or corrected_inputs."),
    Field(
        "run_status",
        "text",
        "optimal; not_converged if the loss iteration or the sharing of a tie did not settle; "
        "or infeasible if a network file has no dispatch within its limits.",
    ),
    Field("optimum_may_be_local", "yes/no", "Whether a cheaper dispatch may exist, far from this one."),
)
CONGESTION = _by_interval(
    "congestion",
    "The limits that bind, as `price` reads them.",
    Field("region", "text", "The region of the line's first end."),
    Field("equipment", "text", "The limit."),
    Field("constraint_kind", "text", "meshed, radial or localized."),
)
UNCONSTRAINED = _by_interval(
    "unconstrained",
    "The unconstrained solution's price, where a meshed element is congested.",
    Field("region", "text", "The region."),
    Field("unconstrained_price", "price", "Its marginal price."),
)
INTERCONNECTIONS = _by_interval(
    "interconnections",
    "The flows between regions.",
    Field("from_region", "text", "The southern region."),
    Field("to_region", "text", "The northern one."),
    Field("flow_mw", "price", "Northward."),
    Field("out_of_service", "yes/no", "Whether nothing in service joins them."),
)
CONSTRAINED_ON = _by_interval(
    "constrained_on",
    "The generators that cleared above the unconstrained price.",
    Field("resource_name", "text", "The generator."),
    Field("cleared_price", "price", "Its dearest cleared offer."),
)
METER = _by_interval(
    "meter",
    "The schedules as energy, for a case that has no meters.",
    Field("resource", "text", "The resource."),
    Field("gesq_mwh", "number", "Its schedule, held for the interval."),
    Field("stand_in", "text", "Always schedule."),
)
RESOURCES = Layout(
    "resources",
    "The resources, as `price` and `settle` read them.",
    (
        Field("resource", "text", "The resource."),
        Field("participant", "text", "Its owner; itself, if the case names none."),
        Field("kind", "text", "generator or customer."),
        Field("region", "text", "The region of its node."),
    ),
)
