"""The page of a comparison."""

from collections import defaultdict
from typing import Any

import numpy as np

from wesm.output.cells import pesos
from wesm.reports import charts
from wesm.reports.drill import MOST_INTERVALS, Drill
from wesm.reports.page import Page, Provenance, Section
from wesm.reports.worked_rules import worked_rules
from wesm_conformance.impact.comparison import NOTICEABLE, Comparison, chain_of
from wesm_conformance.impact.tracing import traced_changes
from wesm_engine.dataset import Array
from wesm_engine.results import Table
from wesm_spec.calendar import trading_day
from wesm_spec.entities import PARTICIPANT, RESOURCE
from wesm_spec.five_minute.inputs import owner

_EACH_END = 10  # of the winners and the losers
_RESOURCES = 3  # whose formulas are shown in an interval
_INTERVALS = 1500  # in which they are shown
_MOST_DAYS = 62  # that get a bar each


def headline(found: Comparison) -> tuple[str, float, float]:
    """The verdict, all the gains, and all the losses."""
    amounts = [gain.amount for gain in found.gains.values()]
    up = [amount for amount in amounts if amount > 0]
    down = [amount for amount in amounts if amount < 0]
    unchanged = sum(gain.amount == 0 and gain.is_complete for gain in found.gains.values())
    unknown = len(found.current.billed) - len(up) - len(down) - unchanged
    verdict = f"Participants who gain: {len(up):,}. Who lose: {len(down):,}. Unchanged: {unchanged:,}."
    if unknown:
        verdict += f" Whose change could not be computed in full: {unknown:,}."
    elif not (up or down):
        verdict = "No amount changes, as far as this case can show."
    return verdict, round(sum(up), 2), round(-sum(down), 2) + 0.0


def comparison_page(
    found: Comparison, tables: dict[str, Table], about: list[str], notices: list[str], provenance: Provenance
) -> Page:
    verdict, gained, lost = headline(found)
    figures = [(pesos(gained), "gained"), (pesos(lost), "lost"), (pesos(lost - gained), "left with the operator")]
    tone = "good" if found.is_complete and not (gained or lost) else "open"
    sections = [*_winners(found, tables["totals"]), *_lines(tables["impact"])]
    if found.changes:
        changes = [(change, chain_of(change, found.amended.rulebook)) for change in found.changes]
        sections.append(Section("What changes", changes=changes))
    if "sweep" in tables:
        sections.append(_sweep(tables["sweep"]))
    if "rival_readings" in tables:
        titles = {
            "reading": "reading",
            "choice": "rival",
            "moved_php": "moved",
            "largest_gain": "gains most",
            "largest_loss": "loses most",
            "basis": "basis",
        }
        sections.append(Section("What each rival reading would move", table=tables["rival_readings"], titles=titles))
    sections += _when(found, list(tables["intervals"].records()))
    return Page("Who gains and who loses", verdict, tone, figures, about, notices, provenance, sections)


def _winners(found: Comparison, totals: Table) -> list[Section]:
    moved = [(name, gain.amount) for name, gain in found.gains.items() if gain.amount]
    if not moved:
        return []
    text = ""
    if len(moved) > 2 * _EACH_END:
        moved = moved[:_EACH_END] + moved[-_EACH_END:]
        text = f"The {_EACH_END} at each end. winners.csv has them all."
    by_participant = charts.bars([name for name, _ in moved], {"change": [gain for _, gain in moved]}, pesos)
    groups = list(totals.records())
    labels = [", ".join(filter(None, [row["kind"], row["region"].title()])) for row in groups]
    by_group = charts.bars(labels, {"change": [row["change_php"] for row in groups]}, pesos)
    return [Section("Winners and losers", text, [by_participant]), Section("By kind and region", charts=[by_group])]


def _lines(impact: Table) -> list[Section]:
    rows = [tuple(row.values()) for row in impact.records() if row["change_php"] != 0]
    if not rows:
        return []
    text = "Amounts in pesos. A blank could not be computed. impact.csv has the lines that stay the same too."
    return [Section("The lines that change", text, table=impact.layout.of_rows(rows))]


def _when(found: Comparison, rows: list[dict[str, Any]]) -> list[Section]:
    if not rows:
        return []
    times = [row["time_interval"] for row in rows]
    all_times = found.current.dataset.times
    series = {
        "gained": (times, [row["gained_php"] for row in rows]),
        "lost": (times, [-row["lost_php"] for row in rows]),
    }
    shown: list[charts.Bars | charts.Plot] = [
        charts.plot(series, "PHP", stems=True, span=(all_times[0], all_times[-1]))
    ]
    days: dict[str, float] = defaultdict(float)
    for row in rows:
        days[str(trading_day(row["time_interval"]))] += max(row["gained_php"], row["lost_php"])
    if 1 < len(days) <= _MOST_DAYS:
        shown.insert(0, charts.bars(list(days), {"moved": list(days.values())}, pesos))
    how_to = (
        f"Open a period, a day and an interval, for the {_RESOURCES} resources that change most in it. "
        "These sums are by resource and interval, before a participant's gains and losses offset each other."
    )
    return [
        Section("When", f"{len(rows):,} of {len(all_times):,} intervals are affected.", shown),
        Section("Follow the arithmetic", how_to, drill=_drill(found, rows)),
    ]


def _sweep(table: Table) -> Section:
    curves: dict[str, dict[float, float]] = defaultdict(dict)
    for row in (rows := list(table.records())):
        curves[row["participant"]][row["value"]] = row["change_php"]
    largest = sorted(curves, key=lambda name: -max(map(abs, curves[name].values())))[:6]
    series = {name: tuple(zip(*sorted(curves[name].items()), strict=True)) for name in largest}
    text = "Each participant's change as the parameter varies, for those that it moves most."
    return Section(f"Sweep of {rows[0]['parameter']}", text, [charts.plot(series, "PHP", timed=False)])  # type: ignore[arg-type]


def _drill(found: Comparison, rows: list[dict[str, Any]]) -> Drill:
    rows = sorted(rows, key=lambda row: -max(row["gained_php"], row["lost_php"]))[:MOST_INTERVALS]
    drill = Drill(["gained", "lost"])
    drill.add_amounts("", *([row[name] for row in rows] for name in ("time_interval", "gained_php", "lost_php")))
    shown = {row["time_interval"] for row in rows[:_INTERVALS]}
    owners = found.current.market.link(owner)
    resources = {}
    participants = {}
    for traced in traced_changes(found.current, found.amended):
        for time, of_resources, of_participants in zip(
            traced.times.tolist(), traced.of_resources, traced.of_participants, strict=True
        ):
            if time in shown:
                resources[time] = _largest(of_resources)
                whose = {*owners[resources[time]].tolist(), *_largest(of_participants)}
                participants[time] = sorted(who for who in whose if who >= 0)
    for label, side in (("current ", found.current), ("amended ", found.amended)):
        rules = worked_rules(side, side.rulebook.lines.values())
        drill.add_formulas("", side.rulebook, side.dataset, rules[RESOURCE], resources, label)
        drill.add_formulas("", side.rulebook, side.dataset, rules[PARTICIPANT], participants, label)
    for lines in drill.lines.values():
        lines.sort(key=lambda line: line[1])
    return drill


def _largest(changes: Array) -> list[int]:
    sizes = np.abs(changes)
    return [who for who in np.argsort(-sizes)[:_RESOURCES].tolist() if sizes[who] >= NOTICEABLE]
