"""Two settlements of one case, side by side."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from wesm_conformance.impact.layouts import CHANGES, GROUPS, IMPACT, INTERVALS, WINNERS
from wesm_conformance.impact.runs import Runs, stage_of
from wesm_conformance.impact.tracing import traced_changes
from wesm_engine.amendments.changes import Change, chain_from, changes_between
from wesm_engine.dataset import NONE, Array
from wesm_engine.notices import Notice, listed
from wesm_engine.notices.comparing import NO_LINE_COMPUTED, SOME_LINES_ONLY
from wesm_engine.notices.settlement import NO_CHARGES, NOT_COMPUTABLE
from wesm_engine.pipeline import Stage
from wesm_engine.results import Table
from wesm_engine.settlement.gaps import blank_notices, statement_notices
from wesm_engine.settlement.layouts import REMAINDER
from wesm_engine.settlement.statements import Settlement
from wesm_spec.five_minute import inputs
from wesm_spec.language import Rulebook
from wesm_spec.members import REGIONS, RESOURCE_KINDS
from wesm_spec.statement_lines import TOTAL

NOTICEABLE = 0.005
UNTRACED = "not traced to a resource"


@dataclass(frozen=True)
class Gain:
    """A participant's change over the whole case, and the lines that it is of."""

    amount: float
    lines: tuple[str, ...]

    @property
    def is_complete(self) -> bool:
        return self.lines == (TOTAL.name,)


@dataclass(frozen=True)
class Comparison:
    current: Settlement
    amended: Settlement
    stage: Stage
    changes: list[Change]

    @cached_property
    def gains(self) -> dict[str, Gain]:
        """From the largest gain to the largest loss. A participant is left out if no line of its can be compared."""
        gains = {self.current.participants[who]: gain for who in self.current.billed if (gain := self._gain(who))}
        return dict(sorted(gains.items(), key=lambda pair: -pair[1].amount))

    @property
    def is_complete(self) -> bool:
        return len(self.gains) == len(self.current.billed) and all(gain.is_complete for gain in self.gains.values())

    def notices(self) -> list[Notice]:
        """What the amended statements do not show, and whose change is not all there."""
        notices = [notice for notice in statement_notices(self.amended) if notice.kind is not NO_CHARGES]
        notices += [notice for notice in blank_notices(self.amended) if notice.kind is NOT_COMPUTABLE]
        partial: dict[tuple[str, ...], list[str]] = {}
        for name, gain in sorted(self.gains.items()):
            if not gain.is_complete:
                partial.setdefault(gain.lines, []).append(name)
        notices += [SOME_LINES_ONLY(participants=listed(who), lines=", ".join(lines)) for lines, who in partial.items()]
        billed = [self.current.participants[who] for who in self.current.billed]
        if unknown := [name for name in billed if name not in self.gains]:
            notices.append(NO_LINE_COMPUTED(participants=listed(unknown)))
        return notices

    def tables(self) -> list[Table]:
        intervals, of_resources = self._traced()
        winners = [(name, gain.amount, " + ".join(gain.lines)) for name, gain in self.gains.items()]
        changes = [(c.name, c.clause, c.redline, " → ".join(chain_of(c, self.amended.rulebook))) for c in self.changes]
        return [
            IMPACT.of_rows(self._impact()),
            WINNERS.of_rows(winners),
            GROUPS.of_rows(self._groups(of_resources)),
            INTERVALS.of_rows(intervals),
            CHANGES.of_rows(changes),
        ]

    def _amounts(self, name: str) -> tuple[Array, Array]:
        """Under the current rules and the amended ones. Rules that lack a line bill nothing on it."""
        nothing = np.zeros(self.current.amounts[TOTAL.name].shape)
        return self.current.amounts.get(name, nothing), self.amended.amounts.get(name, nothing)

    def _gain(self, who: int) -> Gain | None:
        changes = {}
        for name, line in (self.current.lines | self.amended.lines).items():
            before, after = self._amounts(name)
            change = line.sign * float((after[:, who] - before[:, who]).sum())
            if not np.isnan(change):
                changes[name] = change
        if TOTAL.name in changes:
            changes = {TOTAL.name: changes[TOTAL.name]}
        else:  # an amount that is taken as given, and stays the same, says nothing of the draft
            lines = self.current.lines | self.amended.lines
            changes = {name: change for name, change in changes.items() if change or not lines[name].given_by}
        return Gain(round(sum(changes.values()), 2) + 0.0, tuple(changes)) if changes else None

    def _impact(self) -> list[tuple[Any, ...]]:
        names = [*{**self.current.rulebook.lines, **self.amended.rulebook.lines}]
        if REMAINDER in self.current.amounts | self.amended.amounts:
            names.append(REMAINDER)
        amounts = {name: self._amounts(name) for name in (*names, TOTAL.name)}
        rows = []
        for who in self.current.billed:
            for row, period in enumerate(self.current.periods):
                for name, (before, after) in amounts.items():
                    figures = (before[row, who], after[row, who], round(after[row, who] - before[row, who], 2))
                    rows.append((self.current.participants[who], period, name, *figures))
        return rows

    def _traced(self) -> tuple[list[tuple[Any, ...]], Array]:
        """The rows of the intervals that change, and each resource's change over the whole case."""
        intervals: list[tuple[Any, ...]] = []
        of_resources = np.zeros(len(self.current.market.register.resources))
        for traced in traced_changes(self.current, self.amended):
            of_resources += traced.of_resources.sum(axis=0)
            changes = np.hstack([traced.of_resources, traced.of_participants])
            figures = (
                traced.times,
                (np.abs(traced.of_resources) >= NOTICEABLE).sum(axis=1),
                changes.clip(min=0).sum(axis=1),
                -changes.clip(max=0).sum(axis=1),
                changes.sum(axis=1),
            )
            changed = (np.abs(changes) >= NOTICEABLE).any(axis=1)
            intervals += zip(*(column[changed].tolist() for column in figures), strict=True)
        return intervals, of_resources

    def _groups(self, of_resources: Array) -> list[tuple[str, str, float]]:
        kinds = self.current.market.link(inputs.kind)
        regions = self.current.market.link(inputs.region)
        rows = []
        for kind, kind_name in (*enumerate(RESOURCE_KINDS), (NONE, "unregistered")):
            for region, region_name in enumerate(REGIONS):
                if (members := (kinds == kind) & (regions == region)).any():
                    rows.append((kind_name, region_name, of_resources[members].sum()))
        untraced = sum(gain.amount for gain in self.gains.values()) - of_resources.sum()
        rounded_amounts = 2 * len(self.amended.lines) * len(self.current.billed) * len(self.current.periods)
        if abs(untraced) > NOTICEABLE * rounded_amounts:
            rows.append((UNTRACED, "", untraced))
        return rows


def chain_of(change: Change, rulebook: Rulebook) -> list[str]:
    at_its_start = chain_from(change.name, rulebook, rulebook.on(change.start))
    return at_its_start or chain_from(change.name, rulebook, rulebook.on(date.max))


def compare(runs: Runs, amended: Rulebook) -> Comparison:
    first_day, last_day = runs.days
    changes = changes_between(runs.current, amended, first_day, last_day)
    names = [change.name for change in changes]
    start = runs.start_for(names, amended)
    return Comparison(
        current=runs.baseline(start),
        amended=runs.run(amended, start, stage_of(names, amended)),
        stage=start,
        changes=changes or changes_between(runs.current, amended, first_day),
    )
