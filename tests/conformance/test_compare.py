import pytest

import wesm
from tests.cases import INVOICE, SMALL, TIMES, write_case

DRAFTS = ("higher-trigger", "different-cap", "pro-rata-nss", "pay-as-offered", "reversed-sign")


def retaining(tmp_path, effective="2026-01-26"):
    (tmp_path / "draft.toml").write_text(
        f'title = "Retain"\neffective = {effective}\n[parameters.kept]\nvalue = 0.1\nunit = ""\n'
        '[rules.nss_loss_allocation]\nformula = "(1 - kept) * current"'
    )
    return wesm.rulebook([tmp_path / "draft.toml"])


def test_who_loses_and_a_sweep(tmp_path):
    result = wesm.compare(write_case(tmp_path / "case"), retaining(tmp_path), sweep="kept=0:0.5:3")
    assert (result.summary["stage"], result.summary["lost_php"], len(result.intervals)) == ("settlement", 240, 3)
    assert result.sweep.query("participant == 'DU'").change_php.tolist() == [0, -600, -1200]
    assert "settlement_amount" in result.changes.set_index("name").chain["nss_loss_allocation"]


def test_nothing_changes_before_the_effective_date(tmp_path):
    tables = {name: SMALL[name].replace(TIMES[0], "2026-06-24 12:00") for name in ("prices", "meter")}
    result = wesm.compare(write_case(tmp_path / "case", **tables), retaining(tmp_path, "2026-06-25"))
    assert (result.summary["lost_php"], len(result.intervals)) == (160, 2)


@pytest.mark.parametrize("draft", DRAFTS)
def test_each_example_draft_moves_money_in_the_dispatch_example(example, draft):
    summary = wesm.compare(example("dispatch"), wesm.rulebook([example("drafts") / f"{draft}.toml"])).summary
    assert summary["gained_php"] > 100 and summary["gained_php"] == pytest.approx(summary["lost_php"], abs=0.1)


def test_on_public_files_alone(shared, example):
    result = wesm.compare(shared / "iemop", wesm.rulebook([example("drafts") / "pay-as-offered.toml"]))
    assert result.summary["gained_php"] == pytest.approx(result.summary["lost_php"], rel=1e-4)
    assert result.summary["gained_php"] > 0 and any("schedules stand in" in notice for notice in result.notices)


def test_every_rival_reading_gets_a_figure(example):
    rivals = wesm.compare(example("hourly"), rival_readings=True).rival_readings
    assert len(rivals) == sum(len(reading.rivals) for reading in wesm.rulebook().readings.values())
    assert rivals.reading[0] == "ex_post_contracts" and rivals.moved_php[0] > 0


# DU withdraws 9, 8 and 7 at 1200, and holds a contract for 4 at GEN's 1000: -28,800 + 4,000.
UNEVEN = {
    "meter": "time_interval,resource,gesq_mwh\n"
    + "".join(f"{t},GEN,10\n{t},LOAD,{n - 9}\n" for n, t in enumerate(TIMES)),
    "contracts": f"time_interval,seller,buyer,bcq_mwh\n{TIMES[0]},GEN,LOAD,4\n",
    "DIPCER": SMALL["prices"].replace("1200", "1300").replace(",200,", ",300,"),
}


@pytest.mark.parametrize(
    ("amount", "cause"),
    [
        (-28800, "contract from GEN to LOAD was left out"),
        (-28800 + 4800, "priced at the buyer's node"),
        (-24 * 1300 + 4000, "Raw prices"),
        (-15 * 1200 + 4000, "shifted an interval early"),
        (-28800000 + 4000, "in kWh"),
        (-28800 - 4000, "was reversed"),
        (-12345, "None of the usual mistakes"),
    ],
)
def test_a_likely_cause(tmp_path, amount, cause):
    case = write_case(tmp_path, **UNEVEN, invoice=INVOICE + f"DU,2026-06,energy_trading_amount,{amount},,\n")
    span = f'[invoice]\nfrom = "{TIMES[0]}"\nto = "{TIMES[-1]}"\n'
    (case / "case.toml").write_text(f"format = 1\n{span}[contracts]\ncomplete = true\n")
    assert any(cause in found for found in wesm.verify(case).likely_causes.cause)


def test_a_day_left_out_in_a_participant_s_view(tmp_path):
    prices = SMALL["prices"] + "".join(f"{t},LUZON,X{n},OK,1,1,1,0,0\n" for t in TIMES for n in range(4))
    meter = "time_interval,resource,gesq_mwh\n" + "".join(f"{t},LOAD,-9\n" for t in TIMES)
    tables = {
        name: text.replace(TIMES[0], "2026-06-24 12:00") for name, text in {"prices": prices, "meter": meter}.items()
    }
    case = write_case(tmp_path, **tables, invoice=INVOICE + "DU,2026-06,energy_trading_amount,-21600,,\n")
    assert "The trading day 2026-06-24 was left out." in wesm.verify(case).likely_causes.cause.tolist()


def test_two_issues_of_a_statement(tmp_path):
    """One reading goes from 9 to 10 at 1200, and one price from 1200 to 1300 on 9. The invoice moves 50 more."""
    before = write_case(tmp_path / "a", invoice=INVOICE + "DU,2026-06,energy_trading_amount,-32400,,\n")
    after = write_case(
        tmp_path / "b",
        meter=SMALL["meter"].replace(f"{TIMES[0]},LOAD,-9", f"{TIMES[0]},LOAD,-10"),
        prices=SMALL["prices"].replace(f"{TIMES[1]},LUZON,LOAD,OK,1200", f"{TIMES[1]},LUZON,LOAD,OK,1300"),
        invoice=INVOICE + "DU,2026-06,energy_trading_amount,-34550,,\n",
    )
    result = wesm.verify(after, previous=before)
    (row,) = result.summary["movements"]
    assert (row["meters_php"], row["prices_php"], row["unexplained_php"]) == (-1200, -900, -50)
    assert result.changed_inputs.place.tolist() == ["prices.csv, row 5", "meter.csv, row 3"]
