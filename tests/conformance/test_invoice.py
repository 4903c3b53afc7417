import random
import shutil

import pytest

import wesm
from tests.cases import INVOICE, SMALL, TIMES, rows_of, write_case


def statuses(result):
    return result.verification.set_index("line").status.to_dict()


def test_the_stress_market_agrees_to_the_centavo(shared, wesm_command, tmp_path):
    assert wesm_command("verify", shared / "cases/stress-market", "--out", tmp_path).code == 0
    rows = rows_of(tmp_path / "verification.csv")
    assert len(rows) == 70
    assert all(row["invoiced_php"] == row["computed_php"] for row in rows)


def test_row_order_changes_nothing(shared, tmp_path):
    for path in (shared / "cases/stress-market").glob("*.csv"):
        header, *lines = path.read_text().splitlines()
        random.Random(1).shuffle(lines)
        (tmp_path / path.name).write_text("\n".join([header, *lines]))
    assert wesm.verify(tmp_path).summary["agrees"] == 70


@pytest.mark.parametrize("who", ["DU1", "DU2", "DU3", "DU4", "GENCO1", "GENCO3", "GENCO4"])
def test_a_participant_alone_and_with_market_totals(shared, tmp_path, who):
    market, case = shared / "cases/stress-market", tmp_path / "case"
    case.mkdir()
    own = {who, *(row["resource"] for row in rows_of(market / "resources.csv") if row["participant"] == who)}
    for path in market.glob("*.csv"):
        header, *lines = path.read_text().splitlines()
        mine = [line for line in lines if path.stem == "prices" or own & set(line.split(",")[:3])]
        (case / path.name).write_text("\n".join([header, *mine]))
    alone = wesm.verify(case)
    assert alone.exit_code == 3
    lines = alone.verification.groupby("line")
    assert set(lines.get_group("energy_trading_amount").status) == {"agrees"}
    share = lines.get_group("nss_allocation")
    assert set(share.status) == {"not_checkable"}
    assert share.computed_php.isna().all()
    assert share.note.str.contains("loss_surplus_php.*Estimate").all()

    wesm.settle(market).write(tmp_path / "operator")
    shutil.copy(tmp_path / "operator/market_totals.csv", case)
    assert wesm.verify(case).exit_code == 0
    assert wesm.verify(case, rulebook=wesm.rulebook(readings={"spot_quantity": "signed"})).exit_code == 3


def test_the_estimate_comes_from_the_schedules(tmp_path):
    meter = "".join(line for line in SMALL["meter"].splitlines(True) if "GEN" not in line)
    invoice = INVOICE + "DU,2026-06,nss_allocation,1,,\nGENCO,2026-06,energy_trading_amount,30000,,\n"
    lines = wesm.verify(write_case(tmp_path, meter=meter, invoice=invoice)).verification
    assert lines.status.tolist() == ["not_checkable"] * 2
    assert lines.estimate_php[0] == 2400
    assert "no meter data for GEN" in lines.note[1]


@pytest.mark.parametrize(("tolerance", "code"), [(0, 1), (0.01, 0), (-1, 2)])
def test_tolerance(tmp_path, wesm_command, tolerance, code):
    case = write_case(tmp_path, invoice=INVOICE + "DU,2026-06,energy_trading_amount,-32400.01,,\n")
    assert wesm_command("verify", case, f"--tolerance={tolerance}").code == code


def test_what_the_case_cannot_show_is_not_checkable(tmp_path):
    lines = {"market_fee": 50, "vat": 12, "settlement_amount": -30062, "nss_allocation": 2400}
    invoice = INVOICE + "".join(f"DU,2026-06,{line},{amount},,\n" for line, amount in lines.items())
    invoice += "DU,2026-05,energy_trading_amount,1,,\nNOBODY,2026-06,other_trading_amount,1,,\n"
    found = statuses(wesm.verify(write_case(tmp_path, invoice=invoice)))
    assert found.pop("nss_allocation") == "agrees"
    assert list(found.values()) == ["not_checkable"] * 5


def test_detail_is_ranked_and_an_omitted_interval_counts(tmp_path):
    billed = {TIMES[0]: -10800, TIMES[1]: -10900}
    invoice = INVOICE + "".join(f"DU,2026-06,energy_trading_amount,{v},{time},LOAD\n" for time, v in billed.items())
    ranked = wesm.verify(write_case(tmp_path, invoice=invoice)).differences
    assert ranked[["by", "where", "difference_php"]].to_numpy().tolist() == [
        ["day", "2026-06-25", 10700],
        ["interval", TIMES[2], 10800],
        ["interval", TIMES[1], -100],
        ["resource", "LOAD", 10700],
    ]


def test_a_participant_with_nothing_metered_is_not_taken_as_zero(tmp_path):
    invoice = INVOICE + "IDLE,2026-06,energy_trading_amount,5,,\n"
    case = write_case(tmp_path, resources=SMALL["resources"] + "NEW,IDLE,generator,LUZON\n", invoice=invoice)
    assert statuses(wesm.verify(case)) == {"energy_trading_amount": "not_checkable"}


def test_a_zone_in_a_participants_view_uses_its_listed_members(tmp_path):
    # The zonal price is (1200 × 108 + 1500 × 54) / 162 = 1300, for 9 MWh in each of three intervals.
    prices = SMALL["prices"] + "".join(f"{time},LUZON,PEER,OK,1500,-54,1000,500,0\n" for time in TIMES)
    resources = "resource,participant,kind,region,zone\nGEN,GENCO,generator,LUZON,\n"
    resources += "LOAD,DU,customer,LUZON,Z\nPEER,OTHER,customer,LUZON,Z\n"
    invoice = INVOICE + "DU,2026-06,energy_trading_amount,-35100,,\n"
    result = wesm.verify(write_case(tmp_path, prices=prices, resources=resources, invoice=invoice))
    assert result.exit_code == 0
    assert any("zone" in notice for notice in result.notices)
