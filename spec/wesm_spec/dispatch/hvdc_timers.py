"""PDM Appendix A 2.6.7 to 2.6.10: how long an HVDC link stays at zero once it stops."""

from wesm_spec.dispatch.entities import HVDC_INTERVAL, SOLVER_NOISE, constraint, given, stand_in
from wesm_spec.dispatch.hvdc import (
    backward,
    flow_before,
    forward,
    idle_before,
    is_backward,
    is_forward,
    limits_lifted,
    reversal_time,
    scheduled,
)
from wesm_spec.dispatch.ramping import follows, minutes
from wesm_spec.eras import LastingRule
from wesm_spec.five_minute.conventions import interval_length
from wesm_spec.language import (
    INTERVAL,
    PDM,
    Abs,
    Amount,
    Cases,
    Earlier,
    Equal,
    If,
    Input,
    Known,
    Node,
    Reading,
    Rule,
    Total,
    Variable,
)

reversal = Reading(
    "hvdc_reversal",
    "The inequality for the change of direction is lost. What is it?",
    clause=PDM("A 2.6.8"),
    choices={"minimum_down_time": "A link that stops, or is to reverse, stays at zero for the minimum time."},
    evidence=("text",),
    erratum=True,
)
running_flow = Reading(
    "hvdc_running_flow",
    "A link at zero must count as off, which the printed inequalities do not ensure. How is that held?",
    clause=PDM("A 2.6.5"),
    choices={
        "least_flow": "Within a projection, a link with a reversal time sends at least a small flow while it counts "
        "as on. From one run to the next, the flow itself decides."
    },
    evidence=("choice",),
)

intervals_after = Input(
    "later_intervals_in_run", "How many later intervals are solved in the same run.", per=INTERVAL, unit="", assumed="0"
)
least_running_flow = stand_in(
    "least_running_flow", "The least flow that keeps a link running within a projection.", "A 2.6.5", "MW", 1
)

flow_after = LastingRule(
    "link_flow",
    "What the link sends; negative for a backward flow. The next run starts from it.",
    clause=PDM("A 2.6.2"),
    per=HVDC_INTERVAL,
    unit="MW",
    formula=If(Abs(forward - backward) > SOLVER_NOISE, forward - backward, 0),
)
idle_at_start = LastingRule(
    "idle_at_start",
    "How long the link had been at zero before the run. If that is not known, it is taken to be long enough.",
    clause=PDM("A 2.6.9"),
    per=HVDC_INTERVAL,
    unit="min",
    formula=Cases(
        (~Known(flow_before), reversal_time),
        (Equal(flow_before, 0), given(idle_before, reversal_time)),
        otherwise=0,
    ),
)
idle_after = LastingRule(
    "idle_at_end",
    "The counter that a run leaves for the next. Time out of service counts as time at zero.",
    clause=PDM("A 2.6.9"),
    per=HVDC_INTERVAL,
    unit="min",
    formula=If(Equal(flow_after, 0), idle_at_start + minutes, 0),
)

_timed = ~limits_lifted & (reversal_time > 0)
idle = Variable(
    "idle_time",
    "How long the link has been at zero, up to the reversal time.",
    clause=PDM("A 2.6.9"),
    per=HVDC_INTERVAL,
    unit="min",
    where=_timed,
)


def _before(variable: Variable, at_start: Node | Rule) -> Node:
    return If(follows, Earlier(variable, interval_length), at_start)


_was_idle = _before(idle, idle_at_start)
_was_forward = _before(is_forward, If(flow_before > 0, 1, 0))
_was_backward = _before(is_backward, If(flow_before < 0, 1, 0))
idle_clock = constraint(
    "idle_clock",
    "The time at zero grows by an interval at most, and starts again when the link flows.",
    "A 2.6.8, A 2.6.9",
    HVDC_INTERVAL,
    (idle <= _was_idle + minutes) & (idle <= reversal_time * (1 - is_forward - is_backward)),
    where=_timed,
)
minimum_down_time = constraint(
    "minimum_down_time",
    "A link starts to flow, either way, only after its time at zero. A scheduled direction is exempt.",
    "A 2.6.7, A 2.6.8, A 2.6.10",
    HVDC_INTERVAL,
    (reversal_time * (is_forward - _was_forward) <= _was_idle)
    & (reversal_time * (is_backward - _was_backward) <= _was_idle),
    where=_timed & (follows | Known(flow_before)) & ~Known(scheduled),
    readings=(reversal,),
)
running_link_flows = constraint(
    "running_link_flows",
    "A link that counted as on in the interval before did flow, unless its direction was scheduled.",
    "A 2.6.5",
    HVDC_INTERVAL,
    Earlier(forward + backward, interval_length)
    >= least_running_flow * Earlier(is_forward + is_backward, interval_length),
    where=_timed & follows & ~Known(Earlier(scheduled, interval_length)),
    readings=(running_flow,),
)
running_early = LastingRule(
    "links_running_early",
    "The links that are on, each counted once for every later interval of the run. It breaks a tie, so that a "
    "projection does not stop a link early for no gain.",
    clause=PDM("A 2.6.8"),
    per=INTERVAL,
    unit="MW",
    formula=Total(is_forward + is_backward, where=_timed) * intervals_after * Amount(1, "MW"),
    readings=(running_flow,),
)
