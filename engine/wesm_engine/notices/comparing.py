"""What is noticed while two issues of a case, or two sets of rules, are compared."""

from wesm_engine.notices.notice import Kind

FIT_ONLY_TOGETHER = Kind("The changes of {groups} fit only together, and are shown under the last.")
NO_NETWORK = Kind(
    "The change touches dispatch, but the case has no network and offers. Its effect there is not in these figures."
)
OWN_METERS_KEPT = Kind("The case's own meters were used on both sides, so a change of schedule moves no quantity.")
UNDER_CHANGED_RULES = Kind("Under the changed rules: {notice}")
PUBLISHED_SUBSTITUTED = Kind(
    "Not assessed: the prices of {intervals} were published substituted, and whether they still would be cannot be "
    "told without the raw prices (DIPCER)."
)
PUBLISHED_ADMINISTERED = Kind(
    "Not assessed: the prices of {intervals} were published administered. Unless the case declares the intervention "
    "and has its history, they stand."
)
PUBLISHED_CAPPED = Kind(
    "Not assessed: the prices of {intervals} were published capped, and they stand unless the case has the raw "
    "prices (DIPCER)."
)
NOT_ASSESSED = (PUBLISHED_SUBSTITUTED, PUBLISHED_ADMINISTERED, PUBLISHED_CAPPED)
SOME_LINES_ONLY = Kind(
    "The settlement amount could not be computed on both sides for {participants}. "
    "Their change is that of the lines that could be: {lines}."
)
NO_LINE_COMPUTED = Kind("No line could be computed on both sides for {participants}, so their change is not known.")
