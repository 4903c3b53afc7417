"""The operator's public files are cleared as three regions. Every expected figure is worked out by hand.

In the usual market, Luzon needs 190 MW and loses 10, Visayas needs 200 and Mindanao 50. They nominate 50, 10 and 0.
The links are flagged at 40 MW from Luzon and 30 MW from Mindanao. So Luzon's unit makes 190 MW at a price of 3,000,
that of Visayas 120 MW at 32,000, and that of Mindanao 80 MW at 500.
"""

import json
import re
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import wesm
from tests.benchmarks.replay import write_day
from tests.cases import write_case
from wesm_spec.errors import WesmError

FIRST = "6/25/2026 12:05:00 PM"
SECOND = "6/25/2026 12:10:00 PM"
THIRD = "6/25/2026 12:15:00 PM"
PAIRS = ",".join(f"PRICE{pair},QUANTITY{pair}" for pair in range(1, 12))
BANDS = ",".join(f"RR_BREAK_QUANTITY{band},RR_UP{band},RR_DOWN{band}" for band in range(1, 6))
HEADERS = {
    "RTDOE": f"TIME_INTERVAL,REGION_NAME,RESOURCE_NAME,{PAIRS},{BANDS}",
    "RTDOR": f"TIME_INTERVAL,REGION_NAME,RESOURCE_NAME,COMMODITY_TYPE,{PAIRS}",
    "RTDNE": "TIME_INTERVAL,REGION_NAME,SELF_SCHED_MW,RESOURCE_NAME",
    "RTDREG": "TIME_INTERVAL,REGION_NAME,COMMODITY_TYPE,MKT_REQT,LOAD_BID,LOAD_CURTAILED,LOSSES,GENERATION,"
    "MKT_IMPORT,MKT_EXPORT",
    "RTDHS": "TIME_INTERVAL,HVDC_NAME,CONGESTION_FLAG,FLOW_FROM",
    "final_gwap": "TIME_INTERVAL,REGION_NAME,GWAP",
    "RTDOPRSVSUMM": "TIME_INTERVAL,REGION_NAME,COMMODITY_TYPE,PRICE",
    "DIPCEF": "TIME_INTERVAL,REGION_NAME,RESOURCE_NAME,PRICING_FLAG,LMP,SCHED_MW,LMP_SMP,LMP_LOSS,LMP_CONGESTION",
}
LUZON = "CLUZ,LUZ_A,1000,0,1000,100,3000,300"
OTHERS = ["CVIS,VIS_A,5000,0,5000,100,32000,200", "CMIN,MIN_A,500,0,500,200,4000,400"]
SOUTHERN_LOADS = ["CVIS,En,200,0,0,0,130,70,0", "CMIN,En,50,0,0,0,80,0,30"]
USUAL = {
    "RTDOE": [LUZON, *OTHERS],
    "RTDNE": ["CLUZ,50", "CVIS,10", "CMIN,0"],
    "RTDREG": ["CLUZ,En,190,0,0,10,240,0,40", *SOUTHERN_LOADS],
    "RTDHS": ["VISLUZ1,Y,-40", "MINVIS1,Y,30"],
}
USUAL_PRICES = {"LUZON": 3000, "MINDANAO": 500, "VISAYAS": 32000}
# LUZ_A has 110 MW to spare, so 120 MW of reserve moves 10 MW of its energy to LUZ_B.
RESERVES = {
    "RTDOE": [LUZON, "CLUZ,LUZ_B,4000,0,4000,100", *OTHERS],
    "RTDOR": ["CLUZ,LUZ_A,Fr,200,0,200,150"],
    "RTDREG": [*USUAL["RTDREG"], "CLUZ,Fr,120,0,,0,120,0,0"],
}


def write_files(folder, by_time=None, **files):
    """`files` replace the usual rows in every interval, and `by_time` has each interval's own."""
    folder.mkdir(exist_ok=True)
    intervals = {time: USUAL | files | own for time, own in (by_time or {FIRST: {}}).items()}
    for kind, header in HEADERS.items():
        rows = [f"{time},{row}" for time, own in intervals.items() for row in own.get(kind, ())]
        filled = [row + "," * (header.count(",") - row.count(",")) for row in rows]
        if rows:
            (folder / f"{kind}_202606251300.csv").write_text(",\r\n".join([header, *filled, "EOF\r\n"]))
    return folder


def replayed(folder, by_time=None, readings=None, **files):
    return wesm.dispatch(write_files(folder, by_time, **files), rulebook=wesm.rulebook(readings=readings or {}))


def last(table, key, value):
    rows = table[table.time_interval == table.time_interval.max()]
    return pytest.approx(dict(zip(rows[key], rows[value], strict=True)), abs=1e-4)


def prices(result):
    return last(result.nodes, "node", "lmp")


def flows(result):
    return last(result.flows, "element", "flow_mw")


def schedules(result, resource):
    return pytest.approx(result.schedules.query("resource == @resource").schedule_mw.tolist(), abs=1e-4)


def noticed(result, words):
    return any(words in notice for notice in result.notices)


def with_ramps(offer, bands):
    return offer + "," * (24 - offer.count(",")) + bands


def luzon_needs(megawatts):
    """The rows with which Luzon's offers must give this much."""
    return {"RTDREG": [f"CLUZ,En,{megawatts},0,0,10,0,0,40", *SOUTHERN_LOADS]}


def draft(folder, text):
    path = folder / "draft.toml"
    path.write_text(f'title = "A trial"\neffective = 2026-01-26\n{text}\n')
    return wesm.rulebook([path])


def test_the_usual_market(tmp_path):
    result = replayed(tmp_path)
    assert prices(result) == USUAL_PRICES
    assert flows(result) == {"VISLUZ1": -40, "MINVIS1": 30}
    assert schedules(result, "LUZ_A") == [190]
    assert result.summary["cost_per_hour"] == 100 * 1000 + 90 * 3000 + 100 * 5000 + 20 * 32000 + 80 * 500
    assert result.summary["losses_mw"] == 10


@pytest.mark.parametrize(
    ("links", "choice", "expected"),
    [
        # Unlimited, Mindanao's 200 MW at 500 all run, and Luzon gives Visayas the last 40.
        (["VISLUZ1,N,-1", "MINVIS1,N,1"], "limited_to_flagged_flow", {"VISLUZ1": -40, "MINVIS1": 150}),
        ([], "usual_capacity", {"VISLUZ1": -40, "MINVIS1": 150}),
        (["VISLUZ1,Y,0", "MINVIS1,N,1"], "limited_to_flagged_flow", {"VISLUZ1": 0, "MINVIS1": 190}),
        # A limit to the north leaves the way south open: Luzon sends all the 150 MW that it has to spare.
        (["VISLUZ1,Y,22", "MINVIS1,Y,30"], "limited_to_flagged_flow", {"VISLUZ1": -150, "MINVIS1": 30}),
        (["VISLUZ1,Y,22", "MINVIS1,Y,30"], "held_at_flagged_flow", {"VISLUZ1": 22, "MINVIS1": 30}),
    ],
)
def test_the_links(tmp_path, links, choice, expected):
    assert flows(replayed(tmp_path, RTDHS=links, readings={"replay_link_limits": choice})) == expected


@pytest.mark.parametrize(("choice", "output"), [("left_out", 190 + 30 - 20), ("included", 190 + 30)])
def test_bid_load_counts_and_curtailed_load_is_a_reading(tmp_path, choice, output):
    balances = ["CLUZ,En,190,30,20,10,250,0,40", *SOUTHERN_LOADS]
    assert schedules(replayed(tmp_path, RTDREG=balances, readings={"replay_curtailed_load": choice}), "LUZ_A") == [
        output
    ]


def test_a_store_charges_as_far_as_each_interval_s_offer_goes(tmp_path):
    """At 3,000 it takes the blocks priced above that. The third's block at 2,000 runs through zero, to 15 MW."""
    curves = {
        FIRST: "2000,-30,2000,-20,4000,10",
        SECOND: "3500,-5,3500,0,9000,10",
        THIRD: "2000,-30,2000,15,4000,20",
    }
    result = replayed(tmp_path, {time: {"RTDOE": [LUZON, f"CLUZ,BAT,{c}", *OTHERS]} for time, c in curves.items()})
    assert schedules(result, "BAT") == [-20, -5, 15]
    assert schedules(result, "LUZ_A") == [210, 195, 175]


@pytest.mark.parametrize(("choice", "output"), [("first_block", 0), ("minimum_output", 25)])
def test_an_anchor_above_zero(tmp_path, choice, output):
    offers = [LUZON, "CLUZ,DEAR,8000,25,9000,60", *OTHERS]
    result = replayed(tmp_path, RTDOE=offers, readings={"replay_offer_anchor": choice})
    assert schedules(result, "DEAR") == [output]
    assert prices(result) == USUAL_PRICES


def test_eleven_pairs_with_an_anchor_above_zero_all_clear(tmp_path):
    long = "CLUZ,LONG," + ",".join(f"{pair * 10},{pair}" for pair in range(1, 12))
    assert schedules(replayed(tmp_path, RTDOE=[LUZON, long, *OTHERS]), "LONG") == [11]


def test_blank_pairs_offer_nothing(tmp_path):
    offers = [LUZON, "CLUZ,OUT", "CLUZ,ANCHORED,0,0", "CLUZ,GAP,0,0,,,10,5", *OTHERS]
    result = replayed(tmp_path, RTDOE=offers)
    assert [schedules(result, name) for name in ("OUT", "ANCHORED", "GAP", "LUZ_A")] == [[0], [0], [5], [185]]


@pytest.mark.parametrize(
    ("offer", "cause"),
    [
        ("0,0,10,50,20,40", "QUANTITY3 is below an earlier one"),
        ("0,0,20,50,10,60", "PRICE3 is below an earlier one"),
        ("0,0,,50", "QUANTITY2 has no PRICE2"),
        ("0,0,10,", "PRICE2 has no QUANTITY2"),
        (",,10,50", "no QUANTITY1"),
        ("0,0,ten,50", "'ten' is not a number"),
        (with_ramps("CLUZ,BAD,0,0,10,50", "50,-1,1").removeprefix("CLUZ,BAD,"), "a ramp rate is negative"),
    ],
)
def test_a_malformed_offer_is_refused_by_its_row(tmp_path, offer, cause):
    with pytest.raises(WesmError, match=f"RTDOE_202606251300.csv, row 3, .*{cause}"):
        replayed(tmp_path, RTDOE=[LUZON, f"CLUZ,BAD,{offer}", *OTHERS])


def test_a_twelfth_pair_is_refused_and_other_columns_are_passed_over(tmp_path):
    path = write_files(tmp_path) / "RTDOE_202606251300.csv"
    offers = pd.read_csv(path).dropna(subset="REGION_NAME").iloc[:, :-1]
    offers.assign(REMARKS="none").to_csv(path, index=False)
    assert prices(wesm.dispatch(tmp_path)) == USUAL_PRICES
    offers.assign(PRICE12=32000, QUANTITY12=500).to_csv(path, index=False)
    with pytest.raises(WesmError, match="row 2, LUZ_A: it has more than the 11 pairs"):
        wesm.dispatch(tmp_path)


def test_a_resource_in_two_regions_and_an_unknown_flag_are_refused(tmp_path):
    with pytest.raises(WesmError, match="row 6, LUZ_A: another row has this resource in another region"):
        replayed(tmp_path / "a", {FIRST: {}, SECOND: {"RTDOE": ["CLUZ,B,0,0", "CVIS,LUZ_A,0,0", *OTHERS]}})
    with pytest.raises(WesmError, match=r"RTDHS_202606251300.csv, row 2, column congestion_flag: 'maybe'"):
        replayed(tmp_path / "b", RTDHS=["VISLUZ1,maybe,-40", "MINVIS1,Y,30"])


@pytest.mark.parametrize(("choice", "outputs"), [("band_at_start", [140, 160, 165]), ("fastest_band", [140, 160, 180])])
def test_a_unit_ramps_by_the_band_that_it_starts_in(tmp_path, choice, outputs):
    """It rises 4 MW a minute from up to 150 MW, and 1 MW a minute from above. LUZ_B makes up the 250 MW."""
    offers = [with_ramps(LUZON, "150,4,4,300,1,1"), "CLUZ,LUZ_B,4000,0,4000,200", *OTHERS]
    by_time = {FIRST: luzon_needs(140), SECOND: luzon_needs(250), THIRD: luzon_needs(250)}
    result = replayed(tmp_path, by_time, RTDOE=offers, readings={"ramp_curves": choice})
    assert schedules(result, "LUZ_A") == outputs
    assert prices(result) == USUAL_PRICES | {"LUZON": 4000}


def test_a_unit_ramps_across_midnight_but_not_across_a_gap(tmp_path):
    offers = [with_ramps(LUZON, "300,2,2"), "CLUZ,LUZ_B,4000,0,4000,200", *OTHERS]
    by_time = {
        "6/26/2026": luzon_needs(140),
        "6/26/2026 12:05:00 AM": luzon_needs(250),
        "6/26/2026 12:15:00 AM": luzon_needs(250),
    }
    assert schedules(replayed(tmp_path, by_time, RTDOE=offers), "LUZ_A") == [140, 150, 250]


def test_a_unit_may_ramp_from_its_published_schedule(tmp_path):
    offers = [with_ramps(LUZON, "300,2,2"), "CLUZ,LUZ_B,4000,0,4000,200", *OTHERS]
    by_time = {FIRST: dict.fromkeys(USUAL, ()) | {"DIPCEF": ["LUZON,LUZ_A,OK,1,120,1,0,0"]}, SECOND: {}}
    result = replayed(tmp_path, by_time, RTDOE=offers, readings={"replay_starting_points": "published_schedule"})
    assert schedules(result, "LUZ_A") == [130]


def test_a_zero_ramp_rate_does_not_pin_a_unit(tmp_path):
    result = replayed(tmp_path, {FIRST: luzon_needs(140), SECOND: {}}, RTDOE=[with_ramps(LUZON, "0,0,0"), *OTHERS])
    assert schedules(result, "LUZ_A") == [140, 190]
    assert noticed(result, "A ramp rate of zero is taken as not given, in the offers of LUZ_A")


def test_reserve_takes_capacity_from_energy(tmp_path):
    """The reserve's price is its offer of 200, and the 4,000 − 3,000 that moving a megawatt costs."""
    result = replayed(tmp_path, **RESERVES, RTDOPRSVSUMM=["CLUZ,Fr,1000"])
    assert schedules(result, "LUZ_A") == [180]
    row = result.replay.set_index("figure").loc["contingency"]
    assert (row.place, row.replayed, row.difference) == ("LUZON", 1200, 200)


def test_a_reserve_offer_with_more_blocks_than_allowed_clears_and_one_without_energy_does_not(tmp_path):
    offers = ["CLUZ,LUZ_B,Fr,1,0,1,5,2,10,3,15,4,20", "CLUZ,GHOST,Fr,0,0,0,500", *RESERVES["RTDOR"]]
    result = replayed(tmp_path, **RESERVES | {"RTDOR": offers})
    assert last(result.reserves, "resource", "award_mw") == {"LUZ_A": 100, "LUZ_B": 20}
    assert noticed(result, "1 offer had more than the 3 blocks that the rules allow for reserve, such as RTDOR_")
    assert noticed(result, "The reserve offers of GHOST are left out")


@pytest.mark.parametrize(("choice", "awards"), [("each_on_its_own", [0, 120]), ("faster_for_slower", [50, 70])])
def test_whether_reserves_cascade(tmp_path, choice, awards):
    files = RESERVES | {
        "RTDOR": [*RESERVES["RTDOR"], "CLUZ,LUZ_B,Ru,10,0,10,50"],
        "RTDREG": [*RESERVES["RTDREG"], "CLUZ,Ru,0,0,,0,0,0,0"],
    }
    result = replayed(tmp_path, **files, readings={"replay_reserve_cascading": choice})
    assert last(result.reserves, "resource", "award_mw") == dict(zip(["LUZ_B", "LUZ_A"], awards, strict=True))


def test_unnamed_nominations_all_count_but_a_second_copy_of_their_file_does_not(tmp_path):
    write_files(tmp_path, RTDNE=["CLUZ,25", "CLUZ,25", "CVIS,10", "CMIN,0"])
    original = (tmp_path / "RTDNE_202606251300.csv").read_text()
    with zipfile.ZipFile(tmp_path / "again.zip", "w") as archive:
        archive.writestr("RTDNE_202606251300.csv", original)
    result = wesm.dispatch(tmp_path)
    assert schedules(result, "LUZON self-scheduled") == [50]
    assert noticed(result, "copy another file's were dropped: 4 rows")
    (tmp_path / "revised.csv").write_text(original.replace("CLUZ,25", "CLUZ,30"))
    with pytest.raises(WesmError, match="different nominations for the same interval and region"):
        wesm.dispatch(tmp_path)


def test_a_copy_of_the_nominations_with_names_is_not_added_to_one_without(tmp_path):
    write_files(tmp_path, RTDNE=["CLUZ,45,SOLAR", "CVIS,10", "CMIN,0"])
    named = (tmp_path / "RTDNE_202606251300.csv").read_text()
    (tmp_path / "again.csv").write_text(named.replace("SOLAR", ""))
    with pytest.raises(WesmError, match="may be the same output"):
        wesm.dispatch(tmp_path)


def test_named_nominations(tmp_path):
    rows = ["CLUZ,45,SOLAR", "CLUZ,45,SOLAR", "CLUZ,-3,PUMP", "CLUZ,8,LUZ_A", "CVIS,10", "CMIN,0"]
    result = replayed(tmp_path, RTDNE=rows)
    names = ("SOLAR", "PUMP", "LUZ_A self-scheduled", "LUZ_A")
    assert [schedules(result, name) for name in names] == [[45], [-3], [8], [190]]
    with pytest.raises(WesmError, match=r"row 3 conflicts with .* row 2"):
        replayed(tmp_path, RTDNE=["CLUZ,44,SOLAR", *rows])


@pytest.mark.parametrize(
    ("kind", "rows", "place", "lacking"),
    [
        ("RTDOE", [LUZON, "CMIN,MIN_A,0,0"], "VISAYAS", "energy offers (RTDOE)"),
        ("RTDNE", ["CLUZ,50", "CVIS,10"], "MINDANAO", "nominations (RTDNE)"),
        ("RTDREG", SOUTHERN_LOADS, "LUZON", "load and losses (RTDREG)"),
        ("RTDREG", ["CLUZ,En,190,0,,10,240,0,40", *SOUTHERN_LOADS], "LUZON", "load and losses (RTDREG)"),
        ("RTDREG", USUAL["RTDREG"], "LUZON", "reserve requirements (RTDREG)"),
        ("RTDOR", [], "LUZON", "reserve offers (RTDOR)"),
        ("RTDHS", ["MINVIS1,Y,30"], "VISLUZ1", "the flow and its congestion flag (RTDHS)"),
        ("RTDHS", ["VISLUZ1,,-40", "MINVIS1,Y,30"], "VISLUZ1", "the flow and its congestion flag (RTDHS)"),
    ],
)
def test_an_interval_that_lacks_something_is_left_out_and_named(tmp_path, kind, rows, place, lacking):
    result = replayed(tmp_path, {FIRST: {}, SECOND: {kind: rows}, THIRD: {}}, **RESERVES)
    assert [run["time_interval"] for run in result.summary["runs"]] == ["2026-06-25 12:05", "2026-06-25 12:15"]
    assert noticed(result, f"1 interval is left out, for lack of {lacking} for {place}: 2026-06-25 12:10.")
    assert [place, lacking] in result.replay_left_out[["place", "lacking"]].to_numpy().tolist()
    with pytest.raises(WesmError, match=f"12:10 cannot be replayed.*{place}"):
        wesm.dispatch(tmp_path, interval="2026-06-25 12:10")


@pytest.mark.parametrize("links", [USUAL["RTDHS"], []])
def test_a_region_with_no_offers_is_left_out_and_trades_as_published(tmp_path, links):
    result = replayed(tmp_path, RTDOE=[LUZON, "CMIN,MIN_A,500,0,500,200"], RTDHS=links)
    assert prices(result) == {"LUZON": 3000, "MINDANAO": 500}
    assert [schedules(result, name) for name in ("LUZ_A", "MIN_A")] == [[190], [80]]
    assert noticed(result, "VISAYAS is left out")


@pytest.mark.parametrize("kind", USUAL)
def test_without_one_kind_of_file_nothing_is_cleared(tmp_path, kind):
    with pytest.raises(WesmError, match=rf"(?s)No interval has all that a replay needs.*\({kind}\)"):
        replayed(tmp_path, **{kind: []})


def test_offers_that_fall_short_of_published_generation_are_noticed(tmp_path):
    result = replayed(tmp_path, RTDREG=["CLUZ,En,190,0,0,10,400,0,40", *SOUTHERN_LOADS])
    assert noticed(result, "less than its published generation in 1 interval from 2026-06-25 12:05, by up to 50")


def test_the_errors_leave_out_capped_and_administered_prices(tmp_path):
    """The differences are −100 and 2,000, and then 400 where Luzon is capped and Visayas administered."""
    by_time = {
        FIRST: {"final_gwap": ["CLUZ,3100", "CVIS,30000", "System,1"]},
        SECOND: {
            "final_gwap": ["CLUZ,7423"],
            # Weighted by generation, Mindanao's price is (30 × 50 + 10 × 250) / 40 = 100.
            "DIPCEF": [
                "VISAYAS,VIS_A,AP,9,120,9,0,0",
                "MINDANAO,A,OK,50,30,50,0,0",
                "MINDANAO,B,OK,250,10,250,0,0",
                "MINDANAO,C,OK,999,-40,999,0,0",
            ],
        },
    }
    result = replayed(tmp_path, by_time)
    overall = result.replay_errors.set_index(["figure", "place"]).loc["price", "all"]
    assert (overall.intervals, overall.median_absolute_error) == (3, 400)
    assert (overall.mean_absolute_error, overall.mean_error) == pytest.approx((2500 / 3, 2300 / 3))
    not_compared = result.replay[~result.replay.compared]
    assert not_compared.published_as.fillna("").tolist() == ["SEC", "AP", ""]
    assert "unflagged_flow" not in set(result.replay_errors.figure)


def test_the_command_writes_a_page_that_gives_its_limits(tmp_path, wesm_command):
    folder = write_files(tmp_path / "day", final_gwap=["CLUZ,3100"])
    ran = wesm_command("dispatch", folder, "--out", tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text()
    assert ran.code == 0
    assert "The network inside a region is not modelled" in page
    assert "has not been tried on a real file" in page
    assert "2026-06-25 12:05,price,LUZON,3000.0000,3100.0000,-100.0000" in (tmp_path / "out" / "replay.csv").read_text()
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["intervals_left_out"] == 0
    assert wesm.settle(tmp_path / "out").exit_code == 0


def test_results_that_are_left_in_the_folder_are_not_taken_as_published(tmp_path):
    replayed(tmp_path).write(tmp_path / "earlier")
    again = wesm.dispatch(tmp_path)
    assert prices(again) == USUAL_PRICES
    assert again.replay.query("figure == 'price'").published.isna().all()


def test_a_corrected_file_sets_the_prices(tmp_path):
    """With 90 MW to make, Luzon's unit is in its first block. Its schedule stands."""
    corrected = write_files(tmp_path / "corrected", **luzon_needs(90)) / "RTDREG_202606251300.csv"
    result = wesm.dispatch(write_files(tmp_path / "day"), corrected=corrected)
    assert prices(result) == USUAL_PRICES | {"LUZON": 1000}
    assert schedules(result, "LUZ_A") == [190]


def test_load_that_cannot_be_served_is_priced_at_the_last_offer(tmp_path):
    """Visayas has 280 MW for a load of 300."""
    balances = ["CLUZ,En,190,0,0,10,240,0,40", "CVIS,En,300,0,0,0,210,70,0", "CMIN,En,50,0,0,0,80,0,30"]
    result = replayed(tmp_path, RTDREG=balances)
    assert prices(result) == USUAL_PRICES
    assert result.violations.violation_mw.tolist() == pytest.approx([20])


def test_an_explanation_cites_the_operator_s_row(tmp_path, wesm_command):
    ran = wesm_command("explain", write_files(tmp_path), "energy_schedule", "--resource", "VIS_A", "--depth", "0")
    assert ran.code == 0
    assert "RTDOE_202606251300.csv, row 3" in " ".join(ran.out.split())


def test_losses_are_the_published_ones_or_none(tmp_path):
    result = wesm.dispatch(write_files(tmp_path), lossless=True)
    assert schedules(result, "LUZ_A") == [180]
    assert noticed(result, "The published losses are left out")
    with pytest.raises(WesmError, match="takes the published losses"):
        wesm.dispatch(tmp_path, losses="dc")


def test_a_case_with_tables_of_its_own_passes_the_offers_over(example):
    folder = example("dispatch")
    alone = wesm.dispatch(folder, lossless=True, interval="2026-06-25 13:40")
    beside = wesm.dispatch(write_files(folder), lossless=True, interval="2026-06-25 13:40")
    assert beside.nodes.equals(alone.nodes)
    assert noticed(beside, "does not use: generation_offers")


def energy_changes(result):
    rows = result.impact[result.impact.line == "energy_trading_amount"]
    return {who: change for who, change in zip(rows.participant, rows.change_php, strict=True) if change}


def test_compare_moves_offers_down_to_a_lower_cap(tmp_path):
    """Visayas's price falls by 12,000, or 1,000 for each megawatt held for five minutes."""
    folder = write_files(tmp_path / "day")
    (folder / "CAPEG_20260625.csv").write_text(
        "TRADING_DAY_ID,TP_NAME,RESOURCE_NAME,MAXIMUM_CAPACITY,\n20260625,GENCO,VIS_A,200,\nEOF\n"
    )
    result = wesm.compare(folder, draft(tmp_path, "[parameters]\noffer_price_cap = 20000"))
    assert energy_changes(result) == {"GENCO": -120_000, "VISAYAS self-scheduled": -10_000, "VISAYAS load": 200_000}
    assert noticed(result, "above 20,000 PHP/MWh were moved to that limit, and offered in full: 1 block, or 100.0 MW")
    assert noticed(result, "The network inside a region is not modelled")
    assert result.changes.chain.item().endswith("settlement_amount")
    assert result.exit_code == 0


def test_compare_tries_another_reserve_rule(tmp_path):
    """With half the reserve, LUZ_A makes 190 MW at 3,000 in place of 180 at 4,000, and LUZ_B nothing in place of 10."""
    folder = write_files(tmp_path / "day", **RESERVES)
    result = wesm.compare(folder, draft(tmp_path, '[rules.replayed_reserve_requirement]\nformula = "0.5 * current"'))
    changes = energy_changes(result)
    assert (changes["LUZ_A"], changes["LUZ_B"]) == (-12_500, -3333.33)
    assert noticed(result, "show a reserve rule's effect on energy alone")
    assert result.changes.chain.item().endswith("settlement_amount")


def test_compare_does_not_replay_a_case_that_has_meters(tmp_path):
    folder = write_files(write_case(tmp_path / "case"))
    result = wesm.compare(folder, draft(tmp_path, "[parameters]\noffer_price_cap = 20000"))
    assert result.exit_code == 3
    assert noticed(result, "does not use: generation_offers")


def test_the_guide_s_drafts_change_the_replay(tmp_path):
    guide = (Path(__file__).parents[2] / "docs" / "replaying-a-day.md").read_text("utf-8")
    drafts = re.findall(r'```toml title="(.*?)"\n(.*?)```', guide, re.DOTALL)
    for name, text in drafts:
        (tmp_path / name).write_text(text)
    rulebook = wesm.rulebook([tmp_path / name for name, _ in drafts])
    result = wesm.dispatch(write_files(tmp_path / "day", **RESERVES), rulebook=rulebook)
    assert prices(result) == {"LUZON": 4000, "MINDANAO": 500, "VISAYAS": 20000}
    assert schedules(result, "LUZ_A") == [300 - 1.2 * 120]


def test_a_lower_reserve_cap_moves_only_reserve_offers(tmp_path):
    folder = write_files(tmp_path / "day", **RESERVES)
    result = wesm.dispatch(folder, rulebook=draft(tmp_path, "[parameters]\nreserve_price_cap = 150"))
    assert result.reserve_prices.shadow_price.tolist() == pytest.approx([150 + 4000 - 3000])
    assert prices(result) == USUAL_PRICES | {"LUZON": 4000}
    assert noticed(result, "Offers of reserve priced above 150 PHP/MWh were moved")


def test_a_case_of_your_own_may_have_ramp_curves():
    """A starts at 150 MW, in its second band. Its curve for 12:10 replaces the standing one, and has no down rate."""
    tables = {
        "nodes": "node,region\nN,LUZON",
        "units": "resource,node,initial_mw,ramp_down_mw_per_min\nA,N,150,2\nB,N,,\nL,N,,",
        "offers": "resource,block,size_mw,price_php_per_mwh\nA,1,300,2000\nB,1,300,1000",
        "loads": "time_interval,resource,load_mw\n2026-06-25 12:05,L,200\n2026-06-25 12:10,L,200",
        "ramp_curves": "time_interval,resource,band,up_to_mw,up_mw_per_min,down_mw_per_min\n"
        ",A,1,100,9,9\n,A,2,300,3,3\n2026-06-25 12:10,A,1,50,1,",
    }
    assert schedules(wesm.dispatch(tables), "A") == [150 - 3 * 5, 135 - 2 * 5]


def test_a_few_real_intervals_agree_with_a_plain_merit_order(shared, tmp_path):
    """Where both links are flagged and fully used, each region serves its published generation from its own book."""
    archive = shared / "iemop-archive"
    book = archive / "offer-books" / "RTDOE5_20260606.json"
    write_day(archive, book, tmp_path, intervals=slice(0, 288, 24))
    result = wesm.dispatch(tmp_path)
    assert (result.summary["intervals"], result.summary["intervals_left_out"]) == (12, 276)

    as_published = result.replay.query("figure == 'flow' and published_as == 'congested' and difference == 0")
    times = [time for time, rows in as_published.groupby("time_interval") if len(rows) == 2]
    balances = pd.read_csv(tmp_path / "RTDREG_20260606.csv").query("COMMODITY_TYPE == 'En'")
    balances["time"] = pd.to_datetime(balances.TIME_INTERVAL, format="mixed")
    generation = balances.set_index(["time", "REGION_NAME"]).GENERATION
    replayed_prices = result.nodes.set_index(["time_interval", "node"]).lmp
    books = json.loads(book.read_text())["intervals"]
    assert times
    for time in times:
        for name, code in {"luzon": "CLUZ", "visayas": "CVIS", "mindanao": "CMIN"}.items():
            blocks = pd.DataFrame(books[f"{time:%Y-%m-%d %H:%M}"][name], columns=["price", "size"])
            marginal = blocks.price[blocks["size"].cumsum() >= generation[time, code]].iloc[0]
            assert replayed_prices[time, name.upper()] == pytest.approx(marginal * 1000)
