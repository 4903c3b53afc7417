import openpyxl
import pandas as pd
import pytest

import wesm
from tests.cases import write_case


def test_a_must_run_list_becomes_a_claim_and_then_the_customers_charges(example):
    """The example's README has the working."""
    case = example("must-run")
    (claim,) = wesm.claim(case, filed="2026-07-01").summary["claims"]
    assert (claim["eligible_mwh"], claim["shortfall_php"]) == (4.5, 4.5 * (11000 - 4000) + 6000)
    assert (claim["deadline"][:7], claim["status"]) == ("2027-06", "open")
    assert wesm.claim(case, filed="2027-07-01").summary["claims"][0]["status"] == "waived"
    other = wesm.settle(case).statement.other_trading_amount
    assert sorted(other[other != 0]) == [-28125, -9375, 37500]


def test_a_capped_price_under_intervention_is_claimed_as_an_intervention(tmp_path):
    case = write_case(
        tmp_path, interventions="region,first_interval,last_interval\nLUZON,2026-06-25 12:00,2026-06-25 12:00"
    )
    (case / "prices.csv").write_text((case / "prices.csv").read_text().replace("OK", "SEC"))
    claims = wesm.claim(case).claims
    assert dict(zip(claims.ground, claims.intervals, strict=True)) == {"intervention": 1, "price_cap": 2}


def test_working_days_skip_holidays_and_added_days():
    """From Monday 25 May 2026: Eid al-Adha and Independence Day fall within the 14 working days."""

    def due(*holidays):
        (row,) = wesm.deadlines({"administered_claim": "2026-05-25"}, holidays=holidays).summary
        return row["due"]

    assert (due(), due("2026-06-01")) == ("2026-06-16", "2026-06-17")


def test_the_surplus_report(tmp_path):
    """2,400 returned 30 days late, at 6 + 3 percent over 360 days, bears 18."""
    late = "participant,billing_period,retained_php,due_date,returned_date,bill_rate_percent\n"
    case = write_case(tmp_path / "case", late=late + "DU,2026-06,2400,2026-07-01,2026-07-31,6\n")
    report = wesm.nss_report(case)
    report.write(tmp_path)
    row = report.nss_summary.set_index("participant").loc["DU"]
    assert (row.loss_php, row.congestion_php, row.interest_php) == (2400, 0, 18)
    assert "nss_years" in openpyxl.load_workbook(next(tmp_path.glob("*.xlsx"))).sheetnames


def test_the_hourly_example_verifies_and_balances_both_ways(example):
    case = example("hourly")
    checked = wesm.verify(case).verification
    assert set(checked.query("line == 'energy_trading_amount'").status) == {"agrees"}
    assert set(pd.read_csv(case / "interconnections.csv").from_region) == {"LUZON", "VISAYAS"}
    settled = wesm.settle(case)
    assert settled.hourly_surplus.surplus_php.tolist() == pytest.approx([0] * 10, abs=1e-6)
    assert settled.statement.nss_allocation.isna().all()


def test_an_hourly_amount_is_explained_and_claimed_as_it_was_settled(example):
    case, hour = example("hourly"), "2019-06-25 11:00"
    detail = wesm.settle(case, detail=True).detail
    for row in detail[detail.time_interval.astype(str).str.startswith(hour)].itertuples():
        (step,) = wesm.explain(case, "ETA", resource=row.resource, interval=hour).summary["derivations"]
        assert step["value"] == pytest.approx(row.energy_trading_amount, abs=0.005)
    claims = wesm.claim(case).claims
    assert set(claims.ground) == {"intervention"} and (claims.paid_php > 0).all()
    assert set(claims.deadline.astype(str)) == {"2019-07-15"}  # 14 working days from Tuesday 25 June
