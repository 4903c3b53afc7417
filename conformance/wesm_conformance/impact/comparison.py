"""One case under two sets of rules: what changes, and what could not be computed."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from wesm_conformance.impact.blanks import BOTH, Blank, blanks_of
from wesm_conformance.impact.breakdown import breakdown
from wesm_conformance.impact.layouts import CHANGES, IMPACT, NOT_COMPUTED, WINNERS
from wesm_conformance.impact.runs import Run, Runs, stage_of
from wesm_conformance.impact.sides import Sides
from wesm_conformance.impact.unassessed import hidden_by_publication, skipped_steps
from wesm_engine.amendments.changes import Change, chain_from, changes_between
from wesm_engine.dataset import Array
from wesm_engine.notices import Notice, listed
from wesm_engine.notices import comparing as words
from wesm_engine.notices.settlement import INPUT_TAKEN_AS_ABSENT, NO_CHARGES
from wesm_engine.pipeline import CLAIMS, DISPATCH, FINAL_PRICES, SETTLEMENT, Stage
from wesm_engine.results import Table
from wesm_engine.settlement.gaps import statement_notices
from wesm_spec.language import Rulebook
from wesm_spec.statement_lines import TOTAL


@dataclass(frozen=True, kw_only=True)
class Comparison:
    sides: Sides
    stage: Stage
    changes: list[Change]
    is_outside_the_case: bool  # there are changes, and none is in force on a day of the case
    unassessed: list[Notice]  # what the changes touch before settlement, and the case cannot show
    of_runs: list[Notice]

    @property
    def has_other_rules(self) -> bool:
        """If not, it is only the starting point of a sweep or of the rival readings."""
        return self.sides.amended.rulebook is not self.sides.current.rulebook

    @property
    def is_complete(self) -> bool:
        return not self.sides.has_blanks and not self.unassessed

    def amount(self, who: int) -> float | None:
        """A participant's change. None if nothing is seen to change, but not all could be worked out."""
        amount = self.sides.gains[who].amount
        return None if self.unassessed and not amount else amount

    def is_complete_for(self, who: int) -> bool:
        return self.sides.gains[who].is_complete and not self.unassessed

    @property
    def gained(self) -> float | None:
        """All the gains together."""
        return self._moved(sign=1)

    @property
    def lost(self) -> float | None:
        return self._moved(sign=-1)

    @cached_property
    def blanks(self) -> list[Blank]:
        return blanks_of(self.sides)

    @property
    def takes_an_input_as_absent(self) -> bool:
        return any(notice.kind is INPUT_TAKEN_AS_ABSENT for notice in self.remarks)

    @property
    def prices_left_standing(self) -> list[Notice]:
        """Published prices that the change could reach only indirectly, as through the history of one administered."""
        kinds = (words.PUBLISHED_ADMINISTERED, words.PUBLISHED_CAPPED)
        return [notice for notice in self.remarks if notice.kind in kinds]

    @cached_property
    def gaps(self) -> list[Notice]:
        """All that makes it incomplete. Where participants lack different things, the first one's are given."""
        alike: dict[tuple[str, str], list[Blank]] = {}
        for blank in self.blanks:
            alike.setdefault((blank.line, blank.rules), []).append(blank)
        notices = list(self.unassessed)
        for (line, rules), blanks in alike.items():
            participants = listed(dict.fromkeys(blank.participant for blank in blanks))
            reasons = list(dict.fromkeys(blank.reason for blank in blanks))
            kind = words.LINE_IS_BLANK if len(reasons) == 1 else words.LINE_IS_BLANK_FOR_REASONS
            under = "either set of" if rules == BOTH else f"the {rules}"
            notices.append(kind(line=line, rules=under, participants=participants, reason=reasons[0]))
        return notices

    @cached_property
    def remarks(self) -> list[Notice]:
        """The notices besides the gaps, less those that a gap has as its reason."""
        of_statements = [notice for notice in statement_notices(self.sides.amended) if notice.kind is not NO_CHARGES]
        gaps = " ".join(map(str, self.gaps))
        notices = dict.fromkeys([*self.of_runs, *of_statements, *self._partial_gains()])
        return [notice for notice in notices if str(notice) not in gaps]

    def tables(self) -> list[Table]:
        parts = breakdown(self.sides, is_assessed=not self.unassessed)
        rulebook = self.sides.amended.rulebook
        changes = [(c.name, c.clause, c.redline, " → ".join(chain_of(c, rulebook))) for c in self.changes]
        return [
            IMPACT.of_rows(self._impact()),
            WINNERS.of_rows(self._winner(who, parts.energy) for who in self.sides.gains),
            parts.totals,
            parts.intervals,
            CHANGES.of_rows(changes),
            NOT_COMPUTED.of_rows(self._not_computed()),
        ]

    def _moved(self, sign: int) -> float | None:
        amounts = [sign * gain.amount for gain in self.sides.gains.values() if gain.amount]
        total = round(sum((amount for amount in amounts if amount > 0), 0.0), 2)
        return total if total or self.is_complete else None

    def _partial_gains(self) -> list[Notice]:
        by_lines: dict[tuple[str, ...], list[str]] = {}
        for who, gain in sorted(self.sides.gains.items()):
            if not gain.is_complete:
                by_lines.setdefault(gain.lines if gain.amount else (), []).append(self.sides.name(who))
        unknown = by_lines.pop((), [])
        notices = [
            words.SOME_LINES_ONLY(participants=listed(names), lines=", ".join(lines))
            for lines, names in by_lines.items()
        ]
        if unknown:
            notices.append(words.CHANGE_NOT_KNOWN(participants=listed(unknown)))
        return notices

    def _impact(self) -> list[tuple[Any, ...]]:
        current = self.sides.current
        amounts = {name: self.sides.amounts(name) for name in (*self.sides.lines, TOTAL.name)}
        rows = []
        for who in current.billed:
            for row, period in enumerate(current.periods):
                for name, (before, after) in amounts.items():
                    figures = (before[row, who], after[row, who], round(after[row, who] - before[row, who], 2))
                    rows.append((current.participants[who], period, name, *figures))
        return rows

    def _winner(self, who: int, energy: Array) -> tuple[Any, ...]:
        amount = self.amount(who)
        change = np.nan if amount is None else amount
        before, after = self.sides.before_and_after(who) if amount is not None else self._totals(who)
        per_cent = round(100 * change / abs(before), 4) if before else None
        per_mwh = change / energy[who] if energy[who] else None
        basis = " + ".join(self.sides.gains[who].lines) if amount is not None else ""
        figures = (before, after, per_cent, round(energy[who], 6), per_mwh)
        return (self.sides.name(who), amount, basis, *figures, self.is_complete_for(who))

    def _totals(self, who: int) -> tuple[float, float]:
        """The settlement amounts of one whose change is not known. The amended one cannot be, either."""
        before, _ = self.sides.amounts(TOTAL.name)
        return round(float(before[:, who].sum()), 2), np.nan

    def _not_computed(self) -> list[tuple[Any, ...]]:
        of_all = [("", None, "", "", str(notice)) for notice in self.unassessed]
        return [*of_all, *((b.participant, b.period, b.line, b.rules, b.reason) for b in self.blanks)]


def chain_of(change: Change, rulebook: Rulebook) -> list[str]:
    at_its_start = chain_from(change.name, rulebook, rulebook.on(change.start))
    return at_its_start or chain_from(change.name, rulebook, rulebook.on(date.max))


def compare(runs: Runs, amended: Rulebook) -> Comparison:
    first_day, last_day = runs.days
    changes = changes_between(runs.current, amended, first_day, last_day)
    changed = [change.name for change in changes]
    start = runs.start_for(changed, amended)
    before = runs.baseline(start)
    after = runs.amended(amended, start, changed)
    of_pricing = _of_pricing(before, after, runs)

    unassessed = []
    if stage_of(changed, amended) is DISPATCH and start is not DISPATCH:
        unassessed.append(words.NO_NETWORK())
    if of_claims := _only_of_claims(changed, amended):
        unassessed.append(words.AWARDS_TAKEN_AS_GIVEN(rules=listed(of_claims)))
    if start is FINAL_PRICES:
        of_pricing |= {notice: notice for notice in hidden_by_publication(runs.pipeline.case, changed, amended)}
    if start is not SETTLEMENT:
        unassessed += [of_pricing[notice] for notice in skipped_steps(of_pricing, changed, amended)]
    of_settlement = [*before.settlement.notices, *after.settlement.notices]
    later = [] if changes else changes_between(runs.current, amended, first_day)
    return Comparison(
        sides=Sides(before.settlement, after.settlement),
        stage=start,
        changes=changes or later,
        is_outside_the_case=bool(later),
        unassessed=unassessed,
        of_runs=[*before.of_dispatch, *after.of_dispatch, *of_pricing.values(), *of_settlement],
    )


def _only_of_claims(changed: list[str], rulebook: Rulebook) -> list[str]:
    """What changes a claim, and so would change an award, although no statement reads it."""
    of_claims = CLAIMS.rules(rulebook).intersection(changed)
    for stage in (DISPATCH, FINAL_PRICES, SETTLEMENT):
        of_claims -= stage.rules(rulebook)
    return sorted(of_claims)


def _of_pricing(before: Run, after: Run, runs: Runs) -> dict[Notice, Notice]:
    """Pricing's notices, each as it is to be worded: one that only the changed rules give says so."""
    notices = {notice: notice for notice in (*before.of_pricing, *runs.pipeline.case.notices)}
    for notice in after.of_pricing:
        notices.setdefault(notice, words.UNDER_CHANGED_RULES(notice=notice))
    return notices
