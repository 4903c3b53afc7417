"""The checks of a price's components."""

import numpy as np

from wesm_conformance.audit.checks import COMPONENTS, ENERGY_COMPONENT
from wesm_conformance.audit.day import HALF_DIGIT, Given, PricesOfADay
from wesm_engine.binding.prepared.unconstrained_prices import commonest_by_region
from wesm_engine.price_tables import AP, OK, PEN
from wesm_spec.five_minute.prices import marginal

_NO_COLUMN = "The file has no LMP_SMP"


def check_components(day: PricesOfADay) -> None:
    energy_cost = day.column("lmp_smp")
    components: Given = {
        marginal.system_marginal_price: energy_cost,
        marginal.dispatch_loss_cost: day.column("lmp_loss"),
        marginal.dispatch_congestion_cost: day.column("lmp_congestion"),
    }
    total = day.value(marginal.LMP, components)
    day.check_rows(COMPONENTS, total, where=day.priced, tolerance=4 * HALF_DIGIT, if_unknown=_NO_COLUMN)

    from_model = (day.flag == OK) | (day.flag == PEN)
    common = commonest_by_region(np.where(from_model, energy_cost, np.nan), day.region)[:, day.region]
    # The sum is the right price only where its energy component is the region's.
    day.corrected = np.where(day.reported & from_model & (energy_cost == common), total, day.price)
    may_be_adjusted = from_model & (energy_cost != common) & (day.flag == AP).any(axis=1, keepdims=True)
    day.outcome.cannot_check(
        ENERGY_COMPONENT, may_be_adjusted, "Beside an administered region, customers may bear the adjustment of 7.3.4"
    )
    day.outcome.cannot_check(ENERGY_COMPONENT, from_model & np.isnan(energy_cost), _NO_COLUMN)
    differs = day.outcome.compare(ENERGY_COMPONENT, energy_cost, common, where=from_model & ~may_be_adjusted)
    day.report_rows(ENERGY_COMPONENT, energy_cost, common, differs)
