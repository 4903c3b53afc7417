"""The page of a dispatch."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wesm.output.cells import pesos
from wesm.reports import charts
from wesm.reports.drill import MOST_FORMULAS, MOST_INTERVALS, Drill
from wesm.reports.page import Page, Provenance, Section
from wesm_engine.dataset import Array, Dataset, Dense, Times
from wesm_engine.dispatch import layouts
from wesm_engine.dispatch.job import Dispatched
from wesm_engine.dispatch.network import Network
from wesm_engine.dispatch.node_prices import PRICE_COLUMNS
from wesm_engine.evaluation import Fast
from wesm_engine.notices import Notice, counted
from wesm_engine.results import Layout, Table
from wesm_spec.calendar import time_label
from wesm_spec.entities import RESOURCE
from wesm_spec.five_minute.conventions import interval_length
from wesm_spec.five_minute.prices.marginal import LMP
from wesm_spec.language import Rulebook
from wesm_spec.members import REGIONS

_MOST_NODES = 24
_INTERVALS_A_DAY = 288
_COMPONENT_TITLES = {"lmp_smp": "energy", "lmp_loss": "losses", "lmp_congestion": "congestion"}
_TABLE_TITLES = {
    layouts.CONSTRAINTS: "Limits that bind",
    layouts.VIOLATIONS: "Soft constraints that gave way",
    layouts.RESERVE_PRICES: "Reserve prices",
}


class Verdict(NamedTuple):
    headline: str
    tone: str


@dataclass(frozen=True, kw_only=True)
class _NodePrices:
    """As many of the first intervals as a page can hold."""

    network: Network
    times: Times
    columns: dict[str, Array]  # of the nodes table, with a row for each interval and a column for each node

    @property
    def widest_interval(self) -> int:
        """The one in which prices are furthest apart."""
        return int(np.ptp(self.columns["lmp"], axis=1).argmax())

    @property
    def shown_nodes(self) -> Array:
        dearest_first = np.argsort(-self.columns["lmp"][self.widest_interval], kind="stable")
        return _evenly(dearest_first, _MOST_NODES)


def verdict(summary: dict[str, Any]) -> Verdict:
    solved = counted(summary["intervals"], "interval")
    if not summary["converged"]:
        return Verdict(f"The loss iteration did not converge in some of the {solved}.", "bad")
    if not summary["feasible"]:
        return Verdict("The network file has no feasible dispatch.", "bad")
    if summary["violations"]:
        return Verdict(f"Dispatched {solved}, with soft constraints that gave way.", "open")
    return Verdict(f"Dispatched {solved} within every limit.", "good")


def on_average(summary: dict[str, Any]) -> str:
    return ", on average" if summary["intervals"] > 1 else ""


def dispatch_page(
    dispatched: Dispatched, summary: dict[str, Any], notices: Sequence[Notice], provenance: Provenance
) -> Page:
    case = dispatched.case
    about = (
        f"{len(case.network.nodes):,} nodes, {len(case.network.lines):,} lines, "
        f"{len(case.members[RESOURCE]):,} resources. Losses: {dispatched.options.losses}."
    )
    headline, tone = verdict(summary)
    page = Page(
        title="Dispatch",
        verdict=headline,
        tone=tone,
        figures=_figures(summary) if summary["feasible"] else [],
        about=[about],
        notices=[str(notice) for notice in notices],
        provenance=provenance,
    )
    if not summary["feasible"]:
        page.sections.append(Section("What would have to give way", table=dispatched.tables[layouts.VIOLATIONS.name]))
        return page
    prices = _node_prices(dispatched)
    page.sections.append(_components_section(prices))
    if len(prices.times) > 1:
        page.sections.append(_over_time_section(prices))
    page.sections.extend(table_sections(dispatched, _TABLE_TITLES))
    costs_per_hour = [run["cost_per_hour"] for run in summary["runs"][: len(prices.times)]]
    page.sections.append(_arithmetic_section(prices, costs_per_hour, provenance.rulebook))
    return page


def _figures(summary: dict[str, Any]) -> list[tuple[str, str]]:
    return [
        (pesos(summary["cost_per_hour"]), f"cost an hour{on_average(summary)}"),
        (f"{summary['lowest_price']:,.2f} to {summary['highest_price']:,.2f}", "prices, PHP/MWh"),
        (f"{summary['losses_mw']:,.1f} MW", "losses"),
    ]


def table_sections(dispatched: Dispatched, shown: Iterable[Layout]) -> list[Section]:
    """One for each of these tables that has rows."""
    tables = {_TABLE_TITLES[layout]: dispatched.tables.get(layout.name) for layout in shown}
    return [Section(title, table=table) for title, table in tables.items() if table and any(table.records())]


def _node_prices(dispatched: Dispatched) -> _NodePrices:
    network = dispatched.case.network
    nodes = len(network.nodes)
    times = dispatched.case.times[: MOST_INTERVALS * 100 // nodes + _INTERVALS_A_DAY]
    table = dispatched.tables[layouts.NODES.name]
    columns = {title: _first_cells(table, title, len(times) * nodes).reshape(-1, nodes) for title in PRICE_COLUMNS}
    return _NodePrices(network=network, times=times, columns=columns)


def _components_section(prices: _NodePrices) -> Section:
    row = prices.widest_interval
    shown = prices.shown_nodes
    sentences = []
    if len(prices.times) > 1:
        sentences.append(f"At {time_label(prices.times[row])}, when prices are furthest apart.")
    if len(prices.network.nodes) > _MOST_NODES:
        sentences.append(f"{_MOST_NODES} nodes, evenly from the dearest to the cheapest.")
    components = {title: prices.columns[column][row, shown] for column, title in _COMPONENT_TITLES.items()}
    chart = charts.bars([prices.network.nodes[node] for node in shown], components, "{:,.2f}".format)
    return Section("Price components by node", " ".join(sentences), charts=[chart])


def _over_time_section(prices: _NodePrices) -> Section:
    regions = prices.network.region
    series = {
        REGIONS[region]: (prices.times, prices.columns["lmp"][:, regions == region].mean(axis=1))
        for region in np.unique(regions)
    }
    return Section(
        "Prices over time", "The simple mean of each region's nodes.", charts=[charts.plot(series, "PHP/MWh")]
    )


def _arithmetic_section(prices: _NodePrices, costs_per_hour: list[float], rulebook: Rulebook) -> Section:
    times = prices.times
    components = {PRICE_COLUMNS[column]: Dense(times, prices.columns[column]) for column in _COMPONENT_TITLES}
    dataset = Dataset(times, {RESOURCE.name: prices.network.nodes}, components)
    hours = Fast(rulebook, dataset).value(interval_length, times).ravel()
    nodes = _evenly(prices.shown_nodes, max(2, MOST_FORMULAS // len(times)))
    drill = Drill(["cost"])
    drill.add_amounts("", times, hours * costs_per_hour)
    drill.add_formulas("", rulebook, dataset, [LMP.name], dict.fromkeys(times.tolist(), nodes))
    return Section("Follow the arithmetic", "Open a period, a day and an interval.", drill=drill)


def _evenly(items: Array, most: int) -> Array:
    """No more than `most` of the items, from the first to the last."""
    return items if len(items) <= most else items[np.linspace(0, len(items) - 1, most).astype(int)]


def _first_cells(table: Table, title: str, count: int) -> Array:
    parts = []
    for part in table.parts():
        parts.append(part[title])
        if sum(map(len, parts)) >= count:
            break
    return np.concatenate(parts)[:count]
