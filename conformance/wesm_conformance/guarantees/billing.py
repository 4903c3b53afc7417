"""What must hold of the amounts that people are billed, whichever rules lead to them."""

from functools import lru_cache, reduce
from itertools import combinations

from wesm_conformance.guarantees.guarantee import Guarantee
from wesm_spec.book import standard_rulebook
from wesm_spec.both_eras.compensation import carried_compensation, regional_award, regional_withdrawal
from wesm_spec.both_eras.statement import MANUALS_LINES, SA, billed_fee, billed_nss, rounding
from wesm_spec.five_minute.inputs import GESQ, OTA, counted
from wesm_spec.five_minute.resources import area, from_model, is_generator
from wesm_spec.five_minute.surplus import NSS_congestion, NSS_loss, NSS_unsplit
from wesm_spec.five_minute.surplus_allocation import billed_member, nss_allocation, unallocated
from wesm_spec.five_minute.surplus_payments import GWAMCC, GWAMLC
from wesm_spec.five_minute.trading_amounts import TA, bought, sold
from wesm_spec.five_minute.zonal_prices import MCC, MLC
from wesm_spec.language import Abs, Amount, Count, Equal, If, Known, Line, Min, Node, OverPeriod, Rule, Rulebook, Total
from wesm_spec.language.nodes import Plus

HALF_A_CENTAVO = Amount("0.005", "PHP")

_ROUNDINGS_OF_A_LINE = rounding.select(each_line=Count(Known(SA)), each_interval=OverPeriod(Count(Known(TA))))
# A case with an award in a region where nobody withdraws is refused.
_AWARDS_HAVE_PAYERS = Equal(OverPeriod(Total(If(Equal(regional_withdrawal, 0), Abs(regional_award), 0))), 0)
_FROM_OUTSIDE = Total(OTA + carried_compensation - billed_fee)
_WITHOUT_CONTRACTS = Equal(bought, 0) & Equal(sold, 0)


def added_lines(rulebook: Rulebook) -> list[Line]:
    """The statement's lines that drafts add."""
    manuals = {line.name for line in MANUALS_LINES}
    return [line for name, line in rulebook.lines.items() if name not in manuals]


def _signed(line: Line) -> Node:
    """What a line adds to the settlement amount. One that a draft adds has no value before the draft starts."""
    amount = line.rule.as_node()
    if line.name not in standard_rulebook().lines:
        amount = If(Known(amount), amount, 0)
    return amount if line.direction == "paid" else -amount


@lru_cache(maxsize=4)
def _sum_of_lines(rulebook: Rulebook) -> Node:
    return Equal(SA, reduce(Plus, map(_signed, rulebook.lines.values())))


@lru_cache(maxsize=4)
def _balance(rulebook: Rulebook) -> Node:
    """Each optional amount may stay outside the statements' balance or be a part of it, but only as a whole.

    So a draft's line can be a tax, which leaves the market, or can take over from one of the manual's lines.
    """
    optional = [OverPeriod(Total(unallocated)), *(-Total(_signed(line)) for line in added_lines(rulebook))]
    paid_out = Total(SA) - _FROM_OUTSIDE
    imbalances = [
        Abs(reduce(Plus, outside, paid_out))
        for size in range(len(optional) + 1)
        for outside in combinations(optional, size)
    ]
    return reduce(Min, imbalances) <= HALF_A_CENTAVO * len(rulebook.lines) * _ROUNDINGS_OF_A_LINE


def _paid_none_of(surplus: Rule, component: Rule, average: Rule) -> Node:
    """From prices and meters, so that a wrong sign in the payments themselves cannot satisfy it."""
    pays = from_model & (GESQ < 0) & Equal(bought, 0) & (average[area] < component)
    others_paid = Count(pays, by=area)[area] > 0
    return Equal(surplus[area], 0) | ((surplus[area] > 0) & (average[area] >= component) & others_paid)


_BOUGHT_CHEAPLY = (
    Equal(NSS_unsplit[area], 0) & _paid_none_of(NSS_loss, MLC, GWAMLC) & _paid_none_of(NSS_congestion, MCC, GWAMCC)
)
_PAID_NOTHING = _WITHOUT_CONTRACTS & ((GESQ >= 0) | _BOUGHT_CHEAPLY)
_ONLY_INJECTS = _WITHOUT_CONTRACTS & (GESQ >= 0)

GUARANTEES = (
    Guarantee(
        "statements_balance",
        "PDM 8.4.2, 9.2.1",
        "Where customers withdraw, a billing period's settlement amounts add up to zero, to within rounding. That "
        "leaves aside market fees, amounts that a case gives, surplus that nobody can share, and any line "
        "of a draft's own, which may be paid to or by a third party.",
        claim=_balance(standard_rulebook()),
        claim_under=_balance,
        given=(OverPeriod(Count(counted & ~is_generator & (GESQ < 0))) > 0) & _AWARDS_HAVE_PAYERS,
        sides=("the statements are out of balance by", "rounding explains at most"),
    ),
    Guarantee(
        "settlement_amount_is_the_sum_of_its_lines",
        "PDM 8.4.2",
        "A settlement amount is the lines that are paid less those that are charged, a draft's own lines included.",
        claim=_sum_of_lines(standard_rulebook()),
        claim_under=_sum_of_lines,
        sides=("the settlement amount is", "its lines come to"),
    ),
    Guarantee(
        "final_share_goes_to_those_who_paid",
        "PDM 9.3.1",
        "A participant without contracts gets no share of an interval's surplus if its resources only inject, or buy "
        "at or below the weighted-average loss and congestion costs while others pay more.",
        claim=Equal(nss_allocation, 0),
        given=Equal(Count(counted & ~_PAID_NOTHING, by=billed_member), 0),
        sides=("a participant that paid nothing toward the surplus gets", "it is due"),
    ),
    Guarantee(
        "billed_share_goes_to_those_who_paid",
        "PDM 9.3.1, 9.3.6",
        "A participant that neither withdraws nor has a contract in a billing period is billed no share of it.",
        claim=Equal(billed_nss, 0),
        given=Equal(OverPeriod(Count(counted & ~_ONLY_INJECTS, by=billed_member)), 0),
        sides=("a participant that paid nothing toward the surplus is billed a share of", "it is due"),
    ),
)
