"""The checks of the published weighted averages. Their arrays have a column for each of the `AVERAGED_AREAS`."""

from dataclasses import dataclass

import numpy as np

from wesm_conformance.audit.checks import REGIONAL_GWAP, REGIONAL_LWAP, SYSTEM_GWAP, SYSTEM_LWAP, Check
from wesm_conformance.audit.day import HALF_DIGIT, PricesOfADay, rounding_spread
from wesm_conformance.audit.missing_rows import INJECTING, WITHDRAWING, missing_from_side
from wesm_conformance.audit.outcome import AuditOutcome, Finding, MeanPrice
from wesm_conformance.audit.precision import coarseness
from wesm_engine.binding.grid import Grid
from wesm_engine.dataset import NONE, Array, Times
from wesm_engine.price_tables import AP
from wesm_engine.tables import Case
from wesm_engine.tables.catalogue.published import AVERAGED_AREAS
from wesm_spec.calendar import MINUTES_A_DAY
from wesm_spec.five_minute.inputs import nodal_price
from wesm_spec.five_minute.prices import published as rules
from wesm_spec.language import Rule
from wesm_spec.members import PRICING_FLAGS, REGIONS

NO_PRICES = "The interval's price file is not here"
_JOINT_AREAS = {"SYSTEM": REGIONS, "CLUZ_CVIS": ("LUZON", "VISAYAS")}
_REGIONS_IN = np.array([np.isin(REGIONS, _JOINT_AREAS.get(area, area)) for area in AVERAGED_AREAS])
_IS_SYSTEM = np.array(AVERAGED_AREAS) == "SYSTEM"


@dataclass(frozen=True, kw_only=True)
class Average:
    table: str
    side: int  # the sign of the schedules that it is weighted by
    rules: tuple[Rule, ...]  # which give the areas' figures between them, in order
    system_check: Check
    regional_check: Check

    @property
    def areas_by_check(self) -> dict[Check, Array]:
        return {self.system_check: _IS_SYSTEM, self.regional_check: ~_IS_SYSTEM}

    def published(self, case: Case, times: Times) -> Array:
        return Grid(case.tables[self.table], "region_name", len(AVERAGED_AREAS)).column(self.table).rows(times)

    def coarseness(self, case: Case, times: Times) -> Array:
        return coarseness(self.published(case, times), times, minutes_a_file=MINUTES_A_DAY)

    def of_regions(self, case: Case, times: Times) -> Array:
        return self.published(case, times)[:, : len(REGIONS)]

    def of_system(self, case: Case, times: Times) -> Array:
        return self.published(case, times)[:, _IS_SYSTEM]


GWAP = Average(
    table="gwap",
    side=INJECTING,
    rules=(rules.regional_gwap, rules.GWAP, rules.luzon_visayas_gwap),
    system_check=SYSTEM_GWAP,
    regional_check=REGIONAL_GWAP,
)
LWAP = Average(
    table="lwap",
    side=WITHDRAWING,
    rules=(rules.regional_lwap, rules.LWAP, rules.luzon_visayas_gwap),
    system_check=SYSTEM_LWAP,
    regional_check=REGIONAL_LWAP,
)
AVERAGES = (GWAP, LWAP)


def count_unpriced(case: Case, average: Average, priced: Times, outcome: AuditOutcome) -> None:
    rows = case.tables[average.table]
    unpriced = ~np.isin(rows["time_interval"], priced)
    for check, areas in average.areas_by_check.items():
        outcome.cannot_check(check, unpriced & areas[rows["region_name"]], NO_PRICES)


def check_average(day: PricesOfADay, average: Average) -> None:
    published = average.published(day.case, day.times)
    if np.isnan(published).all():
        return
    expected = _expected(day, average, published)
    on_its_side = day.priced & (day.mw * average.side > 0)
    rows_by_area = [on_its_side & regions[day.region] for regions in _REGIONS_IN]
    tolerance = np.stack(
        [_tolerance(day, rows, mean) for rows, mean in zip(rows_by_area, expected.T, strict=True)], axis=1
    )
    energy = np.stack([np.where(rows, day.energy, 0).sum(axis=1) for rows in rows_by_area], axis=1)
    by_region = {
        "An administered region's rows hold snapshots, and the average is weighted by schedules": (
            day.in_regions(day.flag == AP)
        ),
        **missing_from_side(day, average.side),
        "The interval has a mispriced row, which is reported": day.in_regions(day.reported),
    }
    obstacles = {reason: regions @ _REGIONS_IN.T for reason, regions in by_region.items()}
    if_rounded = tolerance * day.coarseness + HALF_DIGIT * (average.coarseness(day.case, day.times) - 1)
    for check, areas in average.areas_by_check.items():
        differs = day.outcome.compare(
            check,
            published,
            expected,
            tolerance=tolerance,
            where=areas,
            if_unknown="No resource is scheduled on that side",
            unless=obstacles,
            tolerance_if_rounded=if_rounded,
        )
        _report(day, check, differs, published=published, expected=expected, energy=energy)


def mean_prices(day: PricesOfADay) -> list[MeanPrice]:
    """For a chart. A region's flag is the last in `PRICING_FLAGS` that any of its running generators has."""
    means = day.value(rules.regional_gwap)
    running_flags = np.where(day.mw > 0, day.flag, NONE)
    found = []
    for region, name in enumerate(REGIONS):
        flags = running_flags[:, day.region == region].max(axis=1, initial=NONE)
        found += [
            MeanPrice(region=name, time=int(time), price=float(price), flag=PRICING_FLAGS[flag])
            for time, price, flag in zip(day.times, means[:, region], flags, strict=True)
            if flag >= 0
        ]
    return found


def _expected(day: PricesOfADay, average: Average, published: Array) -> Array:
    """The operator may have averaged a mispriced row at its published price or its right one. The nearer counts."""

    def mean_of(prices: Array) -> Array:
        return np.concatenate([day.value(rule, {nodal_price: prices}) for rule in average.rules], axis=1)

    of_published = mean_of(day.price)
    if not day.reported.any():
        return of_published
    of_corrected = mean_of(day.corrected)
    is_nearer = np.nan_to_num(np.abs(of_corrected - published)) < np.nan_to_num(np.abs(of_published - published))
    return np.where(is_nearer, of_corrected, of_published)


def _tolerance(day: PricesOfADay, rows: Array, mean: Array) -> Array:
    weight = np.where(rows, np.abs(day.mw), 0).sum(axis=1)
    return 2 * HALF_DIGIT + rounding_spread(day.price - mean[:, None], rows) / np.maximum(weight, 1e-9)


def _report(
    day: PricesOfADay, check: Check, differs: Array, *, published: Array, expected: Array, energy: Array
) -> None:
    """One finding for each interval, in the area that is furthest off."""
    gaps = np.where(differs, published - expected, 0)
    for row in np.flatnonzero(differs.any(axis=1)):
        area = int(np.abs(gaps[row]).argmax())
        note = "Nobody is billed at this average, so its value is notional."
        if others := [AVERAGED_AREAS[other] for other in np.flatnonzero(differs[row]) if other != area]:
            note += f" It differs for {', '.join(others)} too."
        finding = Finding(
            check=check,
            time=int(day.times[row]),
            region=AVERAGED_AREAS[area],
            published=published[row, area],
            expected=expected[row, area],
            value=gaps[row, area] * energy[row, area],
            note=note,
        )
        day.outcome.findings.append(finding)
