"""What is noticed about the drafts and readings that a case.toml names."""

from wesm_engine.notices.notice import Kind

APPLIED = Kind("Applied from {place}: {rules}.")
APPLIED_TO_BOTH_SIDES = Kind("Applied from {place}, to both sides of the comparison: {rules}.")
GIVEN_TWICE = Kind("You gave the draft {draft}, which {place} names too. It is applied once.")
READING_OVERRULED = Kind("Your reading {name}={yours} takes the place of {name}={theirs} in {place}.")
EARLIER_CASE_DIFFERS = Kind(
    "{place} names other drafts or readings than the present case. Both are settled under the present case's rules."
)
