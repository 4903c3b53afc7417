"""What must hold in every market. Identities are checked in exact arithmetic, on a sample of markets."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from hypothesis import HealthCheck, Phase, Verbosity, given, settings
from hypothesis.configuration import set_hypothesis_home_dir

from wesm_conformance.markets import Generated, markets
from wesm_engine.dataset import Fixed
from wesm_engine.evaluation import Exact, Missing, evaluate
from wesm_spec.five_minute import surplus
from wesm_spec.five_minute import surplus_allocation as shares
from wesm_spec.five_minute import surplus_payments as payments
from wesm_spec.five_minute.inputs import BCQ, GESQ, buyer, seller
from wesm_spec.five_minute.resources import area, from_model
from wesm_spec.five_minute.trading_amounts import ETA, TA, bought, line_rental
from wesm_spec.five_minute.zonal_prices import FEDP, MCC, MLC
from wesm_spec.language import Count, Equal, Node, Rulebook, Total, Unequal

Check = Callable[[Rulebook, Generated], bool]

_COMPARED = ("aggregate_trading_amount", "nss_allocation", "line_rental", "unallocated_surplus", "settlement_amount")
_AMOUNTS = ("aggregate_trading_amount", "nss_allocation", "settlement_amount")


@dataclass(frozen=True)
class Guarantee:
    name: str
    clause: str
    statement: str
    check: Check


def _always(condition: Node) -> Check:
    def check(rulebook: Rulebook, market: Generated) -> bool:
        dataset = market.dataset(rulebook)
        exact, members = Exact(rulebook, dataset), dataset.members_of(rulebook.type_of(condition).grain.entity)
        return all(exact.value(condition, time, at) is True for time in market.times for at in range(len(members)))

    return check


def _evaluators_agree(rulebook: Rulebook, market: Generated) -> bool:
    dataset = market.dataset(rulebook)
    exact = Exact(rulebook, dataset)
    for name, column in evaluate(rulebook, dataset, _COMPARED).items():
        for (row, member), fast in np.ndenumerate(column.values):
            value = exact.named(name, int(column.times[row]), member)
            if isinstance(value, Missing) or not abs(fast - value) < 1e-4:
                return False
    return True


def _order_changes_nothing(rulebook: Rulebook, market: Generated) -> bool:
    size = len(market.values["owner"])

    def turned(name: str, value: Any) -> Any:
        if isinstance(value, dict):
            return {time: turned(name, cells) for time, cells in value.items()}
        if name in ("seller", "buyer", "reference"):
            value = [cell if cell == "none" else size + 1 - cell for cell in value]
        return value[::-1] if isinstance(value, list) else value

    reversed_market = replace(market, values={name: turned(name, value) for name, value in market.values.items()})
    usual = evaluate(rulebook, market.dataset(rulebook), _AMOUNTS)
    other = evaluate(rulebook, reversed_market.dataset(rulebook), _AMOUNTS, block=1)
    return all(np.allclose(usual[name].values, other[name].values, rtol=0, atol=1e-4) for name in _AMOUNTS)


def _contracts_cancel(rulebook: Rulebook, market: Generated) -> bool:
    dataset = market.dataset(rulebook)
    both = [Exact(rulebook, data) for data in (dataset, dataset.with_columns(BCQ=Fixed(0.0)))]
    return all(both[0].value(Total(ETA), time) == both[1].value(Total(ETA), time) for time in market.times)


_SAME_AREA = Equal(area[seller], area[buyer])
_PAID_NO_LOSSES = Equal(bought, 0) & Equal(Total(BCQ, by=seller), 0) & (payments.GWAMLC[area] >= MLC)
# Stated from prices and meters, so that a wrong sign in the payments themselves cannot satisfy it.
_OTHERS_PAID = Count(from_model & (GESQ < 0) & Equal(bought, 0) & (payments.GWAMLC[area] < MLC), by=area)[area] > 0

GUARANTEES = (
    Guarantee(
        "allocations_sum_to_the_surplus",
        "PDM 9.3.4",
        "In each settlement region, the shares and what is reported as unallocated add up to the surplus.",
        _always(Equal(Total(shares.resource_allocation, by=area) + shares.unallocated, surplus.NSS)),
    ),
    Guarantee(
        "parts_sum_to_the_surplus",
        "PDM 9.2.2",
        "The loss, congestion and unsplit parts add up to the surplus.",
        _always(Equal(surplus.NSS_loss + surplus.NSS_congestion + surplus.NSS_unsplit, surplus.NSS)),
    ),
    Guarantee(
        "operator_ends_with_nothing",
        "PDM 9.2.1",
        "All participants' trading amounts and shares add up to zero, apart from what is reported as unallocated.",
        _always(Equal(Total(TA + shares.nss_allocation) + Total(shares.unallocated), 0)),
    ),
    Guarantee(
        "contracts_cancel",
        "PDM 8.2.1",
        "The market's trading amounts add up to the same with its contracts as without them.",
        _contracts_cancel,
    ),
    Guarantee(
        "parts_sum_to_line_rental",
        "PDM 9.4.2(b), (d)",
        "Within a settlement region and before zeroing, a contract's two parts add up to that component's line rental.",
        _always(
            ~_SAME_AREA
            | (
                Equal(payments.LL_seller + payments.LL_buyer, BCQ * (MLC[seller] - MLC[buyer]))
                & Equal(payments.CC_seller + payments.CC_buyer, BCQ * (MCC[seller] - MCC[buyer]))
            )
        ),
    ),
    Guarantee(
        "line_rental_is_what_contracts_leave",
        "PDM 8.2.1",
        "A resource's trading amount is its uncontracted energy at its own price, plus its line rental.",
        _always(Equal(ETA, FEDP * (GESQ - Total(BCQ, by=seller) + bought) + line_rental)),
    ),
    Guarantee(
        "surplus_returns_to_those_who_paid",
        "PDM 9.3.1",
        "A spot buyer at or below the weighted-average loss cost gets no share of a loss surplus that others paid.",
        _always(~(_PAID_NO_LOSSES & _OTHERS_PAID & (surplus.NSS_loss[area] > 0) & Unequal(shares.loss_allocation, 0))),
    ),
    Guarantee(
        "order_and_block_size_change_nothing",
        "",
        "Reversing the resources and contracts, and taking one interval at a time, gives the same amounts.",
        _order_changes_nothing,
    ),
    Guarantee("evaluators_agree", "", "The fast and the exact evaluator give the same amounts.", _evaluators_agree),
)


def counter_examples(rulebook: Rulebook, count: int, only: Collection[str] = ()) -> dict[str, Generated]:
    """A market that breaks it, for each guarantee that one of `count` markets breaks. The markets never vary."""
    found: dict[str, Generated] = {}
    tried = [guarantee for guarantee in GUARANTEES if not only or guarantee.name in only]

    @settings(
        max_examples=count,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        verbosity=Verbosity.quiet,
        suppress_health_check=list(HealthCheck),
    )
    @given(markets())
    def sample(market: Generated) -> None:
        for guarantee in tried:
            if guarantee.name not in found and not guarantee.check(rulebook, market):
                found[guarantee.name] = market

    with TemporaryDirectory() as scratch:  # Hypothesis would leave a cache in the user's folder
        set_hypothesis_home_dir(scratch)
        try:
            sample()
        finally:
            set_hypothesis_home_dir(None)
    return found
