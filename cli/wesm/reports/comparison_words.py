"""What the terminal and the page both say of a comparison."""

from collections import Counter
from datetime import date

from wesm.output.cells import pesos
from wesm_conformance.impact.comparison import Comparison
from wesm_conformance.impact.guarantees import FAILS, GIVEN_UP, HELD, NOT_CHECKABLE
from wesm_engine.notices import listed
from wesm_engine.results import Table

NOT_KNOWN = "not known"
FIGURES = {
    "current_php": "before, PHP",
    "amended_php": "after, PHP",
    "change_php": "change, PHP",
    "change_per_cent": "change, per cent",
    "change_php_per_mwh": "change, PHP/MWh",
}
_STATUS_WORDS = {FAILS: "Fail", GIVEN_UP: "Given up on purpose", HELD: "Held", NOT_CHECKABLE: "Not checkable"}


def title(found: Comparison) -> str:
    """The drafts' titles and the readings that the current rules do not have."""
    current = found.sides.current.rulebook
    amended = found.sides.amended.rulebook
    drafts = [draft for draft in amended.amendments if draft not in current.amendments]
    readings = [
        f"The reading {name}={amended.choice(name)}"
        for name in amended.readings
        if amended.choice(name) != current.choice(name) and not drafts
    ]
    return "; ".join([*drafts, *readings]) or "Who gains and who loses"


def dateline(found: Comparison) -> str:
    """When the drafts take effect; empty if there is none."""
    current = found.sides.current.rulebook
    amended = found.sides.amended.rulebook
    drafts = zip(amended.amendments, amended.effective, strict=True)
    days = dict.fromkeys(day for draft, day in drafts if draft not in current.amendments and day > date.min)
    return f"Draft amendment, effective {' and '.join(map(str, days))}" if days else ""


def verdict(found: Comparison, guarantees: Table | None) -> str:
    if failed := failures(guarantees):
        return f"{_who_gains(found)} Guarantees that fail on this case: {listed(failed, 3, '; ')}."
    return _who_gains(found)


def failures(guarantees: Table | None) -> list[str]:
    records = guarantees.records() if guarantees else ()
    return [row["guarantee"].replace("_", " ") for row in records if row["status"] == FAILS]


def _who_gains(found: Comparison) -> str:
    amounts = [found.amount(who) for who in found.sides.gains]
    gain = sum(1 for amount in amounts if amount and amount > 0)
    lose = sum(1 for amount in amounts if amount and amount < 0)
    counts = f"Participants who gain: {gain:,}. Who lose: {lose:,}. Unchanged: {amounts.count(0):,}."
    if found.is_outside_the_case and not gain and not lose:
        return "The change is not in force on any day of this case, so the case shows nothing of it."
    if not found.is_complete:
        if not gain and not lose and 0 not in amounts:
            return "The change could not be computed."
        unknown = f" Not known: {amounts.count(None):,}." if None in amounts else ""
        return f"Not everything could be computed. {counts}{unknown}"
    if gain or lose:
        return counts
    if found.takes_an_input_as_absent:
        return "Nobody gains or loses, but the case has no rows of an input that the rules read."
    if found.sides.has_changes:
        return "Nobody gains or loses over the whole case, but some lines change."
    return "No amount changes, as far as this case can show."


def is_all_clear(found: Comparison) -> bool:
    """Whether everything was computed, and it shows that nothing changes."""
    is_untried = found.is_outside_the_case or found.takes_an_input_as_absent
    return found.is_complete and not (found.sides.has_changes or is_untried or found.prices_left_standing)


def money(amount: float | None) -> str:
    return NOT_KNOWN if amount is None else pesos(amount)


def guarantee_counts(table: Table) -> str:
    counts = Counter(row["status"] for row in table.records())
    return " ".join(f"{words}: {counts[status]}." for status, words in _STATUS_WORDS.items() if counts[status])
