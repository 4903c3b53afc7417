"""What must hold of final prices."""

from typing import Any

import numpy as np

from wesm_conformance.guarantees.guarantee import Guarantee, NotDefined, lacking
from wesm_conformance.samples import Generated
from wesm_engine.evaluation import Exact, Fast, Missing
from wesm_engine.evaluation.exact import decimal
from wesm_spec.both_eras import interconnections as links
from wesm_spec.both_eras import interventions
from wesm_spec.five_minute.inputs import EDS, kind, nodal_price, priced, region
from wesm_spec.five_minute.prices import administered_customers as customers
from wesm_spec.five_minute.prices import final, substitution
from wesm_spec.five_minute.prices.administered_generators import EAP_k
from wesm_spec.five_minute.prices.inputs import EDP
from wesm_spec.five_minute.prices.pooled_price import cap_area, pooled_customer_price
from wesm_spec.five_minute.prices.secondary_cap import supplies, under_cap
from wesm_spec.language import Count, Equal, If, Largest, Max, Quantity, Rulebook, Smallest, Total

_SCALE = 4


def _trigger_ignores_scale(rulebook: Rulebook, market: Generated) -> str:
    def scaled(quantity: Quantity, cells: list[Any]) -> list[Any]:
        return [cell * _SCALE for cell in cells] if quantity in (EDP, EDS) else cells

    def factors(market: Generated) -> np.ndarray:
        return Fast(rulebook, market.dataset).value(substitution.trigger_factor.as_node(), np.array(market.times))

    before = factors(market)
    after = factors(market.changed(scaled))
    if np.isnan(before).all():
        raise NotDefined("The trigger factor has no value.")
    if np.allclose(before, after, rtol=1e-9, atol=1e-9, equal_nan=True):
        return ""
    return (
        f"With prices and schedules {_SCALE} times as large, "
        f"the factor goes from {np.nanmax(before):g} to {np.nanmax(after):g}."
    )


def _within_history(rulebook: Rulebook, market: Generated) -> str:
    exact = Exact(rulebook, market.dataset)
    now = market.times[-1]
    for resource, registered_as in enumerate(market.values[kind]):
        if registered_as != "generator" or not exact.named(interventions.administered.name, now, resource):
            continue
        price = exact.named(EAP_k.name, now, resource)
        past = [prices[resource] for prices in market.values[nodal_price].values()]
        if isinstance(price, Missing):
            raise NotDefined(f"For R{resource + 1}, {lacking(price, rulebook)}.")
        if not decimal(min(past)) <= price <= decimal(max(past)):
            return (
                f"R{resource + 1}'s administered price is {float(price):,.4f}, "
                f"but its history runs from {min(past):,g} to {max(past):,g}."
            )
    return ""


_CAP_AREA = cap_area[region]
_LOADS_PAY = Total(final.final_nodal_price * Max(-EDS, 0), by=_CAP_AREA, where=priced)
_GENERATORS_GET = Total(final.final_nodal_price * Max(EDS, 0), by=_CAP_AREA, where=priced)
_ALL_CAPPED = Equal(Count(interventions.in_market & (interventions.administered | ~under_cap), by=_CAP_AREA), 0)
_POOLS_ITS_LOAD = _ALL_CAPPED & (Count(priced & (EDS < 0), by=_CAP_AREA) > 0)
_AREA = substitution.assessed_with
_administered = interventions.administered
_PAID = Total(final.price_before_cap * Max(-interventions.SQ, 0), where=_administered & ~interventions.generates)
_ADJUSTED = Total(
    (final.price_before_cap - EDP) * Max(-EDS, 0), where=interventions.trading_normally & ~interventions.generates
)
_IMPORTED = Total(links.SQ_ITC * customers.GWAP_NAR[links.exporter], where=interventions.imports_to_administered)
_EXPORTED = Total(links.SQ_ITC * customers.GWAP_NAR[links.importer], where=interventions.exports_from_administered)

GUARANTEES = (
    Guarantee(
        "substitution_is_revenue_neutral",
        "PDM 6.4.1",
        "In a pricing area under substitution, the loads' schedules pay exactly for the generators'.",
        family="congested markets",
        claim=Equal(
            Total(final.price_before_cap * Max(-EDS, 0), by=_AREA),
            Total(final.price_before_cap * Max(EDS, 0), by=_AREA),
        ),
        sides=("the loads pay", "the generators get"),
        given=(Count(substitution.substituted, by=_AREA) > 0) & (Count(EDS < 0, by=_AREA) > 0),
    ),
    Guarantee(
        "trigger_is_zero_for_uniform_prices",
        "PDM 6.2.3",
        "Where all prices are equal, the trigger factor is zero.",
        family="congested markets",
        claim=Equal(substitution.trigger_factor, 0),
        sides=("the factor is", "it should be"),
        given=Equal(Largest(EDP), Smallest(EDP)),
    ),
    Guarantee(
        "trigger_is_unchanged_by_scaling",
        "PDM 6.2.3",
        "Scaling all prices and schedules leaves the trigger factor as it is.",
        family="congested markets",
        check=_trigger_ignores_scale,
        about=(substitution.trigger_factor,),
    ),
    Guarantee(
        "administered_price_is_within_history",
        "PDM 7.2.4, 7.2.5",
        "A generator's administered price lies within the range of its prices in the similar intervals.",
        family="markets under intervention",
        check=_within_history,
        about=(EAP_k,),
    ),
    Guarantee(
        "administered_payments_balance",
        "PDM 7.3.2, 7.3.3, 7.3.4",
        "Administered customers' payments and the adjustment in other regions cover the administered generation, "
        "and the net imports at those regions' prices.",
        family="markets under intervention",
        claim=Equal(
            _PAID + _ADJUSTED,
            Total(final.price_before_cap * interventions.SQ, where=_administered & supplies) + (_IMPORTED - _EXPORTED),
        ),
        sides=("customers pay", "the generation and net imports cost"),
    ),
    Guarantee(
        "cap_never_raises_a_price",
        "PDM 4.12.3",
        "A final price is never above the price before the cap, unless it is the customers' pooled price.",
        family="markets under the cap",
        claim=If(final.pays_pooled_price, final.price_before_cap, final.final_nodal_price) <= final.price_before_cap,
        opaque=(final.price_before_cap, pooled_customer_price),
        sides=("the final price is", "the price before the cap is"),
    ),
    Guarantee(
        "cap_is_revenue_neutral",
        "PDM 4.12.3",
        "In a cap area where no price is administered, the loads' schedules pay exactly for the generators'.",
        family="markets under the cap",
        claim=Equal(_LOADS_PAY, _GENERATORS_GET),
        given=_POOLS_ITS_LOAD,
        sides=("the loads pay", "the generators get"),
    ),
)
