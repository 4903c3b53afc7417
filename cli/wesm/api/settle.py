"""A case's statements."""

from pathlib import Path
from typing import Any

from wesm.api.job import public_job
from wesm.api.rulebook import rulebook as standard
from wesm.output.cells import json_rows, pesos, signs
from wesm.output.terminal import Terminal
from wesm.result import Result
from wesm_engine.cluster import connected
from wesm_engine.download.suggestion import suggesting_download
from wesm_engine.pipeline import SETTLEMENT, Pipeline
from wesm_engine.settlement.detail import detail as detail_table
from wesm_engine.settlement.gaps import blank_notices, statement_notices
from wesm_engine.settlement.layouts import REMAINDER
from wesm_engine.settlement.residue import residue_of
from wesm_engine.settlement.statements import Settlement
from wesm_engine.tables import CaseSource, ReadOptions
from wesm_engine.tables.ledger import sources_table
from wesm_spec.calendar import intervals_in_period, period_label
from wesm_spec.language import Rulebook
from wesm_spec.statement_lines import TOTAL

_WHOSE = {"participant": "participant", "billing_period": "period"}
_BESIDE = {"line_rental": "line rental within energy", "nss_estimate": "NSS estimate (not a check)"}


@public_job
def settle(
    case: CaseSource,
    *,
    detail: bool = False,
    prices: CaseSource | None = None,
    rulebook: Rulebook | None = None,
    options: ReadOptions | None = None,
    cache: bool = True,
    scheduler: str | None = None,
) -> Result:
    """Settles a folder, or DataFrames by table name. Tables in `prices` replace the case's own.

    The tables are `statement`, `breakdown` and `sources`, `market_totals` for a whole market, and `detail` on request.

    >>> _ = wesm.example("must-run")
    >>> statement = wesm.settle("must-run").statement.set_index("participant")
    >>> print(statement.settlement_amount["SYN_PEAKERS"])
    65500.0
    """
    book = rulebook or standard()
    pipeline = Pipeline.read(case, [SETTLEMENT], book, options=options, instead=prices, cache=cache)
    with connected(scheduler), suggesting_download(pipeline.case, case if prices is None else prices):
        settlement = pipeline.settle(book)
        statement = settlement.statement
        breakdown = settlement.breakdown
    summary = scope(settlement) | {"statement": json_rows(statement), "breakdown": json_rows(breakdown)}

    def view(terminal: Terminal) -> None:
        terminal.say("\n".join(scope_lines(summary)))
        terminal.say(f"\n{signs(book)}")
        terminal.table(statement, _WHOSE | _line_titles(settlement))
        if shown := {name: title for name, title in _BESIDE.items() if any(row[name] for row in summary["breakdown"])}:
            terminal.say()
            terminal.table(breakdown, _WHOSE | shown)

    tables = [statement, breakdown, *settlement.market_tables, sources_table(pipeline.case.ledger)]
    if detail:
        tables.append(detail_table(settlement))
    return Result(
        summary,
        view,
        tables,
        [*settlement.notices, *statement_notices(settlement), *blank_notices(settlement)],
        inputs=_protected_files(settlement),
        outdated=("market_totals.csv", "detail.csv", "hourly_surplus.csv"),
    )


def _line_titles(settlement: Settlement) -> dict[str, str]:
    """The total comes last, after any remainder."""
    titles = {name: line.title for name, line in settlement.rulebook.lines.items()}
    if REMAINDER in settlement.amounts:
        titles[REMAINDER] = "remainder, in no line"
    return titles | {TOTAL.name: TOTAL.title}


def _protected_files(settlement: Settlement) -> list[Path]:
    """Totals that an earlier run wrote inside a whole market's folder were not used, and may be written again."""
    case = settlement.market.case
    rewritable = settlement.whole and (case.tables["market_totals"]["rules"] >= 0).any()
    return [path for path, held in case.files.items() if not (rewritable and held == {"market_totals"})]


def scope(settlement: Settlement) -> dict[str, Any]:
    """What the case covers, and under which rules."""
    coverage = []
    for period in settlement.periods:
        residue = residue_of(settlement, period)
        coverage.append(
            {
                "billing_period": period_label(period),
                "intervals": settlement.intervals_in(period),
                "intervals_in_period": intervals_in_period(period),
                "nss_rounding_residue_php": residue.of_rounding,
                "nss_imbalance_php": residue.imbalance,
            }
        )
    return {"whole_market": settlement.whole, "rules": settlement.rulebook.label, "coverage": coverage}


def scope_lines(summary: dict[str, Any]) -> list[str]:
    view = "A whole market" if summary["whole_market"] else "A participant's view"
    lines = [f"{view}. Rules: {summary['rules']}."]
    for period in summary["coverage"]:
        residue = period["nss_rounding_residue_php"]
        lines.append(
            f"Billing period {period['billing_period']}: {period['intervals']:,} of {period['intervals_in_period']:,} "
            "intervals." + ("" if residue is None else f" NSS rounding residue: {pesos(residue)}.")
        )
        if imbalance := period["nss_imbalance_php"]:
            lines.append(
                f"NSS imbalance: the shares that are due, less those that are billed, come to {pesos(imbalance)}. "
                "That is more than rounding can explain."
            )
    return lines
