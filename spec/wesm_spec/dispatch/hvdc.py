"""PDM Appendix A 2.6: HVDC links."""

from wesm_spec.dispatch.entities import DIRECTION, HVDC, HVDC_INTERVAL, NODE, constraint
from wesm_spec.dispatch.ramping import follows, minutes
from wesm_spec.dispatch.tables import HVDC_LINKS, LINK_DIRECTIONS
from wesm_spec.eras import LastingRule
from wesm_spec.five_minute.conventions import interval_length
from wesm_spec.language import (
    CONDITION,
    PDM,
    Constraint,
    Earlier,
    If,
    Input,
    Is,
    Known,
    Node,
    Reading,
    Variable,
    Violation,
    each,
)

reversal = Reading(
    "hvdc_reversal",
    "The inequality for the change of direction is lost. What is it?",
    clause=PDM("A 2.6.8"),
    choices={"minimum_down_time": "A link that stops, or is to reverse, stays at zero for the minimum time."},
    evidence=("text",),
    erratum=True,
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
        where=limited,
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
timed = limited & (reversal_time > 0)
idle = Variable(
    "idle_time",
    "How long the link has been at zero, up to the reversal time.",
    clause=PDM("A 2.6.9"),
    per=HVDC_INTERVAL,
    unit="min",
    where=timed,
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


def _limits(way: str, flow: Variable, switch: Variable, least: Input, most: Input) -> Constraint:
    # The last part keeps the switch binding: no violation makes a link flow in a direction that is off.
    holds = (flow - over_limit <= most * switch) & (flow + over_limit >= least * switch) & (flow <= 2 * most * switch)
    return constraint(
        f"{way}_link_limits",
        f"The {way} flow is zero, or between its limits.",
        "A 2.6.4, A 2.6.5",
        HVDC_INTERVAL,
        holds,
        where=limited,
    )


forward_limits = _limits("forward", forward, is_forward, forward_min, forward_max)
backward_limits = _limits("backward", backward, is_backward, backward_min, backward_max)
one_way = constraint(
    "one_direction",
    "A link flows one way at a time.",
    "A 2.6.5",
    HVDC_INTERVAL,
    is_forward + is_backward <= 1,
    where=limited,
)


def _before(variable: Variable, at_start: Node | Input) -> Node:
    return If(follows, Earlier(variable, interval_length), at_start)


_has_past = follows | Known(flow_before)
_was_idle = _before(idle, idle_before)
idle_clock = constraint(
    "idle_clock",
    "The time at zero grows by an interval at most, and starts again when the link flows.",
    "A 2.6.8, A 2.6.9",
    HVDC_INTERVAL,
    If(_has_past, idle <= _was_idle + minutes, True) & (idle <= reversal_time * (1 - is_forward - is_backward)),
    where=timed,
)
minimum_down_time = constraint(
    "minimum_down_time",
    "A link starts to flow, either way, only after its time at zero. A scheduled direction is exempt.",
    "A 2.6.7, A 2.6.8, A 2.6.10",
    HVDC_INTERVAL,
    (reversal_time * (is_forward - _before(is_forward, If(flow_before > 0, 1, 0))) <= _was_idle)
    & (reversal_time * (is_backward - _before(is_backward, If(flow_before < 0, 1, 0))) <= _was_idle),
    where=timed & _has_past & ~Known(scheduled),
    readings=(reversal,),
)
