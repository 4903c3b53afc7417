"""PDM Appendix A 2.1 and 2.5: the balance of each island, losses, and line flows."""

from wesm_spec.dispatch.angle_limits import backward_angle_limit, forward_angle_limit
from wesm_spec.dispatch.energy import demand, high, low, schedule
from wesm_spec.dispatch.entities import (
    AC_ISLAND,
    AC_ISLAND_INTERVAL,
    LIMIT,
    LIMIT_INTERVAL,
    LIMIT_KIND,
    NODE,
    NODE_INTERVAL,
    SHIFT,
    constraint,
    stand_in,
)
from wesm_spec.dispatch.hvdc import end_a, end_b, into_a, into_b
from wesm_spec.dispatch.tables import LOSS_FACTORS, UNITS
from wesm_spec.entities import EACH_RESOURCE
from wesm_spec.eras import LastingRule
from wesm_spec.language import (
    CONDITION,
    PDM,
    UNDEFINED,
    Count,
    Equal,
    If,
    Input,
    Is,
    Known,
    Max,
    Node,
    Ratio,
    Reading,
    Rule,
    ShadowPrice,
    Sqrt,
    Total,
    Variable,
    Violation,
    each,
    each_interval,
)

imbalance_place = Reading(
    "imbalance_place",
    "Under- and over-generation belong to a whole island. Where do its lines see them?",
    clause=PDM("A 2.1.3, A 2.5.10"),
    choices={
        "spread": "A shortage as if every firm load took less in proportion, and a surplus as if all output that "
        "cannot be lowered gave less. An island that is out of balance is solved again in this way, and its links "
        "carry no more than they must.",
        "at_reference": "At the reference node, as the printed equations imply. Lines then carry power that is not "
        "there, and can seem congested.",
    },
    evidence=("choice",),
)

is_out_of_balance = Input(
    "island_is_out_of_balance",
    "Whether a first solution left the island with under- or over-generation.",
    per=AC_ISLAND_INTERVAL,
    unit=CONDITION,
    assumed="no",
)
connected_at = Input(
    "connected_at", "The resource's node.", per=EACH_RESOURCE, unit=NODE, table=UNITS, column="node", assumed="1"
)
ac_island = Input("island_of_node", "The island that the node is in.", per=NODE_INTERVAL, unit=AC_ISLAND, assumed="1")
probe = Input(
    "probing_load",
    "A little more load, to find the range of a price. It is zero in a real run.",
    per=NODE_INTERVAL,
    unit="MW",
    assumed="0",
)
base_injection = Input(
    "base_injection", "The node's injection at the base point.", per=NODE_INTERVAL, unit="MW", source="the power flow"
)
base_losses = Input(
    "base_losses", "The island's losses at the base point.", per=AC_ISLAND_INTERVAL, unit="MW", source="the power flow"
)
alpha = Input(
    "node_loss_sensitivity",
    "The change in losses for each MW injected at the node and taken at the reference.",
    symbol="alpha",
    per=NODE_INTERVAL,
    unit="",
    source="the power flow",
)
given_factor = Input(
    "supplied_loss_factor",
    "A loss factor that the user supplies: above 1 where injecting adds to the losses.",
    per=NODE_INTERVAL,
    unit="",
    table=LOSS_FACTORS,
    column="tlf",
)

limit_kind = Input("kind_of_limit", "What the limit is on.", per=each(LIMIT), unit=LIMIT_KIND, assumed="base_case")
rating = Input(
    "limit_rating",
    "The normal rating; after a contingency, the contingency one.",
    per=LIMIT_INTERVAL,
    unit="MVA",
    source="lines table, or branch_groups table",
)
base_flow = Input("base_flow", "The flow at the base point.", per=LIMIT_INTERVAL, unit="MW", source="the power flow")
reactive_flow = Input(
    "reactive_flow",
    "The reactive flow at the base point. A DC flow has none.",
    per=LIMIT_INTERVAL,
    unit="MVAr",
    source="the power flow",
    assumed="0",
)
shifted_limit = Input("shifted_limit", "The limit.", per=each(SHIFT), unit=LIMIT, assumed="1")
shifting_node = Input("shifting_node", "The node.", per=each(SHIFT), unit=NODE, assumed="1")
SF = Input(
    "shift_factor",
    "The flow's gain for each MW injected at the node and taken at the reference.",
    symbol="SF",
    per=each_interval(SHIFT),
    unit="",
    source="the power flow",
)

critical_loading = stand_in(
    "critical_line_threshold", "The loading from which a line enters the model.", "A 2.5.13", "", 0.9
)
first_segment = stand_in(
    "first_overload_segment", "The fraction of a limit that its cheaper violation segment covers.", "A 2.5.14", "", 0.05
)

implied_alpha = LastingRule(
    "implied_loss_sensitivity",
    "The loss sensitivity that a supplied loss factor stands for.",
    clause=PDM("A 2.1.7"),
    per=NODE_INTERVAL,
    unit="",
    formula=1 - Ratio(1, given_factor, at_zero=UNDEFINED),
)
injection = LastingRule(
    "nodal_injection",
    "What a node's resources and HVDC links put into the AC network.",
    clause=PDM("A 2.1.12, A 2.3"),
    per=NODE_INTERVAL,
    unit="MW",
    formula=Total(schedule, by=connected_at) + Total(into_a, by=end_a) + Total(into_b, by=end_b) - probe,
)
energised = LastingRule(
    "island_is_energised",
    "Whether the island has generation of its own. One that has none sheds the load that no link can supply.",
    clause=PDM("A 2.1.8"),
    per=AC_ISLAND_INTERVAL,
    unit=CONDITION,
    formula=Count((high > 0) | (demand < 0), by=ac_island[connected_at]) > 0,
)
Q_UG = Violation(
    "under_generation",
    "The generation that an island lacks.",
    symbol="Q_UG",
    clause=PDM("A 2.1.3, D"),
    per=AC_ISLAND_INTERVAL,
)
Q_OG = Violation(
    "over_generation",
    "The generation that an island cannot use.",
    symbol="Q_OG",
    clause=PDM("A 2.1.3, D"),
    per=AC_ISLAND_INTERVAL,
)


def _share_of_island(name: str, description: str, of_resource: Node) -> Rule:
    at_node = Total(of_resource, by=connected_at)
    return LastingRule(
        name,
        description,
        clause=PDM("A 2.1.3"),
        per=NODE_INTERVAL,
        unit="",
        formula=Ratio(at_node, Total(at_node, by=ac_island)[ac_island], at_zero=0),
    )


load_share = _share_of_island("share_of_firm_load", "The node's share of its island's firm load.", Max(demand, 0))
firm_output_share = _share_of_island(
    "share_of_firm_output",
    "The node's share of its island's output that cannot be lowered.",
    Max(low, 0) + Max(-demand, 0),
)
_imbalance = Q_UG[ac_island] * load_share - Q_OG[ac_island] * firm_output_share
carried = LastingRule(
    "injection_carried",
    "What the lines carry from a node: its injection, and its part of the island's shortage or surplus.",
    clause=PDM("A 2.1.3, A 2.5.10"),
    per=NODE_INTERVAL,
    unit="MW",
    formula=imbalance_place.select(
        spread=injection + If(is_out_of_balance[ac_island], _imbalance, 0), at_reference=injection
    ),
)
losses = LastingRule(
    "network_losses",
    "An island's losses, linearised about the base point.",
    clause=PDM("A 2.1.5, A 2.5.8"),
    per=AC_ISLAND_INTERVAL,
    unit="MW",
    formula=base_losses + Total(alpha * (carried - base_injection), by=ac_island),
)
balance = constraint(
    "power_balance",
    "In each island, generation and imports cover load, exports and losses.",
    "A 2.1, D",
    AC_ISLAND_INTERVAL,
    Equal(Total(injection, by=ac_island) + Q_UG, losses + Q_OG),
)
system_price = ShadowPrice(
    "balance_price", "The island's system marginal price.", per=AC_ISLAND_INTERVAL, constraint=balance.name
)

limit = LastingRule(
    "mw_limit",
    "The rating in MW, given the reactive flow.",
    clause=PDM("A 2.5.9, A 2.5.12"),
    per=LIMIT_INTERVAL,
    unit="MW",
    formula=Sqrt(Max(rating**2 - reactive_flow**2, 0)),
)
_is_on_angle = Is(limit_kind, LIMIT_KIND["angle"])
most_forward = LastingRule(
    "most_forward_flow",
    "The most that may flow forward: the rating, or what an angle limit allows.",
    clause=PDM("A 2.5.11"),
    per=LIMIT_INTERVAL,
    unit="MW",
    formula=If(_is_on_angle, forward_angle_limit, limit),
)
most_backward = LastingRule(
    "most_backward_flow",
    "The most that may flow in reverse: the rating, or what an angle limit allows.",
    clause=PDM("A 2.5.11"),
    per=LIMIT_INTERVAL,
    unit="MW",
    formula=If(_is_on_angle, backward_angle_limit, limit),
)
critical = LastingRule(
    "is_critical",
    "Whether the line is loaded enough to enter the model.",
    clause=PDM("A 2.5.13"),
    per=LIMIT_INTERVAL,
    unit=CONDITION,
    formula=(Known(most_forward) & (base_flow >= critical_loading * most_forward))
    | (Known(most_backward) & (-base_flow >= critical_loading * most_backward)),
)
_applies = Known(most_forward) | Known(most_backward)
flow = Variable(
    "line_flow",
    "The flow on a critical line.",
    clause=PDM("A 2.5.10"),
    per=LIMIT_INTERVAL,
    unit="MW",
    lower=UNDEFINED,
    where=_applies,
)
overload = Violation(
    "first_overload",
    "The first segment of an overload. An angle limit has no rating, and so no second segment.",
    clause=PDM("A 2.5.14"),
    per=LIMIT_INTERVAL,
    upper=first_segment * limit,
    where=_applies,
)
further_overload = Violation(
    "further_overload", "The rest of an overload.", clause=PDM("A 2.5.14"), per=LIMIT_INTERVAL, where=_applies
)
power_flow = constraint(
    "power_flow",
    "A flow is its base value, moved by each node's change of injection times its shift factor.",
    "A 2.5.10",
    LIMIT_INTERVAL,
    Equal(flow, base_flow + Total(SF * (carried - base_injection)[shifting_node], by=shifted_limit)),
    where=_applies,
)
forward_limit = constraint(
    "forward_flow_limit",
    "A flow is within its limit.",
    "A 2.5.11",
    LIMIT_INTERVAL,
    flow - overload - further_overload <= most_forward,
    where=Known(most_forward),
)
backward_limit = constraint(
    "backward_flow_limit",
    "A reverse flow is within it too.",
    "A 2.5.11",
    LIMIT_INTERVAL,
    -flow - overload - further_overload <= most_backward,
    where=Known(most_backward),
)
forward_price = ShadowPrice(
    "forward_limit_price", "What one more MW of forward limit costs.", per=LIMIT_INTERVAL, constraint=forward_limit.name
)
backward_price = ShadowPrice(
    "backward_limit_price",
    "What one more MW of reverse limit costs.",
    per=LIMIT_INTERVAL,
    constraint=backward_limit.name,
)
TSC = LastingRule(
    "transmission_shadow_cost",
    "The price of the limit, which 4.10 calls μ: negative where it binds a forward flow.",
    symbol="TSC",
    clause=PDM("A 5.1, A 6.4"),
    per=LIMIT_INTERVAL,
    unit="PHP/MWh",
    formula=forward_price - backward_price,
)
