"""The page of an audit."""

from collections import defaultdict

import numpy as np

from wesm.output.cells import pesos
from wesm.reports import charts
from wesm.reports.drill import Drill
from wesm.reports.page import Page, Provenance, Section
from wesm_conformance.audit import Ledger
from wesm_conformance.audit.ledger import CHECKS, NOT_BILLED, VERDICT, Finding


def verdict(ledger: Ledger) -> tuple[str, str]:
    if count := len({(finding.check, finding.resource) for finding in ledger.findings}):
        return f"In {count} respect{'s' * (count > 1)}, what the operator published {VERDICT}.", "bad"
    if any(tally.agreed for tally in ledger.tallies.values()):
        return "All that could be checked agrees with the rules as read.", "good"
    return "Nothing in these files could be checked.", "open"


def audit_page(ledger: Ledger, notices: list[str], provenance: Provenance) -> Page:
    _findings, counts, causes = ledger.tables
    tallies = ledger.tallies.values()
    figures = [
        (pesos(ledger.at_stake), "at stake in prices that are billed"),
        (f"{sum(t.agreed for t in tallies):,}", "figures that agree"),
    ]
    figures += [
        (f"{sum(t.differed for t in tallies):,}", "that differ"),
        (f"{sum(t.reasons.total() for t in tallies):,}", "not checkable"),
    ]
    about = [
        "Values are on the energy scheduled, since meters are not public. A difference is published less expected."
    ]
    page = Page("Audit of the operator's prices", *verdict(ledger), figures, about, notices, provenance)
    if ledger.findings:
        titles = {
            "check": "check",
            "resource": "resource",
            "intervals": "intervals",
            "first": "first",
            "last": "last",
            "value_php": "value",
            "finding": "finding",
        }
        page.sections.append(Section("What differs", "One row for each cause.", table=causes, titles=titles))
    billed = _by_time([finding for finding in ledger.findings if finding.check not in NOT_BILLED])
    times = sorted({row[1] for row in ledger.series})
    if billed and times:
        series = {"value": (list(billed), list(billed.values()))}
        page.sections.append(
            Section(
                "Billed differences by interval",
                charts=[charts.plot(series, "PHP", stems=True, span=(times[0], times[-1]))],
            )
        )
    if times:
        regions = {
            name: sorted(row[1:] for row in ledger.series if row[0] == name)
            for name in dict.fromkeys(row[0] for row in ledger.series)
        }
        prices, flags = (
            {name: ([row[0] for row in rows], [row[at] for row in rows]) for name, rows in regions.items()}
            for at in (1, 2)
        )
        text = (
            "Each region's generator-weighted price. The strips show how prices were set: OK by the model, "
            "PEN by a re-run, PSM substituted, AP administered, SEC capped. A gap is a missing file."
        )
        page.sections.append(Section("Prices and their flags", text, [charts.plot(prices, "PHP/MWh", flags=flags)]))
    titles = {
        "description": "check",
        "agreed": "agreed",
        "differed": "differed",
        "not_checkable": "not checkable",
        "reasons": "why not",
    }
    page.sections.append(Section("What was checked", table=counts, titles=titles))
    if ledger.findings:
        page.sections.append(
            Section("Follow each finding", "Open a period, a day and an interval.", drill=_drill(ledger))
        )
    return page


def _by_time(findings: list[Finding]) -> dict[int, float]:
    values: dict[int, float] = defaultdict(float)
    for finding in sorted(findings, key=lambda finding: finding.time):
        values[finding.time] += float(np.nan_to_num(finding.value))
    return values


def _drill(ledger: Ledger) -> Drill:
    drill = Drill(["value"])
    for check in CHECKS:
        findings = [finding for finding in ledger.findings if finding.check == check]
        if values := _by_time(findings):
            drill.add_amounts(check, list(values), list(values.values()))
        for f in findings:
            title = f"{CHECKS[check]} {f.note}"
            drill.add_line(
                check,
                f.time,
                f.resource or f.region,
                title,
                "(published {} - expected {}) × {} scheduled",
                f.value,
                f.published,
                f.expected,
                f.value / f.difference,
            )
    return drill
