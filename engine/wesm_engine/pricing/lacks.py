"""Says what a case lacks, when a price that it calls for cannot be worked out."""

import numpy as np

from wesm_engine.dataset import Dataset, Derived, Times
from wesm_engine.evaluation import Fast, Missing
from wesm_engine.evaluation.explanation import Explainer
from wesm_engine.evaluation.lookback import offsets
from wesm_engine.pricing.case import PricingCase
from wesm_engine.tables.problems import Problems
from wesm_spec.calendar import LAST_HOURLY_INTERVAL, MINUTES_A_DAY, time_label, to_datetime, trading_day
from wesm_spec.language import Ref, Rulebook
from wesm_spec.members import REGIONS

_LISTED = 200
_FROM_OTHER_INTERVALS = ("past_price", "supply_value_before_cap", "regional_supply")


def explainable(dataset: Dataset, rulebook: Rulebook, time: int) -> Dataset:
    """The dataset with other intervals' results as if supplied, so that one price's derivation stays its own size."""
    fast = Fast(rulebook, dataset)
    earlier = dataset.times[(dataset.times < time) & ((time - dataset.times) % (7 * MINUTES_A_DAY) == 0)]
    for one in earlier:  # in order, so that no week has to recurse through all those before it
        fast.value(Ref("past_price"), np.array([one]))

    def column(name: str) -> Derived:
        def rows(times: Times) -> np.ndarray:
            return np.where((times == time)[:, None], np.nan, fast.value(Ref(name), times))

        return Derived(rows, lambda at, _: f"explain it with --interval '{time_label(at)}'")

    return dataset.with_columns(**{name: column(name) for name in _FROM_OTHER_INTERVALS})


def stop_for(pricing: PricingCase, rulebook: Rulebook, gaps: list[tuple[int, int]]) -> None:
    """`gaps` has a time and a resource for each region and interval in which a price is missing."""
    dataset, problems = pricing.dataset, Problems()
    fast = Fast(rulebook, dataset)
    prices: set[int] = set()
    snapshots: set[int] = set()
    unexplained = []
    for time, resource in gaps:
        now, region = np.array([time]), int(pricing.register.region[resource])
        administered = fast.value(Ref("administered"), now)[0] == 1
        unmeasured = np.flatnonzero(administered & np.isnan(fast.value(Ref("measured_mw"), now)[0]))
        if len(unmeasured) and time > LAST_HOURLY_INTERVAL:
            who = pricing.register.resources.some(unmeasured)
            problems.add("no snapshot", f"{time_label(time)} is administered, and needs the snapshot of {who}. Add it.")
        lacking = _lacking_history(fast, time, region) if administered[resource] else ([], [])
        prices.update(lacking[0])
        snapshots.update(lacking[1])
        if not (lacking[0] or lacking[1] or (len(unmeasured) and time > LAST_HOURLY_INTERVAL)):
            unexplained.append((time, resource))
    if downloads := sorted(
        {f"DIPCEF_{to_datetime(t + -t % 60):%Y%m%d%H%M}.zip" for t in prices if t > LAST_HOURLY_INTERVAL}
    ):
        problems.add(
            "history", f"Administered prices need history that the case lacks. Download: {_listed(downloads)}."
        )
    if hours := [time_label(time) for time in sorted(prices) if time <= LAST_HOURLY_INTERVAL]:
        problems.add(
            "hourly history", f"Administered prices need rows in the hourly_prices table for: {_listed(hours)}."
        )
    if snapshots:
        problems.add(
            "snapshots", f"The history needs snapshots for: {_listed([time_label(t) for t in sorted(snapshots)])}."
        )
    if not (prices or snapshots):
        problems.each("no price", unexplained, lambda gap: _cause(pricing, rulebook, *gap))
    problems.stop_if_any()


def _lacking_history(fast: Fast, time: int, region: int) -> tuple[list[int], list[int]]:
    """The similar intervals for which a region has no prices, and those for which it has no snapshots."""
    rules, now = fast.rulebook.on(trading_day(time)).rules, np.array([time])

    def unknown(name: str, times: Times) -> np.ndarray:
        return np.isnan(fast.value(Ref(name), times)[:, region].astype(float))

    if time > LAST_HOURLY_INTERVAL:
        in_region = fast.value(Ref("region"), now)[0] == region
        if (
            fast.value(Ref("prolonged"), now)[0, region]
            or fast.value(Ref("in_initial_period"), now)[0, in_region].any()
        ):
            return [], []
        back = offsets(fast.rulebook, rules["market_days"].formula, time, lambda length: fast.value(length, now).item())
        similar = time - np.array(back)[::-1]
        similar = np.where(similar <= LAST_HOURLY_INTERVAL, similar + -similar % 60, similar)
        return similar[unknown("history_supplied", similar)].tolist(), similar[
            unknown("snapshots_supplied", similar) & (similar > LAST_HOURLY_INTERVAL)
        ].tolist()
    if not unknown("interim_rate", now)[0]:
        return [], []
    days = time - MINUTES_A_DAY * np.arange(int(fast.value(Ref("longest_search"), now).item()), 0, -1)
    same = days[fast.value(Ref("day_type"), days)[:, 0] == fast.value(Ref("day_type"), now).item()]
    same = same[fast.value(Ref("region_administered"), same)[:, region] != 1]
    latest = same[-int(fast.value(Ref("same_days"), now).item()) :]
    return latest[unknown("history_supplied", latest)].tolist(), []


def _cause(pricing: PricingCase, rulebook: Rulebook, time: int, resource: int) -> str:
    explainer = Explainer(rulebook, explainable(pricing.dataset, rulebook, time))
    value = explainer.exact.named("final_nodal_price", time, resource)
    causes = [explainer.why_missing(cell) for cell in value.causes] if isinstance(value, Missing) else []
    where = f"{pricing.register.resources.names[resource]} ({REGIONS[pricing.register.region[resource]]})"
    why = "; ".join(causes) or "the rules give none, as when no generator with a price of its own is running"
    return f"{where} has no price at {time_label(time)}: {why}. `wesm explain` shows where."


def _listed(items: list[str]) -> str:
    return ", ".join(items[:_LISTED]) + (f" and {len(items) - _LISTED:,} more" if len(items) > _LISTED else "")
