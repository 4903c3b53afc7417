"""What an audit counts and finds."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date
from itertools import product

import numpy as np

from wesm_conformance.audit.checks import CHECKS, Check
from wesm_conformance.audit.layouts import CAUSES, COUNTS, FINDINGS, INDICATIONS, REGIMES
from wesm_conformance.audit.precision import ROUNDED
from wesm_engine.dataset import Array, Times
from wesm_engine.notices import Notice
from wesm_engine.results import Table
from wesm_spec.calendar import MINUTES_A_DAY, interval_minutes, trading_day
from wesm_spec.members import REGIONS

VERDICT = "differs from the rule as read"
ADMINISTERED_SOMEWHERE = "AP?"
"""In place of a pricing flag: some region was administered, and the averages do not show which."""
_FLOAT_ERROR = 1e-9

Obstacles = dict[str, Array]
"""For each reason why a figure may not be checkable, the cells that it applies to."""


@dataclass(frozen=True, kw_only=True)
class Finding:
    check: Check
    time: int
    region: str
    resource: str = ""  # none where the finding is a region's
    published: float
    expected: float
    value: float  # in PHP; NaN if the files give no price or no quantity for it
    note: str = ""

    @property
    def difference(self) -> float:
        return self.published - self.expected

    @property
    def status(self) -> str:
        return "differs" if self.check.is_conclusive else "unexplained"


@dataclass(frozen=True, kw_only=True)
class Cause:
    """The findings of one check and resource, earliest first. Unexplained ones share their note too."""

    check: Check
    resource: str
    findings: list[Finding]

    @property
    def not_valued(self) -> int:
        return sum(bool(np.isnan(finding.value)) for finding in self.findings)

    @property
    def value(self) -> float:
        if self.not_valued == len(self.findings):
            return np.nan
        return float(np.nansum([finding.value for finding in self.findings]))

    @property
    def verdict(self) -> str:
        said = f"It {VERDICT}." if self.check.is_conclusive else "It is unexplained, and any value is notional."
        return f"{said} {self.findings[0].note}".strip()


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


@dataclass(frozen=True, kw_only=True)
class Indication:
    """An administered region's GWAP in one interval, and that of its similar days."""

    time: int
    region: str
    published: float
    of_similar_days: float
    note: str  # why the two cannot be compared, if so


@dataclass(frozen=True, kw_only=True)
class RollingMean:
    """The mean of the published GWAP over the cap's window, and the cap's threshold."""

    times: Times
    mean: Array
    threshold: Array


class AuditOutcome:
    def __init__(self) -> None:
        self.tallies = {check: Tally() for check in CHECKS}
        self.findings: list[Finding] = []
        self.mean_prices: list[MeanPrice] = []
        self.regimes: dict[str, dict[int, str]] = {region: {} for region in REGIONS}  # each one's flag, by time
        self.indications: list[Indication] = []
        self.rolling_mean: RollingMean | None = None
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
        unless: Obstacles | None = None,
        tolerance_if_rounded: Array | float = 0,
    ) -> Array:
        """Counts the cells that `where` picks, and returns those that differ.

        `if_unknown` is why a cell with no expected value cannot be checked. A cell that does not agree is not
        checkable either if one of `unless` applies, or if it is within what the loss of decimals could do.
        """
        gap = np.abs(published - expected)
        picked = where & ~np.isnan(published)
        agrees = picked & (gap <= tolerance + _FLOAT_ERROR)
        obstacles = (unless or {}) | {ROUNDED: gap <= tolerance_if_rounded + _FLOAT_ERROR}
        for reason, applies in obstacles.items():
            explained = picked & ~agrees & applies
            self.cannot_check(check, explained, reason)
            picked = picked & ~explained
        self.cannot_check(check, picked & np.isnan(gap), if_unknown)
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
    def unexplained(self) -> list[Finding]:
        return [finding for finding in self.findings if not finding.check.is_conclusive]

    @property
    def at_stake(self) -> float:
        return sum(abs(finding.value) for finding in self.billed_findings if not np.isnan(finding.value))

    def causes(self) -> list[Cause]:
        """Those in billed prices come first and the unexplained last, and otherwise the largest first."""
        groups: dict[tuple[Check, str, str], list[Finding]] = defaultdict(list)
        for finding in self._findings_in_order():
            kind = "" if finding.check.is_conclusive else finding.note
            groups[finding.check, finding.resource, kind].append(finding)
        causes = [
            Cause(check=check, resource=resource, findings=found) for (check, resource, _), found in groups.items()
        ]
        return sorted(causes, key=_rank)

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
            status=[finding.status for finding in findings],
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
            finding=[cause.verdict for cause in causes],
            status=[cause.findings[0].status for cause in causes],
            not_valued=[cause.not_valued for cause in causes],
        )

    def indications_table(self) -> Table:
        indications = self.indications
        return INDICATIONS.of_columns(
            time_interval=[found.time for found in indications],
            region=[found.region for found in indications],
            published=[found.published for found in indications],
            of_similar_days=[found.of_similar_days for found in indications],
            difference=[found.published - found.of_similar_days for found in indications],
            note=[found.note for found in indications],
        )

    def regimes_table(self) -> Table:
        counts: dict[tuple[date, str], Counter[str]] = defaultdict(Counter)
        for region, flags in self.regimes.items():
            for time, flag in flags.items():
                counts[trading_day(time), region][flag] += 1
        keys = list(product(sorted({day for day, _ in counts}), REGIONS))
        return REGIMES.of_columns(
            trading_day=[day for day, _ in keys],
            region=[region for _, region in keys],
            substituted=[counts[key]["PSM"] for key in keys],
            capped=[counts[key]["SEC"] for key in keys],
            administered=[counts[key]["AP"] for key in keys],
            some_region_administered=[counts[key][ADMINISTERED_SOMEWHERE] for key in keys],
            other=[counts[key]["OK"] + counts[key]["PEN"] for key in keys],
            not_known=[MINUTES_A_DAY // interval_minutes(day) - counts[day, region].total() for day, region in keys],
        )

    def _findings_in_order(self) -> list[Finding]:
        return sorted(
            self.findings,
            key=lambda finding: (CHECKS.index(finding.check), finding.time, finding.region, finding.resource),
        )


def _rank(cause: Cause) -> tuple[bool, bool, float, int]:
    size = float(np.nan_to_num(abs(cause.value)))
    return not cause.check.is_billed, not cause.check.is_conclusive, -size, cause.findings[0].time


def _reasons(tally: Tally) -> str:
    return " ".join(f"{count:,}: {reason}." for reason, count in tally.not_checkable.most_common())
