"""What must hold of every settlement."""

from dataclasses import replace
from typing import Any

import numpy as np

from wesm_conformance.guarantees.guarantee import Guarantee
from wesm_conformance.samples import Generated
from wesm_engine.evaluation import Exact, Missing, evaluate
from wesm_spec.both_eras import compensation
from wesm_spec.both_eras.statement import SA
from wesm_spec.entities import CONTRACT, RESOURCE
from wesm_spec.five_minute import surplus
from wesm_spec.five_minute import surplus_allocation as shares
from wesm_spec.five_minute import surplus_payments as payments
from wesm_spec.five_minute.inputs import BCQ, GESQ, buyer, owner, priced, region, seller
from wesm_spec.five_minute.resources import area, from_model
from wesm_spec.five_minute.trading_amounts import ETA, TA, bought, line_rental, sold
from wesm_spec.five_minute.zonal_prices import FEDP, MCC, MLC
from wesm_spec.language import Count, Equal, Quantity, Rulebook, Total

_COMPARED = (TA, shares.nss_allocation, line_rental, shares.unallocated, SA)
_AMOUNTS = (TA, shares.nss_allocation, SA)
_TOLERANCE = 1e-4  # PHP

# What proofs need not look into.
_PRICES = (FEDP, MLC, MCC)
_PAYMENTS = (payments.LL, payments.CC, shares.withdrawal)
_AVERAGES = (payments.GWAMLC, payments.GWAMCC)


def _evaluators_agree(rulebook: Rulebook, market: Generated) -> str:
    exact = Exact(rulebook, market.dataset)
    for name, column in evaluate(rulebook, market.dataset, _COMPARED).items():
        for (row, member), fast in np.ndenumerate(column.values):
            value = exact.named(name, int(column.times[row]), member)
            agree = np.isnan(fast) if isinstance(value, Missing) else abs(fast - value) < _TOLERANCE
            if not agree:
                return f"The fast evaluator gives {fast} for {name}, and the exact one {value}."
    return ""


def _order_changes_nothing(rulebook: Rulebook, market: Generated) -> str:
    resources = len(market.values[owner])

    def in_reverse(quantity: Quantity, cells: list[Any]) -> list[Any]:
        if quantity.unit == RESOURCE:
            cells = [cell if cell == "none" else resources + 1 - cell for cell in cells]
        return cells[::-1] if quantity.per.entity in (RESOURCE, CONTRACT) else cells

    usual = evaluate(rulebook, market.dataset, _AMOUNTS)
    reordered = evaluate(rulebook, market.changed(in_reverse).dataset, _AMOUNTS, block=1)
    for amount in _AMOUNTS:
        if not np.allclose(usual[amount].values, reordered[amount].values, rtol=0, atol=_TOLERANCE, equal_nan=True):
            return f"{amount.name} changes."
    return ""


_PAID_NO_LOSSES = Equal(bought, 0) & Equal(sold, 0) & (payments.GWAMLC[area] >= MLC)
# Stated from prices and meters, so that a wrong sign in the payments themselves cannot satisfy it.
_OTHERS_PAID = Count(from_model & (GESQ < 0) & Equal(bought, 0) & (payments.GWAMLC[area] < MLC), by=area)[area] > 0
_PARTS = Guarantee(
    "parts_sum_to_line_rental",
    "PDM 9.4.2(b)",
    "Within a settlement region and before zeroing, a contract's two loss parts add up to its line rental for losses.",
    claim=Equal(payments.LL_seller + payments.LL_buyer, BCQ * (MLC[seller] - MLC[buyer])),
    sides=("the seller's and the buyer's parts come to", "the line rental is"),
    given=Equal(area[seller], area[buyer]),
    opaque=(*_PRICES, *_AVERAGES),
)

GUARANTEES = (
    Guarantee(
        "allocations_sum_to_the_surplus",
        "PDM 9.3.4",
        "In each settlement region, the shares and what is reported as unallocated add up to the surplus.",
        claim=Equal(Total(shares.resource_allocation, by=area, where=priced) + shares.unallocated, surplus.NSS),
        sides=("the shares come to", "the surplus is"),
        opaque=(*_PRICES, *_PAYMENTS),
    ),
    Guarantee(
        "parts_sum_to_the_surplus",
        "PDM 9.2.2",
        "The loss, congestion and unsplit parts add up to the surplus.",
        claim=Equal(surplus.NSS_loss + surplus.NSS_congestion + surplus.NSS_unsplit, surplus.NSS),
        sides=("the parts come to", "the surplus is"),
        opaque=_PRICES,
    ),
    Guarantee(
        "operator_ends_with_nothing",
        "PDM 9.2.1",
        "All participants' trading amounts and shares add up to zero, apart from what is reported as unallocated.",
        claim=Equal(Total(TA + shares.nss_allocation) + Total(shares.unallocated), 0),
        sides=("the participants are paid", "the operator has"),
        opaque=(*_PRICES, *_PAYMENTS),
    ),
    Guarantee(
        "contracts_cancel",
        "PDM 8.2.1",
        "The market's trading amounts add up to the same with its contracts as without them.",
        claim=Equal(Total(ETA), Total(FEDP * GESQ)),
        sides=("with contracts they come to", "without them to"),
        opaque=_PRICES,
    ),
    _PARTS,
    replace(
        _PARTS,
        name="congestion_parts_sum_to_line_rental",
        clause="PDM 9.4.2(d)",
        statement="So do its two congestion parts, to its line rental for congestion.",
        claim=Equal(payments.CC_seller + payments.CC_buyer, BCQ * (MCC[seller] - MCC[buyer])),
    ),
    Guarantee(
        "line_rental_is_what_contracts_leave",
        "PDM 8.2.1",
        "A resource's trading amount is its uncontracted energy at its own price, plus its line rental.",
        claim=Equal(ETA, FEDP * (GESQ - sold + bought) + line_rental),
        sides=("the trading amount is", "those two come to"),
        opaque=_PRICES,
    ),
    Guarantee(
        "surplus_returns_to_those_who_paid",
        "PDM 9.3.1",
        "A spot buyer at or below the weighted-average loss cost gets no share of a loss surplus that others paid.",
        claim=Equal(shares.loss_allocation, 0),
        sides=("a resource that paid nothing toward the loss surplus gets", "it is due"),
        given=_PAID_NO_LOSSES & _OTHERS_PAID & (surplus.NSS_loss[area] > 0),
    ),
    Guarantee(
        "charges_sum_to_the_awards",
        "PDM 8.3.5",
        "Where a region's customers withdraw, what they are charged adds up to its generators' awards.",
        claim=Equal(Total(compensation.compensation_charge, by=region), compensation.regional_award),
        sides=("the charges come to", "the awards to"),
        given=compensation.regional_withdrawal > 0,
    ),
    Guarantee(
        "must_run_quantity_is_never_negative",
        "PDM 8.3.4",
        "A must-run quantity is zero or more.",
        claim=compensation.mru_quantity >= 0,
        sides=("the quantity is", "the least is"),
        opaque=(sold,),
    ),
    Guarantee(
        "hourly_market_balances",
        "APDM 4.2.5",
        "With one price and no losses in the normal region, what customers pay under a regional intervention, "
        "with the export, import and incremental amounts, is what generators receive.",
        family="hourly markets",
        claim=Equal(Total(ETA), 0),
        sides=("the amounts come to", "a balance is"),
    ),
    Guarantee(
        "order_and_block_size_change_nothing",
        "",
        "Reversing the resources and contracts, and taking one interval at a time, gives the same amounts.",
        check=_order_changes_nothing,
    ),
    Guarantee(
        "evaluators_agree", "", "The fast and the exact evaluator give the same amounts.", check=_evaluators_agree
    ),
)
