"""PDM Appendix A.3: self-schedules of one group are curtailed in proportion."""

from wesm_spec.dispatch.energy import high, low
from wesm_spec.dispatch.entities import BLOCK, BLOCK_INTERVAL, GROUP_PAIR, SHIFT, constraint, stand_in
from wesm_spec.dispatch.network import SF, TSC, load_share, shifted_limit, shifting_node
from wesm_spec.dispatch.offers import cleared, offered_by, origin, scheduling, size
from wesm_spec.dispatch.rerun import pricing_run
from wesm_spec.entities import RESOURCE_INTERVAL
from wesm_spec.eras import LastingRule
from wesm_spec.language import PDM, Abs, Amount, Cases, Equal, Input, Known, Max, Min, Reading, Total, each_interval

lost_drawings = Reading(
    "curtailment_networks",
    "The drawings of the pro-rata examples are lost. What were the networks?",
    clause=PDM("A.3"),
    choices={"smallest": "The smallest that fit the text: three nodes in a row."},
    evidence=("reconstructed",),
)
own_limits = Reading(
    "pro_rata_own_limits",
    "What is in proportion, where a unit of the group has limits of its own?",
    clause=PDM("A.3, 4.6.1"),
    choices={
        "between_its_limits": "The part of its nomination that lies between them, as A.3 says of the stable minimum. "
        "What a unit's own maximum cuts is no curtailment of the group, and the others do not follow it."
    },
    evidence=("text", "choice"),
)
sides = Reading(
    "pro_rata_sides",
    "Which units have shift factors of the same sign, where several limits bind?",
    clause=PDM("A.3"),
    choices={
        "every_binding_limit": "Those of one island that push every binding limit the same way. The limits are those "
        "that bind without the group's equations. Shift factors are taken toward the island's loads, so that the "
        "choice of reference node changes nothing."
    },
    evidence=("choice",),
)
_PAIR = each_interval(GROUP_PAIR)

first = Input("grouped_block", "One self-schedule.", per=_PAIR, unit=BLOCK, assumed="1")
second = Input("other_grouped_block", "Another of the same pro-rata group.", per=_PAIR, unit=BLOCK, assumed="1")
side = Input(
    "side_of_congestion",
    "A label that units of one island share if they push every limit the same way.",
    per=RESOURCE_INTERVAL,
    unit="",
    source="the rule push_on_limit",
)

least_shift_factor = stand_in(
    "least_shift_factor", "The size up to which a shift factor has no sign.", "A.3", "", 0.005
)

_limit_price = TSC[shifted_limit]
load_shift_factor = LastingRule(
    "shift_factor_to_load",
    "The flow's gain for each MW injected at the node and taken by the island's loads in proportion.",
    clause=PDM("A.3"),
    per=each_interval(SHIFT),
    unit="",
    formula=SF - Total(SF * load_share[shifting_node], by=shifted_limit)[shifted_limit],
    readings=(sides,),
)
push = LastingRule(
    "push_on_limit",
    "1 if injecting at the node adds to the flow that a limit holds back, −1 if it relieves it, and otherwise 0.",
    clause=PDM("A.3"),
    per=each_interval(SHIFT),
    unit="",
    formula=Cases(
        ((Abs(_limit_price) <= Amount(1e-6, "PHP/MWh")) | (Abs(load_shift_factor) <= least_shift_factor), 0),
        (load_shift_factor * _limit_price < 0, 1),
        otherwise=-1,
    ),
    readings=(sides,),
)
kept = LastingRule(
    "uncurtailable_part",
    "The part of a self-schedule that the unit's lowest output holds.",
    clause=PDM("A.3"),
    per=BLOCK_INTERVAL,
    unit="MW",
    formula=Max(Min((low - origin)[offered_by], size), 0),
    readings=(own_limits,),
)
curtailable = LastingRule(
    "curtailable_part",
    "The part of a self-schedule between the unit's lowest and highest output.",
    clause=PDM("A.3"),
    per=BLOCK_INTERVAL,
    unit="MW",
    formula=Max(Min((high - origin)[offered_by], size) - kept, 0),
    readings=(own_limits,),
)
pro_rata_curtailment = constraint(
    "pro_rata_curtailment",
    "Self-schedules of one group and priority, on the same side of the congestion, are curtailed in proportion, "
    "whatever the economics.",
    "A 3.4.5, A.3",
    _PAIR,
    Equal((cleared - kept)[first] * curtailable[second], (cleared - kept)[second] * curtailable[first]),
    where=~pricing_run
    & Known(side[offered_by][first])
    & Equal(side[offered_by][first], side[offered_by][second])
    & Equal(scheduling[offered_by][first], scheduling[offered_by][second])
    & (curtailable[first] > 0)
    & (curtailable[second] > 0),
    readings=(lost_drawings, sides),
)
