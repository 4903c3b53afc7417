"""Many comparisons at once: a parameter at several values, and each rival reading."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from typing import Any

from wesm_conformance.impact.comparison import chain_of, compare
from wesm_conformance.impact.layouts import READINGS, SWEEP
from wesm_conformance.impact.runs import Runs
from wesm_engine.amendments.changes import changes_between
from wesm_engine.notices.comparing import NOT_ASSESSED
from wesm_engine.progress import tracked
from wesm_engine.results import Table
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook


def sweep(runs: Runs, amended: Rulebook, name: str, values: Sequence[Fraction]) -> Table:
    """The parameter takes each value from the day on which the drafts take effect."""
    name = amended.quantity(name).name
    start = min(amended.effective, default=date.min)
    books = [amended.with_parameter(name, value, start, "the sweep") for value in values]
    rows = []
    for value, book in zip(values, tracked(books, "Sweeping", len(books)), strict=True):
        rows += [(name, float(value), who, gain.amount) for who, gain in sorted(compare(runs, book).gains.items())]
    return SWEEP.of_rows(rows)


def rival_readings(runs: Runs) -> Table:
    book = runs.current
    rivals = [(r, choice) for r in book.readings.values() for choice in r.choices if choice != book.choice(r.name)]
    rows = []
    for reading, choice in tracked(rivals, "Trying readings", len(rivals)):
        about = {"reading": reading.name, "choice": choice, "clause": str(reading.clause)}
        rows.append(about | _moved_by(runs, book.with_reading(reading.name, choice)))
    rows.sort(key=lambda row: -float(row["moved_php"] or 0))
    return READINGS.of_rows([row[title] for title in READINGS.header] for row in rows)


def _moved_by(runs: Runs, rival: Rulebook) -> dict[str, Any]:
    nobody = {"largest_gain": "", "largest_loss": ""}
    if not any(chain_of(change, rival) for change in changes_between(runs.current, rival, *runs.days)):
        return {**nobody, "moved_php": 0.0, "change_php": 0.0, "basis": "It reaches no statement in this case's era."}
    others_notices = runs.notices
    runs.notices = {}
    try:
        found = compare(runs, rival)
        caveats = [str(notice) for notice in runs.notices if notice.kind in NOT_ASSESSED]
    except WesmError as error:
        return {**nobody, "moved_php": None, "change_php": None, "basis": str(error)}
    finally:
        runs.notices = others_notices
    if not found.is_complete:
        caveats.insert(0, "Only some lines could be computed for some participants.")
    gains = {who: gain.amount for who, gain in found.gains.items()}
    gained = sum(gain for gain in gains.values() if gain > 0)
    lost = -sum(gain for gain in gains.values() if gain < 0)
    return {
        "moved_php": max(gained, lost) if gained or lost or not caveats else None,
        "largest_gain": next(iter(gains)) if gained else "",
        "largest_loss": next(reversed(gains)) if lost else "",
        "change_php": gained - lost,
        "basis": " ".join([f"From {found.stage.name}.", *caveats]),
    }
