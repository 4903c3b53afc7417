"""Each region has two generators of 51 MW at 1,000 and two loads of 50 MW, so the substitute price is 1,020."""

import pytest

import wesm
from tests.cases import PRICES

REGIONS = {"LUZON": "CLUZ", "VISAYAS": "CVIS", "MINDANAO": "CMIN"}
NOON = "2026-06-25 12:00"
TOTALS = (
    "TIME_INTERVAL,REGION_NAME,COMMODITY_TYPE,MKT_REQT,LOAD_BID,LOAD_CURTAILED,LOSSES,GENERATION,MKT_IMPORT,MKT_EXPORT"
)


def row(region, name, price, mw, *, time=NOON, flag="PSM"):
    return f"{time},{region},{region}_{name},{flag},{price},{mw},{price},0,0"


def substituted(time=NOON, charged=1020):
    resources = [("G1", 1000, 51), ("G2", 1000, 51), ("L1", charged, -50), ("L2", charged, -50)]
    return [row(region, *resource, time=time) for region in REGIONS for resource in resources]


def audited(folder, rows, **others):
    (folder / "DIPCEF_1.csv").write_text(PRICES + "\n".join(rows) + "\n")
    for kind, lines in others.items():
        (folder / f"{kind}_1.csv").write_text("\n".join(lines) + "\n")
    return wesm.audit(folder)


def assert_counts(result, check, expected, reason=""):
    found = result.checks.set_index("check").loc[check]
    assert [found.agreed, found.differed, found.not_checkable] == expected
    assert reason in str(found.reasons)


def test_a_wrong_price_in_a_whole_file_still_differs(tmp_path):
    assert_counts(audited(tmp_path, substituted(charged=1030)), "substitute_customer_price", [0, 1, 0])


def test_an_interval_that_is_cut_short(tmp_path):
    result = audited(tmp_path, substituted("2026-06-25 11:55") + substituted()[:-1])
    assert_counts(result, "substitute_customer_price", [1, 0, 1], "The interval is incomplete")


def test_a_lone_interval_that_is_far_from_a_balance(tmp_path):
    result = audited(tmp_path, substituted()[:-1])
    assert_counts(result, "substitute_customer_price", [0, 0, 1], "far apart")


@pytest.mark.parametrize(("flows", "expected"), [([], [0, 0, 1]), ([f"{NOON},VISLUZ1,0"], [0, 1, 0])])
def test_one_region_is_checked_only_if_it_was_cut_off(tmp_path, flows, expected):
    result = audited(tmp_path, substituted(charged=1030)[:4], RTDHS=["TIME_INTERVAL,HVDC_NAME,FLOW_FROM", *flows])
    assert_counts(result, "substitute_customer_price", expected)


def test_an_average_over_a_missing_region(tmp_path):
    result = audited(tmp_path, substituted()[:8], final_gwap=["TIME_INTERVAL,REGION_NAME,GWAP", f"{NOON},SYSTEM,1100"])
    assert_counts(result, "system_gwap", [0, 0, 1], "A region's prices are not in the files")


@pytest.mark.parametrize(("generation", "expected"), [(102, [0, 1, 0]), (104, [0, 0, 1])])
def test_an_average_over_rows_that_fall_short_of_the_region_s_total(tmp_path, generation, expected):
    result = audited(
        tmp_path,
        substituted(),
        final_gwap=["TIME_INTERVAL,REGION_NAME,GWAP", f"{NOON},CLUZ,1100"],
        RTDREG=[TOTALS, f"{NOON},CLUZ,En,100,0,0,{generation - 100},{generation},0,0"],
    )
    assert_counts(result, "regional_gwap", expected)


@pytest.mark.parametrize(("other_loss", "expected"), [("0.25", [10, 1, 1]), ("0.2512", [10, 2, 0])])
def test_a_centavo_is_put_down_to_rounding_only_in_a_file_of_two_decimals(tmp_path, other_loss, expected):
    rows = [f"{NOON},LUZON,R{n},OK,100{n}{other_loss[1:]},10,1000,{n}{other_loss[1:]},0" for n in range(10)]
    rows += [f"{NOON},LUZON,NEAR,OK,1020.01,10,1000,20,0", f"{NOON},LUZON,FAR,OK,1021,10,1000,20,0"]
    result = audited(tmp_path, rows)
    assert_counts(result, "components", expected)
    assert any("four decimals" in notice for notice in result.notices) == bool(expected[-1])
