"""The page that a participant sends to the operator."""

from pathlib import Path

import numpy as np

from wesm.output.cells import pesos
from wesm.reports import charts
from wesm.reports.drill import MOST_FORMULAS, MOST_INTERVALS, Drill
from wesm.reports.page import Page, Section
from wesm.reports.verification import VerificationReport
from wesm.reports.worked_rules import worked_rules
from wesm_conformance.invoice.verdicts import AGREES, DIFFERS, NOT_CHECKABLE, table_of
from wesm_engine.tables.ledger import IN_DOUBT, LEFT_OUT, SOURCES, USED
from wesm_spec.entities import PARTICIPANT, RESOURCE
from wesm_spec.five_minute.inputs import flag, owner
from wesm_spec.five_minute.surplus_allocation import billed_member
from wesm_spec.five_minute.trading_amounts import ETA
from wesm_spec.five_minute.zonal_prices import FEDP
from wesm_spec.members import PRICING_FLAGS
from wesm_spec.tables import PRICES

_COUNTED = {AGREES: "lines that agree", DIFFERS: "lines that differ", NOT_CHECKABLE: "lines not checkable"}
_TABLE_TITLES = {
    "likely_causes": "Likely causes",
    "movements": "What moved since the earlier issue",
    "changed_inputs": "The inputs that changed",
}
_MOST_PARTICIPANTS = 4  # in one chart
_MOST_RESOURCES = 3
_MOST_PRICE_FILES = 24
_MOST_DAYS = 62
_MOST_DIFFERENCES = 12


def write_page(report: VerificationReport, path: Path) -> None:
    checked = report.checked
    by_status = {status: [v for v in checked.verdicts if v.status == status] for status in _COUNTED}
    sections = []
    if open_lines := by_status[DIFFERS] + by_status[NOT_CHECKABLE]:
        sections.append(Section("Lines that differ or could not be checked", table=table_of(open_lines)))
    for name, title in _TABLE_TITLES.items():
        if name in report.tables and any(report.tables[name].records()):
            sections.append(Section(title, report.tables[name].layout.description, table=report.tables[name]))
    if report.chosen:
        sections += _where_it_differs(report) or _amounts(report)
        sections.append(_prices(report))
        how_to = f"Open a period, a day and an interval. {report.scope}"
        sections.append(Section("Follow the arithmetic", how_to, drill=_drill(report)))
    if by_status[AGREES]:
        sections.append(Section("Lines that agree", table=table_of(by_status[AGREES])))
    sections.append(_sources(report))
    figures = [(pesos(checked.at_stake), "at stake")]
    figures += [(f"{len(by_status[status]):,}", text) for status, text in _COUNTED.items()]
    about = [*report.about, report.signs]
    Page("Invoice check", *report.verdict, figures, about, report.notices, report.provenance, sections).write(path)


def _sources(report: VerificationReport) -> Section:
    """What is in doubt comes first. A month's downloads are hundreds of files, so only some of those are shown."""
    order = [IN_DOUBT, LEFT_OUT, USED]
    records = sorted(report.tables[SOURCES.name].records(), key=lambda row: order.index(row["status"]))
    downloads = [row for row in records if row["status"] == USED and row["table"] == PRICES.name]
    shown = [row for row in records if not (row["status"] == USED and row["table"] == PRICES.name)]
    shown += downloads[:_MOST_PRICE_FILES]
    text = SOURCES.description
    if len(shown) < len(records):
        text += f" {len(records) - len(shown):,} more files of prices were used, which sources.csv lists."
    return Section("What was read", text, table=SOURCES.of_rows([tuple(row.values()) for row in shown]))


def _where_it_differs(report: VerificationReport) -> list[Section]:
    names = [name for name in report.differences["interval"] if name in report.chosen][:_MOST_PARTICIPANTS]
    if not names:
        return []
    times = report.settlement.dataset.times
    days = {name: report.differences["day"][name] for name in names}
    labels = sorted({day for found in days.values() for day in found})[:_MOST_DAYS]
    by_day = charts.bars(labels, {name: [found.get(day, 0) for day in labels] for name, found in days.items()}, pesos)
    differences = {name: report.interval_differences(name) for name in names}
    by_interval = charts.plot(
        {name: (times[values != 0], values[values != 0]) for name, values in differences.items()},
        "PHP paid to the participant, invoiced less computed",
        stems=True,
        span=(times[0], times[-1]),
    )
    rows = [tuple(row.values()) for row in report.checked.differences.records() if row["by"] != "day"]
    largest = report.checked.differences.layout.of_rows(rows[:_MOST_DIFFERENCES])
    text = "By day and by interval, from the invoice's own detail."
    return [Section("Where the difference arises", text, [by_day, by_interval], largest)]


def _amounts(report: VerificationReport) -> list[Section]:
    """The first line that differs and is a sum over intervals, or else the first such line."""
    differing = {verdict.line for verdict in report.checked.verdicts if verdict.status == DIFFERS}
    lines = sorted(report.by_interval, key=lambda line: line.name not in differing)
    if not lines:
        return []
    names = list(report.chosen)[:_MOST_PARTICIPANTS]
    amounts = {name: (report.settlement.dataset.times, report.amounts_of(name, lines[0])) for name in names}
    title = f"The line {lines[0].name} by interval"
    if len(names) == 1:
        title += f", for {names[0]}"
    text = "The invoice has no detail by interval that differs, so this is what the rules give."
    return [Section(title, text, [charts.plot(amounts, "PHP")])]


def _prices(report: VerificationReport) -> Section:
    dataset, own = report.narrow
    figures = report.figures
    first = next(iter(report.chosen.values()))
    sizes = np.nan_to_num(np.abs(figures[ETA])).sum(axis=0)
    prices = {}
    flags = {}
    for at in np.lexsort([-sizes, figures[owner][0] != first])[:_MOST_RESOURCES]:
        name = dataset.members_of(RESOURCE)[own[at]]
        known = ~np.isnan(figures[FEDP][:, at])
        prices[name] = (dataset.times, figures[FEDP][:, at])
        flagged = known & (figures[flag][:, at] >= 0)  # a table of prices alone has no flags
        if flagged.any():
            flags[name] = (dataset.times[flagged], np.array(PRICING_FLAGS)[figures[flag][flagged, at]])
    text = "The largest resources' prices."
    if flags:
        text += (
            " The strips show how each was set: OK by the model, PEN by a re-run, "
            "PSM substituted, AP administered, SEC capped."
        )
    return Section("Prices and their flags", text, [charts.plot(prices, "PHP/MWh", flags=flags)])


def _drill(report: VerificationReport) -> Drill:
    dataset, own = report.narrow
    times = dataset.times
    rulebook = report.settlement.rulebook
    has_detail = bool(report.differences["interval"])
    titles = [line.title for line in report.by_interval]
    drill = Drill([*titles, "difference"] if has_detail else titles)
    rules = worked_rules(report.settlement, report.by_interval)
    formulas_an_interval = len(own) * len(rules[RESOURCE]) + len(report.chosen) * len(rules[PARTICIPANT])
    shown = report.ranked_times[: MOST_FORMULAS // max(formulas_an_interval, 1)].tolist()
    kept = np.isin(times, report.ranked_times[:MOST_INTERVALS]) if len(times) > 2 * MOST_INTERVALS else slice(None)
    for name, who in list(report.chosen.items())[: max(1, MOST_INTERVALS // len(times))]:
        amounts = [report.amounts_of(name, line) for line in report.by_interval]
        if has_detail:
            amounts.append(report.interval_differences(name))
        if not amounts:
            break
        drill.add_amounts(name, times[kept], *(values[kept] for values in amounts))
        mine = own[(report.figures[owner][0] == who) | (report.figures[billed_member][0] == who)]
        drill.add_formulas(name, rulebook, dataset, rules[RESOURCE], dict.fromkeys(shown, mine))
        drill.add_formulas(name, rulebook, dataset, rules[PARTICIPANT], {time: [who] for time in shown})
    return drill
