"""GEN runs 10 MWh in each of two administered intervals. It costs 1,500 and is paid 1,000: 10,000 short."""

import pytest

import wesm
from tests.cases import SMALL, TIMES, write_case


def claimed(folder, start):
    prices = SMALL["prices"].replace(",OK,", ",AP,").replace(f"{TIMES[0]},LUZON,GEN,AP", f"{TIMES[0]},LUZON,GEN,OK")
    costs = "resource,fuel_php_per_mwh,variable_php_per_mwh\nGEN,1400,100\n"
    start_costs = f"time_interval,resource,start_stop_php\n{start},600\n"
    case = write_case(folder, prices=prices, running_costs=costs, start_costs=start_costs)
    return wesm.claim(case, filed="2026-07-01")


@pytest.mark.parametrize("start", [f"{TIMES[0]},GEN", f"{TIMES[1]},GENN"])
def test_a_cost_in_no_claim_blanks_the_shortfall(tmp_path, start):
    result = claimed(tmp_path, start)
    assert result.claims.shortfall_php.isna().tolist() == [True]
    assert result.draft_awards.empty
    assert any("start_costs.csv, row 2" in notice for notice in result.notices)


def test_the_note_gives_the_shortfall_without_it(tmp_path):
    assert "would be PHP 10,000.00" in claimed(tmp_path, f"{TIMES[0]},GEN").claims.note[0]


@pytest.mark.parametrize(("start", "shortfall"), [(f"{TIMES[1]},GEN", 10600), ("2026-04-01 12:00,GEN", 10000)])
def test_a_cost_in_the_claim_or_far_from_it(tmp_path, start, shortfall):
    assert claimed(tmp_path, start).claims.shortfall_php.tolist() == [shortfall]
