"""The page of a comparison: what a committee needs on its first sheet, and the detail in an annex."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from wesm.output.cells import pesos
from wesm.reports import charts
from wesm.reports import comparison_words as words
from wesm.reports.comparison_drill import RESOURCES_SHOWN, comparison_drill
from wesm.reports.page import Page, Provenance, Section
from wesm.reports.redline import redline
from wesm_conformance.impact.breakdown import SEVERAL
from wesm_conformance.impact.comparison import Comparison, chain_of
from wesm_conformance.impact.guarantees import FAILS, GIVEN_UP, HELD, NOT_CHECKABLE
from wesm_conformance.impact.layouts import GROUPS, GUARANTEES, IMPACT, INTERVALS, READINGS, SWEEP, WINNERS
from wesm_conformance.impact.sides import IN_NO_LINE
from wesm_conformance.impact.tracing import lines_without_intervals
from wesm_engine.notices import Notice, counted, listed
from wesm_engine.results import Field, Layout, Table
from wesm_spec.calendar import time_label, trading_day
from wesm_spec.statement_lines import TOTAL

_EACH_END = 6  # of the winners and the losers
_MOST_DAYS = 62  # that get a bar each
_MOST_CURVES = 6
_KINDS = {"generator": "generators", "customer": "customers", SEVERAL: "participants of both kinds"}
_AMOUNTS = Layout(
    WINNERS.name,
    "",
    (
        Field("participant", "text", ""),
        *(Field(name, "money", "") for name in words.FIGURES),
        Field("part", "text", ""),
    ),
)
_VERDICTS = Layout(
    GUARANTEES.name, "", tuple(Field(name, "text", "") for name in ("status", "verdict", "guarantee", "note"))
)


def comparison_page(
    found: Comparison,
    tables: Mapping[Layout, Table],
    *,
    about: Sequence[str],
    gaps: Sequence[Notice],
    remarks: Sequence[Notice],
    provenance: Provenance,
) -> Page:
    sections = []
    if gaps:
        sections.append(Section("What could not be computed", points=gaps))
    annex = []
    if found.has_other_rules:
        sections += [_amounts(tables[WINNERS]), *_groups(tables[GROUPS])]
        sections += [*_guarantees(tables.get(GUARANTEES)), *_redlines(found)]
        annex += [*_lines(tables[IMPACT]), *_when(found, list(tables[INTERVALS].records()))]
    alternatives = annex if found.has_other_rules else sections
    alternatives += [*_sweep(tables.get(SWEEP)), *_rivals(tables.get(READINGS))]
    annex += _unchecked_guarantees(tables.get(GUARANTEES))
    if annex:
        annex[0] = replace(annex[0], title=f"Annex. {annex[0].title}", style="annex")
    return Page(
        title=words.title(found),
        dateline=words.dateline(found),
        verdict=words.verdict(found, tables.get(GUARANTEES)) if found.has_other_rules else _without_a_draft(gaps),
        tone=_tone(found, tables.get(GUARANTEES)) if found.has_other_rules and not gaps else "open",
        figures=_figures(found) if found.has_other_rules else [],
        about=about,
        notices=remarks,
        provenance=provenance,
        sections=[*sections, *annex],
        style="meeting",
    )


def _without_a_draft(gaps: Sequence[Notice]) -> str:
    return "Not everything could be computed." if gaps else "What other values or readings would move."


def _tone(found: Comparison, guarantees: Table | None) -> str:
    if words.failures(guarantees):
        return "bad"
    return "good" if words.is_all_clear(found) else "open"


def _figures(found: Comparison) -> list[tuple[str, str]]:
    """The operator is left with the difference only if every statement of the market is there."""
    so_far = "" if found.is_complete or not (found.gained or found.lost) else ", as far as computed"
    figures = [(words.money(found.gained), f"gained{so_far}"), (words.money(found.lost), f"lost{so_far}")]
    if found.is_complete and found.sides.current.whole:
        figures.append((pesos((found.lost or 0) - (found.gained or 0)), "left with the operator"))
    return figures


def _amounts(winners: Table) -> Section:
    records = list(winners.records())
    text = "A positive amount is paid to the participant, and a positive change is its gain. "
    text += "Its MWh are those that it injected and withdrew."
    if len(records) > 2 * _EACH_END:
        text += f" These are the largest gains and losses of {len(records):,} participants; winners.csv has them all."
        known = [record for record in records if record["change_php"]] or records
        records = known if len(known) <= 2 * _EACH_END else known[:_EACH_END] + known[-_EACH_END:]
    rows = [(row["participant"], *(row[name] for name in words.FIGURES), _part_of(row)) for row in records]
    titles = {"participant": "participant", **words.FIGURES, "part": "computed"}
    return Section("Before and after", text, table=_AMOUNTS.of_rows(rows), titles=titles)


def _part_of(winner: Mapping[str, Any]) -> str:
    if winner["complete"]:
        return ""
    if winner["change_php"] is None:
        return "change not known"
    return "in part" if winner["basis"] == TOTAL.name else f"only {winner['basis']}"


def _groups(totals: Table) -> list[Section]:
    groups = [row for row in totals.records() if row["change_php"] is not None]
    if not any(row["change_php"] for row in groups):
        return []
    labels = [_label(row) for row in groups]
    by_kind: dict[str, float] = defaultdict(float)
    for row in groups:
        by_kind[_KINDS.get(row["kind"], row["kind"])] += row["change_php"]
    text = " ".join(f"{kind.capitalize()}: {pesos(change)}." for kind, change in by_kind.items())
    if any(row["untraced_php"] for row in groups):
        text += " What arises at no one resource is put with the kind and region of its participant's resources."
    if not all(row["complete"] for row in totals.records()):
        text += " These are of what could be computed."
    chart = charts.bars(labels, {"change": [row["change_php"] for row in groups]}, pesos)
    return [Section("By kind and region", text, [chart])]


def _label(group: Mapping[str, Any]) -> str:
    region = "several regions" if group["region"] == SEVERAL else group["region"].title()
    return ", ".join(filter(None, [_KINDS.get(group["kind"], group["kind"]), region]))


def _guarantees(table: Table | None) -> list[Section]:
    if table is None:
        return []
    text = words.guarantee_counts(table)
    if held := [row["guarantee"].replace("_", " ") for row in table.records() if row["status"] == HELD]:
        text += f" Those that held: {'; '.join(held)}."
    text += " To test them in other markets, run wesm conform."
    broken = [row for row in table.records() if row["status"] in (FAILS, GIVEN_UP)]
    rows = [(row["status"], row["status"].replace("_", " "), _promise(row), row["detail"]) for row in broken]
    titles = {"verdict": "verdict", "guarantee": "guarantee", "note": "note"}
    return [
        Section("The guarantees, on this case", text, table=_VERDICTS.of_rows(rows) if rows else None, titles=titles)
    ]


def _promise(guarantee: Mapping[str, str]) -> str:
    source = ", ".join(filter(None, [guarantee["guarantee"], guarantee["clause"]]))
    return f"{guarantee['statement']} ({source})"


def _unchecked_guarantees(table: Table | None) -> list[Section]:
    by_reason: dict[str, list[str]] = defaultdict(list)
    for row in table.records() if table else ():
        if row["status"] == NOT_CHECKABLE:
            by_reason[row["detail"]].append(row["guarantee"])
    points = [f"{', '.join(names)}: {reason}" for reason, names in by_reason.items()]
    return [Section("The guarantees that this case cannot check", points=points)] if points else []


def _redlines(found: Comparison) -> list[Section]:
    current = found.sides.current.rulebook
    amended = found.sides.amended.rulebook
    redlines = [redline(change, current, amended, chain_of(change, amended)) for change in found.changes]
    return [Section("What changes", redlines=redlines)] if redlines else []


def _lines(impact: Table) -> list[Section]:
    records = [row for row in impact.records() if row["change_php"] != 0]
    if not records:
        return []
    text = "Amounts in pesos. A blank could not be computed. impact.csv has the lines that stay the same too."
    if any(row["line"] == IN_NO_LINE.name for row in records):
        text += f" The {IN_NO_LINE.name} is the part of the settlement amount that no line shows."
    return [Section("The lines that change", text, table=IMPACT.of_rows(tuple(row.values()) for row in records))]


def _when(found: Comparison, intervals: list[dict[str, Any]]) -> list[Section]:
    rows = [row for row in intervals if row["change_php"] is not None]
    text = _intervals_in_words(found, rows, unknown=len(intervals) - len(rows))
    if not rows:
        return [Section("When", text)] if intervals or found.sides.has_changes else []
    how_to = (
        f"Open a period, a day and an interval, for the {RESOURCES_SHOWN} resources that change most in it. "
        "These sums are by resource and interval, before a participant's gains and losses offset each other."
    )
    return [
        Section("When", text, _interval_charts(found, rows)),
        Section("Follow the arithmetic", how_to, drill=comparison_drill(found.sides, rows), style="on-screen"),
    ]


def _intervals_in_words(found: Comparison, rows: list[dict[str, Any]], unknown: int) -> str:
    count = len(found.sides.current.dataset.times)
    if rows:
        text = f"{len(rows):,} of {count:,} intervals are affected, from {time_label(rows[0]['time_interval'])}"
        text += f" to {time_label(rows[-1]['time_interval'])}. intervals.csv lists them."
    else:
        text = "No change could be traced to an interval."
    if unknown:
        text += f" The change could not be computed in {counted(unknown, 'interval')}."
    if lines := lines_without_intervals(found.sides):
        text += f" The change in {', '.join(lines)} arises, at least in part, in the billing period as a whole."
    return text


def _interval_charts(found: Comparison, rows: list[dict[str, Any]]) -> list[charts.Bars | charts.Plot]:
    times = [row["time_interval"] for row in rows]
    all_times = found.sides.current.dataset.times
    series = {
        "gained": (times, [row["gained_php"] for row in rows]),
        "lost": (times, [-row["lost_php"] for row in rows]),
    }
    by_interval = charts.plot(series, "PHP", stems=True, span=(all_times[0], all_times[-1]))
    days: dict[str, float] = defaultdict(float)
    for row in rows:
        days[str(trading_day(row["time_interval"]))] += max(row["gained_php"], row["lost_php"])
    if 1 < len(days) <= _MOST_DAYS:
        return [charts.bars(list(days), {"moved": list(days.values())}, pesos), by_interval]
    return [by_interval]


def _sweep(table: Table | None) -> list[Section]:
    rows = list(table.records()) if table else []
    if not rows:
        return []
    title = f"Sweep of {rows[0]['parameter']}"
    curves: dict[str, dict[float, float]] = defaultdict(dict)
    for row in sorted(rows, key=lambda row: row["value"]):
        if row["change_php"] is not None:
            curves[row["participant"]][row["value"]] = row["change_php"]
    if not curves:
        return [Section(title, "No change could be computed at any value.")]
    largest = sorted(curves, key=lambda name: -max(map(abs, curves[name].values())))[:_MOST_CURVES]
    series = {name: (list(curves[name]), list(curves[name].values())) for name in largest}
    text = "Each participant's change as the parameter varies, for those that it moves most."
    if partial := dict.fromkeys(f"{row['value']:g}" for row in rows if not row["complete"]):
        text += f" Not everything could be computed at {listed(partial)}."
    return [Section(title, text, [charts.plot(series, "PHP", timed=False)])]


def _rivals(table: Table | None) -> list[Section]:
    titles = {
        "reading": "reading",
        "choice": "rival",
        "moved_php": "moved",
        "largest_gain": "gains most",
        "largest_loss": "loses most",
        "basis": "basis",
    }
    text = "Amounts in pesos. A blank could not be computed."
    return [Section("What each rival reading would move", text, table=table, titles=titles)] if table else []
