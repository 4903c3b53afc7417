"""PDM Appendix A 2.6.1 to 2.6.6: the flow on an HVDC link, and its limits."""

from wesm_spec.dispatch.energy import demand, high, low
from wesm_spec.dispatch.entities import DIRECTION, HVDC, HVDC_INTERVAL, NODE, constraint, given
from wesm_spec.dispatch.tables import HVDC_LINKS, LINK_DIRECTIONS, LINK_LIMITS
from wesm_spec.eras import LastingRule
from wesm_spec.language import (
    CONDITION,
    INTERVAL,
    PDM,
    Abs,
    Constraint,
    If,
    Input,
    Is,
    Known,
    Rule,
    Total,
    Variable,
    Violation,
    each,
)

end_a = Input(
    "link_from_node",
    "The node that a forward flow leaves.",
    per=each(HVDC),
    unit=NODE,
    table=HVDC_LINKS,
    column="from_node",
    assumed="1",
)
end_b = Input(
    "link_to_node",
    "The node that a forward flow reaches.",
    per=each(HVDC),
    unit=NODE,
    table=HVDC_LINKS,
    column="to_node",
    assumed="1",
)
forward_max = Input(
    "forward_max",
    "The most that the link sends forward.",
    per=each(HVDC),
    unit="MW",
    table=HVDC_LINKS,
    column="forward_max_mw",
)
forward_min = Input(
    "forward_min",
    "The least that the link sends while it flows forward.",
    per=each(HVDC),
    unit="MW",
    table=HVDC_LINKS,
    column="forward_min_mw",
    optional=True,
    missing=0,
)
backward_max = Input(
    "backward_max",
    "The most that the link sends backward.",
    per=each(HVDC),
    unit="MW",
    table=HVDC_LINKS,
    column="backward_max_mw",
)
backward_min = Input(
    "backward_min",
    "The least that the link sends while it flows backward.",
    per=each(HVDC),
    unit="MW",
    table=HVDC_LINKS,
    column="backward_min_mw",
    optional=True,
    missing=0,
)
loss_percent = Input(
    "link_loss_percent",
    "The percentage of what is sent that is lost.",
    per=each(HVDC),
    unit="",
    table=HVDC_LINKS,
    column="loss_percent",
    optional=True,
    missing=0,
)
reversal_time = Input(
    "reversal_time",
    "How long the link must stay at zero once it stops.",
    per=each(HVDC),
    unit="min",
    table=HVDC_LINKS,
    column="reversal_minutes",
    optional=True,
    missing=0,
)
in_service = Input(
    "link_in_service",
    "Whether the link is in service.",
    per=HVDC_INTERVAL,
    unit=CONDITION,
    source="outages table",
    assumed="yes",
)
scheduled = Input(
    "scheduled_direction",
    "The direction that is scheduled in advance, if any.",
    per=HVDC_INTERVAL,
    unit=DIRECTION,
    table=LINK_DIRECTIONS,
    column="direction",
    assumed="none",
)
flow_before = Input(
    "flow_before",
    "The forward flow before the run.",
    per=HVDC_INTERVAL,
    unit="MW",
    source="hvdc_links table, initial_flow_mw, or the run before",
)
idle_before = Input(
    "idle_before",
    "How long the link had been at zero before the run.",
    per=HVDC_INTERVAL,
    unit="min",
    source="hvdc_links table, idle_minutes, or the run before",
)
limits_lifted = Input(
    "limits_lifted",
    "Whether this is the unconstrained run, for a link that carried power in the constrained one.",
    per=HVDC_INTERVAL,
    unit=CONDITION,
    assumed="no",
)


def _in_interval(usual: Input, optional: bool) -> Input:
    return Input(
        f"interval_{usual.name}",
        usual.description,
        per=HVDC_INTERVAL,
        unit="MW",
        table=LINK_LIMITS,
        column=usual.column,
        optional=optional,
    )


interval_forward_max = _in_interval(forward_max, optional=False)
interval_backward_max = _in_interval(backward_max, optional=False)
interval_forward_min = _in_interval(forward_min, optional=True)
interval_backward_min = _in_interval(backward_min, optional=True)


def _in_force(name: str, own: Input, usual: Input) -> Rule:
    return LastingRule(
        name,
        f"{usual.description} The interval's own limit comes before the usual one.",
        clause=PDM("A 2.6.4"),
        per=HVDC_INTERVAL,
        unit="MW",
        formula=given(own, usual),
    )


most_forward = _in_force("most_sent_forward", interval_forward_max, forward_max)
most_backward = _in_force("most_sent_backward", interval_backward_max, backward_max)
least_forward = _in_force("least_sent_forward", interval_forward_min, forward_min)
least_backward = _in_force("least_sent_backward", interval_backward_min, backward_min)
market_size = LastingRule(
    "market_size",
    "All that the resources could inject and withdraw. No link has use for more.",
    clause=PDM("A 2.6.5"),
    per=INTERVAL,
    unit="MW",
    formula=Total(Abs(high) + Abs(low) + Abs(demand)),
)
limited = LastingRule(
    "link_is_limited",
    "Whether the link's limits apply.",
    clause=PDM("6.3.1"),
    per=HVDC_INTERVAL,
    unit=CONDITION,
    formula=in_service & ~limits_lifted,
)


def _flow(name: str, way: str) -> Variable:
    return Variable(
        name, f"What the link sends {way}.", clause=PDM("A 2.6.2"), per=HVDC_INTERVAL, unit="MW", where=in_service
    )


def _switch(name: str, way: str) -> Variable:
    return Variable(
        name,
        f"1 if the link flows {way}.",
        clause=PDM("A 2.6.5"),
        per=HVDC_INTERVAL,
        unit="",
        integer=True,
        where=in_service,
        lower=If(Is(scheduled, DIRECTION[way]), 1, 0),
        upper=If(Known(scheduled) & ~Is(scheduled, DIRECTION[way]), 0, 1),
    )


forward = _flow("forward_flow", "forward")
backward = _flow("backward_flow", "backward")
is_forward = _switch("flows_forward", "forward")
is_backward = _switch("flows_backward", "backward")
over_limit = Violation(
    "link_violation", "How far the flow is outside its limits.", clause=PDM("A 2.6.6"), per=HVDC_INTERVAL, where=limited
)

into_a = LastingRule(
    "injection_at_from_node",
    "What the link puts into its first node.",
    clause=PDM("A 2.6.2"),
    per=HVDC_INTERVAL,
    unit="MW",
    formula=(1 - loss_percent / 100) * backward - forward,
)
into_b = LastingRule(
    "injection_at_to_node",
    "What the link puts into its second node.",
    clause=PDM("A 2.6.2"),
    per=HVDC_INTERVAL,
    unit="MW",
    formula=(1 - loss_percent / 100) * forward - backward,
)


def _limits(way: str, flow: Variable, switch: Variable, least: Rule, most: Rule) -> Constraint:
    return constraint(
        f"{way}_link_limits",
        f"The {way} flow is zero, or between its limits, unless they give way.",
        "A 2.6.4, A 2.6.5, A 2.6.6",
        HVDC_INTERVAL,
        (flow - over_limit <= most * switch) & (flow + over_limit >= least * switch),
        where=limited,
    )


forward_limits = _limits("forward", forward, is_forward, least_forward, most_forward)
backward_limits = _limits("backward", backward, is_backward, least_backward, most_backward)
one_way = constraint(
    "one_direction",
    "A link flows one way at a time, also where its limits give way or are lifted.",
    "A 2.6.5",
    HVDC_INTERVAL,
    (is_forward + is_backward <= 1) & (forward <= market_size * is_forward) & (backward <= market_size * is_backward),
    where=in_service,
)
