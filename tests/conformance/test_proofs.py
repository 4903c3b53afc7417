from random import Random

import pytest

from tests.planted_leaks import planted
from wesm_conformance.guarantees import GUARANTEES, counter_examples
from wesm_conformance.guarantees.guarantee import Guarantee
from wesm_conformance.mutation import mutants
from wesm_conformance.proofs import Theorem, proof_of
from wesm_conformance.samples import samples
from wesm_spec.book import standard_rulebook
from wesm_spec.entities import SETTLEMENT_REGION
from wesm_spec.five_minute import surplus_allocation as shares
from wesm_spec.five_minute.inputs import (
    BCQ,
    GESQ,
    buyer,
    counted,
    direct_member,
    kind,
    nodal_price,
    owner,
    priced,
    reference,
    seller,
    zone,
)
from wesm_spec.five_minute.resources import area
from wesm_spec.five_minute.trading_amounts import ETA, TA, line_rental, reference_node
from wesm_spec.language import (
    UNDEFINED,
    Abs,
    Amount,
    Equal,
    If,
    Known,
    Max,
    Min,
    Ratio,
    Rulebook,
    Total,
    Unequal,
)
from wesm_spec.language.nodes import Power, Truth

BOOK = standard_rulebook()
BY_NAME = {guarantee.name: guarantee for guarantee in GUARANTEES}
PROVED = [guarantee for guarantee in GUARANTEES if guarantee.proof(BOOK)]
CONTRACT_LINKS = (
    seller,
    buyer,
    reference,
    reference_node,
    If(Known(reference), reference, buyer),
    If(Known(seller), reference, buyer),
    If(Amount(10, "MWh") < BCQ, seller, buyer),
    If(Amount(10, "MWh") < BCQ, seller, reference),
)
RESOURCE_LINKS = (owner, direct_member, shares.billed_member, zone, kind, area, If(GESQ > 0, owner, direct_member))


def proof(claim, rulebook=BOOK):
    return proof_of(Theorem(claim=claim, given=Truth(True), opaque=frozenset()), rulebook)


def proved_and_broken(rulebook):
    """The guarantees that are proved, and those of them that a sample breaks."""
    proved = [guarantee.name for guarantee in PROVED if guarantee.proof(rulebook)]
    return proved, list(counter_examples(rulebook, 25, proved)) if proved else []


def test_the_operator_is_proved_to_end_with_nothing_in_a_whole_market():
    assumptions = BY_NAME["operator_ends_with_nothing"].proof(BOOK)
    assert "the resources that are settled are those that have prices" in assumptions
    assert "each resource's owner is among the participants" in assumptions


@pytest.mark.parametrize(
    ("rule", "formula"),
    [
        (shares.billed_member, direct_member),
        (TA, Total(ETA, by=direct_member, where=counted)),
        (TA, Total(ETA, by=owner, where=counted & (GESQ > 0))),
        (shares.nss_allocation, Total(shares.loss_allocation, by=shares.billed_member, where=counted)),
    ],
)
def test_it_is_not_proved_if_some_amount_reaches_no_participant(rule, formula):
    rulebook = BOOK.with_formula(rule.name, lambda current: formula)
    assert not BY_NAME["operator_ends_with_nothing"].proof(rulebook)


@pytest.mark.parametrize(("link", "never_empty"), [*zip(CONTRACT_LINKS, [1, 1, 0, 1, 1, 0, 1, 0], strict=True)])
def test_the_groups_sums_are_the_whole_only_if_the_link_cannot_be_empty(link, never_empty):
    assert bool(proof(Equal(Total(Total(BCQ, by=link)), Total(BCQ)))) == never_empty


@pytest.mark.parametrize(
    "claim",
    [
        GESQ.as_node() > GESQ,
        GESQ.as_node() < GESQ,
        Unequal(GESQ, GESQ),
        Min(GESQ, 0) > GESQ,
        (GESQ > 0) & (GESQ > 0),
        Equal(If(Known(GESQ), SETTLEMENT_REGION["SYSTEM"], SETTLEMENT_REGION["SYSTEM"])[reference], area[seller]),
        Equal(GESQ + 0 * UNDEFINED, GESQ),
        Equal(Total(Total(GESQ, by=kind)), Total(GESQ)),
        Equal(Total(Total(nodal_price, by=owner)), Total(nodal_price)),  # one that only has prices has no owner
        Equal(Total(GESQ, where=counted), Total(GESQ, where=priced & (GESQ > 0))),
        Equal(Ratio(GESQ, GESQ, at_zero=0), 1),
    ],
    ids=str,
)
def test_a_claim_that_is_false_or_has_no_value_is_not_proved(claim):
    assert not proof(claim)


def test_a_product_too_large_to_multiply_out_is_given_up():
    terms = sum((GESQ[link] for link in CONTRACT_LINKS), BCQ)
    product = Power(Power(terms, 4), 4)
    assert not proof(product >= 0)


def test_nothing_that_is_proved_of_a_mutant_fails_on_a_sample():
    read = {name for guarantee in PROVED if guarantee.family == "markets" for name in guarantee.rules}
    read |= set(BOOK.depends_on(*read))
    proofs = []
    for mutant in Random(1).sample([mutant for mutant in mutants() if mutant.name in read], 30):
        rulebook = Rulebook(tuple(mutant.mutated if item is mutant.original else item for item in BOOK.declarations))
        proved, broken = proved_and_broken(rulebook)
        assert broken == [], f"{mutant.name}: {mutant.change}"
        proofs.append(len(proved))
    assert 0 < min(proofs) < max(proofs) == len(PROVED)


def transfer(random):
    """A draft that takes a fee from one side of each contract and pays it to another, or to nobody."""
    fee = random.choice([BCQ * Amount(100, "PHP/MWh"), Max(BCQ - Amount(5, "MWh"), 0) * nodal_price[buyer]])
    payer, payee = random.sample(CONTRACT_LINKS, 2)
    moved = Total(fee, by=payee, where=random.choice([True, True, Amount(9, "MWh") < BCQ])) - Total(fee, by=payer)
    rulebook = BOOK.with_formula(ETA.name, lambda current: current + moved)
    return rulebook.with_formula(line_rental.name, lambda current: current + moved)


def test_nothing_that_is_proved_of_a_generated_draft_fails_on_a_sample():
    random = Random(2)
    contracts_cancel = []
    for _ in range(20):
        proved, broken = proved_and_broken(transfer(random))
        assert broken == []
        contracts_cancel.append("contracts_cancel" in proved)
    assert any(contracts_cancel) and not all(contracts_cancel)


def market_sum(random, term):
    """The term summed directly, by groups, or as shares of its groups' sums."""
    link = random.choice(RESOURCE_LINKS)
    grouped = Total(term, by=link)
    share = Ratio(Abs(GESQ), Total(Abs(GESQ), by=link)[link], at_zero=0)
    return random.choice([Total(term), Total(grouped), Total(grouped), Total(share * grouped[link])])


def test_no_generated_claim_that_is_proved_fails_on_a_sample():
    random = Random(3)
    outcomes = set()
    for _ in range(80):
        term = random.choice([GESQ, Max(GESQ, 0), Total(BCQ, by=random.choice(CONTRACT_LINKS))])
        claim = Equal(market_sum(random, term), market_sum(random, term))
        guarantee = Guarantee("generated", "", "", claim=claim)
        broken = any(guarantee.fault(BOOK, market) for market in samples("markets", 25))
        outcomes.add((bool(proof(claim)), broken))
    assert outcomes >= {(True, False), (False, True)} and (True, True) not in outcomes


@pytest.mark.parametrize("seed", range(8))
def test_a_planted_leak_before_the_statement_costs_a_proof(seed):
    leak = planted(seed)
    is_in_the_statement = leak.words.startswith(("billed_", "settlement_amount"))
    assert all(guarantee.proof(leak.rulebook) for guarantee in PROVED) == is_in_the_statement
