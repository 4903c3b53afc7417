"""Who gains or loses under other rules."""

from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

from wesm.api.job import public_job
from wesm.api.rulebook import rulebook as standard
from wesm.api.settle import scope, scope_lines
from wesm.output.cells import json_rows, pesos
from wesm.output.terminal import Terminal
from wesm.reports.comparison import comparison_page, headline
from wesm.reports.page import Provenance
from wesm.result import Result
from wesm_conformance.impact import alternatives, comparison
from wesm_conformance.impact.runs import STAGES, Runs
from wesm_engine.cluster import connected
from wesm_engine.pipeline import Pipeline
from wesm_engine.results import Table
from wesm_engine.tables import CaseSource, ReadOptions
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook
from wesm_spec.language.parsing import parse_number

MOST_STEPS = 101
_EACH_END = 8  # of the winners and the losers


@public_job
def compare(
    case: CaseSource,
    amended: Rulebook | None = None,
    *,
    current: Rulebook | None = None,
    sweep: str | None = None,
    rival_readings: bool = False,
    lossless: bool = False,
    options: ReadOptions | None = None,
    scheduler: str | None = None,
) -> Result:
    """Settles a case under the `current` rules and the `amended` ones. The main table is `impact`.

    `sweep` is `NAME=FIRST:LAST:STEPS` or `NAME=A,B,C`. `rival_readings` puts a figure on each rival reading.

    >>> _ = wesm.example("must-run")
    >>> rival = wesm.rulebook(readings={"rounding": "each_interval"})
    >>> wesm.compare("must-run", rival).summary["gained_php"] == 0
    True
    """
    if amended is None and not (sweep or rival_readings):
        raise WesmError("There is nothing to compare. Give --amendment, --reading, --sweep or --rival-readings.")
    current = current or standard()
    amended = amended or current
    swept = _sweep_of(sweep) if sweep else None
    pipeline = Pipeline.read(case, STAGES, current, amended, options=options)
    runs = Runs(pipeline, current, "none" if lossless else None)
    with connected(scheduler):
        found = comparison.compare(runs, amended)
        tables = found.tables()
        if swept:
            tables.append(alternatives.sweep(runs, amended, *swept))
        if rival_readings:
            tables.append(alternatives.rival_readings(runs))
    named = {table.layout.name: table for table in tables}
    verdict, gained, lost = headline(found)
    notices = [str(notice) for notice in dict.fromkeys([*runs.notices, *found.notices()])]
    summary = scope(found.current)
    summary |= {"amended_rules": amended.label, "stage": found.stage.name, "gained_php": gained, "lost_php": lost}
    summary |= {name: json_rows(table) for name, table in named.items()}
    about = scope_lines(summary)
    if amended is not current:
        about.insert(0, f"Amended: {amended.label}. Run from {found.stage.name}.")

    def view(terminal: Terminal) -> None:
        if amended is not current:
            terminal.say(verdict, "bold")
            terminal.say(f"Gained: {pesos(gained)}. Lost: {pesos(lost)}.")
        terminal.say("\n".join(about))
        for row in named["changes"].records():
            terminal.say(f"\n{row['name']} ({row['clause']}): {row['redline']}")
            terminal.say(f"  {row['chain'] or 'It reaches no statement.'}")
        _show_gains(terminal, found)
        if swept:
            _show_sweep(terminal, named["sweep"], *swept)
        if rival_readings:
            terminal.say()
            titles = {"reading": "reading", "choice": "rival", "moved_php": "moved, PHP", "basis": "basis"}
            terminal.table(named["rival_readings"], titles)

    def write_page(path: Path) -> None:
        comparison_page(found, named, about, notices, Provenance(pipeline.files, amended)).write(path)

    return Result(
        summary,
        view,
        tables,
        notices,
        files={"report.html": write_page},
        inputs=pipeline.files,
        outdated=("sweep.csv", "rival_readings.csv"),
    )


def _show_gains(terminal: Terminal, found: comparison.Comparison) -> None:
    rows = [[name, f"{gain.amount:,.2f}"] for name, gain in found.gains.items() if gain.amount]
    if len(rows) > 2 * _EACH_END:
        rows = [*rows[:_EACH_END], ["...", ""], *rows[-_EACH_END:]]
    if rows:
        terminal.say()
        terminal.grid(["participant", "change, PHP"], rows, [False, True])


def _show_sweep(terminal: Terminal, table: Table, parameter: str, values: Sequence[Fraction]) -> None:
    records = list(table.records())
    rows = []
    for value in map(float, values):
        changes = [record["change_php"] for record in records if record["value"] == value]
        gained = sum(change for change in changes if change > 0)
        lost = sum(-change for change in changes if change < 0)
        rows.append([f"{value:g}", f"{gained:,.2f}", f"{lost:,.2f}"])
    terminal.say()
    terminal.grid([parameter, "gained", "lost"], rows, [True, True, True])


def _sweep_of(text: str) -> tuple[str, Sequence[Fraction]]:
    name, _, values = (part.strip() for part in text.partition("="))
    numbers = [parse_number(part.strip()) for part in values.replace(":", ",").split(",")] if values else []
    if ":" in values and len(numbers) == 3 and numbers[2] in range(2, MOST_STEPS + 1):
        first, last, steps = numbers
        return name, [first + (last - first) * step / (steps - 1) for step in range(int(steps))]
    if ":" in values or not 0 < len(numbers) <= MOST_STEPS:
        raise WesmError(f"--sweep takes NAME=FIRST:LAST:STEPS or NAME=A,B,C, with at most {MOST_STEPS} values.")
    return name, numbers
