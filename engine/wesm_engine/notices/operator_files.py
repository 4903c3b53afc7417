"""What is noticed about the operator's files that are not used, or that correct others."""

from wesm_engine.notices.notice import Kind

PASSED_OVER = Kind("Passed over, as {kind}, which no rule reads: {place}.")
ROWS_PASSED_OVER = Kind("Passed over some rows, as {kind}, which no rule reads: {place}.")
NOT_FOR_THIS_COMMAND = Kind("Passed over, as the operator's tables that this command does not use: {tables}.")
CORRECTED = Kind("The operator's later corrections replace {rows} of must-run instructions, such as {place}.")

# Why the ledger has something as left out.
UNUSED_KIND = "Passed over, as {kind}, which no rule reads."
REPLACED_BY_CORRECTION = "Replaced by a later correction, in {place}."
