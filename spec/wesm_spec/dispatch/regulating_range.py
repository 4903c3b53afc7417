"""PDM Appendix A 4.3.8 and 4.3.9: the range within which a unit regulates."""

from wesm_spec.dispatch.energy import (
    high,
    low,
    offered,
    output,
)
from wesm_spec.dispatch.entities import (
    AWARD_INTERVAL,
    CATEGORY,
    constraint,
    given,
)
from wesm_spec.dispatch.reserves import (
    awarded,
    can_lower,
    category,
    lowering,
    lowering_floor,
    offered_reserve,
    owed,
    provider,
    reserve,
)
from wesm_spec.dispatch.tables import UNITS
from wesm_spec.entities import EACH_RESOURCE, RESOURCE_INTERVAL
from wesm_spec.eras import LastingRule
from wesm_spec.language import (
    CONDITION,
    PDM,
    If,
    Input,
    Is,
    Known,
    Max,
    Min,
    Reading,
    Variable,
)

regulating_range = Reading(
    "regulating_range",
    "Does the regulating range bind a unit that offers regulation and is awarded none?",
    clause=PDM("A 4.3.8"),
    choices={
        "when_awarded": "No. Both ends bind a unit that is awarded either regulation, and the model chooses which "
        "units regulate. Prices take that choice as given, so they may not repay a unit for entering its range.",
        "when_offered": "Yes, as the inequalities are printed: an offer to raise holds the unit under the top, and an "
        "offer to lower holds it above the bottom, even against its ramp rate.",
    },
    evidence=("choice",),
)

regulation_low = Input(
    "regulation_low",
    "The bottom of the regulating range. Blank is that of the operating one.",
    per=EACH_RESOURCE,
    unit="MW",
    table=UNITS,
    column="regulation_low_mw",
    optional=True,
)
regulation_high = Input(
    "regulation_high",
    "The top of the regulating range. Blank is that of the operating one.",
    per=EACH_RESOURCE,
    unit="MW",
    table=UNITS,
    column="regulation_high_mw",
    optional=True,
)

_regulating, _can_regulate_up = awarded("regulation_raise")
_greatest_output = Min(high, Max(offered, low))
above_range = LastingRule(
    "room_above_regulating_range",
    "How far above its regulating range a unit could be scheduled.",
    clause=PDM("A 4.3.8, A 4.3.9"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=If(Known(regulation_high), Max(_greatest_output - regulation_high, 0), 0),
)
below_range = LastingRule(
    "room_below_regulating_range",
    "How far below its regulating range a unit could be scheduled.",
    clause=PDM("A 4.3.8, A 4.3.9"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=If(Known(regulation_low), Max(regulation_low - low, 0), 0),
)
_can_regulate = _can_regulate_up | can_lower
has_choice = LastingRule(
    "regulating_is_a_choice",
    "Whether the model chooses to hold the unit inside its regulating range, or to let it run outside.",
    clause=PDM("A 4.3.8"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=regulating_range.select(when_awarded=_can_regulate & (above_range + below_range > 0), when_offered=False),
)
regulates = Variable(
    "regulates",
    "1 if a unit that could run outside its regulating range is held inside it, and so may regulate.",
    clause=PDM("A 4.3.8"),
    per=RESOURCE_INTERVAL,
    unit="",
    upper=1,
    integer=True,
    where=has_choice,
)
regulation_needs_range = constraint(
    "regulation_needs_range",
    "Only a unit that is held inside its regulating range is awarded regulation.",
    "A 4.3.8",
    AWARD_INTERVAL,
    reserve <= (offered_reserve + owed) * regulates[provider],
    where=Is(category, CATEGORY["regulation_raise"], CATEGORY["regulation_lower"]) & has_choice[provider],
)
_top = regulating_range.select(
    when_awarded=regulation_high + above_range * (1 - regulates),
    when_offered=Max(regulation_high, low),
)
regulation_ceiling = constraint(
    "regulation_ceiling",
    "A regulating unit's energy and regulation raise stay under the top of the regulating range.",
    "A 4.3.8",
    RESOURCE_INTERVAL,
    output + _regulating <= _top,
    where=Known(regulation_high) & regulating_range.select(when_awarded=_can_regulate, when_offered=_can_regulate_up),
)
_range_bottom = Max(given(regulation_low, lowering_floor), lowering_floor)
_bottom = regulating_range.select(
    when_awarded=_range_bottom - below_range * (1 - regulates),
    when_offered=Min(_range_bottom, _greatest_output),
)
regulation_floor = constraint(
    "regulation_floor",
    "A regulating unit's energy less its regulation lower stays above the bottom of the regulating range, "
    "or else of the operating one.",
    "A 4.3.8, A 4.3.9",
    RESOURCE_INTERVAL,
    output - lowering >= _bottom,
    where=can_lower | has_choice,
)
