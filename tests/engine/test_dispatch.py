import numpy as np
import pandas as pd
import pytest

import wesm
from tests.networks import TWO_BUSES
from wesm.output.cells import cell_text
from wesm_engine.pipeline import DISPATCH, Pipeline
from wesm_engine.results import FIGURE_KINDS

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
    case = example("dispatch")
    corrected = tmp_path / "corrected"
    corrected.mkdir()
    offers = pd.read_csv(case / "offers.csv")
    offers.assign(price_php_per_mwh=offers.price_php_per_mwh * 2).to_csv(corrected / "offers.csv", index=False)
    first = wesm.dispatch(case, lossless=True).prices
    again = wesm.dispatch(case, lossless=True, corrected=corrected).prices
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


NOON = "2026-06-25 12:00"
LATER = "2026-06-25 12:05"
# CHEAP could serve the 100 MW alone. Whatever it is kept from serving costs 3000 in place of 1000.
TWO_UNITS = {
    "nodes": "node,region\nA,LUZON\nB,LUZON\n",
    "lines": "line,from_node,to_node,reactance_pu,limit_mw\nAB,A,B,0.1,150\n",
    "units": "resource,node\nCHEAP,A\nDEAR,B\nLOAD,B\n",
    "offers": "resource,block,size_mw,price_php_per_mwh\nCHEAP,1,200,1000\nDEAR,1,200,3000\n",
    "loads": f"time_interval,resource,load_mw\n{NOON},LOAD,100\n{LATER},LOAD,100\n",
}
CAPPED = '[constraints.under_quota]\nper = "resource and interval"\nformula = "output <= quota"'
CAPPED_IF_GIVEN = CAPPED.replace("output <= quota", "If(Known(quota), output <= quota, true)")
LOWER_MAXIMUM = '[rules.highest_output]\nformula = "Min(current, quota)"'
LOWER_LINE_LIMIT = '[rules.mw_limit]\nformula = "Min(current, quota)"'


@pytest.fixture
def with_quota(tmp_path):
    """The rulebook of a draft that adds the input `quota`, in MW, and makes this change."""

    def rulebook(per, change=CAPPED, table="quotas", missing=None, effective="2026-01-26"):
        lines = ['title = "Quota"', f"effective = {effective}", change]
        lines += ["[inputs.quota]", f'table = "{table}"', f'per = "{per}"', 'unit = "MW"']
        if missing is not None:
            lines.append(f"missing = {missing}")
        (tmp_path / "quota.toml").write_text("\n".join(lines))
        return wesm.rulebook([tmp_path / "quota.toml"])

    return rulebook


def cheap_schedules(result):
    return result.schedules.query("resource == 'CHEAP'").schedule_mw.tolist()


@pytest.mark.parametrize("horizon", [1, 2])
@pytest.mark.parametrize(
    ("per", "table", "rows", "expected"),
    [
        ("one value", "quotas", "quota\n70\n", [70, 70]),
        ("interval", "quotas", f"time_interval,quota\n{NOON},70\n{LATER},60\n", [70, 60]),
        ("resource", "quotas", "resource,quota\nCHEAP,30\n", [30, 30]),
        ("resource and interval", "quotas", f"time_interval,resource,quota\n{LATER},CHEAP,20\n", [90, 20]),
        ("resource", "units", "resource,node,quota\nCHEAP,A,30\nDEAR,B,\nLOAD,B,\n", [30, 30]),
        ("resource", "resources", "resource,participant,kind,region,quota\nCHEAP,P,generator,LUZON,30\n", [30, 30]),
    ],
)
def test_a_drafts_input_reaches_its_constraint(with_quota, per, table, rows, expected, horizon):
    rulebook = with_quota(per, table=table, missing=90)
    result = wesm.dispatch(TWO_UNITS | {table: rows}, rulebook=rulebook, horizon=horizon)
    assert cheap_schedules(result) == approx(expected)
    assert result.runs.cost_per_hour.tolist() == approx([mw * 1000 + (100 - mw) * 3000 for mw in expected])


@pytest.mark.parametrize("change", [LOWER_MAXIMUM, LOWER_LINE_LIMIT])
def test_a_drafts_input_reaches_a_bound_or_a_line_limit(with_quota, change):
    tables = TWO_UNITS | {"quotas": f"time_interval,quota\n{NOON},70\n{LATER},60\n"}
    assert cheap_schedules(wesm.dispatch(tables, rulebook=with_quota("interval", change))) == approx([70, 60])


def test_compare_dispatches_with_a_drafts_input(with_quota):
    """Each interval, CHEAP sells 100 MW at 1000 now, and 60 MW at DEAR's 3000 under the quota."""
    tables = TWO_UNITS | {"quotas": "quota\n60\n"}
    impact = wesm.compare(tables, with_quota("one value")).impact
    energy = impact.query("participant == 'CHEAP' and line == 'energy_trading_amount'")
    assert energy.current_php.item() == approx(2 * 100 / 12 * 1000, abs=0.005)
    assert energy.amended_php.item() == approx(2 * 60 / 12 * 3000, abs=0.005)


@pytest.mark.parametrize(("change", "missing"), [(CAPPED, None), (CAPPED, 90), (CAPPED_IF_GIVEN, None)])
@pytest.mark.parametrize(
    ("per", "table", "tables", "remedy"),
    [
        ("one value", "quotas", {}, "Add the table quotas, with the columns quota"),
        ("resource and interval", "quotas", {}, "with the columns time_interval, resource, quota"),
        ("resource", "units", {}, "Fill in the column quota of the units table"),
        ("interval", "quotas", {"quotas": "time_interval,quota\n2026-06-24 12:00,70\n"}, f"2 intervals from {NOON}"),
    ],
)
def test_a_case_without_a_drafts_input_is_refused(with_quota, per, table, tables, remedy, change, missing):
    with pytest.raises(wesm.WesmError, match=f"reads quota, but the case does not give it.*{remedy}"):
        wesm.dispatch(TWO_UNITS | tables, rulebook=with_quota(per, change, table, missing))


@pytest.mark.parametrize(
    ("per", "change", "rows", "place"),
    [
        ("resource", CAPPED, "resource,quota\nCHEAP,30\nLOAD,0\n", "for DEAR"),
        ("resource", LOWER_MAXIMUM, "resource,quota\nCHEAP,30\n", "for DEAR"),
        ("interval", CAPPED, f"time_interval,quota\n{NOON},70\n", f"at {LATER}"),
        ("interval", LOWER_LINE_LIMIT, f"time_interval,quota\n{NOON},70\n", f"at {LATER}"),
    ],
)
def test_a_gap_in_a_drafts_input_is_named(with_quota, per, change, rows, place):
    with pytest.raises(wesm.WesmError, match=rf"no quota {place} \(quotas table, quota\)"):
        wesm.dispatch(TWO_UNITS | {"quotas": rows}, rulebook=with_quota(per, change))


def test_an_interval_that_a_draft_lets_go_without_its_input_is_noticed(with_quota):
    tables = TWO_UNITS | {"quotas": f"time_interval,quota\n{NOON},70\n"}
    result = wesm.dispatch(tables, rulebook=with_quota("interval", CAPPED_IF_GIVEN))
    assert cheap_schedules(result) == approx([70, 100])
    assert any(f"no quota in 1 interval from {LATER}" in notice for notice in result.notices)


def test_a_drafts_row_for_an_unknown_resource_is_refused(with_quota):
    with pytest.raises(wesm.WesmError, match="row 2, CHAEP: it is not in the units table"):
        wesm.dispatch(TWO_UNITS | {"quotas": "resource,quota\nCHAEP,30\n"}, rulebook=with_quota("resource", missing=90))


def test_an_input_that_no_dispatch_has_is_refused(with_quota):
    by_owner = (
        '[constraints.under_quota]\nper = "participant and interval"\nformula = "Total(output, by=owner) <= quota"'
    )
    with pytest.raises(wesm.WesmError, match="reads owner, which a dispatch cannot take from a case"):
        wesm.dispatch(TWO_UNITS | {"quotas": "quota\n70\n"}, rulebook=with_quota("one value", by_owner))


def test_a_network_file_cannot_give_a_drafts_input(with_quota, tmp_path):
    with pytest.raises(wesm.WesmError, match="reads quota, which a MATPOWER file cannot give"):
        network(tmp_path, rulebook=with_quota("one value"))


def test_a_draft_needs_no_input_before_it_takes_effect(with_quota):
    result = wesm.dispatch(TWO_UNITS, rulebook=with_quota("one value", effective="2026-07-26"))
    assert cheap_schedules(result) == approx([100, 100])


def test_an_unknown_resource_is_reported_once():
    with pytest.raises(wesm.WesmError) as refusal:
        wesm.dispatch(TWO_UNITS | {"loads": f"time_interval,resource,load_mw\n{NOON},LAOD,100\n"})
    assert str(refusal.value).count("LAOD") == 1


@pytest.mark.parametrize("instruction", ["80", "not a number"])
def test_the_operators_must_run_list_is_no_input_of_a_dispatch(instruction):
    must_run = f"TIME_INTERVAL,RESOURCE_NAME,SO_MW_INSTRUCTION\n{NOON},DEAR,{instruction}\n"
    result = wesm.dispatch(TWO_UNITS | {"must_run": must_run})
    assert cheap_schedules(result) == approx([100, 100])
    assert [notice.startswith("Passed over") for notice in result.notices] == [True]


def test_a_published_half_is_rounded_away_from_zero():
    """1000.03125 and 100.03125 are exact in binary, so printing them would round to the even 2."""
    tables = TWO_UNITS | {
        "offers": "resource,block,size_mw,price_php_per_mwh\nCHEAP,1,200,1000.03125\n",
        "loads": f"time_interval,resource,load_mw\n{NOON},LOAD,100.03125\n",
    }
    prices = wesm.dispatch(tables).prices
    assert prices.LMP.tolist() == [1000.0313] * 3
    assert prices.SCHED_MW.tolist() == [100.0313, 0, -100.0313]


@pytest.mark.parametrize("hourly", [False, True])
def test_the_tables_that_are_handed_on_hold_what_their_files_show(example, hourly):
    case = example("dispatch")
    if hourly:
        loads = pd.read_csv(case / "loads.csv").query("time_interval == '2026-06-25 14:00'")
        loads.assign(time_interval="2019-06-25 14:00").to_csv(case / "loads.csv", index=False)
    rulebook = wesm.rulebook()
    tables = Pipeline.read(case, [DISPATCH], rulebook).dispatch(rulebook).tables
    handed_on = [tables[name] for name in DISPATCH.hands_on if name in tables]
    assert hourly or len(handed_on) == len(DISPATCH.hands_on) - 1
    for table in handed_on:
        for field in table.layout.fields:
            if field.kind in FIGURE_KINDS:
                held = np.concatenate([part[field.name] for part in table.parts()]).tolist()
                assert held == [float(cell_text(field.kind, figure)) for figure in held], field.name


def test_three_commands_give_the_centavos_of_compares_current_side(example, tmp_path):
    case = example("dispatch")
    wesm.dispatch(case).write(tmp_path / "run")
    wesm.price(tmp_path / "run").write(tmp_path / "final")
    statement = wesm.settle(tmp_path / "run", prices=tmp_path / "final").statement.set_index("participant")
    impact = wesm.compare(case, wesm.rulebook([example("drafts") / "higher-trigger.toml"])).impact
    assert {"energy_trading_amount", "nss_allocation", "settlement_amount"} <= set(impact.line)
    assert impact.current_php.tolist() == [statement.loc[row.participant, row.line] for row in impact.itertuples()]
