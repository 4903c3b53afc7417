import pandas as pd
import pytest

import wesm
from tests.cases import PRICES, SMALL, TIMES, write_case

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


def drafted(folder, text):
    (folder / "draft.toml").write_text(f'title = "Draft"\neffective = 2026-01-26\n{text}')
    return wesm.rulebook([folder / "draft.toml"])


def test_missing_history_follows_the_number_of_similar_days(tmp_path):
    book = drafted(tmp_path, "[parameters]\nsimilar_days = 5")
    with pytest.raises(wesm.WesmError, match=r"Download: DIPCEF_202605211200\.zip\."):
        wesm.price(intervention(tmp_path / "case", HISTORY), rulebook=book)


def with_declared_history(folder, history, weeks):
    """The interval of so many weeks ago was published as AP, and is declared too."""
    case = intervention(folder, history)
    time = weeks_ago(weeks)
    prices = (case / "prices.csv").read_text().splitlines(keepends=True)
    (case / "prices.csv").write_text("".join(row.replace(",OK,", ",AP,") if time in row else row for row in prices))
    with (case / "interventions.csv").open("a") as file:
        file.write(f"LUZON,{time},{time}\n")
    return case


def test_a_fifth_similar_day_that_was_published_administered_serves_as_history(tmp_path):
    """It has no history of its own, and needs none. The four market days give 3000."""
    case = with_declared_history(tmp_path / "case", HISTORY | {5: (9000, 50)}, weeks=5)
    result = wesm.price(case, rulebook=drafted(tmp_path, "[parameters]\nsimilar_days = 5"))
    assert (result.prices.LMP[0], last(result)[0]) == (9000, ["AP", 3000])
    assert any("serve as history" in notice for notice in result.notices)


def test_with_two_similar_days_a_declared_interval_has_its_history_and_is_priced_again(tmp_path):
    """Last week's price is (2000 × 20 + 3000 × 30) / 50, in place of the published 1000."""
    case = with_declared_history(tmp_path / "case", HISTORY, weeks=1)
    result = wesm.price(case, rulebook=drafted(tmp_path, "[parameters]\nsimilar_days = 2"))
    assert result.prices.query("PRICING_FLAG == 'AP'").LMP.iloc[0] == 2600


SURCHARGE = '[inputs.surcharge]\ntable = "{table}"\nper = "resource and interval"\nunit = "PHP/MWh"\nmissing = 0\n'
SURCHARGES = f"time_interval,resource,surcharge\n{TIMES[-1]},LOAD,50\n"


def test_an_input_that_a_draft_adds_reaches_the_prices(tmp_path):
    rule = '[rules.price_before_cap]\nformula = "current + surcharge"'
    book = drafted(tmp_path, SURCHARGE.format(table="surcharges") + rule)
    case = write_case(tmp_path / "case", surcharges=SURCHARGES)
    result = wesm.price(case, rulebook=book)
    assert last(result) == [["OK", 1000], ["OK", 1250]]
    assert (result.prices.LMP_SMP.iloc[-1], result.summary["changed"]) == (1250 - 200, {"OK": 1})
    assert wesm.audit(case, rulebook=book).exit_code == 0


def test_an_input_that_a_draft_adds_reaches_the_zonal_prices(tmp_path):
    rule = '[rules.zonal_price]\nformula = "current + Total(surcharge, by=zone)"'
    resources = "resource,participant,kind,region,zone\nGEN,GENCO,generator,LUZON,\nLOAD,DU,customer,LUZON,NORTH\n"
    case = write_case(tmp_path / "case", surcharges=SURCHARGES, resources=resources)
    result = wesm.price(case, rulebook=drafted(tmp_path, SURCHARGE.format(table="surcharges") + rule))
    assert result.zonal_prices.zonal_price.tolist() == [1200, 1200, 1250]


def test_a_column_that_a_draft_adds_to_the_prices_is_handed_on(tmp_path):
    """LOAD takes 27 MWh. Pricing adds the 50 once, and settlement adds it again."""
    names = ("price_before_cap", "final_energy_price")
    rules = "".join(f'[rules.{name}]\nformula = "current + surcharge"\n' for name in names)
    book = drafted(tmp_path, SURCHARGE.format(table="prices") + rules)
    prices = SMALL["prices"].replace("CONGESTION", "CONGESTION,surcharge").replace(",0,0\n", ",0,0,\n")
    case = write_case(tmp_path / "case", prices=prices.replace(",200,0\n", ",200,0,50\n"))
    assert wesm.price(case, rulebook=book).prices.surcharge.iloc[-1] == 50
    impact = wesm.compare(case, book).impact.query("participant == 'DU' and line == 'energy_trading_amount'")
    assert impact.amended_php.tolist() == [-27 * 1300]


def test_a_draft_can_change_how_prices_are_rounded(tmp_path):
    book = drafted(tmp_path, '[rules.published_nodal_price]\nformula = "Round(final_nodal_price, 0)"')
    case = write_case(tmp_path / "case", prices=SMALL["prices"].replace("OK,1200,", "OK,1200.5,"))
    assert last(wesm.price(case, rulebook=book)) == [["OK", 1000], ["OK", 1201]]
    assert wesm.compare(case, book).summary["stage"] == "final prices"


def test_a_raw_row_flagged_administered_stands_unless_there_is_a_final_one(tmp_path):
    raw = PRICES + rows(TIMES[0], 5000).replace(",OK,", ",AP,")
    final = PRICES + f"{TIMES[0]},LUZON,LOAD,AP,6000,-100,6000,0,0\n"
    assert last(wesm.price(write_case(tmp_path, DIPCER=raw, prices=final))) == [["AP", 5000], ["AP", 6000]]


def three_days(folder):
    times = pd.date_range(end=NOW, periods=72 * 12 + 5, freq="5min")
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
