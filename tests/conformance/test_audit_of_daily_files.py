"""An audit without nodal prices. Each region generates 1,020 MW for a load of 1,000, so a pooled price is 2% higher."""

from datetime import datetime, timedelta

import pytest

import wesm

REGIONS = ("CLUZ", "CVIS", "CMIN")
NOON = datetime(2026, 6, 25, 12)
HEADERS = {
    "final_gwap": "TIME_INTERVAL,REGION_NAME,GWAP",
    "final_lwap": "TIME_INTERVAL,REGION_NAME,LWAP",
    "RTDREG": "TIME_INTERVAL,REGION_NAME,COMMODITY_TYPE,MKT_REQT,LOAD_BID,LOAD_CURTAILED,LOSSES,GENERATION,MKT_IMPORT,"
    "MKT_EXPORT",
    "RTDHS": "TIME_INTERVAL,HVDC_NAME,FLOW_FROM",
}


def interval(gwap, lwap, *, time=NOON, to_luzon=50, generation=1020):
    """The rows of each file. The system's averages are the regions' simple means, since their sizes are equal."""
    return {
        "final_gwap": [f"{time},{name},{price}" for name, price in with_system(gwap)],
        "final_lwap": [f"{time},{name},{price}" for name, price in with_system(lwap)],
        "RTDREG": [f"{time},{name},En,990,15,5,20,{generation},0,0" for name in REGIONS],
        "RTDHS": [f"{time},VISLUZ1,{to_luzon}", f"{time},MINVIS1,50"],
    }


def with_system(prices):
    return [*zip(REGIONS, prices, strict=True), ("SYSTEM", round(sum(prices) / 3, 4))]


def audited(folder, *intervals, without=()):
    for kind in HEADERS.keys() - set(without):
        rows = [row for files in intervals for row in files[kind]]
        (folder / f"{kind}_20260625.csv").write_text("\n".join([HEADERS[kind], *rows, "EOF"]))
    return wesm.audit(folder)


def counts(result, check):
    return result.checks.set_index("check").loc[check, ["agreed", "differed", "not_checkable"]].tolist()


@pytest.mark.parametrize(
    ("files", "check", "regimes"),
    [
        (interval([7423] * 3, [7571.46] * 3), "capped_lwap", {"capped": 3}),
        (interval([4154, 7423, 3423], [5100] * 3), "capped_lwap", {"capped": 3}),
        (interval([3000, 4000, 5000], [4080] * 3), "capped_lwap", {"capped": 3}),
        (interval([3000, 7423, 2577], [3100, 5100, 5100], to_luzon=0), "capped_lwap", {"capped": 2, "other": 1}),
        (interval([9000] * 3, [9180] * 3), "substituted_lwap", {"substituted": 3}),
        (interval([3000, 3100, 3200], [3100, 3200, 3300]), "payments_cover_generation", {"other": 3}),
    ],
)
def test_a_right_price_agrees_and_shows_its_regime(tmp_path, files, check, regimes):
    result = audited(tmp_path, files)
    assert (counts(result, check), result.exit_code) == ([1, 0, 0], 0)
    totals = result.regimes.drop(columns=["trading_day", "region", "not_known"]).sum()
    assert totals[totals > 0].to_dict() == regimes


@pytest.mark.parametrize(
    ("files", "check", "expected"),
    [
        (interval([7423] * 3, [7423] * 3), "capped_lwap", 7571.46),
        (interval([7423] * 3, [7571.46, 20000, 7571.46]), "capped_lwap", 7571.46),
        (interval([7423] * 3, [7571.76] * 3), "capped_lwap", 7571.46),  # charging could only lower it
        (interval([9000] * 3, [9100] * 3), "substituted_lwap", 9180),
        (interval([9000] * 3, [9180, 9180, 9200]), "substituted_lwap", 9180),
        (interval([3000, 3100, 3200], [3000, 3100, 3200]), "payments_cover_generation", 3162),
    ],
)
def test_an_exception_is_listed_once_as_unexplained(tmp_path, files, check, expected):
    result = audited(tmp_path, files)
    (finding,) = result.findings.itertuples()
    assert (finding.check, finding.status, finding.expected) == (check, "unexplained", pytest.approx(expected))
    assert (result.summary["unexplained"], result.summary["at_stake_php"], result.exit_code) == (1, 0, 1)


def test_charging_batteries_are_allowed_for(tmp_path):
    """With 5 MW of charging in each region, the price is 7,423 × 1,025 / 1,005."""
    result = audited(tmp_path, interval([7423] * 3, [7570.7214] * 3))
    assert counts(result, "capped_lwap") == [1, 0, 0]
    assert any("0 of the 1 figures that agree are within the inputs' rounding" in text for text in result.notices)


def test_a_gwap_above_the_offer_cap_is_named(tmp_path):
    result = audited(tmp_path, interval([57000] * 3, [32640] * 3))
    assert "at the offer cap" in result.findings.note.item()
    assert result.findings.value_php.item() == pytest.approx((58140 - 32640) * 3000 / 12)


@pytest.mark.parametrize(("without", "areas"), [("RTDREG", 1), ("final_lwap", 2), ("RTDHS", 1)])
def test_a_missing_file_makes_no_finding(tmp_path, without, areas):
    """Without its LWAP, nothing shows that Luzon was outside the pool."""
    files = interval([3000, 7423, 2577], [3100, 5100, 5100], to_luzon=0)
    result = audited(tmp_path, files, without=[without])
    assert (counts(result, "capped_lwap"), result.exit_code) == ([0, 0, areas], 0)


def lacking(files, kind, region):
    return files | {kind: [row for row in files[kind] if region not in row]}


def test_an_average_at_the_cap_does_not_show_what_each_resource_got(tmp_path):
    result = audited(tmp_path, interval([7423] * 3, [7571.46] * 3), without=["final_lwap"])
    assert counts(result, "secondary_cap") == [0, 0, 3]


def test_a_missing_gwap_leaves_the_regime_unknown(tmp_path):
    result = audited(tmp_path, lacking(interval([3000, 4000, 5000], [4080] * 3), "final_gwap", "CMIN"))
    assert result.regimes.some_region_administered.sum() == 0
    assert counts(result, "capped_lwap") == [0, 0, 1]


def test_a_region_without_averages_is_listed_as_not_known(tmp_path):
    result = audited(tmp_path, lacking(interval([3000, 3100, 3200], [3100, 3200, 3300]), "final_gwap", "CMIN"))
    assert result.regimes.not_known.tolist() == [287, 287, 288]


@pytest.mark.parametrize("kind", ["final_gwap", "final_lwap"])
def test_a_missing_average_could_explain_a_slight_shortfall(tmp_path, kind):
    result = audited(tmp_path, lacking(interval([3000, 3100, 3200], [3000, 3100, 3200]), kind, "CVIS"))
    assert (counts(result, "payments_cover_generation"), result.exit_code) == ([0, 0, 1], 0)


def test_a_deficit_at_negative_prices_is_no_finding(tmp_path):
    result = audited(tmp_path, interval([-9000, -9100, -9200], [-9500, -9600, -9700]))
    assert (counts(result, "payments_cover_generation"), result.exit_code) == ([0, 0, 1], 0)


@pytest.mark.parametrize(
    ("generation", "found"), [(1020.45, []), (1019.55, []), (1211, ["excess_generation"]), (1019, ["energy_balance"])]
)
def test_a_balance_without_a_price_is_not_valued(tmp_path, wesm_command, generation, found):
    files = interval([0] * 3, [0] * 3, generation=generation)
    result = audited(tmp_path, files, without=["final_gwap", "final_lwap"])
    assert [(row["check"], row["value_php"]) for row in result.summary["causes"]] == [(check, None) for check in found]
    assert ("not valued" in wesm_command("audit", tmp_path).out) == bool(found)


def test_reserve_prices_beyond_their_limits(tmp_path):
    rows = [f"{NOON},CLUZ,{kind},{price}" for kind, price in {"Ru": 25000, "Rd": 0, "Fr": 25001, "Dr": -1}.items()]
    rows.append("2024-06-25 12:00,CLUZ,Ru,90000")  # before the limits
    (tmp_path / "RTDOPRSVSUMM_1.csv").write_text("\n".join(["TIME_INTERVAL,REGION_NAME,COMMODITY_TYPE,PRICE", *rows]))
    result = wesm.audit(tmp_path)
    assert counts(result, "reserve_price_range") == [2, 2, 1]
    assert sorted(result.findings.expected) == [0, 25000]


def earlier_weeks(*prices):
    return [
        interval([3000, price, 3200], [3100, price * 1.1, 3300], time=NOON - timedelta(weeks=weeks))
        for weeks, price in enumerate(prices, 1)
    ]


VISAYAS_APART = interval([9000, 5500, 9000], [9180, 6000, 9180])


def test_similar_days_are_an_indication_and_no_finding(tmp_path):
    result = audited(tmp_path, VISAYAS_APART, *earlier_weeks(4000, 5000, 6000, 9000))
    (row,) = result.indications.itertuples()
    assert (row.region, row.published, row.of_similar_days, result.exit_code) == ("VISAYAS", 5500, 6000, 0)


def test_a_missing_similar_day_is_not_left_out_of_the_mean(tmp_path):
    result = audited(tmp_path, VISAYAS_APART, *earlier_weeks(4000, 5000, 6000))
    assert result.indications.of_similar_days.isna().tolist() == [True]


def test_a_declared_intervention_names_the_region(tmp_path):
    (tmp_path / "interventions.csv").write_text(f"region,first_interval,last_interval\nVISAYAS,{NOON},{NOON}\n")
    today = interval([3000, 5500, 3200], [3100, 6000, 3300])
    result = audited(tmp_path, today, *earlier_weeks(4000, 5000, 6000, 9000))
    assert result.indications.of_similar_days.tolist() == [6000]


def test_the_report_has_the_calendar_and_the_rolling_mean(tmp_path):
    """The mean is far above the threshold while no price is capped, and that is no finding."""
    times = [NOON - timedelta(minutes=5 * step) for step in range(866)]
    result = audited(tmp_path, *(interval([20000] * 3, [20400] * 3, time=time) for time in times))
    result.write(tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert result.exit_code == 0
    assert 'class="calendar"' in page and "Mon 22 Jun 2026" in page and "threshold</span>" in page


def test_the_operator_s_archive(shared):
    """The archive's README counts 144 capped intervals with unequal LWAPs, 70 of them far above the cap."""
    result = wesm.audit([shared / "iemop", shared / "iemop-archive"])
    capped = result.causes[result.causes.check == "capped_lwap"]
    assert (capped.intervals.tolist(), set(capped.status)) == ([70, 74, 6], {"unexplained"})
    assert counts(result, "capped_lwap") == [1420, 150, 0]
    assert counts(result, "reserve_price_range") == [3 * 4 * 288, 0, 0]
    assert result.summary["at_stake_php"] == pytest.approx(15569, abs=0.5)
    regimes = result.regimes.astype({"trading_day": str}).set_index(["trading_day", "region"])
    # These are the counts of flags.txt, over the 312 rows of Visayas.
    assert regimes.capped["2026-06-12", "VISAYAS"] == 31512 / 312
    assert regimes.administered["2026-05-29", "VISAYAS"] == 7800 / 312
    assert regimes.some_region_administered["2026-06-02", "VISAYAS"] == 14040 / 312
