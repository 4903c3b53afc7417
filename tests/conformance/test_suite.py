import pytest

from wesm_conformance.examples import examples, faults
from wesm_conformance.guarantees import counter_examples
from wesm_spec.book import standard_rulebook

BOOK = standard_rulebook()


def test_the_standard_rules_conform(wesm_command):
    ran = wesm_command("conform", "--json")
    assert [row for row in ran.json["conformance"] if row["status"] not in ("passed", "held")] == []
    assert (ran.code, ran.json["held"]) == (0, 9)


@pytest.mark.parametrize(
    ("rule", "change", "broken"),
    [
        ("spot_loss_payment", lambda current: -current, {"surplus_returns_to_those_who_paid"}),
        (
            "nss_loss_allocation",
            lambda current: 0.9 * current,
            {"allocations_sum_to_the_surplus", "operator_ends_with_nothing"},
        ),
        ("congestion_surplus", lambda current: -current, {"parts_sum_to_the_surplus"}),
        ("seller_loss_payment", lambda current: -current, {"parts_sum_to_line_rental"}),
        (
            "energy_trading_amount",
            lambda current: current.args[0] - current.args[1].args[0],
            {"contracts_cancel", "line_rental_is_what_contracts_leave"},
        ),
    ],
)
def test_a_wrong_rule_is_caught(rule, change, broken):
    wrong = BOOK.with_formula(rule, change)
    assert any(faults(example, wrong) for example in examples())
    assert broken <= counter_examples(wrong, 100, broken).keys()
