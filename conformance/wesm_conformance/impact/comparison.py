"""Two settlements of one case, side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import Any

import numpy as np

from wesm_conformance.impact.pipeline import Pipeline, Stage, stage_of
from wesm_engine.amendments.changes import Change, chain_from, changes_between
from wesm_engine.dataset import Array
from wesm_engine.evaluation import each_day
from wesm_engine.progress import tracked
from wesm_engine.results import Field, Layout, Table
from wesm_engine.settlement.layouts import LINES, WHOSE
from wesm_engine.settlement.statements import Settlement
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook
from wesm_spec.members import REGIONS, RESOURCE_KINDS

_CHANGE = Field("change_php", "money", "Amended less current. Positive is a gain, except in the market fee.")
_WHO = WHOSE[0]
IMPACT = Layout(
    "impact",
    "Each line of each statement under both sets of rules. A blank could not be computed.",
    (
        *WHOSE,
        Field("line", "text", "The statement's line."),
        Field("current_php", "money", "Under the current rules."),
        Field("amended_php", "money", "Under the amended ones."),
        _CHANGE,
    ),
)
WINNERS = Layout(
    "winners",
    "Each participant's change over the whole case, from the largest gain to the largest loss.",
    (
        _WHO,
        _CHANGE,
        Field("basis", "text", "The line: the settlement amount, or energy where that cannot be computed."),
    ),
)
GROUPS = Layout(
    "totals",
    "The change in trading amounts and shares, by kind of resource and region.",
    (Field("kind", "text", "generator or customer."), Field("region", "text", "The region."), _CHANGE),
)
INTERVALS = Layout(
    "intervals",
    "The intervals in which some resource's amounts change.",
    (
        Field("time_interval", "time", "The interval's end."),
        Field("resources", "count", "How many do."),
        Field("gained_php", "money", "By those that gain."),
        Field("lost_php", "money", "By those that lose."),
        _CHANGE,
    ),
)
CHANGES = Layout(
    "changes",
    "What the draft changes.",
    tuple(
        Field(name, "text", text)
        for name, text in {
            "name": "The rule or parameter.",
            "clause": "Its clause.",
            "redline": "With [-deleted-] and {+inserted+}.",
            "chain": "The shortest chain of rules from it to the settlement amount.",
        }.items()
    ),
)
SWEEP = Layout(
    "sweep",
    "Each participant's change at each value of the parameter.",
    (Field("parameter", "text", "Its name."), Field("value", "number", "Its value."), _WHO, _CHANGE),
)
READINGS = Layout(
    "rival_readings",
    "What each rival reading would move, the largest first.",
    (
        Field("reading", "text", "The reading."),
        Field("choice", "text", "Its rival."),
        Field("clause", "text", "Its clause."),
        Field("moved_php", "money", "The larger of all the gains and all the losses. Blank if it cannot be told."),
        Field("largest_gain", "text", "Who gains most."),
        Field("largest_loss", "text", "Who loses most."),
        Field("change_php", "money", "The participants' changes together."),
        Field("basis", "text", "The stage that it was run from, or why it was not."),
    ),
)
_AMOUNTS = ("energy_trading_amount", "resource_nss_allocation")
_NOTICEABLE = 0.005


@dataclass(frozen=True)
class Comparison:
    current: Settlement
    amended: Settlement
    stage: Stage
    changes: list[Change]

    def gains(self) -> dict[str, tuple[float, str]]:
        """Each participant's change, and the line that it is of."""
        found = {}
        for who in self.current.billed:
            for line in ("settlement_amount", "energy_trading_amount"):
                change = float((self.amended.amounts[line][:, who] - self.current.amounts[line][:, who]).sum())
                if not np.isnan(change):
                    found[self.current.dataset.members["participant"][who]] = (round(change, 2) + 0.0, line)
                    break
        return dict(sorted(found.items(), key=lambda pair: -pair[1][0]))

    def by_resource(self) -> Iterator[tuple[Array, Array]]:
        """For each day, its times and each resource's change in each."""
        names = (*_AMOUNTS, "counted")
        days = (each_day(s.rulebook, s.dataset, names, "Comparing") for s in (self.current, self.amended))
        for (times, old), (_, new) in zip(*days, strict=True):
            yield (
                times,
                np.where(old["counted"] == 1, sum(np.nan_to_num(new[name] - old[name]) for name in _AMOUNTS), 0),
            )

    def tables(self) -> list[Table]:
        current, amended, names = self.current, self.amended, self.current.dataset.members["participant"]
        lines = [
            (
                names[who],
                period,
                line,
                old := current.amounts[line][row, who],
                new := amended.amounts[line][row, who],
                round(new - old, 2),
            )
            for who in current.billed
            for row, period in enumerate(current.periods)
            for line in LINES
        ]
        intervals: list[tuple[Any, ...]] = []
        totals = np.zeros(len(current.dataset.members["resource"]))
        for times, change in self.by_resource():
            totals += change.sum(axis=0)
            counts = (np.abs(change) >= _NOTICEABLE).sum(axis=1)
            figures = (
                times,
                counts,
                change.clip(min=0).sum(axis=1),
                -change.clip(max=0).sum(axis=1),
                change.sum(axis=1),
            )
            intervals += zip(*(column[counts > 0].tolist() for column in figures), strict=True)
        kind, region = current.market.link("kind"), current.market.link("region")
        kinds = dict(enumerate(RESOURCE_KINDS)) | {-1: "unregistered"}
        groups = [
            (kinds[k], REGIONS[r], totals[(kind == k) & (region == r)].sum())
            for k in kinds
            for r in range(len(REGIONS))
            if ((kind == k) & (region == r)).any()
        ]
        book = amended.rulebook
        changes = [(c.name, c.clause, c.redline, " → ".join(self.chain(c, book))) for c in self.changes]
        winners = [(name, *gain) for name, gain in self.gains().items()]
        return [
            IMPACT.of_rows(lines),
            WINNERS.of_rows(winners),
            GROUPS.of_rows(groups),
            INTERVALS.of_rows(intervals),
            CHANGES.of_rows(changes),
        ]

    @staticmethod
    def chain(change: Change, book: Rulebook) -> list[str]:
        return chain_from(change.name, book, book.on(change.start)) or chain_from(change.name, book, book.on(date.max))


def compare(pipeline: Pipeline, amended: Rulebook) -> Comparison:
    days = pipeline.days
    changes = changes_between(pipeline.current, amended, *days)
    names = [change.name for change in changes]
    start = pipeline.start_for(names, amended)
    current = pipeline.baseline(start)
    changes = changes or changes_between(pipeline.current, amended, days[0])
    return Comparison(current, pipeline.run(amended, start, stage_of(names, amended)), start, changes)


def sweep(pipeline: Pipeline, amended: Rulebook, name: str, values: Sequence[Fraction]) -> Table:
    """The parameter takes each value from the day on which the drafts take effect."""
    name, start = amended.quantity(name).name, min(amended.effective, default=date.min)
    books = [amended.with_parameter(name, value, start, "the sweep") for value in values]
    rows = []
    for value, book in zip(values, tracked(books, "Sweeping", len(books)), strict=True):
        rows += [(name, float(value), who, gain) for who, (gain, _) in sorted(compare(pipeline, book).gains().items())]
    return SWEEP.of_rows(rows)


def rival_readings(pipeline: Pipeline) -> Table:
    book, rows = pipeline.current, list[tuple[Any, ...]]()
    rivals = [(r, choice) for r in book.readings.values() for choice in r.choices if choice != book.choice(r.name)]
    for reading, choice in tracked(rivals, "Trying readings", len(rivals)):
        rival, about = book.with_reading(reading.name, choice), (reading.name, choice, str(reading.clause))
        changes = changes_between(book, rival, *pipeline.days)
        if not any(Comparison.chain(change, rival) for change in changes):
            rows.append((*about, 0.0, "", "", 0.0, "It reaches no statement in this case's era."))
            continue
        kept, pipeline.notices = pipeline.notices, {}
        try:
            found = compare(pipeline, rival)
        except WesmError as error:
            rows.append((*about, None, "", "", None, str(error)))
            continue
        finally:
            caveats, pipeline.notices = (
                [notice for notice in pipeline.notices if notice.startswith("Not assessed")],
                kept,
            )
        gains = {who: gain for who, (gain, _) in found.gains().items()}
        partial = any(line != "settlement_amount" for _, line in found.gains().values())
        up, down = sum(gain for gain in gains.values() if gain > 0), -sum(gain for gain in gains.values() if gain < 0)
        basis = " ".join([f"From {found.stage}.", *["Only energy could be computed for some."] * partial, *caveats])
        moved = max(up, down) if max(up, down) or not (partial or caveats) else None
        rows.append((*about, moved, next(iter(gains)) if up else "", list(gains)[-1] if down else "", up - down, basis))
    return READINGS.of_rows(sorted(rows, key=lambda row: -(row[3] or 0)))
