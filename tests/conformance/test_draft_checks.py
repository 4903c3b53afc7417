"""What a draft says about its own testing, what it leaves alone, and the page that reports it."""

import re
from datetime import date

import pytest

import wesm
from tests.cases import rows_of
from wesm.site.register_pages import register_pages
from wesm.site.rule_pages import RulePages
from wesm_conformance.draft_examples import examples_of
from wesm_conformance.guarantees import counter_examples, guarantees_of
from wesm_conformance.samples.saving import saved_case
from wesm_spec.errors import WesmError
from wesm_spec.five_minute.prices.final import final_nodal_price
from wesm_spec.five_minute.prices.secondary_cap import cap

STANDARD = wesm.rulebook()
HALF_FEE = """
[rules.rebate]
formula = "market_fee / 2"
unit = "PHP"
per = "participant and billing period"
"""
NO_NEGATIVE_QUANTITY = "[rules.mru_quantity]\nformula = 'current - Amount(1000000, \"MWh\")'\n"


@pytest.fixture
def drafted(tmp_path):
    def rulebook(body, effective="2026-01-26"):
        (tmp_path / "draft.toml").write_text(f'title = "A <b>draft</b>"\neffective = {effective}\n{body}')
        return wesm.rulebook([tmp_path / "draft.toml"], at_once=True)

    return rulebook


def guarantee(name, claim, given="true"):
    return f"[guarantees.{name}]\nstatement = 'So it is.'\nclaim = '{claim}'\ngiven = '{given}'\n"


def statuses(result):
    return dict(zip(result.conformance.name, result.conformance.status, strict=True))


def test_a_drafts_own_guarantees_and_examples_are_tried_and_shown(drafted, tmp_path):
    book = drafted(
        HALF_FEE
        + guarantee("sellers_sell", "GESQ >= 0")
        + guarantee("size", "Abs(GESQ) == GESQ", given="GESQ > 0")
        + guarantee("capped", "final_nodal_price <= final_nodal_price + Abs(EDP)")
        + "[examples.right]\ngiven = { market_fee = [100, 0.5] }\nexpect = { rebate = [50, 0.25] }\n"
        + "[examples.wrong]\ngiven = { market_fee = 100 }\nexpect = { rebate = 51 }\n"
        + "[examples.short]\ngiven = { GESQ = 1 }\nexpect = { rebate = 50 }\n"
    )
    result = wesm.conform(markets=5, rulebook=book)
    found = statuses(result)
    assert found["sellers_sell"] == "refuted"
    assert {found["size"], found["capped"]} <= {"held", "proved"}
    assert [found[name] for name in ("right", "wrong", "short")] == ["passed", "failed", "not_checkable"]
    assert result.exit_code == 1
    result.write(tmp_path / "out")
    assert any(float(row["gesq_mwh"]) < 0 for row in rows_of(tmp_path / "out/counter_examples/sellers_sell/meter.csv"))
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "1 guarantee refuted, 1 worked case failed, 1 worked case not checkable" in page
    assert "Abs(GESQ) == GESQ, given GESQ &gt; 0" in page
    assert "rebate is 50, not 51" in page
    assert "A &lt;b&gt;draft&lt;/b&gt;" in page


def test_what_is_given_up_is_reported_and_does_not_fail(drafted, tmp_path):
    first = wesm.conform(markets=2, rulebook=drafted(NO_NEGATIVE_QUANTITY))
    broken = [name for name, status in statuses(first).items() if status in ("refuted", "changed")]
    assert first.exit_code == 1
    assert "must_run_quantity_is_never_negative" in broken
    reasons = "".join(f'"{name}" = "It is meant."\n' for name in [*broken, "contracts_cancel"])
    result = wesm.conform(markets=2, rulebook=drafted(f"{NO_NEGATIVE_QUANTITY}[given_up]\n{reasons}"))
    assert result.exit_code == 0
    assert [name for name, status in statuses(result).items() if status == "given_up"] == broken
    assert "The draft gives up contracts_cancel, but nothing was found to break that." in result.notices
    result.write(tmp_path / "out")
    assert (tmp_path / "out/counter_examples/must_run_quantity_is_never_negative").is_dir()
    assert "It is meant." in (tmp_path / "out/report.html").read_text("utf-8")


def test_a_leak_in_one_fuel_is_found_and_saved_with_the_fuel(drafted):
    book = drafted("[rules.ETA]\nformula = 'If(fuel_type == fuel.COAL, 0.9 * current, current)'\n")
    market = counter_examples(book, 20, only=["contracts_cancel"])["contracts_cancel"]
    assert ",COAL" in saved_case(market).tables["resources"]


def test_generated_markets_last_an_hour_for_a_draft_that_needs_one(drafted):
    book = drafted(
        guarantee("adds_up", "OverHour(AverageOverHour(GESQ)) == OverHour(GESQ)")
        + guarantee("is_flat", "AverageOverHour(GESQ) == GESQ")
    )
    assert list(counter_examples(book, 20, only=["adds_up", "is_flat"])) == ["is_flat"]


def test_only_an_example_that_covers_the_hour_is_judged(drafted):
    prices = ", ".join(f'"2026-06-25 11:{minute:02}" = 1000' for minute in range(5, 60, 5))
    book = drafted(
        '[rules.final_energy_price]\nformula = "AverageOverHour(current)"\n[examples.hour]\n'
        'first_interval = "2026-06-25 11:05"\ninterval = "2026-06-25 12:00"\nexpect = { FEDP = 1100 }\n'
        f'given = {{ nodal_price = {{ {prices}, "2026-06-25 12:00" = 2200 }} }}\n'
    )
    *suite, own = examples_of(book)
    assert (own.faults(book), own.lacks(book)) == ([], [])
    reading_it = [example for example in suite if example.lacks(book)]
    assert reading_it
    assert not any(example.faults(book) for example in reading_it)


def test_a_rule_or_parameter_typed_again_changes_no_case(drafted):
    today = STANDARD.on(date(2026, 1, 26))
    formula = STANDARD.text(STANDARD.quantities[final_nodal_price.name].formula)
    book = drafted(
        f"[parameters]\n{cap.name} = {today.parameters[cap.name]}\n"
        f"[rules.{final_nodal_price.name}]\nformula = '{formula}'\n"
    )
    for day in (date(2019, 6, 25), date(2022, 6, 25)):
        assert book.on(day).parameters == STANDARD.on(day).parameters
        assert (
            book.on(day).rules[final_nodal_price.name].formula == STANDARD.on(day).rules[final_nodal_price.name].formula
        )
    assert wesm.conform(markets=2, rulebook=book).exit_code == 0


def test_a_draft_of_the_hourly_era_reaches_both_versions(drafted):
    book = drafted('[rules.final_energy_price]\nformula = "2 * current"\n', effective="2019-01-26")
    assert all(book.text(version.formula).startswith("2 * ") for version in book.versions["final_energy_price"])


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (guarantee("a", "GESQ > 0 and EDS > 0"), "guarantees.a: A claim is one comparison"),
        (guarantee("a", "GESQ > FEDP"), "is in MWh, but"),
        (guarantee("a", "GESQ > 0", given="GESQ"), "a condition is needed"),
        (guarantee("a", "seller != buyer"), "compares two numbers"),
        (guarantee("contracts_cancel", "GESQ > 0"), "guarantees.contracts_cancel: The rules have a guarantee"),
        ('[given_up]\ncontract_cancel = "Why"', "given_up.contract_cancel: No guarantee or worked case is named"),
        ("[given_up]\ncontracts_cancel = true", "Say why"),
        ("[examples.a]\ngiven = { GESQ = 'much' }\nexpect = { ETA = 1 }", "examples.a: given: GESQ=much"),
        ("[examples.a]\ngiven = { GESQ = 1 }\nexpect = { ETA = [1, 2] }", "has 2 values"),
        ("[examples.a]\ngiven = { ETA = 1 }\nexpect = { ETA = 1 }", "is given too"),
        ("[examples.a]\ngiven = { GESQ = 1 }\nexpect = {}", "at least one rule"),
        ("[examples.a]\ngiven = { GESQ = { noon = 1 } }\nexpect = { ETA = 1 }", "noon is not the end of an interval"),
        ("[examples.a]\ngiven = {}\nexpect = { ETA = 1 }\ninterval = '2026-01-25 12:00'", "before the draft takes"),
        ('[rules.ex_ante_trading_amount]\nformula = "0"', "The rule ended on 2021-06-26"),
    ],
)
def test_a_bad_entry_is_refused_with_its_place(drafted, body, message):
    with pytest.raises(WesmError, match=re.escape(message)) as refusal:
        guarantees_of(drafted(body))
    assert "draft.toml" in str(refusal.value)


def test_the_reference_names_members_inputs_and_guarantees():
    rules = RulePages(STANDARD)
    pages = rules.pages()
    assert not [name for name, text in pages.items() if re.search(r" for \d+ = ", text)]
    assert "nss_loss_allocation for customer 3 = 800.00 PHP" in pages["rules/nss_loss_allocation"]
    assert "generator 1: 30; generator 2: 10; customer 3: -20" in pages["rules/nss_loss_allocation"]
    guarantees = register_pages(rules)["guarantees"]
    assert "## `contracts_cancel`" in guarantees
    assert "Total(ETA) == Total(FEDP * GESQ)" in guarantees
    assert "<strong>held</strong>" in guarantees
