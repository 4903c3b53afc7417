"""Schedules and prices from offers."""

from functools import partial
from typing import Any

import numpy as np

from wesm.api.arguments import interval_of
from wesm.api.job import public_job
from wesm.api.rulebook import rulebook as standard
from wesm.output.cells import json_rows, pesos
from wesm.output.derivation import json_file
from wesm.output.terminal import Terminal
from wesm.reports.dispatch import dispatch_page, on_average, verdict
from wesm.reports.page import Provenance
from wesm.reports.replay import replay_page, show_replay
from wesm.result import Result
from wesm_engine.cluster import connected
from wesm_engine.dispatch import layouts
from wesm_engine.dispatch.job import OUTPUTS, Dispatched
from wesm_engine.notices import Notice
from wesm_engine.notices.dispatch import DRAFT_TAKES_EFFECT_LATER
from wesm_engine.pipeline import DISPATCH, Pipeline
from wesm_engine.replay import layouts as replay_layouts
from wesm_engine.replay.comparison import Comparison, compare_with_published
from wesm_engine.tables import CaseSource, ReadOptions
from wesm_spec.calendar import time_label, trading_day
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook
from wesm_spec.members import REGIONS

_NODE_TITLES = {
    "time_interval": "interval",
    "node": "node",
    "lmp": "price",
    "lmp_smp": "energy",
    "lmp_loss": "losses",
    "lmp_congestion": "congestion",
}
_RANGE_TITLES = {"lmp_low": "lowest", "lmp_high": "highest"}


@public_job
def dispatch(
    case: CaseSource,
    *,
    lossless: bool = False,
    losses: str | None = None,
    susceptance: str = "reactance",
    horizon: int = 1,
    interval: str | None = None,
    corrected: CaseSource | None = None,
    price_ranges: bool = False,
    rulebook: Rulebook | None = None,
    options: ReadOptions | None = None,
    cache: bool = True,
    scheduler: str | None = None,
) -> Result:
    """Dispatches a folder of tables or a MATPOWER file. The main tables are `nodes`, `prices`, `schedules` and `flows`.

    `losses` is dc, ac or supplied. `horizon` is how many intervals are solved together. Tables in `corrected`
    replace the case's own for a pricing re-run.

    A folder of the operator's public offers is replayed as three regions. The tables `replay` and `replay_errors`
    then set the result beside what was published, and `replay_left_out` says what the files lack.

    >>> _ = wesm.example("dispatch")
    >>> wesm.dispatch("dispatch", lossless=True).summary["losses_mw"]
    0.0
    """
    if lossless and losses not in (None, "none"):
        raise WesmError("--lossless and --losses contradict each other. Give one.")
    book = rulebook or standard()
    time = interval_of(interval)
    pipeline = Pipeline.read(case, [DISPATCH], book, options=options, cache=cache)
    inputs = pipeline.files
    corrected_case = None
    if corrected is not None:
        with_corrections = Pipeline.read(
            case, [DISPATCH], book, options=options, instead=corrected, as_replay=pipeline.is_replay, cache=cache
        )
        corrected_case = with_corrections.dispatch_case(book, susceptance, time)
        inputs = [*inputs, *with_corrections.files]
    with connected(scheduler):
        dispatched = pipeline.dispatch(
            book,
            susceptance,
            time,
            losses="none" if lossless else losses,
            horizon=horizon,
            ranges=price_ranges,
            corrected=corrected_case,
        )
    summary = _summary(dispatched, book, susceptance)
    notices = [*dispatched.notices, *_draft_notices(book, int(dispatched.case.times[-1]))]
    tables = dict(dispatched.tables)
    if any(layouts.METER.name in names for names in pipeline.case.files.values()):
        del tables[layouts.METER.name]  # the case has meters of its own
    view = partial(_show, dispatched, summary)
    page = partial(dispatch_page, dispatched)
    if pipeline.is_replay:
        # The published prices were set under the standard rules, whatever is being tried.
        comparison = compare_with_published(dispatched, pipeline.case, standard())
        tables |= {table.layout.name: table for table in (comparison.table, comparison.errors, comparison.left_out)}
        summary |= _replay_summary(comparison)
        notices += comparison.notices
        view = partial(show_replay, comparison, summary)
        page = partial(replay_page, dispatched, comparison)
    return Result(
        summary=summary,
        view=view,
        tables=list(tables.values()),
        notices=notices,
        exit_code=0 if summary["converged"] and summary["feasible"] else 1,
        files={
            "summary.json": json_file(summary | {"notices": [str(notice) for notice in notices]}),
            "report.html": lambda path: page(summary, notices, Provenance(inputs, book)).write(path),
        },
        inputs=inputs,
        outdated=[f"{layout.name}.csv" for layout in (*OUTPUTS, *replay_layouts.OUTPUTS)],
    )


def _summary(dispatched: Dispatched, rulebook: Rulebook, susceptance: str) -> dict[str, Any]:
    runs = json_rows(dispatched.tables[layouts.RUNS.name])
    extremes = [(np.min(part["lmp"]), np.max(part["lmp"])) for part in dispatched.tables[layouts.NODES.name].parts()]
    is_feasible = all(run["run_status"] != "infeasible" for run in runs)
    return {
        "cost_per_hour": round(float(np.mean([run["cost_per_hour"] for run in runs])), 6) if is_feasible else None,
        "intervals": len(runs),
        "lowest_price": round(float(np.min(extremes)), 4),
        "highest_price": round(float(np.max(extremes)), 4),
        "losses_mw": round(float(np.mean([run["losses_mw"] for run in runs])), 4),
        "losses": dispatched.options.losses,
        "susceptance": susceptance,
        "converged": all(run["run_status"] != "not_converged" for run in runs),
        "violations": sum(1 for _ in dispatched.tables[layouts.VIOLATIONS.name].records()),
        "rules": rulebook.label,
        "runs": runs,
        "feasible": is_feasible,
    }


def _replay_summary(comparison: Comparison) -> dict[str, Any]:
    coverage = comparison.case.coverage
    return {
        "regions": [REGIONS[region] for region in coverage.regions],
        "intervals_left_out": len(coverage.left_out),
        **{table.layout.name: json_rows(table) for table in (comparison.errors, comparison.left_out)},
    }


def _draft_notices(rulebook: Rulebook, last_interval: int) -> list[Notice]:
    if rulebook.amendments and max(rulebook.effective) > trading_day(last_interval):
        return [DRAFT_TAKES_EFFECT_LATER(day=max(rulebook.effective), last_interval=time_label(last_interval))]
    return []


def _show(dispatched: Dispatched, summary: dict[str, Any], terminal: Terminal) -> None:
    terminal.say(verdict(summary).headline, "bold")
    if not summary["feasible"]:
        terminal.table(dispatched.tables[layouts.VIOLATIONS.name], limit=15)
        return
    terminal.say(
        f"Cost an hour{on_average(summary)}: {pesos(summary['cost_per_hour'])}. "
        f"Losses ({summary['losses']}): {summary['losses_mw']:,.2f} MW."
    )
    terminal.say(f"Prices run from {summary['lowest_price']:,.4f} to {summary['highest_price']:,.4f} PHP/MWh.\n")
    titles = _NODE_TITLES | _RANGE_TITLES if dispatched.options.ranges else _NODE_TITLES
    terminal.table(dispatched.tables[layouts.NODES.name], titles, limit=15)
    for layout in (layouts.CONSTRAINTS, layouts.VIOLATIONS):
        table = dispatched.tables[layout.name]
        if any(table.records()):
            terminal.say(f"\n{layout.description}")
            terminal.table(table, limit=8)
