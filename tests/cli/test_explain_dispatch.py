"""`explain` on a dispatch. Expected values are worked out by hand, or are what `dispatch` writes."""

import pytest

import wesm
from tests.networks import TWO_BUSES

approx = pytest.approx
NOON = "2026-06-25 12:00"
LATER = "2026-06-25 12:05"
OFFERS = "resource,block,size_mw,price_php_per_mwh\n"
PRODUCTS = "resource,product,block,size_mw,price_php_per_mwh\n"
ONE_NODE = {
    "nodes": "node,region\nA,LUZON\n",
    "units": "resource,node\nCHEAP,A\nDEAR,A\nLOAD,A\n",
    "offers": OFFERS + "CHEAP,1,200,1000\nDEAR,1,200,3000\n",
    "loads": f"time_interval,resource,load_mw\n{NOON},LOAD,100\n",
}
# Two thirds of what A sends to C takes the direct line, and one third of what B sends.
TRIANGLE = ONE_NODE | {
    "nodes": "node,region,reference\nA,LUZON,\nB,LUZON,\nC,LUZON,yes\n",
    "lines": "line,from_node,to_node,reactance_pu,limit_mw\nAB,A,B,0.1,\nAC,A,C,0.1,50\nBC,B,C,0.1,500\n",
    "units": "resource,node\nCHEAP,A\nDEAR,B\nLOAD,C\n",
}
LINKED = ONE_NODE | {
    "nodes": "node,region\nA,LUZON\nB,VISAYAS\n",
    "units": "resource,node\nCHEAP,A\nDEAR,B\nLOAD,B\n",
    "hvdc_links": "link,from_node,to_node,forward_max_mw,backward_max_mw,loss_percent\nK,A,B,50,50,2\n",
}
SOLAR = ONE_NODE | {
    "units": "resource,node,scheduling\nCHEAP,A,\nDEAR,A,\nLOAD,A,\nSUN,A,must_dispatch\n",
    "nominations": "resource,nomination_mw\nSUN,80\n",
}


def loads(*rows):
    return {"loads": "time_interval,resource,load_mw\n" + "".join(f"{time},LOAD,{mw}\n" for time, mw in rows)}


@pytest.fixture
def explained(tmp_path):
    def summary(tables, rule="energy_schedule", draft=None, **options):
        case = tmp_path / "case"
        case.mkdir(exist_ok=True)
        for name, text in tables.items():
            (case / f"{name}.csv").write_text(text)
        if draft:
            (tmp_path / "draft.toml").write_text(f'title = "Draft"\neffective = 2026-01-26\n{draft}\n')
            options["rulebook"] = wesm.rulebook([tmp_path / "draft.toml"])
        return wesm.explain(case, rule, **options).summary

    return summary


def facts(summary, kind):
    return [reason["facts"] for reason in summary["reasons"] if reason["kind"] == kind]


def kinds(summary):
    return [reason["kind"] for reason in summary["reasons"]]


def value(summary):
    (tree,) = summary["derivations"]
    return tree["value"]


def origins(steps):
    return {found for step in steps for found in ((step["name"], step["origin"]), *origins(step["steps"]))}


def test_a_price_is_its_components_and_binding_limits(explained):
    """CHEAP and DEAR give 50 MW each. A further MW at C takes 2 from DEAR less 1 from CHEAP, which costs 5,000."""
    summary = explained(TRIANGLE, "LMP", node="b")
    assert value(summary) == approx(3000)
    assert facts(summary, "price") == [{"node": "B", "price": 3000, "energy": 5000, "losses": 0, "congestion": -2000}]
    (limit,) = facts(summary, "binding_limit")
    assert (limit["limit"], limit["shadow_price"], limit["factor"]) == ("AC", -6000, approx(1 / 3, abs=1e-6))
    assert [block["block"] for block in facts(summary, "block")] == ["CHEAP energy block 1", "DEAR energy block 1"]
    assert summary["run"] == "scheduling_run"
    assert value(explained(TRIANGLE, "LMP", resource="LOAD")) == approx(5000)


def test_a_price_that_is_not_unique_says_so(explained):
    assert "price_not_unique" in kinds(explained(ONE_NODE | loads((NOON, 200)), "LMP"))


def test_a_limit_and_one_that_is_not_in_the_model(explained):
    summary = explained(TRIANGLE, "TSC", member="AC")
    assert value(summary) == approx(-6000)
    assert ("limit_rating", "lines.csv, row 3") in origins(summary["supporting"])
    idle = explained(TRIANGLE, "line_flow", member="BC")
    assert (value(idle), kinds(idle)) == (approx(50), ["limit_not_in_model"])
    assert kinds(explained(TRIANGLE, "forward_limit_price", member="AC")) == ["binds"]
    assert kinds(explained(TRIANGLE, "backward_flow_limit", member="AC")) == ["has_room"]


def test_blocks_are_set_against_the_price(explained):
    offers = {"offers": OFFERS + "CHEAP,1,60,500\nCHEAP,2,80,1000\nCHEAP,3,60,2000\n"}
    summary = explained(ONE_NODE | offers, resource="CHEAP")
    assert kinds(summary) == ["schedule", "in_merit", "marginal", "out_of_merit"]
    (marginal,) = facts(summary, "marginal")
    assert (marginal["cleared"], marginal["origin"]) == (40, " [offers.csv, row 3]")


def test_a_bid_is_taken_when_it_is_above_the_price(explained):
    offers = {"offers": PRODUCTS + "CHEAP,energy,1,200,1000\nDEAR,bid,1,30,4000\nDEAR,bid,2,30,900\n"}
    summary = explained(ONE_NODE | offers, resource="DEAR")
    assert (value(summary), kinds(summary)) == (approx(-30), ["schedule", "in_merit", "out_of_merit"])


RAMPED = ONE_NODE | {"units": "resource,node,ramp_up_mw_per_min,initial_mw\nCHEAP,A,2,20\nDEAR,A,,\nLOAD,A,,\n"}


@pytest.mark.parametrize("times", [(NOON, LATER), ("2026-06-26 00:00", "2026-06-26 00:05")])
def test_a_ramp_starts_from_the_interval_before_even_on_another_day(explained, times):
    first, second = times
    summary = explained(RAMPED | loads((first, 100), (second, 100)), resource="CHEAP", interval=second)
    assert (value(summary), kinds(summary)) == (approx(20 + 10 + 10), ["schedule", "held_back", "constraint"])
    assert facts(summary, "constraint")[0]["constraint"] == "ramp_up_limit"
    assert ("ramp_up_rate", "units.csv, row 2") in origins(summary["supporting"])


def test_in_a_projection_a_later_ramp_holds_a_unit_on(explained):
    """DEAR must reach 100 MW at 10 MW an interval."""
    units = {"units": "resource,node,ramp_up_mw_per_min\nCHEAP,A,\nDEAR,A,2\nLOAD,A,\n"}
    summary = explained(ONE_NODE | units | loads((NOON, 100), (LATER, 300)), resource="DEAR", interval=NOON, horizon=2)
    assert (value(summary), summary["source"]) == (approx(90), "projection")
    assert "held_on" in kinds(summary)
    assert facts(summary, "constraint")[0]["subject"] == f" for DEAR at {LATER}"


@pytest.mark.parametrize(
    ("tables", "resource", "kind", "row"),
    [
        ({"security_limits": "resource,limit,security_mw\nCHEAP,maximum,70\n"}, "CHEAP", "held_back", "security_max"),
        ({"security_limits": "resource,limit,security_mw\nDEAR,minimum,70\n"}, "DEAR", "held_on", "security_min"),
        ({"units": "resource,node,minimum_mw\nDEAR,A,70\nCHEAP,A,\nLOAD,A,\n"}, "DEAR", "held_on", "operating_min"),
    ],
)
def test_a_bound_names_the_input_that_sets_it(explained, tables, resource, kind, row):
    summary = explained(ONE_NODE | tables, resource=resource)
    assert (value(summary), kinds(summary)) == (approx(70), ["schedule", kind, "bound"])
    (table,) = tables
    assert facts(summary, "bound")[0]["equals"] == f", which is its {row}imum [{table}.csv, row 2]"


def test_a_limit_that_only_touches_is_not_given_as_the_cause(explained):
    """DEAR is at the bottom of its ramp, and would be at zero without one."""
    units = {"units": "resource,node,ramp_down_mw_per_min,initial_mw\nCHEAP,A,,\nDEAR,A,2,10\nLOAD,A,,\n"}
    assert kinds(explained(ONE_NODE | units, resource="DEAR"))[:3] == ["schedule", "out_of_merit", "also_binding"]


def test_two_limits_that_bind_together_are_not_ranked(explained):
    summary = explained(
        RAMPED | {"security_limits": "resource,limit,security_mw\nCHEAP,maximum,30\n"}, resource="CHEAP"
    )
    assert kinds(summary) == ["schedule", "held_back", "bound", "constraint"]
    assert "does not say which" in summary["reasons"][1]["text"]


def test_reserve_takes_up_capacity(explained):
    """The reserve costs its offer of 100, and the 2,000 that CHEAP forgoes."""
    tables = ONE_NODE | {
        "offers": PRODUCTS + "CHEAP,energy,1,100,1000\nCHEAP,contingency,1,50,100\nDEAR,energy,1,200,3000\n",
        "reserve_requirements": "reserve_region,category,required_mw\nSYSTEM,contingency,30\n",
    }
    summary = explained(tables, resource="CHEAP")
    assert (value(summary), facts(summary, "constraint")[0]["constraint"]) == (approx(70), "joint_capacity")
    assert facts(summary, "reserve") == [{"award_mw": 30, "category": "contingency", "price": 2100}]
    award = explained(tables, "reserve", resource="CHEAP")
    assert (value(award), kinds(award)) == (approx(30), ["award", "held_back", "constraint"])
    price = explained(tables, "requirement_price", member="SYSTEM contingency")
    assert value(price) == approx(2100)
    assert ("required_reserve", "reserve_requirements.csv, row 2") in origins(price["supporting"])


def test_a_tie_is_shared(explained):
    tables = ONE_NODE | {"offers": OFFERS + "CHEAP,1,300,1000\nDEAR,1,100,1000\n"}
    assert facts(explained(tables, resource="CHEAP"), "tie") == [
        {"others": "DEAR energy block 1", "cleared": 100, "percent": 25}
    ]
    held = explained(tables | {"security_limits": "resource,limit,security_mw\nDEAR,maximum,10\n"}, resource="DEAR")
    assert kinds(held) == ["schedule", "marginal", "tie_unequal", "also_binding", "bound"]


def test_a_self_schedule_is_kept_or_curtailed(explained):
    assert kinds(explained(SOLAR, resource="SUN")) == ["schedule", "self_schedule"]
    behind_a_line = {"units": "resource,node,scheduling\nCHEAP,A,\nDEAR,C,\nLOAD,C,\nSUN,A,must_dispatch\n"}
    summary = explained(SOLAR | TRIANGLE | behind_a_line, resource="SUN")
    assert (value(summary), facts(summary, "curtailed")[0]["curtailed"]) == (approx(75), approx(5))
    assert facts(summary, "binding_limit") == [{"limit": "AC", "limit_mw": 50}]


def test_shed_load_and_the_run_that_a_figure_is_from(explained):
    """The line to C carries 50 MW at most, which lets 150 MW come from B. Nothing else reaches the load."""
    tables = TRIANGLE | loads((NOON, 180))
    draft = "[parameters]\nlost_load_coefficient = 500000\nunder_generation_coefficient = 900000"
    summary = explained(tables, resource="LOAD", draft=draft)
    assert (value(summary), summary["run"]) == (approx(-150), "scheduling_run")
    assert facts(summary, "load_shed")[0]["shed"] == approx(30)
    assert facts(summary, "binding_limit") == [{"limit": "AC", "limit_mw": 50}]
    price = explained(tables, "LMP", node="C", draft=draft)
    assert (price["run"], facts(price, "violation")[0]["mw"]) == ("automatic_rerun", approx(30))


def test_a_dead_island_sheds_its_load(explained):
    summary = explained(TRIANGLE | {"lines": "line,from_node,to_node,reactance_pu\nAB,A,B,0.1\n"}, resource="LOAD")
    assert (value(summary), kinds(summary)[-2:]) == (0, ["load_shed", "dead_island"])


def test_a_pro_rata_group_is_named(explained):
    """The load of 100 MW takes five eighths of each nomination."""
    units = "LOAD,A,,\nSUN,A,must_dispatch,P\nWIND,A,must_dispatch,P\n"
    tables = SOLAR | {
        "units": f"resource,node,scheduling,pro_rata_group\n{units}",
        "offers": OFFERS,
        "nominations": "resource,nomination_mw\nSUN,120\nWIND,40\n",
    }
    summary = explained(tables, resource="SUN")
    assert (value(summary), facts(summary, "constraint")[0]["subject"]) == (approx(75), " for SUN and WIND")


def test_a_link_at_its_limit(explained):
    summary = explained(LINKED, "link_flow")
    assert (value(summary), facts(summary, "link_sends")[0]["delivered"]) == (approx(50), approx(49))
    assert {found["constraint"] for found in facts(summary, "constraint")} == {"forward_link_limits"}


def test_a_link_that_must_wait_and_one_that_was_left_off(explained):
    header = "link,from_node,to_node,forward_max_mw,backward_max_mw"
    waiting = explained(
        LINKED | {"hvdc_links": f"{header},reversal_minutes,initial_flow_mw\nK,A,B,50,50,10,-20\n"}, "forward_flow"
    )
    assert facts(waiting, "direction_closed") == [{"way": "forward"}]
    assert "minimum_down_time" in [found["constraint"] for found in facts(waiting, "constraint")]
    too_large = explained(LINKED | {"hvdc_links": f"{header},forward_min_mw\nK,A,B,200,50,150\n"}, "forward_flow")
    assert kinds(too_large) == ["link_idle", "cannot_tell"]


CAP = '[constraints.most_output]\nper = "resource and interval"\nformula = \'output <= Amount(55, "MW")\''


def test_a_drafts_constraint_shows_up(explained):
    summary = explained(ONE_NODE, resource="CHEAP", draft=CAP)
    assert (value(summary), kinds(summary)) == (approx(55), ["schedule", "held_back", "constraint"])
    assert facts(summary, "constraint")[0]["constraint"] == "most_output"
    assert "draft_constraints" in kinds(explained(ONE_NODE, "LMP", draft=CAP))
    assert kinds(explained(ONE_NODE, "most_output", resource="DEAR", draft=CAP)) == ["has_room"]


def test_a_drafts_limit_on_a_flow_is_found_though_it_is_in_no_price(explained):
    draft = '[constraints.margin]\nper = "flow_limit and interval"\nformula = \'line_flow <= Amount(40, "MW")\''
    summary = explained(TRIANGLE, resource="CHEAP", draft=draft)
    assert (value(summary), facts(summary, "constraint")[0]["constraint"]) == (approx(20), "margin")


def test_a_drafts_cost_is_what_is_compared(explained):
    summary = explained(ONE_NODE, resource="CHEAP", draft='[rules.dispatch_cost]\nformula = "2 * current"')
    assert (kinds(summary), facts(summary, "counted_at")) == (["schedule", "marginal", "counted_at"], [{"cost": 2000}])


def test_a_draft_that_changes_the_price_gets_no_verdict(explained):
    draft = '[rules.locational_marginal_price]\nformula = "4 * current"'
    assert kinds(explained(ONE_NODE, resource="DEAR", draft=draft)) == ["schedule", "cannot_tell", "block"]


def test_prices_from_corrected_inputs(explained, tmp_path):
    (tmp_path / "corrected").mkdir()
    (tmp_path / "corrected" / "offers.csv").write_text(OFFERS + "DEAR,1,200,3000\nCHEAP,1,200,1500\n")
    price = explained(ONE_NODE, "LMP", corrected=tmp_path / "corrected")
    assert (value(price), price["run"]) == (approx(1500), "corrected_inputs")
    assert "row 3" in facts(price, "block")[0]["origin"]
    schedule = explained(ONE_NODE, resource="CHEAP", corrected=tmp_path / "corrected")
    assert kinds(schedule) == ["schedule", "price_before_correction", "marginal"]


def test_a_failed_run_is_explained_from_the_projection(explained):
    tables = ONE_NODE | {
        "loads": f"time_interval,resource,load_mw,projected_mw\n{NOON},LOAD,100,90\n",
        "failed_runs": f"failed_interval\n{NOON}\n",
    }
    summary = explained(tables, resource="LOAD")
    assert (value(summary), summary["source"]) == (approx(-90), "hour_ahead")
    assert ("load_forecast", "loads.csv, row 2, projected_mw") in origins(summary["derivations"])


def test_a_matpower_file(tmp_path, wesm_command):
    (tmp_path / "two.m").write_text(TWO_BUSES)
    ran = wesm_command("explain", tmp_path / "two.m", "LMP", "--node", 35, "--lossless")
    assert ran.code == 0
    assert "The price at 35 is 30 PHP/MWh: 10 for energy, 0 for losses and 20 for congestion." in ran.out
    assert "B1 binds with 60 MW" in ran.out
    assert "G2 block 1, at 35: 40 of 200 MW cleared, at 30 PHP/MWh [two.m, line 17 (gencost row 2)]" in ran.out


def test_an_angle_limit(tmp_path):
    """3 degrees over a reactance of 0.1 carry 52.36 MW."""
    (tmp_path / "two.m").write_text(TWO_BUSES.replace("-30 30", "-30 3"))
    (limit,) = facts(wesm.explain(tmp_path / "two.m", "LMP", node="35", lossless=True).summary, "binding_limit")
    assert (limit["limit_mw"], limit["shadow_price"]) == approx((52.36, -20), abs=0.001)


def test_a_ramp_starts_from_a_measured_output(explained):
    second = "2026-06-26 00:05"
    tables = RAMPED | loads((NOON, 100), (second, 100))
    tables["starting_points"] = f"time_interval,resource,start_mw\n{second},CHEAP,50\n"
    summary = explained(tables, resource="CHEAP", interval=second)
    assert value(summary) == approx(60)
    assert ("starting_output", "starting_points.csv, row 2") in origins(summary["supporting"])


def test_a_quadratic_cost_is_told_in_runs_of_blocks(tmp_path):
    (tmp_path / "two.m").write_text(TWO_BUSES.replace("2 0 0 2 30 0", "2 0 0 3 0.05 30 0").replace("0 60 0", "0 58 0"))
    summary = wesm.explain(tmp_path / "two.m", "energy_schedule", resource="G2", lossless=True).summary
    assert kinds(summary) == ["schedule", "in_merit", "marginal", "out_of_merit"]
    assert facts(summary, "in_merit")[0]["blocks"] == "G2 block 1 to G2 block 10"


@pytest.mark.parametrize("options", [{}, {"lossless": True}, {"horizon": 5, "susceptance": "admittance"}])
def test_the_figures_are_those_that_dispatch_writes(example, options):
    case = example("dispatch")
    when = "2026-06-25 13:40"
    written = wesm.dispatch(case, **options)

    def cell(table, key, name, column):
        return table[(table.time_interval == when) & (table[key] == name)][column].item()

    for rule, name, expected in [
        ("LMP", "LUZ_SOUTH", cell(written.nodes, "node", "LUZ_SOUTH", "lmp")),
        ("energy_schedule", "SYN_GAS", cell(written.schedules, "resource", "SYN_GAS", "schedule_mw")),
        ("TSC", "NORTH_METRO", cell(written.flows, "element", "NORTH_METRO", "shadow_price")),
    ]:
        summary = wesm.explain(case, rule, member=name, interval=when, **options).summary
        assert value(summary) == approx(expected, abs=5e-5)
        assert "cannot_tell" not in kinds(summary)


def test_a_constraint_holds_in_spite_of_the_solvers_rounding(example):
    result = wesm.explain(example("dispatch"), "power_balance", node="LUZ_NORTH", interval="2026-06-25 13:05")
    assert value(result.summary) is True


@pytest.mark.parametrize(
    ("rule", "options", "message"),
    [
        ("LMP", {"node": "A"}, "Choose an interval with --interval"),
        ("LMP", {"interval": "2026-06-25 15:00"}, "no row at 2026-06-25 15:00"),
        ("LMP", {"interval": NOON}, "Choose which node with --node"),
        ("LMP", {"interval": NOON, "node": "Z"}, "--node Z: there is no such node"),
        ("LMP", {"node": "A", "resource": "LOAD"}, "only one of --resource, --node"),
        ("LMP", {"participant": "X"}, "leave out --participant"),
        ("LMP", {"lossless": True, "losses": "ac"}, "contradict"),
        ("output", {"interval": NOON, "node": "A"}, "--node does not apply"),
        ("forward_flow", {"interval": NOON}, "has no hvdc link"),
        ("ETA", {"lossless": True}, "leave out --lossless"),
    ],
)
def test_a_question_that_cannot_be_answered(explained, rule, options, message):
    with pytest.raises(wesm.WesmError, match=message):
        explained(TRIANGLE | loads((NOON, 100), (LATER, 100)), rule, **options)


def test_the_wrong_kind_of_case(example, tmp_path):
    with pytest.raises(wesm.WesmError, match="no nodes and loads tables"):
        wesm.explain(example("must-run"), "energy_schedule")
    (tmp_path / "two.m").write_text(TWO_BUSES)
    with pytest.raises(wesm.WesmError, match="no part of the dispatch"):
        wesm.explain(tmp_path / "two.m", "ETA")
