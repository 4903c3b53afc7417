"""A case's statements."""

from typing import Any

from wesm.api.rulebook import rulebook as standard
from wesm.output.cells import json_rows, pesos
from wesm.output.terminal import Terminal
from wesm.result import Result
from wesm_engine.cluster import connected
from wesm_engine.settlement import statements
from wesm_engine.settlement.market import read_market
from wesm_engine.settlement.prices import ERA
from wesm_engine.tables import CaseSource, ReadOptions
from wesm_spec.calendar import intervals_in_period, period_label
from wesm_spec.language import Rulebook

_TITLES = {
    "participant": "participant",
    "billing_period": "period",
    "energy_trading_amount": "energy",
    "nss_allocation": "NSS share",
    "other_trading_amount": "other",
    "market_fee": "fee",
    "settlement_amount": "settlement",
}
_BESIDE = {"line_rental": "line rental within energy", "nss_estimate": "NSS estimate (not a check)"}


def settle(
    case: CaseSource,
    *,
    detail: bool = False,
    prices: CaseSource | None = None,
    rulebook: Rulebook | None = None,
    options: ReadOptions | None = None,
    scheduler: str | None = None,
) -> Result:
    """Settles a folder, or DataFrames by table name. Tables in `prices` replace the case's own.

    The tables are `statement` and `breakdown`, `market_totals` for a whole market, and `detail` on request.
    """
    with connected(scheduler):
        settlement = statements.settle(read_market(case, options, prices), rulebook or standard())
    statement, breakdown = settlement.tables[:2]
    notices = list(settlement.notices)
    if any(row["settlement_amount"] is None for row in statement.records() if row["billing_period"] > ERA):
        notices.append(
            "A blank could not be computed: the NSS share needs market totals, and every line needs the meters of "
            "the participant's own resources. The breakdown has an estimate of the share."
        )
    summary = scope(settlement) | {"statement": json_rows(statement), "breakdown": json_rows(breakdown)}

    def view(terminal: Terminal) -> None:
        terminal.say("\n".join(scope_lines(summary)) + "\n\nAmounts in PHP. A positive one is paid to the participant.")
        terminal.table(statement, _TITLES)
        if shown := [name for name in _BESIDE if any(row[name] for row in summary["breakdown"])]:
            terminal.say()
            titles = {"participant": "participant", "billing_period": "period"}
            terminal.table(breakdown, titles | {name: _BESIDE[name] for name in shown})

    tables = [*settlement.tables, *([statements.detail(settlement)] if detail else [])]
    # Totals that an earlier run wrote inside a whole market's folder were not read, and may be written again.
    rewritable = settlement.whole and settlement.market.totals_rules
    inputs = [
        path for path, held in settlement.market.case.files.items() if not (rewritable and held == {"market_totals"})
    ]
    return Result(
        summary,
        view,
        tables,
        notices,
        inputs=inputs,
        outdated=("market_totals.csv", "detail.csv", "hourly_surplus.csv"),
    )


def scope(settlement: statements.Settlement) -> dict[str, Any]:
    """What the case covers, and under which rules."""
    coverage = [
        {
            "billing_period": period_label(period),
            "intervals": settlement.intervals_in(period),
            "intervals_in_period": intervals_in_period(period),
            "nss_rounding_residue_php": round(settlement.residues[row], 6)
            if settlement.whole and period > ERA
            else None,
        }
        for row, period in enumerate(settlement.periods)
    ]
    rules = statements.rules_label(settlement.rulebook)
    return {"whole_market": settlement.whole, "rules": rules, "coverage": coverage}


def scope_lines(summary: dict[str, Any]) -> list[str]:
    view = "A whole market" if summary["whole_market"] else "A participant's view"
    lines = [f"{view}. Rules: {summary['rules']}."]
    for period in summary["coverage"]:
        residue = period["nss_rounding_residue_php"]
        lines.append(
            f"Billing period {period['billing_period']}: {period['intervals']:,} of {period['intervals_in_period']:,} "
            "intervals." + ("" if residue is None else f" NSS rounding residue: {pesos(residue)}.")
        )
    return lines
