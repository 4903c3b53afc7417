"""Tables as analysts keep them. Every layout holds the same two days, so each must give the same amount."""

import shutil
import subprocess
from datetime import time

import openpyxl
import pytest

import wesm
from tests.untidy import (
    AMOUNT,
    DAYS,
    INTERVALS,
    NUMBERS,
    TIDY,
    adopt_suggestions,
    amount,
    bought,
    case_with,
    clock,
    end,
    energy,
    kwh,
    label,
    mwh,
    price,
    verdict,
)
from wesm_engine.tables import read_case

HOURS = [(day, hour) for day in DAYS for hour in range(1, 25)]
METER_ROWS = TIDY["meter.csv"][1:]

METERS = {
    "interval number": [
        ["Date", "Interval", "Resource", "GESQ (MWh)"],
        *([d, n, "LOAD", mwh(d, n)] for d, n in INTERVALS),
    ],
    "hhmm": [["Date", "Time", "MTN", "MQ kWh"], *([d, clock(n, ""), "LOAD", -kwh(d, n)] for d, n in INTERVALS)],
    "hhmm as numbers": [
        ["Date", "Time", "MTN", "MQ kWh"],
        *([d, int(clock(n, "")), "LOAD", -kwh(d, n)] for d, n in INTERVALS),
    ],
    "midnight as 00:00": [
        ["Date", "Time", "Resource", "gesq_mwh"],
        *([d, time(n * 5 // 60 % 24, n * 5 % 60), "LOAD", mwh(d, n)] for d, n in INTERVALS),
    ],
    "hour and its interval": [
        ["Date", "Hour", "Interval", "Resource", "gesq_mwh"],
        *([d, (n + 11) // 12, (n - 1) % 12 + 1, "LOAD", mwh(d, n)] for d, n in INTERVALS),
    ],
    "date on its first row": [
        ["Date", "Time", "Resource", "gesq_mwh"],
        *([d if n == 1 else None, clock(n), "LOAD", mwh(d, n)] for d, n in INTERVALS),
    ],
    "days down": [
        ["LOAD, in kWh"],
        ["Date", *NUMBERS, "Total"],
        *([d, *(-kwh(d, n) for n in NUMBERS), 1] for d in DAYS),
    ],
    "days across": [
        ["Meter LOAD (MWh)"],
        [],
        ["Time", *DAYS],
        *([clock(n), *(mwh(d, n) for d in DAYS)] for n in NUMBERS),
    ],
    "units row": [["Time", "Resource", "GESQ"], [None, None, "kWh"], *([end(*w), "LOAD", -kwh(*w)] for w in INTERVALS)],
    "two-row header": [["Time", "Resource", "Metered"], ["Interval", "Name", "Energy (MWh)"], *METER_ROWS],
    "title and footer": [
        ["COOP"],
        ["June, converted from kWh"],
        [],
        *TIDY["meter.csv"],
        ["Total", None, -5000],
        [],
        ["Prepared by:", "Billing"],
    ],
    "a column for the resource": [
        ["time_interval", "LOAD"],
        [None, "kWh"],
        *([label(*w), -kwh(*w)] for w in INTERVALS),
    ],
}
CONTRACTS = {
    "hour ending": [
        ["Date", "Hour Ending", "Seller", "Buyer", "BCQ (MWh)"],
        *([day, hour, "PLANT", "LOAD", 12 * bought(day, 12 * hour)] for day, hour in HOURS),
    ],
    "hourly times": [
        TIDY["contracts.csv"][0],
        *([label(d, 12 * h), "PLANT", "LOAD", 12 * bought(d, 12 * h)] for d, h in HOURS),
    ],
    "quarter hours": [
        TIDY["contracts.csv"][0],
        *([label(d, n), "PLANT", "LOAD", 3 * bought(d, n)] for d, n in INTERVALS if n % 3 == 0),
    ],
    "matrix by hour": [
        ["Seller", "Buyer", "Date", *range(1, 25)],
        *(["PLANT", "LOAD", day, *(12 * bought(day, 12 * hour) for hour in range(1, 25))] for day in DAYS),
    ],
    "two equal contracts": [
        ["time_interval", "Contract No", "Seller MTN", "Buyer MTN", "BCQ kWh"],
        *([label(*when), number, "PLANT", "LOAD", 500 * bought(*when)] for when in INTERVALS for number in (7, 8)),
    ],
}


def as_file(stem, rows, suffix):
    return {f"{stem}.{suffix}": rows if suffix == "csv" else {"Sheet1": rows}}


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("layout", METERS)
def test_a_meter_is_read_with_no_set_up(tmp_path, layout, suffix):
    case = case_with(tmp_path, as_file("Meter June", METERS[layout], suffix), without=["meter"])
    assert verdict(case)["computed_php"] == AMOUNT


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("layout", CONTRACTS)
def test_contracts_are_read_with_no_set_up(tmp_path, layout, suffix):
    case = case_with(tmp_path, as_file("BCQ June", CONTRACTS[layout], suffix), without=["contracts"])
    assert verdict(case)["computed_php"] == AMOUNT


def test_an_hourly_meter_is_split_evenly_with_a_notice(tmp_path):
    rows = [
        ["Date", "Hour", "Resource", "gesq_kwh"],
        *([day, hour, "LOAD", -12 * kwh(day, hour)] for day, hour in HOURS),
    ]
    result = wesm.settle(case_with(tmp_path, {"meter.csv": rows}))
    assert result.statement.energy_trading_amount[0] == amount(lambda day, number: kwh(day, (number + 11) // 12))
    assert any("60 minutes were split evenly" in notice for notice in result.notices)


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice writes the older formats")
@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_older_workbooks_are_read_and_their_hidden_sheets_are_not(tmp_path, suffix):
    sheets = {"June": METERS["midnight as 00:00"], ".May": TIDY["meter.csv"][:5]}
    case = case_with(tmp_path / "case", {"meter.xlsx": sheets}, without=["meter"])
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(["soffice", profile, "--headless", "--convert-to", suffix, "meter.xlsx"], cwd=case, check=True)
    (case / "meter.xlsx").unlink()
    assert "sheet May is hidden" in verdict(case)["note"]
    adopt_suggestions(case)
    assert verdict(case)["computed_php"] == AMOUNT


@pytest.mark.parametrize("heading", ["Reference MTN", "reference_node", "Ref. Node"])
def test_a_reference_column_is_read_under_its_usual_headings(tmp_path, heading):
    header, *rows = TIDY["contracts.csv"]
    case = case_with(tmp_path, {"contracts.csv": [[*header, heading], *([*row, "HUB"] for row in rows)]})
    assert energy(case) == amount(reference="HUB")


def pesos_owed(value):
    return f"(P{-value:,.2f})"


@pytest.mark.parametrize(
    "rows",
    [
        [["Participant", "Period", "ETA", "Market Fees"], ["COOP", "2026-06", pesos_owed(AMOUNT), "-"]],
        [
            ["Participant", "Billing Period", "Item", "Amount (PHP)"],
            ["COOP", "May 26, 2026 - June 25, 2026", "ETA", AMOUNT],
        ],
        [["Participant", "From", "To", "Particulars", "Amount"], ["COOP", "2026-05-26", "2026-06-25", "ETA", AMOUNT]],
        [["Final statement"], [], *TIDY["invoice.csv"], [], ["Prepared by", "Billing"]],
    ],
)
def test_an_invoice_is_read_with_no_set_up(tmp_path, rows):
    found = verdict(case_with(tmp_path, {"June final invoice.xlsx": {"Sheet1": rows}}, without=["invoice"]))
    assert (found["invoiced_php"], found["status"]) == (AMOUNT, "agrees")


@pytest.mark.parametrize(("side", "credit"), [("DR", "paid"), ("CR", "owed")])
def test_credits_and_debits_need_a_word_from_the_user(tmp_path, side, credit):
    case = case_with(
        tmp_path, {"invoice.csv": [TIDY["invoice.csv"][0], ["COOP", "2026-06", "ETA", f"{-AMOUNT} {side}"]]}
    )
    with pytest.raises(wesm.WesmError, match='credit = "paid"'):
        verdict(case)
    (case / "case.toml").write_text(f'[[files]]\nmatch = "invoice.csv"\ncredit = "{credit}"')
    assert verdict(case)["invoiced_php"] == AMOUNT


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("prices.csv", ["Time", "Resource", "Price"]),
        ("STLPRICE_20260625.csv", ["TIME_INTERVAL", "RESOURCE_NAME", "LMP"]),
    ],
)
def test_prices_alone_are_enough_for_energy(tmp_path, name, header):
    rows = [header, *([label(*when), node, price(node, *when)] for when in INTERVALS for node in ("LOAD", "PLANT"))]
    resources = [TIDY["resources.csv"][0], ["LOAD", "COOP", "Load", "Luzon"]]
    case = case_with(tmp_path, {name: rows, "resources.csv": resources}, without=["prices"])
    wesm.verify(case).write(tmp_path / "out")
    assert verdict(case)["status"] == "agrees"
    assert "how each was set" not in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_delivered_and_received_are_netted_as_the_suggestion_says(tmp_path):
    rows = [
        ["Time", "LOAD", None],
        [None, "Delivered kWh", "Received kWh"],
        *([end(*w), kwh(*w) + 40, 40] for w in INTERVALS),
    ]
    case = case_with(tmp_path, {"meter.xlsx": {"June": rows}}, without=["meter"])
    with pytest.raises(wesm.WesmError, match=r'withdrawn = "Delivered'):
        energy(case)
    adopt_suggestions(case)
    assert energy(case) == AMOUNT


def test_a_suppliers_customers_share_a_node(tmp_path):
    rows = [["Time", "Mall", "Mill"], *([label(*when), 1000, kwh(*when) - 1000] for when in INTERVALS)]
    settings = (
        '[meters]\nMall = "LOAD"\nMill = "LOAD"\n[[files]]\nmatch = "meter.csv"\nunit = "kWh"\nsign = "withdrawals"'
    )
    case = case_with(tmp_path, {"meter.csv": rows, "case.toml": settings})
    assert energy(case) == AMOUNT
    rows[100][1] = None
    with pytest.raises(wesm.WesmError, match="gap in the meter data of Mall"):
        energy(case_with(case, {"meter.csv": rows}))


DAILY_WORKBOOKS = """\
format = 1

[meters]
MF3COOP01 = "LOAD"
MF3COOP02 = "LOAD"

[[files]]
match = "MQ_*.xlsx"
table = "meter"
header_row = 12
unit = "kWh"
sign = "withdrawals"
[files.columns]
resource = { name_of = "sheet" }
date = { cell = "B2" }
gesq_mwh = { letter = "B", every = 6, count = 12 }
"""


def daily_workbook(day):
    """A sheet for each meter, with 24 rows of 12 blocks of 6 columns."""

    def sheet(quantity):
        blocks = [[clock(number), quantity(number), 11, 12, 13, 14] for number in NUMBERS]
        rows = [[cell for block in blocks[first : first + 12] for cell in block] for first in range(0, 288, 12)]
        heading = ["Time", "KWH_DEL", "KVARH_DEL", "KW", "KWH_REC", "KVARH_REC"] * 12
        return [["Daily metered quantities"], ["Date", day], *[[]] * 9, heading, *rows, [], ["Total", 1]]

    return {"MF3COOP01": sheet(lambda number: kwh(day, number) - number), "MF3COOP02": sheet(lambda number: number)}


def test_the_daily_meter_workbook_is_described_once_for_every_day(tmp_path):
    case = case_with(tmp_path, {f"MQ_{day:%Y%m%d}.xlsx": daily_workbook(day) for day in DAYS}, without=["meter"])
    with pytest.raises(wesm.WesmError, match="MQ_20260624"):
        energy(case)
    (case / "case.toml").write_text(DAILY_WORKBOOKS)
    assert verdict(case)["computed_php"] == AMOUNT


def test_a_sheet_with_no_header_is_described_by_position(tmp_path):
    rows = [[end(day, number - 1), kwh(day, number) * 12] for day, number in INTERVALS]
    settings = """
        [[files]]
        match = "scada.csv"
        table = "meter"
        header_row = 0
        unit = "kW"
        sign = "reversed"
        labelled_by = "start"
        columns = { time_interval = 1, gesq_mwh = 2, resource = { value = "LOAD" } }
    """
    assert energy(case_with(tmp_path, {"scada.csv": rows, "case.toml": settings}, without=["meter"])) == AMOUNT


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ("format = 2", "later wesm-pdm"),
        ('[[files]]\nmatch = "*"\ntable = "metre"', "there is no table metre"),
        ('[[files]]\nmatch = "meter.csv"\nunit = "GWh"', "unit is one of"),
        ('[[files]]\nmatch = "meter.csv"\ntable = "meter"\ncolumns.gesq_mwh = "kWh"', "where case.toml says"),
        ("[invoice]\nfrom = 2026-06-25\nto = 2026-06-24", "to is before from"),
        ("[files", "case.toml"),
    ],
)
def test_a_faulty_case_file_is_refused_with_its_cause(tmp_path, settings, cause):
    with pytest.raises(wesm.WesmError, match=cause):
        energy(case_with(tmp_path, {"case.toml": settings}))


@pytest.mark.parametrize(("value", "shown_as"), [(0.06, "0%"), (6, "General"), ("6%", "General")])
def test_a_percent_is_read_as_it_is_shown(tmp_path, value, shown_as):
    book = openpyxl.Workbook()
    book.active.append(
        ["participant", "billing_period", "retained_php", "due_date", "returned_date", "bill_rate_percent"]
    )
    book.active.append(["COOP", "2026-06", 3600, "2026-07-01", "2026-07-21", value])
    book.active["F2"].number_format = shown_as
    book.save(tmp_path / "late.xlsx")
    assert read_case(tmp_path).tables["late_returns"]["bill_rate_percent"].tolist() == [6]


def test_a_matrix_of_24_columns_is_hourly_whichever_table_is_read_first(tmp_path):
    files = {"A bcq.csv": CONTRACTS["matrix by hour"]}
    contracts = read_case(case_with(tmp_path, files, without=["contracts", "prices"])).series["contracts"]
    assert len(contracts.times) == 576


def test_the_untidy_example_says_how_to_map_its_meters(example):
    with pytest.raises(wesm.WesmError, match='"Feeder 2" = "ITS_NODE"'):
        wesm.settle(example("untidy"))


def test_stray_rows_on_the_quarter_are_not_split_among_five_minute_ones(tmp_path):
    strays = [(DAYS[0], 12), (DAYS[0], 15)]
    rows = [*TIDY["contracts.csv"], *([label(*when), "HUB", "LOAD", 1] for when in strays)]
    expected = AMOUNT + sum(price("HUB", *when) for when in strays)
    assert energy(case_with(tmp_path, {"contracts.csv": rows})) == pytest.approx(expected, abs=0.001)
