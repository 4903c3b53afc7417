"""What an audit counts and finds."""

from collections import Counter, defaultdict
from dataclasses import astuple, dataclass, field
from typing import Any

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.results import Field, Layout, Table
from wesm_spec.calendar import time_label

CHECKS = {
    "components": "A price is the sum of its components (PDM 4.10).",
    "system_marginal_price": "A region's prices from the model have one energy component (PDM A 5.3).",
    "generator_price": "Under substitution, whatever injects gets one price (PDM 6.3.2).",
    "customer_price": "Under substitution, whatever withdraws pays one price (PDM 6.4.1).",
    "constrained_on": "A constrained-on generator gets the price that the rules give it (PDM 6.3.2).",
    "substitute_customer_price": "The customers' substitute price pays for the generation (PDM 6.4.1).",
    "administered_generator_price": "A generator's administered price follows from its history (PDM 7.2).",
    "administered_customer_price": "The customers' administered price pays for generation and imports (PDM 7.3).",
    "secondary_cap": "A capped price is at the cap (PDM 4.12.3).",
    "system_gwap": "The system's generator-weighted price follows from the prices.",
    "regional_gwap": "Each region's generator-weighted price follows from the prices.",
    "system_lwap": "The system's load-weighted price follows from the prices.",
    "regional_lwap": "Each region's load-weighted price follows from the prices.",
    "energy_balance": "A region's generation and imports cover its load, losses and exports (PDM A 2.1.12).",
}
VERDICT = "differs from the rule as read"

FINDINGS = Layout(
    "findings",
    "Each published figure that differs from the rule as read. What follows from another finding is left out.",
    (
        Field("check", "text", "The check."),
        Field("time_interval", "time", "The interval's end."),
        Field("region", "text", "The region, or the area of an average."),
        Field("resource", "text", "The resource; blank where the finding is a region's."),
        Field("published", "price", "The operator's figure."),
        Field("expected", "price", "What the rule gives."),
        Field("difference", "price", "Published less expected."),
        Field("value_php", "money", "The difference on the energy scheduled. Positive favours those who are paid it."),
        Field("note", "text", "What else bears on it."),
    ),
)
COUNTS = Layout(
    "checks",
    "What each check came to.",
    (
        Field("check", "text", "The check."),
        Field("agreed", "count", "Figures within the tolerance."),
        Field("differed", "count", "Figures outside it, with those that follow from another finding."),
        Field("not_checkable", "count", "Figures that the files do not settle."),
        Field("largest_agreed_gap", "number", "The furthest off of those that agreed."),
        Field("reasons", "text", "Why figures were not checkable."),
        Field("description", "text", "What is checked."),
    ),
)
CAUSES = Layout(
    "causes",
    "The findings, with one row for each check and resource, the largest first.",
    (
        Field("check", "text", "The check."),
        Field("resource", "text", "The resource; blank for regional figures."),
        Field("intervals", "count", "In how many intervals."),
        Field("first", "time", "The first."),
        Field("last", "time", "The last."),
        Field("value_php", "money", "Their values together."),
        Field("finding", "text", "The verdict, and the first finding's note."),
    ),
)
NOT_BILLED = ("system_gwap", "regional_gwap", "system_lwap", "regional_lwap", "energy_balance")
"""Checks of figures that nobody is billed at. Their values are notional."""


@dataclass(frozen=True)
class Finding:
    check: str
    time: int
    region: str
    resource: str
    published: float
    expected: float
    difference: float
    value: float
    note: str = ""


@dataclass
class Tally:
    agreed: int = 0
    differed: int = 0
    gap: float = 0.0
    reasons: Counter[str] = field(default_factory=Counter)


class Ledger:
    def __init__(self) -> None:
        self.tallies = {check: Tally() for check in CHECKS}
        self.findings: list[Finding] = []
        self.series: list[tuple[Any, ...]] = []  # each region's time, mean price and flag, for a chart

    def compare(self, check: str, published: Array, expected: Array, tolerance: Any, where: Any, lacking: str) -> Array:
        """Counts the cells that `where` picks, and returns those that differ."""
        gap = np.abs(published - expected)
        where = where & ~np.isnan(published)
        self.cannot(check, where & np.isnan(gap), lacking)
        agreed, tally = where & (gap <= tolerance + 1e-9), self.tallies[check]
        differs = where & ~agreed & ~np.isnan(gap)
        tally.agreed += int(agreed.sum())
        tally.differed += int(differs.sum())
        tally.gap = max(tally.gap, float(gap[agreed].max(initial=0)))
        return differs

    def cannot(self, check: str, where: Array, reason: str) -> None:
        if count := int(np.sum(where)):
            self.tallies[check].reasons[reason] += count

    @property
    def at_stake(self) -> float:
        return sum(abs(f.value) for f in self.findings if f.check not in NOT_BILLED and f.value == f.value)

    @property
    def tables(self) -> list[Table]:
        order = list(CHECKS)
        findings = sorted(self.findings, key=lambda f: (order.index(f.check), f.time, f.region, f.resource))
        groups: dict[tuple[str, str], list[Finding]] = defaultdict(list)
        for finding in findings:
            groups[finding.check, finding.resource].append(finding)
        causes = [
            (
                *key,
                len({f.time for f in group}),
                group[0].time,
                group[-1].time,
                float(np.nansum([f.value for f in group])),
                f"It {VERDICT}. {group[0].note}".strip(),
            )
            for key, group in groups.items()
        ]
        counts = [
            (
                check,
                t.agreed,
                t.differed,
                t.reasons.total(),
                round(t.gap, 6),
                " ".join(f"{n:,}: {why}." for why, n in t.reasons.most_common()),
                CHECKS[check],
            )
            for check, t in self.tallies.items()
        ]
        ranked = sorted(causes, key=lambda cause: (cause[0] in NOT_BILLED, -abs(cause[5]), time_label(cause[3])))
        return [FINDINGS.of_rows(map(astuple, findings)), COUNTS.of_rows(counts), CAUSES.of_rows(ranked)]
