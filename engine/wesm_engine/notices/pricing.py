"""What is noticed while final prices are worked out or audited."""

from wesm_engine.notices.notice import Kind

TAKEN_AS_MESHED = Kind(
    "RTDCV does not say what is radial, so {equipment} counted as meshed. An equipment table can say otherwise."
)
STATION_WITHOUT_REGION = Kind(
    "{place}: no resource shares the station's number, so its region is not known. Give a congestion table."
)
INTERVENTION_WITHOUT_DATA = Kind(
    "{place}: {count:,} of its intervals have no prices or snapshots, and were not priced."
)
KEPT_AS_HISTORY = Kind("{count:,} administered intervals from {first} serve as history, as published.")

CAP_NOT_ASSESSED = Kind(
    "The secondary cap was not assessed in {intervals}: the case lacks prices for its whole window."
)
CAP_TRIGGER_UNCERTAIN = Kind(
    "The secondary cap's trigger is uncertain, and it decides prices in {intervals}, where the rolling mean is near "
    "or above its threshold. No known rule gives all the operator's decisions: see the reading secondary_cap_terms."
)
ADMINISTERED_UNDER_CAP = Kind(
    "Prices are both administered and capped in {intervals}. The operator has priced such customers in two ways, far "
    "apart: see the reading administered_customers_under_cap."
)
POOL_OUT_OF_BALANCE = Kind(
    "The customers' price under the cap is doubtful in {intervals}: the generation and the load that it pools are "
    "too far apart for losses. The price files may be cut down, and it needs every resource of the joined regions."
)
SUBSTITUTION_NOT_ASSESSED = Kind(
    "Price substitution was not assessed in {intervals}: it needs congestion records, "
    "and a dispatch price for every resource in the pricing area."
)
REVISION_NOT_ASSESSED = Kind(
    "Prices published as PSM in {intervals} were not revised: the case does not show what the standard rules give "
    "them. Add the generators' rows, or an unconstrained table."
)
REVISED_FROM_ANOTHER_PRICE = Kind(
    "In {intervals}, a price published as PSM was revised that the standard rules do not give either, so its change "
    "is not all due to the other rules. The price files may be cut down. If they are whole, see `wesm audit`."
)
NO_FLOWS = Kind(
    "The case has no flows between regions in {intervals}. The regions were taken as joined, with no import or export."
)
SCHEDULED_FLOWS = Kind("Scheduled HVDC flows stood in for measured ones in {intervals}, which are administered.")
NO_HOURLY_CAP = Kind("The secondary cap is not applied to the hourly market's prices, in {intervals}.")
