"""Many comparisons at once: a parameter at several values, and each rival reading."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import Any

from wesm_conformance.impact.comparison import Comparison, chain_of, compare
from wesm_conformance.impact.layouts import READINGS, SWEEP
from wesm_conformance.impact.runs import Runs
from wesm_engine.amendments.changes import changes_between
from wesm_engine.notices import Notice, listed
from wesm_engine.notices import comparing as words
from wesm_engine.progress import tracked
from wesm_engine.results import Table
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook


@dataclass(frozen=True, kw_only=True)
class Alternatives:
    table: Table
    gaps: list[Notice]  # the amounts that could not be computed
    remarks: list[Notice]


@dataclass(frozen=True, kw_only=True)
class _Rival:
    """What one rival reading would move."""

    cells: dict[str, Any]
    has_blanks: bool = False


def sweep(runs: Runs, amended: Rulebook, name: str, values: Sequence[Fraction]) -> Alternatives:
    """The parameter takes each value from the day on which the drafts take effect."""
    name = amended.quantity(name).name
    start = min(amended.effective, default=date.min)
    books = [amended.with_parameter(name, value, start, "the sweep") for value in values]
    rows = []
    values_with: dict[Notice, list[str]] = {}
    remarks: list[Notice] = []
    for value, book in zip(values, tracked(books, "Sweeping", len(books)), strict=True):
        found = compare(runs, book)
        for who in sorted(found.sides.gains, key=found.sides.name):
            rows.append((name, float(value), found.sides.name(who), found.amount(who), found.is_complete_for(who)))
        for gap in found.gaps:
            values_with.setdefault(gap, []).append(f"{float(value):g}")
        remarks += [notice for notice in found.of_runs if notice not in found.gaps and not notice.bears_on]
    gaps = [words.IN_THE_SWEEP(parameter=name, values=listed(at), notice=gap) for gap, at in values_with.items()]
    return Alternatives(table=SWEEP.of_rows(rows), gaps=gaps, remarks=remarks)


def rival_readings(runs: Runs) -> Alternatives:
    """Every rival is tried, whatever the case is about. So one whose step the case has no data for is no gap."""
    book = runs.current
    rivals = [(r, choice) for r in book.readings.values() for choice in r.choices if choice != book.choice(r.name)]
    rows = []
    with_blanks = []
    for reading, choice in tracked(rivals, "Trying readings", len(rivals)):
        rival = _tried(runs, book.with_reading(reading.name, choice))
        rows.append({"reading": reading.name, "choice": choice, "clause": str(reading.clause), **rival.cells})
        if rival.has_blanks:
            with_blanks.append(f"{reading.name}={choice}")
    rows.sort(key=lambda row: (-float(row["moved_php"] or 0), row["complete"]))
    return Alternatives(
        table=READINGS.of_rows([row.get(title) for title in READINGS.header] for row in rows),
        gaps=[words.RIVALS_NOT_COMPUTED(rivals=listed(with_blanks))] if with_blanks else [],
        remarks=[],
    )


def _tried(runs: Runs, rival: Rulebook) -> _Rival:
    nobody = {"largest_gain": "", "largest_loss": ""}
    if not any(chain_of(change, rival) for change in changes_between(runs.current, rival, *runs.days)):
        basis = "It reaches no statement in this case's era."
        return _Rival(cells={**nobody, "moved_php": 0.0, "change_php": 0.0, "basis": basis, "complete": True})
    try:
        found = compare(runs, rival)
    except WesmError as error:
        return _Rival(cells={**nobody, "moved_php": None, "basis": str(error), "complete": False}, has_blanks=True)
    return _Rival(cells=_moved(found), has_blanks=found.sides.has_blanks)


def _moved(found: Comparison) -> dict[str, Any]:
    gained = found.gained or 0.0
    lost = found.lost or 0.0
    is_known = bool(gained or lost) or (found.is_complete and not found.prices_left_standing)
    ranked = [found.sides.name(who) for who, gain in found.sides.gains.items() if gain.amount]
    return {
        "moved_php": max(gained, lost) if is_known else None,
        "largest_gain": ranked[0] if gained else "",
        "largest_loss": ranked[-1] if lost else "",
        "change_php": gained - lost if is_known else None,
        "basis": " ".join([f"From {found.stage.name}.", *map(str, [*found.gaps, *found.prices_left_standing])]),
        "complete": found.is_complete and not found.prices_left_standing,
    }
