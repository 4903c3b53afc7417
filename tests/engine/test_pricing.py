import pandas as pd
import pytest

import wesm
from tests.cases import PRICES, SMALL, write_case

NOW = pd.Timestamp("2026-06-25 12:00")
SNAPSHOTS = "time_interval,resource,snapshot_mw\n"


def weeks_ago(weeks, now=NOW):
    return f"{now - pd.Timedelta(weeks=weeks):%Y-%m-%d %H:%M}"


def rows(time, price, mw=100):
    return "".join(f"{time},LUZON,{who},OK,{price},{q},{price},0,0\n" for who, q in (("GEN", mw), ("LOAD", -mw)))


def intervention(folder, history, during=(0,), now=NOW):
    """`history` has the generator's price and snapshot by weeks ago. The load takes 80 of its 100 MW."""
    measured = [(weeks, mw) for weeks, (_, mw) in history.items()] + [(weeks, 100) for weeks in during]
    return write_case(
        folder,
        prices=PRICES + "".join(rows(weeks_ago(weeks, now), price) for weeks, (price, _) in history.items()),
        snapshots=SNAPSHOTS
        + "".join(f"{weeks_ago(w, now)},GEN,{mw}\n{weeks_ago(w, now)},LOAD,-80\n" for w, mw in measured),
        interventions="region,first_interval,last_interval\n"
        + "".join(f"LUZON,{weeks_ago(weeks, now)},{weeks_ago(weeks, now)}\n" for weeks in during),
    )


def last(result):
    return result.prices.tail(2)[["PRICING_FLAG", "LMP"]].to_numpy().tolist()


HISTORY = {1: (1000, 10), 2: (2000, 20), 3: (3000, 30), 4: (4000, 40)}


def test_an_administered_price_from_sparse_history(tmp_path):
    case = intervention(tmp_path, HISTORY)
    assert last(wesm.price(case)) == [["AP", 3000], ["AP", 3000 * 100 / 80]]


def test_explain_names_the_branch_and_the_similar_days(tmp_path, wesm_command):
    case = intervention(tmp_path, HISTORY)
    shown = wesm_command("explain", case, "final_nodal_price", "--resource", "GEN", "--interval", weeks_ago(0)).out
    assert all(text in shown for text in ("market_history_price", "PDM 7.2.4", *map(weeks_ago, HISTORY)))


def test_missing_history_lists_the_files_to_download(tmp_path):
    with pytest.raises(wesm.WesmError, match=r"(?s)DIPCEF_202605281200.*DIPCEF_202606111200"):
        wesm.price(intervention(tmp_path, {1: HISTORY[1], 3: HISTORY[3]}))


def test_a_long_intervention_feeds_on_its_own_prices(tmp_path):
    """Weeks 1 to 3 average their 4, 3 and 2 market days. Week 4 has one left, so it averages those three."""
    case = intervention(tmp_path, HISTORY, during=(0, -1, -2, -3))
    weekly = [3000, 140000 / 60, 50000 / 30]
    found = wesm.price(case).prices.query("PRICING_FLAG == 'AP' and RESOURCE_NAME == 'GEN'").LMP.tolist()
    assert found == pytest.approx([*weekly, sum(weekly) / 3], abs=1e-4)


def test_the_first_five_minute_weeks_draw_on_the_hourly_market(tmp_path):
    now = pd.Timestamp("2021-06-29 11:35")
    case = intervention(tmp_path, {}, now=now)
    hours = {weeks_ago(weeks, now.ceil("h")): figures for weeks, figures in HISTORY.items()}
    (case / "hourly.csv").write_text(
        "time_interval,region,resource,pricing_flag,ex_ante_price,ex_ante_mwh,ex_post_price\n"
        + "".join(f"{hour},LUZON,GEN,OK,1,1,{price}\n" for hour, (price, _) in hours.items())
    )
    (case / "meter.csv").write_text(
        "time_interval,resource,gesq_mwh\n" + "".join(f"{hour},GEN,{mwh}\n" for hour, (_, mwh) in hours.items())
    )
    assert last(wesm.price(case))[0] == ["AP", 3000]


def three_days(folder):
    times = pd.date_range(end=NOW, periods=72 * 12 + 3, freq="5min")
    return write_case(folder, DIPCER=PRICES + "".join(rows(time, 20000) for time in times), prices=PRICES)


def test_the_cap_comes_in_once_its_window_is_known(tmp_path):
    result = wesm.price(three_days(tmp_path))
    assert (result.prices.LMP[0], last(result)) == (20000, [["SEC", 7423]] * 2)
    assert any("cap was not assessed" in notice for notice in result.notices)


def test_a_case_that_spans_the_change_of_era(tmp_path):
    """The hour pays 100 scheduled at 2000 and 10 more at 3000. The five minutes pay 10 at 1000."""
    case = write_case(
        tmp_path,
        hourly="time_interval,region,resource,pricing_flag,ex_ante_price,ex_ante_mwh,ex_post_price\n"
        "2021-06-26 00:00,LUZON,GEN,OK,2000,100,3000\n",
        prices=PRICES + rows("2021-06-26 00:05", 1000),
        meter="time_interval,resource,gesq_mwh\n2021-06-26 00:00,GEN,110\n2021-06-26 00:05,GEN,10\n",
        resources=SMALL["resources"],
    )
    statement = wesm.settle(case).statement.query("participant == 'GENCO'")
    assert statement.energy_trading_amount.tolist() == [230000, 10000]
