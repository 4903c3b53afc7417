"""The page of a comparison."""

from collections import defaultdict

import numpy as np

from wesm.output.cells import pesos
from wesm.reports import charts
from wesm.reports.drill import MOST_INTERVALS, Drill
from wesm.reports.page import Page, Provenance, Section
from wesm_conformance.impact.comparison import Comparison
from wesm_engine.results import Table
from wesm_spec.calendar import trading_day

_EACH_END = 10  # of the winners and the losers
_RESOURCES, _INTERVALS = 3, 1500  # whose formulas are shown
_RULES = ("energy_trading_amount", "nss_loss_allocation", "nss_congestion_allocation", "nss_unsplit_allocation")


def headline(found: Comparison) -> tuple[str, float, float]:
    """The verdict, all the gains, and all the losses."""
    gains = [gain for gain, _ in found.gains().values()]
    up, down = [gain for gain in gains if gain > 0], [gain for gain in gains if gain < 0]
    verdict = f"Participants who gain: {len(up):,}. Who lose: {len(down):,}. Unchanged: {gains.count(0):,}."
    return (
        verdict if up or down else "No amount changes, as far as this case can show.",
        round(sum(up), 2),
        round(-sum(down), 2) + 0.0,
    )


def comparison_page(
    found: Comparison, tables: dict[str, Table], about: list[str], notices: list[str], provenance: Provenance
) -> Page:
    verdict, gained, lost = headline(found)
    figures = [(pesos(gained), "gained"), (pesos(lost), "lost"), (pesos(lost - gained), "left with the operator")]
    page = Page(
        "Who gains and who loses", verdict, "open" if gained or lost else "good", figures, about, notices, provenance
    )
    sections = page.sections
    moved = [(name, gain) for name, (gain, _) in found.gains().items() if gain]
    if ends := moved if len(moved) <= 2 * _EACH_END else moved[:_EACH_END] + moved[-_EACH_END:]:
        text = f"The {_EACH_END} at each end. winners.csv has them all." * (len(ends) < len(moved))
        sections.append(
            Section(
                "Winners and losers",
                text,
                [charts.bars([name for name, _ in ends], {"change": [gain for _, gain in ends]}, pesos)],
            )
        )
        groups = list(tables["totals"].records())
        labels = [f"{row['kind']}, {row['region'].title()}" for row in groups]
        sections.append(
            Section(
                "By kind and region",
                charts=[charts.bars(labels, {"change": [row["change_php"] for row in groups]}, pesos)],
            )
        )
    if found.changes:
        sections.append(
            Section("What changes", changes=[(c, found.chain(c, found.amended.rulebook)) for c in found.changes])
        )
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
    if rows := list(tables["intervals"].records()):
        times, span = [row["time_interval"] for row in rows], found.current.dataset.times[[0, -1]]
        series = {
            "gained": (times, [row["gained_php"] for row in rows]),
            "lost": (times, [-row["lost_php"] for row in rows]),
        }
        days: dict[str, float] = defaultdict(float)
        for row in rows:
            days[str(trading_day(row["time_interval"]))] += max(row["gained_php"], row["lost_php"])
        by_day = [charts.bars(list(days), {"moved": list(days.values())}, pesos)] * (1 < len(days) <= 62)
        text = f"{len(rows):,} of {len(found.current.dataset.times):,} intervals are affected."
        sections.append(
            Section("When", text, [*by_day, charts.plot(series, "PHP", stems=True, span=(span[0], span[1]))])
        )
        text = (
            f"Open a period, a day and an interval, for the {_RESOURCES} resources that change most in it. "
            "These sums are by resource and interval, before a participant's gains and losses offset each other."
        )
        sections.append(Section("Follow the arithmetic", text, drill=_drill(found, rows)))
    return page


def _sweep(table: Table) -> Section:
    curves: dict[str, dict[float, float]] = defaultdict(dict)
    for row in (rows := list(table.records())):
        curves[row["participant"]][row["value"]] = row["change_php"]
    largest = sorted(curves, key=lambda name: -max(map(abs, curves[name].values())))[:6]
    series = {name: tuple(zip(*sorted(curves[name].items()), strict=True)) for name in largest}
    text = "Each participant's change as the parameter varies, for those that it moves most."
    return Section(f"Sweep of {rows[0]['parameter']}", text, [charts.plot(series, "PHP", timed=False)])  # type: ignore[arg-type]


def _drill(found: Comparison, rows: list[dict]) -> Drill:
    drill, rows = (
        Drill(["gained", "lost"]),
        sorted(rows, key=lambda row: -max(row["gained_php"], row["lost_php"]))[:MOST_INTERVALS],
    )
    drill.add_amounts("", *([row[name] for row in rows] for name in ("time_interval", "gained_php", "lost_php")))
    shown, wanted = {row["time_interval"] for row in rows[:_INTERVALS]}, {}
    for times, change in found.by_resource():
        for time, sizes in zip(times.tolist(), np.abs(change), strict=True):
            if time in shown:
                wanted[time] = [who for who in np.argsort(-sizes)[:_RESOURCES] if sizes[who] >= 0.005]
    for label, settlement in (("current ", found.current), ("amended ", found.amended)):
        drill.add_formulas("", settlement.rulebook, settlement.dataset, _RULES, wanted, label)
    for lines in drill.lines.values():
        lines.sort(key=lambda line: line[1])
    return drill
