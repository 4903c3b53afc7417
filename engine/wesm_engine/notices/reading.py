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
DUPLICATES_DROPPED = Kind("Dropped {rows} of {table}, such as {place}.")
WIDE_METER = Kind("{place} was read as a meter with a column for each resource, in {units}.")
BUYER_NODE_ASSUMED = Kind("The contract upload gives {buyer} no Buyer MTN, so {node} was assumed.")
UPLOAD_SPLIT_EVENLY = Kind(
    "Uploaded quantities for a quarter or an hour were assumed to split evenly over its intervals."
)
