import pandas as pd
import pytest

import wesm
from tests.networks import TWO_BUSES

approx = pytest.approx


def network(tmp_path, *edits, **options):
    text = TWO_BUSES
    for old, new in edits:
        assert old in text
        text = text.replace(old, new, 1)
    (tmp_path / "two.m").write_text(text)
    return wesm.dispatch(tmp_path / "two.m", **({"lossless": True} | options))


@pytest.mark.parametrize(
    ("name", "susceptance", "cost", "prices"),
    [
        ("5_pjm", "admittance", 17479.90, (10, (16.9774 + 26.3845 + 30 + 39.9427 + 10) / 5, 39.9427)),
        ("14_ieee", "admittance", 2051.53, None),
        ("30_ieee", "admittance", 7472.81, None),
        ("118_ieee", "admittance", 93100.73, (24.6051, 26.6767, 28.6495)),
        ("300_ieee", "admittance", 517851.08, (-3.6054, 36.1781, 77.5484)),
        ("1354_pegase", "admittance", 1218182.04, (4.6021, 27.1480, 39.0658)),
        ("5_pjm", "reactance", 17479.90, None),
        ("14_ieee", "reactance", 2051.53, None),
        ("30_ieee", "reactance", 7504.44, None),
        ("118_ieee", "reactance", 93132.68, None),
        ("300_ieee", "reactance", 517585.53, None),
    ],
)
def test_pglib(shared, name, susceptance, cost, prices):
    result = wesm.dispatch(shared / "pglib" / f"pglib_opf_case{name}.m", lossless=True, susceptance=susceptance)
    assert result.summary["cost_per_hour"] == approx(cost, abs=0.0051)
    if prices:
        assert tuple(result.nodes.lmp.agg(["min", "mean", "max"])) == approx(prices, abs=1e-4)


SECOND_LINE = " 10 35 0.01 0.1 0 60 0 0 0 0 0 -30 30;\n];\nmpc.gencost"


@pytest.mark.parametrize(
    ("edits", "cost", "prices"),
    [
        ([], 7 + 60 * 10 + 40 * 30, [10, 30]),
        ([("0 60 0", "0 0 0")], 7 + 100 * 10, [10, 10]),  # a zero rating is no limit
        ([("];\nmpc.gencost", SECOND_LINE)], 1807, [10, 30]),  # a line that is switched off
        ([("100 1 200", "100 0 200")], 100 * 30, [30, 30]),  # a generator that is, with its constant
        ([("100 0 0 0", "100 0 5 0")], 1807 + 5 * 30, [10, 30]),  # shunt conductance
        ([("10 3 0", "10 3 -20")], 1807 - 20 * 10, [10, 30]),  # a negative load
        ([("10 3 0", "10 3 -70"), ("200 0;", "200 -50;")], 7 - 10 * 10 + 1200, [10, 30]),  # a negative minimum
        ([("2 0 0 2 10 7", "1 0 0 3 0 7 50 507 200 3507")], 507 + 10 * 20 + 1200, [20, 30]),  # piecewise
    ],
)
def test_a_matpower_file(tmp_path, edits, cost, prices):
    result = network(tmp_path, *edits)
    assert (result.summary["cost_per_hour"], result.nodes.lmp.tolist()) == (approx(cost), approx(prices))


def test_a_quadratic_cost_is_cut_into_blocks_with_a_notice(tmp_path):
    result = network(tmp_path, ("2 0 0 2 10 7", "2 0 0 3 0.05 10 7"))
    assert result.summary["cost_per_hour"] == approx(1807 + 0.05 * 60**2, rel=0.005)
    assert any("quadratic" in notice for notice in result.notices)


def test_a_price_that_is_not_unique_has_a_range(tmp_path):
    nodes = network(tmp_path, ("35 1 100", "35 1 60"), price_ranges=True).nodes
    assert nodes.lmp_unique.tolist() == [True, False]
    assert (nodes.lmp_low[1], nodes.lmp_high[1]) == approx((10, 30))


@pytest.mark.parametrize("losses", ["dc", "ac"])
def test_losses(tmp_path, losses):
    """1 per unit through a resistance of 0.01 loses about 1 MW, and 2 percent at the margin."""
    result = network(tmp_path, ("0 60 0", "0 0 0"), lossless=False, losses=losses)
    assert result.summary["losses_mw"] == approx(1, rel=0.03)
    assert result.nodes.lmp.tolist() == approx([10, 10.2], abs=0.01)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (("10 35 0.01", "10 36 0.01"), "branch row 1"),
        (("0.01 0.1", "0.01 0"), "branch row 1"),
        (("200 0;", "200 300;"), "gen row 1"),
        (("mpc.baseMVA = 100;", "system('ls');"), "is code"),
    ],
)
def test_a_malformed_network_names_the_element(tmp_path, edit, message):
    with pytest.raises(wesm.WesmError, match=message):
        network(tmp_path, edit)


@pytest.mark.parametrize(
    ("blocks", "message"),
    [([(1, 500), (2, 400)], "price"), ([(1, 32001)], "cap"), ([(n, n) for n in range(1, 12)], "too many blocks")],
)
def test_a_malformed_offer_names_the_block(example, blocks, message):
    case = example("dispatch")
    offers = pd.read_csv(case / "offers.csv").query("resource != 'SYN_COAL'")
    added = [{"resource": "SYN_COAL", "block": n, "size_mw": 10, "price_php_per_mwh": price} for n, price in blocks]
    pd.concat([offers, pd.DataFrame(added)]).to_csv(case / "offers.csv", index=False)
    with pytest.raises(wesm.WesmError, match=f"offers.csv, row.*SYN_COAL.*{message}"):
        wesm.dispatch(case)


def test_from_offers_to_statements(example, tmp_path):
    wesm.dispatch(example("dispatch")).write(tmp_path / "run")
    final = wesm.price(tmp_path / "run")
    final.write(tmp_path / "final")
    substituted = final.prices.query("PRICING_FLAG == 'PSM'")
    paid = (substituted.LMP * substituted.SCHED_MW).groupby(substituted.TIME_INTERVAL).sum()
    assert len(paid) > 0 and paid.abs().max() < 1
    statement = wesm.settle(tmp_path / "run", prices=tmp_path / "final").statement
    assert statement.settlement_amount.abs().max() > 1e6 and statement.settlement_amount.sum() == approx(0, abs=0.05)


def test_a_rerun_on_corrected_inputs_keeps_the_schedules(example, tmp_path):
    case, corrected = example("dispatch"), tmp_path / "corrected"
    corrected.mkdir()
    offers = pd.read_csv(case / "offers.csv")
    offers.assign(price_php_per_mwh=offers.price_php_per_mwh * 2).to_csv(corrected / "offers.csv", index=False)
    first, again = (wesm.dispatch(case, lossless=True, corrected=c).prices for c in (None, corrected))
    assert again.SCHED_MW.equals(first.SCHED_MW) and set(again.PRICING_FLAG) == {"PEN"}
    assert again.LMP.tolist() == approx((2 * first.LMP).tolist(), abs=1e-3)


def test_a_draft_adds_a_constraint(tmp_path):
    (tmp_path / "draft.toml").write_text(
        'title = "Half"\neffective = 2026-01-26\n[constraints.most_output]\nper = "resource and interval"\n'
        "formula = 'output <= Amount(55, \"MW\")'\n"
    )
    result = network(tmp_path, rulebook=wesm.rulebook([tmp_path / "draft.toml"]))
    assert result.summary["cost_per_hour"] == approx(7 + 55 * 10 + 45 * 30)


def test_the_hourly_market_weighs_its_ex_post_runs():
    """Ex ante, 80 MW takes the cheap block. The two half-hours' loads of 50 and 150 MW are priced 1000 and 3000."""
    hour = "2019-06-25 14:00"
    tables = {
        "nodes": "node,region\nA,LUZON\n",
        "units": "resource,node\nGEN,A\nLOAD,A\n",
        "offers": "resource,block,size_mw,price_php_per_mwh\nGEN,1,100,1000\nGEN,2,100,3000\n",
        "loads": f"time_interval,resource,load_mw\n{hour},LOAD,80\n",
        "actual_loads": f"time_interval,resource,run,actual_mw\n{hour},LOAD,1,50\n{hour},LOAD,2,150\n",
    }
    prices = wesm.dispatch(tables).hourly_prices
    assert prices.ex_ante_price.tolist() == approx([1000] * 2)
    assert prices.ex_post_price.tolist() == approx([(50 * 1000 + 150 * 3000) / 200] * 2)
