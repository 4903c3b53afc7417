import pytest

import wesm
from tests.cases import write_case
from wesm_conformance.examples import examples
from wesm_conformance.guarantees import billing, counter_examples, sampling
from wesm_conformance.guarantees.own_case import case_verdicts
from wesm_conformance.lookalikes import lookalikes
from wesm_conformance.mutation import mutants, outcome_of
from wesm_conformance.samples import samples
from wesm_conformance.samples.branches import unreached
from wesm_conformance.samples.saving import saved_case
from wesm_engine.evaluation import evaluate
from wesm_engine.pipeline import SETTLEMENT, Pipeline
from wesm_spec.both_eras.statement import SA
from wesm_spec.five_minute.inputs import GESQ, nodal_loss_cost
from wesm_spec.five_minute.surplus_payments import LL_spot
from wesm_spec.five_minute.zonal_prices import MLC

BOOK = wesm.rulebook()
BILLING = [guarantee.name for guarantee in billing.GUARANTEES]
BALANCE, SUM_OF_LINES, FINAL_SHARE, BILLED_SHARE = BILLING
TAX = """
[rules.tax_due]
formula = "0.12 * Abs(TA)"
unit = "PHP"
per = "participant and interval"
[lines.tax]
rule = "tax_due"
direction = "charged"
"""
SHARE_ON_A_NEW_LINE = """
[rules.billed_nss_allocation]
formula = "0 * current"
[rules.rebate_due]
formula = "{part} * nss_allocation"
unit = "PHP"
per = "participant and interval"
[lines.rebate]
rule = "rebate_due"
direction = "paid"
"""
# The generator is paid 10 × 3000, the customer pays 10 × 3500, and the surplus of 5000 goes back to the customer.
TWO_PARTIES = {
    "resources": "resource,participant,kind,region\nG,GEN,generator,LUZON\nC,DU,customer,LUZON\n",
    "prices": "TIME_INTERVAL,REGION_NAME,RESOURCE_NAME,PRICING_FLAG,LMP,SCHED_MW,LMP_SMP,LMP_LOSS,LMP_CONGESTION\n"
    "2026-06-25 12:00,LUZON,G,OK,3000,120,3000,0,0\n2026-06-25 12:00,LUZON,C,OK,3500,-120,3000,500,0\n",
    "meter": "time_interval,resource,gesq_mwh\n2026-06-25 12:00,G,10\n2026-06-25 12:00,C,-10\n",
    "charges": "participant,billing_period,line,amount_php\nDU,2026-06,market_fee,70\n",
}


def drafted(folder, text):
    path = folder / "draft.toml"
    path.write_text(f'title = "Draft"\neffective = 2026-01-26\n{text}')
    return wesm.rulebook([path])


def changed(rule, formula):
    return f"[rules.{rule}]\nformula = '{formula}'\n"


def on_own_case(book, **tables):
    settlement = Pipeline.read(TWO_PARTIES | tables, [SETTLEMENT], book).settle(book)
    return {verdict.guarantee.name: verdict for verdict in case_verdicts(settlement)}


@pytest.fixture
def fault_draft(shared):
    return lambda name: wesm.rulebook([shared / f"faults/drafts/{name}.toml"], at_once=True)


@pytest.mark.parametrize(
    ("draft", "broken"),
    [
        ("statement-skim", {BALANCE, SUM_OF_LINES}),
        ("levy", {BALANCE, SUM_OF_LINES}),
        ("monthly-surplus-half-lost", {BALANCE}),
        ("surplus-to-generators", {FINAL_SHARE, BILLED_SHARE}),
        ("monthly-surplus", set()),
    ],
)
def test_a_draft_breaks_just_the_guarantees_that_it_should(fault_draft, draft, broken):
    sampled = sampling(fault_draft(draft), 40, BILLING)
    assert (sampled.broken.keys(), sampled.gaps) == (broken, {})


def test_a_sound_draft_changes_no_case_of_the_statement(fault_draft):
    book = fault_draft("monthly-surplus")
    reached = [example for example in examples() if "billed_nss_allocation" in BOOK.read_by(*quantities(example))]
    assert [example.name for example in reached if example.faults(book)] == []
    assert reached


def quantities(example):
    return [BOOK.quantities[name] for name in example.rules]


def test_a_cap_that_raises_prices_is_refuted(fault_draft):
    assert counter_examples(fault_draft("cap-with-max"), 50, ["cap_never_raises_a_price"])


def test_a_nodal_price_in_a_zone_changes_a_case(fault_draft):
    (case,) = [example for example in examples() if example.name == "payments at zonal prices"]
    assert case.faults(fault_draft("wrong-price-in-zones")) == [
        "spot_loss_payment is 0, 0, -400, -200, not 0, 0, -250, -500"
    ]


def test_missing_history_refutes_nothing(fault_draft):
    sampled = sampling(fault_draft("trailing-hour-price"), 10, [*BILLING, "contracts_cancel"])
    assert not sampled.broken
    assert "it lacks" in sampled.gaps["contracts_cancel"][0] and "nodal_price at" in sampled.gaps["contracts_cancel"][0]


@pytest.mark.parametrize(
    ("text", "broken"),
    [
        (TAX, set()),
        (changed("market_fee", "2 * current"), set()),
        (SHARE_ON_A_NEW_LINE.format(part=1), set()),
        (TAX + SHARE_ON_A_NEW_LINE.format(part=1), set()),
        (SHARE_ON_A_NEW_LINE.format(part=0.9), {BALANCE}),
        (TAX + changed("billed_energy_trading_amount", "Round(0.99 * current, 2)"), {BALANCE}),
        (changed("settlement_amount", "0.99 * current"), {BALANCE, SUM_OF_LINES}),
    ],
)
def test_a_line_may_go_to_a_third_party_but_hides_no_leak(tmp_path, text, broken):
    assert counter_examples(drafted(tmp_path, text), 12, BILLING).keys() == broken


def test_the_standard_rules_hold_on_a_users_case():
    found = on_own_case(BOOK)
    assert {found[name].status for name in BILLING} == {"held"}
    assert found["price_is_the_cost_of_more_load"].status == "not_checkable"
    assert "security_minimum" in found["must_run_quantity_is_never_negative"].detail


def test_a_failure_on_a_users_case_says_where_and_by_how_much(tmp_path):
    found = on_own_case(drafted(tmp_path, changed("settlement_amount", "If(current > 0, 0.9 * current, current)")))
    for name in (BALANCE, SUM_OF_LINES):
        assert (found[name].status, found[name].failures) == ("fails", 1)
    assert found[SUM_OF_LINES].largest_miss == pytest.approx(3000)
    assert found[SUM_OF_LINES].detail == (
        "In billing period 2026-06, for GEN, the settlement amount is 27,000.00 PHP, but its lines come to "
        "30,000.00 PHP."
    )
    assert "out of balance by 3,000.00 PHP" in found[BALANCE].detail


def test_a_participants_own_view_cannot_show_the_balance():
    found = on_own_case(BOOK, meter="time_interval,resource,gesq_mwh\n2026-06-25 12:00,G,10\n")
    assert (found[BALANCE].status, found[BALANCE].detail) == (
        "not_checkable",
        "It needs the meter of every resource in the market.",
    )
    assert "fails" not in {verdict.status for verdict in found.values()}


def test_a_users_case_without_the_history_is_not_checkable(tmp_path):
    found = on_own_case(drafted(tmp_path, changed("final_energy_price", 'Earlier(current, lag=Amount(5, "min"))')))
    assert found[BALANCE].status == "not_checkable"
    assert "nodal_price at 2026-06-25 11:55" in found[BALANCE].detail


@pytest.mark.parametrize(
    ("formula", "residue", "imbalance"),
    [("current", 0, None), ('current - Amount(0.004, "PHP")', 0.008, None), ("0.5 * current", None, 2500)],
)
def test_what_rounding_cannot_explain_is_an_imbalance(tmp_path, capsys, formula, residue, imbalance):
    result = wesm.settle(TWO_PARTIES, rulebook=drafted(tmp_path, changed("billed_nss_allocation", formula)))
    (period,) = result.summary["coverage"]
    assert (period["nss_rounding_residue_php"], period["nss_imbalance_php"]) == (residue, imbalance)
    result.show()
    shown = capsys.readouterr().out
    assert ("NSS imbalance" in shown, "rounding residue" in shown) == (bool(imbalance), not imbalance)


def test_samples_reach_real_magnitudes_and_settle_the_same_when_saved(tmp_path):
    large = [market for market in samples("markets", 40) if isinstance(market.values[GESQ], list)][-12:]
    assert max(max(market.values[GESQ]) for market in large) > 500
    assert max(len(market.values[GESQ]) for market in large) > 5
    for position, market in enumerate(large[:4]):
        case = write_case(tmp_path / str(position), **saved_case(market).tables)
        generated = evaluate(BOOK, market.dataset, [SA])[SA].values[0]
        assert wesm.settle(case).statement.settlement_amount.tolist() == pytest.approx(generated, abs=0.011)


def test_a_branch_that_no_sample_reaches_is_reported_first(tmp_path):
    book = drafted(tmp_path, changed("nss_loss_allocation", 'If(GESQ > Amount(90000, "MWh"), 0, current)'))
    sampled = sampling(book, 20, ["allocations_sum_to_the_surplus"])
    first, *others = unreached(book, sampled.read, sampled.reached)
    assert (first.rule, first.condition, first.never) == ("nss_loss_allocation", 'GESQ > Amount(90000, "MWh")', "true")
    assert not any(branch.condition == first.condition for branch in others)


def test_a_name_is_swapped_for_the_one_that_it_comes_from():
    (rule,) = BOOK.versions[LL_spot.name]
    assert nodal_loss_cost.name in lookalikes(MLC.name, rule)


def test_no_mutant_of_a_payment_or_a_constraint_survives():
    outcomes = [outcome_of(mutant) for mutant in mutants([LL_spot.name, "governor_response"])]
    assert {"MLC -> nodal_loss_cost", "reserve <= Rmx -> reserve < Rmx"} <= {each.mutant.change for each in outcomes}
    assert [each.mutant.change for each in outcomes if each.status != "caught"] == []


def test_awards_that_are_shared_nationwide_leave_the_statements_in_balance(tmp_path):
    formula = "Ratio(Total(award) * customer_withdrawal, Total(customer_withdrawal), at_zero=0)"
    path = tmp_path / "draft.toml"
    path.write_text(f'title = "Nationwide"\neffective = 2026-01-26\n[rules.compensation_charge]\nformula = "{formula}"')
    assert not counter_examples(wesm.rulebook([path], at_once=True), 40, only=[BALANCE])
