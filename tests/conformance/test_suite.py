import pytest

import wesm
from wesm_conformance.examples import examples
from wesm_conformance.guarantees import GUARANTEES, counter_examples
from wesm_conformance.mutation import equivalents, mutants
from wesm_conformance.proofs import proof_of

BOOK = wesm.rulebook()


def test_the_standard_rules_conform_and_every_clause_is_covered(wesm_command):
    ran = wesm_command("conform", "--json")
    assert [row for row in ran.json["conformance"] if row["status"] not in ("passed", "held", "proved")] == []
    assert {row["status"] for row in ran.json["coverage"]} == {"covered", "procedural"}
    assert (ran.code, ran.json["proved"] + ran.json["held"]) == (0, len(GUARANTEES))


@pytest.mark.parametrize(
    ("rule", "change", "broken"),
    [
        (
            "nss_loss_allocation",
            lambda current: 0.9 * current,
            {"allocations_sum_to_the_surplus", "operator_ends_with_nothing"},
        ),
        ("congestion_surplus", lambda current: -current, {"parts_sum_to_the_surplus"}),
        ("seller_loss_payment", lambda current: -current, {"parts_sum_to_line_rental"}),
        ("quantity_sold", lambda current: 2 * current, {"line_rental_is_what_contracts_leave"}),
        ("energy_trading_amount", lambda current: 2 * current, {"line_rental_is_what_contracts_leave"}),
        ("final_nodal_price", lambda current: 2 * current, {"cap_never_raises_a_price"}),
        ("substitute_customer_price", lambda current: 1.01 * current, {"substitution_is_revenue_neutral"}),
        ("market_history_price", lambda current: 2 * current, {"administered_price_is_within_history"}),
        ("non_administered_region_adjustment", lambda current: -current, {"administered_payments_balance"}),
        ("compensation_charge", lambda current: -current, {"charges_sum_to_the_awards"}),
        ("locational_marginal_price", lambda current: 1.1 * current, {"price_is_the_cost_of_more_load"}),
    ],
)
def test_a_wrong_rule_is_caught_and_never_proved(rule, change, broken):
    wrong = BOOK.with_formula(rule, change)
    assert any(
        example.faults(wrong) for example in examples() if rule in (*example.rules, *BOOK.depends_on(*example.rules))
    )
    assert broken <= counter_examples(wrong, 100, broken).keys()
    assert not any(proof_of(guarantee, wrong) for guarantee in GUARANTEES if guarantee.name in broken)


def test_the_reversed_sign_is_refuted_although_its_shares_add_up(example, tmp_path, wesm_command):
    draft = example("drafts") / "reversed-sign.toml"
    draft.write_text(draft.read_text().replace("effective = 2026", "effective = 2036"))
    ran = wesm_command("conform", "--amendment", draft, "--markets", 20, "--out", tmp_path / "out", "--json")
    status = {row["name"]: row["status"] for row in ran.json["conformance"]}
    assert (ran.code, ran.json["refuted"], ran.json["failed"]) == (1, 1, 0) and ran.json["changed"]
    assert (status["allocations_sum_to_the_surplus"], status["surplus_returns_to_those_who_paid"]) == (
        "proved",
        "refuted",
    )
    case = tmp_path / "out/counter_examples/surplus_returns_to_those_who_paid"
    shares = [
        wesm.settle(case, rulebook=book).statement.nss_allocation.tolist()
        for book in (BOOK, wesm.rulebook([draft], at_once=True))
    ]
    assert shares[0] != shares[1] and len(shares[0]) <= 3
    assert wesm_command("explain", case, "nss_loss_allocation", "--resource", "R1").code == 0


def test_a_draft_that_changes_no_value_passes(tmp_path):
    draft = tmp_path / "draft.toml"
    draft.write_text(
        'title = "Same"\neffective = 2027-01-26\n[rules.nss_loss_allocation]\nformula = "2 * current - current"'
    )
    assert wesm.conform(markets=3, rulebook=wesm.rulebook([draft], at_once=True)).exit_code == 0


def test_a_seeded_sample_of_mutants_is_caught():
    result = wesm.mutate(sample=60, seed=1)
    assert (result.summary["mutants"], result.summary["survived"]) == (60, 0)


def test_each_listed_equivalent_is_a_mutant():
    made = {(mutant.name, mutant.change) for mutant in mutants()}
    made |= {(name, change.partition(" (place ")[0] + " (every place)") for name, change in made}
    assert equivalents().keys() <= made
