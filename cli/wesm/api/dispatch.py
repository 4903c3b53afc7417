"""Schedules and prices from offers."""

from typing import Any

import numpy as np

from wesm.api.arguments import interval_of
from wesm.api.rulebook import rulebook as standard
from wesm.output.cells import json_rows, pesos
from wesm.output.derivation import json_file
from wesm.output.terminal import Terminal
from wesm.reports.dispatch import dispatch_page, verdict
from wesm.reports.page import Provenance
from wesm.result import Result
from wesm_engine.cluster import connected
from wesm_engine.dispatch import job
from wesm_engine.pipeline import DISPATCH, Pipeline
from wesm_engine.tables import CaseSource, ReadOptions
from wesm_spec.calendar import time_label, trading_day
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook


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
    scheduler: str | None = None,
) -> Result:
    """Dispatches a folder of tables or a MATPOWER file. The main tables are `nodes`, `prices`, `schedules` and `flows`.

    `losses` is dc, ac or supplied. `horizon` is how many intervals are solved together. Tables in `corrected`
    replace the case's own for a pricing re-run.
    """
    if lossless and losses not in (None, "none"):
        raise WesmError("--lossless and --losses contradict each other. Give one.")
    book, time = rulebook or standard(), interval_of(interval)
    pipeline = Pipeline.read(case, [DISPATCH], book, options=options)
    inputs = pipeline.files
    rerun = None
    if corrected is not None:
        again = Pipeline.read(case, [DISPATCH], book, options=options, instead=corrected)
        rerun = again.dispatch_case(book, susceptance, time)
        inputs = [*inputs, *again.files]
    with connected(scheduler):
        found = pipeline.dispatch(
            book,
            susceptance,
            time,
            losses="none" if lossless else losses,
            horizon=horizon,
            ranges=price_ranges,
            corrected=rerun,
        )
    read = found.case
    metered = any("meter" in held for held in pipeline.case.files.values())
    runs, prices = (
        json_rows(found.tables["runs"]),
        [(np.min(part["lmp"]), np.max(part["lmp"])) for part in found.tables["nodes"].parts()],
    )
    summary: dict[str, Any] = {
        "cost_per_hour": round(float(np.mean([run["cost_per_hour"] for run in runs])), 6),
        "intervals": len(runs),
        "lowest_price": round(float(np.min(prices)), 4),
        "highest_price": round(float(np.max(prices)), 4),
        "losses_mw": round(float(np.mean([run["losses_mw"] for run in runs])), 4),
        "losses": found.options.losses,
        "susceptance": susceptance,
        "converged": all(run["run_status"] == "optimal" for run in runs),
        "violations": sum(1 for _ in found.tables["violations"].records()),
        "rules": book.label,
        "runs": runs,
    }
    if book.amendments and max(book.effective) > trading_day(int(read.times[-1])):
        found.notices.append(
            f"What takes effect on {max(book.effective)} is after {time_label(read.times[-1])}, and changes nothing. "
            "--interval dates a network file."
        )

    def view(terminal: Terminal) -> None:
        terminal.say(verdict(summary)[0], "bold")
        terminal.say(
            f"Cost an hour{', on average' * (len(runs) > 1)}: {pesos(summary['cost_per_hour'])}. "
            f"Losses ({summary['losses']}): {summary['losses_mw']:,.2f} MW."
        )
        terminal.say(f"Prices run from {summary['lowest_price']:,.4f} to {summary['highest_price']:,.4f} PHP/MWh.\n")
        titles = {
            "time_interval": "interval",
            "node": "node",
            "lmp": "price",
            "lmp_smp": "energy",
            "lmp_loss": "losses",
            "lmp_congestion": "congestion",
        }
        terminal.table(
            found.tables["nodes"], titles | {"lmp_low": "lowest", "lmp_high": "highest"} if price_ranges else titles, 15
        )
        for name in ("constraints", "violations"):
            if any(found.tables[name].records()):
                terminal.say(f"\n{found.tables[name].layout.description}")
                terminal.table(found.tables[name], limit=8)

    files = {
        "summary.json": json_file(summary | {"notices": found.notices}),
        "report.html": lambda path: dispatch_page(found, summary, Provenance(inputs, book)).write(path),
    }
    written = [table for name, table in found.tables.items() if not (metered and name == "meter")]
    return Result(
        summary,
        view,
        written,
        found.notices,
        int(not summary["converged"]),
        files,
        inputs,
        [f"{layout.name}.csv" for layout in job.OUTPUTS],
    )
