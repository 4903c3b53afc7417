"""What is noticed while a case is settled."""

from wesm_engine.notices.notice import Kind

SCHEDULES_AS_METERS = Kind("Schedules stand in for meters here, so the amounts are estimates.")
NO_METERS = Kind("The case has no meters, so schedules stand in for them. The amounts are estimates.")
UNREGISTERED_RESOURCES = Kind(
    "{count:,} resources are in no resources table. Each counts under its owner in CAPEG, or else under its own name."
)
NO_CONTRACTS = Kind("The case has no contracts, so all energy counts as traded on the spot market.")
MINDANAO_TOO_EARLY = Kind("Mindanao joined the market on {day}, yet has earlier prices here.")
ZONE_NEEDS_ALL_MEMBERS = Kind(
    "A zone's price is averaged over the members in the resources table. It must list them all."
)
DRAFT_IS_LATER = Kind("What takes effect on {day} is after this case, and changes nothing.")
LINE_IS_LATER = Kind(
    "The line {line} is per billing period, and starts on {day}, after the case's first day in {period}. "
    "That period's statement has nothing on it. Date the draft on the 26th."
)
UNBALANCED_MARKET = Kind(
    "Every priced resource is metered, so the case counts as a whole market, but its injections and "
    "withdrawals are far apart. If the price files were cut down, the NSS shares are wrong."
)
TOTALS_NOT_NEEDED = Kind("A whole market needs no market totals.")
TOTALS_UNDER_OTHER_RULES = Kind("The market totals were computed under other rules ({rules}), and were not used.")
SHARED_PRO_RATA = Kind(
    "In {count}, from {first}, nobody had a payment toward a surplus or deficit, so it was shared pro rata. "
    "The market totals show which."
)
UNALLOCATED = Kind(
    "In {count}, from {first}, nobody withdrew, so a surplus or deficit is unallocated. The market totals show which."
)
HOURLY_SURPLUS = Kind("The hourly market's surplus is PHP {amount:z,.2f}.")
HOURLY_SHARES_UNKNOWN = Kind(
    "The manuals available to this project do not say how the hourly market's surplus was shared."
)
NO_CHARGES = Kind(
    "The case has no charges, so the amounts that the rules take as given, such as a market fee, are zero."
)
INPUT_TAKEN_AS_ABSENT = Kind(
    "The case gives no {column} in the table {table}, so {lines} was computed as if every row were absent."
)
NOT_COMPUTABLE = Kind("The line {line} could not be computed for {participants}. {reason}")
BLANK_SHARE = Kind(
    "A blank could not be computed: the NSS share needs market totals, and every line needs the meters of "
    "the participant's own resources. The breakdown has an estimate of the share."
)
REMAINDER = Kind(
    "The settlement amount is not the sum of its lines, because the rules make it `{formula}`. "
    "What no line shows is in the column remainder, and comes to PHP {amount:z,.2f} in all."
)
INTERVENTION_NOT_FLAGGED = Kind(
    "{place} declares an intervention in {region}, but the prices are not flagged AP. "
    "They were used as they are; `wesm price` works out administered ones."
)
NO_HOURLY_FLOW = Kind("The case has no flow between regions at {time}, so none was assumed.")
PRICES_CUT_DOWN = Kind(
    "The prices are only those of {participant}'s own nodes, so the case is not a whole market. "
    "The NSS share needs the operator's market totals."
)
NO_TOTALS_IN_DOUBT = Kind("No market totals are given, because what they read is in doubt.")
