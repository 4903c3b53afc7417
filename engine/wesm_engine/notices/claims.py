"""What is noticed about claims, awards and the reports on the surplus."""

from wesm_engine.notices.notice import Kind
from wesm_spec.entities import GROUND

AWARDS_BILLED_ELSEWHERE = Kind(
    "Awards of PHP {amount:,.2f} are billed in {period}, for which the case has no meter data. "
    "They are in no statement here."
)
MUST_RUN_WITHOUT_METER = Kind(
    "{count:,} must-run instructions are for intervals with no meter data, and are in no claim."
)
NO_MUST_RUN_LISTS = Kind("The case has none of the operator's mru lists, so the must_run ground was not looked at.")
NO_CONSTRAINED_ON_FILES = Kind(
    "The case has none of the operator's PSM_COG files, so the constrained_on ground was not looked at."
)
OLDER_PROCEDURE = Kind(
    "The five-minute PDM leaves claim procedure to a manual that is not available to this project. "
    "Each deadline names the older manual that it comes from."
)
AWARDS_MISS_THE_SHORTFALL = Kind("Under these rules the draft awards do not add up to the shortfall for {claims}.")
REPORT_OF_A_VIEW = Kind("This is a participant's view, so the report has only its own resources.")
UNUSED_START_COST = Kind(
    "{place}: the cost of PHP {amount:,.2f} for {resource} at {time} is in no claim. Give it the resource and an "
    "interval of the claim that it belongs to, or remove the row."
)
UNUSED_RUNNING_COST = Kind(
    "{place}: the costs of {resource} are in no claim, because the resources table has no such name. Correct it."
)
_FUEL_CONDITION = "By secondary sources, ERC Resolution 26 s.2025 lets only oil and LNG plants claim for the cap."
BARRED_BY_FUEL = Kind(_FUEL_CONDITION + " So there is no such claim for {resources}.")
CLAIMS_NEED_A_FUEL = Kind(
    _FUEL_CONDITION + " Give the fuel of {resources} in the resources table. Until then, these claims may not stand."
)

# These stand in a claim's own row.
FUEL_NOT_GIVEN = Kind(_FUEL_CONDITION + " Give its fuel in the resources table.")
FUEL_NOT_RECOGNISED = Kind(
    _FUEL_CONDITION + " Is the fuel {fuel!r} one of those? Write oil, LNG or other in the resources table."
)
NEEDS_ROW = Kind("The shortfall needs its row in the {table} table.")
NO_SHORTFALL = Kind("The rules in force give the shortfall no value. `wesm explain` shows where.")
LACKS_INPUT = Kind("The shortfall lacks an input: {reasons}.")
SHORTFALL_WITHOUT_THE_COST = Kind("Without that cost the shortfall would be PHP {amount:,.2f}.")
BEFORE_THE_CIRCULAR = Kind("{source}. The circular that set the limits is later, and may not reach back")
_DEADLINE_UNKNOWN = Kind(
    "The PDM leaves the deadline to the billing and settlement manual, which is not available to this project."
)
ON_EACH_GROUND = {
    GROUND["intervention"]: Kind("No award may exceed the shortfall (PDM 8.3.3)."),
    GROUND["must_run"]: Kind("The deadline is that of the earliest interval."),
    GROUND["ordered_on"]: _DEADLINE_UNKNOWN,
    GROUND["constrained_on"]: _DEADLINE_UNKNOWN,
    GROUND["price_cap"]: Kind(
        "The ERC's issuance on the cap sets the criteria and the deadline, and is not available to this project. "
        "If the interval was under intervention too, declare that in the interventions table."
    ),
}
