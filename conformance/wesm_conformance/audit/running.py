"""Runs every check that a folder of the operator's files allows."""

from collections.abc import Iterator

import numpy as np

from wesm_conformance.audit.administered import check_administered
from wesm_conformance.audit.averages import AVERAGES, NO_PRICES, check_average, count_unpriced, mean_prices
from wesm_conformance.audit.balance import check_balance
from wesm_conformance.audit.checks import CONSTRAINED_ON
from wesm_conformance.audit.components import check_components
from wesm_conformance.audit.daily_files import DailyFiles
from wesm_conformance.audit.day import PricesOfADay
from wesm_conformance.audit.outcome import AuditOutcome, RollingMean
from wesm_conformance.audit.pooled_averages import PooledAverages
from wesm_conformance.audit.precision import ROUNDED
from wesm_conformance.audit.regimes import regimes_of
from wesm_conformance.audit.reserves import check_reserve_prices
from wesm_conformance.audit.secondary_cap import check_capped_prices, count_capped_averages
from wesm_conformance.audit.similar_days import similar_day_indications
from wesm_conformance.audit.substitution import check_substitution
from wesm_engine.dataset import Times, trading_days
from wesm_engine.notices import counted
from wesm_engine.notices.auditing import DECIMALS_LOST, NOT_AUDITED, REGIMES_INFERRED
from wesm_engine.pricing.case import PricingCase, pricing_case
from wesm_engine.progress import tracked
from wesm_engine.tables import Case
from wesm_engine.tables.catalogue import catalogue_of, published
from wesm_spec.both_eras.compensation import MUST_RUN
from wesm_spec.errors import WesmError
from wesm_spec.five_minute.prices import inputs
from wesm_spec.five_minute.prices.published import GWAP, rolling_published_gwap
from wesm_spec.five_minute.prices.secondary_cap import cap_threshold
from wesm_spec.language import Rulebook
from wesm_spec.tables import DRAFTS

_OPERATORS_TABLES = frozenset({"prices", "raw_prices", *(schema.name for schema in published.TABLES)})
_NOT_AUDITED = ("marginal_plants", MUST_RUN.name, "congested_equipment")


def tables_read(rulebook: Rulebook) -> set[str]:
    drafted = [schema.name for schema in catalogue_of(rulebook).under(DRAFTS)]
    return {*_OPERATORS_TABLES, "resources", "interconnections", "interventions", *drafted}


def audit(case: Case, rulebook: Rulebook) -> AuditOutcome:
    if not case.present & _OPERATORS_TABLES:
        cause = "None of the operator's files is there. Name a folder of its downloads."
        raise WesmError(" ".join([cause, *map(str, case.notices)]))
    outcome = AuditOutcome()
    outcome.notices += case.notices
    if case.has_rows("prices") or case.has_rows("raw_prices"):
        _check_prices(pricing_case(case, rulebook), rulebook, outcome)
    priced = case.series["prices"].times
    listed = case.tables[inputs.CONSTRAINED_ON.name]
    outcome.cannot_check(CONSTRAINED_ON, ~np.isin(listed["time_interval"], priced), NO_PRICES)
    for average in AVERAGES:
        count_unpriced(case, average, priced, outcome)
    if any(case.has_rows(average.table) for average in AVERAGES):
        _check_daily_files(DailyFiles(case, rulebook), priced, outcome)
    for mean in outcome.mean_prices:
        outcome.regimes[mean.region][mean.time] = mean.flag
    check_balance(case, rulebook, outcome)
    check_reserve_prices(case, rulebook, outcome)
    if rounded := sum(tally.not_checkable[ROUNDED] for tally in outcome.tallies.values()):
        outcome.notices.append(DECIMALS_LOST(figures=counted(rounded, "figure")))
    if not_audited := [name for name in _NOT_AUDITED if name in case.present]:
        outcome.notices.append(NOT_AUDITED(tables=", ".join(not_audited)))
    return outcome


def _check_daily_files(files: DailyFiles, priced: Times, outcome: AuditOutcome) -> None:
    unpriced = ~np.isin(files.times, priced)
    if unpriced.any():
        outcome.notices.append(REGIMES_INFERRED(intervals=counted(int(unpriced.sum()), "interval")))
    regimes = regimes_of(files, outcome.mean_prices)
    for by_time, flags in zip(outcome.regimes.values(), regimes.flags.T, strict=True):
        by_time.update((time, flag) for time, flag in zip(files.times.tolist(), flags, strict=True) if flag)
    count_capped_averages(files, unpriced, outcome)
    pooled = PooledAverages(files, regimes, unpriced, outcome)
    pooled.check_capped()
    pooled.check_substituted()
    pooled.check_payments_cover_generation()
    outcome.indications = similar_day_indications(files, regimes)
    mean = files.value(rolling_published_gwap, {GWAP: files.system_gwap}).ravel()
    if not np.isnan(mean).all():
        outcome.rolling_mean = RollingMean(times=files.times, mean=mean, threshold=files.value(cap_threshold).ravel())


def _check_prices(pricing: PricingCase, rulebook: Rulebook, outcome: AuditOutcome) -> None:
    """The averages come last, so that a mispriced row is not reported again through them."""

    def days_of(table: str) -> Iterator[PricesOfADay]:
        grid = pricing.register.grid(pricing.case.series[table], "resource_name")
        days = trading_days(grid.times)
        for times in tracked(days, "Checking", len(days)):
            yield PricesOfADay(pricing, rulebook, grid=grid, times=times, outcome=outcome)

    for day in days_of("prices"):
        check_components(day)
        check_substitution(day)
        check_administered(day)
        check_capped_prices(day)
        for average in AVERAGES:
            check_average(day, average)
        outcome.mean_prices += mean_prices(day)
    for day in days_of("raw_prices"):
        check_components(day)
