"""The `download` command that `verify` prints for a case that lacks prices."""

import shlex
import shutil
from datetime import date, timedelta

import pytest

from tests.cases import INVOICE, PRICES, SMALL, write_case
from tests.download.stand_in import price_files, zipped

METER_HEADER = "time_interval,resource,gesq_mwh\n"


def meter(*times, resource="GEN"):
    return "".join(f"{time},{resource},10\n" for time in times)


def case_billing(folder, pesos, **tables):
    return write_case(folder, invoice=f"{INVOICE}GENCO,2026-06,energy_trading_amount,{pesos},,\n", **tables)


def suggested(ran):
    """The arguments of the command that is printed, as a shell would split them."""
    assert ran.code == 2
    lines = [line for line in ran.err.splitlines() if "wesm download" in line]
    return shlex.split(lines[0])[1:] if lines else None


def test_with_no_prices_the_pasted_command_lets_the_invoice_be_checked(tmp_path, site, wesm_command, monkeypatch):
    """The interval that ends at midnight belongs to 24 June. GEN is paid 2 × 10 MWh × 1,000."""
    monkeypatch.chdir(tmp_path)
    name = "Ana's [June] $case"
    case = case_billing(tmp_path / name, 20000, meter=METER_HEADER + meter("2026-06-25 00:00", "2026-06-25 00:05"))
    (case / "prices.csv").unlink()
    site.prices.update(price_files("2026-06-24 01:00", 48))
    command = suggested(wesm_command("verify", name))
    assert command == ["download", "--day", "2026-06-24", "--day", "2026-06-25", "--out", name]
    assert site.asked == []
    assert wesm_command(*command, "--site", site.url).code == 0
    assert wesm_command("verify", name, "--json").json["agrees"] == 1


def test_with_an_hour_missing_it_gets_just_that_hour(tmp_path, site, wesm_command):
    rows = meter("2026-06-25 13:00", "2026-06-25 13:05")
    case = case_billing(tmp_path, 20000, prices=PRICES, meter=METER_HEADER + rows)
    site.prices.update(price_files("2026-06-25 01:00", 24))
    for name in site.prices.keys() - {"DIPCEF_202606251400.zip"}:
        (case / name).write_bytes(site.prices[name])
    ran = wesm_command("verify", case)
    assert "GEN has no price at 2026-06-25 13:05" in ran.err
    assert suggested(wesm_command("settle", case)) == suggested(ran)
    wesm_command(*suggested(ran), "--site", site.url)
    assert site.asked == ["page", "list", "DIPCEF_202606251400.zip"]
    assert wesm_command("verify", case, "--json").json["agrees"] == 1


@pytest.mark.parametrize(("days", "flags"), [(31, ["--period"]), (32, ["--period", "--day"]), (20, ["--day"] * 20)])
def test_a_period_is_named_where_all_its_days_are_metered(tmp_path, wesm_command, days, flags):
    noons = [f"{date(2026, 5, 26) + timedelta(day)} 12:00" for day in range(days)]
    case = case_billing(tmp_path, 0, prices=PRICES, meter=METER_HEADER + meter(*noons))
    command = suggested(wesm_command("verify", case))
    assert command[1::2] == [*flags, "--out"]
    assert command[2] == ("2026-06" if days > 30 else "2026-05-26")


@pytest.mark.parametrize("time", ["2026-06-25 12:05", "2026-06-25 18:00"])
def test_none_is_offered_for_a_misspelt_resource(tmp_path, wesm_command, time):
    resources = SMALL["resources"] + "GNE,GENCO,generator,LUZON\n"
    case = case_billing(tmp_path, 0, resources=resources, meter=SMALL["meter"] + meter(time, resource="GNE"))
    ran = wesm_command("verify", case)
    assert "GNE has no price" in ran.err
    assert suggested(ran) is None


def test_none_is_offered_for_the_hourly_market(tmp_path, wesm_command):
    case = case_billing(tmp_path, 0, prices=PRICES, meter=METER_HEADER + meter("2020-06-25 12:00"))
    assert suggested(wesm_command("verify", case)) is None


def test_none_is_offered_where_the_hour_s_file_is_there_and_lacks_the_interval(tmp_path, wesm_command):
    case = case_billing(tmp_path, 0, prices=PRICES, meter=METER_HEADER + meter("2026-06-25 12:15"))
    (case / "DIPCEF_202606251300.zip").write_bytes(zipped("DIPCEF_202606251300.csv", SMALL["prices"]))
    assert suggested(wesm_command("verify", case)) is None


def test_none_is_offered_for_a_meter_labelled_by_the_start_of_its_intervals(tmp_path, wesm_command):
    starts = [f"2026-06-25 00:{minute:02}" for minute in range(0, 60, 5)]
    case = case_billing(tmp_path, 0, prices=PRICES, meter=METER_HEADER + meter(*starts))
    for name, content in price_files("2026-06-25 01:00", 1).items():
        (case / name).write_bytes(content)
    assert suggested(wesm_command("verify", case)) is None


def test_prices_that_are_kept_apart_are_added_to_their_own_folder(tmp_path, wesm_command):
    case = case_billing(tmp_path / "case", 0, meter=METER_HEADER + meter("2026-06-24 12:00"))
    (tmp_path / "prices").mkdir()
    (case / "prices.csv").rename(tmp_path / "prices/prices.csv")
    command = suggested(wesm_command("verify", case, "--prices", tmp_path / "prices"))
    assert command == ["download", "--day", "2026-06-24", "--out", str(tmp_path / "prices")]


def test_a_case_in_one_file_gets_its_prices_beside_it(tmp_path, site, wesm_command, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.make_archive("june", "zip", case_billing(tmp_path / "case", 30000, prices=PRICES))
    site.prices.update(price_files("2026-06-25 01:00", 24))
    ran = wesm_command("verify", "june.zip")
    assert "then add --prices downloads" in ran.err
    wesm_command(*suggested(ran), "--site", site.url)
    assert wesm_command("verify", "june.zip", "--prices", "downloads", "--json").json["agrees"] == 1
