"""The page of an audit."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from wesm.output.cells import pesos
from wesm.reports import charts
from wesm.reports.drill import Drill
from wesm.reports.page import Page, Provenance, Section
from wesm_conformance.audit.checks import CHECKS
from wesm_conformance.audit.outcome import VERDICT, AuditOutcome, Finding, MeanPrice
from wesm_engine.notices import counted

_ABOUT = "Values are on the energy scheduled, since meters are not public. A difference is published less expected."
_ABOUT_PRICES = (
    "Each region's generator-weighted price. The strips show how prices were set: OK by the model, "
    "PEN by a re-run, PSM substituted, AP administered, SEC capped. A gap is a missing file."
)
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
    if causes := outcome.causes():
        return Verdict(f"In {counted(len(causes), 'respect')}, what the operator published {VERDICT}.", "bad")
    if any(tally.agreed for tally in outcome.tallies.values()):
        return Verdict("All that could be checked agrees with the rules as read.", "good")
    return Verdict("Nothing in these files could be checked.", "open")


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
        (f"{sum(tally.not_checkable.total() for tally in tallies):,}", "not checkable"),
    ]


def _sections(outcome: AuditOutcome) -> list[Section]:
    sections = []
    if outcome.findings:
        causes = outcome.causes_table()
        sections.append(Section("What differs", "One row for each cause.", table=causes, titles=_CAUSE_TITLES))
    if outcome.billed_findings and outcome.mean_prices:
        sections.append(Section("Billed differences by interval", charts=[_billed_chart(outcome)]))
    if outcome.mean_prices:
        sections.append(Section("Prices and their flags", _ABOUT_PRICES, charts=[_price_chart(outcome.mean_prices)]))
    sections.append(Section("What was checked", table=outcome.counts_table(), titles=_COUNT_TITLES))
    if outcome.findings:
        sections.append(Section("Follow each finding", "Open a period, a day and an interval.", drill=_drill(outcome)))
    return sections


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
        values[finding.time] += float(np.nan_to_num(finding.value))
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
    working = "(published {} - expected {}) × {} scheduled"
    figures = (finding.published, finding.expected, finding.value / finding.difference)
    drill.add_line(finding.check.name, finding.time, subject, title, working, finding.value, *figures)
