"""The page of a dispatch."""

from typing import Any

import numpy as np

from wesm.output.cells import pesos
from wesm.reports import charts
from wesm.reports.drill import MOST_FORMULAS, MOST_INTERVALS, Drill
from wesm.reports.page import Page, Provenance, Section
from wesm_engine.dataset import Dataset, Dense
from wesm_engine.dispatch.job import Dispatched
from wesm_engine.evaluation import Fast
from wesm_spec.calendar import time_label
from wesm_spec.language import Ref
from wesm_spec.members import REGIONS

_NODES = 24
_COMPONENTS = {
    "lmp_smp": "system_marginal_price",
    "lmp_loss": "dispatch_loss_cost",
    "lmp_congestion": "dispatch_congestion_cost",
}


def verdict(summary: dict[str, Any]) -> tuple[str, str]:
    solved = f"{summary['intervals']:,} interval{'s' * (summary['intervals'] > 1)}"
    if not summary["converged"]:
        return f"The loss iteration did not converge in some of the {solved}.", "bad"
    if summary["violations"]:
        return f"Dispatched {solved}, with soft constraints that gave way.", "open"
    return f"Dispatched {solved} within every limit.", "good"


def dispatch_page(found: Dispatched, summary: dict[str, Any], provenance: Provenance) -> Page:
    network, tables, runs = found.case.network, found.tables, summary["runs"]
    figures = [(pesos(summary["cost_per_hour"]), "cost an hour" + ", on average" * (len(runs) > 1))]
    figures += [
        (f"{summary['lowest_price']:,.2f} to {summary['highest_price']:,.2f}", "prices, PHP/MWh"),
        (f"{summary['losses_mw']:,.1f} MW", "losses"),
    ]
    about = [
        f"{len(network.nodes):,} nodes, {len(network.lines):,} lines, "
        f"{len(found.case.members['resource']):,} resources. Losses: {found.options.losses}."
    ]
    page = Page("Dispatch", *verdict(summary), figures, about, found.notices, provenance)
    times, size = found.case.times[: MOST_INTERVALS * 100 // len(network.nodes) + 288], len(network.nodes)
    nodes = {
        title: _column(tables["nodes"], title, len(times) * size).reshape(-1, size) for title in ("lmp", *_COMPONENTS)
    }
    widest = int(np.ptp(nodes["lmp"], axis=1).argmax())
    order = np.argsort(-nodes["lmp"][widest], kind="stable")
    shown = order if size <= _NODES else order[np.linspace(0, size - 1, _NODES).astype(int)]
    text = f"At {time_label(times[widest])}, when prices are furthest apart. " * (
        len(times) > 1
    ) + f"{_NODES} nodes, evenly from the dearest to the cheapest." * (size > _NODES)
    parts = {
        name: nodes[title][widest, shown]
        for name, title in zip(("energy", "losses", "congestion"), _COMPONENTS, strict=True)
    }
    page.sections.append(
        Section(
            "Price components by node",
            text,
            [charts.bars([network.nodes[at] for at in shown], parts, "{:,.2f}".format)],
        )
    )
    if len(times) > 1:
        series = {
            REGIONS[region]: (times, nodes["lmp"][:, network.region == region].mean(axis=1))
            for region in np.unique(network.region)
        }
        page.sections.append(
            Section("Prices over time", "The simple mean of each region's nodes.", [charts.plot(series, "PHP/MWh")])
        )
    titles = {
        "constraints": "Limits that bind",
        "violations": "Soft constraints that gave way",
        "reserve_prices": "Reserve prices",
    }
    page.sections.extend(
        Section(title, table=tables[name])
        for name, title in titles.items()
        if name in tables and any(tables[name].records())
    )
    dataset = Dataset(
        times, {"resource": network.nodes}, {rule: Dense(times, nodes[title]) for title, rule in _COMPONENTS.items()}
    )
    drill, hours = Drill(["cost"]), Fast(provenance.rulebook, dataset).value(Ref("interval_length"), times)[:, 0]
    drill.add_amounts("", times, hours * [run["cost_per_hour"] for run in runs[: len(times)]])
    each = shown[np.linspace(0, len(shown) - 1, min(len(shown), max(2, MOST_FORMULAS // len(times)))).astype(int)]
    drill.add_formulas(
        "", provenance.rulebook, dataset, ["locational_marginal_price"], dict.fromkeys(times.tolist(), each)
    )
    page.sections.append(Section("Follow the arithmetic", "Open a period, a day and an interval.", drill=drill))
    return page


def _column(table: Any, title: str, rows: int) -> np.ndarray:
    found = []
    for part in table.parts():
        found.append(part[title])
        if sum(map(len, found)) >= rows:
            break
    return np.concatenate(found)[:rows]
