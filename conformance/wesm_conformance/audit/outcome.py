"""What an audit counts and finds."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from wesm_conformance.audit.checks import CHECKS, Check
from wesm_conformance.audit.layouts import CAUSES, COUNTS, FINDINGS
from wesm_engine.dataset import Array
from wesm_engine.notices import Notice
from wesm_engine.results import Table

VERDICT = "differs from the rule as read"
_FLOAT_ERROR = 1e-9


@dataclass(frozen=True, kw_only=True)
class Finding:
    check: Check
    time: int
    region: str
    resource: str = ""  # none where the finding is a region's
    published: float
    expected: float
    value: float  # in PHP
    note: str = ""

    @property
    def difference(self) -> float:
        return self.published - self.expected


@dataclass(frozen=True, kw_only=True)
class Cause:
    """The findings of one check and resource, earliest first."""

    check: Check
    resource: str
    findings: list[Finding]

    @property
    def value(self) -> float:
        return float(np.nansum([finding.value for finding in self.findings]))


@dataclass
class Tally:
    agreed: int = 0
    differed: int = 0
    largest_agreed_gap: float = 0.0
    not_checkable: Counter[str] = field(default_factory=Counter)  # by the reason


@dataclass(frozen=True, kw_only=True)
class MeanPrice:
    """A region's generator-weighted price in one interval, and how its prices were set."""

    region: str
    time: int
    price: float
    flag: str


class AuditOutcome:
    def __init__(self) -> None:
        self.tallies = {check: Tally() for check in CHECKS}
        self.findings: list[Finding] = []
        self.mean_prices: list[MeanPrice] = []
        self.notices: list[Notice] = []

    def compare(
        self,
        check: Check,
        published: Array,
        expected: Array,
        *,
        tolerance: Array | float = 0,
        where: Array | bool = True,
        if_unknown: str = "",
    ) -> Array:
        """Counts the cells that `where` picks, and returns those that differ.

        `if_unknown` is why a cell with no expected value cannot be checked.
        """
        gap = np.abs(published - expected)
        picked = where & ~np.isnan(published)
        self.cannot_check(check, picked & np.isnan(gap), if_unknown)
        agrees = picked & (gap <= tolerance + _FLOAT_ERROR)
        differs = picked & ~agrees & ~np.isnan(gap)
        tally = self.tallies[check]
        tally.agreed += int(agrees.sum())
        tally.differed += int(differs.sum())
        tally.largest_agreed_gap = max(tally.largest_agreed_gap, float(gap[agrees].max(initial=0)))
        return differs

    def cannot_check(self, check: Check, where: Array, reason: str) -> None:
        if count := int(np.sum(where)):
            self.tallies[check].not_checkable[reason] += count

    @property
    def billed_findings(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.check.is_billed]

    @property
    def at_stake(self) -> float:
        return sum(abs(finding.value) for finding in self.billed_findings if not np.isnan(finding.value))

    def causes(self) -> list[Cause]:
        """Those in billed prices come first, and then the largest."""
        groups: dict[tuple[Check, str], list[Finding]] = defaultdict(list)
        for finding in self._findings_in_order():
            groups[finding.check, finding.resource].append(finding)
        causes = [Cause(check=check, resource=resource, findings=found) for (check, resource), found in groups.items()]
        return sorted(causes, key=lambda cause: (not cause.check.is_billed, -abs(cause.value), cause.findings[0].time))

    def findings_table(self) -> Table:
        findings = self._findings_in_order()
        return FINDINGS.of_columns(
            check=[finding.check.name for finding in findings],
            time_interval=[finding.time for finding in findings],
            region=[finding.region for finding in findings],
            resource=[finding.resource for finding in findings],
            published=[finding.published for finding in findings],
            expected=[finding.expected for finding in findings],
            difference=[finding.difference for finding in findings],
            value_php=[finding.value for finding in findings],
            note=[finding.note for finding in findings],
        )

    def counts_table(self) -> Table:
        tallies = self.tallies.values()
        return COUNTS.of_columns(
            check=[check.name for check in self.tallies],
            agreed=[tally.agreed for tally in tallies],
            differed=[tally.differed for tally in tallies],
            not_checkable=[tally.not_checkable.total() for tally in tallies],
            largest_agreed_gap=[round(tally.largest_agreed_gap, 6) for tally in tallies],
            reasons=[_reasons(tally) for tally in tallies],
            description=[check.description for check in self.tallies],
        )

    def causes_table(self) -> Table:
        causes = self.causes()
        return CAUSES.of_columns(
            check=[cause.check.name for cause in causes],
            resource=[cause.resource for cause in causes],
            intervals=[len({finding.time for finding in cause.findings}) for cause in causes],
            first=[cause.findings[0].time for cause in causes],
            last=[cause.findings[-1].time for cause in causes],
            value_php=[cause.value for cause in causes],
            finding=[f"It {VERDICT}. {cause.findings[0].note}".strip() for cause in causes],
        )

    def _findings_in_order(self) -> list[Finding]:
        return sorted(
            self.findings,
            key=lambda finding: (CHECKS.index(finding.check), finding.time, finding.region, finding.resource),
        )


def _reasons(tally: Tally) -> str:
    return " ".join(f"{count:,}: {reason}." for reason, count in tally.not_checkable.most_common())
