"""The workbook that --xlsx writes."""

from datetime import datetime

import openpyxl
import pytest

import wesm
from tests.cases import ENERGY, INVOICE, SMALL, energy, rows_of, write_case
from wesm.reports import workbook
from wesm.result import Result
from wesm_engine.results import Field, Layout

BILLED = INVOICE + "DU,2026-06,nss_allocation,2400,,\n"


def sheet_rows(path, name):
    header, *rows = openpyxl.load_workbook(path)[name].values
    return [dict(zip(header, row, strict=True)) for row in rows]


@pytest.mark.parametrize("name", ["Biñan", "=1+1", "007", "<r>a&b</r>"])
def test_cells_have_their_true_types(tmp_path, wesm_command, name):
    case = write_case(tmp_path / "case", resources=SMALL["resources"].replace("DU", name))
    assert wesm_command("settle", case, "--detail", "--xlsx", "--out", tmp_path).code == 0
    path = tmp_path / "settle_tables.xlsx"
    book = openpyxl.load_workbook(path)
    assert sorted(book.sheetnames) == sorted(file.stem for file in tmp_path.glob("*.csv"))
    (cells,) = (row for row in book["statement"].iter_rows() if row[0].value == name)
    assert [(cell.value, cell.data_type) for cell in cells[:3]] == [(name, "s"), ("2026-06", "s"), (-32400, "n")]
    assert sheet_rows(path, "detail")[-1]["time_interval"] == datetime(2026, 6, 25, 12, 10)


def test_dates_are_dates(tmp_path):
    wesm.deadlines({"administered_claim": "2026-06-25"}).write(tmp_path, xlsx=True)
    assert sheet_rows(tmp_path / "deadlines_tables.xlsx", "due_dates")[0]["due"] == datetime(2026, 7, 15)


def test_a_long_table_keeps_every_row_in_order(tmp_path):
    layout = Layout("long", "", (Field("blank", "money", ""), Field("count", "count", "")))
    table = layout.of_columns(blank=[None] * 10_002, count=list(range(10_002)))
    Result({}, print, [table]).write(tmp_path, xlsx=True)
    rows = sheet_rows(tmp_path / "wesm_tables.xlsx", "long")
    assert rows == [{"blank": None, "count": count} for count in range(10_002)]


def test_its_market_totals_serve_a_participant(tmp_path):
    """Midnight is among the intervals, since Excel holds it as a whole number."""
    tables = {name: text.replace("06-25 12:", "06-25 00:") for name, text in SMALL.items()}
    wesm.settle(tables).write(tmp_path, xlsx=True)
    own_meter = "".join(line for line in tables["meter"].splitlines(True) if "GEN" not in line)
    view = write_case(tmp_path / "view", **tables | {"meter": own_meter, "invoice": BILLED})
    assert wesm.verify(view).exit_code == 3
    (tmp_path / "settle_tables.xlsx").rename(view / "settle_tables.xlsx")
    assert wesm.verify(view).exit_code == 0


def test_it_may_lie_inside_the_case(tmp_path, wesm_command):
    case = write_case(tmp_path, invoice=BILLED)
    for command in (["settle", "--detail"], ["verify"], ["nss-report"], ["claim"]) * 2:
        ran = wesm_command(*command, case, "--out", case / "results", "--xlsx")
        assert (ran.code, ran.err) == (0, "")
    assert energy(case) == ENERGY


def test_prices_in_both_forms_are_one_table(tmp_path):
    case = write_case(tmp_path / "case")
    wesm.price(case).write(tmp_path / "final", xlsx=True)
    assert wesm.settle(case, prices=tmp_path / "final").statement.energy_trading_amount.tolist() == ENERGY


@pytest.mark.parametrize(("limit", "is_cut"), [(7, False), (6, True)])
def test_a_cut_sheet_is_announced(tmp_path, wesm_command, monkeypatch, limit, is_cut):
    """The detail has a header and six rows."""
    monkeypatch.setattr(workbook, "ROWS_IN_A_SHEET", limit)
    ran = wesm_command("settle", write_case(tmp_path / "case"), "--detail", "--xlsx", "--out", tmp_path)
    book = openpyxl.load_workbook(tmp_path / "settle_tables.xlsx")
    assert (book["detail"].max_row, len(rows_of(tmp_path / "detail.csv"))) == (limit, 6)
    assert ("sheet detail of settle_tables.xlsx was cut" in ran.out) == is_cut
    assert book.active.title == ("notes" if is_cut else "statement")
    if is_cut:
        (tmp_path / "settle_tables.xlsx").rename(write_case(tmp_path / "case", invoice=BILLED) / "tables.xlsx")
        assert wesm.verify(tmp_path / "case").exit_code == 0
        notes = " ".join(text for (text,) in book["notes"].values)
        assert "detail.csv has every row" in notes and not any(map(str.isdigit, notes))


def test_a_cut_in_the_report_is_announced(tmp_path, wesm_command, monkeypatch):
    monkeypatch.setattr(workbook, "ROWS_IN_A_SHEET", 4)
    lines = [f"{who},2026-06,{line},1,,\n" for who in ("DU", "GENCO") for line in ("nss_allocation", "market_fee")]
    ran = wesm_command("verify", write_case(tmp_path / "case", invoice=INVOICE + "".join(lines)), "--out", tmp_path)
    notes = " ".join(text for (text,) in openpyxl.load_workbook(tmp_path / "report.xlsx")["notes"].values)
    for words in ("sheet verification of report.xlsx was cut", "calculation in report.xlsx was cut"):
        assert words in ran.out and words in notes


def test_a_workbook_goes_when_its_tables_are_written_again(tmp_path):
    case = write_case(tmp_path / "case")
    wesm.settle(case).write(tmp_path, xlsx=True)
    wesm.deadlines().write(tmp_path, xlsx=True)
    (tmp_path / "my_tables.xlsx").write_bytes((tmp_path / "deadlines_tables.xlsx").read_bytes())
    wesm.nss_report(case).write(tmp_path)  # which has due_dates.csv too
    assert {path.name for path in tmp_path.glob("*_tables.xlsx")} == {"settle_tables.xlsx", "my_tables.xlsx"}
    wesm.settle(case).write(tmp_path)
    assert {path.name for path in tmp_path.glob("*_tables.xlsx")} == {"my_tables.xlsx"}


def test_an_edited_workbook_that_the_case_reads_is_kept(example):
    case = example("must-run")
    (case / "awards.csv").unlink()
    wesm.claim(case).write(case, xlsx=True)
    book = openpyxl.load_workbook(case / "claim_tables.xlsx")
    book["draft_awards"]["C1"] = "award_php"
    book.save(case / "claim_tables.xlsx")
    assert wesm.settle(case).statement.other_trading_amount.max() == 37500
    again = wesm.claim(case)
    again.write(case)
    assert (case / "claim_tables.xlsx").exists() and "is older than these results" in again.notices[-1]


def test_xlsx_needs_a_folder(wesm_command):
    ran = wesm_command("rules", "--xlsx")
    assert ran.code == 2 and "Add --out DIR" in ran.err
