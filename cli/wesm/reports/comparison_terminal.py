"""A comparison, as the command prints it."""

from collections.abc import Mapping, Sequence
from typing import Any

from wesm.output.cells import cell_shown
from wesm.output.terminal import Terminal
from wesm.reports import comparison_words as words
from wesm_conformance.impact.comparison import Comparison
from wesm_conformance.impact.guarantees import FAILS, GIVEN_UP
from wesm_conformance.impact.layouts import CHANGES, GUARANTEES, READINGS, SWEEP, WINNERS
from wesm_engine.results import Layout, Table

_EACH_END = 8  # of the winners and the losers


def show_comparison(
    terminal: Terminal, found: Comparison, tables: Mapping[Layout, Table], about: Sequence[str]
) -> None:
    if found.has_other_rules:
        terminal.say(words.verdict(found, tables.get(GUARANTEES)), "bold")
        terminal.say(f"Gained: {words.money(found.gained)}. Lost: {words.money(found.lost)}.")
    terminal.say("\n".join(about))
    for row in tables[CHANGES].records():
        terminal.say(f"\n{row['name']} ({row['clause']}): {row['redline']}")
        terminal.say(f"  {row['chain'] or 'It reaches no statement.'}")
    _show_gains(terminal, tables[WINNERS])
    if GUARANTEES in tables:
        _show_guarantees(terminal, tables[GUARANTEES])
    if SWEEP in tables:
        _show_sweep(terminal, list(tables[SWEEP].records()))
    if READINGS in tables:
        terminal.say()
        terminal.table(
            tables[READINGS], {"reading": "reading", "choice": "rival", "moved_php": "moved, PHP", "basis": "basis"}
        )


def _show_gains(terminal: Terminal, winners: Table) -> None:
    rows = [
        [row["participant"], *(cell_shown("money", row[name]) for name in words.FIGURES)]
        for row in winners.records()
        if row["change_php"]
    ]
    if len(rows) > 2 * _EACH_END:
        rows = [*rows[:_EACH_END], ["...", *("" for _ in words.FIGURES)], *rows[-_EACH_END:]]
    if rows:
        terminal.say()
        terminal.grid(["participant", *words.FIGURES.values()], rows, right=[False, *(True for _ in words.FIGURES)])


def _show_guarantees(terminal: Terminal, table: Table) -> None:
    terminal.say(f"\nThe guarantees, on this case. {words.guarantee_counts(table)}")
    for row in table.records():
        if row["status"] in (FAILS, GIVEN_UP):
            status = row["status"].replace("_", " ")
            terminal.say(f"  {status}: {row['guarantee']}. {row['detail']}", "red" if row["status"] == FAILS else "")


def _show_sweep(terminal: Terminal, records: list[dict[str, Any]]) -> None:
    by_value: dict[float, list[dict[str, Any]]] = {}
    for record in records:
        by_value.setdefault(record["value"], []).append(record)
    rows = []
    for value, of_value in by_value.items():
        changes = [record["change_php"] for record in of_value if record["change_php"]]
        gained = sum(change for change in changes if change > 0)
        lost = sum(-change for change in changes if change < 0)
        is_complete = all(record["complete"] for record in of_value)
        moved = [f"{amount:,.2f}" if amount or is_complete else words.NOT_KNOWN for amount in (gained, lost)]
        rows.append([f"{value:g}", *moved, "yes" if is_complete else "no"])
    if rows:
        terminal.say()
        terminal.grid([records[0]["parameter"], "gained", "lost", "complete"], rows, right=[True, True, True])
