import pytest

import wesm
from tests.cases import PRICES
from wesm_spec.five_minute.prices.final import capped_rows


def test_the_operator_s_files(shared):
    result = wesm.audit(shared / "iemop")
    checks, findings = result.checks.set_index("check"), result.findings
    assert not any("Skipped" in notice for notice in result.notices)
    for check, agreed, within in (
        ("substitute_customer_price", 181, 1e-4),
        ("system_lwap", 228, 1e-4),
        ("system_gwap", 225, 1e-3),
    ):
        assert (checks.agreed[check], checks.differed[check]) == (agreed, 0)
        assert checks.largest_agreed_gap[check] <= within
    battery = findings[findings.resource.fillna("") != ""]
    assert (set(battery.resource), len(battery)) == ({"01SNMAN_BAT"}, 12)
    assert [str(time)[11:16] for time in battery.time_interval.iloc[[0, -1]]] == ["08:05", "09:00"]
    assert battery.value_php.sum() == pytest.approx(15569, abs=0.5)
    assert (result.causes.check.tolist(), result.exit_code) == (["generator_price", "regional_gwap"], 1)


def prices(flag, *rows):
    return PRICES + "".join(f"2026-06-25 12:00,LUZON,R{n},{flag},{row}\n" for n, row in enumerate(rows))


LINKS_OUT = "TIME_INTERVAL,HVDC_NAME,FLOW_FROM\n2026-06-25 12:00,VISLUZ1,0\n2026-06-25 12:00,MINVIS1,0\n"
LUZON_TOTALS = (
    "TIME_INTERVAL,REGION_NAME,COMMODITY_TYPE,MKT_REQT,LOAD_BID,LOAD_CURTAILED,LOSSES,GENERATION,MKT_IMPORT,MKT_EXPORT\n"
    "2026-06-25 12:00,CLUZ,En,150,0,0,30,180,0,0\n"
)
PAID = ["1000,60,1000,0,0"] * 3
CAPPED = ["7423,60,7423,0,0", "7423,60,7423,0,0", "5423,60,5423,0,0"]  # 1,216,140 PHP/h, or 8,107.6 on 150 MW


@pytest.mark.parametrize(
    ("text", "found"),
    [
        (prices("PSM", *PAID, *["1200,-50,1200,0,0"] * 3), []),
        (prices("PSM", *PAID, *["1210,-50,1210,0,0"] * 3), [("substitute_customer_price", 10 * 150 / 12)]),
        (prices("OK", *PAID, "1012,60,1000,0,0"), [("components", 12 * 5)]),
        (prices("OK", *PAID, "1012,60,1012,0,0"), [("system_marginal_price", 12 * 5)]),
        (prices("SEC", "7423,60,7423,0,0", "7435,60,7435,0,0"), [("secondary_cap", 12 * 5)]),
        (prices("SEC", *CAPPED, *["8107.6,-50,8107.6,0,0"] * 3, "8107.6,0,8107.6,0,0", "5000,0,5000,0,0"), []),
        (prices("SEC", *CAPPED, *["7423,-50,7423,0,0"] * 3), [("pooled_customer_price", 684.6 * 150 / 12)]),
        (
            prices("SEC", *CAPPED, *["8107.6,-50,8107.6,0,0"] * 2, "8119.6,-50,8119.6,0,0"),
            [("secondary_cap", 12 * 50 / 12)],
        ),
    ],
)
def test_a_planted_fault_is_found_once_and_valued(tmp_path, text, found):
    (tmp_path / "DIPCEF_1.csv").write_text(text)
    (tmp_path / "RTDHS_1.csv").write_text(LINKS_OUT)
    (tmp_path / "RTDREG_1.csv").write_text(LUZON_TOTALS)
    (tmp_path / "notes.csv").write_text("a,b\n1,2\n")
    result = wesm.audit(tmp_path)
    assert [(row["check"], round(abs(row["value_php"]), 2)) for row in result.summary["causes"]] == [
        (c, round(v, 2)) for c, v in found
    ]
    assert "notes.csv" in result.notices[0]


@pytest.mark.parametrize("rival", capped_rows.rivals)
def test_without_pooling_every_flagged_row_is_at_the_cap(rival):
    text = prices("SEC", "7423,60,7423,0,0", "7423,-50,7423,0,0", "5000,60,5000,0,0")
    result = wesm.audit({"prices": text}, rulebook=wesm.rulebook(readings={capped_rows.name: rival}))
    assert result.findings.resource.tolist() == ["R2"]
