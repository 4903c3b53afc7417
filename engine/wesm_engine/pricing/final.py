"""Works out a case's final prices, as tables that settlement reads."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from wesm_engine import cluster
from wesm_engine.by_name import ByName
from wesm_engine.dataset import Array, Dataset, Dense, Derived, Times
from wesm_engine.evaluation import Fast, each_day, evaluate
from wesm_engine.notices import Notice
from wesm_engine.price_tables import PRICES
from wesm_engine.pricing import unassessed
from wesm_engine.pricing.case import PricingCase
from wesm_engine.pricing.missing_prices import one_for_each_region, stop_if_missing
from wesm_engine.pricing.published_rows import HOURLY, Era, PublishedRows, count_by_flag, era_of
from wesm_engine.pricing.zonal import zonal_table
from wesm_engine.results import Table
from wesm_engine.tables import Case
from wesm_spec.both_eras.interventions import administered, cleared_mw, in_market
from wesm_spec.calendar import LAST_HOURLY_INTERVAL
from wesm_spec.entities import ZONE
from wesm_spec.five_minute.prices import final, secondary_cap
from wesm_spec.five_minute.prices.publication import dispatch_price_stands
from wesm_spec.language import Rule, Rulebook

_BEFORE_ROUNDING = (
    final.final_nodal_price,
    final.final_flag,
    final.final_loss_cost,
    final.final_congestion_cost,
    final.passes_through,
    administered,
    cleared_mw,
)
_REGIONAL_SUMS = (
    secondary_cap.supply,
    secondary_cap.supply_value,
    secondary_cap.supply_value_with_cap,
    secondary_cap.supply_value_without_cap,
)


@dataclass(frozen=True, kw_only=True)
class FinalPrices:
    case: Case  # with these prices in place of its own
    tables: list[Table]
    rows: Counter[str]  # by flag
    changed: Counter[str]  # the rows whose price or flag is not the one that they came with, by flag
    intervals: int
    notices: list[Notice]


def final_prices(pricing: PricingCase, rulebook: Rulebook) -> FinalPrices:
    dataset = _with_window_sums(pricing.dataset, rulebook) if cluster.client() else pricing.dataset
    published = PublishedRows(pricing)
    rows: Counter[str] = Counter()
    changed: Counter[str] = Counter()
    missing = []
    unassessed_days = []
    for times, values in each_day(rulebook, dataset, dict.fromkeys([*_BEFORE_ROUNDING, *unassessed.READS]), "Pricing"):
        era = era_of(times[0])
        present = values[in_market] == 1
        values.update(_rounded(dataset, rulebook, times, values))
        missing += one_for_each_region(pricing.register, times, present & _is_incomplete(era, values))
        if missing:
            continue
        published.add(times, values, present)
        rows += count_by_flag(values[era.flag][present])
        changed += count_by_flag(values[era.flag][present & _is_changed(era, values)])
        unassessed_days.append(unassessed.unassessed_in(pricing, times, values))
    stop_if_missing(pricing, rulebook, missing)

    case = published.in_case()
    tables = published.tables()
    if len(pricing.register.sets[ZONE]) and case.has_rows(PRICES.name):
        tables.append(zonal_table(pricing, rulebook, case.series[PRICES.name]))
    return FinalPrices(
        case=case,
        tables=tables,
        rows=rows,
        changed=changed,
        intervals=len(dataset.times),
        notices=[*pricing.notices, *unassessed.notices_of(unassessed_days)],
    )


def _with_window_sums(dataset: Dataset, rulebook: Rulebook) -> Dataset:
    """With the sums that the cap's window reads, a day that is sent to a cluster needs only its own prices.

    The cap of one day depends on that of the day before, so it is decided here, from the regions' sums alone.
    """
    five_minute = dataset.during(dataset.times[dataset.times > LAST_HOURLY_INTERVAL])
    if not len(five_minute.times):
        return dataset
    with_sums = dataset.with_columns(evaluate(rulebook, five_minute, _REGIONAL_SUMS))
    after_cap = Fast(rulebook, with_sums).value(secondary_cap.supply_value_after_cap, five_minute.times)
    return with_sums.with_columns({secondary_cap.supply_value_after_cap: Dense(five_minute.times, after_cap)})


def _rounded(dataset: Dataset, rulebook: Rulebook, times: Times, values: ByName[Array]) -> ByName[Array]:
    """One day's published figures.

    They read its final prices as given. Otherwise each that ends in a half would be worked out again exactly,
    with the cap's whole window.
    """
    on_other_days = Fast(rulebook, dataset)

    def column(rule: Rule) -> Derived:
        today = Dense(times, values[rule])
        return Derived(lambda at: today.rows(at) if np.isin(at, times).all() else on_other_days.value(rule, at))

    given = {rule.name: column(rule) for rule in _BEFORE_ROUNDING}
    fast = Fast(rulebook, replace(dataset.with_columns(given), final=frozenset(given)))
    rules = [*era_of(times[0]).columns.values(), dispatch_price_stands]
    blocks = [[frame.full(rule) for rule in rules] for frame in fast.frames(times)]
    return ByName({rule: np.concatenate(parts) for rule, *parts in zip(rules, *blocks, strict=True)})


def _is_incomplete(era: Era, values: ByName[Array]) -> Array:
    figures = [final.final_nodal_price, cleared_mw, *(rule for rule in era.columns.values() if rule.is_number)]
    return np.logical_or.reduce([np.isnan(values[rule]) for rule in figures]) | (values[era.flag] < 0)


def _is_changed(era: Era, values: ByName[Array]) -> Array:
    if era is HOURLY:
        return values[administered] == 1
    return (values[final.passes_through] != 1) & (values[dispatch_price_stands] != 1)
