"""A case as the inputs of the rules for final prices."""

from dataclasses import dataclass

import numpy as np

from wesm_engine.binding.declared import Binder
from wesm_engine.binding.grid import Grid
from wesm_engine.binding.prepared.congestion import SLOTS, congestion_of
from wesm_engine.binding.prepared.day_types import day_types
from wesm_engine.binding.prepared.interventions import declared_interventions
from wesm_engine.binding.prepared.regions import region_columns
from wesm_engine.binding.prepared.settled_prices import check_eras
from wesm_engine.binding.prepared.standard_substitution import standard_substitute_prices
from wesm_engine.binding.prepared.starting_prices import PublishedPrices, no_second_adjustment, starting_columns
from wesm_engine.binding.prepared.supplied_history import history_columns, with_published_snapshots
from wesm_engine.binding.prepared.unconstrained_prices import unconstrained_prices
from wesm_engine.binding.register import Register, need_prices
from wesm_engine.dataset import Dataset, Times
from wesm_engine.notices import Notice
from wesm_engine.tables import Case
from wesm_engine.tables.problems import Problems
from wesm_spec import tables
from wesm_spec.both_eras.interventions import SNAPSHOTS, SQ, intervened
from wesm_spec.calendar import LAST_HOURLY_INTERVAL
from wesm_spec.entities import CONGESTION
from wesm_spec.five_minute.inputs import flag, kind, priced
from wesm_spec.five_minute.prices.administered_customers import adjustment
from wesm_spec.five_minute.prices.administered_generators import similar_days
from wesm_spec.five_minute.prices.inputs import unconstrained_price
from wesm_spec.hourly.administered_prices import day_type
from wesm_spec.language import Rulebook

_DAYS_IN_CAP_WINDOW = 4  # only how many days stay laid out depends on this


@dataclass(frozen=True, kw_only=True)
class PricingCase:
    register: Register
    dataset: Dataset
    published: Grid  # the case's own final prices
    notices: list[Notice]

    @property
    def case(self) -> Case:
        return self.register.case


def pricing_case(case: Case, rulebook: Rulebook) -> PricingCase:
    if not case.has_rows(SNAPSHOTS.name):
        need_prices(case)
    problems = Problems()
    register = Register(case, problems, case.series[SNAPSHOTS.name].codes("resource"))
    check_eras(case, problems)
    _check_regions(register, problems)
    regions = region_columns(register, problems)
    problems.stop_if_any()

    days_kept = _days_kept(rulebook)
    published = register.grid(PublishedPrices(case), "resource_name", days_kept)
    raw = register.grid(case.series["raw_prices"], "resource_name", days_kept)
    binder = Binder(register, {tables.PRICES.name: published, tables.HOURLY_PRICES.name: published}, days_kept)
    plain = binder.columns(rulebook)

    priced_times = np.union1d(published.times, raw.times)
    times_with_data = np.union1d(priced_times, _measured_times(case))
    interventions = declared_interventions(register, rulebook, times_with_data, plain[flag])
    congestion = congestion_of(register, published, raw)
    starting = starting_columns(published, raw)
    snapshots = with_published_snapshots(plain[SQ], published, raw)
    prepared = {
        **regions,
        **starting,
        **interventions.columns,
        **congestion.columns,
        **history_columns(register, starting[priced], interventions.columns[intervened], snapshots),
        kind: register.kinds_with_capacities(),
        unconstrained_price: unconstrained_prices(register, published),
        day_type: day_types(case),
        adjustment: no_second_adjustment(raw, interventions.times),
    }
    times = np.union1d(priced_times, interventions.times)
    dataset = Dataset(times, {**register.members, CONGESTION.name: SLOTS}, plain).with_columns(prepared)
    return PricingCase(
        register=register,
        dataset=dataset.with_columns(standard_substitute_prices(dataset, rulebook)),
        published=published,
        notices=[*case.notices, *binder.notices, *interventions.notices, *congestion.notices],
    )


def _check_regions(register: Register, problems: Problems) -> None:
    names = register.resources.names
    problems.each(
        "no region",
        np.flatnonzero(register.region < 0),
        lambda at: f"{names[at]} has a snapshot, but no price and no row in the resources table. Add one.",
    )


def _days_kept(rulebook: Rulebook) -> int:
    """Enough for all the days that one interval's price reads."""
    most_similar_days = max(dated.value for dated in rulebook.parameters[similar_days.name].values)
    return _DAYS_IN_CAP_WINDOW + max(int(most_similar_days), 0)


def _measured_times(case: Case) -> Times:
    """The intervals that can be administered without a price: those with snapshots, or the hours with meters."""
    snapshots = case.series[SNAPSHOTS.name].times
    meters = case.series[tables.METER.name].times
    return np.union1d(snapshots[snapshots > LAST_HOURLY_INTERVAL], meters[meters <= LAST_HOURLY_INTERVAL])
