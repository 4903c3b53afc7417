"""What is noticed while a case's tables are laid out as inputs."""

from wesm_engine.notices.notice import Kind

UNKNOWN_MEMBERS = Kind(
    "The table {table} has rows for {names}, but the case has no such {entity}, so they were not used. "
    "Correct the name, or remove the rows."
)
HOURLY_ROWS = Kind(
    "The table {table} has a row for each hour, but {column} is read for each five-minute interval, and the other "
    "intervals count as absent. Give a row for each interval."
)
ONLY_RAW_PRICES = Kind(
    "{intervals} have only raw prices, which were used. The operator bills at final prices, so add the DIPCEF files "
    "before you rely on these amounts."
)
RAW_AND_FINAL_PRICES = Kind("The case has both raw and final prices. The final ones were used.")
METER_IS_SHORTER = Kind(
    "The meter data of {resources} starts later or ends earlier than the case. "
    "Only their metered intervals are settled."
)
CUSTOMER_INJECTS = Kind("Customer {resources} injects on balance. Withdrawals are negative.")
METER_MAY_BE_MW = Kind("The meter data of {resources} is about 12 times the schedule: they may be MW, not MWh.")
METER_MAY_BE_KWH = Kind(
    "The meter data of {resources} is about 1,000 times the schedule: they may be kWh; head the column gesq_kwh."
)
METER_MAY_BE_GWH = Kind("The meter data of {resources} is about 0.001 times the schedule: they may be GWh.")
LABELLED_BY_START = Kind(
    "The meter runs from {first} to {last}, as if its intervals were labelled by their start. "
    "They are labelled by their end."
)
CONTRACTS_WITHOUT_METER = Kind("{rows:,} contract rows are in intervals with no meter, and were left out.")
ZONE_MEMBER_PARTLY_PRICED = Kind(
    "{place}: {resource} is in the zone {zone} but has no price in some intervals, the first at {first}, so the zone's "
    "price cannot be worked out in those. Give the operator's price files whole. If it was not in the market then, "
    "give it price rows with a schedule of 0."
)
ZONE_MEMBER_WITHOUT_PRICE = Kind(
    "{place}: {resource} is in the zone {zone} but has no price, so the zone's price cannot be worked out. "
    "Correct the name, give the operator's price files whole, or remove the row."
)

_UNLESS_COMPLETE = "If the contracts are right as they are, put `complete = true` under [contracts] in case.toml."
_ADD_ITS_ROWS = f"Add its rows, with 0 where nothing was declared. {_UNLESS_COMPLETE}"
CONTRACT_STARTS_LATE = Kind(
    "The contract {contract} starts after the meter does: it has no rows for {intervals}. " + _ADD_ITS_ROWS
)
CONTRACT_STOPS_EARLY = Kind(
    "The contract {contract} stops before the meter does: it has no rows for {intervals}. " + _ADD_ITS_ROWS
)
CONTRACT_SKIPS_DAYS = Kind(
    "The contract {contract} skips whole days that are metered: it has no rows for {intervals}. " + _ADD_ITS_ROWS
)
CONTRACT_DECLARED_TWICE = Kind(
    "The contract {contract} may be declared twice: {place} has the same quantity as {original}, and both count. "
    "Remove one declaration. " + _UNLESS_COMPLETE
)
CONTRACT_IN_TWO_FILES = Kind(
    "The contract {contract} may be declared twice: {place} has no label, {original} has one, and both count. "
    "Remove one declaration. " + _UNLESS_COMPLETE
)
MORE_BOUGHT_THAN_METERED = Kind(
    "On some days {resource} buys more under contract than it withdraws. Look for a contract that is declared twice, "
    "or is in kWh. " + _UNLESS_COMPLETE
)
EMPTY_CONTRACTS = Kind("The contracts table has a header and no rows. Add its rows. " + _UNLESS_COMPLETE)
MORE_CONTRACT_DOUBTS = Kind("There are {count:,} more such notices about contracts.")
