"""Who gains or loses under other rules."""

from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

from wesm.api.rulebook import rulebook as standard
from wesm.api.settle import scope, scope_lines
from wesm.output.cells import json_rows, pesos
from wesm.output.terminal import Terminal
from wesm.reports.comparison import comparison_page, headline
from wesm.reports.page import Provenance
from wesm.result import Result
from wesm_conformance.impact import comparison
from wesm_conformance.impact.pipeline import Pipeline
from wesm_engine.cluster import connected
from wesm_engine.settlement.statements import rules_label
from wesm_engine.tables import CaseSource, ReadOptions
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook
from wesm_spec.language.parsing import parse_number

MOST_STEPS = 101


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
    """
    if amended is None and not (sweep or rival_readings):
        raise WesmError("There is nothing to compare. Give --amendment, --reading, --sweep or --rival-readings.")
    current = current or standard()
    amended, swept = amended or current, _sweep_of(sweep) if sweep else None
    pipeline = Pipeline(case, options, current, "none" if lossless else None)
    with connected(scheduler):
        found = comparison.compare(pipeline, amended)
        tables = found.tables()
        tables += [comparison.sweep(pipeline, amended, *swept)] if swept else []
        tables += [comparison.rival_readings(pipeline)] if rival_readings else []
    named, (verdict, gained, lost), notices = (
        {t.layout.name: t for t in tables},
        headline(found),
        list(pipeline.notices),
    )
    if any(line != "settlement_amount" for _, line in found.gains().values()):
        notices.append(
            "The NSS share could not be computed on both sides for some participants. Their change is in energy alone."
        )
    summary = scope(found.current) | {
        "amended_rules": rules_label(amended),
        "stage": found.stage,
        "gained_php": gained,
        "lost_php": lost,
    }
    about = [f"Amended: {summary['amended_rules']}. Run from {found.stage}."] * (amended is not current)
    about += scope_lines(summary)
    summary |= {name: json_rows(table) for name, table in named.items()}

    def view(terminal: Terminal) -> None:
        if amended is not current:
            terminal.say(verdict, "bold")
            terminal.say(f"Gained: {pesos(gained)}. Lost: {pesos(lost)}.")
        terminal.say("\n".join(about))
        for row in named["changes"].records():
            terminal.say(
                f"\n{row['name']} ({row['clause']}): {row['redline']}\n  {row['chain'] or 'It reaches no statement.'}"
            )
        moved = [[name, f"{gain:,.2f}"] for name, (gain, _) in found.gains().items() if gain]
        if moved:
            terminal.say()
            terminal.grid(
                ["participant", "change, PHP"],
                moved if len(moved) <= 16 else [*moved[:8], ["...", ""], *moved[-8:]],
                [False, True],
            )
        if swept:
            rows = list(named["sweep"].records())
            sums = [
                [
                    f"{v:g}",
                    *(f"{sum(max(s * r['change_php'], 0) for r in rows if r['value'] == v):,.2f}" for s in (1, -1)),
                ]
                for v in map(float, swept[1])
            ]
            terminal.say()
            terminal.grid([swept[0], "gained", "lost"], sums, [True] * 3)
        if rival_readings:
            terminal.say()
            terminal.table(
                named["rival_readings"],
                {"reading": "reading", "choice": "rival", "moved_php": "moved, PHP", "basis": "basis"},
            )

    inputs = list(pipeline.case.files) or ([Path(case)] if isinstance(case, str | Path) else [])
    files = {
        "report.html": lambda path: comparison_page(found, named, about, notices, Provenance(inputs, amended)).write(
            path
        )
    }
    return Result(summary, view, tables, notices, 0, files, inputs, ("sweep.csv", "rival_readings.csv"))


def _sweep_of(text: str) -> tuple[str, Sequence[Fraction]]:
    name, _, values = (part.strip() for part in text.partition("="))
    numbers = [parse_number(part.strip()) for part in values.replace(":", ",").split(",")] if values else []
    if ":" in values and len(numbers) == 3 and numbers[2] in range(2, MOST_STEPS + 1):
        first, last, steps = numbers
        return name, [first + (last - first) * step / (steps - 1) for step in range(int(steps))]
    if ":" in values or not 0 < len(numbers) <= MOST_STEPS:
        raise WesmError(f"--sweep takes NAME=FIRST:LAST:STEPS or NAME=A,B,C, with at most {MOST_STEPS} values.")
    return name, numbers
