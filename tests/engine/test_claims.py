from datetime import date

import openpyxl
import pandas as pd
import pytest

import wesm
from tests.cases import SMALL, TIMES, write_case
from wesm_engine.pipeline import CLAIMS, SETTLEMENT, Pipeline

COSTS = "resource,fuel_php_per_mwh,variable_php_per_mwh\nGEN,1400,100\n"
EMISSIONS_DRAFT = """
[inputs.emission_cost]
table = "emission_costs"
per = "resource"
unit = "PHP/MWh"

[rules.incurred_cost]
formula = "current + eligible_quantity * emission_cost"
"""


def drafted(folder, changes):
    path = folder / "draft.toml"
    path.write_text(f'title = "A trial"\neffective = 2026-01-26\n{changes}')
    return wesm.rulebook([path])


def on_days(*days):
    """The small case's prices and meters, repeated on each of these days."""
    tables = {}
    for name in ("prices", "meter"):
        header, rows = SMALL[name].split("\n", 1)
        tables[name] = f"{header}\n" + "".join(rows.replace("2026-06-25", day) for day in days)
    return tables


def administered_case(folder, energies=(10, 20, 30), **tables):
    """GEN is paid 1,000 and spends 1,500 on each MWh, so 60 MWh leave a shortfall of 30,000."""
    rows = [f"{time},GEN,{energy}\n{time},LOAD,-9\n" for time, energy in zip(TIMES, energies, strict=True)]
    meter = "time_interval,resource,gesq_mwh\n" + "".join(rows)
    prices = SMALL["prices"].replace("OK", "AP")
    return write_case(folder / "case", **{"meter": meter, "prices": prices, "running_costs": COSTS} | tables)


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


def test_a_shortfall_is_spread_by_energy_and_explained(tmp_path):
    case = administered_case(tmp_path)
    assert wesm.claim(case).draft_awards.claimed_php.tolist() == [5000, 10000, 15000]
    explained = wesm.explain(case, "draft_award", resource="GEN", interval=TIMES[1]).summary
    assert explained["derivations"][0]["value"] == pytest.approx(10000)
    assert "explain claim_shortfall" in str(explained)


def test_a_start_up_with_no_energy_is_spread_evenly(tmp_path):
    start = f"time_interval,resource,start_stop_php\n{TIMES[0]},GEN,900\n"
    case = administered_case(tmp_path, energies=(0, 0, 0), start_costs=start)
    assert wesm.claim(case).draft_awards.claimed_php.tolist() == [300, 300, 300]


def test_each_billing_period_spreads_its_own_shortfall(tmp_path):
    """30 MWh fall short by 15,000 in each period, and July has a start-up of 3,000 as well."""
    tables = on_days("2026-06-25", "2026-06-26")
    tables["prices"] = tables["prices"].replace("OK", "AP")
    start = "time_interval,resource,start_stop_php\n2026-06-26 12:00,GEN,3000\n"
    claimed = wesm.claim(write_case(tmp_path, running_costs=COSTS, start_costs=start, **tables))
    assert claimed.draft_awards.claimed_php.tolist() == [5000, 5000, 5000, 6000, 6000, 6000]


def test_a_draft_on_the_spreading_changes_the_draft_awards(tmp_path):
    book = drafted(tmp_path, '[rules.shortfall_share]\nformula = "Ratio(1, intervals_to_spread_over, 0)"')
    claimed = wesm.claim(administered_case(tmp_path), rulebook=book)
    assert claimed.draft_awards.claimed_php.tolist() == [10000, 10000, 10000]
    assert not any("do not add up" in notice for notice in claimed.notices)


def test_draft_awards_that_miss_the_shortfall_are_noticed(tmp_path):
    book = drafted(tmp_path, '[rules.draft_award]\nformula = "0.9 * current"')
    claimed = wesm.claim(administered_case(tmp_path), rulebook=book)
    assert claimed.draft_awards.claimed_php.tolist() == [4500, 9000, 13500]
    assert any("do not add up to the shortfall for GEN intervention in 2026-06" in n for n in claimed.notices)


def test_an_input_that_a_draft_adds_to_the_costs_reaches_the_claim(tmp_path):
    """60 MWh at 50 more each."""
    case = administered_case(tmp_path, emission_costs="resource,emission_cost\nGEN,50\n")
    claimed = wesm.claim(case, rulebook=drafted(tmp_path, EMISSIONS_DRAFT))
    assert claimed.claims.shortfall_php.tolist() == [33000]
    assert claimed.draft_awards.claimed_php.tolist() == [5500, 11000, 16500]


def test_a_claim_names_the_input_that_it_lacks(tmp_path):
    case = administered_case(tmp_path)
    (claim,) = wesm.claim(case, rulebook=drafted(tmp_path, EMISSIONS_DRAFT)).summary["claims"]
    assert claim["shortfall_php"] is None
    assert "emission_cost" in claim["note"] and "running_costs" not in claim["note"]
    (case / "running_costs.csv").unlink()
    assert "needs its row in the running_costs table" in wesm.claim(case).summary["claims"][0]["note"]


def test_a_draft_can_count_an_award_as_paid(tmp_path):
    case = administered_case(tmp_path, awards=f"time_interval,resource,award_php\n{TIMES[0]},GEN,4000\n")
    book = drafted(tmp_path, '[rules.amount_paid]\nformula = "current + award"')
    assert wesm.claim(case, rulebook=book).claims.shortfall_php.tolist() == [26000]


def test_a_claim_whose_payment_is_not_computable_is_still_shown(tmp_path, capsys):
    changes = EMISSIONS_DRAFT.replace("incurred_cost", "amount_paid")
    wesm.claim(administered_case(tmp_path), rulebook=drafted(tmp_path, changes)).show()
    assert "Shortfall not computable" in capsys.readouterr().out


def test_a_draft_cannot_give_a_customer_a_claim(tmp_path):
    book = drafted(tmp_path, '[rules.claim_ground]\nformula = "ground.price_cap"')
    with pytest.raises(wesm.WesmError, match="gives LOAD a ground, but only a generator can claim"):
        wesm.claim(administered_case(tmp_path), rulebook=book)


def test_the_pipeline_gives_the_tables_of_claims(tmp_path):
    """Fourteen working days from Thursday 25 June end on 15 July."""
    book = wesm.rulebook()
    pipeline = Pipeline.read(administered_case(tmp_path), [SETTLEMENT, CLAIMS], book)
    for filed, status in ((date(2026, 7, 15), "open"), (date(2026, 7, 16), "waived")):
        (claim,) = pipeline.claims(book, filed=filed).claims.records()
        assert (claim["deadline"], claim["status"]) == (date(2026, 7, 15), status)
    assert not list(pipeline.claims(book, filed=filed, participant="du").claims.records())


@pytest.mark.parametrize(("received", "billed"), [("2026-06-04", "2026-07"), ("2026-06-05", "2026-08")])
def test_a_claim_that_is_deemed_approved_is_billed_in_the_next_period(received, billed, capsys):
    """With Independence Day between, the decisions are due on 25 June, which ends a period, and on 26 June."""
    wesm.deadlines({"must_run_decision": received}).show()
    assert f"That is {billed}." in " ".join(capsys.readouterr().out.split())


def test_an_award_is_carried_to_the_period_that_bills_it(tmp_path):
    """June bills its own 100. July bills 20 from May and 3 from June. The case has no August."""
    awards = (
        "time_interval,resource,award_php,billing_period\n"
        "2026-05-25 12:00,GEN,20,2026-07\n"
        "2026-06-25 12:00,GEN,100,\n"
        "2026-06-25 12:05,GEN,3,2026-07\n"
        "2026-06-25 12:10,GEN,4000,2026-08\n"
    )
    settled = wesm.settle(write_case(tmp_path, awards=awards, **on_days("2026-05-25", "2026-06-25", "2026-07-25")))
    other = settled.statement.groupby("participant").other_trading_amount.agg(list)
    assert other.to_dict() == {"GENCO": [0, 100, 23], "DU": [0, -100, -23]}
    assert any("PHP 4,000.00 are billed in 2026-08" in notice for notice in settled.notices)


def test_each_month_and_year_is_compared_with_the_one_before(tmp_path):
    """Each day leaves DU a surplus of 2,400. 26 December 2025 is in the billing period of January 2026."""
    report = wesm.nss_report(write_case(tmp_path, **on_days("2025-06-25", "2025-12-26", "2026-06-24", "2026-06-25")))
    for participant in ("", "DU"):
        rows = [row for row in report.summary["nss_years"] if row["participant"] == participant]
        assert [(row["period"], row["total_php"], row["year_before_php"], row["change_php"]) for row in rows] == [
            ("2025-06", 2400, None, None),
            ("2026-01", 2400, None, None),
            ("2026-06", 4800, 2400, 2400),
            ("2025", 2400, None, None),
            ("2026", 7200, 2400, 4800),
        ]
    assert report.due_dates.groupby("deadline").counted_from.agg(lambda days: list(map(str, days))).to_dict() == {
        "monthly_report": ["2025-06-25", "2026-01-25", "2026-06-25"],
        "quarterly_audit": ["2025-06-25", "2026-03-25", "2026-06-25"],
        "annual_report": ["2025-12-31", "2026-12-31"],
    }


def test_a_drafts_input_and_the_tax_reach_the_surplus_report(tmp_path):
    changes = """
        [inputs.withheld]
        table = "withholdings"
        per = "participant and billing period"
        unit = "PHP"
        missing = 0

        [rules.monthly_total_share]
        formula = "current - withheld"
    """
    case = write_case(
        tmp_path / "case",
        withholdings="participant,billing_period,withheld\nDU,2026-06,400\n",
        vat="participant,billing_period,vat_php\nDU,2026-06,288\n",
    )
    report = wesm.nss_report(case, rulebook=drafted(tmp_path, changes))
    assert report.nss_years.query("period == '2026' and participant == ''").total_php.tolist() == [2000]
    assert [row["vat_php"] for row in report.summary["nss_summary"]] == [288, None]
