"""A case in the app, through plain requests. In the small case DU pays 3 × 9 × 1,200 = 32,400 for its energy."""

import io
import re
import shutil
import time
from contextlib import closing
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import wesm
from tests import untidy
from tests.app.running import words_of
from tests.cases import INVOICE, PRICES, SMALL, TIMES, rows_of, write_case
from tests.download.stand_in import price_files
from wesm.webapp.jobs import Jobs
from wesm.webapp.wording import by_place
from wesm.webapp.workers import Workers
from wesm.webapp.workspace import CASES, Workspace

AGREES = "Every line of the invoice agrees"
NEEDS_A_TERMINAL = re.compile(r"`wesm |wesm download|(?<![\w-])--[a-z]{3}|\[\[files]]")
CONTRACT_HEADER = ["time_interval", "seller", "buyer", "bcq_mwh"]
OWN_VIEW = {
    "resources": "resource,participant,kind,region\nLOAD,DU,customer,LUZON\n",
    "meter": "time_interval,resource,gesq_mwh\n" + "".join(f"{time},LOAD,-9\n" for time in TIMES),
}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_result_is_out_of_date_once_a_file_or_a_choice_changes(app, case):
    folder = app.workspace / case
    before = contents(folder)
    assert AGREES in app.verdict(case)
    assert contents(folder) == before
    assert "out of date" not in app.get(f"{case}/work/verify/report").text

    (folder / "meter.csv").write_text(SMALL["meter"].replace("-9", "-8"))  # of the same size
    page = words_of(app.get(f"{case}/verdict").text)
    assert "out of date" in page
    assert AGREES not in page
    assert "This report is out of date" in app.get(f"{case}/work/verify/report").text
    assert "out of date" in app.get(f"{case}/work/verify/save/report.xlsx").headers["Content-Disposition"]
    assert "This report is out of date" in app.get(f"{case}/work/verify/save/report.html").text

    assert "out of date" not in app.verdict(case)
    app.post(f"{case}/choices/text", {"version": app.version_in(f"{case}/choices"), "text": 'decimal = "point"'})
    assert "out of date" in app.get(f"{case}/verdict").text


def test_a_result_is_out_of_date_once_its_draft_changes(app, case):
    draft = app.workspace / "drafts/Named.toml"
    draft.write_text('title = "Named"\neffective = 2026-01-26\n[parameters]\nprice_trigger_threshold = 0.3\n')
    (app.workspace / case / "case.toml").write_text('amendments = ["../../drafts/Named.toml"]')
    assert AGREES in app.verdict(case)
    app.post("drafts/Named/compare", {"case": Path(case).name})
    assert "Save the committee’s page" in app.settled("drafts/Named", "tests")
    app.post("drafts/Named/change", {"rule": "price_trigger_threshold", "written": "0.4"})
    assert "out of date" in app.get(f"{case}/verdict").text
    assert "a change to the draft" in app.get("drafts/Named/tests").text


def test_bad_input_gets_the_commands_message_beside_its_file_and_spoils_no_result(app, case):
    assert AGREES in app.verdict(case)
    results = contents(app.workspace / "results" / case / "verify")
    app.put(case, "meter.csv", SMALL["meter"].replace("-9", "nine", 1).encode(), replace="yes")
    with pytest.raises(wesm.WesmError) as refusal:
        wesm.verify(app.workspace / case)
    assert str(refusal.value) in app.verdict(case)
    assert contents(app.workspace / "results" / case / "verify") == results
    app.settled(case)
    cards = map(words_of, re.findall(r"<article.*?</article>", app.get(f"{case}/").text, re.DOTALL))
    assert [card.split()[0] for card in cards if str(refusal.value) in card] == ["meter.csv"]


def test_a_problem_goes_to_the_file_that_it_names_and_not_to_a_namesake():
    problems = ["old meter.csv, row 2: blank.", "a.zip/meter.csv is empty.", "No prices."]
    assert by_place(problems, ["meter.csv", "old meter.csv", "a.zip"]) == {
        "old meter.csv": ["old meter.csv, row 2: blank."],
        "a.zip": ["a.zip/meter.csv is empty."],
        "": ["No prices."],
    }


@pytest.mark.parametrize("ending", ["cancelled", "failed"])
def test_a_job_that_is_cancelled_or_dies_leaves_the_earlier_result(tmp_path, ending):
    draft = Workspace.at(tmp_path).new("drafts", "Slow")
    draft.path.write_text('title = "Slow"\neffective = 2026-01-26\n')
    earlier = draft.results / "conform/report.html"
    earlier.parent.mkdir(parents=True)
    earlier.write_text("earlier")
    workers = Workers()
    jobs = Jobs(workers)
    try:
        with workers.one() as worker:
            process = worker.process
        jobs.start(draft, "conform", {"draft": str(draft.path), "markets": 100})
        job = jobs.last(draft, "conform")
        while job.status == "running" and not job.progress["total"]:
            time.sleep(0.05)
        if ending == "cancelled":
            job.cancel()
            assert process.poll() is not None
        else:
            process.kill()
        while job.status == "running":
            time.sleep(0.05)
        assert jobs.standing(draft, "conform").status == ending
        assert contents(draft.results) == {earlier: b"earlier"}
        with workers.one() as worker:
            worker.do("write_demo", {"case": str(tmp_path / CASES / "Demo")})
        assert (tmp_path / CASES / "Demo/meter.csv").exists()
    finally:
        workers.close()


@pytest.mark.parametrize("amount", ["-32,400.00", "-32,400", "(₱32,400)"])
def test_typed_rows_stay_text_and_are_read(app, empty_case, amount):
    folder = app.workspace / empty_case
    for name, text in (SMALL | OWN_VIEW).items():
        if name != "resources":
            app.put(empty_case, f"{name}.csv", text.encode())
    name = '=HYPERLINK("x"), <b>Biñan</b>'
    typed = {
        "resources": {"resource": "LOAD", "participant": name, "kind": "customer", "region": "LUZON"},
        "invoice": {"participant": name, "billing_period": "2026-06", "line": "ETA", "amount_php": amount},
    }
    for table, row in typed.items():
        path = f"{empty_case}/typed/{table}"
        fields = {column: [text, ""] for column, text in {"zone": "", "direct_member": "", **row}.items()}
        app.post(path, {"version": app.version_in(path), **fields})
        assert 'value="=HYPERLINK(&#34;x&#34;), &lt;b&gt;Biñan&lt;/b&gt;"' in app.get(path).text
    assert [row["participant"] for row in rows_of(folder / "invoice (typed in).csv")] == [f"'{name}"]
    page = app.verdict(empty_case)
    assert AGREES in page
    assert name in page


def test_a_form_does_not_overwrite_what_changed_since_it_was_shown(app, case):
    version = app.version_in(f"{case}/choices")
    (app.workspace / case / "case.toml").write_text("# by hand\n")
    assert app.ask("POST", f"{case}/choices/text", data={"version": version, "text": ""}).status_code == 400
    form = dict.fromkeys(["from", "to", "pending", "date_order", "decimal", "encoding"], "")
    assert app.ask("POST", f"{case}/choices", data=form | {"version": version, "decimal": "point"}).status_code == 400
    assert (app.workspace / case / "case.toml").read_text() == "# by hand\n"
    app.post(f"{case}/choices", form | {"version": app.version_in(f"{case}/choices"), "decimal": "point"})
    assert 'decimal = "point"' in (app.workspace / case / "case.toml").read_text()


def test_no_calendar_is_shown_while_a_row_is_refused(app, case):
    (app.workspace / case / "meter.csv").write_text(SMALL["meter"].replace("-9", "-9x", 1))
    page = words_of(app.settled(case, ""))
    assert "The calendar comes back" in page
    assert "Final prices" not in page


def test_columns_that_are_pointed_at_are_previewed_and_then_saved(app, case):
    """Nothing says what these columns are. 9,000 kWh taken is −9 MWh."""
    folder = write_case(app.workspace / case, resources=OWN_VIEW["resources"])
    (folder / "meter.csv").unlink()
    (folder / "Readings 06.csv").write_text("Mall\nWhen,Q\n" + "".join(f"{time},9000\n" for time in TIMES))
    choices = {
        "table": "meter",
        "match": "Readings *.csv",
        "header_row": "2",
        "unit": "kWh",
        "sign": "withdrawals",
        "column.time_interval": '"When"',
        "column.gesq_mwh": "2",
        "column.resource": "cell",
        "cell.resource": "A1",
        "new_meter": "Mall",
        "new_node": "LOAD",
    }
    preview = words_of(app.post(f"{case}/sheet/preview", choices, file="Readings 06.csv").text)
    assert "3 2026-06-25 12:00 LOAD -9 4 2026-06-25 12:05 LOAD -9" in preview
    assert "They come to -27 MWh" in preview
    assert not (folder / "case.toml").exists()
    app.post(f"{case}/sheet", choices, file="Readings 06.csv")
    assert wesm.verify(folder).verification.status.tolist() == ["agrees"]


def test_an_ignored_workbook_can_be_taken_back(app, case):
    folder = untidy.write(app.workspace / case, {"BCQ.xlsx": {"June": [CONTRACT_HEADER, [TIMES[0], "GEN", "LOAD", 4]]}})
    (folder / "case.toml").write_text('[[files]]\nmatch = "BCQ.xlsx"\nignore = true\n')
    assert "You chose to leave it out" in app.get(f"{case}/sheet", file="BCQ.xlsx").text
    preview = app.post(f"{case}/sheet/preview", {"table": "", "match": "BCQ.xlsx"}, file="BCQ.xlsx")
    assert "2 2026-06-25 12:00 GEN LOAD 4" in words_of(preview.text)


def test_a_figure_is_opened_over_the_span_that_the_invoice_bills(app, case):
    """Two of the three intervals, which cost 21,600."""
    (app.workspace / case / "case.toml").write_text(f'[invoice]\nfrom = "{TIMES[1]}"\nto = "{TIMES[2]}"\n')
    page = app.settled(case, "figure", line="energy_trading_amount", participant="DU", period="2026-06")
    assert "for DU, 2026-06 -21,600.00 PHP" in page
    assert "GESQ for LOAD, 2026-06-25 12:05 meter.csv, row 5 -9 MWh" in page


def test_the_blank_market_totals_are_enough_for_the_share_once_filled_in(app, case, tmp_path):
    """The surplus of 800 in each interval goes to DU, which alone paid toward it."""
    totals = wesm.settle(write_case(tmp_path / "whole")).market_totals
    write_case(app.workspace / case, **OWN_VIEW, invoice=INVOICE + "DU,2026-06,nss_allocation,2400,,\n")
    assert "Save the blank market totals table" in app.verdict(case)
    book = openpyxl.load_workbook(io.BytesIO(app.get(f"{case}/market-totals").content))
    header, *rows = book.active.iter_rows()
    assert [[cell.value for cell in row] for row in rows] == [
        [datetime.fromisoformat(time), "SYSTEM", *[None] * 8] for time in TIMES
    ]
    for number, row in enumerate(rows):
        for heading, cell in zip(header[2:], row[2:], strict=True):
            cell.value = totals[heading.value][number]
    book.save(app.workspace / case / "market_totals.xlsx")
    page = app.verdict(case)
    assert AGREES in page
    assert "blank market totals" not in page


def test_a_whole_market_is_not_told_to_ask_for_totals(app, case):
    """Its share is not checkable only because the invoice may bill more than these three intervals."""
    write_case(app.workspace / case, invoice=INVOICE + "DU,2026-06,nss_allocation,9000,,\n")
    page = app.verdict(case)
    assert "1 of 1 could not be checked" in page
    assert "blank market totals" not in page


def test_filled_templates_make_a_case(app, empty_case):
    """LOAD also buys 4 MWh at GEN's price of 1,000 in each interval, which returns 12,000."""
    times = list(map(datetime.fromisoformat, TIMES))
    filled = {
        "resources": [["LOAD", "DU", "customer", "LUZON"]],
        "meter": [[time, "LOAD", -9] for time in times],
        "contracts": [[time, "GEN", "LOAD", 4] for time in times],
        "charges": [["DU", "2026-06", "market_fee", 50]],
        "invoice": [["DU", "2026-06", "energy_trading_amount", -20400], ["DU", "2026-06", "market_fee", 50]],
    }
    folder = app.workspace / empty_case
    (folder / "prices.csv").write_text(SMALL["prices"])
    for table, rows in filled.items():
        book = openpyxl.load_workbook(io.BytesIO(app.get(f"templates/{table}").content))
        for row in rows:
            book.active.append(row)
        book.save(folder / f"{table}.xlsx")
    assert wesm.verify(folder).verification.status.tolist() == ["agrees", "agrees"]


def test_missing_prices_are_downloaded(app, case, site):
    (app.workspace / case / "prices.csv").unlink()
    site.prices.update(price_files("2026-06-25 12:00", hours=2))
    assert "Prices are missing on 1 metered day: 2026-06-25" in app.settled(case)
    assert site.asked == []
    app.post(f"{case}/download", {"day": "2026-06-25"})
    page = app.settled(case)
    assert "got 2 files" in page
    assert "It could not get 11 hours" in page
    assert "Prices are missing" not in app.settled(case)
    assert AGREES in app.verdict(case)


@pytest.mark.parametrize("cache", [True, False])
def test_the_cache_is_filled_unless_the_app_is_told_not_to(tmp_path, monkeypatch, cache):
    monkeypatch.setenv("WESM_CACHE_DIR", str(tmp_path / "cache"))
    case = write_case(tmp_path / "case")
    (case / "prices.csv").write_bytes(SMALL["prices"].replace("\n", ",\r\n").encode() + b"EOF\r\n")
    with closing(Workers(cache=cache)) as workers, workers.one() as worker:
        worker.do("survey", {"case": str(case), "out": ""})
    assert bool(contents(tmp_path / "cache")) == cache


def test_a_dropped_folder_that_is_a_whole_case_keeps_its_case_toml_at_the_top(app, empty_case):
    def names(*dropped):
        plan = app.ask("POST", f"{empty_case}/upload", json=dict.fromkeys(dropped, 1)).json()
        return [step["name"] for step in plan["files"]]

    assert names("June/a/meter.csv", "June/case.toml") == ["a/meter.csv", "case.toml"]
    assert names("June/meter.csv") == ["June/meter.csv"]


def test_an_audit_shows_a_fault_beside_its_file_and_then_its_report(app):
    app.post("new/audit", {"name": "Prices"})
    app.put("audits/Prices", "prices.csv", SMALL["prices"].encode())
    app.put("audits/Prices", "DIPCEF_202606250100.zip", b"PK cut short")
    app.post("audits/Prices/run")
    assert "DIPCEF_202606250100.zip DIPCEF_202606250100.zip is truncated" in app.settled("audits/Prices")
    app.post("audits/Prices/delete-files", {"file": "DIPCEF_202606250100.zip", "confirmed": "yes"})
    app.put(
        "audits/Prices", "prices.csv", (PRICES + f"{TIMES[0]},LUZON,GEN,OK,900,120,1000,0,0\n").encode(), replace="yes"
    )
    app.post("audits/Prices/run")
    assert "differs from the rule" in app.settled("audits/Prices")  # 1,000 + 0 + 0 is not 900
    assert "GEN" in app.get("audits/Prices/work/audit/report").text


def test_every_faulty_input_can_be_shown_without_sending_the_user_to_a_terminal(app, shared):
    faults = sorted((shared / "faults/input").glob("*/case"))
    assert faults
    for folder in faults:
        case = f"cases/{folder.parent.name}"
        shutil.copytree(folder, app.workspace / case, copy_function=shutil.copyfile)
        files = app.settled(case)
        assert "What was understood" in files, case
        assert not NEEDS_A_TERMINAL.search(files), files
