from datetime import date

import openpyxl
import pytest

import wesm
from tests.cases import INVOICE, SMALL, TIMES, rows_of, write_case
from wesm.output.folder import write_files
from wesm.site.catalogue_pages import output_layouts
from wesm_engine.tables import read_case


def test_one_formula_changes_the_statement_and_the_explanation(tmp_path):
    case = write_case(tmp_path)
    halved = wesm.rulebook().with_formula("nss_loss_allocation", lambda current: 0.5 * current)
    for book, share in ((wesm.rulebook(), 800), (halved, 400)):
        assert wesm.settle(case, rulebook=book).statement.nss_allocation[0] == 3 * share
        explained = wesm.explain(case, "nss_loss_allocation", resource="LOAD", interval=TIMES[0], rulebook=book)
        step = explained.summary["derivations"][0]
        assert (step["value"], step["formula"].startswith("0.5 * ")) == (share, book is halved)


def test_explain_reaches_the_rows_and_shows_the_remainder(tmp_path, wesm_command):
    ran = wesm_command("explain", write_case(tmp_path), "energy_trading_amount", "--participant", "du", "--terms", 1)
    for text in ("-32,400.00 PHP", "the other 2 terms = -21,600.00", "PDM 8.2.1", "1,200 * (-9)", "meter.csv, row 3"):
        assert text in ran.out


def test_every_settlement_figure_can_be_explained(tmp_path):
    case = write_case(tmp_path, contracts=f"time_interval,seller,buyer,bcq_mwh\n{TIMES[0]},GEN,LOAD,4\n")
    book = wesm.rulebook()
    rules = book.on(date(2026, 6, 25)).rules
    read = [
        rules[name]
        for name in book.depends_on("settlement_amount", "line_rental")
        if name in rules and name != "price_adjustment"
    ]  # a case supplies that one
    assert len(read) > 40
    for rule in (
        rule
        for rule in read
        if not rule.per.entity or rule.per.entity.name not in ("zone", "island", "fuel", "congestion_record")
    ):
        whose = {"resource": "LOAD", "participant": "DU"}.get(rule.per.entity and rule.per.entity.name)
        step, *_ = wesm.explain(case, rule.name, member=whose, interval=TIMES[0]).summary["derivations"]
        assert step["clause"] and step["formula"], rule.name


def test_detail_and_line_rental(tmp_path):
    case = write_case(tmp_path, contracts=f"time_interval,seller,buyer,bcq_mwh\n{TIMES[0]},GEN,LOAD,4\n")
    result = wesm.settle(case, detail=True)
    assert result.breakdown.line_rental.tolist() == [-800, 0]
    assert result.detail.energy_trading_amount.tolist() == [6000, -6800, 10000, -10800, 10000, -10800]


def test_eval_and_rules(wesm_command):
    answer = wesm_command("eval", "ETA", "FEDP=5000", "GESQ=10", "BCQ=4000kWh", "--json").json
    assert (answer["value"], answer["unit"]) == (30000, "PHP")
    assert "lacks a value for GESQ" in wesm_command("eval", "ETA", "FEDP=1", "BCQ=0").err
    assert wesm_command("eval", "ETA", "FEDP=1", "BCQ=0", "GESQ=1MW").code == 2
    listed = {rule["name"]: rule for rule in wesm_command("rules", "--json").json}
    assert (listed["energy_trading_amount"]["clause"], listed["nss_loss_allocation"]["unit"]) == ("PDM 8.2.1", "PHP")
    assert "Did you mean" in wesm_command("rules", "nss_los_allocation").err


def test_the_demo_finds_its_planted_error_and_keeps_an_edited_case(tmp_path, wesm_command):
    ran = wesm_command("demo", "--out", tmp_path, "--json")
    assert (ran.code, {row["difference_php"] for row in ran.json["differences"]}) == (0, {-1250})
    assert wesm_command("demo", "--out", tmp_path).code == 0
    (tmp_path / "case/meter.csv").write_text("mine")
    assert wesm_command("demo", "--out", tmp_path).code == 2
    assert (tmp_path / "case/meter.csv").read_text() == "mine"


def test_results_can_live_inside_the_case_and_never_replace_an_input(tmp_path, wesm_command):
    case = write_case(tmp_path, invoice=INVOICE + "DU,2026-06,nss_allocation,2400,,\n")
    for command in (["settle", "--detail"], ["verify"]) * 2:
        assert wesm_command(*command, case, "--out", case / "results").code == 0
    (case / "meter.csv").rename(case / "statement.csv")
    assert "is an input" in wesm_command("settle", case, "--out", case).err
    assert (case / "statement.csv").read_text() == SMALL["meter"]


def test_no_result_is_taken_for_a_faulty_input(tmp_path):
    """Results may lie inside a case, so each is either an input table or passed over."""
    layouts = [layout for found in output_layouts(wesm.rulebook()).values() for layout in found]
    for layout in layouts:
        (tmp_path / f"{layout.name}.csv").write_text(",".join(layout.header) + "\n")
    assert len(layouts) > 30 and not read_case(tmp_path).notices


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(OSError(28, "No space left on device"), wesm.WesmError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_full_disk_or_an_interruption_leaves_earlier_results(tmp_path, fault, raised):
    def full_disk(path):
        path.write_text("half")
        raise fault

    (tmp_path / "a").write_text("old")
    with pytest.raises(raised):
        write_files(tmp_path, {"a": lambda path: path.write_text("new"), "b": full_disk})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old"}


def test_names_stay_text(tmp_path):
    name = "=1+<script>"
    invoice = INVOICE + f"{name},2026-06,nss_allocation,2400,,\n"
    case = write_case(tmp_path / "case", resources=SMALL["resources"].replace("DU", name), invoice=invoice)
    wesm.verify(case).write(tmp_path)
    assert rows_of(tmp_path / "verification.csv")[0]["participant"] == f"'{name}"
    assert "1+<script>" not in (tmp_path / "report.html").read_text("utf-8")
    cell = openpyxl.load_workbook(tmp_path / "report.xlsx")["verification"]["A2"]
    assert (cell.value, cell.data_type) == (name, "s")


def test_a_future_draft_changes_no_statement(tmp_path, wesm_command):
    draft = tmp_path / "draft.toml"
    draft.write_text('title = "Keep"\neffective = 2030-01-26\n[rules.nss_loss_allocation]\nformula = "0.9 * current"')
    settled = wesm_command("settle", write_case(tmp_path), "--amendment", draft, "--json").json
    assert settled["statement"][0]["nss_allocation"] == 2400
    assert any("after this case" in notice for notice in settled["notices"])
    assert wesm_command("compare", tmp_path, "--amendment", draft, "--json").json["gained_php"] == 0


@pytest.mark.parametrize("terminal", ["1", "0"])
def test_progress_shows_on_a_terminal_and_not_in_a_pipe(tmp_path, wesm_command, monkeypatch, terminal):
    monkeypatch.setenv("TTY_COMPATIBLE", terminal)
    monkeypatch.setenv("TERM", "xterm")
    assert ("Computing" in wesm_command("settle", write_case(tmp_path)).err) == (terminal == "1")
