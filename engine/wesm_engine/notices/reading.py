"""What is noticed while a case's files are read."""

from wesm_engine.notices.notice import Kind

SKIPPED = Kind("Skipped, as no known table: {place}.")
ENCODING_GUESSED = Kind("{place} is not UTF-8, and was read as Windows-1252. --encoding names another.")
DATE_ORDER_OF_THE_CASE = Kind(
    "In {place}, dates were read {order}, as the rest of the case shows. --date-order decides."
)
DATE_ORDER_OF_THE_OPERATOR = Kind(
    "In {place}, dates were read month first, as the operator writes them. --date-order decides."
)
DECIMAL_MARK_OF_LIKE_FILES = Kind(
    "In {place}, the decimal mark was taken as a {mark}, as in like files. --decimal decides."
)
TOTALS_LEFT_OUT = Kind("Left out the totals in {place}, row {row}.")
FIGURES_BELOW_LAST_ROW = Kind(
    "{place} has figures from row {row} on that were not read, because case.toml gives it a last_row. "
    "Check that this is meant."
)
DUPLICATES_DROPPED = Kind("Dropped {rows} of {table}, such as {place}.")
READ_AS = Kind("{place} was read as {how}.")
BUYER_NODE_ASSUMED = Kind("The contract upload gives {buyer} no Buyer MTN, so {node} was assumed.")
SPLIT_EVENLY = Kind(
    "In {place}, quantities for {minutes} minutes were split evenly over their intervals. "
    "If each is for five minutes, say minutes = 5 in case.toml."
)
CONTRACTS_NOT_COUNTED = Kind("Left out {rows} of {place}, whose status is {statuses}.")
PART_IS_SHORTER = Kind(
    "The meter data of {resource} is the sum of several, and {part} starts later or ends earlier than the others."
)
METER_WITHOUT_ROWS = Kind("case.toml lists {names} under [meters], with no rows in the case. Add them, or take it out.")
VERSIONS_OF_CONTRACTS = Kind(
    "{place} may be one version of contracts that another sheet has too, and all were counted. Remove the outdated "
    "one, or put `complete = true` under [contracts] in case.toml."
)
CHECK_METER = Kind("{part} was added to the meter of {resource}. If it only checks the main meter, take its rows out.")
PRICES_ALONE = Kind(
    "{place} has prices alone, with no flags, schedules or components. That is enough for energy. "
    "The NSS share needs the operator's DIPCEF files."
)
UNUSED_ENTRY = Kind('The entry match = "{match}" of case.toml fits no file or sheet of the case.')

_SETTLE_IT = (
    "`wesm inspect CASE --out DIR` writes the lines of a case.toml that say what it is, or that it is to be ignored."
)
UNREAD_TABLE = Kind("{place} was not read, but it has {signs}, so it may hold {holds}. " + _SETTLE_IT)
HIDDEN_SHEET = Kind(
    "{place} is hidden, and was not read, but it may hold {holds}. Unhide it or delete it. " + _SETTLE_IT
)
CANNOT_OPEN = Kind(
    "{place} is of a type that cannot be opened, and it may hold {holds}. Save it as CSV or xlsx, or move it out. "
    + _SETTLE_IT
)
EMPTY_TABLE = Kind("{place} is empty, but it is named as {holds}. Save it again, or delete it if there are none.")
UNKNOWN_COLUMN = Kind("In {place}, the column {column} was not read, but {sign}. " + _SETTLE_IT)

# Why the ledger has something as left out.
IGNORED = "case.toml says to ignore it."
OWN_RESULT = "It is one of this product's own results."
NOT_NEEDED = "This command does not use that table."
REPLACED = "That table was given in its place."
NO_BEARING = "It is no known table, and does not have times, figures and this case's names together."
OPERATORS_OTHER = "It is one of the operator's public files, of a kind that is not used."
NO_TABLE = "A file of this type is not a table."
EMPTY = "It is empty."
UNKNOWN_HEADING = "The table has no such column, and nothing in it bears on the rules."
TOTALS = "Totals, which the other rows make up."
NO_DATA = "Blank, or a repeat of the header."
FOOTER = "A footer, with no figures."
TITLE = "Above the first row of data."
BELOW_LAST_ROW = "Below the last row that is to be read."
DUPLICATES = "The same as another row."
TAKEN_AS_BLANK = "{text} was taken as a blank."
STATUS = "The contract's status is {statuses}."
