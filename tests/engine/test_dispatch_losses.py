"""The loss iteration, against a scan of every dispatch and against the conditions for an optimum."""

from random import Random

import numpy as np
import pytest

import wesm
from tests.engine.test_dispatch_edges import TIMES, loads, offers, schedules
from wesm_engine.dispatch import loss_iteration

approx = pytest.approx


def sent_for(delivered, resistance):
    """What must enter a line for this to leave it. It loses r × flow² / 100, half at each end."""
    half = resistance / 200
    flow = (1 - np.sqrt(1 - 4 * half * delivered)) / (2 * half)
    return flow + half * flow**2


def two_sources(price_b, price_c, load=(250,)):
    return {
        "nodes": "node,region\nA,LUZON\nB,LUZON\nC,LUZON\n",
        "lines": "line,from_node,to_node,reactance_pu,resistance_pu\nAB,A,B,0.2,0.02\nAC,A,C,0.1,0.04\n",
        "units": "resource,node\nGB,B\nGC,C\nL,A\n",
        "offers": offers(GB=(500, price_b), GC=(500, price_c)),
        "loads": loads(L=load),
    }


def best_of_two(price_b, price_c):
    from_b = np.linspace(0, 250, 250_001)
    outputs = np.array([sent_for(from_b, 0.02), sent_for(250 - from_b, 0.04)])
    return outputs[:, np.argmin([price_b, price_c] @ outputs)].tolist()


@pytest.mark.parametrize("prices", [(3000, 2950), (3000, 3000), (0.003, 0.00295), (-8000, -7900), (-8000, 100)])
def test_two_sources_settle_where_a_scan_finds_the_least_cost(prices):
    result = wesm.dispatch(two_sources(*prices))
    assert result.schedules.schedule_mw.tolist()[:2] == approx(best_of_two(*prices), abs=0.01)
    is_negative = min(prices) < 0
    assert result.runs.optimum_may_be_local.item() == is_negative
    assert any("local optima" in notice for notice in result.notices) == is_negative
    assert is_negative or result.runs.iterations.item() <= 15


def test_step_limits_take_over_where_the_quadratic_steps_fail(monkeypatch):
    monkeypatch.setattr(loss_iteration, "curved_step", lambda *_, **__: None)
    result = wesm.dispatch(two_sources(3000, 2950))
    assert result.schedules.schedule_mw.tolist()[:2] == approx(best_of_two(3000, 2950), abs=0.01)
    assert result.summary["converged"]


def test_an_iteration_that_does_not_settle_is_reported(monkeypatch):
    monkeypatch.setattr(loss_iteration, "MOST_ROUNDS", 1)
    monkeypatch.setattr(loss_iteration, "MOST_LIMITED_STEPS", 3)
    result = wesm.dispatch(two_sources(3000, 2950))
    assert (result.exit_code, result.runs.run_status.item()) == (1, "not_converged")


@pytest.mark.parametrize("prices", [(3000, 2950), (0, 0), (-8000, -7900)])
def test_an_interval_is_the_same_to_the_last_bit_whatever_ran_before(prices):
    tables = two_sources(*prices, load=(400, 30, 250))
    tables["outages"] = f"element,first_interval,last_interval\nGC,{TIMES[1]},{TIMES[1]}\n"
    after_others = wesm.dispatch(tables)
    alone = wesm.dispatch(tables, interval=TIMES[2])
    assert after_others.schedules.schedule_mw.tolist()[-3:] == alone.schedules.schedule_mw.tolist()
    assert after_others.nodes.lmp.tolist()[-3:] == alone.nodes.lmp.tolist()


@pytest.mark.parametrize(("local_price", "flow"), [(2100, 0), (2200, 200)])
def test_a_link_with_a_minimum_runs_only_if_that_pays_for_the_losses(local_price, flow):
    """200 MW at B take 217.4 from A, at 2000: 2174 for each MW that arrives, and more for any further one."""
    assert sent_for(200, 0.04) * 2000 / 200 == approx(2174, abs=1)
    tables = {
        "nodes": "node,region\nA,LUZON\nB,LUZON\nV,VISAYAS\n",
        "lines": "line,from_node,to_node,reactance_pu,resistance_pu\nAB,A,B,0.1,0.04\n",
        "hvdc_links": "link,from_node,to_node,forward_max_mw,backward_max_mw,forward_min_mw\nK,B,V,300,0,200\n",
        "units": "resource,node\nG,A\nGV,V\nLV,V\n",
        "offers": offers(G=(900, 2000), GV=(900, local_price)),
        "loads": loads(LV=[350]),
    }
    result = wesm.dispatch(tables)
    assert (result.flows.flow_mw[1], result.runs.optimum_may_be_local.item()) == (approx(flow), False)


def test_a_first_guess_that_the_line_cannot_carry_is_no_error():
    """No flow delivers 600 MW. With no limit, the price at B is twice A's where the line loses a third at each end."""
    tables = {
        "nodes": "node,region\nA,LUZON\nB,LUZON\n",
        "lines": "line,from_node,to_node,reactance_pu,resistance_pu\nAB,A,B,0.4,0.2\n",
        "units": "resource,node\nG,A\nGB,B\nL,B\n",
        "offers": offers(G=(900, 2000), GB=(900, 4000)),
        "loads": loads(L=[600]),
    }
    flow = 100 / 0.2 / 3
    lost_at_each_end = 0.2 * flow**2 / 200
    expected = {"G": flow + lost_at_each_end, "GB": 600 - flow + lost_at_each_end, "L": -600}
    assert schedules(wesm.dispatch(tables)) == approx(expected, abs=1e-3)


def test_a_tie_across_a_link_leaves_no_losses_uncovered():
    """The free units could serve V through the lossy line or without it. Either way, generation covers the losses."""
    tables = {
        "nodes": "node,region\nA,LUZON\nB,LUZON\nV,VISAYAS\n",
        "lines": "line,from_node,to_node,reactance_pu,resistance_pu\nAB,A,B,0.1,0.02\n",
        "hvdc_links": "link,from_node,to_node,forward_max_mw,backward_max_mw\nK,B,V,120,120\n",
        "units": "resource,node\nGA,A\nGB,B\nGV,V\nLA,A\nLV,V\n",
        "offers": offers(GA=(300, 0), GB=(20, 0), GV=(100, 0)),
        "loads": loads(LA=[40], LV=[90]),
    }
    result = wesm.dispatch(tables)
    assert result.summary["converged"]
    assert schedules(result)["GA"] == approx(40, abs=0.01)
    assert result.schedules.schedule_mw.sum() == approx(result.flows.loss_mw.sum(), abs=1e-4)


def generated(random):
    prices = random.choice([[2000, 2010, 2040, 3000], [0, 0, 0, 900], [0, 1e-4, 1e-3, 1], [-10000, -9900, -10, 2000]])
    nodes = range(random.randint(3, 7))
    ends = [(random.randrange(node), node) for node in nodes[1:] for _ in range(random.randint(1, 2))]
    lines = [
        f"X{number},N{start},N{end},0.{random.randint(1, 3)},{random.choice([0, 0.01, 0.03])},{random.choice(['', 60])}"
        for number, (start, end) in enumerate(ends)
    ]
    blocks = {f"G{node}{twin}": (random.randint(70, 160), random.choice(prices)) for node in nodes for twin in "ab"}
    tables = {
        "nodes": "\n".join(["node,region", *(f"N{node},LUZON" for node in nodes)]),
        "lines": "\n".join(["line,from_node,to_node,reactance_pu,resistance_pu,limit_mw", *lines]),
        "units": "\n".join(["resource,node", *(f"{name},N{name[1]}" for name in [*blocks, *(f"L{n}" for n in nodes)])]),
        "offers": offers(**blocks),
        "loads": loads(**{f"L{node}": [random.uniform(10, 130)] for node in nodes}),
    }
    return tables, blocks


@pytest.mark.parametrize("seed", range(24))
def test_a_generated_market_converges_to_schedules_that_its_prices_support(seed):
    tables, blocks = generated(Random(seed))
    result = wesm.dispatch(tables)
    assert result.summary["converged"] and result.violations.empty
    assert result.schedules.schedule_mw.sum() == approx(result.flows.loss_mw.sum(), abs=1e-4)
    assert not (result.flows.flow_mw.abs() > result.flows.limit_mw + 1e-4).any()
    price_at = dict(zip(result.nodes.node, result.nodes.lmp, strict=True))
    for name, (size, price) in blocks.items():
        gain = price_at[f"N{name[1]}"] - price
        if abs(gain) > 1e-3:
            assert schedules(result)[name] == approx(size if gain > 0 else 0, abs=1e-3)


def test_an_ac_flow_that_keeps_collapsing_is_given_up(shared):
    """At the file's voltages, this network cannot carry its cheapest dispatch, and steps toward it go in circles."""
    with pytest.raises(wesm.WesmError, match="The AC power flow did not converge"):
        wesm.dispatch(shared / "pglib/pglib_opf_case300_ieee.m", losses="ac")
