"""Reserves: awards, regional requirements, and what they share with energy."""

from wesm_spec.calendar import HOURLY_START
from wesm_spec.dispatch.energy import (
    committed,
    demand,
    dispatchable,
    forecast,
    high,
    low,
    maximum_mw,
    must_run,
    ordered_minimum,
    output,
    own_minimum,
    schedule,
    security_maximum,
)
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
from wesm_spec.dispatch.offers import available, block_award, cleared, is_bid, minimum_mw, offered_by, size
from wesm_spec.dispatch.tables import PROVIDER_CAPS, RESERVE_CAPABILITIES, RESERVE_REQUIREMENTS, UNITS
from wesm_spec.entities import EACH_RESOURCE, RESOURCE, RESOURCE_INTERVAL
from wesm_spec.eras import LastingRule
from wesm_spec.language import (
    CONDITION,
    PDM,
    Cases,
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
reserve_only = Reading(
    "reserve_only_capacity",
    "What capacity has a resource that offers reserve and no energy?",
    clause=PDM("A 4.3.7"),
    choices={
        "operating_limits": "Its operating limits, within the system operator's. With no maximum, a unit has what it "
        "offers, and a load what it consumes. With no minimum, it cannot go below its offers and bids."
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
accepts_faster = Input(
    "accepts_faster_reserve",
    "Whether a faster reserve may meet it. Blank is yes.",
    per=REQUIREMENT_INTERVAL,
    unit=CONDITION,
    table=RESERVE_REQUIREMENTS,
    column="cascade",
    optional=True,
    missing=True,
    assumed="yes",
)


def _of_same_region(category_name: str) -> Input:
    return Input(
        f"{category_name}_requirement",
        f"The same region's requirement for the category {category_name}.",
        per=each(REQUIREMENT),
        unit=REQUIREMENT,
        assumed="none",
    )


raise_requirement = _of_same_region("regulation_raise")
lower_requirement = _of_same_region("regulation_lower")
contingency_requirement = _of_same_region("contingency")
dispatchable_requirement = _of_same_region("dispatchable")
requirement_for = {
    "regulation_raise": raise_requirement,
    "regulation_lower": lower_requirement,
    "contingency": contingency_requirement,
    "dispatchable": dispatchable_requirement,
}
no_requirement = Input(
    "no_requirement",
    "A link to no requirement, where a cascade ends.",
    per=each(REQUIREMENT),
    unit=REQUIREMENT,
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

slower = LastingRule(
    "next_slower_requirement",
    "The order of the cascade: regulation raise, contingency reserve, dispatchable reserve.",
    clause=PDM("4.5"),
    per=REQUIREMENT_INTERVAL,
    unit=REQUIREMENT,
    formula=Cases(
        (Is(required_category, CATEGORY["regulation_raise"]), contingency_requirement),
        (Is(required_category, CATEGORY["contingency"]), dispatchable_requirement),
        otherwise=no_requirement,
    ),
    readings=(cascading,),
)
cascades_to = LastingRule(
    "cascades_to",
    "The slower requirement that this one's surplus may meet.",
    clause=PDM("4.5"),
    per=REQUIREMENT_INTERVAL,
    unit=REQUIREMENT,
    formula=If(Known(slower) & accepts_faster[slower], slower, no_requirement),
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


def awarded(*names: str) -> tuple[Node, Node]:
    """A resource's awards of these categories, and whether it can have any."""
    wanted = Is(category, *(CATEGORY[name] for name in names))
    return Total(reserve, by=provider, where=wanted), Count(wanted & active, by=provider) > 0


_RAISING = ("regulation_raise", "contingency", "dispatchable")
raising, can_raise = awarded(*_RAISING)
lowering, can_lower = awarded("regulation_lower")
_responding, _can_respond = awarded("contingency")

offered_reserve = Total(size, by=block_award)
least_schedule = LastingRule(
    "least_schedule",
    "The schedule at the resource's lowest output, with all of its firm load served.",
    clause=PDM("A 4.1"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=If(dispatchable, low, 0) - demand,
)
_is_load = Known(forecast) | (Count(is_bid, by=offered_by) > 0)
_offered_raising = Total(offered_reserve, by=provider, where=Is(category, *(CATEGORY[name] for name in _RAISING)))
idle_capacity = LastingRule(
    "capacity_without_energy_offer",
    "The capacity of a resource that offers no energy, before the system operator's limits.",
    clause=PDM("A 4.3.7, A 4.3.11"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=given(maximum_mw, If(_is_load, 0, least_schedule + _offered_raising)),
    readings=(reserve_only,),
)
_allowed_capacity = If(Known(security_maximum), Min(idle_capacity, security_maximum), idle_capacity)
raising_capacity = LastingRule(
    "raising_capacity",
    "The most for a resource's schedule and raising reserves together. For a load it is its least consumption.",
    clause=PDM("4.5, A 4.3.7, A 4.3.11"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=If(committed, high, Max(_allowed_capacity, least_schedule)),
)
_allowed_minimum = If(must_run, Max(own_minimum, ordered_minimum), own_minimum)
lowering_floor = LastingRule(
    "lowering_floor",
    "The least for a resource's output less its regulation lower. A store that offers no energy can still charge.",
    clause=PDM("4.5, A 4.3.9"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=If(~committed & Known(minimum_mw), Min(_allowed_minimum, low), low),
    readings=(reserve_only,),
)
joint_capacity = constraint(
    "joint_capacity",
    "Energy and raising reserves fit the unit's capacity, or leave a load its least consumption.",
    "A 4.3.7, A 4.3.11",
    RESOURCE_INTERVAL,
    schedule + raising <= raising_capacity,
    where=can_raise,
)

droop_capacity = constraint(
    "droop_raise_capacity",
    "Energy and contingency reserve fit the governor droop raise capacity.",
    "A 4.3.10",
    RESOURCE_INTERVAL,
    output + _responding <= Max(GDRH, low),
    where=_can_respond & Known(GDRH),
)
