"""What a case holds, and what it still needs."""

from collections import Counter
from datetime import date
from pathlib import Path

from wesm.api.job import public_job
from wesm.api.rulebook import rulebook as standard
from wesm.output.cells import json_rows
from wesm.output.terminal import Terminal
from wesm.result import Result
from wesm_engine.notices import Notice, counted
from wesm_engine.pipeline import Pipeline
from wesm_engine.results import Table
from wesm_engine.settlement.gaps import blank_notices, statement_notices
from wesm_engine.tables import Case, CaseSource, ReadOptions, read_case
from wesm_engine.tables.case_file import CASE_FILE
from wesm_engine.tables.catalogue import catalogue_of
from wesm_engine.tables.inspection import MAIN_TABLES, days_covered, tables_needed
from wesm_engine.tables.ledger import IN_DOUBT, LEFT_OUT, REFUSED, USED, sources_table
from wesm_engine.tables.reader import CaseRefused
from wesm_engine.tables.starter import starter_text
from wesm_spec.calendar import intervals_in_period, period_label
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook
from wesm_spec.tables import CONTRACTS

Need = WesmError | Notice | str  # an error is one that stops other jobs

_STYLES = {REFUSED: "red", IN_DOUBT: "yellow", USED: "", LEFT_OUT: "dim"}
_MOST_ALIKE = 3  # entries of the ledger that differ only in their place


@public_job
def inspect(
    case: CaseSource, *, rulebook: Rulebook | None = None, options: ReadOptions | None = None, cache: bool = True
) -> Result:
    """Says what became of each file and sheet of a case, even of one that other jobs refuse.

    The tables are `sources` and `days_covered`. `summary["needed"]` lists what is still needed, and
    `summary["case_toml"]` is a case.toml to start from, which `write` saves.

    >>> _ = wesm.example("must-run")
    >>> sources = wesm.inspect("must-run").sources.set_index("file")
    >>> sources.status["meter.csv"]
    'used'
    """
    read, needs = read_with_needs(case, rulebook or standard(), options, cache=cache)
    needed = list(dict.fromkeys(map(str, needs)))
    sources = sources_table(read.ledger)
    days = days_covered(read)
    starter = starter_text(read)

    def view(terminal: Terminal) -> None:
        _show_sources(terminal, sources)
        _show_days(terminal, days)
        terminal.say("\nStill needed" if needed else "\nNothing more is needed.", "bold")
        for need in needed:
            terminal.say(f"- {need}")

    return Result(
        {"sources": json_rows(sources), "days_covered": json_rows(days), "needed": needed, "case_toml": starter},
        view,
        [sources, days],
        [notice for notice in read.notices if notice not in read.ledger.doubts],
        files={CASE_FILE: lambda path: path.write_text(starter, encoding="utf-8")},
        inputs=[*read.files, *([Path(case) / CASE_FILE] if isinstance(case, str | Path) else [])],
    )


def read_with_needs(
    case: CaseSource, rulebook: Rulebook, options: ReadOptions | None = None, *, cache: bool
) -> tuple[Case, list[Need]]:
    """As much of a case as can be read, and what it still needs."""
    try:
        read = read_case(case, options, catalogue=catalogue_of(rulebook), cache=cache)
    except CaseRefused as refusal:
        return refusal.case, [refusal, *refusal.case.ledger.doubts]
    return read, [*read.ledger.doubts, *_needed(read, rulebook)]


def _needed(case: Case, rulebook: Rulebook) -> list[Need]:
    """A case that has the tables is settled, since only that shows which amounts cannot be worked out."""
    needed: list[Need] = list(tables_needed(case))
    if needed:
        return needed
    if not case.has_rows("invoice"):
        needed.append(f"For `wesm verify`, an invoice table with the columns {case.catalogue['invoice'].header}.")
    if not case.has_rows(CONTRACTS.name):
        needed.append("Contracts, if there are any. None were read, so all energy is settled at spot prices.")
    try:
        settlement = Pipeline(case).settle(rulebook)
    except WesmError as error:
        return [error, *needed]
    for period in settlement.periods:
        covered = settlement.intervals_in(period)
        if covered < intervals_in_period(period) and not case.settings.invoice_span:
            needed.append(
                f"The rest of billing period {period_label(period)}, if the invoice is for all of it: "
                f"the case has {covered:,} of {intervals_in_period(period):,} intervals."
            )
    return [*needed, *statement_notices(settlement), *blank_notices(settlement)]


def _show_sources(terminal: Terminal, sources: Table) -> None:
    """What is open comes last, where it is seen."""
    terminal.say("Files and sheets", "bold")
    alike: Counter[tuple[str, ...]] = Counter()
    for row in sorted(sources.records(), key=lambda row: row["status"] in (IN_DOUBT, REFUSED)):
        kind = (row["status"], row["table"], row["part"], row["reason"])
        alike[kind] += 1
        if alike[kind] > _MOST_ALIKE:
            continue
        place = ", ".join(filter(None, [row["file"], row["sheet"] and f"sheet {row['sheet']}", row["part"]]))
        what = (
            f"used as {row['table']}, {counted(row['rows'], 'row')}" if row["status"] == USED and row["table"] else ""
        )
        reason = row["reason"] if row["status"] in (USED, LEFT_OUT) else "See below."
        terminal.say(f"  {place}: {what or row['status'].replace('_', ' ')}. {reason}".rstrip(), _STYLES[row["status"]])
    if more := sum(max(count - _MOST_ALIKE, 0) for count in alike.values()):
        terminal.say(f"  And {more:,} more like these. --out writes them all to sources.csv.", "dim")


def _show_days(terminal: Terminal, days: Table) -> None:
    """Days in a row that are covered alike share a line."""
    covered: dict[str, dict[str, str]] = {}
    for row in days.records():
        if row["table"] in MAIN_TABLES:
            covered.setdefault(str(row["day"]), {})[row["table"]] = f"{row['intervals']} of {row['intervals_in_day']}"
    if not covered:
        return
    terminal.say("\nIntervals covered on each day", "bold")
    runs: list[list[str]] = []
    for day, figures in covered.items():
        follows = runs and (date.fromisoformat(day) - date.fromisoformat(runs[-1][1])).days == 1
        if follows and runs[-1][2:] == list(figures.values()):
            runs[-1][1] = day
        else:
            runs.append([day, day, *figures.values()])
    tables = list(next(iter(covered.values())))
    terminal.grid(["from", "to", *tables], runs, right=[False, False, *[True] * len(tables)])
