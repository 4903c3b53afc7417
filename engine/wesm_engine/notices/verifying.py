"""What is noticed while an invoice is checked. Most of these stand in a line's own note."""

from wesm_engine.notices.notice import Kind

INVOICE_COPIED = Kind("{place} has the same invoice as {original}, which was counted once.")
BILLED_TWICE = Kind("Billed twice: {rows}.")
ROW_IN_TWO_FILES = Kind(
    "{place} has the same amount as {other}. If it is a copy, remove it. If it is billed twice, put both in one table."
)
LINE_IN_TWO_FILES = Kind(
    "{place} and {other} bill this line under two names. If they are two issues of the invoice, keep one. "
    "If both are billed, put them in one sheet."
)
SUBTOTAL = Kind("{place} is the sum of the line's other rows, so it may be their subtotal. Remove it if it is.")
TWO_TOTALS = Kind("{place} and {other} give two different totals. Remove the one that is not the settlement amount.")

NO_SUCH_LINE = Kind(
    "The rules give no such line. They give {lines}. If it is one of them, say so under [lines] in case.toml."
)
LINE_RENTAL_ALONE = Kind("Line rental is a part of the energy line. Add the invoice's energy line, to check both.")
NO_SUCH_PARTICIPANT = Kind("{participant} has no resource in the resources table.")
PERIOD_OUTSIDE_THE_SPAN = Kind("The invoice's span in case.toml has no interval of this billing period.")
PERIOD_NOT_METERED = Kind("The case has no meter data in this billing period.")
PARTICIPANT_NOT_METERED = Kind("The case has no meter data for {participant} in this billing period.")
LINE_STARTS_LATER = Kind("The rules give this line only from {day}.")
INCLUDES_UNCHECKED = Kind("It includes {lines}, which could not be checked.")
ESTIMATE = Kind("Estimate from the public schedules, not a check: PHP {amount:,.2f}.")
INPUTS_NOT_GIVEN = Kind("The case does not give {inputs}.")
CHARGE_NOT_GIVEN = Kind("The rules take this amount as given, and the charges table has no row for it.")
TOTAL_WITHOUT_CHARGES = Kind(
    "The case has no charges for this invoice, and a market fee or other trading amount could explain the difference. "
    "Add them to the charges table, with 0 if there are none."
)

COULD_BE_EXPLAINED = Kind(
    "The case gives PHP {computed:z,.2f}, but what it leaves open could explain the difference of "
    "PHP {difference:z,.2f}."
)
PART_OF_THE_PERIOD = Kind(
    "The case has {covered:,} of the {billed:,} intervals that the invoice may bill. Add the others, or give the "
    "invoice's first and last interval under [invoice] in case.toml."
)
METER_LACKS_INTERVALS = Kind("The meter of {resource} has no rows for {intervals}. Add them, with 0 if nothing flowed.")
BILLS_UNMETERED_INTERVALS = Kind("It bills intervals with no meter data.")
METER_WAS_SPLIT = Kind(
    "The meter of {resource} is for {minutes} minutes at a time. It was split evenly, and the operator may split it "
    "otherwise. Give five-minute quantities."
)
ONLY_THESE_ROWS = Kind(
    "The difference is that of the rows of detail that the case can check, of which {count:,} differ. "
    "The rest of the line is taken as invoiced."
)
ONLY_DETAIL_DIFFERS = Kind("The total agrees, but {count} rows of its detail differ.")
ROUNDING_OF_ROWS = Kind("Each row of detail agrees; the difference in their sum is the rounding of the rows.")
HAS_A_REMAINDER = Kind("The computed figure has a remainder of PHP {amount:,.2f}, which no line shows.")

INVOICE_IMPLIES = Kind("At {time} the invoice implies {figures}.")
IMPLIED_FIGURE = Kind("{what} of {value:,.12g} {unit} for {whose}, where the case has {actual:,.12g}")
