"""What is noticed while the worked cases are run and the guarantees are tried."""

from wesm_engine.notices.notice import Kind

COUNTER_EXAMPLES_ARE_SAVED = Kind(
    "With --out, each counter-example is saved as a case in counter_examples/, for `settle`, `explain`, "
    "`price` or `dispatch` with the same --amendment."
)
NOT_CHECKABLE = Kind(
    "Not checked, for lack of a value that the draft reads: {checks}. That counts neither for nor against the draft."
)
UNREACHED_BRANCHES = Kind(
    "No generated market reached {branches}, in {rules}. A guarantee that held was not sampled there. With --out, "
    "unreached_branches.csv lists them."
)
NOT_ALL_SAVED = Kind(
    "Some values of {inputs} are not in this case, because a row of their table needs figures that this market does "
    "not have. Add those rows, with the values above, where a result needs them."
)
DRAFT_MAY_START_LATER = Kind(
    "A draft is tested as if it were already in force, and this market is on {day}. If the draft starts later, give "
    "`settle` a copy of it that says `effective = {day}`."
)
