"""Says why a price that the case calls for cannot be worked out."""

from typing import NamedTuple

import numpy as np

from wesm_engine.binding.register import Register
from wesm_engine.dataset import Array, Times
from wesm_engine.evaluation import Fast, Missing
from wesm_engine.evaluation.explanation import Explainer
from wesm_engine.pricing.case import PricingCase
from wesm_engine.pricing.explaining import explainable
from wesm_engine.pricing.missing_history import MissingHistory, missing_history
from wesm_engine.pricing.published_rows import era_of
from wesm_engine.tables.problems import Problems
from wesm_spec.both_eras.interventions import administered, measured_mw
from wesm_spec.calendar import LAST_HOURLY_INTERVAL, time_label
from wesm_spec.five_minute.prices.final import final_nodal_price
from wesm_spec.language import Rulebook
from wesm_spec.members import REGIONS


class MissingPrice(NamedTuple):
    time: int
    resource: int


def one_for_each_region(register: Register, times: Times, missing: Array) -> list[MissingPrice]:
    """The first resource of each region and interval in which a price is `missing`."""
    return [
        MissingPrice(int(times[row]), int((missing[row] & register.in_region[:, region]).argmax()))
        for row, region in np.argwhere(missing @ register.in_region).tolist()
    ]


def stop_if_missing(pricing: PricingCase, rulebook: Rulebook, missing: list[MissingPrice]) -> None:
    problems = Problems()
    fast = Fast(rulebook, pricing.dataset)
    history = MissingHistory()
    unexplained = []
    for price in missing:
        unmeasured = _without_snapshot(fast, price.time)
        if len(unmeasured):
            who = pricing.register.resources.some(unmeasured)
            problems.add(
                "no snapshot", f"{time_label(price.time)} is administered, and needs the snapshot of {who}. Add it."
            )
        else:
            unexplained.append(price)
        if fast.value(administered, np.array([price.time]))[0, price.resource] == 1:
            history.add(missing_history(fast, price.time, int(pricing.register.region[price.resource])))
    if history:
        history.report(problems)
    else:
        problems.each("no price", unexplained, lambda price: _cause(pricing, rulebook, price))
    problems.stop_if_any()


def _without_snapshot(fast: Fast, time: int) -> Array:
    """The administered resources that lack one. The hourly market needs none."""
    if time <= LAST_HOURLY_INTERVAL:
        return np.empty(0, int)
    now = np.array([time])
    return np.flatnonzero((fast.value(administered, now) == 1) & np.isnan(fast.value(measured_mw, now)))


def _cause(pricing: PricingCase, rulebook: Rulebook, price: MissingPrice) -> str:
    explainer = Explainer(rulebook, explainable(pricing.dataset, rulebook, price.time))
    rules = [final_nodal_price, *era_of(price.time).columns.values()]
    values = (explainer.exact.named(rule.name, price.time, price.resource) for rule in rules)
    lacking = next((value for value in values if isinstance(value, Missing)), Missing())
    causes = "; ".join(explainer.why_missing(cell) for cell in lacking.causes)
    why = causes or "the rules give none, as when no generator with a price of its own is running"
    name = pricing.register.resources.names[price.resource]
    region = REGIONS[pricing.register.region[price.resource]]
    return f"{name} ({region}) has no price at {time_label(price.time)}: {why}. `wesm explain` shows where."
