"""LibreOffice works the live formulas out again, and gets the engine's centavos."""

import zipfile

import openpyxl
import pytest

import wesm
from tests.cases import INVOICE, SMALL, write_case
from tests.workbooks import live_amounts, recalculated
from wesm.reports import row_blocks, verification_workbook, workbook


@pytest.mark.parametrize("case", ["demo", "hourly", "stress", "stress, with shared formulas"])
def test_live_formulas(tmp_path, example, request, monkeypatch, case):
    if "shared" in case:
        monkeypatch.setattr(row_blocks, "FEWEST_ROWS_SHARING", 2)
    if case == "demo":
        result = wesm.demo(tmp_path)
    else:
        folder = example(case) if case == "hourly" else request.getfixturevalue("shared") / "cases/stress-market"
        result = wesm.verify(folder)
    result.write(tmp_path)
    again, stored = (
        recalculated(tmp_path / "report.xlsx"),
        openpyxl.load_workbook(tmp_path / "report.xlsx", data_only=True),
    )
    lines = [row for row in again["summary"].values if isinstance(row[6], int | float)]
    assert len(lines) >= 5 and [row[6] for row in lines] == [row[4] for row in lines]
    for ours, theirs in zip(*(list(book["calculation"].values)[2:] for book in (stored, again)), strict=True):
        assert [pytest.approx(float(v), abs=1e-6) if isinstance(v, int | float) else v for v in ours] == [
            float(v) if isinstance(v, int | float) else v for v in theirs
        ]


def test_a_long_case_keeps_the_formulas_of_the_lines_in_dispute(tmp_path, monkeypatch):
    """DU pays 3 × 9 × 1200 for energy, and gets the whole surplus of 3 × 800."""
    monkeypatch.setattr(verification_workbook, "MOST_ROWS_OF_AGREED_LINES", 0)
    monkeypatch.setattr(row_blocks, "FEWEST_ROWS_SHARING", 2)
    billed = {"energy_trading_amount": -32000, "nss_allocation": 2400, "settlement_amount": -29600}
    invoice = INVOICE + "".join(f"DU,2026-06,{line},{amount},,\n" for line, amount in billed.items())
    wesm.verify(write_case(tmp_path / "case", invoice=invoice)).write(tmp_path)
    assert live_amounts(tmp_path) == {
        ("DU", "energy_trading_amount"): (-32400, -32400),
        ("DU", "settlement_amount"): (-30000, -30000),
    }
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    assert any("not worked out by live formulas: nss_allocation" in str(row[0]) for row in book["summary"].values)
    assert not any("LL" in str(cell.value) for cell in book["calculation"][1])
    with zipfile.ZipFile(tmp_path / "report.xlsx") as archive:
        assert archive.testzip() is None


def test_past_the_row_limit_it_keeps_what_matters_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "ROWS_IN_A_SHEET", 4)
    name = "=A1&<b>{r}"
    tables = {table: text.replace("LOAD", name) for table, text in SMALL.items()}
    tables["meter"] = tables["meter"].replace(f"12:00,{name},-9", f"12:00,{name},-1")
    wesm.verify(write_case(tmp_path / "case", **tables, invoice=INVOICE + "DU,2026-06,nss_allocation,1,,\n")).write(
        tmp_path
    )
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    kept = [(row[0].value[-5:], row[1].value, row[1].data_type) for row in book["calculation"].iter_rows(min_row=3)]
    assert kept == [("12:05", name, "s"), ("12:10", name, "s")]
    assert any("cannot hold all 3" in str(row[0]) for row in book["summary"].values)


def test_shared_formulas_read_as_the_formulas_of_their_own_rows(tmp_path, monkeypatch):
    case = write_case(tmp_path / "case", invoice=INVOICE + "DU,2026-06,nss_allocation,1,,\n")
    wesm.verify(case).write(tmp_path / "plain")
    monkeypatch.setattr(row_blocks, "FEWEST_ROWS_SHARING", 2)
    wesm.verify(case).write(tmp_path / "shared")
    with zipfile.ZipFile(tmp_path / "shared/report.xlsx") as archive:
        assert any(b't="shared"' in archive.read(name) for name in archive.namelist())
    plain, shared = (openpyxl.load_workbook(tmp_path / name / "report.xlsx") for name in ("plain", "shared"))
    assert list(shared["calculation"].values) == list(plain["calculation"].values)
