"""Ties, links, re-runs and pro-rata groups, on markets small enough to work by hand."""

import highspy
import pytest

import wesm
from wesm_engine.dispatch import solver

approx = pytest.approx
TIMES = [f"2026-06-25 12:{minute:02}" for minute in range(0, 30, 5)]
ONE_NODE = "node,region\nA,LUZON\n"
TWO_ISLANDS = "node,region\nA,LUZON\nV,VISAYAS\n"
LINK = "link,from_node,to_node,forward_max_mw,backward_max_mw"


def loads(**series):
    rows = [f"{time},{name},{mw}" for name, values in series.items() for time, mw in zip(TIMES, values, strict=False)]
    return "\n".join(["time_interval,resource,load_mw", *rows])


def offers(**blocks):
    rows = [f"{name},1,{size},{price}" for name, (size, price) in blocks.items()]
    return "\n".join(["resource,block,size_mw,price_php_per_mwh", *rows])


def schedules(result):
    return dict(zip(result.schedules.resource, result.schedules.schedule_mw, strict=True))


def large_tie(count):
    """Of every four units, two are held to 1 MW and one to at least 9. The fourth is free, with 10 or 20 MW."""
    limits = [",1", ",1", "9,", ","]
    units = [f"G{number:03},A,{limits[number % 4]}" for number in range(count)]
    sizes = {f"G{number:03}": (20 if number % 8 == 7 else 10, -10000) for number in range(count)}
    return {
        "nodes": ONE_NODE,
        "units": "\n".join(["resource,node,minimum_mw,maximum_mw", "L,A,,", *units]),
        "offers": offers(**sizes),
        "loads": loads(L=[count / 4 * (1 + 1 + 9 + 0.4 * 15)]),
    }


@pytest.mark.parametrize("count", [8, 400])
def test_the_free_blocks_of_a_tie_share_pro_rata_when_most_are_held(count):
    found = schedules(wesm.dispatch(large_tie(count)))
    assert [found[f"G{number:03}"] for number in range(count)] == approx([1, 1, 9, 4, 1, 1, 9, 8] * (count // 8))


def test_a_tie_adds_rows_in_proportion_to_its_size(monkeypatch):
    rows = []
    solve = solver.Solver.solve
    monkeypatch.setattr(solver.Solver, "solve", lambda *given: rows.append(given[1].matrix.nnz) or solve(*given))
    wesm.dispatch(large_tie(80))
    smaller = max(rows)
    wesm.dispatch(large_tie(800))
    assert max(rows) < 11 * smaller


def test_a_tie_is_shared_only_as_far_as_a_line_allows():
    """Pro rata, FAR would send 150 MW over a line of 60."""
    tables = {
        "nodes": "node,region\nA,LUZON\nB,LUZON\n",
        "lines": "line,from_node,to_node,reactance_pu,limit_mw\nAB,A,B,0.1,60\n",
        "units": "resource,node\nFAR,B\nSMALL,A\nLARGE,A\nL,A\n",
        "offers": offers(FAR=(300, 2000), SMALL=(100, 2000), LARGE=(200, 2000)),
        "loads": loads(L=[300]),
    }
    assert schedules(wesm.dispatch(tables)) == approx({"FAR": 60, "SMALL": 80, "LARGE": 160, "L": -300})


@pytest.mark.parametrize("price", [2000, 0])
def test_equal_offers_behind_equal_lossy_lines_share_equally_whatever_their_size(price):
    """Their loss factors end up equal, but sharing by size would add to the losses. 100 + 0.5 + 0.5 MW each."""
    tables = {
        "nodes": "node,region\nA,LUZON\nB,LUZON\nC,LUZON\n",
        "lines": "line,from_node,to_node,reactance_pu,resistance_pu\nBA,B,A,0.1,0.01\nCA,C,A,0.1,0.01\n",
        "units": "resource,node\nGB,B\nGC,C\nL,A\n",
        "offers": offers(GB=(150, price), GC=(450, price)),
        "loads": loads(L=[199]),
    }
    assert schedules(wesm.dispatch(tables)) == approx({"GB": 100.5, "GC": 100.5, "L": -199}, abs=1e-4)


def test_a_tied_bid_is_served_although_that_makes_a_tie_more_uneven():
    tables = {
        "nodes": ONE_NODE,
        "units": "resource,node,maximum_mw\nHELD,A,5\nFREE,A,\nPUMP,A,\nL,A,\n",
        "offers": "resource,product,block,size_mw,price_php_per_mwh\n"
        "HELD,energy,1,900,2000\nFREE,energy,1,100,2000\nPUMP,bid,1,20,2000\n",
        "loads": loads(L=[50]),
    }
    assert schedules(wesm.dispatch(tables)) == approx({"HELD": 5, "FREE": 65, "PUMP": -20, "L": -50})


def self_scheduled(nomination, **more):
    return {
        "nodes": ONE_NODE,
        "units": "resource,node,scheduling\nS,A,priority_dispatch\nG,A,\nL,A,\n",
        "nominations": f"resource,nomination_mw\nS,{nomination}\n",
        "loads": loads(L=[70, nomination]),
        **more,
    }


@pytest.mark.parametrize("nomination", [40, 95])
def test_a_rerun_that_no_offer_can_price_has_a_price_of_zero(nomination):
    """The second interval is in balance: it has no re-run, and no coefficient prices it either."""
    result = wesm.dispatch(self_scheduled(nomination), horizon=2)
    assert result.nodes.lmp.tolist() == [0, 0]
    assert result.prices.groupby("TIME_INTERVAL").PRICING_FLAG.first().tolist() == ["PEN", "OK"]
    assert result.runs.pricing.tolist() == ["automatic_rerun", "scheduling_run"]
    assert any("no offer sets" in notice and "1 interval" in notice for notice in result.notices)


@pytest.mark.parametrize(("choice", "price"), [("moved", 1500), ("allowance", 0)])
def test_the_price_of_a_surplus_beside_an_idle_offer_follows_the_reading(choice, price):
    rulebook = wesm.rulebook(readings={"rerun_relaxation_form": choice})
    result = wesm.dispatch(self_scheduled(95, offers=offers(G=(50, 1500))), rulebook=rulebook)
    assert result.nodes.lmp[0] == approx(price)


def test_load_that_takes_the_last_megawatt_is_priced_by_an_offer():
    tables = {"nodes": ONE_NODE, "units": "resource,node\nG,A\nL,A\n", "offers": offers(G=(70, 1500))}
    result = wesm.dispatch(tables | {"loads": loads(L=[70])})
    assert (result.nodes.lmp.item(), result.nodes.lmp_unique.item()) == (approx(1500), False)


def test_a_dead_island_sheds_its_load_and_meters_nothing():
    tables = {
        "nodes": "node,region\nA,LUZON\nB,LUZON\nC,LUZON\nD,LUZON\n",
        "lines": "line,from_node,to_node,reactance_pu,resistance_pu\nBC,B,C,0.1,0.02\n",
        "units": "resource,node\nG,A\nLA,A\nLB,B\nLC,C\n",
        "offers": offers(G=(200, 1500)),
        "loads": loads(LA=[60], LB=[12], LC=[24]),
    }
    result = wesm.dispatch(tables)
    assert result.schedules.shed_mw.tolist() == approx([0, 0, 12, 24])
    assert result.meter.gesq_mwh.tolist() == approx([5, -5, 0, 0])
    assert result.nodes.lmp.tolist() == approx([1500, 0, 0, 0])


def test_the_prices_of_a_rerun_are_capped_like_any_others(tmp_path):
    """A draft caps every price at 900. The re-run's price is the last offer, 1500."""
    tables = {"nodes": ONE_NODE, "units": "resource,node\nG,A\nL,A\n", "offers": offers(G=(70, 1500))}
    wesm.dispatch(tables | {"loads": loads(L=[80])}).write(tmp_path / "run")
    assert set(wesm.price(tmp_path / "run").prices.PRICING_FLAG) == {"PEN"}
    draft = tmp_path / "draft.toml"
    draft.write_text(
        'title = "Cap"\neffective = 2026-01-26\n[rules.final_nodal_price]\n'
        "formula = 'Min(EDP, Amount(900, \"PHP/MWh\"))'\n"
    )
    assert wesm.price(tmp_path / "run", rulebook=wesm.rulebook([draft])).prices.LMP.tolist() == [900, 900]


@pytest.mark.parametrize("reference", ["A", "B"])
def test_a_shortage_or_a_surplus_puts_no_power_on_a_line_that_is_not_there(reference):
    tables = {
        "nodes": "node,region,reference\n" + "".join(f"{node},LUZON,{'yes' * (node == reference)}\n" for node in "AB"),
        "lines": "line,from_node,to_node,reactance_pu,limit_mw\nAB,A,B,0.1,90\n",
        "units": "resource,node,minimum_mw\nG,A,70\nH,B,\nL,B,\n",
        "offers": offers(G=(80, 1000), H=(50, 5000)),
        "loads": loads(L=[200, 20]),
    }
    result = wesm.dispatch(tables)
    assert result.flows.flow_mw.tolist() == approx([80, 20])
    assert result.violations.violation_mw.tolist() == approx([70, 50])
    assert result.nodes.lmp.tolist()[:2] == approx([5000, 5000])
    assert any("do not balance in 2 intervals" in notice for notice in result.notices)


@pytest.mark.parametrize(("loss", "load", "flow", "prices"), [(0, 40, 60, [6000, 6000]), (4, 120, 0, [5760, 6000])])
def test_a_link_in_a_shortage_sends_only_what_is_spare_and_joins_the_prices(loss, load, flow, prices):
    tables = {
        "nodes": TWO_ISLANDS,
        "hvdc_links": f"{LINK},loss_percent\nK,A,V,150,150,{loss}\n",
        "units": "resource,node\nG,A\nGV,V\nL,A\nLV,V\n",
        "offers": offers(G=(100, 1000), GV=(100, 6000)),
        "loads": loads(L=[load], LV=[300]),
    }
    result = wesm.dispatch(tables)
    assert result.flows.flow_mw.item() == approx(flow)
    assert result.nodes.lmp.tolist() == approx(prices)


def linked(links, load, **more):
    return {
        "nodes": TWO_ISLANDS,
        "hvdc_links": links,
        "units": "resource,node\nG,A\nGV,V\nLV,V\n",
        "offers": offers(G=(900, 1000), GV=(900, 6000)),
        "loads": loads(LV=load),
        **more,
    }


@pytest.mark.parametrize(("limit", "loss", "sent"), [(200, 0, 90), (40, 0, 40), (200, 1, 0)])
def test_equal_offers_share_across_a_link_that_loses_nothing(limit, loss, sent):
    tables = linked(f"{LINK},loss_percent\nK,V,A,{limit},{limit},{loss}\n", [120])
    found = schedules(wesm.dispatch(tables | {"offers": offers(G=(600, 500), GV=(200, 500))}))
    assert found == approx({"G": sent, "GV": 120 - sent, "LV": -120})


def test_a_links_limits_vary_by_interval():
    limits = f"time_interval,link,forward_max_mw,backward_max_mw\n{TIMES[1]},K,30,0\n{TIMES[2]},K,0,0\n"
    result = wesm.dispatch(linked(f"{LINK}\nK,A,V,100,100\n", [150] * 4, link_limits=limits))
    assert result.flows.flow_mw.tolist() == approx([100, 30, 0, 100])
    assert result.flows.limit_mw.tolist() == [100, 30, 0, 100]


@pytest.mark.parametrize(
    ("row", "cause"),
    [("K,-1,0,", "forward_max_mw is negative"), ("K,10,0,20", "minimum is above"), ("J,1,1,", "not in")],
)
def test_a_wrong_limit_for_an_interval_is_refused(row, cause):
    limits = f"time_interval,link,forward_max_mw,backward_max_mw,forward_min_mw\n{TIMES[0]},{row}\n"
    with pytest.raises(wesm.WesmError, match=f"row 2.*{cause}"):
        wesm.dispatch(linked(f"{LINK}\nK,A,V,100,100\n", [150], link_limits=limits))


def test_a_links_limit_gives_way_by_any_amount(tmp_path):
    """At a coefficient of 2000, the link is cheaper than GV far beyond its 10 MW."""
    draft = tmp_path / "draft.toml"
    draft.write_text('title = "Soft"\neffective = 2026-01-26\n[parameters]\nbase_thermal_coefficient = 2000\n')
    result = wesm.dispatch(linked(f"{LINK}\nK,A,V,10,10\n", [150]), rulebook=wesm.rulebook([draft]))
    assert (result.flows.flow_mw.item(), result.violations.violation_mw.item()) == approx((150, 140))


@pytest.mark.parametrize("horizon", [1, 2, 3, 6])
def test_a_link_waits_out_its_reversal_time_under_any_horizon(horizon):
    links = f"{LINK},reversal_minutes,initial_flow_mw\nK,A,V,100,100,15,40\n"
    outage = f"element,first_interval,last_interval\nK,{TIMES[1]},{TIMES[2]}\n"
    after_outage = wesm.dispatch(linked(links, [40, 40, 40, 50, 40, 40], outages=outage), horizon=horizon)
    # A projection that sees the larger load coming stops the link an interval early, to have it back in time.
    assert after_outage.flows.flow_mw.tolist() == approx(
        [0, 0, 0, 50, 40, 40] if horizon == 6 else [40, 0, 0, 0, 40, 40]
    )
    after_pause = wesm.dispatch(linked(links, [40, 0, 40, 40, 40, 40]), horizon=horizon)
    assert after_pause.flows.flow_mw.tolist() == approx([40, 0, 0, 0, 40, 40])


def test_a_lossy_link_burns_nothing_in_the_unconstrained_run():
    """A third of what CHEAP sends to C, and two thirds on the direct line, which holds it to 90 MW."""
    tables = {
        "nodes": "node,region\nA,LUZON\nB,LUZON\nC,LUZON\nV,VISAYAS\n",
        "lines": "line,from_node,to_node,reactance_pu,limit_mw\nAB,A,B,0.1,\nBC,B,C,0.1,\nAC,A,C,0.1,60\n",
        "hvdc_links": f"{LINK},loss_percent\nK,V,A,50,50,5\n",
        "units": "resource,node\nCHEAP,A\nDEAR,C\nL,C\nLV,V\n",
        "offers": offers(CHEAP=(800, -2500), DEAR=(800, 4000)),
        "loads": loads(L=[200], LV=[10]),
    }
    assert wesm.dispatch(tables).unconstrained.unconstrained_price.tolist() == [-2500, -2500]


def test_a_group_is_curtailed_in_proportion_between_its_units_own_limits():
    """S1 can move from 0 to 20, S2 from 50 to 100 and S3 from 0 to 30. The line takes 50 and half of those 100."""
    tables = {
        "nodes": "node,region\nA,LUZON\nB,LUZON\n",
        "lines": "line,from_node,to_node,reactance_pu,limit_mw\nBA,B,A,0.1,100\n",
        "units": "resource,node,scheduling,pro_rata_group\n"
        "S1,B,must_dispatch,P\nS2,B,must_dispatch,P\nS3,B,must_dispatch,P\nG,A,,\nL,A,,\n",
        "nominations": "resource,nomination_mw\nS1,100\nS2,100\nS3,30\n",
        "security_limits": "resource,limit,security_mw\nS1,maximum,20\nS2,minimum,50\n",
        "offers": offers(G=(500, 3000)),
        "loads": loads(L=[300]),
    }
    assert schedules(wesm.dispatch(tables)) == approx({"S1": 10, "S2": 75, "S3": 15, "G": 200, "L": -300})
    tables["lines"] = tables["lines"].replace("100", "")
    assert schedules(wesm.dispatch(tables)) == approx({"S1": 20, "S2": 100, "S3": 30, "G": 150, "L": -300})


@pytest.mark.parametrize("reference", ["A", "B", "C"])
def test_a_groups_sides_do_not_depend_on_the_reference_node(reference):
    """AC carries two thirds of S1 and a third of S2: 80 MW at their nominations, so 40 at half of them."""
    tables = {
        "nodes": "node,region,reference\n" + "".join(f"{node},LUZON,{'yes' * (node == reference)}\n" for node in "ABC"),
        "lines": "line,from_node,to_node,reactance_pu,limit_mw\nAC,A,C,0.1,40\nBC,B,C,0.1,\nAB,A,B,0.1,\n",
        "units": "resource,node,scheduling,pro_rata_group\nS1,A,must_dispatch,P\nS2,B,must_dispatch,P\nG,C,,\nL,C,,\n",
        "nominations": "resource,nomination_mw\nS1,90\nS2,60\n",
        "offers": offers(G=(500, 3000)),
        "loads": loads(L=[200]),
    }
    assert schedules(wesm.dispatch(tables)) == approx({"S1": 45, "S2": 30, "G": 125, "L": -200})


def test_an_explanation_names_what_closes_a_link():
    limits = f"time_interval,link,forward_max_mw,backward_max_mw\n{TIMES[0]},K,0,0\n"
    directions = f"time_interval,link,direction\n{TIMES[1]},K,idle\n"
    tables = linked(f"{LINK}\nK,A,V,100,100\n", [50, 50], link_limits=limits, link_directions=directions)
    for time, cause in zip(
        TIMES, ["forward limit is 0 MW", "link_directions table schedules it as idle"], strict=False
    ):
        reasons = wesm.explain(tables, "link_flow", member="K", interval=time).summary["reasons"]
        assert cause in reasons[1]["text"]
        assert "cannot_tell" not in [reason["kind"] for reason in reasons]


def test_an_explanation_names_the_contingency_that_holds_a_line():
    tables = {
        "nodes": "node,region\nA,LUZON\nB,LUZON\n",
        "lines": "line,from_node,to_node,reactance_pu,limit_mw\nONE,A,B,0.1,50\nTWO,A,B,0.1,50\n",
        "contingencies": "contingency,line\nTRIP,TWO\n",
        "units": "resource,node\nG,A\nH,B\nL,B\n",
        "offers": offers(G=(200, 1000), H=(200, 3500)),
        "loads": loads(L=[120]),
    }
    reasons = wesm.explain(tables, "line_flow", member="ONE", interval=TIMES[0]).summary["reasons"]
    assert "ONE after TRIP, with a shadow price of -2,500" in reasons[-1]["text"]


def test_the_solvers_time_limit_is_for_each_solve(monkeypatch):
    """Its clock is made to show more time than the limit, as it does late in a long run."""
    limits = []
    set_option = highspy.Highs.setOptionValue
    monkeypatch.setattr(highspy.Highs, "getRunTime", lambda _: 2 * solver.SECONDS_A_SOLVE)
    monkeypatch.setattr(highspy.Highs, "setOptionValue", lambda *given: limits.append(given[1:]) or set_option(*given))
    wesm.dispatch(self_scheduled(70))
    assert {value for option, value in limits if option == "time_limit"} == {3 * solver.SECONDS_A_SOLVE}


def test_a_model_that_the_solver_refuses_is_reported(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "passModel", lambda *_: highspy.HighsStatus.kError)
    with pytest.raises(wesm.WesmError, match="refused the dispatch model at 2026-06-25 12:00"):
        wesm.dispatch(self_scheduled(70))
