import re
from importlib import import_module

import pytest

import wesm
from tests.cases import rows_of, write_case
from wesm_conformance.examples import NetworkExample, TypedExample, examples
from wesm_conformance.guarantees import GUARANTEES, counter_examples
from wesm_conformance.mutation import equivalents, mutants, outcome_of
from wesm_conformance.samples import samples, samples_for
from wesm_conformance.samples.saving import saved_case
from wesm_engine.evaluation import evaluate
from wesm_spec.both_eras.statement import SA, lines_total, remainder

BOOK = wesm.rulebook()
LEVY = """
[inputs.levy_rate]
table = "levy_rates"
per = "resource and interval"
unit = "PHP/MWh"
{more}
[rules.levy_due]
formula = "Total(levy_rate * Abs(GESQ), by=owner, where=counted)"
unit = "PHP"
per = "participant and interval"
[lines.levy]
rule = "levy_due"
direction = "charged"
"""
ADDER = """
[inputs.adder]
table = "{table}"
per = "{per}"
unit = "PHP/MWh"
[rules.energy_trading_amount]
formula = "current + {adder} * GESQ"
"""


def drafted(folder, text, effective="2020-01-26"):
    path = folder / "draft.toml"
    path.write_text(f'title = "Draft"\neffective = {effective}\n{text}')
    return path


def statuses(result):
    return {row["name"]: row["status"] for row in result.summary["conformance"]}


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
    assert not any(guarantee.proof(wrong) for guarantee in GUARANTEES if guarantee.name in broken)


def test_the_reversed_sign_is_refuted_although_its_shares_add_up(example, tmp_path, wesm_command):
    draft = example("drafts") / "reversed-sign.toml"
    draft.write_text(draft.read_text().replace("effective = 2026", "effective = 2036"))
    ran = wesm_command("conform", "--amendment", draft, "--markets", 20, "--out", tmp_path / "out", "--json")
    status = {row["name"]: row["status"] for row in ran.json["conformance"]}
    assert (ran.code, ran.json["refuted"], ran.json["failed"]) == (1, 2, 0) and ran.json["changed"]
    assert status["final_share_goes_to_those_who_paid"] == "refuted"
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


def test_no_mutant_of_the_statements_total_survives():
    names = {lines_total.name, SA.name, remainder.name}
    outcomes = [outcome_of(mutant) for mutant in mutants() if mutant.name in names]
    assert {outcome.mutant.name for outcome in outcomes} == names
    assert [outcome.mutant.change for outcome in outcomes if outcome.status != "caught"] == []


@pytest.mark.parametrize("more", ["", "missing = 5"])
def test_a_new_line_breaks_nothing_and_the_cases_that_lack_its_input_say_so(tmp_path, wesm_command, more):
    ran = wesm_command("conform", "--amendment", drafted(tmp_path, LEVY.format(more=more)), "--markets", 5, "--json")
    assert (ran.code, ran.json["changed"], ran.json["failed"], ran.json["refuted"]) == (0, 0, 0, 0)
    unchecked = {row["name"]: row["detail"] for row in ran.json["conformance"] if row["status"] == "not_checkable"}
    totals = {SA.name, lines_total.name, remainder.name}
    assert unchecked.keys() == {example.name for example in examples() if totals & set(example.rules)}
    assert set(unchecked.values()) == {"The case lacks levy_rate, which the draft adds."}
    assert f"{len(unchecked)} worked cases" in ran.json["notices"][0]


def test_a_case_that_lacks_an_input_still_shows_what_else_the_draft_changes(tmp_path):
    draft = drafted(tmp_path, LEVY.format(more="") + '[rules.market_fee]\nformula = "2 * current"')
    book = wesm.rulebook([draft], at_once=True)
    case = TypedExample(name="", working="", given={"MF": 8}, expect={"market_fee": [8], "settlement_amount": [-8]})
    assert (case.faults(book), case.lacks(book)) == (["market_fee is 16, not 8"], ["levy_rate"])


def test_networks_that_lack_an_input_of_the_dispatch_are_not_checkable(tmp_path):
    text = """
    [inputs.most_mw]
    table = "ceilings"
    per = "resource and interval"
    unit = "MW"
    [constraints.ceiling]
    per = "resource and interval"
    formula = "energy_schedule <= most_mw"
    """
    result = wesm.conform(markets=2, rulebook=wesm.rulebook([drafted(tmp_path, text)], at_once=True))
    networks = {example.name for example in examples() if isinstance(example, NetworkExample)}
    networks |= {guarantee.name for guarantee in GUARANTEES if guarantee.family == "networks"}
    assert {name for name, status in statuses(result).items() if status == "not_checkable"} == networks
    assert result.exit_code == 0


def test_each_market_has_its_own_repeatable_values_for_a_drafts_input(tmp_path):
    def rates(book):
        return [market.values[book.inputs["levy_rate"]] for market in samples_for(book, "markets", 10)]

    draft = drafted(tmp_path, LEVY.format(more=""))
    book = wesm.rulebook([draft])
    assert rates(book) == rates(wesm.rulebook([draft]))
    assert len({tuple(values) for values in rates(book)}) == 10
    assert not any("levy_rate" in market.dataset.columns for market in samples_for(BOOK, "markets", 10))


def test_the_samples_do_not_depend_on_the_numbers_in_other_source_files(tmp_path, monkeypatch):
    before = [market.values for market in samples.__wrapped__("congested markets", 30)]
    (tmp_path / "other_source.py").write_text(f"NUMBERS = {list(range(123_457, 900_000, 997))}")
    monkeypatch.syspath_prepend(tmp_path)
    import_module("other_source")
    assert [market.values for market in samples.__wrapped__("congested markets", 30)] == before


def test_a_counter_example_is_saved_with_the_drafts_input(tmp_path):
    draft = drafted(tmp_path, ADDER.format(table="adders", per="resource and interval", adder="adder"))
    book = wesm.rulebook([draft], at_once=True)
    result = wesm.conform(markets=10, rulebook=book)
    result.write(tmp_path / "out")
    case = tmp_path / "out/counter_examples/contracts_cancel"
    adders = {(row["time_interval"], row["resource"]): float(row["adder"]) for row in rows_of(case / "adders.csv")}
    meter = rows_of(case / "meter.csv")
    added = sum(adders[row["time_interval"], row["resource"]] * float(row["gesq_mwh"]) for row in meter)
    before, after = (wesm.settle(case, rulebook=rules).statement.energy_trading_amount.sum() for rules in (BOOK, book))
    assert statuses(result)["contracts_cancel"] == "refuted"
    assert added and after - before == pytest.approx(added, abs=0.02)
    assert re.search("The input adder is .* PHP/MWh for R1", (case / "README.md").read_text("utf-8"))


@pytest.mark.parametrize(
    ("table", "per", "adder"),
    [
        ("meter", "resource and interval", "adder"),
        ("prices", "resource and interval", "adder"),
        ("awards", "resource and interval", "adder"),
        ("resources", "resource", "adder"),
        ("contracts", "contract and interval", "Total(adder, by=seller)"),
        ("adders", "participant and interval", "adder[owner]"),
        ("adders", "region", "adder[region]"),
        ("adders", "fuel", "adder[fuel_type]"),
        ("adders", "interval", "adder"),
        ("adders", "one value", "adder"),
    ],
)
def test_a_saved_market_settles_as_it_was_generated(tmp_path, table, per, adder):
    book = wesm.rulebook([drafted(tmp_path, ADDER.format(table=table, per=per, adder=adder))])
    assert not counter_examples(book, 6, ["order_and_block_size_change_nothing", "evaluators_agree"])
    for position, market in enumerate(samples_for(book, "markets", 6)):
        saved = saved_case(market)
        case = tmp_path / str(position)
        case.mkdir()
        for name, text in saved.tables.items():
            (case / f"{name}.csv").write_text(text)
        generated = evaluate(book, market.dataset, ["energy_trading_amount"])["energy_trading_amount"].values.sum()
        settled = wesm.settle(case, rulebook=book).statement.energy_trading_amount.sum(skipna=False)
        assert (saved.incomplete, settled) == ([], pytest.approx(generated, abs=0.06))


def test_an_amount_in_the_charges_table_is_saved_as_its_rows(tmp_path):
    text = """
    [inputs.rebate]
    table = "charges"
    per = "participant and billing period"
    unit = "PHP"
    [rules.rebate_due]
    formula = "rebate"
    unit = "PHP"
    per = "participant and billing period"
    [lines.rebate]
    rule = "rebate_due"
    direction = "paid"
    """
    book = wesm.rulebook([drafted(tmp_path, text)])
    market = samples_for(book, "markets", 6)[0]
    case = write_case(tmp_path / "case", **saved_case(market).tables)
    assert wesm.settle(case, rulebook=book).statement.rebate.tolist() == market.values[book.inputs["rebate"]]


def test_a_value_whose_row_would_need_other_figures_is_named_as_not_saved(tmp_path):
    book = wesm.rulebook([drafted(tmp_path, ADDER.format(table="running_costs", per="resource", adder="adder"))])
    saved = saved_case(samples_for(book, "markets", 6)[0])
    assert saved.incomplete == ["adder"] and "running_costs" not in saved.tables


def test_eval_takes_the_value_of_an_absent_row(tmp_path, wesm_command):
    draft = drafted(tmp_path, LEVY.format(more=""))
    assert "lacks a value for levy_rate" in wesm_command("eval", "levy", "GESQ=-9", "--amendment", draft).err
    book = wesm.rulebook([drafted(tmp_path, LEVY.format(more="missing = 2.5"))])
    assert wesm.eval("levy", GESQ=-9, rulebook=book).summary["value"] == 22.5
    assert wesm.eval("levy", GESQ=-9, levy_rate=3, rulebook=book).summary["value"] == 27
    ran = wesm_command("eval", "ETA", "FEDP=5000", "GESQ=10")
    assert "= 50,000.00 PHP" in ran.out and "not typed, so taken as for an absent row" in ran.out
    assert "is an input" in wesm_command("eval", "BCQ").err


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("levy_rate", "table levy_rates, column levy_rate.\nAn absent row means 2.5 PHP/MWh."),
        ("GESQ", "table meter, column gesq_mwh.\nAn absent row means that it is not known"),
        ("MF", "table charges, column amount_php, in the rows whose line is market_fee."),
        ("direct_member", "It is prepared by `memberships`. Finds the direct member"),
        ("levy_due", "billed in the statement's line levy, by the rule billed_levy, from 2027-02-10."),
        ("levy", "It bills the statement's line levy, from 2027-02-10. A positive amount is charged"),
        ("billed_nss_allocation", "It bills the statement's line nss_allocation, from 2006-06-26."),
        ("energy_trading_amount", "line of this name is billed by the rule billed_energy_trading_amount."),
    ],
)
def test_rules_says_where_an_input_is_read_and_which_line_a_rule_bills(tmp_path, wesm_command, name, said):
    draft = drafted(tmp_path, LEVY.format(more="missing = 2.5"), effective="2027-02-10")
    assert said in wesm_command("rules", name, "--amendment", draft).out


def test_a_rate_is_not_said_to_be_billed(example):
    book = wesm.rulebook([example("drafts") / "market-fee.toml"])
    assert [wesm.rules(name, rulebook=book).summary[0]["lines"] for name in ("fee_rate", "market_fee")] == [
        [],
        ["market_fee"],
    ]


def test_the_summary_of_one_name_has_its_table_and_its_lines():
    (row,) = wesm.rules("MF").summary
    expected = {"table": "charges", "column": "amount_php", "absent_row_means": "0 PHP", "lines": ["market_fee"]}
    assert expected.items() <= row.items()
