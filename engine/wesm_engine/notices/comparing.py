"""What is noticed while two issues of a case, or two sets of rules, are compared."""

from wesm_engine.notices.notice import Kind

FIT_ONLY_TOGETHER = Kind("The changes of {groups} fit only together, and are shown under the last.")
NO_NETWORK = Kind(
    "The change touches dispatch, but the case has no network and offers. Its effect there is not in these figures."
)
AWARDS_TAKEN_AS_GIVEN = Kind(
    "The change to {rules} bears on claims for compensation, and a statement takes its awards as the case gives them. "
    "`wesm claim` with and without the draft shows what would be claimed."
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
NO_AMENDED_PRICES = Kind("The final prices could not be worked out under the changed rules. {reason}")
TOTALS_WOULD_CHANGE = Kind(
    "The case's market totals hold under the current rules, and the change can move them. It needs the meters of the "
    "whole market, from which they are worked out again."
)
HISTORY_NEEDED = Kind("The rules look back before the case's data. Add the history of {names} from {first} to {last}.")
SOME_LINES_ONLY = Kind(
    "The settlement amount could not be computed on both sides for {participants}. "
    "Their change is that of the lines that could be: {lines}."
)
LINE_IS_BLANK = Kind("The line {line} could not be computed under {rules} rules for {participants}. {reason}")
LINE_IS_BLANK_FOR_REASONS = Kind(LINE_IS_BLANK.wording + " That is the first reason; not_computed.csv has each.")
CHANGE_NOT_KNOWN = Kind("The change is not known for {participants}.")
IN_THE_SWEEP = Kind("With {parameter} at {values}: {notice}")
RIVALS_NOT_COMPUTED = Kind("Some amounts could not be computed under {rivals}. The basis of each says why.")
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
