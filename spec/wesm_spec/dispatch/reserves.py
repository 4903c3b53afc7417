"""Reserves: awards, regional requirements, and what they share with energy."""

from wesm_spec.calendar import HOURLY_START
from wesm_spec.dispatch.energy import committed, demand, high, low, maximum_mw, must_run, offered, output, schedule
from wesm_spec.dispatch.entities import (
    AWARD,
    AWARD_INTERVAL,
    CATEGORY,
    COVER,
    PROVIDER_CAP,
    REQUIREMENT,
    REQUIREMENT_INTERVAL,
    constraint,
    given,
)
from wesm_spec.dispatch.offers import available, block_award, cleared, size
from wesm_spec.dispatch.tables import PROVIDER_CAPS, RESERVE_CAPABILITIES, RESERVE_REQUIREMENTS, UNITS
from wesm_spec.entities import EACH_RESOURCE, RESOURCE, RESOURCE_INTERVAL
from wesm_spec.eras import LastingRule
from wesm_spec.language import (
    CONDITION,
    PDM,
    Count,
    Dated,
    Equal,
    If,
    Input,
    Is,
    Known,
    Max,
    Min,
    Node,
    Parameter,
    Reading,
    Total,
    Variable,
    Violation,
    each,
    each_interval,
)

governor_curve = Reading(
    "governor_curve",
    "Below the breakpoint the governor response is printed as Pmx. Is it?",
    clause=PDM("A 4.3.4"),
    choices={"full_response": "No: it is Rmx, the full response."},
    evidence=("text",),
    erratum=True,
)
cascading = Reading(
    "reserve_cascading",
    "Which reserves may stand in for which?",
    clause=PDM("4.5"),
    choices={
        "faster_for_slower": "Within a reserve region, what regulation raise has to spare counts as contingency "
        "reserve, and what that has to spare as dispatchable reserve."
    },
    evidence=("choice",),
)
_EACH = each(AWARD)

provider = Input("provider", "The award's resource.", per=_EACH, unit=RESOURCE, assumed="1")
category = Input("award_category", "The award's category.", per=_EACH, unit=CATEGORY, assumed="contingency")
reserve_ramp = Input(
    "reserve_ramp_rate",
    "How fast the reserve can be delivered. Blank is unlimited.",
    per=_EACH,
    unit="MW/min",
    table=RESERVE_CAPABILITIES,
    column="ramp_mw_per_min",
    optional=True,
)
Rmx = Input(
    "full_response",
    "The governor's full response. Blank is unlimited.",
    symbol="Rmx",
    per=_EACH,
    unit="MW",
    table=RESERVE_CAPABILITIES,
    column="response_mw",
    optional=True,
)
Pbp = Input(
    "response_breakpoint",
    "The output above which the response falls, to nothing at the unit's maximum. If blank, it does not fall.",
    symbol="Pbp",
    per=_EACH,
    unit="MW",
    table=RESERVE_CAPABILITIES,
    column="breakpoint_mw",
    optional=True,
)
mandatory = Input(
    "mandatory_response",
    "The governor response that the unit must give, which takes the price. Blank is none.",
    per=_EACH,
    unit="MW",
    table=RESERVE_CAPABILITIES,
    column="mandatory_mw",
    optional=True,
)
interruptible = Input(
    "interruptible_share",
    "The fraction of a load that may be interrupted. Blank sets no such limit.",
    per=_EACH,
    unit="",
    table=RESERVE_CAPABILITIES,
    optional=True,
)
owner_cap = Input(
    "owner_cap", "The cap on the provider that the award comes under.", per=_EACH, unit=PROVIDER_CAP, assumed="none"
)
class_cap = Input(
    "class_cap", "The cap on the class that the award comes under.", per=_EACH, unit=PROVIDER_CAP, assumed="none"
)
cap = Input("provider_cap_mw", "The cap.", per=each(PROVIDER_CAP), unit="MW", table=PROVIDER_CAPS, column="cap_mw")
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
GDRH = Input(
    "droop_capacity",
    "The governor droop raise capacity: the most for energy and contingency reserve together. Blank is unlimited.",
    symbol="GDRH",
    per=EACH_RESOURCE,
    unit="MW",
    table=UNITS,
    column="droop_capacity_mw",
    optional=True,
)

required = Input(
    "required_reserve",
    "The least reserve that the region needs.",
    per=REQUIREMENT_INTERVAL,
    unit="MW",
    table=RESERVE_REQUIREMENTS,
    column="required_mw",
    missing=0,
)
most = Input(
    "most_reserve",
    "The most reserve that the region may have. Blank is unlimited.",
    per=REQUIREMENT_INTERVAL,
    unit="MW",
    table=RESERVE_REQUIREMENTS,
    column="most_mw",
    optional=True,
)
required_category = Input(
    "required_category", "The requirement's category.", per=each(REQUIREMENT), unit=CATEGORY, assumed="contingency"
)
cascades_to = Input(
    "cascades_to",
    "The slower requirement that this one's surplus may meet.",
    per=REQUIREMENT_INTERVAL,
    unit=REQUIREMENT,
    source="reserve_requirements table, cascade",
    assumed="none",
)
covering = Input("covering_award", "The award.", per=each(COVER), unit=AWARD, assumed="1")
covered = Input(
    "covered_requirement", "The requirement that it counts toward.", per=each(COVER), unit=REQUIREMENT, assumed="1"
)

ramping_time = Parameter(
    "reserve_ramping_time",
    "The time in which a reserve must be delivered.",
    clause=PDM("A 4.3.6"),
    unit="min",
    values=(Dated(HOURLY_START, 5, "PDM Appendix A 4.3.6"),),
)

owed = LastingRule(
    "owed_response",
    "The mandatory response of a unit that is in service.",
    clause=PDM("A 4.3.5"),
    per=AWARD_INTERVAL,
    unit="MW",
    formula=If(available[provider], given(mandatory, 0), 0),
)
active = LastingRule(
    "award_is_open",
    "Whether there is anything to award.",
    clause=PDM("4.11"),
    per=AWARD_INTERVAL,
    unit=CONDITION,
    formula=Total(size, by=block_award) + owed > 0,
)
reserve = Variable(
    "reserve", "The reserve that is awarded.", clause=PDM("4.11"), per=AWARD_INTERVAL, unit="MW", where=active
)
unmet_response = Violation(
    "unmet_response",
    "Mandatory response that is not scheduled.",
    clause=PDM("A 4.3.5"),
    per=AWARD_INTERVAL,
    upper=owed,
    where=owed > 0,
)
passed_down = Variable(
    "passed_down",
    "Spare reserve that counts toward a slower category.",
    clause=PDM("4.5"),
    per=REQUIREMENT_INTERVAL,
    unit="MW",
    where=Known(cascades_to),
)
deficit = Violation(
    "reserve_deficit",
    "Reserve that a region lacks.",
    clause=PDM("A 2.2.4, A 2.2.6"),
    per=REQUIREMENT_INTERVAL,
    upper=required,
    where=required > 0,
)

award_is_what_clears = constraint(
    "award_is_what_clears",
    "An award is the cleared offers, with the mandatory response as a price taker.",
    "A 3.2, A 3.3, A 4.3.5",
    AWARD_INTERVAL,
    Equal(reserve, Total(cleared, by=block_award) + owed - unmet_response),
    where=active,
)
reserve_ramping = constraint(
    "reserve_ramping",
    "An award can be delivered within the ramping time.",
    "A 3.2, A 3.3, A 4.3.6",
    AWARD_INTERVAL,
    reserve <= reserve_ramp * ramping_time,
    where=active & Known(reserve_ramp),
)
governor_response = constraint(
    "governor_response",
    "An award is no more than the governor's full response.",
    "A 4.3.4",
    AWARD_INTERVAL,
    reserve <= Rmx,
    where=active & Known(Rmx),
    readings=(governor_curve,),
)
_Pmx = given(maximum_mw, high)[provider]
governor_droop = constraint(
    "governor_droop",
    "Above the breakpoint the response falls in a line, to nothing at full output.",
    "A 4.3.3, A 4.3.4",
    AWARD_INTERVAL,
    reserve * (_Pmx - Pbp) <= Rmx * (_Pmx - output[provider]),
    where=active & Known(Rmx) & Known(Pbp) & (Pbp < _Pmx),
)
interruptible_load = constraint(
    "interruptible_load",
    "A load's award is within the share of it that may be interrupted.",
    "A 4.3.11",
    AWARD_INTERVAL,
    reserve <= -(interruptible * schedule[provider]),
    where=active & Known(interruptible),
)
provider_caps = constraint(
    "provider_capacity_cap",
    "The awards of one provider, or of one class, stay under its cap.",
    "A 2.4",
    each_interval(PROVIDER_CAP),
    Total(reserve, by=owner_cap) + Total(reserve, by=class_cap) <= cap,
)

_in_region = Total(reserve[covering], by=covered)
requirement = constraint(
    "reserve_requirement",
    "A region has its reserve, with what faster categories pass down, or shows a deficit.",
    "A 2.2",
    REQUIREMENT_INTERVAL,
    _in_region + Total(passed_down, by=cascades_to) - passed_down + deficit >= required,
    readings=(cascading,),
)
reserve_ceiling = constraint(
    "reserve_ceiling",
    "A region has no more than its most.",
    "A 2.2.2",
    REQUIREMENT_INTERVAL,
    _in_region <= most,
    where=Known(most),
)


def _awarded(*names: str) -> tuple[Node, Node]:
    """A resource's awards of these categories, and whether it can have any."""
    wanted = Is(category, *(CATEGORY[name] for name in names))
    return Total(reserve, by=provider, where=wanted), Count(wanted & active, by=provider) > 0


raising, can_raise = _awarded("regulation_raise", "contingency", "dispatchable")
lowering, can_lower = _awarded("regulation_lower")
_regulating, _can_regulate = _awarded("regulation_raise")
_responding, _can_respond = _awarded("contingency")

joint_capacity = constraint(
    "joint_capacity",
    "Energy and raising reserves fit the unit's capacity, or leave a load its least consumption.",
    "A 4.3.7, A 4.3.11",
    RESOURCE_INTERVAL,
    schedule + raising <= If(committed | must_run, high, Max(given(maximum_mw, 0), low - demand)),
    where=can_raise,
)
regulation_ceiling = constraint(
    "regulation_ceiling",
    "Energy and regulation raise stay under the top of the regulating range.",
    "A 4.3.8",
    RESOURCE_INTERVAL,
    output + _regulating <= Max(regulation_high, low),
    where=_can_regulate & Known(regulation_high),
)
regulation_floor = constraint(
    "regulation_floor",
    "Energy less regulation lower stays above the bottom of the regulating range, or else of the operating one.",
    "A 4.3.8, A 4.3.9",
    RESOURCE_INTERVAL,
    output - lowering >= Min(Max(given(regulation_low, low), low), Min(high, Max(offered, low))),
    where=can_lower,
)
droop_capacity = constraint(
    "droop_raise_capacity",
    "Energy and contingency reserve fit the governor droop raise capacity.",
    "A 4.3.10",
    RESOURCE_INTERVAL,
    output + _responding <= Max(GDRH, low),
    where=_can_respond & Known(GDRH),
)
