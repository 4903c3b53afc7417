"""One day's published prices. Each array has a row for a time, and a column for a resource or a region."""

from collections.abc import Mapping

import numpy as np

from wesm_conformance.audit.checks import Check
from wesm_conformance.audit.outcome import AuditOutcome, Finding
from wesm_conformance.audit.precision import coarseness
from wesm_engine.binding.grid import Grid
from wesm_engine.dataset import NONE, Array, Column, Dense, Fixed, Times
from wesm_engine.evaluation import Fast
from wesm_engine.pricing.case import PricingCase
from wesm_spec.both_eras.interventions import SQ, intervened, island_intervened
from wesm_spec.five_minute import inputs
from wesm_spec.five_minute.prices.inputs import EDP
from wesm_spec.five_minute.prices.secondary_cap import cap_in_force
from wesm_spec.five_minute.prices.substitution import published_substituted
from wesm_spec.five_minute.resources import estimated_quantity
from wesm_spec.language import Quantity, Rulebook
from wesm_spec.members import REGIONS

HALF_DIGIT = 0.00005
"""How far a figure that is printed to four decimals may be from the one that was used."""
_MINUTES_A_FILE = 60
_ONE_BY_ONE = 10  # more rows than this that are wrong together in a region are taken to have one cause
# With these, the rules take every row as it was published and price none afresh.
_AS_PUBLISHED: dict[Quantity, Column] = {
    EDP: Fixed(np.nan),
    inputs.GESQ: Fixed(np.nan),
    intervened: Fixed(False),
    island_intervened: Fixed(False),
    cap_in_force: Fixed(False),
    published_substituted: Fixed(False),
}

Given = Mapping[Quantity, Array]


def rounding_spread(sensitivities: Array, where: Array) -> Array:
    """Three standard deviations of what the rounding of each row's MW does to a figure, for each time."""
    return np.sqrt(3 * (np.where(where, sensitivities, 0) ** 2).sum(axis=1)) * HALF_DIGIT


class PricesOfADay:
    """The rows of one table of prices, which `grid` lays out. What is found in them goes to the `outcome`."""

    def __init__(
        self, pricing: PricingCase, rulebook: Rulebook, grid: Grid, times: Times, outcome: AuditOutcome
    ) -> None:
        self.case = pricing.case
        self.register = pricing.register
        self.rulebook = rulebook
        self.grid = grid
        self.times = times
        self.outcome = outcome
        self.region = self.register.region
        self.price = self.column("lmp")
        self.mw = self.column("sched_mw")
        self.coarseness = np.maximum(
            coarseness(self.price, times, minutes_a_file=_MINUTES_A_FILE),
            coarseness(self.mw, times, minutes_a_file=_MINUTES_A_FILE),
        )
        self.flag = grid.column("pricing_flag", NONE).rows(times)
        self.priced = self.flag >= 0
        self.reported = np.zeros(self.price.shape, bool)  # the rows that a finding covers
        self.corrected = self.price.copy()  # with what the rules give in place of each mispriced row
        rows: Given = {
            inputs.priced: self.priced,
            inputs.flag: self.flag,
            inputs.nodal_price: self.price,
            inputs.EDS: self.mw,
            SQ: self.mw,
        }
        self.dataset = pricing.dataset.during(times).with_columns(self._as_columns(rows) | _AS_PUBLISHED)
        self.energy = self.value(estimated_quantity)

    def column(self, title: str) -> Array:
        return self.grid.column(title).rows(self.times)

    def value(self, quantity: Quantity, given: Given | None = None) -> Array:
        dataset = self.dataset.with_columns(self._as_columns(given or {}))
        return Fast(self.rulebook, dataset).value(quantity, self.times)

    def in_regions(self, rows: Array) -> Array:
        """Whether each region has any of these rows."""
        return rows @ self.register.in_region

    def spread_of_pooled_price(self, pooled: Array) -> Array:
        """What the rounding of these rows' MW does to a price that is their cost over their load, for each time."""
        load = np.where(pooled & (self.mw < 0), -self.mw, 0).sum(axis=1, keepdims=True)
        return rounding_spread(self.price / np.maximum(load, HALF_DIGIT), pooled & (self.mw != 0))[:, None]

    def if_rounded(self, tolerance: Array | float) -> Array:
        """What a tolerance for four decimals grows to where the file has fewer. Elsewhere it is zero."""
        return np.where(self.coarseness > 1, tolerance * self.coarseness, 0)

    def check_rows(
        self,
        check: Check,
        expected: Array,
        *,
        where: Array,
        tolerance: float = 0,
        if_unknown: str = "",
        notes: Array | None = None,
    ) -> None:
        """Compares each row's price with what is expected."""
        differs = self.outcome.compare(
            check,
            self.price,
            expected,
            tolerance=tolerance,
            where=where,
            if_unknown=if_unknown,
            tolerance_if_rounded=self.if_rounded(max(tolerance, HALF_DIGIT)),
        )
        self.corrected = np.where(differs, expected, self.corrected)
        self.report_rows(check, self.price, expected, differs, notes)

    def report_rows(
        self, check: Check, published: Array, expected: Array, differs: Array, notes: Array | None = None
    ) -> None:
        """A finding for each row that differs and has none yet, or one for a region in which many do."""
        new = differs & ~self.reported
        self.reported |= differs
        gaps = published - expected
        for row, region in np.argwhere(self.in_regions(new)).tolist():
            wrong = np.flatnonzero(new[row] & (self.region == region))
            groups = [wrong] if len(wrong) > _ONE_BY_ONE else np.split(wrong, len(wrong))
            for group in groups:
                worst = group[np.abs(gaps[row, group]).argmax()]
                resource = self.register.resources.names[worst]
                note = "" if notes is None else str(notes[row, worst])
                if len(group) > 1:
                    note = f"{len(group):,} resources differ together; the figures are {resource}'s."
                    resource = ""
                finding = Finding(
                    check=check,
                    time=int(self.times[row]),
                    region=REGIONS[region],
                    resource=resource,
                    published=published[row, worst],
                    expected=expected[row, worst],
                    value=(gaps[row, group] * self.energy[row, group]).sum(),
                    note=note,
                )
                self.outcome.findings.append(finding)

    def report_customer_prices(
        self, check: Check, published: Array, expected: Array, *, differs: Array, paid_in: Array
    ) -> None:
        """A finding for each region whose price differs. `paid_in` is the region whose price each row pays, or NONE."""
        for row, region in np.argwhere(differs).tolist():
            customers = paid_in[row] == region
            finding = Finding(
                check=check,
                time=int(self.times[row]),
                region=REGIONS[region],
                published=published[row, region],
                expected=expected[row, region],
                value=(published[row, region] - expected[row, region]) * self.energy[row, customers].sum(),
                note="All its customers pay it.",
            )
            self.outcome.findings.append(finding)
            self.reported[row, customers] = True

    def _as_columns(self, given: Given) -> dict[Quantity, Column]:
        return {quantity: Dense(self.times, values) for quantity, values in given.items()}
