"""Who gains or loses under other rules."""

from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

from wesm.api.job import public_job
from wesm.api.rulebook import rulebook as standard
from wesm.api.settle import scope, scope_lines
from wesm.output.cells import json_rows
from wesm.reports.comparison import comparison_page
from wesm.reports.comparison_terminal import show_comparison
from wesm.reports.page import Provenance
from wesm.result import Result
from wesm_conformance.impact import alternatives, comparison
from wesm_conformance.impact.guarantees import guarantee_table
from wesm_conformance.impact.layouts import GUARANTEES, READINGS, SWEEP
from wesm_conformance.impact.runs import STAGES, Runs
from wesm_engine.cluster import connected
from wesm_engine.pipeline import Pipeline
from wesm_engine.results import Table
from wesm_engine.tables import CaseSource, ReadOptions
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook
from wesm_spec.language.parsing import parse_number

MOST_STEPS = 101
_INCOMPLETE = 3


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
    cache: bool = True,
    scheduler: str | None = None,
) -> Result:
    """Settles a case under the `current` rules and the `amended` ones. The main table is `impact`.

    The exit code is 3 if some amount could not be computed: `not_computed` says whose, and what is missing.
    A guarantee that fails on the case is in `guarantees`, and does not change the exit code.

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
    pipeline = Pipeline.read(case, STAGES, current, amended, options=options, cache=cache)
    runs = Runs(pipeline, current, "none" if lossless else None)
    with connected(scheduler):
        found = comparison.compare(runs, amended)
        tables = found.tables()
        if found.has_other_rules and not found.is_outside_the_case:
            tables.append(guarantee_table(found.sides))
        others = []
        if swept:
            others.append(alternatives.sweep(runs, amended, *swept))
        if rival_readings:
            others.append(alternatives.rival_readings(runs))
    tables += [other.table for other in others]
    gaps = list(dict.fromkeys([*found.gaps, *(gap for other in others for gap in other.gaps)]))
    noticed = [*found.remarks, *(remark for other in others for remark in other.remarks)]
    remarks = [notice for notice in dict.fromkeys(noticed) if notice not in gaps]
    summary = _summary(found, tables, is_complete=not gaps)
    about = scope_lines(summary)
    if found.has_other_rules:
        about.insert(0, f"Amended: {amended.label}. Run from {found.stage.name}.")
    by_layout = {table.layout: table for table in tables}

    def write_page(path: Path) -> None:
        provenance = Provenance(pipeline.files, amended)
        comparison_page(found, by_layout, about=about, gaps=gaps, remarks=remarks, provenance=provenance).write(path)

    return Result(
        summary,
        view=lambda terminal: show_comparison(terminal, found, by_layout, about),
        tables=tables,
        notices=[*gaps, *remarks],
        exit_code=_INCOMPLETE if gaps else 0,
        files={"report.html": write_page},
        inputs=pipeline.files,
        outdated=[f"{layout.name}.csv" for layout in (SWEEP, READINGS, GUARANTEES)],
    )


def _summary(found: comparison.Comparison, tables: Sequence[Table], *, is_complete: bool) -> dict[str, Any]:
    return {
        **scope(found.sides.current),
        "amended_rules": found.sides.amended.rulebook.label,
        "stage": found.stage.name,
        "gained_php": found.gained,
        "lost_php": found.lost,
        "complete": is_complete,
        **{table.layout.name: json_rows(table) for table in tables},
    }


def _sweep_of(text: str) -> tuple[str, Sequence[Fraction]]:
    name, _, values = (part.strip() for part in text.partition("="))
    numbers = [parse_number(part.strip()) for part in values.replace(":", ",").split(",")] if values else []
    if ":" in values and len(numbers) == 3 and numbers[2] in range(2, MOST_STEPS + 1):
        first, last, steps = numbers
        return name, [first + (last - first) * step / (steps - 1) for step in range(int(steps))]
    if ":" in values or not 0 < len(numbers) <= MOST_STEPS:
        raise WesmError(f"--sweep takes NAME=FIRST:LAST:STEPS or NAME=A,B,C, with at most {MOST_STEPS} values.")
    return name, numbers
