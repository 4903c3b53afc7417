"""What is noticed while a case is dispatched."""

from wesm_engine.notices.notice import Kind

QUADRATIC_COSTS_CUT = Kind("The quadratic costs of {generators} were each cut into {blocks} blocks.")
INPUT_LEAVES_OUT_INTERVALS = Kind(
    "The table {table} gives no {column} in {intervals}, so {input} counts as absent there. "
    "Give it for each interval, unless that is meant."
)
NOT_CONVERGED = Kind(
    "The loss iteration, or the sharing of a tie, did not converge in {intervals}. Do not rely on those results."
)
OPTIMUM_MAY_BE_LOCAL = Kind(
    "With losses, negative prices or switching allow several local optima in {intervals}. This is the best one found, "
    "but a cheaper dispatch with other prices may exist."
)
PRICES_NOT_UNIQUE = Kind(
    "Some prices are not unique in {intervals}: nodes.csv says which, and --price-ranges gives their ranges."
)
SOFT_CONSTRAINT_GAVE_WAY = Kind(
    "A soft constraint gave way in {intervals}. Stand-in coefficients chose which. Prices are the re-run's."
)
RERUN_PRICE_IS_ZERO = Kind(
    "A re-run gives a price of zero in {intervals}. It does that where no offer sets the price, as in a dead island, "
    "one with only self-schedules, or a reserve that nobody offers. The operator's own rule for this is not available "
    "to this project."
)
SCHEDULES_DO_NOT_BALANCE = Kind(
    "Generation and load do not balance in {intervals}: violations.csv has the shortage or surplus. The schedules "
    "still show all the load and output, so a settlement that takes them as meters bills energy that did not flow."
)
HOUR_AHEAD_STANDS_IN = Kind("The hour-ahead projection stands in for the real-time run in {intervals}.")
PRICES_CORRECTED = Kind("Prices are from the corrected inputs in {intervals}, and are flagged PEN. Schedules stand.")
NO_ACTUAL_LOADS = Kind("The case has no actual loads, so ex-post prices are the ex-ante ones.")
CONTINGENCIES_NOT_STUDIED = Kind("A contingency that would split an island is not studied: {contingencies}.")
DRAFT_TAKES_EFFECT_LATER = Kind(
    "What takes effect on {day} is after {last_interval}, and changes nothing. --interval dates a network file."
)
