from datetime import date
from random import Random

import pytest
import z3

import wesm
from tests.cases import rows_of
from tests.planted_leaks import found_by_search, planted
from wesm_conformance.guarantees import GUARANTEES
from wesm_conformance.guarantees.beyond_samples import search_for, searched_in_words
from wesm_conformance.search import searching, solving
from wesm_conformance.search.markets import cells_by_unit, with_cells
from wesm_conformance.search.searching import search
from wesm_conformance.search.shapes import CONTRACTED, SHAPES
from wesm_conformance.search.translation import Free, Translation
from wesm_engine.evaluation import Exact, Missing
from wesm_spec.calendar import to_time
from wesm_spec.entities import RESOURCE
from wesm_spec.five_minute import surplus_allocation as shares
from wesm_spec.five_minute.inputs import BCQ, GESQ, buyer, nodal_price, priced, reference, seller
from wesm_spec.five_minute.trading_amounts import ETA, TA
from wesm_spec.five_minute.zonal_prices import FEDP
from wesm_spec.language import nodes as n

BOOK = wesm.rulebook()
BY_NAME = {guarantee.name: guarantee for guarantee in GUARANTEES}
DAYS = [date(2026, 6, 25)]
NOON = to_time("2026-06-25 12:00")
MWH = n.Amount(1, "MWh")
SOMETIMES = n.If(GESQ > 0, GESQ, n.UNDEFINED)
FREE_LINK = n.If(BCQ > 0, seller, reference)


def conformed(folder, wesm_command, formula, *, rule=shares.loss_allocation):
    draft = folder / "draft.toml"
    draft.write_text(f"title = 'Leak'\neffective = 2026-01-26\n[rules.{rule.name}]\nformula = '{formula}'")
    ran = wesm_command("conform", "--amendment", draft, "--markets", 1, "--out", folder / "out")
    return ran, {row["name"]: row for row in rows_of(folder / "out/conformance.csv")}


def assert_translated_faithfully(formula, market, random):
    cells = [cell for cells in cells_by_unit(market, among=BOOK.inputs) for cell in cells]
    translation = Translation(BOOK, market.dataset, cells)
    for _ in range(4):
        chosen = {cell: random.choice([0, 0, 1, -1, 2, 7, -30]) for cell in cells}
        exact = Exact(BOOK, with_cells(market, chosen).dataset)
        pairs = [(translation.unknowns[cell], z3.RealVal(value)) for cell, value in chosen.items()]
        for member in range(len(market.dataset.members_of(BOOK.type_of(formula.as_node()).grain.entity))):
            expected = exact.value(formula, NOON, member)
            translated = translation.value(formula, NOON, member)
            assert type(translated) is Free or translated == expected
            if type(translated) is Free:
                defined = z3.is_true(z3.simplify(z3.substitute(z3.And(translated.defined), *pairs)))
                assert defined != isinstance(expected, Missing)
                term = z3.simplify(z3.substitute(translated.term, *pairs))
                assert not defined or (z3.is_true(term) if z3.is_bool(term) else term.as_fraction()) == expected


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.words)
def test_the_translated_settlement_gives_the_exact_evaluators_amounts(shape):
    assert_translated_faithfully(TA + shares.nss_allocation, shape.market(NOON), Random(shape.words))


@pytest.mark.parametrize(
    "formula",
    [
        SOMETIMES + GESQ,
        0 * SOMETIMES,
        n.Known(SOMETIMES),
        (SOMETIMES > MWH) & (nodal_price > 0),
        (SOMETIMES > MWH) | ~(nodal_price > 0),
        n.Ratio(SOMETIMES, nodal_price, at_zero=0),
        n.Ratio(0, SOMETIMES - MWH, at_zero=n.UNDEFINED),
        n.Power(GESQ, 3),
        n.Largest(nodal_price, where=GESQ > 0),
        n.Smallest(SOMETIMES, where=nodal_price > 0),
        n.Largest(SOMETIMES, where=nodal_price > 0),
        n.Total(GESQ, where=SOMETIMES > MWH),
        n.Known(FREE_LINK),
        GESQ[FREE_LINK],
        n.Equal(FREE_LINK, buyer),
        n.Total(BCQ, by=FREE_LINK),
    ],
    ids=str,
)
def test_each_kind_of_formula_is_translated_with_its_missing_values(formula):
    assert_translated_faithfully(formula, CONTRACTED.market(NOON), Random(str(formula)))


@pytest.mark.parametrize(
    ("claim", "least", "most"),
    [
        (n.Unequal(GESQ, n.Amount("123.4567", "MWh") * 3), 370.3701, 370.3701),
        (n.Unequal(n.Sqrt(GESQ * MWH), 25 * MWH + 6 * MWH), 961, 961),
        (n.Round(GESQ * 2, 0) < 1801 * MWH + GESQ, 1800, float("inf")),
    ],
    ids=str,
)
def test_the_solver_finds_a_value_that_no_constant_names(claim, least, most):
    market = search(claim, BOOK, DAYS).counter_example
    assert any(least <= value <= most for row in market.values[GESQ].values() for value in row)


def test_an_answer_that_the_exact_evaluator_does_not_bear_out_is_no_counter_example():
    """The solver may round to any nearby number, so it believes that a whole number can be a quarter."""
    searched = search(n.Unequal(n.Round(GESQ, 0) * 4, 9 * MWH), BOOK, DAYS)
    assert searched.counter_example is None and searched.ruled_out == 0 < searched.questions


def test_no_contract_quantity_is_negative():
    searched = search(BCQ >= 0, BOOK, DAYS)
    assert searched.counter_example is None and searched.ruled_out == searched.questions
    assert searched_in_words(searched).endswith("two intervals; 12 resources.")


def test_a_claim_without_a_value_is_not_said_to_be_searched():
    searched = search(n.Earlier(GESQ, n.Amount(1, "h")) > 0, BOOK, DAYS)
    assert searched.counter_example is None and "not searched" in searched_in_words(searched)


def test_a_spent_budget_is_said(monkeypatch):
    monkeypatch.setattr(solving, "_STEPS_FOR_ALL", 1)
    monkeypatch.setattr(solving, "_STEPS_FOR_ONE", 1)
    searched = search(n.Total(GESQ * GESQ) >= 0, BOOK, DAYS)
    assert f"left {len(SHAPES)} of its {len(SHAPES)} questions undecided" in searched_in_words(searched)


def test_a_search_gives_the_same_market_whatever_ran_before():
    claim = n.Amount(9_000_000, "PHP") + FEDP * MWH > ETA * 2
    first = search(claim, BOOK, DAYS).counter_example
    search(GESQ * 2 < 900 * MWH, BOOK, DAYS)
    assert search(claim, BOOK, DAYS).counter_example.values == first.values


def test_only_what_a_draft_changes_is_searched():
    guarantee = BY_NAME["charges_sum_to_the_awards"]
    rulebook = BOOK.with_formula(shares.loss_allocation.name, lambda current: 2 * current)
    assert search_for(guarantee, rulebook, only_where_changed=True) is None
    assert search_for(guarantee, rulebook).shapes


def test_a_leak_that_starts_in_years_to_come_is_found_on_its_day():
    start = date(2036, 1, 26)
    rulebook = BOOK.with_formula(ETA.name, lambda current: n.If(GESQ > 700 * MWH, 0, current), start)
    market = search_for(BY_NAME["contracts_cancel"], rulebook, only_where_changed=True).counter_example
    assert market.times[0] > to_time(start)


def test_a_market_size_is_taken_from_the_draft():
    size = searching.MOST_RESOURCES_TO_SOLVE + 20
    rulebook = BOOK.with_formula(ETA.name, lambda current: n.If(n.Equal(n.Count(priced), size), 0, current))
    market = search_for(BY_NAME["contracts_cancel"], rulebook).counter_example
    assert len(market.dataset.members_of(RESOURCE)) == size


@pytest.mark.parametrize(
    "condition",
    [
        'Abs(GESQ) > Amount(70000, "MWh") and FEDP > Amount(12000, "PHP/MWh") and FEDP < Amount(12001, "PHP/MWh")',
        "Count(priced) > 45",
    ],
)
def test_a_leak_is_refuted_and_its_saved_case_loses_money(tmp_path, wesm_command, condition):
    ran, checks = conformed(tmp_path, wesm_command, f"If({condition}, 0.5 * current, current)")
    assert (ran.code, checks["operator_ends_with_nothing"]["status"]) == (1, "refuted")
    case = tmp_path / "out/counter_examples/statements_balance"
    amended = wesm.rulebook([tmp_path / "draft.toml"])
    before, after = (wesm.settle(case, rulebook=book).statement.settlement_amount.sum() for book in (BOOK, amended))
    assert abs(after - before) > 0.05


def test_a_lost_proof_fails_the_draft_without_a_counter_example(tmp_path, wesm_command):
    ran, checks = conformed(tmp_path, wesm_command, "If(Count(priced) > 9000, 0.5 * current, current)")
    lost = {name for name, check in checks.items() if check["status"] == "no_longer_proved"}
    assert lost == {"allocations_sum_to_the_surplus", "operator_ends_with_nothing"}
    assert ran.code == 1 and not {"refuted", "changed", "failed"} & {check["status"] for check in checks.values()}
    assert "was proved and no longer is" in ran.out
    assert "no counter-example in markets of these shapes" in checks["operator_ends_with_nothing"]["detail"]


@pytest.mark.parametrize(
    ("draft", "broken"),
    [
        ("fee-to-reference-node", "contracts_cancel"),
        ("leak-above-500-mwh", "allocations_sum_to_the_surplus"),
        ("leak-in-a-price-band", "allocations_sum_to_the_surplus"),
        ("leak-in-larger-markets", "allocations_sum_to_the_surplus"),
    ],
)
def test_the_known_leaks_are_found_and_not_proved(shared, draft, broken):
    rulebook = wesm.rulebook([shared / f"faults/drafts/{draft}.toml"], at_once=True)
    guarantee = BY_NAME[broken]
    assert not guarantee.proof(rulebook)
    assert guarantee.fault(rulebook, search_for(guarantee, rulebook).counter_example)


@pytest.mark.parametrize("seed", range(12))
def test_a_leak_planted_behind_random_thresholds_is_found(seed):
    leak = planted(seed)
    assert found_by_search(leak), leak.words
