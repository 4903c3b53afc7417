"""A network file's limits on the angle across a line, as limits on its flow.

The manual has no such limits. In a DC flow a line carries its susceptance times its angle less its phase shift, so each
of them is one more flow limit of A 2.5.11. Angles are in radians, and are the first end's less the second's.
"""

from wesm_spec.dispatch.entities import LIMIT, LIMIT_INTERVAL
from wesm_spec.eras import LastingRule
from wesm_spec.language import PDM, If, Input, each

least_angle = Input(
    "least_line_angle",
    "The least angle across the line, in radians, if it has one.",
    per=each(LIMIT),
    unit="",
    source="a MATPOWER file, ANGMIN",
)
greatest_angle = Input(
    "greatest_line_angle",
    "The greatest angle across the line, in radians, if it has one.",
    per=each(LIMIT),
    unit="",
    source="a MATPOWER file, ANGMAX",
)
phase_shift = Input(
    "line_phase_shift",
    "The angle at which the line carries nothing, in radians.",
    per=each(LIMIT),
    unit="",
    source="a MATPOWER file, SHIFT",
)
flow_per_radian = Input(
    "line_flow_per_radian",
    "The line's susceptance times the base MVA. It is negative where the reactance is.",
    per=each(LIMIT),
    unit="MW",
    source="a MATPOWER file, BR_X",
)

_at_least_angle = flow_per_radian * (least_angle - phase_shift)
_at_greatest_angle = flow_per_radian * (greatest_angle - phase_shift)
_rises_with_angle = flow_per_radian > 0

forward_angle_limit = LastingRule(
    "forward_angle_limit",
    "The most forward flow that the line's angles allow. If it is negative, they force a reverse flow.",
    clause=PDM("A 2.5.11"),
    per=LIMIT_INTERVAL,
    unit="MW",
    formula=If(_rises_with_angle, _at_greatest_angle, _at_least_angle),
)
backward_angle_limit = LastingRule(
    "backward_angle_limit",
    "The most reverse flow that the line's angles allow. If it is negative, they force a forward flow.",
    clause=PDM("A 2.5.11"),
    per=LIMIT_INTERVAL,
    unit="MW",
    formula=-If(_rises_with_angle, _at_least_angle, _at_greatest_angle),
)
