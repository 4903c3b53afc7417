"""The secondary cap from a case's files to its prices and claims."""

from fractions import Fraction

import pandas as pd
import pytest

import wesm
from tests.cases import PRICES, SMALL, write_case
from wesm_conformance.samples import samples
from wesm_conformance.samples.saving import saved_case
from wesm_engine.binding.prepared.fuels import is_oil_or_lng
from wesm_engine.evaluation import evaluate
from wesm_spec.five_minute.prices.final import pays_pooled_price
from wesm_spec.five_minute.prices.secondary_cap import cap_window

NOW = pd.Timestamp("2026-06-23 10:00")
WINDOW = 72 * 12
# Generation is 1.0203 times the load, as it was on 23 June 2026 at 10:00.
MW = {"GEN": 15147.5114, "LOAD": -14000, "MILL": -846}
RESOURCES = "resource,participant,kind,region,zone\nGEN,GENCO,generator,LUZON,\n" + "".join(
    f"{name},DU,customer,LUZON,NORTH\n" for name in ("LOAD", "MILL")
)


def raw_case(folder, prices, mw=MW, **tables):
    """`prices` has one for each interval, and the last is NOW's."""
    times = pd.date_range(end=NOW, periods=len(prices), freq="5min")
    rows = [
        f"{time},LUZON,{name},OK,{price},{quantity},{price - 5},5,0\n"
        for time, price in zip(times, prices, strict=True)
        for name, quantity in mw.items()
    ]
    meter = f"time_interval,resource,gesq_mwh\n{NOW},GEN,10\n{NOW},LOAD,-9\n{NOW},MILL,-1\n"
    return write_case(folder, DIPCER=PRICES + "".join(rows), prices=PRICES, resources=RESOURCES, meter=meter, **tables)


def last_rows(result, count=3):
    return result.prices.tail(count)[["PRICING_FLAG", "LMP", "LMP_LOSS"]].to_numpy().tolist()


def noticed(result, words):
    return [notice for notice in result.notices if words in notice]


@pytest.fixture
def capped(tmp_path):
    return raw_case(tmp_path / "case", [20000] * (WINDOW + 2))


def test_customers_and_their_zone_pay_the_pooled_price(capped):
    """7423 × 15147.5114 / 14846."""
    result = wesm.price(capped)
    assert last_rows(result) == [["SEC", 7423, 0], ["SEC", 7573.7557, 0], ["SEC", 7573.7557, 0]]
    assert result.zonal_prices.zonal_price.iloc[-1] == 7573.7557
    assert "in 1 interval" in noticed(result, "trigger is uncertain")[0]
    assert not noticed(result, "cut down")


def test_the_rival_reading_holds_everyone_to_the_cap(capped):
    result = wesm.price(capped, rulebook=wesm.rulebook(readings={"capped_rows": "those_lowered"}))
    assert last_rows(result) == [["SEC", 7423, 0]] * 3


def test_compare_says_that_the_trigger_is_uncertain(capped):
    """The customers' 10 MWh fall from 7573.7557 to 7423."""
    result = wesm.compare(capped, wesm.rulebook(readings={"capped_rows": "those_lowered"}))
    (change,) = result.impact.query("participant == 'DU' and line == 'energy_trading_amount'").change_php
    assert change == 1507.56
    assert noticed(result, "trigger is uncertain")


@pytest.mark.parametrize(("price", "is_noticed"), [(11200, True), (11100, False)])
def test_the_trigger_is_in_doubt_within_a_tenth_of_the_threshold(tmp_path, price, is_noticed):
    result = wesm.price(raw_case(tmp_path, [price] * (WINDOW + 2)))
    assert last_rows(result, 1) == [["OK", price, 5]]
    assert bool(noticed(result, "trigger is uncertain")) is is_noticed


def test_a_mean_exactly_at_the_threshold_brings_the_cap_in(tmp_path):
    result = wesm.price(raw_case(tmp_path, [12413] * (WINDOW + 2), mw={"GEN": 100.1, "LOAD": -99, "MILL": -1.1}))
    assert last_rows(result) == [["SEC", 7423, 0]] * 3


def test_a_pool_that_lacks_most_of_its_load_is_noticed(tmp_path):
    result = wesm.price(raw_case(tmp_path, [20000] * (WINDOW + 2), mw=MW | {"LOAD": -100}))
    assert noticed(result, "cut down")


def test_prices_that_are_administered_and_capped_are_noticed(tmp_path):
    """GEN's 100 MW at 30000 are paid for by 80 MW of load, and only GEN is lowered."""
    case = raw_case(
        tmp_path,
        [20000] * (WINDOW + 2),
        interventions=f"region,first_interval,last_interval,prolonged\nLUZON,{NOW},{NOW},yes\n",
        prolonged_prices=f"time_interval,resource,prolonged_price\n{NOW},GEN,30000\n",
        snapshots=f"time_interval,resource,snapshot_mw\n{NOW},GEN,100\n{NOW},LOAD,-70\n{NOW},MILL,-10\n",
    )
    result = wesm.price(case)
    assert last_rows(result) == [["AP", 7423, 0], ["AP", 37500, 0], ["AP", 37500, 0]]
    assert noticed(result, "both administered and capped")


def paid_to_generators(prices):
    """The default trigger, interval by interval, for a steady supply."""
    paid = []
    for now, price in enumerate(prices):
        window = paid[now - WINDOW - 1 : now - 1] if now > WINDOW else []
        in_force = window and Fraction(sum(min(earlier, 32000) for earlier in window), WINDOW) >= 12413
        paid.append(min(price, 7423) if in_force else price)
    return paid


EIGHT_DAYS = [3000 + (step * 7919) % 23000 + 30000 * (step % 97 == 0) for step in range(8 * 288)]


def test_the_cap_comes_and_goes_as_it_lowers_its_own_mean(tmp_path):
    expected = paid_to_generators(EIGHT_DAYS)
    generator = wesm.price(raw_case(tmp_path, EIGHT_DAYS)).prices.query("RESOURCE_NAME == 'GEN'")
    assert generator.LMP.tolist() == expected
    assert generator.PRICING_FLAG.ne(generator.PRICING_FLAG.shift()).sum() > 10


def test_explain_reaches_a_mean_that_rests_on_days_of_earlier_caps(tmp_path, wesm_command):
    window = paid_to_generators(EIGHT_DAYS)[-WINDOW - 2 : -2]
    mean = sum(min(price, 32000) for price in window) / WINDOW
    ran = wesm_command(
        "explain",
        raw_case(tmp_path, EIGHT_DAYS),
        "final_nodal_price",
        "--resource",
        "LOAD",
        "--interval",
        f"{NOW:%Y-%m-%d %H:%M}",
    )
    assert ran.code == 0
    assert f"{mean:,.3f}"[:-1] in ran.out


@pytest.mark.parametrize("hours", [72, 168])
def test_the_cap_is_in_force_in_every_sample_of_its_guarantees(hours):
    book = wesm.rulebook().with_parameter(cap_window.name, hours)
    for sample in samples("markets under the cap", 100):
        assert evaluate(book, sample.dataset, [pays_pooled_price])[pays_pooled_price].values.any()


def test_a_saved_sample_is_capped_too(tmp_path):
    for name, text in saved_case(samples("markets under the cap", 100)[0]).tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    assert wesm.price(tmp_path).prices.PRICING_FLAG.iloc[-1] == "SEC"


@pytest.mark.parametrize(
    ("expected", "names"),
    [
        (True, ["oil", "Oil-Based", "DIESEL", "Bunker C", "heavy_fuel_oil", "LNG", "Liquefied Natural Gas"]),
        (False, ["Coal", "hydroelectric", "Geothermal", "Solar PV", "BESS", "natural gas (Malampaya)", "other"]),
        (None, ["gas", "Natural gas", "coal/oil", "non-oil", "boiler", "biodiesel", "thermal", "7"]),
    ],
)
def test_the_usual_fuels_are_recognised(expected, names):
    assert {name: is_oil_or_lng(name) for name in names} == dict.fromkeys(names, expected)


def capped_claim(folder, fuel, day="2026-06-25"):
    """GEN is paid 1,000 and spends 1,500 on each of 30 MWh."""
    case = write_case(
        folder,
        prices=SMALL["prices"].replace("OK", "SEC").replace("2026-06-25", day),
        meter=SMALL["meter"].replace("2026-06-25", day),
        resources=f"resource,participant,kind,region,fuel\nGEN,GENCO,generator,LUZON,{fuel}\nLOAD,DU,customer,LUZON,\n",
        running_costs="resource,fuel_php_per_mwh,variable_php_per_mwh\nGEN,1400,100\n",
    )
    return wesm.claim(case)


@pytest.mark.parametrize(("fuel", "day"), [("Diesel", "2026-06-25"), ("Coal", "2025-12-10"), ("", "2025-12-10")])
def test_a_claim_for_the_cap_stands(tmp_path, fuel, day):
    result = capped_claim(tmp_path, fuel, day)
    assert result.claims.shortfall_php.tolist() == [15000]
    assert "Resolution 26" not in " ".join([*result.notices, *result.claims.note])


def test_a_coal_plant_has_no_claim_for_the_cap_and_is_told_why(tmp_path):
    result = capped_claim(tmp_path, "Coal", "2025-12-11")
    assert result.claims.empty and result.draft_awards.empty
    assert "secondary sources" in noticed(result, "no such claim for GEN")[0]


@pytest.mark.parametrize(("fuel", "question"), [("", "Give its fuel"), ("Natural gas", "Is the fuel 'Natural gas'")])
def test_a_fuel_that_does_not_tell_is_asked_for(tmp_path, fuel, question):
    result = capped_claim(tmp_path, fuel)
    assert question in result.claims.note[0]
    assert noticed(result, "Give the fuel of GEN")
