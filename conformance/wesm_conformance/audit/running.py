"""Runs every check that a folder of the operator's files allows."""

from collections.abc import Iterator

import numpy as np

from wesm_conformance.audit.administered import check_administered
from wesm_conformance.audit.averages import AVERAGES, NO_PRICES, check_average, count_unpriced, mean_prices
from wesm_conformance.audit.balance import check_balance
from wesm_conformance.audit.checks import CONSTRAINED_ON
from wesm_conformance.audit.components import check_components
from wesm_conformance.audit.day import PricesOfADay
from wesm_conformance.audit.outcome import AuditOutcome
from wesm_conformance.audit.secondary_cap import check_capped_averages, check_capped_prices
from wesm_conformance.audit.substitution import check_substitution
from wesm_engine.dataset import trading_days
from wesm_engine.notices.pricing import NOT_AUDITED
from wesm_engine.pricing.case import PricingCase, pricing_case
from wesm_engine.progress import tracked
from wesm_engine.tables import Case
from wesm_engine.tables.catalogue import catalogue_of, published
from wesm_spec.both_eras.compensation import MUST_RUN
from wesm_spec.errors import WesmError
from wesm_spec.five_minute.prices import inputs
from wesm_spec.language import Rulebook
from wesm_spec.tables import DRAFTS

_OPERATORS_TABLES = frozenset({"prices", "raw_prices", *(schema.name for schema in published.TABLES)})
_NOT_AUDITED = ("marginal_plants", "reserve_prices", MUST_RUN.name, "congested_equipment")


def tables_read(rulebook: Rulebook) -> set[str]:
    drafted = [schema.name for schema in catalogue_of(rulebook).under(DRAFTS)]
    return {*_OPERATORS_TABLES, "resources", "interconnections", *drafted}


def audit(case: Case, rulebook: Rulebook) -> AuditOutcome:
    if not case.present & _OPERATORS_TABLES:
        cause = "None of the operator's files is there. Name a folder of its downloads."
        raise WesmError(" ".join([cause, *map(str, case.notices)]))
    outcome = AuditOutcome()
    if case.has_rows("prices") or case.has_rows("raw_prices"):
        _check_prices(pricing_case(case, rulebook), rulebook, outcome)
    priced = case.series["prices"].times
    listed = case.tables[inputs.CONSTRAINED_ON.name]
    outcome.cannot_check(CONSTRAINED_ON, ~np.isin(listed["time_interval"], priced), NO_PRICES)
    for average in AVERAGES:
        count_unpriced(case, average, priced, outcome)
    check_capped_averages(case, rulebook, outcome)
    check_balance(case, rulebook, outcome)
    outcome.notices += case.notices
    if not_audited := [name for name in _NOT_AUDITED if name in case.present]:
        outcome.notices.append(NOT_AUDITED(tables=", ".join(not_audited)))
    return outcome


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
