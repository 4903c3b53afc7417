"""The ledger, as `wesm inspect` and the reports give it."""

import tomllib

import openpyxl
import pytest

import wesm
from tests.cases import rows_of
from tests.untidy import AMOUNT, DAYS, NUMBERS, TIDY, adopt_suggestions, case_with, energy, label, mwh


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_every_file_sheet_column_and_row_is_accounted_for(tmp_path):
    header, *rows = TIDY["meter.csv"]
    meter = [[*header, "Remarks"], *rows, rows[0], ["Prepared by", "Billing"]]
    files = {
        "meter.xlsx": {"June": meter, "Notes": [["Ask about May."]], ".May": TIDY["meter.csv"][:3]},
        "contracts.xlsb": b"\x00",
        "letter.pdf": b"%PDF",
    }
    sources = wesm.inspect(case_with(tmp_path, files, without=["meter"])).sources.fillna({"sheet": "", "part": ""})
    assert sorted(zip(sources.file, sources.sheet, sources.part, sources.status, strict=True)) == [
        ("contracts.csv", "", "", "used"),
        ("contracts.xlsb", "", "", "in_doubt"),
        ("invoice.csv", "", "", "used"),
        ("letter.pdf", "", "", "left_out"),
        ("meter.xlsx", "June", "", "used"),
        ("meter.xlsx", "June", "column Remarks", "left_out"),
        ("meter.xlsx", "June", "row 578", "left_out"),
        ("meter.xlsx", "June", "row 579", "left_out"),
        ("meter.xlsx", "May", "", "in_doubt"),
        ("meter.xlsx", "Notes", "", "left_out"),
        ("prices.csv", "", "", "used"),
        ("resources.csv", "", "", "used"),
    ]


def test_the_days_covered_show_what_is_still_needed(tmp_path):
    result = wesm.inspect(case_with(tmp_path, {"prices.csv": TIDY["prices.csv"][: 1 + 3 * 300]}))
    covered = result.days_covered.set_index(["table", "day"]).intervals
    assert [covered["prices", day] for day in DAYS] == [288, 12] and covered["meter", DAYS[1]] == 288
    assert "Final prices for 276 metered intervals, from 2026-06-25 to 2026-06-25" in result.summary["needed"][0]


def test_a_refused_case_is_inspected_and_not_touched(tmp_path, wesm_command):
    daily = {
        f"MQ {day}.csv": [["Time", "Resource", "MQ"], *([label(day, n), "LOAD", mwh(day, n)] for n in NUMBERS)]
        for day in DAYS
    }
    case = case_with(tmp_path / "case", daily, without=["meter"])
    before = contents(case)
    assert wesm_command("inspect", case, "--out", tmp_path / "out").code == 0
    assert wesm_command("inspect", case, "--out", case).code == 2
    assert contents(case) == before
    assert [row["status"] for row in rows_of(tmp_path / "out" / "sources.csv")].count("refused") == 2
    starter = (tmp_path / "out" / "case.toml").read_text()
    assert tomllib.loads(starter) == {"format": 1, "files": [{"match": "MQ *-*-*.csv", "unit": "MWh"}]}
    (case / "case.toml").write_text(starter)
    assert energy(case) == AMOUNT


def test_the_case_file_to_start_from_keeps_the_users_own_lines(tmp_path):
    own = '# Agreed with metering.\n[meters]\nMall = "LOAD"\n'
    case = case_with(tmp_path, {"case.toml": own, "old.xlsx": {"Notes": [["none"]], ".May": TIDY["meter.csv"][:3]}})
    adopt_suggestions(case)
    once = (case / "case.toml").read_text()
    adopt_suggestions(case)
    assert once.startswith(own) and "ignore = true" in once and (case / "case.toml").read_text() == once


def test_both_reports_have_the_ledger_of_both_issues(tmp_path):
    earlier = case_with(tmp_path / "earlier", {"earlier letter.pdf": b"%PDF"})
    wesm.verify(case_with(tmp_path / "case", {"letter.pdf": b"%PDF"}), previous=earlier).write(tmp_path / "out")
    expected = {("case", "letter.pdf"), ("previous", "earlier letter.pdf")}
    assert expected <= {(row["source"], row["file"]) for row in rows_of(tmp_path / "out" / "sources.csv")}
    assert expected <= {row[:2] for row in openpyxl.load_workbook(tmp_path / "out" / "report.xlsx")["sources"].values}
    assert (tmp_path / "out" / "report.html").read_text(encoding="utf-8").count(
        "A file of this type is not a table"
    ) == 2


def test_a_refusal_of_the_earlier_issue_says_which_case_it_is(tmp_path):
    earlier = case_with(tmp_path / "earlier", {"meter.csv": [["Time", "Resource", "MQ"], *TIDY["meter.csv"][1:]]})
    with pytest.raises(wesm.WesmError, match=r"earlier.*meter\.csv"):
        wesm.verify(case_with(tmp_path / "case", {}), previous=earlier)
