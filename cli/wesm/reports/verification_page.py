"""The page that a participant sends to the operator."""

from pathlib import Path

import numpy as np

from wesm.output.cells import pesos
from wesm.reports import charts
from wesm.reports.drill import MOST_FORMULAS, MOST_INTERVALS, Drill
from wesm.reports.page import Page, Section
from wesm.reports.verification import SIGNS, VerificationReport
from wesm_conformance.invoice import table_of
from wesm_spec.members import PRICING_FLAGS

_SHOWN = ("energy_trading_amount", "ex_ante_trading_amount", "ex_post_trading_amount", "administered_trading_amount")
_SHARES = ("nss_loss_allocation", "nss_congestion_allocation", "nss_unsplit_allocation")


def write_page(report: VerificationReport, path: Path) -> None:
    counts = [
        (f"{report.checked.count(status):,}", f"lines {text}")
        for status, text in (
            ("agrees", "that agree"),
            ("differs", "that differ"),
            ("not_checkable", "not checkable"),
        )
    ]
    page = Page(
        "Invoice check",
        *report.verdict,
        [(pesos(report.at_stake), "at stake"), *counts],
        [*report.about, SIGNS],
        report.notices,
        report.provenance,
    )
    order = {"differs": 0, "not_checkable": 1, "agrees": 2}
    lines = sorted(report.checked.lines, key=lambda line: order[line.status])
    if open_lines := [line for line in lines if line.status != "agrees"]:
        page.sections.append(
            Section(
                "Lines that differ or could not be checked",
                table=table_of(open_lines),
            )
        )
    titles = {
        "likely_causes": "Likely causes",
        "movements": "What moved since the earlier issue",
        "changed_inputs": "The inputs that changed",
    }
    page.sections.extend(
        Section(title, report.tables[name].layout.description, table=report.tables[name])
        for name, title in titles.items()
        if name in report.tables and any(report.tables[name].records())
    )
    if report.chosen:
        page.sections.extend(
            [
                *_where(report),
                _prices(report),
                Section(
                    "Follow the arithmetic",
                    f"Open a period, a day and an interval. {report.scope}",
                    drill=_drill(report),
                ),
            ]
        )
    if agreeing := lines[len(open_lines) :]:
        page.sections.append(Section("Lines that agree", table=table_of(agreeing)))
    page.write(path)


def _where(report: VerificationReport) -> list[Section]:
    times, first = report.settlement.dataset.times, list(report.chosen)[:4]
    if differing := [name for name in report.differences["interval"] if name in report.chosen][:4]:
        days = {name: report.differences["day"][name] for name in differing}
        labels = sorted({day for found in days.values() for day in found})[:62]
        by_day = charts.bars(
            labels, {name: [found.get(day, 0) for day in labels] for name, found in days.items()}, pesos
        )
        values = {name: report.interval_differences(name) for name in differing}
        by_interval = charts.plot(
            {name: (times[v != 0], v[v != 0]) for name, v in values.items()},
            "PHP, invoiced less computed",
            stems=True,
            span=(times[0], times[-1]),
        )
        rows = [tuple(row.values()) for row in report.checked.differences.records() if row["by"] != "day"]
        ranked = report.checked.differences.layout.of_rows(rows[:12])
        return [
            Section(
                "Where the difference arises",
                "By day and by interval, from the invoice's own detail.",
                [by_day, by_interval],
                ranked,
            )
        ]
    amounts = {name: (times, report.by_interval(report.chosen[name], "energy_trading_amount")) for name in first}
    text = "The invoice has no detail by interval that differs, so this is what the rules give."
    return [
        Section(
            f"Energy trading amount by interval{f' of {first[0]}' * (len(first) == 1)}",
            text,
            [charts.plot(amounts, "PHP")],
        )
    ]


def _prices(report: VerificationReport) -> Section:
    (dataset, own), figures, times = report.narrow, report.figures, report.settlement.dataset.times
    first = next(iter(report.chosen.values()))
    largest = np.lexsort(
        [-np.nan_to_num(np.abs(figures["energy_trading_amount"])).sum(axis=0), figures["owner"][0] != first]
    )[:3]
    names = {dataset.members["resource"][own[at]]: at for at in largest}
    prices = {name: (times, figures["final_energy_price"][:, at]) for name, at in names.items()}
    known = {name: ~np.isnan(prices[name][1]) for name in names}
    flags = {
        name: (times[known[name]], np.array(PRICING_FLAGS)[np.maximum(figures["flag"][known[name], at], 0)])
        for name, at in names.items()
    }
    text = (
        "The largest resources' prices. The strips show how each was set: OK by the model, PEN by a re-run, "
        "PSM substituted, AP administered, SEC capped."
    )
    return Section("Prices and their flags", text, [charts.plot(prices, "PHP/MWh", flags=flags)])


def _drill(report: VerificationReport) -> Drill:
    (dataset, own), times, detailed = (
        report.narrow,
        report.settlement.dataset.times,
        bool(report.differences["interval"]),
    )
    drill = Drill(["energy", *["NSS share"] * (len(report.amounts) > 1), *["difference"] * detailed])
    rules = (*_SHOWN, *_SHARES * (len(report.amounts) > 1))
    shown = report.ranked_times[: MOST_FORMULAS // (len(own) * (1 + 2 * (len(report.amounts) - 1)))].tolist()
    for name, who in list(report.chosen.items())[: max(1, MOST_INTERVALS // len(times))]:
        amounts = [
            *(report.by_interval(who, rule) for rule in report.amounts),
            *[report.interval_differences(name)] * detailed,
        ]
        kept = np.isin(times, report.ranked_times[:MOST_INTERVALS]) if len(times) > 2 * MOST_INTERVALS else slice(None)
        drill.add_amounts(name, times[kept], *(values[kept] for values in amounts))
        mine = own[(report.figures["owner"][0] == who) | (report.figures["billed_member"][0] == who)]
        drill.add_formulas(name, report.settlement.rulebook, dataset, rules, dict.fromkeys(shown, mine))
    return drill
