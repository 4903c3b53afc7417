"""How far a unit can move from one interval to the next."""

from wesm_spec.dispatch.energy import dispatchable, output
from wesm_spec.dispatch.entities import constraint
from wesm_spec.dispatch.offers import self_scheduled
from wesm_spec.dispatch.reserves import lowering, raising
from wesm_spec.dispatch.tables import UNITS
from wesm_spec.entities import EACH_RESOURCE, RESOURCE_INTERVAL
from wesm_spec.eras import LastingRule
from wesm_spec.five_minute.conventions import interval_length
from wesm_spec.language import CONDITION, INTERVAL, PDM, Amount, Earlier, If, Input, Known, Violation

ramp_up = Input(
    "ramp_up_rate",
    "How fast the unit can rise. Blank is unlimited.",
    per=EACH_RESOURCE,
    unit="MW/min",
    table=UNITS,
    column="ramp_up_mw_per_min",
    optional=True,
)
ramp_down = Input(
    "ramp_down_rate",
    "How fast the unit can fall. Blank is unlimited.",
    per=EACH_RESOURCE,
    unit="MW/min",
    table=UNITS,
    column="ramp_down_mw_per_min",
    optional=True,
)
start_mw = Input(
    "starting_output",
    "The output at the interval's start, where it is known before the run.",
    per=RESOURCE_INTERVAL,
    unit="MW",
    source="starting_points table, or the run before, or units table, initial_mw",
)
follows = Input(
    "follows_in_run",
    "Whether the interval before is solved in the same run, as in a projection.",
    per=INTERVAL,
    unit=CONDITION,
    assumed="no",
)

minutes = LastingRule(
    "ramping_minutes",
    "The time that energy has to ramp in.",
    clause=PDM("A 4.2.3"),
    per=INTERVAL,
    unit="min",
    formula=interval_length * Amount(60, "min/h"),
)
previous = LastingRule(
    "previous_output",
    "The output that the unit ramps from.",
    clause=PDM("4.4.2, 4.4.3, 4.4.4, A 4.2.2"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=If(Known(start_mw), start_mw, Earlier(output, interval_length)),
)
ramps = LastingRule(
    "is_ramp_limited",
    "Whether ramp rates bind the unit. A self-schedule has none.",
    clause=PDM("A 4.2, A.3"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=dispatchable & ~self_scheduled & (Known(start_mw) | follows),
)
over_ramp = Violation(
    "ramp_violation",
    "How far a ramp rate is exceeded, where the unit's other limits leave no choice.",
    clause=PDM("4.8.2"),
    per=RESOURCE_INTERVAL,
    where=ramps & (Known(ramp_up) | Known(ramp_down)),
)
rising = constraint(
    "ramp_up_limit",
    "A unit's rise, with the reserve that it may be asked to add, is within its ramp rate.",
    "A 4.2, A 4.3.12, A.2",
    RESOURCE_INTERVAL,
    output - previous + raising - over_ramp <= ramp_up * minutes,
    where=ramps & Known(ramp_up),
)
falling = constraint(
    "ramp_down_limit",
    "A unit's fall, with its regulation lower, is within its ramp rate.",
    "A 4.2, A 4.3.12",
    RESOURCE_INTERVAL,
    previous - output + lowering - over_ramp <= ramp_down * minutes,
    where=ramps & Known(ramp_down),
)
