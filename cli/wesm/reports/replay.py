"""The page of a replay of the operator's files, and its summary in the terminal."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from wesm.output.terminal import Terminal
from wesm.reports import charts
from wesm.reports.dispatch import Verdict, table_sections
from wesm.reports.page import Page, Provenance, Section
from wesm_engine.dispatch.job import Dispatched
from wesm_engine.dispatch.layouts import VIOLATIONS
from wesm_engine.notices import Notice, counted
from wesm_engine.notices.replay import LAYOUT_NOT_TRIED, NO_NETWORK
from wesm_engine.replay.comparison import ALL, FLOW, PRICE, UNFLAGGED_FLOW, Comparison, Paired
from wesm_engine.replay.layouts import ERRORS
from wesm_engine.results import Table
from wesm_spec.calendar import time_label
from wesm_spec.members import REGIONS, RESERVE_CATEGORIES

_LINKS = {"VISLUZ1": "from Visayas to Luzon", "MINVIS1": "from Mindanao to Visayas"}
_ERROR_TITLES = {
    "figure": "figure",
    "place": "place",
    "intervals": "compared",
    "median_absolute_error": "median error",
    "mean_absolute_error": "mean error",
    "mean_error": "bias",
    "correlation": "correlation",
}
_ABOUT_ERRORS = (
    "Errors are absolute, in PHP/MWh or MW, and the bias is replayed less published. A flagged flow gave its link's "
    "limit, so only the unflagged flows test the replay. replay_errors.csv also has each day."
)


def replay_verdict(comparison: Comparison, summary: dict[str, Any]) -> Verdict:
    """It is never good: a replay is an estimate."""
    coverage = comparison.case.coverage
    headline = f"Replayed {counted(summary['intervals'], 'interval')} of the operator's offers"
    left_out = [name.title() for name, is_in in zip(REGIONS, coverage.has_region, strict=True) if not is_in]
    if len(coverage.left_out):
        left_out.append(counted(len(coverage.left_out), "other interval"))
    if left_out:
        headline += f", and left out {' and '.join(left_out)}"
    return Verdict(f"{headline}.", "open")


def show_replay(comparison: Comparison, summary: dict[str, Any], terminal: Terminal) -> None:
    terminal.say(replay_verdict(comparison, summary).headline, "bold")
    terminal.say(f"Prices run from {summary['lowest_price']:,.4f} to {summary['highest_price']:,.4f} PHP/MWh.")
    errors = _errors_over_all_days(comparison)
    if any(errors.records()):
        terminal.say("\nAgainst what was published, in PHP/MWh or MW:")
        terminal.table(errors, _ERROR_TITLES, limit=30)


def replay_page(
    dispatched: Dispatched,
    comparison: Comparison,
    summary: dict[str, Any],
    notices: Sequence[Notice],
    provenance: Provenance,
) -> Page:
    times = comparison.case.times
    limits = [notice for notice in notices if notice.kind in (NO_NETWORK, LAYOUT_NOT_TRIED)]
    errors = _errors_over_all_days(comparison)
    headline, tone = replay_verdict(comparison, summary)
    page = Page(
        title="Replay",
        dateline=f"{time_label(times[0])} to {time_label(times[-1])}",
        verdict=headline,
        tone=tone,
        figures=_figures(errors, summary),
        about=[str(notice) for notice in limits],
        notices=[notice for notice in notices if notice not in limits],
        provenance=provenance,
    )
    if any(errors.records()):
        page.sections.append(Section("Against what was published", _ABOUT_ERRORS, table=errors, titles=_ERROR_TITLES))
    for pair in comparison.of(PRICE):
        text = "The published price is the region's generator-weighted average."
        page.sections.append(_chart(comparison, pair, f"Price in {pair.place.title()}", text, "PHP/MWh"))
    for pair in comparison.of(FLOW):
        title = f"Flow {_LINKS[pair.place]}"
        page.sections.append(_chart(comparison, pair, title, f"{pair.place}. Below zero it runs the other way.", "MW"))
    for category in RESERVE_CATEGORIES:
        for pair in comparison.of(category):
            title = f"Price of {category.replace('_', ' ')} reserve in {pair.place.title()}"
            page.sections.append(_chart(comparison, pair, title, "", "PHP/MWh"))
    if any(comparison.left_out.records()):
        page.sections.append(Section("Left out", "Nothing missing was taken as zero.", table=comparison.left_out))
    page.sections.extend(table_sections(dispatched, [VIOLATIONS]))
    return page


def _errors_over_all_days(comparison: Comparison) -> Table:
    records = [record for record in comparison.errors.records() if record["trading_day"] is None]
    return ERRORS.of_rows(list(record.values()) for record in records)


def _figures(errors: Table, summary: dict[str, Any]) -> list[tuple[str, str]]:
    overall = {record["figure"]: record for record in errors.records() if record["place"] == ALL}
    figures = [(f"{summary['lowest_price']:,.0f} to {summary['highest_price']:,.0f}", "replayed prices, PHP/MWh")]
    if of_prices := overall.get(PRICE):
        figures.append((f"{of_prices['median_absolute_error']:,.0f}", "median price error, PHP/MWh"))
        figures.append((f"{of_prices['mean_absolute_error']:,.0f}", "mean price error, PHP/MWh"))
    if of_flows := overall.get(UNFLAGGED_FLOW):
        figures.append((f"{of_flows['mean_absolute_error']:,.0f} MW", "mean error of unflagged flows"))
    return figures


def _chart(comparison: Comparison, pair: Paired, title: str, text: str, unit: str) -> Section:
    times = comparison.case.times
    series = {"replayed": (times, pair.replayed)}
    if np.isnan(pair.published).all():
        text = "The files have no published figure to set beside it."
    else:
        series["published"] = (times, pair.published)
    is_flagged = pair.published_as != ""
    flags = {"published as": (times[is_flagged], pair.published_as[is_flagged].tolist())} if is_flagged.any() else {}
    return Section(title, text, charts=[charts.plot(series, unit, flags=flags)])
