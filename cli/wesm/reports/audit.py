"""The page of an audit."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from wesm.output.cells import pesos
from wesm.reports import charts
from wesm.reports.drill import Drill
from wesm.reports.page import Page, Provenance, Section
from wesm_conformance.audit.checks import CHECKS
from wesm_conformance.audit.outcome import (
    ADMINISTERED_SOMEWHERE,
    VERDICT,
    AuditOutcome,
    Finding,
    Indication,
    MeanPrice,
    RollingMean,
)
from wesm_engine.notices import counted
from wesm_engine.results import Table

_ABOUT = "Values are on the energy scheduled, since meters are not public. A difference is published less expected."
_ABOUT_PRICES = (
    "Each region's generator-weighted price. The strips show how prices were set: OK by the model, "
    "PEN by a re-run, PSM substituted, AP administered, SEC capped. A gap is a missing file."
)
_ABOUT_UNEXPLAINED = (
    "The rules as read do not give these figures, but public files cannot show that they are wrong. Their values are "
    "notional, and are not counted as at stake."
)
_ABOUT_REGIMES = (
    "Each day from midnight to midnight. Where there are no nodal prices, the regime is inferred from the published "
    "averages, and some administered intervals do not show. A gap is where the files do not tell."
)
_ABOUT_ROLLING_MEAN = (
    "The simple mean of the system's final GWAP over the secondary cap's window, now 72 hours. The operator's trigger "
    "is uncertain, and may read prices that are not published, so no finding is made from this."
)
_REGIME_NAMES = {
    "PSM": "substituted",
    "SEC": "capped",
    "AP": "administered",
    "somewhere": "some region administered",
    "PEN": "re-run",
    "OK": "none of these",
}
_CAUSE_TITLES = {
    "check": "check",
    "resource": "resource",
    "intervals": "intervals",
    "first": "first",
    "last": "last",
    "value_php": "value",
    "finding": "finding",
}
_COUNT_TITLES = {
    "description": "check",
    "agreed": "agreed",
    "differed": "differed",
    "not_checkable": "not checkable",
    "reasons": "why not",
}


class Verdict(NamedTuple):
    text: str
    tone: str


def verdict(outcome: AuditOutcome) -> Verdict:
    unexplained = counted(len(outcome.unexplained), "figure is", "figures are") + " unexplained."
    if causes := [cause for cause in outcome.causes() if cause.check.is_conclusive]:
        text = f"In {counted(len(causes), 'respect')}, what the operator published {VERDICT}."
        return Verdict(f"{text} Besides, {unexplained}" if outcome.unexplained else text, "bad")
    if outcome.unexplained:
        return Verdict(f"{unexplained} All else that could be checked agrees with the rules as read.", "open")
    if any(tally.agreed for tally in outcome.tallies.values()):
        return Verdict("All that could be checked agrees with the rules as read.", "good")
    return Verdict("Nothing in these files could be checked.", "open")


def worth(value: float | None, not_valued: int) -> str:
    """The value of a cause, of whose findings `not_valued` have none."""
    if value is None:
        return "not valued"
    amount = pesos(value) if round(value, 2) else "less than a centavo"
    if not_valued:
        return f"worth {amount}, with {counted(not_valued, 'finding')} not valued"
    return f"worth {amount}"


def about_indications(indications: list[Indication]) -> str:
    opening = (
        f"An indication, and no finding: the GWAP of an administered region beside that of its similar days, in "
        f"{counted(len(indications), 'interval')}."
    )
    gaps = [abs(found.of_similar_days / found.published - 1) for found in _comparable(indications) if found.published]
    if not gaps:
        return f"{opening} None can be compared; indications.csv says why."
    return f"{opening} In the {len(gaps):,} that can be compared, the median gap is {np.median(gaps):.1%}."


def _comparable(indications: list[Indication]) -> list[Indication]:
    return [found for found in indications if not found.note]


def audit_page(outcome: AuditOutcome, provenance: Provenance) -> Page:
    found = verdict(outcome)
    return Page(
        title="Audit of the operator's prices",
        verdict=found.text,
        tone=found.tone,
        figures=_figures(outcome),
        about=[_ABOUT],
        notices=[str(notice) for notice in outcome.notices],
        provenance=provenance,
        sections=_sections(outcome),
    )


def _figures(outcome: AuditOutcome) -> list[tuple[str, str]]:
    tallies = outcome.tallies.values()
    return [
        (pesos(outcome.at_stake), "at stake in prices that are billed"),
        (f"{sum(tally.agreed for tally in tallies):,}", "figures that agree"),
        (f"{sum(tally.differed for tally in tallies):,}", "that differ"),
        (f"{len(outcome.unexplained):,}", "listed as unexplained"),
        (f"{sum(tally.not_checkable.total() for tally in tallies):,}", "not checkable"),
    ]


def _sections(outcome: AuditOutcome) -> list[Section]:
    sections = []
    if differing := _causes(outcome, "differs"):
        sections.append(Section("What differs", "One row for each cause.", table=differing, titles=_CAUSE_TITLES))
    if unexplained := _causes(outcome, "unexplained"):
        sections.append(Section("What is unexplained", _ABOUT_UNEXPLAINED, table=unexplained, titles=_CAUSE_TITLES))
    if outcome.billed_findings and outcome.mean_prices:
        sections.append(Section("Billed differences by interval", charts=[_billed_chart(outcome)]))
    if outcome.mean_prices:
        sections.append(Section("Prices and their flags", _ABOUT_PRICES, charts=[_price_chart(outcome.mean_prices)]))
    if any(outcome.regimes.values()):
        sections.append(Section("How prices were set", _ABOUT_REGIMES, charts=[_regime_calendar(outcome)]))
    if outcome.rolling_mean:
        chart = _rolling_mean_chart(outcome.rolling_mean)
        sections.append(Section("The rolling mean and the cap's threshold", _ABOUT_ROLLING_MEAN, charts=[chart]))
    if outcome.indications:
        sections.append(_indications_section(outcome.indications))
    sections.append(Section("What was checked", table=outcome.counts_table(), titles=_COUNT_TITLES))
    if outcome.findings:
        sections.append(Section("Follow each finding", "Open a period, a day and an interval.", drill=_drill(outcome)))
    return sections


def _causes(outcome: AuditOutcome, status: str) -> Table | None:
    """A blank value would pass for nothing, so the finding says where there is none."""
    table = outcome.causes_table()
    rows = [row for row in table.records() if row["status"] == status]
    for row in rows:
        if row["not_valued"]:
            row["finding"] += f" It is {worth(row['value_php'], row['not_valued'])}."
    return table.layout.of_rows([list(row.values()) for row in rows]) if rows else None


def _regime_calendar(outcome: AuditOutcome) -> charts.Calendar:
    styles = {
        region: {time: "somewhere" if flag == ADMINISTERED_SOMEWHERE else flag for time, flag in flags.items()}
        for region, flags in outcome.regimes.items()
    }
    return charts.calendar(styles, _REGIME_NAMES)


def _rolling_mean_chart(rolling: RollingMean) -> charts.Plot:
    series = {"mean": (rolling.times, rolling.mean), "threshold": (rolling.times, rolling.threshold)}
    return charts.plot(series, "PHP/MWh")


def _indications_section(indications: list[Indication]) -> Section:
    text = (
        f"{about_indications(indications)} The rule weighs each generator by snapshots that are not public, so a gap "
        "is to be expected."
    )
    comparable = _comparable(indications)
    plots = []
    for region in dict.fromkeys(found.region for found in comparable):
        own = [found for found in comparable if found.region == region]
        numbers = range(1, len(own) + 1)
        series = {
            "published": (numbers, [found.published for found in own]),
            "of the similar days": (numbers, [found.of_similar_days for found in own]),
        }
        plots.append(charts.plot(series, f"PHP/MWh in {region}, by the number of the interval compared", timed=False))
    return Section("Administered prices and their similar days", text, charts=plots)


def _billed_chart(outcome: AuditOutcome) -> charts.Plot:
    values = _values_by_time(outcome.billed_findings)
    times = [mean.time for mean in outcome.mean_prices]
    series = {"value": (list(values), list(values.values()))}
    return charts.plot(series, "PHP", stems=True, span=(min(times), max(times)))


def _price_chart(mean_prices: list[MeanPrice]) -> charts.Plot:
    prices = {}
    flags = {}
    for region in dict.fromkeys(mean.region for mean in mean_prices):
        means = [mean for mean in mean_prices if mean.region == region]
        times = [mean.time for mean in means]
        prices[region] = (times, [mean.price for mean in means])
        flags[region] = (times, [mean.flag for mean in means])
    return charts.plot(prices, "PHP/MWh", flags=flags)


def _values_by_time(findings: list[Finding]) -> dict[int, float]:
    values: dict[int, float] = defaultdict(float)
    for finding in sorted(findings, key=lambda finding: finding.time):
        values[finding.time] += finding.value
    return values


def _drill(outcome: AuditOutcome) -> Drill:
    drill = Drill(["value"])
    for check in CHECKS:
        findings = [finding for finding in outcome.findings if finding.check == check]
        if values := _values_by_time(findings):
            drill.add_amounts(check.name, list(values), list(values.values()))
        for finding in findings:
            _add_finding(drill, finding)
    return drill


def _add_finding(drill: Drill, finding: Finding) -> None:
    subject = finding.resource or finding.region
    title = f"{finding.check.description} {finding.note}"
    figures = [finding.published, finding.expected]
    if np.isnan(finding.value):
        title += " It is not valued."
        working = "published {} - expected {}"
        result = finding.difference
    else:
        working = "(published {} - expected {}) × {} scheduled"
        figures.append(finding.value / finding.difference)
        result = finding.value
    drill.add_line(finding.check.name, finding.time, subject, title, working, result, *figures)
