"""Sums and averages over the clock hour and the trading day, and drafts that single out a fuel or storage."""

from random import Random

import numpy as np
import pytest

import wesm
from tests.cases import INVOICE, PRICES, SMALL, write_case
from tests.workbooks import live_amounts
from wesm_engine.dataset import Dataset, Dense, Fixed
from wesm_engine.evaluation import Exact, Missing, evaluate
from wesm_spec.calendar import time_label, to_time
from wesm_spec.errors import WesmError
from wesm_spec.language import (
    INTERVAL,
    PDM,
    AverageOverDay,
    AverageOverHour,
    Earlier,
    Input,
    OverDay,
    OverHour,
    Ref,
    Rule,
    Rulebook,
)
from wesm_spec.language.nodes import Amount

X = Input("x", "", per=INTERVAL, unit="")
HOURLY_PRICE = '[rules.final_energy_price]\nformula = "AverageOverHour(current)"\n'
FUELS = "resource,participant,kind,region,fuel\nGEN,GENCO,generator,LUZON,{}\nLOAD,DU,customer,LUZON,\n"


def book_of(formula):
    return Rulebook((X, Rule("result", "", clause=PDM("1"), per=INTERVAL, unit="", formula=formula)))


def on_both_evaluators(formula, times, column, block=None):
    book = book_of(formula)
    dataset = Dataset(np.array(times), {}, {X: column})
    fast = evaluate(book, dataset, ["result"], block=block)["result"].values[:, 0]
    exact = Exact(book, dataset)
    values = [exact.named("result", time) for time in times]
    np.testing.assert_allclose(fast, [np.nan if isinstance(value, Missing) else float(value) for value in values])
    return fast


@pytest.mark.parametrize("block", [None, 7])
@pytest.mark.parametrize(
    ("window", "length", "divisor"),
    [(OverHour, 12, 1), (AverageOverHour, 12, 12), (OverDay, 288, 1), (AverageOverDay, 288, 288)],
)
def test_each_interval_has_the_sum_of_its_hour_or_day(window, length, divisor, block):
    times = to_time("2026-06-25 00:05") + 5 * np.arange(2 * 288)
    random = Random(1)
    values = np.array([random.randint(-99, 99) for _ in times], float)
    found = on_both_evaluators(window(X), times.tolist(), Dense(times, values[:, None]), block)
    np.testing.assert_allclose(found, values.reshape(-1, length).sum(axis=1).repeat(length) / divisor)


def test_an_hour_that_is_covered_in_part_has_no_sum_even_if_the_term_has_a_value_there():
    times = list(range(to_time("2026-06-25 11:00"), to_time("2026-06-25 13:00") + 1, 5))
    times.remove(to_time("2026-06-25 12:30"))
    found = on_both_evaluators(OverHour(X), times, Fixed(2.0))
    np.testing.assert_array_equal(found, [np.nan, *[24] * 12, *[np.nan] * 11])
    assert np.isnan(on_both_evaluators(AverageOverDay(X), times, Fixed(2.0))).all()


def test_the_hourly_market_has_one_interval_an_hour():
    times = list(range(to_time("2019-06-25 01:00"), to_time("2019-06-26 00:00") + 1, 60))
    assert set(on_both_evaluators(OverHour(X) + OverDay(X), times, Fixed(2.0))) == {2 + 48}


def test_a_rule_cannot_read_its_own_past_through_an_hour():
    with pytest.raises(WesmError, match="depends on its own earlier values"):
        book_of(OverHour(Earlier(Ref("result"), lag=Amount(5, "min"))))


@pytest.fixture
def amended(tmp_path):
    def rulebook(body):
        (tmp_path / "draft.toml").write_text(f'title = "Draft"\neffective = 2026-01-26\n{body}')
        return wesm.rulebook([tmp_path / "draft.toml"])

    return rulebook


def hour_case(folder, **tables):
    """The price is 1,000 until the hour's last interval, when it is 2,200 and GEN doubles its 1 MWh."""
    prices = PRICES
    meter = "time_interval,resource,gesq_mwh\n"
    for number in range(1, 13):
        time = time_label(to_time("2026-06-25 11:00") + 5 * number)
        price = 2200 if number == 12 else 1000
        energy = 2 if number == 12 else 1
        prices += f"{time},LUZON,GEN,OK,{price},12,{price},0,0\n{time},LUZON,LOAD,OK,{price},-12,{price},0,0\n"
        meter += f"{time},GEN,{energy}\n{time},LOAD,{-energy}\n"
    return write_case(folder, prices=prices, meter=meter, **tables)


def test_settling_at_the_hours_average_price(amended, tmp_path):
    """13 MWh at (11 × 1,000 + 2,200) / 12 = 1,100."""
    book = amended(HOURLY_PRICE)
    case = hour_case(tmp_path / "case")
    assert wesm.settle(case, rulebook=book).statement.energy_trading_amount.tolist() == [-14300, 14300]
    explained = wesm.explain(case, "FEDP", resource="GEN", interval="2026-06-25 11:10", rulebook=book).summary
    assert "AverageOverHour(" in str(explained)
    assert "Ratio(13,200, 12," in str(explained)


def test_a_part_of_an_hour_is_not_settled(amended, tmp_path):
    settled = wesm.settle(write_case(tmp_path / "case"), rulebook=amended(HOURLY_PRICE))
    assert settled.statement.energy_trading_amount.isna().all()
    assert "only in part, and lacks the interval 2026-06-25 11:05" in " ".join(settled.notices)


def test_the_workbook_follows_an_average_and_a_fuel(amended, tmp_path):
    """Each interval's amount is the hour's mean, so they still add up to 11 × 1,000 + 2 × 2,200. Half is paid."""
    formula = 'If(fuel_type == fuel["Natural gas"], 0.5 * AverageOverHour(current), current)'
    book = amended(f"[rules.energy_trading_amount]\nformula = '{formula}'\n")
    invoice = INVOICE + "GENCO,2026-06,energy_trading_amount,7700,,\n"
    case = hour_case(tmp_path / "case", resources=FUELS.format("natural Gas"), invoice=invoice)
    wesm.verify(case, rulebook=book).write(tmp_path / "out")
    assert live_amounts(tmp_path / "out")["GENCO", "energy_trading_amount"] == pytest.approx((7700, 7700))


def nine_tenths_if(condition):
    return f"[rules.energy_trading_amount]\nformula = 'If({condition}, 0.9 * current, current)'\n"


@pytest.mark.parametrize(
    ("fuel", "paid", "notice"),
    [
        ("Coal", 27000, ""),
        ("Coal-fired", 30000, "no resource of the case has. The case's fuels: Coal-fired"),
        ("", np.nan, "fuel_type of GEN was not supplied"),
    ],
)
def test_one_fuel(amended, tmp_path, fuel, paid, notice):
    case = write_case(tmp_path / "case", resources=FUELS.format(fuel))
    settled = wesm.settle(case, rulebook=amended(nine_tenths_if("fuel_type == fuel.COAL")))
    np.testing.assert_array_equal(settled.statement.energy_trading_amount, [-32400, paid])
    assert notice in " ".join(settled.notices)


def test_storage(amended, tmp_path):
    book = amended(nine_tenths_if("is_storage"))
    resources = "resource,participant,kind,region,storage\nGEN,GENCO,generator,LUZON,yes\nLOAD,DU,customer,LUZON,no\n"
    stated = wesm.settle(write_case(tmp_path / "case", resources=resources), rulebook=book)
    assert stated.statement.energy_trading_amount.tolist() == [-32400, 27000]
    unstated = wesm.settle(write_case(tmp_path / "case", resources=SMALL["resources"]), rulebook=book)
    assert unstated.statement.energy_trading_amount.isna().all()


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("fuel_type == fuel.coal", "as fuel.COAL"),
        ("EAP_f[fuel.COAL] > 0", "can only be compared"),
        ("fuel.COAL == fuel.OIL", "can only be compared"),
        ("region == fuel.COAL", "a link to a fuel"),
        ("owner == participant.GENCO", "no such member"),
        ('fuel_type == fuel[""]', "starts with a letter"),
    ],
)
def test_a_fuel_that_is_misused(amended, condition, message):
    with pytest.raises(WesmError, match=message):
        amended(nine_tenths_if(condition))
