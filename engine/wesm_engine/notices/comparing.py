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
IN_THE_EARLIER_CASE = Kind("In the earlier case: {notice}")
TAKEN_AS_UNCHANGED = Kind(
    "The earlier case has no {groups}, so they were assumed to be the same as in this one. "
    "If they were not, add them: their change shows as unexplained."
)
NO_EARLIER_CONTRACTS = Kind(
    "The earlier case has no contracts, and its invoice fits having none, so that was assumed. "
    "The whole of this case's contracts is shown as a change."
)
NOT_ATTRIBUTED = Kind("The change of {lines} is not split among the inputs, because some are in doubt.")
